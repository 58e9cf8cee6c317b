from typing import final

from .._callbacks import Callback
from .._types import Floats, Ints, Settings
from . import Stats

__all__ = ["BuiltinCost", "changepoints", "cluster", "segment", "segment_branches"]

@final
class BuiltinCost:
    @staticmethod
    def error(
        x: Floats, weights: Floats | None, squared: bool, settings: Settings
    ) -> BuiltinCost: ...
    @staticmethod
    def length(table: Floats) -> BuiltinCost: ...
    @staticmethod
    def span(x: Floats, power: float) -> BuiltinCost: ...
    @property
    def n(self) -> int: ...
    @property
    def shape(self) -> str: ...
    def at(self, j: int, i: int) -> float: ...
    def inputs(self) -> tuple[Floats, Floats | None]: ...

def segment(
    cost: BuiltinCost | Callback,
    n: int,
    shape: str,
    penalty: float,
    k: int | None,
    min_size: int,
    max_size: int | None,
    carry: Callback | None,
    method: str,
    settings: Settings,
) -> tuple[float, Ints, Floats | None, Stats]: ...
def changepoints(
    x: Floats,
    features: int,
    k: int | None,
    penalty: float,
    loss: str,
    min_size: int | None,
    settings: Settings,
) -> tuple[float, Ints, Floats | None, Stats]: ...
def segment_branches(
    parents: Ints,
    lengths: Floats,
    cost: Callback,
    shape: str,
    carry: Callback | None,
    method: str,
    settings: Settings,
) -> tuple[Floats, Ints, Stats]: ...
def cluster(
    x: Floats,
    weights: Floats | None,
    k: int | None,
    penalty: float,
    squared: bool,
    method: str,
    settings: Settings,
) -> tuple[Ints, Floats, Ints, Floats, float, Stats]: ...
