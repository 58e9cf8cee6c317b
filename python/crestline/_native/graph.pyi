from typing import Self, TypeAlias, final

from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["Dag", "best_labeling", "hamiltonian_path"]

_Solution: TypeAlias = tuple[int | float, Ints, Stats]

@final
class Dag:
    def __new__(
        cls,
        sources: Ints,
        targets: Ints,
        weights: Ints | Floats | None,
        n: int | None,
        settings: Settings,
    ) -> Self: ...
    def size(self) -> int: ...
    def has_finite_weights(self) -> bool: ...
    def width(self, settings: Settings) -> int: ...
    def order(self) -> Ints: ...
    def edges(self) -> tuple[Ints, Ints, Ints | Floats]: ...
    def best_path(
        self,
        source: int | None,
        target: int | None,
        semiring: str,
        anywhere: bool,
        settings: Settings,
    ) -> _Solution: ...
    def distances(self, source: int | None, semiring: str, settings: Settings) -> Floats: ...
    def count_paths(self, source: int, target: int, settings: Settings) -> int: ...
    def count_orders(self, settings: Settings) -> int: ...

def hamiltonian_path(
    weights: Ints | Floats,
    n: int,
    start: int | None,
    end: int | None,
    cycle: bool,
    settings: Settings,
) -> _Solution: ...
def best_labeling(
    shape: tuple[int, int],
    unary: Ints | Floats,
    edges: Ints,
    pairwise: Ints | Floats,
    order: Ints | None,
    settings: Settings,
) -> _Solution: ...
