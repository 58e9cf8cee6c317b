"""The cheapest edit script, from its full table."""

from itertools import groupby


def each(cost, length):
    return list(cost) if hasattr(cost, "__len__") else [cost] * length


def edit_script(a, b, mode="global", insert=1, delete=1, substitute=1):
    """Return (distance, cigar, a_start, a_end). Going back: a pair, else D, else I."""
    insert, delete, free = each(insert, len(b)), each(delete, len(a)), mode == "semiglobal"
    table = [[0] * (len(b) + 1) for _ in range(len(a) + 1)]

    def ways(i, j):
        if i and j and a[i - 1] == b[j - 1]:
            yield table[i - 1][j - 1], "="
        elif i and j and substitute is not None:
            yield table[i - 1][j - 1] + substitute, "X"
        if i:
            yield table[i - 1][j] + delete[i - 1], "D"
        if j:
            yield table[i][j - 1] + insert[j - 1], "I"

    def is_start(i, j):
        return j == 0 and (free or i == 0)

    for i in range(len(a) + 1):
        for j in range(len(b) + 1):
            table[i][j] = 0 if is_start(i, j) else min(ways(i, j))[0]

    end = min(range(len(a) + 1), key=lambda i: table[i][-1]) if free else len(a)
    i, j, ops = end, len(b), []
    while not is_start(i, j):
        op = next(op for cost, op in ways(i, j) if cost == table[i][j])
        ops.append(op)
        i, j = i - (op != "I"), j - (op != "D")
    cigar = "".join(f"{len(list(run))}{op}" for op, run in groupby(reversed(ops)))
    return table[end][-1], cigar, i, end
