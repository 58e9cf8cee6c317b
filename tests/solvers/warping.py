"""Dynamic time warping, and forced alignment with a wildcard."""

from functools import partial

import crestline as cl

from .base import Solver, pair


def costs(rng, n):
    """A long one is thin, since a square that took as long would fill the machine's memory."""
    return [rng.integers(-3, 9, (n, n - n // 5 if n < 10**4 else 2))]


def speech_with_gaps(rng, n):
    return -rng.integers(0, 9, (n, 5)), rng.integers(1, 6, n // 3)


SOLVERS = [
    Solver("dtw", cl.dtw, pair, 1500, 200_000),
    Solver("dtw_cost", cl.dtw_cost, pair, 1500, 200_000),
    Solver("dtw_cost(cutoff)", partial(cl.dtw_cost, cutoff=10**6), pair, 1500, 200_000),
    Solver("dtw_from_costs", cl.dtw_from_costs, costs, 700, 8_000_000),
    Solver(
        "ctc_align(wildcard)", partial(cl.ctc_align, wildcard=5), speech_with_gaps, 3000, 300_000
    ),
]
