"""General gap costs, by trying every gap into every cell."""

import math
from itertools import groupby, product


def cheapest(a, b, pair, cost_a, cost_b, *, touching, local=False, band=math.inf):
    """Return (cost, steps), a step being (op, a_start, a_end, b_start, b_end).

    A state is a cell and the kind of step that led to it. Candidates are listed in the order of the
    tie rule, and `min` takes the first.
    """
    n, m = len(a), len(b)
    ways = {}

    def best(i, j, barred=""):
        kinds = [kind for kind in "SPDI" if touching or kind != barred]
        return min(((ways[i, j, kind][0], (i, j, kind)) for kind in kinds), key=lambda way: way[0])

    def extended(way, cost):
        return way[0] + cost, way[1]

    for i, j in product(range(n + 1), range(m + 1)):
        candidates = {
            "S": [(0, None)] if local or i == j == 0 else [],
            "P": [extended(best(i - 1, j - 1), pair(a[i - 1], b[j - 1]))] if i and j else [],
            "D": [extended(best(l, j, "D"), cost_a(l, i)) for l in reversed(range(i))],
            "I": [extended(best(i, l, "I"), cost_b(l, j)) for l in reversed(range(j))],
        }
        inside = min(0, m - n) - band <= j - i <= max(0, m - n) + band
        for kind, found in candidates.items():
            found = found if inside else []
            ways[i, j, kind] = min(found, key=lambda way: way[0], default=(math.inf, None))

    ends = product(range(n + 1), range(m + 1)) if local else [(n, m)]
    cost, state = min((best(*end) for end in ends), key=lambda way: way[0])
    steps = []
    while cost < math.inf and (before := ways[state][1]):
        (i, j, _), (next_i, next_j, kind) = before, state
        op = kind if kind != "P" else "=" if a[i] == b[j] else "X"
        steps.insert(0, (op, i, next_i, j, next_j))
        state = before
    return cost, steps


def gap_edit(a, b, cost_a, cost_b, substitute=None):
    """Return (distance, opcodes)."""
    different = math.inf if substitute is None else substitute
    cost, steps = cheapest(
        a, b, lambda x, y: 0 if x == y else different, cost_a, cost_b, touching=True
    )
    tags = {"=": "equal", "X": "replace", "D": "delete", "I": "insert"}
    opcodes = []
    for op, i, next_i, j, next_j in steps:
        if op in "=X" and opcodes and opcodes[-1][0] == tags[op]:
            _, i, _, j, _ = opcodes.pop()
        opcodes.append((tags[op], i, next_i, j, next_j))
    return cost, opcodes


def align(a, b, gap, mode="global", match=2, mismatch=-4, band=None):
    """Return (score, cigar, a_start, a_end, b_start, b_end)."""

    def cost(start, end):
        return gap(end - start)

    total, steps = cheapest(
        a,
        b,
        lambda x, y: -match if x == y else -mismatch,
        cost,
        cost,
        touching=all(gap(k) == k * gap(1) for k in range(1, max(len(a), len(b)) + 1)),
        local=mode == "local",
        band=math.inf if band is None else band,
    )
    ops = "".join(op * max(next_i - i, next_j - j) for op, i, next_i, j, next_j in steps)
    cigar = "".join(f"{len(list(run))}{op}" for op, run in groupby(ops))
    first, last = (steps[0], steps[-1]) if steps else [(0,) * 5] * 2
    return -total, cigar, first[1], last[2], first[3], last[4]
