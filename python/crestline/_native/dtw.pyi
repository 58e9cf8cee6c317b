from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["cost", "from_costs", "warp"]

_Rules: TypeAlias = tuple[int | None, str, bool, bool]

def warp(x: Floats, y: Floats, rules: _Rules, settings: Settings) -> tuple[float, Ints, Stats]: ...
def cost(x: Floats, y: Floats, rules: _Rules, cutoff: float, settings: Settings) -> float: ...
def from_costs(
    costs: NDArray[np.floating[Any]], rules: _Rules, settings: Settings
) -> tuple[float, Ints, Stats]: ...
