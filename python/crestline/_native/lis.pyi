from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["solve"]

def solve(
    x: Ints | Floats, strict: bool, decreasing: bool, method: str, settings: Settings
) -> tuple[Ints, Ints, Stats]: ...
