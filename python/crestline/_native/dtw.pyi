from typing import TypeAlias

from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["cost", "warp"]

_Problem: TypeAlias = tuple[Floats, Floats, int | None, str, bool, bool]

def warp(problem: _Problem, settings: Settings) -> tuple[float, Ints, Stats]: ...
def cost(problem: _Problem, settings: Settings) -> float: ...
