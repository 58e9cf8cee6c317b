"""Built-in segment costs for `segment` and `gap_edit`.

Each knows its last state `n` and its `shape`, runs inside the solver without calling back into
Python, and can itself be called as `cost(j, i)`. Each keeps its own copy of its inputs.
"""

import typing as _typing

import numpy as _np
import numpy.typing as _npt

from . import _callbacks, _inputs, _points
from ._native import segment as _native

__all__ = ["AbsoluteError", "Length", "Span", "SquaredError"]

_SHAPES = ("convex", "concave", "any")
_DEFAULTS = (None, None, False)


class _Cost:
    """What the built-in costs share."""

    __slots__ = ("_integral", "_native")
    _native: _native.BuiltinCost
    _integral: bool
    """Whether it was made from integers alone, so that its costs are integers."""

    @property
    def n(self) -> int:
        """The last state: segments lie between 0 and `n`."""
        return self._native.n

    @property
    def shape(self) -> str:
        """`"convex"`, `"concave"` or `"any"`."""
        return self._native.shape

    def __call__(self, j: int, i: int) -> int | float:
        """The cost of the segment from `j` to `i`, for `0 <= j < i <= n`."""
        ends = _points.count(j, "j", least=0), _points.count(i, "i", least=0)
        cost = self._native.at(*ends)
        return _points.exact(cost) if self._integral else cost

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self.n}, shape={self.shape!r})"

    def __reduce__(self) -> tuple[_typing.Any, ...]:
        return type(self), self._arguments(), (None, {"_integral": self._integral})

    def _arguments(self) -> tuple[object, ...]:
        return tuple(values for values in self._native.inputs() if values is not None)


class SquaredError(_Cost):
    """The squared error of `x[j:i]` about its mean, each term times its weight. Convex.

    `x` must be sorted; `changepoints` takes a time series, and `cluster` values in any order. `n`
    is `len(x)`. Each cost is good to about ten digits, whatever the offset of `x` and however far
    apart its values lie.

    Args:
        x: The values, ascending.
        weights: A weight of at least 0 for each value; by default 1.

    Example:
        >>> SquaredError([1, 3, 9])(0, 2)
        2.0
    """

    __slots__ = ()

    def __init__(self, x: _npt.ArrayLike, weights: _npt.ArrayLike | None = None) -> None:
        points = _points.read(x, weights, real=True)
        self._native = _native.BuiltinCost.error(points.x, points.weights, True, _DEFAULTS)
        self._integral = False


class AbsoluteError(_Cost):
    """The distance of `x[j:i]` from its median, each term times its weight. Convex.

    This is the post office problem: villages at the sorted positions `x` walk to one office. `n` is
    `len(x)`. Integer positions and weights give integer costs.

    Args:
        x: The positions, ascending.
        weights: A weight of at least 0 for each value; by default 1.

    Example:
        >>> AbsoluteError([1, 3, 9])(0, 3)
        8
    """

    __slots__ = ()

    def __init__(self, x: _npt.ArrayLike, weights: _npt.ArrayLike | None = None) -> None:
        points = _points.read(x, weights, real=False)
        self._native = _native.BuiltinCost.error(points.x, points.weights, False, _DEFAULTS)
        self._integral = points.integral


class Length(_Cost):
    """`table[i - j]`: a cost for each length, and `inf` to forbid one.

    `n` is `len(table) - 1`, and `table[0]` is not used. The shape is found from the table.

    Args:
        table: The cost of each length from 0 to n.

    Example:
        >>> Length([0, 1, 4, 9]).shape
        'convex'
    """

    __slots__ = ("_lowest",)

    def __init__(self, table: _npt.ArrayLike) -> None:
        costs = _inputs.integers_or_reals(table, "table", infinities="positive")
        self._native = _native.BuiltinCost.length(_np.asarray(costs, _np.float64))
        self._integral = costs.dtype.kind == "i"
        self._lowest = float(costs[1:].min(initial=0))


class Span(_Cost):
    """`(x[i] - x[j]) ** power` on sorted `x`: convex for a power of 1 or more, else concave.

    `n` is `len(x) - 1`. Integer positions and an integer power give integer costs.

    Args:
        x: The position of each state, ascending.
        power: The exponent, at least 0.

    Example:
        >>> Span([1, 3, 9], 2)(1, 2)
        36
    """

    __slots__ = ("_power",)

    def __init__(self, x: _npt.ArrayLike, power: float) -> None:
        self._power = _inputs.number(power, "power", least=0)
        points = _points.read(x, None, real=isinstance(self._power, float))
        self._native = _native.BuiltinCost.span(points.x, self._power)
        self._integral = points.integral

    def _arguments(self) -> tuple[object, ...]:
        return (*super()._arguments(), self._power)


class _Resolved(_typing.NamedTuple):
    native: _native.BuiltinCost | _callbacks.Callback
    n: int | None
    shape: str
    integral: bool


def _resolve(
    cost: object, name: str, shape: object, data: object = None, shapes: tuple[str, ...] = _SHAPES
) -> _Resolved:
    """The argument `name` as the native solvers take it. A callable has no `n` of its own."""
    declared = None if shape is None else _inputs.choice(shape, "shape", shapes)
    if isinstance(cost, _Cost):
        return _Resolved(cost._native, cost.n, declared or cost.shape, cost._integral)
    if isinstance(cost, list | _np.ndarray):
        raise TypeError(f"{name} must be a function or one of crestline.costs, not the data itself")
    callback = _callbacks.bridge(cost, name, _callbacks.COST, data)
    if declared is None:
        names = ", ".join(f'"{known}"' for known in shapes if known != "any")
        raise ValueError(
            f'{name} is a function, so shape must be {names}, or "any" for the quadratic method'
        )
    return _Resolved(callback, None, declared, False)
