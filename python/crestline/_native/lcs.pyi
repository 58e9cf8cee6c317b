from .._types import Ints, Settings
from . import Stats

__all__ = ["length", "solve"]

def solve(
    a: object, b: object, method: str, settings: Settings
) -> tuple[Ints, Ints, tuple[int, int], Stats]: ...
def length(
    a: object, b: object, method: str, cutoff: float | None, settings: Settings
) -> int | float: ...
