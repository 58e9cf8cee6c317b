"""Segmentation and clustering where rounding could hide a shape or the optimum."""

import math
import random
from fractions import Fraction
from functools import cache

import crestline as cl
import numpy as np
import pytest
from crestline import costs
from reference import segment as reference
from test_segment import METHODS, far_groups


@pytest.mark.parametrize("method", METHODS)
def test_a_carry_may_bring_a_high_total_down(method):
    x, weights = [2, 17, 17, 21, 22, 1e10, 1e10 + 2, 1e10 + 12], [1, 1, 1, 0, 1, 0, 0, 1]
    cost = costs.SquaredError(x, weights)
    assert cl.segment(cost, min_size=2, carry=lambda v, j: v / 2, method=method).cost == 14.0625


CARRIES = [
    lambda value, j: value / 2,
    lambda value, j: value / 2**40,
    lambda value, j: value * 1000,
    lambda value, j: min(value, 5),
    lambda value, j: value if j % 4 else 0,
]


@pytest.mark.parametrize("kind", ["integers", "absolute", "squared"])
def test_any_carry_keeps_the_optimum_across_huge_gaps(kind):
    rng = random.Random(kind)
    make = costs.SquaredError if kind == "squared" else costs.AbsoluteError
    for _ in range(40):
        cost = make(*far_groups(rng, kind))
        exact = cache(lambda j, i, cost=cost: Fraction(cost._native.at(j, i)))
        for carry in CARRIES:
            rules = {"penalty": rng.choice([0, 1, 7]), "min_size": rng.choice([1, 2])}
            rules |= rng.choice([{}, {"k": rng.randint(3, 4)}])
            optimum, *_ = reference.segment(exact, cost.n, carry=carry, **rules)
            for method in METHODS[1:]:
                found = cl.segment(cost, carry=carry, method=method, **rules)
                assert found.cost == pytest.approx(float(optimum), rel=1e-9, abs=0)


def by_prefix_sums(x, scale=1.0):
    sums, squares = (np.concatenate([[0], np.cumsum(terms)]).tolist() for terms in (x, x * x))
    return lambda j, i: scale * (squares[i] - squares[j] - (sums[i] - sums[j]) ** 2 / (i - j))


def directly(x):
    return lambda j, i: float(np.var(x[j:i]) * (i - j))


@pytest.mark.parametrize("squared_error", [by_prefix_sums, directly])
@pytest.mark.parametrize("jump", [0, 1e6, 1e9])
def test_one_large_cost_does_not_blind_the_shape_check(squared_error, jump):
    for seed, n in enumerate([60, 200, 1000, 5000] * 2):
        rng = np.random.default_rng(seed)
        x = rng.normal(0, 3, 10).repeat(n // 10) + rng.normal(size=n)
        x[n * (seed + 8) // 20 :] += jump
        with pytest.raises(ValueError, match="not convex"):
            cl.segment(squared_error(x), n, shape="convex", penalty=10)


def test_a_huge_whole_cost_does_not_blind_the_shape_check():
    with pytest.raises(ValueError, match="not convex"):
        cl.segment(lambda j, i: 1e18 if i - j > 50 else (i * j) % 7, 99, shape="convex")


@pytest.mark.parametrize("scale", [1, 0.3])
def test_the_rounding_of_prefix_sums_passes_the_shape_check(scale):
    rng = np.random.default_rng(0)
    for n in [12, 100, 600] * 12:
        x = np.sort(rng.normal(size=n)).round(rng.choice([0, 1, 9])) / 7 + rng.choice([0, 3])
        x[rng.integers(1, n) :] += rng.choice([0, 1e3, 1e6])
        x -= rng.choice([0, x.mean()])
        assert cl.segment(by_prefix_sums(x, scale), n, shape="convex", k=1).cost >= -1e-9


@pytest.mark.parametrize("step", [0.1, 0.003, 1 / 3])
def test_rounding_does_not_hide_the_shape_of_a_table(step):
    line = step * np.arange(20001) - 5
    for table in (abs(line), np.maximum(line, 0), np.maximum(line, -3 * line)):
        assert (costs.Length(table).shape, costs.Length(-table).shape) == ("convex", "concave")
    assert costs.Length(abs(line) + 1e-9 * (np.arange(20001) == 999)).shape == "any"


@pytest.mark.parametrize("loss", ["absolute", "squared"])
@pytest.mark.parametrize("missing", [[-3.4e38], [3.4e38] * 99, [-3.4e38, 1e20, 9.97e36]], ids=len)
def test_no_data_values_leave_the_others_as_they_were(loss, missing):
    x = np.random.default_rng(0).normal(size=5000)
    alone = cl.cluster(x, 10 - len(set(missing)), loss=loss)
    found = cl.cluster(np.append(x, missing), 10, loss=loss)
    assert found.cost == pytest.approx(alone.cost, rel=1e-10)
    assert found.stats.work < 5 * alone.stats.work
    make = costs.SquaredError if loss == "squared" else costs.AbsoluteError
    assert cl.segment(make(np.sort(np.append(x, missing))), k=10).cost == pytest.approx(alone.cost)


@pytest.mark.parametrize("loss", ["absolute", "squared"])
def test_points_of_no_weight_join_the_nearest_centre(loss):
    found = cl.cluster([0, 1, 1.1, 100, 101], 2, weights=[1, 1, 0, 1, 1], loss=loss)
    assert found.labels.tolist() == [0, 0, 0, 1, 1]
    rng = np.random.default_rng(0)
    for _ in range(300):
        x, weights = rng.integers(0, 40, 12), rng.random(12) < 0.4
        count = rng.choice([{"k": rng.integers(1, 7)}, {"penalty": 9}])
        found = cl.cluster(x, weights=weights, loss=loss, **count)
        distances = abs(x[:, None] - found.centers)
        assert distances[range(12), found.labels] == pytest.approx(distances.min(axis=1))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", ["convex", "any"])
@pytest.mark.parametrize("k", [None, 1, 3, 5])
def test_no_path_names_the_item_that_fits_nowhere(method, shape, k):
    ends = np.cumsum([0, 3, 4, 2, 30, 5, 1])

    def line(j, i):
        width = ends[i] - ends[j]
        return (10 - width) ** 2 if width <= 10 else math.inf

    with pytest.raises(cl.NoPathError, match="item at position 3"):
        cl.segment(line, 6, shape=shape, k=k, method=method)


def test_no_path_names_where_the_segments_stop():
    with pytest.raises(cl.NoPathError, match="past position 6"):
        cl.segment(costs.Length([0, math.inf, math.inf, 1] + [math.inf] * 4))


def test_lis_warns_of_a_flag_that_is_no_boolean():
    for name in ("strict", "decreasing"):
        with pytest.warns(cl.InputWarning, match=name):
            assert cl.lis([2, 1, 1], **{name: "no"}) == cl.lis([2, 1, 1], **{name: True})
