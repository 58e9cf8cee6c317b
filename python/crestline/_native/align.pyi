from collections.abc import Callable, Sequence
from typing import Self, final

from crestline._alignment import Alignment
from crestline._scoring import Letters
from crestline._types import Settings

__all__ = ["RepeatCache", "Scheme", "align", "align_many", "named_matrix", "score"]

@final
class Scheme:
    def __new__(
        cls,
        scores: tuple[float, float, Sequence[float]],
        letters: Letters,
        free_ends: tuple[bool, ...] | None,
        band: int | None,
        warning: str | None,
    ) -> Self: ...

@final
class RepeatCache:
    def __new__(cls, function: Callable[..., Scheme]) -> Self: ...
    def __call__(self, *arguments: object) -> Scheme: ...

def align(a: object, b: object, scheme: Scheme, settings: Settings) -> Alignment: ...
def score(a: object, b: object, scheme: Scheme, settings: Settings) -> int | float: ...
def align_many(
    a: Sequence[object], b: Sequence[object], scheme: Scheme, settings: Settings
) -> list[Alignment]: ...
def named_matrix(name: str) -> tuple[str, list[int]]: ...
