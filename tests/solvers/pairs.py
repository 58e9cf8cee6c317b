"""Solvers for two sequences."""

from functools import partial

import crestline as cl
import numpy as np

from .base import Solver, pair, with_methods


def pair_and_costs(rng, n):
    a, b = pair(rng, n)
    return a, b, rng.integers(1, 4, len(b)), rng.integers(1, 4, len(a))


def pair_and_table(rng, n):
    return *pair(rng, n), 3 + np.arange(n + 1) ** 2


def align_many(a, b, **settings):
    return cl.align_many([a, b, a], [b, a, b], **settings)


def weighted_edits(a, b, insert, delete, **settings):
    return cl.edit_script(a, b, insert=insert, delete=delete, substitute=3, **settings)


def gap_edit(a, b, table, **settings):
    return cl.gap_edit(a, b, cl.costs.Length(table), substitute=5, **settings)


LCS_METHODS = ("dense", "sparse", "cordon", "short")


def close_pair(rng, n):
    a = rng.integers(0, 4, n)
    return a, np.where(rng.random(n) < 0.002, 4, a)


def repeats(rng, n):
    """Diagonal transition has many long runs to follow in these."""
    a = np.arange(n) % 2
    return a, np.where(rng.random(n) < 0.001, 4, a)


def find(a, b, **settings):
    return cl.find(a, b, cutoff=len(b) * 2 // 5, **settings)


def text_and_pattern(rng, n):
    a = rng.integers(0, 4, n)
    return a, a[: 3 + n // 2000] if n else [1]


SOLVERS = [
    Solver("align", cl.align, pair, 3000, 300_000),
    Solver("align(local)", partial(cl.align, mode="local"), pair, 2000, 300_000),
    Solver("align(gap)", partial(cl.align, gap=lambda k: 3 + k**0.5), pair, 150, 3000),
    Solver("align(close)", cl.align, close_pair, 20_000, 5_000_000),
    Solver(
        "align(pieces)", partial(cl.align, gap_open=(4, 24), gap_extend=(2, 1)), pair, 1500, 300_000
    ),
    Solver("align(extend)", partial(cl.align, mode="extend", match=9), pair, 1500, 300_000),
    Solver("align_score", cl.align_score, pair, 3000, 300_000),
    Solver("align_many", align_many, pair, 1000, 300_000),
    Solver("edit_script", cl.edit_script, pair, 6000, 1_000_000),
    Solver("edit_script(arrays)", weighted_edits, pair_and_costs, 1500, 300_000),
    Solver("edit_script(repeats)", cl.edit_script, repeats, 20_000, 10_000_000),
    Solver("find", find, text_and_pattern, 20_000, 10_000_000),
    Solver("edit_distance", cl.edit_distance, pair, 6000, 1_000_000),
    *with_methods(Solver("lcs", cl.lcs, pair, 600, 1_000_000), *LCS_METHODS),
    *with_methods(Solver("lcs_length", cl.lcs_length, pair, 600, 1_000_000), *LCS_METHODS),
    *with_methods(
        Solver("gap_edit", gap_edit, pair_and_table, 150, 5000), "sequential", "wavefront", "cordon"
    ),
    Solver("centroid_alignment", cl.centroid_alignment, pair, 300, 20_000, rounds=True),
    Solver("sample_alignments", partial(cl.sample_alignments, count=3, seed=1), pair, 300, 20_000),
]
