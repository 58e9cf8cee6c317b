"""Edits in which two neighbours may swap for the price of one (optimal string alignment)."""

import crestline as cl

typed, meant = "teh qiuck borwn fx", "the quick brown fox"

r = cl.dp.Recurrence(len(typed) + 1, len(meant) + 1, maximize=False)
(i, j), a, b, E = r.indices, r.array(typed), r.array(meant), r.table("E")
E[i, j] = cl.dp.best(
    keep=E[i - 1, j - 1].when(a[i - 1] == b[j - 1]),
    swap=(E[i - 2, j - 2] + 1).when((a[i - 1] == b[j - 2]) & (a[i - 2] == b[j - 1])),
    replace=E[i - 1, j - 1] + 1,
    delete=E[i - 1, j] + 1,
    insert=E[i, j - 1] + 1,
)
found = r.solve(start=E[0, 0], end=E[-1, -1])

edits = [move for move in found.moves[1:] if move != "keep"]
assert edits == ["swap", "swap", "swap", "insert"]
print(f"{found.value} edits, not {cl.edit_distance(typed, meant)}: {', '.join(edits)}")
