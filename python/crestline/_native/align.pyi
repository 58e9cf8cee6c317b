from collections.abc import Callable, Sequence
from typing import Self, final

from crestline._alignment import Alignment
from crestline._letters import Letters
from crestline._types import Settings

__all__ = ["RepeatCache", "Scheme", "align", "align_many", "force_method", "named_matrix", "score"]

@final
class Scheme:
    def __new__(
        cls,
        scores: tuple[float, float, Sequence[tuple[float, float]], Sequence[float]],
        letters: Letters,
        ends: tuple[bool, ...] | str,
        band: int | None,
        warning: str | None,
    ) -> Self: ...

@final
class RepeatCache:
    def __new__(cls, function: Callable[..., Scheme]) -> Self: ...
    def __call__(self, *arguments: object) -> Scheme: ...

def align(a: object, b: object, scheme: Scheme, settings: Settings) -> Alignment: ...
def score(
    a: object, b: object, scheme: Scheme, cutoff: float | None, settings: Settings
) -> int | float: ...
def align_many(
    a: Sequence[object], b: Sequence[object], scheme: Scheme, settings: Settings
) -> list[Alignment]: ...
def force_method(name: str | None) -> None: ...
def named_matrix(name: str) -> tuple[str, list[int]]: ...
