"""Optimal checkpoints: visit the stages of a computation last to first, in few slots."""

import dataclasses as _dataclasses
import typing as _typing
from collections import abc as _abc

import numpy as _np

from . import _callbacks, _inputs, _plot
from ._native import checkpoint as _native
from ._native.checkpoint import Advance, Visit

if _typing.TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Advance", "Schedule", "Visit", "reverse", "slots_for"]

_State = _typing.TypeVar("_State")
_MOST_PLOTTED = 2_000_000


@_dataclasses.dataclass(frozen=True)
class Schedule:
    """The cheapest way to visit `stages` stages in reverse, holding `slots` of them at a time.

    Each stage is computed from the one before, and stage 0 from nothing. Iterating yields
    `Advance` and `Visit` steps lazily. An `Advance` never targets its source, so two slots are
    the least, unless `in_place` lets a stage overwrite the one before.

    >>> Schedule(36, 3).cost
    131
    """

    stages: int
    slots: int
    _: _dataclasses.KW_ONLY
    in_place: bool = False

    def __post_init__(self) -> None:
        slots = _inputs.integer(self.slots, "slots", least=1)
        vars(self).update(stages=_stages(self.stages), slots=slots, in_place=bool(self.in_place))
        _native.cost(*self._arguments())

    def _arguments(self) -> tuple[int, int, bool]:
        return self.stages, min(self.slots, self.stages + 1), self.in_place

    @property
    def cost(self) -> int:
        """The number of `Advance` steps, in closed form."""
        return _native.cost(*self._arguments())

    def __iter__(self) -> _abc.Iterator[Advance | Visit]:
        return _native.Steps(*self._arguments())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the stage being computed against time, and each visit. Returns the axes."""
        if self.cost > _MOST_PLOTTED:
            raise ValueError(
                f"this schedule computes {self.cost} stages, and plot() draws at most "
                f"{_MOST_PLOTTED}; plot one with fewer stages or more slots"
            )
        ax = _plot.axes(ax)
        signed = _np.fromiter((~s.stage if type(s) is Visit else s.stage for s in self), _np.int64)
        stage, visits, time = _np.maximum(signed, ~signed), signed < 0, _np.cumsum(signed >= 0)
        # Every run of advances ends at a visit; its two ends are enough to draw it.
        first = _np.flatnonzero(~visits & _np.roll(visits, 1))
        last = _np.flatnonzero(~visits & _np.roll(visits, -1))
        gap = _np.full(len(first), _np.nan)
        has_source = stage[first] > 0
        x = _np.column_stack([time[first] - has_source, time[last], gap]).ravel()
        y = _np.column_stack([stage[first] - has_source, stage[last], gap]).ravel()
        ax.plot(x, y, linewidth=1, label="advance")
        size = 5 if self.stages <= 200 else 1
        ax.plot(time[visits], stage[visits], ".", markersize=size, label="visit")
        _plot.counted(ax.xaxis, "stage computations")
        _plot.counted(ax.yaxis, "stage")
        ax.set_title(f"stages: {self.stages:,}, slots: {self.slots:,}")
        ax.legend(loc="upper right", markerscale=5 / size)
        return ax


def slots_for(stages: int, max_cost: int, *, in_place: bool = False) -> int:
    """The fewest slots with which `stages` stages cost at most `max_cost` stage computations.

    >>> slots_for(10_000, 20_000)
    139
    """
    stages = _stages(stages)
    most = int(_inputs.number(max_cost, "max_cost", least=0))
    return _native.slots_for(stages, min(most, stages**2), bool(in_place))


def reverse(
    step: _abc.Callable[[int, _State | None], _State], stages: int, *, slots: int
) -> _abc.Iterator[tuple[int, _State]]:
    """Yields `(t, state)` for t from `stages - 1` down to 0, keeping at most `slots` states.

    `step(t, previous)` returns state t, with `previous` as `None` for t = 0. It must leave
    `previous` unchanged, and give the same state each time. It is called
    `Schedule(stages, slots).cost` times, which is the least possible.

    >>> list(reverse(lambda t, x: 1 if x is None else 2 * x, 4, slots=2))
    [(3, 8), (2, 4), (1, 2), (0, 1)]
    """
    _callbacks.check_callable(step, "step", ("t", "previous"))
    return _follow(Schedule(stages, slots), step)


def _follow(
    schedule: Schedule, step: _abc.Callable[[int, _State | None], _State]
) -> _abc.Iterator[tuple[int, _State]]:
    held: dict[int | None, _State] = {}
    for action in schedule:
        if isinstance(action, Visit):
            yield action.stage, held.pop(action.slot)
        else:
            # The old state goes before the new one is made.
            held.pop(action.target, None)
            held[action.target] = step(action.stage, held.get(action.source))


def _stages(stages: object) -> int:
    count = _inputs.integer(stages, "stages", least=0)
    if count >= 2**63:
        raise OverflowError(f"stages is {count}, past 2**63 - 1; make each stage a block of steps")
    return count
