"""What the solvers of graphs and of recurrences share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _inputs
from ._native import Stats
from ._results import Result
from ._types import Floats, Ints

SEMIRINGS = ("min-plus", "max-plus", "max-times", "max-min", "min-max")
_FLOATS = np.dtype(np.float64)


class Path(Result):
    """A best path.

    Attributes:
        value: Its weights, combined as the semiring says.
        vertices: From first to last: integers, or the nodes of a graph that came from NetworkX.
        stats: What the call used.

    Example:
        >>> from crestline import Dag
        >>> path = Dag([0, 1], [1, 2], [5, 2]).best_path()
        >>> path.value, path.vertices.tolist()
        (7, [0, 1, 2])
    """

    value: int | float
    vertices: NDArray[Any]
    stats: Stats


def count(value: object, name: str, least: int = 0) -> int:
    """A vertex or a number of them, which the core can hold."""
    if type(value) is int and least <= value < 2**63:
        return value
    whole = _inputs.integer(value, name, least=least)
    if whole >= 2**63:
        raise OverflowError(f"{name} is {whole}; it must be below 2**63")
    return whole


def vertex(value: object, name: str) -> int | None:
    """An optional vertex."""
    return None if value is None else count(value, name)


def scores(values: object, name: str, ndim: _inputs.Dimensions = 1) -> Ints | Floats:
    """`values` as int64 or float64. The core looks at every float, so none is checked here."""
    array = _inputs.real_array(values, name, ndim)
    if array.dtype.kind == "f" and array.size:
        return _inputs.converted(array, name, _FLOATS)
    return _inputs.integers_or_reals(array, name, ndim, infinities="both")


def name_a_bad_score(array: Ints | Floats, name: str, infinities: _inputs.Infinities) -> None:
    """Raises the usual error for a NaN or a wrong infinity, once the core has noticed one."""
    try:
        _inputs.integers_or_reals(array, name, array.ndim, infinities=infinities)
    except ValueError as error:
        raise error from None
