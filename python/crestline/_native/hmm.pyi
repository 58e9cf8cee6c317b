from collections.abc import Sequence
from typing import Self, final

from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["Model"]

@final
class Model:
    def __new__(
        cls,
        start: Floats,
        transitions: tuple[Ints, Floats],
        emissions: Sequence[Floats],
        settings: Settings,
    ) -> Self: ...
    def tables(self) -> list[Floats]: ...
    def transitions(self) -> tuple[Ints, Floats]: ...
    def viterbi(self, x: Ints | Floats, settings: Settings) -> tuple[float, Ints, Stats]: ...
    def posterior_path(self, x: Ints | Floats, settings: Settings) -> tuple[float, Ints, Stats]: ...
    def log_likelihood(self, x: Ints | Floats, settings: Settings) -> float: ...
    def posteriors(self, x: Ints | Floats, settings: Settings) -> Floats: ...
    def sample_paths(self, x: Ints | Floats, count: int, seed: int, settings: Settings) -> Ints: ...
    def fit(
        self,
        x: Ints | Floats,
        lengths: Sequence[int] | None,
        iterations: int,
        tolerance: float,
        settings: Settings,
    ) -> tuple[Model, Floats, Stats]: ...
