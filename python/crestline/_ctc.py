"""Forced alignment of a transcript to the output of a CTC model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _inputs
from ._logs import warn_of_probabilities
from ._native import Stats
from ._native import ctc as native
from ._results import Result
from ._types import Floats, Ints, Memory, Progress


class ForcedAlignment(Result):
    """The likeliest path through T frames that spells L tokens.

    Attributes:
        score: The sum of the path's log-probabilities.
        labels: The class of each frame, blanks included.
        spans: L × 2: each token's first frame, and the frame after its last.
        scores: Each token's mean log-probability over its span.
        stats: What the call used.
    """

    score: float
    labels: Ints
    spans: Ints
    scores: Floats
    stats: Stats


def ctc_align(
    log_probs: ArrayLike,
    targets: ArrayLike,
    *,
    blank: int = 0,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> ForcedAlignment:
    """Finds when each token of a transcript is spoken, in O(TL) time and O(L) memory.

    Among equally likely paths, each token starts and ends as early as it can.

    Args:
        log_probs: T × C, or 1 × T × C: each frame's log-probability of each class. `-inf` rules a
            class out. float32 is read in place, and summed in float64.
        targets: The transcript's L classes, or 1 × L, without blanks.
        blank: The class of the blank.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Raises:
        NoPathError: The frames are too few, or every path meets a `-inf`.

    >>> found = ctc_align([[-0.1, -3], [-2, -0.2], [-2, -0.2], [-0.1, -3]], [1])
    >>> found.labels.tolist(), found.spans.tolist()
    ([0, 1, 1, 0], [[1, 3]])
    """
    table = _unbatched(log_probs, "log_probs", 2)
    if table.dtype.kind == "f" and table.itemsize <= 4:
        # A float64 copy of a long recording would dwarf the working memory.
        table = _inputs.converted(table, "log_probs", np.float32)
    else:
        table = _inputs.reals(table, "log_probs", 2, infinities="negative")
    warn_of_probabilities(table, "log_probs")
    tokens = _inputs.integers(_unbatched(targets, "targets", 1), "targets")
    score, labels, spans, scores, stats = native.align(
        table, tokens, blank, (memory, threads, progress)
    )
    return ForcedAlignment(score, labels, spans.reshape(-1, 2), scores, stats)


def _unbatched(values: ArrayLike, name: str, ndim: int) -> NDArray[Any]:
    """`values` without a leading axis of length 1."""
    array = _inputs.real_array(values, name, (ndim, ndim + 1))
    if array.ndim > ndim and len(array) != 1:
        raise ValueError(
            f"{name} has shape {array.shape}, a batch of {len(array)}; pass one recording at a time"
        )
    return array.reshape(array.shape[-ndim:])
