from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["alphabetic", "search"]

def alphabetic(
    weights: Ints | Floats, method: str, settings: Settings
) -> tuple[int | float, Ints, Stats]: ...
def search(
    weights: Ints | Floats, gaps: Ints | Floats | None, method: str, settings: Settings
) -> tuple[int | float, int, Ints, Ints, Ints, Stats]: ...
