"""Dynamic time warping."""

from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._native import Stats
from ._native import dtw as native
from ._plot import axes, counted
from ._results import Result
from ._types import Floats, Ints, Memory, Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Metric: TypeAlias = Literal["sqeuclidean", "euclidean", "manhattan", "cosine"]
Step: TypeAlias = Literal["symmetric1", "symmetric2"]
_METRICS, _STEPS = get_args(Metric), get_args(Step)


class Warping(Result):
    """A cheapest warping path.

    Attributes:
        cost: The sum of the distances along the path, with no root taken.
        path: k × 2: the matched indices of `x` and `y`, in order.
        stats: What the call used.
    """

    cost: float
    path: Ints
    stats: Stats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the path, with `x` across and `y` upwards, and returns the axes."""
        ax = axes(ax)
        ax.plot(*self.path.T, marker="." if len(self.path) <= 100 else "")
        counted(ax.xaxis, "index in x")
        counted(ax.yaxis, "index in y")
        return ax


def dtw(
    x: ArrayLike,
    y: ArrayLike,
    *,
    window: int | None = None,
    metric: Metric = "sqeuclidean",
    step: Step = "symmetric1",
    subsequence: bool = False,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Warping:
    """Finds the cheapest warping path between two series, in O(nm) time and O(min(n, m)) memory.

    Among equal paths, going back from the end, it prefers a step in both series, then one in `x`,
    then one in `y`. A subsequence ends as early as it can.

    Args:
        x: n numbers, or n × d for points of d dimensions.
        y: m numbers, or m × d.
        window: Keeps to the diagonals within this many of those between the two corners, so a path
            exists for any lengths. Time and memory then follow the window.
        metric: The distance between two points. "cosine" refuses a point that is zero.
        step: "symmetric2" counts a distance twice after a step in both series.
        subsequence: Whether to match all of `y` to any part of `x`.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Raises:
        NoPathError: One series is empty, and points of the other must be matched.

    >>> warping = dtw([0, 1, 1, 3], [0, 1, 2])
    >>> warping.cost, warping.path.tolist()
    (1.0, [[0, 0], [1, 1], [2, 1], [3, 2]])
    """
    problem = _problem(x, y, window, metric, step, subsequence)
    cost, path, stats = native.warp(problem, (memory, threads, progress))
    return Warping(cost, path.reshape(-1, 2), stats)


def dtw_cost(
    x: ArrayLike,
    y: ArrayLike,
    *,
    window: int | None = None,
    metric: Metric = "sqeuclidean",
    step: Step = "symmetric1",
    subsequence: bool = False,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> float:
    """The `cost` of `dtw` with the same arguments, in the memory of one row of the table.

    >>> dtw_cost([0, 1, 1, 3], [0, 1, 2])
    1.0
    """
    problem = _problem(x, y, window, metric, step, subsequence)
    return native.cost(problem, (memory, threads, progress))


def _problem(
    x: ArrayLike, y: ArrayLike, window: int | None, metric: str, step: str, subsequence: bool
) -> tuple[Floats, Floats, int | None, str, bool, bool]:
    metric = _inputs.choice(metric, "metric", _METRICS)
    symmetric2 = _inputs.choice(step, "step", _STEPS) == "symmetric2"
    return _points(x, "x"), _points(y, "y"), window, metric, symmetric2, bool(subsequence)


def _points(values: ArrayLike, name: str) -> Floats:
    # The core checks the values itself, and converting costs more than warping a short series.
    if (
        type(values) is np.ndarray
        and values.dtype == np.float64
        and values.flags.carray
        and values.ndim in (1, 2)
    ):
        points = values
    else:
        points = _inputs.reals(values, name, (1, 2))
    if points.ndim == 1:
        return points[:, None]
    if points.shape[1] == 0:
        raise ValueError(f"{name} has shape {points.shape}; a point needs at least one coordinate")
    return points
