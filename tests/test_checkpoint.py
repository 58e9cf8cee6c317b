"""`cl.checkpoint`: schedules replayed on real slots, against the recurrence and the paper."""

import itertools
import math
import pickle
import weakref

import crestline as cl
import numpy as np
import pytest
from crestline.checkpoint import Advance, Schedule, Visit, reverse, slots_for
from reference.checkpoint import least_costs


def replay(schedule):
    held, visited, computed = [None] * schedule.slots, [], 0
    for step in schedule:
        match step:
            case Advance(stage, source, target):
                assert source is None if stage == 0 else held[source] == stage - 1
                assert schedule.in_place or source != target
                held[target] = stage
                computed += 1
            case Visit(stage, slot):
                assert held[slot] == stage
                visited.append(stage)
    assert visited == list(reversed(range(schedule.stages)))
    return computed


@pytest.mark.parametrize("in_place", [False, True])
def test_schedules_are_valid_and_optimal(in_place):
    least = least_costs(6, 60, in_place)
    for slots, stages in itertools.product(range(1, 7), range(61)):
        if least[slots][stages] == math.inf:
            with pytest.raises(ValueError, match="slots is 1.*need 2"):
                Schedule(stages, slots)
        else:
            schedule = Schedule(stages, slots, in_place=in_place)
            assert replay(schedule) == schedule.cost == least[slots][stages]


def test_published_figures():
    figures = {(36, 3): 131, (2864, 486): 5242, (10_000, 138): 20_134, (10_000, 1104): 18_896}
    for arguments, cost in figures.items():
        assert replay(Schedule(*arguments)) == Schedule(*arguments).cost == cost


def test_in_place_costs_what_revolve_does_for_one_step_more():
    for slots, stages in itertools.product(range(1, 15), range(1, 600, 7)):
        steps = stages + 1
        repeats = next(r for r in itertools.count() if math.comb(slots + r, slots) >= steps)
        revolve = repeats * steps - math.comb(slots + repeats, slots + 1)
        assert Schedule(stages, slots, in_place=True).cost == revolve


def test_huge_schedules_are_lazy():
    assert Schedule(10**12, 64).cost == 10_184_511_019_705
    assert Schedule(10**18, 1, in_place=True).cost == 10**18 * (10**18 + 1) // 2
    for slots in (2, 10**9, 10**30):
        stage, source, _ = next(iter(Schedule(10**18, slots)))
        assert (stage, source) == (0, None)


def test_two_slots_need_no_stack():
    assert [t for t, _ in reverse(lambda t, _: t, 1100, slots=2)] == list(range(1099, -1, -1))


def test_slots_for():
    for in_place, max_cost in itertools.product([False, True], [50, 51, 99, 200, 10**40]):
        enough = (
            slots
            for slots in itertools.count(1 if in_place else 2)
            if Schedule(50, slots, in_place=in_place).cost <= max_cost
        )
        assert slots_for(50, max_cost, in_place=in_place) == next(enough)
    with pytest.raises(ValueError, match="max_cost is 49.*at least 50"):
        slots_for(50, 49)


@pytest.mark.parametrize("slots", [2, 3, 7, 200])
def test_reverse_keeps_no_more_states_than_slots(slots):
    alive, calls = weakref.WeakValueDictionary(), itertools.count()

    def step(t, previous):
        state = alive[next(calls)] = np.array([t if previous is None else previous[0] + t])
        assert len(alive) <= slots
        return state

    states = reverse(step, 100, slots=slots)
    for t in reversed(range(100)):
        assert next(states) == (t, t * (t + 1) // 2)
    assert next(states, None) is None
    assert next(calls) == Schedule(100, slots).cost


def add_at(key):
    def change(state):
        state[key] += 1

    return change


@pytest.mark.parametrize(
    ("make", "change"),
    [
        (lambda: np.zeros(3), add_at(...)),
        (lambda: np.zeros((300, 300)).T, add_at((7, 11))),
        (lambda: [0] * 1000, add_at(1)),
        (list, lambda state: state.append(0)),
        (lambda: [[0, 0], [0, 0]], lambda state: add_at(1)(state[1])),
        (lambda: {"x": np.zeros(99)}, lambda state: add_at(1)(state["x"])),
    ],
)
@pytest.mark.parametrize("stages", [2, 20])
def test_a_step_that_changes_its_argument_warns_once(make, change, stages):
    def step(t, state):
        if t == 0:
            return make()
        if t == stages - 1 or t > 5:
            change(state)
        return state

    with pytest.warns(cl.InputWarning, match="in place") as caught:
        list(reverse(step, stages, slots=3))
    assert [warning.filename for warning in caught] == [__file__]


def test_one_step_in_place_among_others_warns():
    def step(t, state):
        return np.zeros(10_000) if t == 0 else np.add(state, 1, out=state if t == 7 else None)

    with pytest.warns(cl.InputWarning, match=r"step\(7, previous\)"):
        list(reverse(step, 9, slots=9))


@pytest.mark.parametrize("state", [np.full(99, np.nan), [math.nan, np.ones(2)], math.nan, None])
def test_a_step_may_return_its_argument_unchanged(state):
    assert all(kept is state for _, kept in reverse(lambda t, previous: state, 9, slots=3))


def test_schedules_and_steps_are_values():
    schedule = Schedule(np.int64(5), 2)
    assert pickle.loads(pickle.dumps(schedule)) == schedule
    assert pickle.loads(pickle.dumps(list(schedule))) == list(schedule)
    assert list(Schedule(1, 1)) == [Advance(0, None, 0), Visit(0, 0)]
    assert repr({Advance(0, None, 1)}) == "{Advance(stage=0, source=None, target=1)}"


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: Schedule(-1, 2), ValueError, "stages"),
        (lambda: Schedule(5, 0), ValueError, "slots"),
        (lambda: Schedule(5.5, 2), TypeError, "stages"),
        (lambda: Schedule(2**63, 2), OverflowError, "stages"),
        (lambda: reverse(None, 5, slots=2), TypeError, "step"),
        (lambda: reverse(lambda t: t, 5, slots=2), TypeError, r"step\(t, previous\)"),
        (lambda: reverse(max, 5, slots=1), ValueError, "slots"),
        (lambda: Schedule(10**9, 2).plot(), ValueError, "fewer stages"),
    ],
)
def test_bad_input(call, error, text):
    with pytest.raises(error, match=text):
        call()


@pytest.mark.parametrize("stages", [0, 1, 36])
def test_plot_marks_every_visit(stages):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert Schedule(stages, 3).plot(ax=ax) is ax
    assert list(ax.lines[-1].get_ydata()) == list(reversed(range(stages)))
