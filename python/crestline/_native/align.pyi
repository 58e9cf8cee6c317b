from collections.abc import Sequence
from typing import Any, Self, final

from crestline._scoring import Letters
from crestline._types import Settings

__all__ = ["Scheme", "align", "align_many", "named_matrix", "score"]

@final
class Scheme:
    def __new__(
        cls,
        scores: tuple[float, float, Sequence[float]],
        letters: Letters,
        free_ends: tuple[bool, ...] | None,
        band: int | None,
    ) -> Self: ...

def align(a: object, b: object, scheme: Scheme, settings: Settings) -> dict[str, Any]: ...
def score(a: object, b: object, scheme: Scheme, settings: Settings) -> int | float: ...
def align_many(
    a: Sequence[object], b: Sequence[object], scheme: Scheme, settings: Settings
) -> list[dict[str, Any]]: ...
def named_matrix(name: str) -> tuple[str, list[int]]: ...
