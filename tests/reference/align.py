"""Gotoh's three full tables, and the walk back by the documented tie rule."""

import itertools
import math
import re

ENDS = {
    "global": (False,) * 4,
    "semiglobal": (True, True, False, False),
    "overlap": (True,) * 4,
    "local": (True,) * 4,
}


def pair_score(match=2, mismatch=-4, matrix=None, **_):
    if matrix is not None:
        return lambda x, y: matrix[x, y]
    return lambda x, y: match if x == y else mismatch


def align(a, b, mode="global", free_ends=None, gap_open=4, gap_extend=2, band=None, **scores):
    """`(score, cigar, a_start, a_end, b_start, b_end)`."""
    n, m, pair, local = len(a), len(b), pair_score(**scores), mode == "local"
    a_start, a_end, b_start, b_end = free_ends or ENDS[mode]
    width = math.inf if band is None else band
    low, high = min(0, m - n) - width, max(0, m - n) + width
    first = gap_open + gap_extend
    best, deleting, inserting = ([[-math.inf] * (m + 1) for _ in range(n + 1)] for _ in range(3))
    for i, j in itertools.product(range(n + 1), range(m + 1)):
        if not low <= j - i <= high:
            continue
        if i == 0 or j == 0:
            free = i == j or (a_start if j == 0 else b_start)
            best[i][j] = 0 if free else -(gap_open + (i + j) * gap_extend)
            continue
        deleting[i][j] = max(best[i - 1][j] - first, deleting[i - 1][j] - gap_extend)
        inserting[i][j] = max(best[i][j - 1] - first, inserting[i][j - 1] - gap_extend)
        paired = best[i - 1][j - 1] + pair(a[i - 1], b[j - 1])
        best[i][j] = max(paired, deleting[i][j], inserting[i][j], 0 if local else -math.inf)

    ends = [
        (i, j)
        for i, j in itertools.product(range(n + 1), range(m + 1))
        if local or (j == m and (a_end or i == n)) or (i == n and b_end)
    ]
    end = i, j = max(ends, key=lambda cell: best[cell[0]][cell[1]])
    ops = []
    while i and j and not (local and best[i][j] == 0):
        if best[i][j] == best[i - 1][j - 1] + pair(a[i - 1], b[j - 1]):
            ops.append("=" if a[i - 1] == b[j - 1] else "X")
            i, j = i - 1, j - 1
        elif best[i][j] == deleting[i][j]:
            while True:
                ops.append("D")
                i -= 1
                if deleting[i + 1][j] == best[i][j] - first:
                    break
        else:
            while True:
                ops.append("I")
                j -= 1
                if inserting[i][j + 1] == best[i][j] - first:
                    break
    if not a_start:
        ops, i = ops + ["D"] * i, 0
    if not b_start:
        ops, j = ops + ["I"] * j, 0
    cigar = "".join(f"{len(list(run))}{op}" for op, run in itertools.groupby(reversed(ops)))
    return best[end[0]][end[1]], cigar, i, end[0], j, end[1]


def rescore(a, b, alignment, gap_open=4, gap_extend=2, **scores):
    """The score of the CIGAR, which must cover the ranges and tell `=` from `X`."""
    pair, total, i, j = pair_score(**scores), 0, alignment.a_start, alignment.b_start
    for digits, op in re.findall(r"(\d+)(\D)", alignment.cigar):
        count = int(digits)
        if op in "DI":
            total -= gap_open + count * gap_extend
        else:
            for x, y in zip(a[i : i + count], b[j : j + count], strict=True):
                assert (x == y) == (op == "=")
                total += pair(x, y)
        i, j = i + count * (op != "I"), j + count * (op != "D")
    assert (i, j) == (alignment.a_end, alignment.b_end)
    return total
