"""Gotoh's full tables, two for each piece, and the walk back by the documented tie rule."""

import itertools
import math
import re

ENDS = {
    "global": (False,) * 4,
    "semiglobal": (True, True, False, False),
    "overlap": (True,) * 4,
    "local": (True,) * 4,
    "extend": (False, True, False, True),
}


def pair_score(match=2, mismatch=-4, matrix=None, wildcard=None, **_):
    if matrix is not None:
        return lambda x, y: matrix[x, y]
    return lambda x, y: 0 if wildcard in (x, y) else match if x == y else mismatch


def pieces_of(gap_open, gap_extend):
    if isinstance(gap_open, tuple):
        return list(zip(gap_open, gap_extend, strict=True))
    return [(gap_open, gap_extend)]


def align(a, b, mode="global", free_ends=None, gap_open=4, gap_extend=2, band=None, **scores):
    """`(score, cigar, a_start, a_end, b_start, b_end)`."""
    n, m, pair, local = len(a), len(b), pair_score(**scores), mode == "local"
    a_start, a_end, b_start, b_end = free_ends or ENDS[mode]
    width, shift = math.inf if band is None else band, 0 if mode == "extend" else m - n
    low, high = min(0, shift) - width, max(0, shift) + width
    pieces = pieces_of(gap_open, gap_extend)

    def table():
        return [[-math.inf] * (m + 1) for _ in range(n + 1)]

    best = table()
    # For deletions and then insertions: the step back, the piece, and the table.
    gaps = [(*step, *piece, table()) for step in ((1, 0), (0, 1)) for piece in pieces]
    for i, j in itertools.product(range(n + 1), range(m + 1)):
        if not low <= j - i <= high:
            continue
        if i == 0 or j == 0:
            free = i == j or (a_start if j == 0 else b_start)
            best[i][j] = 0 if free else -min(o + (i + j) * e for o, e in pieces)
            continue
        score = max(best[i - 1][j - 1] + pair(a[i - 1], b[j - 1]), 0 if local else -math.inf)
        for p, q, o, e, gap in gaps:
            gap[i][j] = max(best[i - p][j - q] - (o + e), gap[i - p][j - q] - e)
            score = max(score, gap[i][j])
        best[i][j] = score

    def shortest(i, j, p, q, o, e, gap):
        length = 1
        while gap[i][j] != best[i - p][j - q] - (o + e):
            i, j, length = i - p, j - q, length + 1
        return length

    ends = [
        (i, j)
        for i, j in itertools.product(range(n + 1), range(m + 1))
        if local or mode == "extend" or (j == m and (a_end or i == n)) or (i == n and b_end)
    ]
    end = i, j = max(ends, key=lambda cell: best[cell[0]][cell[1]])
    ops = []
    while i and j and not (local and best[i][j] == 0):
        if best[i][j] == best[i - 1][j - 1] + pair(a[i - 1], b[j - 1]):
            ops.append("=" if a[i - 1] == b[j - 1] else "X")
            i, j = i - 1, j - 1
            continue
        ending = (gap for gap in gaps if gap[-1][i][j] == best[i][j])
        inserts, length = min((gap[1], shortest(i, j, *gap)) for gap in ending)
        ops += "DI"[inserts] * length
        i, j = (i, j - length) if inserts else (i - length, j)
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
            total -= min(o + count * e for o, e in pieces_of(gap_open, gap_extend))
        else:
            for x, y in zip(a[i : i + count], b[j : j + count], strict=True):
                assert (x == y) == (op == "=")
                total += pair(x, y)
        i, j = i + count * (op != "I"), j + count * (op != "D")
    assert (i, j) == (alignment.a_end, alignment.b_end)
    return total
