"""Batches. Each input is a table with an item in each row."""

from functools import partial

import crestline as cl

from .base import Solver


def many_short(rng, n):
    return rng.integers(0, 4, (n, 40)), rng.integers(0, 4, (n, 30))


def few_long(rng, n):
    return rng.integers(0, 4, (2, n)), rng.integers(0, 4, (2, n - n // 5))


def on_rows(batch, solver, a, b, **settings):
    # A batch refuses a data frame, whose items could as well be its columns.
    a, b = (table.to_numpy() if hasattr(table, "columns") else table for table in (a, b))
    return batch(solver, a, b, **settings)


def row(name, batch, solver, *inputs):
    return Solver(name, partial(on_rows, batch, solver), *inputs)


SOLVERS = [
    row("cdist", cl.cdist, cl.align_score, many_short, 40, 5000),
    row("cdist(long)", cl.cdist, cl.edit_distance, few_long, 3000, 1_000_000),
    row("nearest", partial(cl.nearest, k=2), cl.edit_distance, many_short, 60, 100_000),
    row("nearest(dtw)", partial(cl.nearest, window=3), cl.dtw_cost, many_short, 60, 30_000),
    row("paired", cl.paired, cl.edit_script, few_long, 3000, 1_000_000),
]
