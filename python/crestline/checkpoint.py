"""Optimal checkpoints: visit the stages of a computation last to first, in few slots."""

import dataclasses as _dataclasses
import typing as _typing
from collections import abc as _abc

import numpy as _np

from . import _callbacks, _changes, _errors, _inputs, _plot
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

    It is Newberg's (2008) schedule. Each stage is computed from the one before, and stage 0 from
    nothing. Iterating yields `Advance` and `Visit` steps lazily.

    Args:
        stages: The number of stages.
        slots: The stages that can be held at once; at least two, unless `in_place`.
        in_place: Whether an `Advance` may target its source, overwriting the stage before.

    Example:
        >>> Schedule(36, 3).cost
        131
    """

    stages: int
    slots: int
    _: _dataclasses.KW_ONLY
    in_place: bool = False

    def __post_init__(self) -> None:
        slots = _inputs.integer(self.slots, "slots", least=1)
        in_place = _inputs.flag(self.in_place, "in_place")
        vars(self).update(stages=_stages(self.stages), slots=slots, in_place=in_place)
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
        """Draws the stage being computed against time, and each visit.

        Args:
            ax: The Matplotlib axes to draw on; by default new ones.

        Returns:
            The axes.

        Example:
            >>> Schedule(36, 3).plot().get_title()
            'stages: 36, slots: 3'
        """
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

    The cost is that of Newberg's (2008) optimal `Schedule`.

    Args:
        stages: The number of stages.
        max_cost: The most stage computations, which is at least `stages`.
        in_place: As for `Schedule`.

    Returns:
        The number of slots.

    Example:
        >>> slots_for(10_000, 20_000)
        139
    """
    stages = _stages(stages)
    most = int(_inputs.number(max_cost, "max_cost", least=0))
    return _native.slots_for(stages, min(most, stages**2), _inputs.flag(in_place, "in_place"))


def reverse(
    step: _abc.Callable[[int, _State | None], _State], stages: int, *, slots: int
) -> _abc.Iterator[tuple[int, _State]]:
    """Yields `(t, state)` for t from `stages - 1` down to 0, keeping at most `slots` states.

    States are recomputed from checkpoints, by Newberg's (2008) optimal `Schedule`.

    Args:
        step: `step(t, previous)` returns state t, with `previous` as `None` for t = 0. It must
            leave `previous` unchanged, and give the same state each time. It is called
            `Schedule(stages, slots).cost` times, which is the least possible.
        stages: The number of states.
        slots: The most states to hold at once.

    Returns:
        An iterator that computes the states as they are asked for.

    Example:
        >>> list(reverse(lambda t, x: 1 if x is None else 2 * x, 4, slots=2))
        [(3, 8), (2, 4), (1, 2), (0, 1)]
    """
    _callbacks.check_callable(step, "step", ("t", "previous"))
    return _follow(Schedule(stages, slots), _watched(step))


def _watched(
    step: _abc.Callable[[int, _State | None], _State],
) -> _abc.Callable[[int, _State | None], _State]:
    """`step`, with one warning if it returns the state that it was given, changed."""
    # Reading a whole state may cost more than the step. So after the first, only some items are
    # compared, until a step has been seen to return its argument.
    returns_argument = has_warned = False

    def watched(t: int, previous: _State | None) -> _State:
        nonlocal returns_argument, has_warned
        if has_warned or type(previous) in _changes.IMMUTABLE:
            return step(t, previous)
        thorough = returns_argument or t == 1
        before = _changes.fingerprint(previous, thorough)
        state = step(t, previous)
        if state is previous:
            returns_argument = True
            if has_warned := _changes.fingerprint(state, thorough) != before:
                _errors.warn(
                    f"step({t}, previous) changed previous in place and returned it, which spoils "
                    "the states that were kept; return a new one, or change a copy"
                )
        return state

    return watched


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
