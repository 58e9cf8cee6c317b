"""What the solvers of graphs and of recurrences share."""

from typing import Any

from numpy.typing import NDArray

from . import _inputs
from ._native import Stats
from ._results import Result

SEMIRINGS = ("min-plus", "max-plus", "max-times", "max-min", "min-max")


class Path(Result):
    """A best path: its `value`, and its `vertices` from first to last.

    `vertices` holds integers, or the nodes of a graph that came from NetworkX.
    """

    value: int | float
    vertices: NDArray[Any]
    stats: Stats


def count(value: object, name: str, least: int = 0) -> int:
    """A vertex or a number of them, which the core can hold."""
    whole = _inputs.integer(value, name, least=least)
    if whole >= 2**63:
        raise OverflowError(f"{name} is {whole}; it must be below 2**63")
    return whole


def vertex(value: object, name: str) -> int | None:
    """An optional vertex."""
    return None if value is None else count(value, name)
