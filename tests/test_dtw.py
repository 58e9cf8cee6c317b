import itertools
import math
import pickle
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import dtw as reference
from support import SIMD_LEVELS, least_memory, on_every_setting, simd

METRICS = ("sqeuclidean", "euclidean", "manhattan", "cosine")
STEPS = ("symmetric1", "symmetric2")


def walks(n, m, dimensions=(), seed=0):
    rng = np.random.default_rng(seed)
    return [rng.normal(size=(length, *dimensions)).cumsum(axis=0) for length in (n, m)]


def tied(rng, n, m, dimensions=1):
    """Few distinct points, none of them zero."""
    return [rng.choice([-1, 1, 2], size=(length, dimensions)) for length in (n, m)]


def rescored(warping, x, y):
    """The default cost of a path, which must only step forward."""
    moves = np.diff(warping.path, axis=0)
    assert ((moves >= 0) & (moves <= 1)).all()
    assert moves.any(axis=1).all()
    i, j = warping.path.T
    return ((np.asarray(x)[i] - np.asarray(y)[j]) ** 2).cumsum()[-1]


# Random shapes include those that look like a mistake.
any_shape = pytest.mark.filterwarnings("ignore::crestline.InputWarning")


def close(n, m, dimensions=(), seed=0):
    """A walk, and a noisy copy of it at a tempo that drifts."""
    rng = np.random.default_rng(seed)
    x, time = walks(n, 0, dimensions, seed)[0], np.linspace(0, 1, m)
    picked = ((time + 0.02 * np.sin(2 * np.pi * time)) * (n - 1)).round().astype(int)
    return x, x[picked] + rng.normal(scale=0.1, size=(m, *dimensions))


@any_shape
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("step", STEPS)
def test_small_series_give_the_reference_path(metric, step):
    rng = np.random.default_rng(1)
    for case in range(100):
        n, m = rng.integers(1, 8 if case % 2 else 40, size=2)
        dimensions = rng.choice([1, 1, 2, 6, 7])
        x, y = tied(rng, n, m, dimensions) if case % 3 else walks(n, m, (dimensions,), case)
        options = {"metric": metric, "step": step, "subsequence": rng.random() < 0.4}
        options["window"] = rng.choice([None, None, 0, 1, 5])
        expected = reference.dtw(x, y, **options)
        for level in SIMD_LEVELS:
            with simd(level):
                found = cl.dtw(x, y, **options)
                assert (found.cost, found.path.tolist()) == expected
                assert cl.dtw_cost(x, y, **options) == found.cost


@any_shape
@pytest.mark.parametrize(
    ("n", "m", "window", "dimensions"),
    [
        (257, 255, None, 1),
        (129, 320, None, 3),
        (1100, 33, None, 1),
        (1, 700, None, 1),
        (600, 600, 0, 1),
        (640, 641, 7, 1),
        (530, 470, 40, 2),
        (97, 160, 31, 70),
    ],
)
@pytest.mark.parametrize("subsequence", [False, True])
def test_every_setting_gives_the_reference_path(n, m, window, dimensions, subsequence):
    x, y = tied(np.random.default_rng(n), n, m, dimensions)
    options = {"window": window, "subsequence": subsequence, "step": STEPS[(n + subsequence) % 2]}
    cost, path = reference.dtw(x, y, **options)
    for found in on_every_setting(partial(cl.dtw, x, y, **options)):
        assert (found.cost, found.path.tolist()) == (cost, path)
    assert set(on_every_setting(partial(cl.dtw_cost, x, y, **options))) == {cost}


@pytest.mark.parametrize(("n", "m", "window"), [(2500, 3100, None), (9000, 8800, 600)])
def test_long_series_give_one_path(n, m, window):
    x, y = walks(n, m)
    first, *others = on_every_setting(partial(cl.dtw, x, y, window=window))
    assert all(other == first for other in others)
    assert rescored(first, x, y) == first.cost
    assert first.path[[0, -1]].tolist() == [[0, 0], [n - 1, m - 1]]


def test_costs_agree_with_dtaidistance():
    flat, spatial = (pytest.importorskip(f"dtaidistance.{name}") for name in ("dtw", "dtw_ndim"))
    for (n, m), window in itertools.product([(300, 300), (200, 350)], [None, 0, 20]):
        theirs = {} if window is None else {"window": window + 1}
        for dimensions, module in [((), flat), ((3,), spatial)]:
            x, y = walks(n, m, dimensions)
            expected = module.distance_fast(x, y, use_pruning=False, **theirs) ** 2
            assert cl.dtw_cost(x, y, window=window) == pytest.approx(expected, rel=1e-12)


def test_metrics_and_steps_by_hand():
    x, y = [[3, 4]], [[-4, 3]]
    costs = [cl.dtw_cost(x, y, metric=metric) for metric in METRICS]
    assert costs == pytest.approx([50, 50**0.5, 8, 1])
    assert cl.dtw_cost([[1e200, 1e200]], [[1e-200, 0]], metric="cosine") == pytest.approx(
        1 - 0.5**0.5
    )
    assert cl.dtw_cost([0, 10], [1, 12], step="symmetric2") == 1 + 2 * 4


def test_a_subsequence_is_found_where_it_first_occurs():
    x, y = walks(5000, 60)
    x[1200:1260] = x[4000:4060] = y
    found = cl.dtw(x, y, subsequence=True)
    assert found.cost == 0
    assert found.path.tolist() == [[1200 + j, j] for j in range(60)]


def test_the_path_is_valid_at_every_budget():
    x, y = [0, 2, 2, 3], [3, 0, 0, 2]
    for found in on_every_setting(partial(cl.dtw, x, y)):
        assert found.cost == rescored(found, x, y) == 10


def test_a_window_below_the_length_difference_leaves_a_path():
    assert cl.dtw(range(3), range(8), window=1).path[-1].tolist() == [2, 7]


def test_work_and_memory_follow_the_window():
    short, long = (partial(cl.dtw, *walks(n, n), window=200) for n in (50_000, 200_000))
    assert long().stats.work < 3 * 200_000 * 401
    assert least_memory(long) == least_memory(short) < 64_000
    assert long(memory="200KB") == long()


@pytest.mark.parametrize("n", [30, 500, 513, 20_000])
@pytest.mark.parametrize("window", [0, 5, 70])
def test_only_the_cells_of_a_window_are_computed(n, window):
    for dimensions in [(), (3,)]:
        x, y = np.random.default_rng(n).normal(size=(2, n, *dimensions))
        # The walk back computes a cell once more at most.
        assert n <= cl.dtw(x, y, window=window).stats.work <= 2 * n * (2 * window + 1)


@pytest.mark.parametrize("metric", ["sqeuclidean", "manhattan"])
@pytest.mark.parametrize("step", STEPS)
def test_a_narrow_window_takes_one_pass_and_gives_the_path_of_the_tiles(metric, step):
    rng = np.random.default_rng(2)
    for window, extra in itertools.product([0, 1, 2, 3, 4, 7, 8, 9, 40], [-5, -2, 0, 1, 6]):
        x, y = tied(rng, 140, 140 + extra)
        options = {"window": window, "step": step}
        expected = cl.dtw_from_costs(reference.distances(x, y, metric), **options)
        cost = partial(cl.dtw_cost, x, y, metric=metric, **options)
        for level in SIMD_LEVELS:
            with simd(level):
                found = cl.dtw(x, y, metric=metric, **options)
                assert found == expected
                assert found.stats.work <= max(len(x), len(y)) * (2 * window + abs(extra) + 1)
                assert cost(cutoff=found.cost) == found.cost
                assert cost(cutoff=np.nextafter(found.cost, 0)) == math.inf


def test_close_series_take_few_cells():
    x = walks(10_000, 0)[0]
    y = x + np.random.default_rng(1).normal(scale=0.1, size=len(x))
    assert cl.dtw(x, y).stats.work < 200 * len(x)


@pytest.mark.parametrize(
    ("n", "m", "dimensions", "options"),
    [
        (2600, 2600, (), {}),
        (2100, 3000, (), {"step": "symmetric2"}),
        (2700, 2500, (2,), {"window": 1100}),
    ],
)
def test_a_drifting_tempo_takes_few_cells_and_keeps_its_path(n, m, dimensions, options):
    x, y = close(n, m, dimensions)
    found = cl.dtw(x, y, **options)
    assert found == cl.dtw_from_costs(reference.distances(x, y, "sqeuclidean"), **options)
    assert found.stats.work < 300 * max(n, m)


def test_the_bound_comes_from_a_path_inside_the_window():
    x = np.arange(4000.0) ** 2
    y = np.r_[np.zeros(1300), x[:-1301], x[-1]]
    x[-1300:] = y[-2:] = y[-2]
    for first, second in [(x, y), (y, x)]:
        expected = cl.dtw_from_costs(np.subtract.outer(first, second) ** 2, window=1100)
        assert cl.dtw_cost(first, second) < expected.cost / 1000
        assert cl.dtw(first, second, window=1100) == expected


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("step", STEPS)
def test_pruning_keeps_the_path_of_the_full_table(metric, step):
    """A matrix of costs is never pruned."""
    rng = np.random.default_rng(2)
    for case, (n, m) in enumerate([(150, 150), (300, 700), (1100, 1030), (520, 520)]):
        x, y = close(n, m, [(), (2,), (), (40,)][case], case)
        if case % 2 == 0:
            # Stairs are rich in ties, and where they are equal the bound is met exactly.
            x, y = ((series / 4).round() + 0.5 for series in (x, y if case else x))
        options = {"step": step, "window": rng.choice([None, 100])}
        expected = cl.dtw_from_costs(reference.distances(x, y, metric), **options)
        for found in on_every_setting(partial(cl.dtw, x, y, metric=metric, **options)):
            assert found == expected


@pytest.mark.parametrize("step", STEPS)
def test_a_straight_path_that_is_best_survives_its_own_bound(step):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x = np.arange(200.0 + seed) * 10
        found = cl.dtw(x, x + rng.random(len(x)), step=step)
        assert found.path.tolist() == [[i, i] for i in range(len(x))]


@any_shape
@pytest.mark.parametrize("metric", METRICS)
def test_a_cutoff_is_inclusive_and_exact(metric):
    rng = np.random.default_rng(3)
    for case in range(150):
        n, m = rng.integers(1, [12, 90, 700][case % 3], size=2)
        dimensions = rng.choice([1, 1, 3])
        x, y = close(n, m, (dimensions,), case) if case % 2 else tied(rng, n, m, dimensions)
        options = {"step": rng.choice(STEPS), "window": rng.choice([None, None, 0, 3, 40])}
        options["subsequence"] = rng.random() < 0.3
        cost = cl.dtw_from_costs(reference.distances(x, y, metric), **options).cost
        within = partial(cl.dtw_cost, x, y, metric=metric, **options)
        within = partial(within, memory=least_memory(within) if case % 5 == 0 else None)
        with simd(SIMD_LEVELS[case % 4 > 0]):
            for cutoff in (cost, 1.5 * cost, math.inf, 10**400):
                assert within(cutoff=cutoff) == cost
            for cutoff in (math.nextafter(cost, 0), cost / 2, 0) if cost else ():
                assert within(cutoff=cutoff) == math.inf


def test_a_cutoff_holds_on_every_setting():
    x, y = close(3000, 2900)
    cost = cl.dtw_from_costs(reference.distances(x, y, "sqeuclidean")).cost
    for cutoff, expected in [(cost, cost), (math.nextafter(cost, 0), math.inf)]:
        assert set(on_every_setting(partial(cl.dtw_cost, x, y, cutoff=cutoff))) == {expected}


def test_a_cutoff_needs_no_float_to_equal_it():
    assert cl.dtw_cost([2.0**27], [0], cutoff=2**54 - 1) == math.inf
    assert cl.dtw_cost([2.0**27], [0], cutoff=2**54 + 1) == 2**54
    assert cl.dtw_cost([1e200], [-1e200], cutoff=1e300) == math.inf


@pytest.mark.parametrize(
    ("cutoff", "error"),
    [(-1, ValueError), (-math.inf, ValueError), (math.nan, ValueError), ("1", TypeError)],
)
def test_a_bad_cutoff_is_named(cutoff, error):
    with pytest.raises(error, match="cutoff"):
        cl.dtw_cost([1], [1], cutoff=cutoff)


@pytest.mark.parametrize("solve", [cl.dtw, cl.dtw_cost])
@pytest.mark.parametrize(
    ("x", "y", "subsequence", "text"),
    [
        ([0, 1, 2, 3], [1, 2], "no", "subsequence='no' counts as True"),
        ([0, 1, 2, 3], [10, 10, 0, 1, 2, 3, 10, 10], True, "the long series first"),
        ([[1, 1, 2, 2]], [[0, 0, 1, 1]], False, r"one point of 4 dimensions.*x\.T"),
    ],
)
def test_a_likely_mistake_warns_and_keeps_its_result(solve, x, y, subsequence, text):
    with pytest.warns(cl.InputWarning, match=text) as caught:
        found = solve(x, y, subsequence=subsequence)
    assert [warning.filename for warning in caught] == [__file__]
    assert getattr(found, "cost", found) == reference.dtw(x, y, subsequence=subsequence)[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("n", "m", "dimensions", "subsequence"),
    [(5, 3, 768, False), (1, 9, 768, False), (1, 1, 3, False), (4, 7, 1, np.True_), (4, 80, 1, 0)],
)
def test_ordinary_shapes_do_not_warn(n, m, dimensions, subsequence):
    x, y = walks(n, m, (dimensions,))
    expected, _ = reference.dtw(x, y, subsequence=subsequence)
    assert cl.dtw_cost(x, y, subsequence=subsequence) == expected


def test_empty_series():
    for x, options in [([], {}), ([1, 2], {"subsequence": True})]:
        found = cl.dtw(x, [], **options)
        assert (found.cost, found.path.shape) == (0, (0, 2))
    with pytest.raises(cl.NoPathError, match="x is empty"):
        cl.dtw([], [1])
    with pytest.raises(cl.NoPathError, match="y is empty"):
        cl.dtw_cost([1], [])


@pytest.mark.parametrize(
    ("x", "y", "options", "error", "text"),
    [
        ([0, np.nan, 2], [0, 1, 2], {}, ValueError, r"x\[1\] is NaN"),
        (np.array([0, np.nan]), [0], {}, ValueError, r"x\[1\] is NaN"),
        ([[0, 1]], [[0, np.inf]], {}, ValueError, r"y\[0, 1\] is inf"),
        ([[0, 1]], [0, 1], {}, ValueError, "x have 2 dimensions and those of y 1"),
        ([[]], [[]], {}, ValueError, "at least one coordinate"),
        ([[[1]]], [1], {}, ValueError, "x must be 1 or 2-dimensional"),
        ([1], [1, 0], {"metric": "cosine"}, ValueError, r"y\[1\] is zero"),
        ([1], [1], {"metric": "chebyshev"}, ValueError, "metric must be one of"),
        ([1], [1], {"step": "asymmetric"}, ValueError, "step must be one of"),
        ([1], [1], {"window": -1}, ValueError, "window must not be negative"),
        ([1], [1], {"window": 0.1}, TypeError, "window must be an integer"),
        ([1e200] * 3, [-1e200] * 2, {}, OverflowError, "scale x and y down"),
    ],
)
def test_bad_input_is_named(x, y, options, error, text):
    for solve in (cl.dtw, cl.dtw_cost):
        with pytest.raises(error, match=text):
            solve(x, y, **options)


def test_the_first_point_without_a_direction_is_named():
    x = np.ones((200_000, 2))
    x[[70_000, 70_001, 190_000]] = 0
    with pytest.raises(ValueError, match=r"x\[70000\] is zero"):
        cl.dtw(x, [[1, 1]], metric="cosine", threads=3)


def test_a_cell_that_overflows_off_the_path_is_harmless():
    assert cl.dtw([-1e308, 1e308], [-1e308, 1e308], window=10**30).cost == 0


def test_progress_can_stop_a_call_on_wide_points():
    def stop(done, total):
        assert done < total / 100
        raise KeyboardInterrupt

    x = np.ones((20_000, 200))
    with pytest.raises(KeyboardInterrupt):
        cl.dtw(x, x, progress=stop)


def test_the_result_pickles_and_plots():
    found = cl.dtw([0, 1, 1, 3], [0, 1, 2])
    assert pickle.loads(pickle.dumps(found)) == found
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert found.plot(ax=ax) is ax
    assert ax.lines[0].get_xydata().tolist() == found.path.tolist()
