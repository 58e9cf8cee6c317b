from .._lcs import CommonSubsequence
from .._types import Settings

__all__ = ["length", "solve"]

def solve(a: object, b: object, method: str, settings: Settings) -> CommonSubsequence: ...
def length(
    a: object, b: object, method: str, cutoff: float | None, settings: Settings
) -> int | float: ...
