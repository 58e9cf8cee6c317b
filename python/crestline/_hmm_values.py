"""The values that hidden Markov models take and give: Gaussian emissions, and decodings."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _plot
from ._hmm_inputs import split_mask
from ._native import Stats
from ._results import Result
from ._types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BANDS = 4000
_COLORS = 10


class Decoding(Result):
    """A state for each step.

    Attributes:
        log_probability: The logarithm of the joint probability of `states` and the observations.
        states: The state at each step.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> model = cl.hmm.Model([1, 0], [[0, 1], [1, 0]], [[1], [1]])
        >>> model.viterbi([0, 0, 0]).states.tolist()
        [0, 1, 0]
    """

    __module__ = "crestline.hmm"

    log_probability: float
    states: Ints
    stats: Stats

    def plot(self, x: ArrayLike | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draws the observations over a band of color for each run of a state.

        Args:
            x: The observations, which a decoding does not keep: T values or T × D. Masked ones
                leave gaps. With none, the states themselves are drawn.
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> import crestline as cl
            >>> x = [0.1, -0.2, 0.3, 5.2, 4.9, 5.0]
            >>> cl.hmm.train(x, 2, seed=0).viterbi(x).plot(x).get_ylabel()
            'observation'
        """
        if ax is None and hasattr(x, "add_collection"):
            raise TypeError("x must be the observations; pass the axes as ax=")
        values = None if x is None else self._observations(x)
        ax = _plot.axes(ax)
        self._shade(ax)
        if values is None:
            # The first and last step of each run give the same line as all steps.
            changes = np.flatnonzero(np.diff(self.states))
            ends = [0, len(self.states) - 1] if len(self.states) else []
            steps = np.unique(np.concatenate([changes, changes + 1, ends])).astype(np.int64)
            ax.plot(steps, self.states[steps], "k", drawstyle="steps-mid", linewidth=1)
            _plot.counted(ax.yaxis, "state")
        else:
            ax.plot(values, "k", linewidth=0.7, marker="." if len(values) <= 100 else "")
            ax.set_ylabel("observation")
        _plot.counted(ax.xaxis, "step")
        return ax

    def _observations(self, x: ArrayLike) -> Floats:
        data, mask = split_mask(x)
        values = _inputs.real_array(data, "x", (1, 2)).astype(np.float64)
        if len(values) != len(self.states):
            raise ValueError(
                f"x has {len(values)} steps, but the decoding has {len(self.states)}; pass the "
                "observations that were decoded"
            )
        return values if mask is None else np.where(mask, np.nan, values)

    def _shade(self, ax: "Axes") -> None:
        """Where runs are far narrower than a pixel, evenly spaced steps stand for them."""
        from matplotlib.collections import PolyCollection

        steps = len(self.states)
        starts = np.flatnonzero(np.diff(self.states, prepend=-1))
        if len(starts) > _MOST_BANDS:
            starts = np.arange(_MOST_BANDS) * steps // _MOST_BANDS
        edges, states = np.append(starts, steps) - 0.5, self.states[starts]
        corners = np.empty((len(starts), 4, 2))
        corners[..., 0] = np.column_stack([edges[:-1], edges[1:]]).repeat(2, axis=1)
        corners[..., 1] = [0, 1, 1, 0]
        is_named = steps > 0 and self.states.max() < _COLORS
        for color in np.unique(states % _COLORS):
            bands = PolyCollection(
                list(corners[states % _COLORS == color]),
                facecolor=f"C{color}",
                alpha=0.3,
                linewidth=0,
                antialiased=False,
                transform=ax.get_xaxis_transform(),
                label=f"state {color}" if is_named else None,
            )
            ax.add_collection(bands, autolim=False)
        if is_named:
            ax.legend(loc="upper right", fontsize="small")


class Gaussian(Result):
    """Normal emissions with independent features.

    Args:
        means: A mean for each of S states, or S × D for D features.
        variances: Positive; of the same shape as `means`, or one for each state.

    Example:
        >>> Gaussian([[0, 1], [5, 6]], [1, 2]).variances.tolist()
        [[1.0, 1.0], [2.0, 2.0]]
    """

    __module__ = "crestline.hmm"

    means: Floats
    variances: Floats

    def __init__(self, means: ArrayLike, variances: ArrayLike) -> None:
        centres = _inputs.reals(means, "means", (1, 2))
        spreads = _inputs.reals(variances, "variances", (1, 2))
        if spreads.shape not in (centres.shape, centres.shape[:1], (len(centres), 1)):
            raise ValueError(
                f"variances has shape {spreads.shape}, but means has shape {centres.shape}; "
                "give a variance for each mean, or one for each state"
            )
        _inputs.refuse(spreads <= 0, spreads, "variances", "a variance must be positive")
        spreads = spreads.ravel().repeat(centres.size // max(spreads.size, 1))
        vars(self).update(means=centres.copy(), variances=spreads.reshape(centres.shape))
        self.__post_init__()
