"""Optimal segmentation of a sequence, and of the branches of a tree."""

from collections.abc import Callable
from dataclasses import field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _inputs, _plot, _points, costs
from ._native import Stats
from ._native import segment as _native
from ._results import Result
from ._types import Floats, Ints, Memory, Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("auto", "sequential", "cordon")
_SHAPES = ("convex", "concave", "superadditive", "any")


class Segmentation(Result):
    """The best segments: segment s is `breaks[s]:breaks[s + 1]`.

    Attributes:
        cost: The total, penalties included.
        breaks: The segments' ends, from 0 to n.
        values: `values[i]` is the optimum of the first i items, or `inf` if they cannot be cut. It
            is `None` when `k` was given.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> best = cl.segment(cl.costs.AbsoluteError([1, 2, 4, 20, 21]), penalty=10)
        >>> best.cost, best.breaks.tolist()
        (24, [0, 3, 5])
    """

    cost: int | float
    breaks: Ints
    values: Floats | None
    stats: Stats
    _series: Floats | None = field(default=None, compare=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Shades every other segment. For `changepoints` it draws the series and its means too.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> import crestline as cl
            >>> ax = cl.changepoints([0, 1, 9, 8], 2).plot()  # doctest: +SKIP
        """
        ax = _plot.axes(ax)
        edges, sizes = self.breaks - 0.5, np.diff(self.breaks)
        # One outline for all bands stays quick however many there are.
        shaded = (np.arange(len(sizes)) % 2).repeat(2)
        steps = edges.repeat(2)[1:-1]
        ax.fill_between(steps, shaded, transform=ax.get_xaxis_transform(), color="0.9", linewidth=0)
        if self._series is not None and len(sizes):
            series = self._series.reshape(len(self._series), -1)
            means = np.add.reduceat(series, self.breaks[:-1]) / sizes[:, None]
            ax.plot(series, linewidth=0.8)
            ax.plot(steps, means.repeat(2, axis=0), color="k", linewidth=1.2)
            ax.set_ylabel("value")
        else:
            ax.set_yticks([])
        ax.margins(x=0)
        _plot.counted(ax.xaxis, "position")
        return ax


class Branches(Result):
    """The best segments from the root of a tree to each node.

    Attributes:
        values: Each node's optimum, or `inf` if it cannot be reached.
        decisions: The ancestor where each node's last segment starts; -1 for the root, and for a
            node that cannot be reached.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> best = cl.segment_branches([-1, 0, 1], [0, 2, 3], lambda a, b: b - a, shape="any")
        >>> best.values.tolist(), best.decisions.tolist()
        ([0.0, 2.0, 5.0], [-1, 0, 0])
    """

    values: Floats
    decisions: Ints
    stats: Stats


def segment(
    cost: Callable[..., float] | Any,
    n: int | None = None,
    *,
    shape: str | None = None,
    penalty: float = 0,
    k: int | None = None,
    min_size: int = 1,
    max_size: int | None = None,
    carry: Callable[..., float] | Any = None,
    data: object = None,
    method: str = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Segmentation:
    """Cuts `0..n` into the segments of least total cost.

    It solves `D[0] = 0`, `D[i] = min over j < i of carry(D[j], j) + cost(j, i) + penalty`. The
    smallest j wins ties. A convex or concave cost takes O(n log n) time, a superadditive one
    usually about that, and any other O(n²). This is the least-weight subsequence problem
    (Hirschberg and Larmore, 1987); `"cordon"` is the method of Ding, Gu and Sun (2024).

    Args:
        cost: One of `crestline.costs`, or a function of `(j, i)`: in Python, or compiled as
            `double cost(int64 j, int64 i, void *data)`. `inf` forbids a segment; a convex cost must
            then forbid all that contain it, and a concave one may not be `inf`.
        n: The last state. A built-in cost knows its own.
        shape: `"convex"` if `cost(a, c) + cost(b, d) <= cost(a, d) + cost(b, c)` for all
            `a < b < c < d`, `"concave"` if `>=`, `"superadditive"` if `cost(a, c) >= cost(a, b) +
            cost(b, c)`, or `"any"`. It is spot-checked. A built-in cost knows its own.
        penalty: Added for each segment.
        k: Asks for exactly this many segments.
        min_size: The least `i - j`.
        max_size: The greatest `i - j`; not with a concave cost.
        carry: A function of `(D[j], j)`, or compiled as `double carry(double, int64 j, void *)`. It
            may also be called with a tentative value of `D[j]`. Not with a superadditive cost.
        data: The last argument of `cost` and `carry`: a contiguous array if they are compiled.
        method: `"sequential"`, `"cordon"` for parallel rounds, or `"auto"`.
        memory: A cap on working memory, in bytes or as text such as `"64MB"`.
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: `True` for a bar, or a function of `(done, total)`.

    Returns:
        The segments' `breaks`, their total `cost`, and D as `values` unless `k` is given.

    Raises:
        NoPathError: No segmentation has allowed sizes and a finite cost.
        ValueError: An argument is wrong, or the cost breaks its shape.
        OverflowError: Integer costs add up to 2**53 or more.

    Example:
        >>> import crestline as cl
        >>> cl.segment(cl.costs.AbsoluteError([1, 2, 4, 20, 21]), penalty=10).breaks
        array([0, 3, 5])
    """
    resolved = costs._resolve(cost, "cost", shape, data, _SHAPES)
    n = resolved.n if n is None else _points.count(n, "n", least=0)
    if n is None:
        raise ValueError("cost is a function, so n must say where the last segment ends")
    if resolved.n not in (None, n):
        raise ValueError(f"n is {n}, but {cost!r} has its own; leave n out")
    if data is not None and resolved.n is not None and carry is None:
        raise ValueError("data is for a cost or carry function, and there is none")
    penalty = _inputs.number(penalty, "penalty")
    total, breaks, values, stats = _native.segment(
        resolved.native,
        n,
        resolved.shape,
        penalty,
        None if k is None else _points.count(k, "k", least=1),
        _points.count(min_size, "min_size", least=1),
        None if max_size is None else _points.count(max_size, "max_size", least=1),
        _carry(carry, data),
        _inputs.choice(method, "method", METHODS),
        (memory, threads, progress),
    )
    if resolved.integral and isinstance(penalty, int) and carry is None:
        total = _points.exact(total, _cancelled(cost, penalty, values, k))
    return Segmentation(total, breaks, values, stats)


def _cancelled(cost: object, penalty: int, values: Floats | None, k: int | None) -> float:
    """A bound on how much negative terms have taken off a sum on the way to the optimum."""
    lowest = cost._lowest if isinstance(cost, costs.Length) else 0
    if penalty >= 0 and lowest == 0:
        return 0
    if values is None:
        return 2 * (k or 1) * (abs(penalty) - lowest)
    return 2 * (abs(penalty) - lowest - float(values.min()))


def _carry(carry: object, data: object) -> _callbacks.Callback | None:
    if carry is None:
        return None
    try:
        return _callbacks.bridge(carry, "carry", _callbacks.CARRY, data)
    except TypeError:
        # `data` may be meant for a compiled cost alone.
        plain = _callbacks.bridge(carry, "carry", _callbacks.CARRY)
        if plain.address:
            raise
        return plain


def segment_branches(
    parents: ArrayLike,
    lengths: ArrayLike,
    cost: Callable[..., float] | Any,
    *,
    shape: str,
    carry: Callable[..., float] | Any = None,
    data: object = None,
    method: str = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Branches:
    """Cuts every path from the root of a tree into the segments of least total cost.

    It solves `D[root] = 0`, `D[v] = min over proper ancestors u of carry(D[u], u) +
    cost(depth[u], depth[v])`. The ancestor nearest to the root wins ties. A convex or concave cost
    takes O(n log n) time on any tree. This is the Tree-GLWS problem of Ding, Gu and Sun (2024).

    Args:
        parents: Each node's parent, and -1 for the one root.
        lengths: The length of the edge above each node, at least 0. The root's is not used.
        cost: A function of two depths, the upper first: in Python, or compiled as
            `double cost(double, double, void *data)`. It may be given any two of the tree's
            depths, also from different branches. `inf` forbids a segment, as in `segment`.
        shape: `"convex"`, `"concave"` or `"any"`, as in `segment`. It is spot-checked.
        carry: A function of `(D[u], u)`, or compiled as `double carry(double, int64 u, void *)`.
        data: The last argument of `cost` and `carry`: a contiguous array if they are compiled.
        method: `"sequential"`, `"cordon"` for parallel rounds, or `"auto"`.
        memory: A cap on working memory, in bytes or as text such as `"64MB"`.
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: `True` for a bar, or a function of `(done, total)`.

    Returns:
        D as `values`, and in `decisions` the ancestor where each node's last segment starts.

    Raises:
        CycleError: `parents` has a cycle.
        ValueError: An argument is wrong, or the cost breaks its shape.

    Example:
        >>> import crestline as cl
        >>> def hop(upper, lower):
        ...     return 5 + (lower - upper) ** 2
        >>> cl.segment_branches([-1, 0, 1, 1], [0, 2, 1, 3], hop, shape="convex").decisions
        array([-1,  0,  0,  1])
    """
    if isinstance(cost, costs._Cost):
        raise TypeError(f"cost must be a function of two depths, but {cost!r} takes indices")
    return Branches(
        *_native.segment_branches(
            _inputs.integers(parents, "parents"),
            _inputs.reals(lengths, "lengths"),
            _callbacks.bridge(cost, "cost", _callbacks.TREE_COST, data),
            _inputs.choice(shape, "shape", costs._SHAPES),
            _carry(carry, data),
            _inputs.choice(method, "method", METHODS),
            (memory, threads, progress),
        )
    )
