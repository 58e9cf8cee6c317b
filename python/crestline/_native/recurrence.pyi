from collections.abc import Callable

from .._callbacks import Callback
from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["trace", "trace_layers"]

def trace(
    size: int,
    edges: Callback,
    reach: int,
    degree: int,
    semiring: str,
    source: int | None,
    target: int,
    settings: Settings,
) -> tuple[float, Ints, Stats]: ...
def trace_layers(
    step: Callable[[int, Floats, Floats, Ints], object],
    first: Floats,
    layers: int,
    maximize: bool,
    end: int | None,
    settings: Settings,
) -> tuple[float, Ints, Stats]: ...
