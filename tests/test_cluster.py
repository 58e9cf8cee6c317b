"""`cluster`."""

import math
import random
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import segment as reference
from support import on_every_setting

METHODS = ("auto", "sequential", "cordon")


def exact_loss(found, x, weights, loss):
    """Checks every field against the labels, and returns their exact loss."""
    x, total = np.array(x), 0
    assert found.edges.shape == (len(found.centers), 2)
    assert (found.edges[1:, 0] > found.edges[:-1, 1]).all()
    assert found.sizes.tolist() == np.bincount(found.labels).tolist()
    for label, centre in enumerate(found.centers):
        members = x[found.labels == label]
        masses = (
            np.ones(len(members)) if weights is None else np.array(weights)[found.labels == label]
        )
        assert found.edges[label].tolist() == [members.min(), members.max()]
        assert members.min() <= centre <= members.max()
        error = reference.error(members.tolist(), masses.tolist(), loss)
        if loss == "absolute":
            assert masses @ abs(members - centre) == pytest.approx(float(error))
        elif masses.any():
            assert centre == pytest.approx(np.average(members, weights=masses))
        total += error
    assert found.cost == pytest.approx(float(total), rel=1e-12, abs=0)
    return total


KINDS = {
    "ties": lambda rng: rng.randint(0, 12),
    "real": lambda rng: rng.gauss(0, 1),
    "offset": lambda rng: 1e10 + rng.randint(0, 400) / 10,
    "far apart": lambda rng: rng.choice([-1e15, 0, 1e9, 1e12]) + rng.random() * 9,
    "all scales": lambda rng: 10 ** rng.uniform(-30, 30),
}


@pytest.mark.parametrize("loss", ["squared", "absolute"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_method_reaches_the_exact_optimum(kind, loss):
    rng = random.Random(kind)
    for _ in range(25):
        x = [KINDS[kind](rng) for _ in range(rng.randint(1, 22 if loss == "squared" else 13))]
        weights = rng.choice([None, [rng.randint(0, 3) for _ in x], [rng.random() for _ in x]])
        rules = {"weights": weights, "loss": loss}
        rules |= (
            {"k": rng.randint(1, len(x) + 1)}
            if rng.random() < 0.7
            else {"penalty": rng.random() * 9}
        )
        expected = float(reference.cluster(x, **rules))
        for method in METHODS:
            found = cl.cluster(x, method=method, **rules)
            total = exact_loss(found, x, weights, loss) + rules.get("penalty", 0) * len(found.sizes)
            assert float(total) == pytest.approx(expected, rel=1e-9, abs=0)
            if "k" in rules:
                assert len(found.sizes) == min(rules["k"], len(set(x)))


@pytest.mark.parametrize("method", METHODS)
def test_cases_that_trip_other_libraries(method):
    solve = partial(cl.cluster, method=method)
    found = solve(1e10 + np.array([0, 1, 5, 6]), 2)
    assert (found.sizes.tolist(), found.cost) == ([2, 2], 1)
    found = solve([0, 1, 5, 6, 1e12, 1e12 + 1, 1e12 + 5, 1e12 + 6], 4)
    assert (found.sizes.tolist(), found.cost) == ([2, 2, 2, 2], 2)
    assert solve([1, 4, 4, 4, 9], 4).sizes.tolist() == [1, 3, 1]
    assert solve([3, 4], 1).centers.tolist() == [3.5]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gap", [1e6, -1e9, 1e13])
def test_large_groups_far_apart_cluster_as_if_near(method, gap):
    rng = np.random.default_rng(2)
    within, group = rng.integers(0, 2**14, 6000) / 64, rng.integers(-2, 3, 6000)
    near = cl.cluster(within + math.copysign(1e4, gap) * group, 20)
    far = cl.cluster(within + gap * group, 20, method=method)
    assert far.cost == pytest.approx(near.cost, rel=1e-12)
    assert np.array_equal(far.labels, near.labels)


@pytest.mark.parametrize("k", [2, 40, 700, 1900])
def test_medians_of_repeated_values_match_their_counts_as_weights(k):
    values, counts = np.unique(np.random.default_rng(k).integers(0, 2500, 6000), return_counts=True)
    for unit in (1, 0.1):
        expected = cl.cluster(values * unit, k, weights=counts, loss="absolute")
        found = cl.cluster(np.repeat(values * unit, counts), k, loss="absolute")
        assert (len(found.sizes), found.cost) == (k, pytest.approx(expected.cost, rel=1e-12))
        assert unit != 1 or np.array_equal(found.edges, expected.edges)


@pytest.mark.parametrize("shape", ["distinct", "few values", "mostly lowest", "periodic"])
def test_a_long_input_is_sorted_whatever_its_shape(shape):
    n, rng = 255 * 1200, np.random.default_rng(0)
    x = {
        "distinct": rng.permutation(n),
        "few values": rng.integers(0, 3, n),
        "mostly lowest": rng.integers(0, n, n) * (rng.random(n) < 0.1),
        "periodic": np.arange(n) % 1200,
    }[shape]
    found, in_order = cl.cluster(x, 3), cl.cluster(np.sort(x), 3)
    assert (found.cost, found.edges.tolist()) == (in_order.cost, in_order.edges.tolist())


def test_extreme_inputs():
    assert cl.cluster(np.array([0, 1, 5, 6]) * 1e-200, 2).sizes.tolist() == [2, 2]
    assert cl.cluster(2**62 + np.array([0, 1, 5, 6]), 2).cost == 1
    assert cl.cluster([0.0, -0.0, 1], 3).sizes.tolist() == [2, 1]
    assert cl.cluster([1, 2, 3], 10**30).cost == 0
    assert cl.cluster([], 3).edges.shape == (0, 2)
    with pytest.raises(OverflowError, match="scale x"):
        cl.cluster([-1e200, 0, 1e200], 2)


def test_integer_medians_have_an_integer_cost():
    found = cl.cluster([1, 2, 3, 4, 50], 2, loss="absolute")
    assert (found.cost, type(found.cost), found.centers.tolist()) == (4, int, [2.5, 50])


def test_one_answer_on_every_setting():
    solve = partial(cl.cluster, np.random.default_rng(1).normal(size=20_000), 12)
    expected = solve()
    assert all(found == expected for found in on_every_setting(solve))
    assert solve(method="cordon") == expected == solve(method="sequential")


@pytest.mark.parametrize("method", METHODS)
def test_memory_does_not_grow_with_k(method):
    x = np.random.default_rng(0).normal(size=70_000)
    few, many = (cl.cluster(x, k, method=method).stats.peak_bytes for k in (8, 64))
    assert many < 1.05 * few


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, math.nan], "k": 1}, r"x\[1\] is NaN"),
        ({"x": [1, math.inf], "k": 1}, r"x\[1\] is inf"),
        ({"x": [2, 1], "k": 1, "weights": [1, -1]}, r"weights\[1\] is -1"),
        ({"x": [1, 2], "k": 1, "weights": [1]}, "weights has 1 values"),
        ({"x": [1, 2], "k": 0}, "k must be at least 1"),
        ({"x": [1, 2], "penalty": -1}, "penalty must be at least 0"),
        ({"x": [1, 2]}, "either k"),
        ({"x": [1, 2], "k": 1, "penalty": 1}, "either k"),
        ({"x": [1, 2], "k": 1, "loss": "cubic"}, "loss must be"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        cl.cluster(**arguments)


def test_plot_draws_on_the_given_axes():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert cl.cluster([1, 2, 8, 9, 20], 3).plot(ax=ax) is ax
    assert ax.lines[-1].get_xdata().tolist() == [1.5, 8.5, 20]


@pytest.mark.parametrize("method", METHODS)
def test_medians_see_small_differences_beside_huge_gaps(method):
    rng = np.random.default_rng(6)
    for rules in [{"k": k} for k in range(4, 16)] + [{"penalty": 0.05}, {"penalty": 0.5}]:
        fine, coarse = rng.random(600) / 64, rng.integers(0, 2, 200) / 4
        near, far = (
            cl.cluster(
                [*fine, *(fine[:150] + 1e3), *(coarse + gap)],
                loss="absolute",
                method=method,
                **rules,
            )
            for gap in (2e3, 1e15)
        )
        assert far.cost == pytest.approx(near.cost, rel=1e-10)
        near, far = (
            cl.cluster([*fine, *(coarse + gap)], loss="absolute", method=method, **rules)
            for gap in (1e3, 1e15)
        )
        assert far.cost == pytest.approx(near.cost, rel=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("outlier", [1e37, -1e37, 1e100, 1e300])
def test_an_outlier_of_any_size_leaves_the_other_clusters_alone(method, outlier):
    x = [-999999999.8, -999999999.4, -99993.0, outlier]
    for rules in ({"penalty": 3}, {"k": 3}):
        found = cl.cluster(x, loss="absolute", method=method, **rules)
        assert found.cost == pytest.approx(0.4)


@pytest.mark.parametrize("loss", ["squared", "absolute"])
def test_weightless_points_beside_an_outlier(loss):
    rng = random.Random(7)
    for _ in range(40):
        x = [rng.random() for _ in range(rng.randint(3, 8))] + [1e100, -1e30, 1e60]
        weights = [rng.choice([0, 1, 2]) for _ in x]
        for rules in ({"penalty": 0}, {"penalty": 0.01}, {"k": 5}):
            rules |= {"weights": weights, "loss": loss}
            expected = float(reference.cluster(x, **rules))
            for method in METHODS:
                found = cl.cluster(x, method=method, **rules)
                total = found.cost + rules.get("penalty", 0) * len(found.sizes)
                assert total == pytest.approx(expected, rel=1e-9, abs=0)
