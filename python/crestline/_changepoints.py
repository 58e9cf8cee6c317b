"""The exact change points of a time series."""

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _points
from ._errors import warn
from ._native import segment as _native
from ._segment import Segmentation
from ._types import Floats, Memory, Progress

_ROUNDING_HIDES = 1e13
"""Beside a total this many times a gain, that gain is close to the margin of a tie."""


def changepoints(
    x: ArrayLike,
    k: int | None = None,
    *,
    penalty: float | None = None,
    loss: str = "squared",
    min_size: int | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Segmentation:
    """Cuts a time series into the segments of least total loss, exactly.

    Of equally good segmentations it takes the one whose last segment is longest, and so on
    backwards. Memory is O(n), and time is about O(n log n) whether changes are frequent or rare.
    It prunes as FPOP (Maidstone and others, 2017) does for the squared loss of one feature, and
    otherwise by the inequality of PELT (Killick, Fearnhead and Eckley, 2012).

    Args:
        x: The series in time order: n values, or n points of d features.
        k: The number of segments, which is one more than the number of changes.
        penalty: In place of `k`, a price for each segment. Try `3 * d * log(n)`, times the variance
            of the noise if the loss is `"squared"`.
        loss: `"squared"` for changes of mean, `"normal"` of mean and variance, or `"poisson"` of
            the rate of counts.
        min_size: The fewest points in a segment: by default 2 for `"normal"`, and else 1.
        memory: A cap on working memory, in bytes or as text such as `"64MB"`.
        threads: Accepted as by every solver; the pruning runs on one thread.
        progress: `True` for a bar, or a function of `(done, total)`.

    Returns:
        The segments. The changes are `breaks[1:-1]`, and `plot()` draws them on the series.

    Raises:
        NoPathError: The series is too short for `k` segments of `min_size` points.
        ValueError: An argument is wrong.

    Example:
        >>> import crestline as cl
        >>> cl.changepoints([0, 1, 0, 9, 8, 9, 1, 0], penalty=5).breaks
        array([0, 3, 6, 8])
    """
    if (k is None) == (penalty is None):
        raise ValueError("give either k, the number of segments, or a penalty for each segment")
    _inputs.choice(loss, "loss", ("squared", "normal", "poisson"))
    series = _inputs.integers_or_reals(x, "x", (1, 2))
    if series.ndim == 2 and series.shape[1] == 0:
        raise ValueError(f"x has shape {series.shape}, but a point needs at least one feature")
    if series.ndim == 2 and len(series) == 1 and series.shape[1] >= 4:
        warn(f"x is one point of {series.shape[1]} features; if time runs along it, pass x.T")
    # The result keeps a copy to plot.
    shown = points = _inputs.copied(series, "x", np.float64)
    if series.dtype.kind == "i" and loss != "poisson" and series.size:
        points = _points.without_offset(series, shown)
    found = _native.changepoints(
        points.ravel(),
        series.shape[1] if series.ndim == 2 else 1,
        None if k is None else _points.count(k, "k", least=1),
        0 if penalty is None else _inputs.number(penalty, "penalty", least=0),
        loss,
        None if min_size is None else _points.count(min_size, "min_size", least=1),
        (memory, threads, progress),
    )
    total = abs(found[0])
    if penalty and total > _ROUNDING_HIDES * penalty > 1e-9:
        warn(
            f"the total loss, {total:.3g}, is so large that its rounding nears the penalty and "
            "may hide changes; clip the outliers of x, or raise the penalty"
        )
    elif k is not None and k > 1 and loss != "normal" and _is_swamped(points, total, loss):
        warn(
            f"the total loss, {total:.3g}, is so large that its rounding nears the steps of x and "
            "may hide changes; clip the outliers of x, or let k and min_size set them apart"
        )
    return Segmentation(*found, shown)


def _is_swamped(points: Floats, total: float, loss: str) -> bool:
    """Whether huge steps make up a total whose rounding nears the loss of a typical step."""
    points = points.reshape(len(points), -1)
    medians, largest = [], 0.0
    for block in _inputs.blocks(points):
        part = points[block.start : block.stop + 1]
        # The Poisson loss is about the squared error of twice the square roots.
        steps = np.diff(2 * np.sqrt(part) if loss == "poisson" else part, axis=0)
        losses = np.einsum("ij,ij->i", steps, steps)
        losses = np.sort(losses[losses > 0])
        if len(losses):
            medians.append(float(losses[(len(losses) - 1) // 2]))
            largest = max(largest, float(losses[-1]))
    # A long trend has a large total too, but no step that could account for it.
    return _ROUNDING_HIDES * min(medians, default=np.inf) < total <= len(points) * largest
