"""Forced alignment of a transcript to the output of a CTC model."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _inputs
from ._logs import warn_of_probabilities
from ._native import Stats
from ._native import ctc as native
from ._plot import axes, counted
from ._results import Result
from ._types import Floats, Ints, Memory, Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ForcedAlignment(Result):
    """The likeliest path through T frames that spells L tokens.

    Attributes:
        score: The sum of the path's log-probabilities.
        labels: The class of each frame, blanks included.
        spans: L × 2: each token's first frame, and the frame after its last.
        scores: Each token's mean log-probability over its span.
        stats: What the call used.

    Example:
        >>> ctc_align([[-0.1, -3], [-2, -0.2]], [1]).spans.tolist()
        [[1, 2]]
    """

    score: float
    labels: Ints
    spans: Ints
    scores: Floats
    stats: Stats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each token's span as a bar, with frames across and the transcript upwards.

        Args:
            ax: The matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> from matplotlib.figure import Figure
            >>> ctc_align([[-2, -0.2], [-0.1, -3]], [1]).plot(Figure().subplots()).get_xlabel()
            'frame'
        """
        ax = axes(ax)
        tokens = len(self.spans)
        # One line, broken by NaN after each span, draws an hour of speech as fast as a word.
        frames = np.column_stack([self.spans, np.full(tokens, np.nan)]).ravel()
        width = min(max(150 / max(tokens, 1), 1.5), 8)
        # A span far shorter than a pixel shows by its cap alone.
        cap = "butt" if len(self.labels) <= 500 else "projecting"
        ax.plot(frames, np.arange(tokens).repeat(3), linewidth=width, solid_capstyle=cap)
        ax.update_datalim([(0, -0.5), (max(len(self.labels), 1), max(tokens, 1) - 0.5)])
        ax.autoscale_view()
        counted(ax.xaxis, "frame")
        counted(ax.yaxis, "index in targets")
        return ax


def ctc_align(
    log_probs: ArrayLike,
    targets: ArrayLike,
    *,
    blank: int = 0,
    wildcard: int | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> ForcedAlignment:
    """Finds when each token of a transcript is spoken, in O(TL) time and O(L) memory.

    It runs Viterbi's algorithm on the trellis of connectionist temporal classification (Graves et
    al., 2006). Among equally likely paths, each token starts and ends as early as it can.

    Args:
        log_probs: T × C, or 1 × T × C: each frame's log-probability of each class. `-inf` rules a
            class out. float32 is read in place, and summed in float64. Only the classes of
            the blank and of `targets` count.
        targets: The transcript's L classes, or 1 × L, without blanks.
        blank: The class of the blank.
        wildcard: A target that stands for speech with no transcript: any integer but `blank`. It
            acts as a further class whose log-probability is 0 in every frame.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The path's score, each frame's label, and each token's span and score.

    Raises:
        NoPathError: The frames are too few, or every path meets a `-inf`.

    Example:
        >>> log_probs = [[-0.1, -3], [-2, -0.2], [-2, -0.2], [-0.1, -3]]
        >>> found = ctc_align(log_probs, [1])
        >>> found.labels.tolist(), found.spans.tolist()
        ([0, 1, 1, 0], [[1, 3]])
        >>> ctc_align(log_probs, [1, -1], wildcard=-1).labels.tolist()
        [0, 1, -1, -1]
    """
    table = _unbatched(log_probs, "log_probs", 2)
    # A float64 copy of a long recording would dwarf the working memory. The core checks the values.
    is_single = table.itemsize <= 4 and table.dtype.kind == "f"
    table = _inputs.converted(table, "log_probs", np.float32 if is_single else np.float64)
    warn_of_probabilities(table, "log_probs")
    tokens = _inputs.integers(_unbatched(targets, "targets", 1), "targets")
    if wildcard is not None:
        wildcard = _inputs.integer(wildcard, "wildcard")
        if not -(2**63) <= wildcard < 2**63:
            raise OverflowError("wildcard does not fit 64 signed bits; pass another, such as -1")
    score, labels, spans, scores, stats = native.align(
        table, tokens, blank, wildcard, (memory, threads, progress)
    )
    return ForcedAlignment(score, labels, spans.reshape(-1, 2), scores, stats)


def _unbatched(values: ArrayLike, name: str, ndim: int) -> NDArray[Any]:
    """`values` without a leading axis of length 1."""
    array = _inputs.real_array(values, name, (ndim, ndim + 1))
    if array.ndim == ndim:
        return array
    if len(array) != 1:
        raise ValueError(
            f"{name} has shape {array.shape}, a batch of {len(array)}; pass one recording at a time"
        )
    return array.reshape(array.shape[1:])
