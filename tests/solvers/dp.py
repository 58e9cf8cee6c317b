"""Recurrences of one's own, in both shapes."""

import crestline as cl

from .base import Solver, pair


def edits(method):
    def call(x, y, **settings):
        r = cl.dp.Recurrence(len(x) + 1, len(y) + 1, maximize=False)
        (i, j), a, b, E = r.indices, r.array(x), r.array(y), r.table("E")
        paired = E[i - 1, j - 1] + (a[i - 1] != b[j - 1])
        E[i, j] = cl.dp.best(paired, E[i - 1, j] + 1, E[i, j - 1] + 1)
        return getattr(r, method)(start=E[0, 0], end=E[-1, -1], **settings)

    return call


def seam(x, y, **settings):
    r = cl.dp.Recurrence(len(x) + 1, len(y) + 1)
    (i, j), a, b, S = r.indices, r.array(x), r.array(y), r.table("S")
    S[i, j] = cl.dp.best(*(S[i - 1, j + step] for step in (0, -1, 1))) + abs(a[i - 1] - b[j])
    return r.solve(start=S[0, :], end=S[-1, :], **settings)


SOLVERS = [
    Solver("dp.Recurrence.solve", edits("solve"), pair, 1500, 300_000),
    Solver("dp.Recurrence.solve(rows)", seam, pair, 1500, 300_000),
    Solver("dp.Recurrence.value", edits("value"), pair, 1500, 300_000),
]
