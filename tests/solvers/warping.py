"""Dynamic time warping."""

import crestline as cl

from .base import Solver, pair

SOLVERS = [
    Solver("dtw", cl.dtw, pair, 1500, 200_000),
    Solver("dtw_cost", cl.dtw_cost, pair, 1500, 200_000),
]
