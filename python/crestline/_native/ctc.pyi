from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["align"]

def align(
    log_probs: NDArray[np.floating[Any]],
    targets: Ints,
    blank: int,
    wildcard: int | None,
    settings: Settings,
) -> tuple[float, Ints, Ints, Floats, Stats]: ...
