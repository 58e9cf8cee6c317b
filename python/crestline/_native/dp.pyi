import numpy as np
from numpy.typing import NDArray

from .._types import Ints, Settings
from ..dp._encoding import Problem
from . import Stats

__all__ = ["MAX_MOVES", "MAX_OPERATIONS", "MAX_TABLES", "solve", "value"]

MAX_MOVES: int
MAX_OPERATIONS: int
MAX_TABLES: int

def solve(
    problem: Problem, settings: Settings
) -> tuple[int | float, Ints, NDArray[np.uint8], NDArray[np.int16], Stats]: ...
def value(problem: Problem, settings: Settings) -> int | float: ...
