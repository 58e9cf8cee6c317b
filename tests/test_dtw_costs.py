import math
import tracemalloc
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import dtw as reference
from support import SIMD_LEVELS, least_memory, on_every_setting, simd

STEPS = ("symmetric1", "symmetric2")
# Random shapes include those that look like a mistake.
any_shape = pytest.mark.filterwarnings("ignore::crestline.InputWarning")


def tied(rng, n, m, forbidden):
    costs = rng.integers(-2, 4, size=(n, m)).astype(float)
    costs[rng.random((n, m)) < forbidden] = math.inf
    return costs


@any_shape
@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("subsequence", [False, True])
def test_negative_and_forbidden_cells_match_an_enumeration_of_all_paths(step, subsequence):
    rng = np.random.default_rng(0)
    for case in range(120):
        costs = tied(rng, *rng.integers(1, 6, size=2), forbidden=case % 3 / 8)
        options = {"step": step, "subsequence": subsequence, "window": rng.choice([None, 0, 1])}
        paths = reference.every_path(costs.tolist(), **options)
        if min(paths.values()) == math.inf:
            with pytest.raises(cl.NoPathError, match="meets an inf in costs"):
                cl.dtw_from_costs(costs, **options)
            continue
        with simd(SIMD_LEVELS[case % 2]):
            found = cl.dtw_from_costs(costs, **options)
        assert found.cost == min(paths.values()) == paths[tuple(map(tuple, found.path.tolist()))]
        assert (found.cost, found.path.tolist()) == reference.from_costs(costs, **options)


@any_shape
@pytest.mark.parametrize(
    ("n", "m", "window"), [(257, 130, None), (70, 530, None), (600, 1, None), (520, 530, 9)]
)
@pytest.mark.parametrize("subsequence", [False, True])
def test_every_setting_and_layout_gives_the_reference_path(n, m, window, subsequence):
    costs = tied(np.random.default_rng(n), n, m, forbidden=0.02 if m > 1 else 0)
    costs[:, 0] = np.where(np.arange(n) % 50 < 45, -3, 99)
    costs[-1, -1] = 0
    options = {"window": window, "subsequence": subsequence, "step": STEPS[(n + subsequence) % 2]}
    expected = reference.from_costs(costs, **options)
    for matrix in (costs, np.asfortranarray(costs, np.float32)):
        for found in on_every_setting(partial(cl.dtw_from_costs, matrix, **options)):
            assert (found.cost, found.path.tolist()) == expected


@any_shape
@pytest.mark.parametrize("metric", ["sqeuclidean", "euclidean", "manhattan", "cosine"])
def test_a_matrix_of_distances_gives_the_path_of_dtw(metric):
    rng = np.random.default_rng(1)
    for case in range(24):
        dimensions = [1, 2, 37, 130][case % 4]
        x, y = (rng.choice([-1, 0.1, 2], (n, dimensions)) for n in rng.integers(1, 300, size=2))
        options = {"step": rng.choice(STEPS), "window": rng.choice([None, None, 2, 50])}
        options["subsequence"] = rng.random() < 0.3
        expected = cl.dtw_from_costs(reference.distances(x, y, metric), **options)
        with simd(SIMD_LEVELS[case % 3]):
            assert cl.dtw(x, y, metric=metric, **options) == expected


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("order", "CF")
def test_a_matrix_is_read_in_place(dtype, order):
    costs = np.asarray(np.random.default_rng(2).normal(size=(600, 900)), dtype, order)
    tracemalloc.start()
    found = cl.dtw_from_costs(costs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak + found.stats.peak_bytes < costs.nbytes / 4
    assert found.cost == costs[tuple(found.path.T)].astype(float).cumsum()[-1]


@pytest.mark.parametrize("bad", [np.nan, -np.inf])
def test_a_bad_cost_is_found_wherever_it_lies(bad):
    rng = np.random.default_rng(3)
    for case in range(120):
        n, m = rng.integers(1, 150, size=2)
        costs = np.asarray(
            tied(rng, n, m, [0, 0.9][case % 5 == 0]), "fd"[case % 2], "CFC"[case % 3]
        )
        solve = partial(cl.dtw_from_costs, costs, window=rng.choice([None, None, 2]))
        memory = least_memory(solve) if case % 7 < 3 else None
        i, j = (rng.choice([0, size - 1, rng.integers(size)]) for size in (n, m))
        costs[i, j] = bad
        with (
            simd(SIMD_LEVELS[case % 4 > 0]),
            pytest.raises(ValueError, match=rf"costs\[{i}, {j}\] is"),
        ):
            solve(memory=memory)


def test_empty_matrices():
    for costs, options in [([], {}), (np.zeros((2, 0)), {"subsequence": True})]:
        found = cl.dtw_from_costs(costs, **options)
        assert (found.cost, found.path.shape) == (0, (0, 2))
    for shape, text in [((0, 2), "no rows"), ((2, 0), "no columns")]:
        with pytest.raises(cl.NoPathError, match=text):
            cl.dtw_from_costs(np.zeros(shape))


def test_the_greatest_float_can_forbid_a_cell():
    costs = np.where(np.eye(3), -1, np.finfo(float).max)
    assert cl.dtw_from_costs(costs, step="symmetric2").cost == -5


def test_a_likely_mistake_warns():
    with pytest.warns(cl.InputWarning, match=r"costs\.T"):
        assert cl.dtw_from_costs(np.ones((2, 4)), subsequence=True).cost == 4
    with pytest.warns(cl.InputWarning, match="subsequence='no'"):
        assert cl.dtw_from_costs(np.ones((4, 2)), subsequence="no").cost == 2


@pytest.mark.parametrize(
    ("costs", "options", "error", "text"),
    [
        ([[0, 0, np.nan], [0, 0, 0]], {}, ValueError, r"costs\[0, 2\] is NaN"),
        (np.float32([[0, 0, np.nan], [0, 0, 0]]).T, {}, ValueError, r"costs\[2, 0\] is NaN"),
        ([[0], [-np.inf]], {}, ValueError, r"costs\[1, 0\] is -inf"),
        (np.float32([[0, -np.inf]]), {}, ValueError, r"costs\[0, 1\] is -inf"),
        ([[-1e308, -1e308]], {}, OverflowError, "too large to sum"),
        ([[1e308, 1e308]], {}, OverflowError, "scale costs down"),
        ([1, 2], {}, ValueError, "costs must be 2-dimensional"),
        ([[1]], {"step": "asymmetric"}, ValueError, "step must be one of"),
        ([[1]], {"window": -1}, ValueError, "window must not be negative"),
    ],
)
def test_bad_input_is_named(costs, options, error, text):
    with pytest.raises(error, match=text):
        cl.dtw_from_costs(costs, **options)
