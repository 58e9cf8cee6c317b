from collections.abc import Sequence
from typing import Self, TypeAlias, final

from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["Model", "train"]

_Input: TypeAlias = tuple[Ints | Floats, bool, Ints | None]
_Options: TypeAlias = tuple[int, float, Floats | None, float, Sequence[str]]
_Outcome: TypeAlias = tuple[Model, Floats, Stats, tuple[int, int, Floats] | None]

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
    def viterbi(self, x: _Input, settings: Settings) -> tuple[float, Ints, Stats]: ...
    def posterior_path(self, x: _Input, settings: Settings) -> tuple[float, Ints, Stats]: ...
    def log_likelihood(self, x: _Input, settings: Settings) -> float: ...
    def posteriors(self, x: _Input, settings: Settings) -> Floats: ...
    def sample_paths(self, x: _Input, count: int, seed: int, settings: Settings) -> Ints: ...
    def filter(self, x: _Input, settings: Settings) -> Floats: ...
    def fit(self, x: _Input, options: _Options, settings: Settings) -> _Outcome: ...

def train(
    x: _Input,
    shape: tuple[int, int | None],
    restarts: int,
    seed: int,
    options: _Options,
    settings: Settings,
) -> _Outcome: ...
