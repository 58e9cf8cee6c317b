"""Exact k-means and k-medians in one dimension."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _plot, _points
from ._native import Stats
from ._native import segment as _native
from ._results import Result
from ._segment import METHODS
from ._types import Floats, Ints, Memory, Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Clustering(Result):
    """The best clusters, numbered by ascending centre.

    Attributes:
        labels: Each point's cluster, in input order.
        centers: The weighted mean or median of each cluster.
        sizes: The number of points in each.
        edges: The lowest and the highest member of each, k × 2.
        cost: The weighted loss of all points, without penalties.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> cl.cluster([9, 1, 2, 10], 2).centers.tolist()
        [1.5, 9.5]
    """

    labels: Ints
    centers: Floats
    sizes: Ints
    edges: Floats
    cost: int | float
    stats: Stats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each cluster over its range, as high as its size, with a dot at its centre.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> import crestline as cl
            >>> ax = cl.cluster([9, 1, 2, 10], 2).plot()  # doctest: +SKIP
        """
        ax = _plot.axes(ax)
        for parity in (0, 1):
            # One outline for every other cluster stays quick however many there are.
            ends = self.edges[parity::2].repeat(2, axis=1).ravel()
            heights = np.outer(self.sizes[parity::2], [0, 1, 1, 0]).ravel()
            if len(self.sizes) <= 1000:
                ax.fill(ends, heights, color=f"C{parity}", alpha=0.3, linewidth=0)
            (outline,) = ax.plot(ends, heights, color=f"C{parity}", linewidth=1)
            outline.sticky_edges.y.append(0)
        if len(self.sizes) <= 1000:
            ax.plot(self.centers, self.sizes, "k.")
        ax.set_xlabel("value")
        _plot.counted(ax.yaxis, "points in the cluster")
        return ax


def cluster(
    x: ArrayLike,
    k: int | None = None,
    *,
    penalty: float | None = None,
    weights: ArrayLike | None = None,
    loss: str = "squared",
    method: str = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Clustering:
    """Groups numbers into the clusters of least total loss: exact k-means or k-medians.

    Equal values share a cluster. Of equally good clusterings it takes the one whose last cluster is
    largest, and so on downwards, as far as rounding lets ties be seen. Time is about O(n log n) and
    memory O(n), whatever `k`. This is Fisher's (1958) optimal grouping, also known as Jenks natural
    breaks, by a search for the penalty that gives `k` (Grønlund and others, 2017).

    Args:
        x: The values, in any order.
        k: The number of clusters; fewer if there are fewer distinct values.
        penalty: In place of `k`, a price for each cluster, which then decides their number.
        weights: A weight of at least 0 for each value.
        loss: `"squared"` for k-means, or `"absolute"` for k-medians.
        method: `"sequential"`, `"cordon"` for parallel rounds, or `"auto"`. With `k`, `"cordon"`
            takes a round, and so time, for each cluster.
        memory: A cap on working memory, in bytes or as text such as `"64MB"`.
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: `True` for a bar, or a function of `(done, total)`.

    Returns:
        Each point's cluster as `labels`, and the clusters' `centers`, `sizes`, `edges` and `cost`.

    Example:
        >>> import crestline as cl
        >>> cl.cluster([9, 1, 2, 10], 2).labels
        array([1, 0, 0, 1])
    """
    if (k is None) == (penalty is None):
        raise ValueError("give either k, the number of clusters, or a penalty for each cluster")
    squared = _inputs.choice(loss, "loss", ("squared", "absolute")) == "squared"
    points = _points.read(x, weights, real=squared)
    labels, centers, sizes, edges, cost, stats = _native.cluster(
        points.x,
        points.weights,
        None if k is None else _points.count(k, "k", least=1),
        0 if penalty is None else _inputs.number(penalty, "penalty", least=0),
        squared,
        _inputs.choice(method, "method", METHODS),
        (memory, threads, progress),
    )
    if points.offset:
        centers, edges = centers + float(points.offset), edges + float(points.offset)
    if points.integral:
        cost = _points.exact(cost)
    return Clustering(labels, centers, sizes, edges.reshape(-1, 2), cost, stats)
