"""Dynamic time warping (Sakoe and Chiba, 1978)."""

import math
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _cutoff, _inputs
from ._errors import warn
from ._native import Stats
from ._native import dtw as native
from ._plot import axes, counted
from ._results import Result
from ._types import Floats, Ints, Memory, Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Metric: TypeAlias = Literal["sqeuclidean", "euclidean", "manhattan", "cosine"]
Step: TypeAlias = Literal["symmetric1", "symmetric2"]
Rules: TypeAlias = tuple[int | None, str, bool, bool]
_METRICS, _STEPS = get_args(Metric), get_args(Step)
_FLOATS = np.dtype(np.float64)
# A lone point of fewer dimensions may well be a place in a plane or in space.
_FEWEST_SUSPECT_DIMENSIONS = 4


class Warping(Result):
    """A cheapest warping path.

    Attributes:
        cost: The sum of the distances along the path, with no root taken.
        path: k × 2: the matched indices of `x` and `y`, in order.
        stats: What the call used.

    Example:
        >>> dtw([0, 1, 1], [0, 1]).path.tolist()
        [[0, 0], [1, 1], [2, 1]]
    """

    cost: float
    path: Ints
    stats: Stats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the path, with `x` across and `y` upwards.

        Args:
            ax: The matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> from matplotlib.figure import Figure
            >>> dtw([0, 1, 1, 3], [0, 1, 2]).plot(Figure().subplots()).get_xlabel()
            'index in x'
        """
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

    This is dynamic time warping (Sakoe and Chiba, 1978). Cells that cost more than a known path are
    left out, as in PrunedDTW (Silva and Batista, 2016), so close series take far less time.

    Among equal paths, going back from the end, it prefers a step in both series, then one in `x`,
    then one in `y`. A subsequence ends as early as it can.

    Args:
        x: n numbers, or n × d for points of d dimensions.
        y: m numbers, or m × d.
        window: A Sakoe-Chiba band: the diagonals within this many of those between the two corners,
            so a path exists for any lengths. Time and memory then follow the window.
        metric: The distance between two points. "cosine" refuses a point that is zero.
        step: "symmetric2" counts a distance twice after a step in both series.
        subsequence: Whether to match all of `y` to any part of `x`.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The path and its cost.

    Raises:
        NoPathError: One series is empty, and points of the other must be matched.

    Example:
        >>> warping = dtw([0, 1, 1, 3], [0, 1, 2])
        >>> warping.cost, warping.path.tolist()
        (1.0, [[0, 0], [1, 1], [2, 1], [3, 2]])
    """
    options = rules(window, metric, step, subsequence)
    x, y = _pair(x, y, options)
    cost, path, stats = native.warp(x, y, options, (memory, threads, progress))
    return Warping(cost, path.reshape(-1, 2), stats)


def dtw_cost(
    x: ArrayLike,
    y: ArrayLike,
    *,
    window: int | None = None,
    metric: Metric = "sqeuclidean",
    step: Step = "symmetric1",
    subsequence: bool = False,
    cutoff: float | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> float:
    """The `cost` of `dtw` with the same arguments, in the memory of one row of the table.

    This is the dynamic time warping distance (Sakoe and Chiba, 1978), with no root taken.

    Args:
        x: n numbers, or n × d for points of d dimensions.
        y: m numbers, or m × d.
        window: A Sakoe-Chiba band: the diagonals within this many of those between the two corners.
        metric: The distance between two points. "cosine" refuses a point that is zero.
        step: "symmetric2" counts a distance twice after a step in both series.
        subsequence: Whether to match all of `y` to any part of `x`.
        cutoff: The greatest cost of interest. The lower it is, the fewer cells are computed.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The least sum of distances along a warping path, or `math.inf` if that exceeds `cutoff`.

    Raises:
        NoPathError: One series is empty, and points of the other must be matched.

    Example:
        >>> dtw_cost([0, 1, 1, 3], [0, 1, 2])
        1.0
        >>> dtw_cost([0, 1, 1, 3], [0, 1, 2], cutoff=0.5)
        inf
    """
    options = rules(window, metric, step, subsequence)
    x, y = _pair(x, y, options)
    return native.cost(x, y, options, read_cutoff(cutoff), (memory, threads, progress))


def dtw_from_costs(
    costs: ArrayLike,
    *,
    window: int | None = None,
    step: Step = "symmetric1",
    subsequence: bool = False,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Warping:
    """Finds the cheapest warping path through a matrix of costs, in O(nm) time.

    This is dynamic time warping (Sakoe and Chiba, 1978). On the distances between two series it
    gives the same path as `dtw`.

    Args:
        costs: n × m, with a row for each point of `x` and a column for each point of `y`. Costs may
            be negative, and `inf` forbids a cell. A contiguous float32 or float64 array is read in
            place, also if transposed, and summed in float64.
        window: A Sakoe-Chiba band: the diagonals within this many of those between the two corners.
        step: "symmetric2" counts a cost twice after a step in both series.
        subsequence: Whether to match all columns to any run of rows.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The path, as rows and columns of `costs`, and its cost.

    Raises:
        NoPathError: Every path meets an `inf`, or there are rows or columns with nothing to match.

    Example:
        >>> warping = dtw_from_costs([[-1, -2, 0], [0, math.inf, -3]])
        >>> warping.cost, warping.path.tolist()
        (-6.0, [[0, 0], [0, 1], [1, 2]])
    """
    options = rules(window, step=step, subsequence=subsequence)
    matrix = _inputs.real_array(_inputs.rows(costs, 0), "costs", 2)
    dtype = np.float32 if matrix.itemsize <= 4 and matrix.dtype.kind == "f" else np.float64
    if matrix.flags.f_contiguous:
        matrix = _inputs.converted(matrix.T, "costs", dtype).T
    else:
        matrix = _inputs.converted(matrix, "costs", dtype)
    if options[-1] and _is_query_first(*matrix.shape):
        warn(
            f"costs has shape {matrix.shape}, and subsequence=True matches all of its columns to "
            "a run of its rows; if the query lies along the rows, pass costs.T"
        )
    cost, path, stats = native.from_costs(matrix, options, (memory, threads, progress))
    return Warping(cost, path.reshape(-1, 2), stats)


def rules(
    window: int | None = None,
    metric: str = "sqeuclidean",
    step: str = "symmetric1",
    subsequence: bool = False,
) -> Rules:
    """The options as the bindings read them. They check `window` themselves."""
    metric = _inputs.choice(metric, "metric", _METRICS)
    symmetric2 = _inputs.choice(step, "step", _STEPS) == "symmetric2"
    return window, metric, symmetric2, _inputs.flag(subsequence, "subsequence")


def read_cutoff(cutoff: float | None) -> float:
    """The greatest float within `cutoff`; infinity for none."""
    if cutoff is None:
        return math.inf
    exact = _cutoff.read_cutoff(cutoff, least=0)
    return math.nextafter(exact, 0) if float(exact) > exact else float(exact)


def points(values: ArrayLike, name: str) -> Floats:
    """A series as float64, of shape (n,) or (n, d). The core checks its values."""
    array = _inputs.converted(_inputs.real_array(values, name, (1, 2)), name, _FLOATS)
    if array.ndim == 2 and array.shape[1] == 0:
        raise ValueError(f"{name} has shape {array.shape}; a point needs at least one coordinate")
    return array


def warn_of_order(n: int, m: int) -> None:
    """Warns if a subsequence of `m` points is sought in a series of `n`, which is far shorter."""
    if _is_query_first(n, m):
        warn(
            f"y has {m} points and x only {n}, but subsequence=True matches all of y to a part of "
            "x; pass the long series first and the query second"
        )


def _is_query_first(n: int, m: int) -> bool:
    return 0 < 2 * n <= m


def _pair(x: ArrayLike, y: ArrayLike, options: Rules) -> tuple[Floats, Floats]:
    x, y = points(x, "x"), points(y, "y")
    if len(x) == 1 and x.size >= _FEWEST_SUSPECT_DIMENSIONS and x.shape == y.shape:
        warn(
            f"x and y have shape {x.shape}, so each is one point of {x.size} dimensions; if time "
            "runs along their second axis, pass x.T and y.T"
        )
    if options[-1]:
        warn_of_order(len(x), len(y))
    return x, y
