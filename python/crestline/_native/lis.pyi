from .._lis import Subsequence
from .._types import Memory, Progress

__all__ = ["solve"]

def solve(
    x: object,
    strict: object,
    decreasing: object,
    method: object,
    memory: Memory,
    threads: int | None,
    progress: Progress,
) -> Subsequence | None: ...
