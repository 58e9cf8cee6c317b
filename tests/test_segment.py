"""`segment` and the built-in costs."""

import ctypes
import math
import pickle
import random
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, pairwise

import crestline as cl
import numpy as np
import pytest
from crestline import costs
from reference import segment as reference
from support import least_memory, on_every_setting

METHODS = ("auto", "sequential", "cordon")


def bent_table(rng, n, shape):
    """A cost for each length, with long straight stretches, so that ties abound."""
    if shape == "any":
        return [rng.choice([0, 1, 2, 3, 5, math.inf]) for _ in range(n + 1)]
    slopes = sorted(
        (rng.randint(-2, rng.choice([0, 3, 30])) for _ in range(n)), reverse=shape == "concave"
    )
    return list(accumulate(slopes, initial=rng.randint(-3, 12)))


def integer_cost(rng, n):
    """`(cost as segment takes it, its keywords, the same as a plain function)`."""
    shape = rng.choice(["convex", "convex", "concave", "any"])
    x = list(accumulate(rng.choice([0, 0, 1, 1, 2, 7]) for _ in range(n + 1)))
    kind = rng.choice(["length", "points", "function", "limited"])
    if kind == "points" and shape == "convex":
        if rng.random() < 0.3:
            power = rng.randint(0, 3) or 1
            return costs.Span(x, power), {}, lambda j, i: (x[i] - x[j]) ** power
        weights = [rng.randint(0, 3) for _ in range(n)] if rng.random() < 0.5 else None
        pairs = list(zip(x, weights or [1] * n, strict=False))

        def walk(j, i):
            return min(sum(w * abs(v - office) for v, w in pairs[j:i]) for office in set(x[j:i]))

        return costs.AbsoluteError(x[:n], weights), {}, cache(walk)
    if kind == "length":
        table = bent_table(rng, n, shape)
        return costs.Length(table), {}, lambda j, i: table[i - j]
    table = bent_table(rng, x[-1], shape)
    width = rng.randint(5, 25) if kind == "limited" and shape != "concave" else math.inf
    extra = [rng.randint(0, 2) for _ in x]

    def function(j, i):
        assert 0 <= j < i <= n
        return table[x[i] - x[j]] + extra[j] if x[i] - x[j] <= width else math.inf

    return function, {"n": n, "shape": shape}, function


def random_rules(rng, n, shape):
    rules = {"penalty": rng.choice([0, 0, 1, 3, 20, -1]), "min_size": rng.choice([1, 1, 1, 2, 3])}
    if shape != "concave" and rng.random() < 0.3:
        rules["max_size"] = rules["min_size"] + rng.randint(0, n // 2)
    if rng.random() < 0.5:
        rules["k"] = rng.randint(1, rng.choice([4, n // rules["min_size"] + 1]))
    if rng.random() < 0.25:
        bonus = [rng.choice([0, 0, 1, 4, -2, 3, math.inf]) for _ in range(n)]
        rules["carry"] = lambda value, j: value - value % 2 + (j and bonus[j])
    return rules


@pytest.mark.parametrize(("sizes", "count"), [((0, 9), 1200), ((10, 30), 500), ((40, 70), 60)])
def test_every_method_gives_the_reference_witness(sizes, count):
    rng = random.Random(sizes[0])
    for _ in range(count):
        n = rng.randint(*sizes)
        cost, keywords, plain = integer_cost(rng, n)
        rules = random_rules(rng, n, keywords.get("shape") or cost.shape)
        expected = reference.segment(plain, n, **rules)
        for method in METHODS:
            solve = partial(cl.segment, cost, **keywords, **rules, method=method)
            if expected is None:
                with pytest.raises(cl.NoPathError):
                    solve()
                continue
            found = solve()
            values = None if found.values is None else found.values.tolist()
            assert (found.cost, found.breaks.tolist(), values) == expected, (cost, rules, method)


def large_costs(n):
    rng = np.random.default_rng(n)
    x = rng.integers(0, 3, n).cumsum()
    lengths = np.arange(n + 1)
    return {
        "post office": (costs.AbsoluteError(x), 3_000_000),
        "weighted": (costs.AbsoluteError(x, rng.integers(0, 4, n)), 5000),
        "flat": (costs.Length(np.maximum(lengths - 700, 0) ** 2), 3),
        "span": (costs.Span(x, 2), 40_000),
        "concave": (costs.Length(np.minimum(5 * lengths - 9, 3 * lengths + 400)), 0),
    }


@pytest.mark.parametrize("name", list(large_costs(2)))
@pytest.mark.parametrize(
    "rules", [{}, {"min_size": 37}, {"k": 9}, {"k": 6, "min_size": 150}], ids=str
)
def test_large_integer_costs_give_one_witness_on_every_setting(name, rules):
    cost, penalty = large_costs(12_000)[name]
    solve = partial(cl.segment, cost, penalty=penalty, **rules)
    expected = solve(method="sequential")
    assert type(expected.cost) is int
    assert expected.cost == sum(cost(j, i) + penalty for j, i in pairwise(expected.breaks))
    assert solve() == expected
    if name in ("post office", "concave"):
        assert all(found == expected for found in on_every_setting(partial(solve, method="cordon")))
    else:
        assert solve(method="cordon", threads=3) == expected


def test_the_queue_of_blocks_agrees_on_segments_of_any_length():
    rng = random.Random(2)
    for _ in range(150):
        n = rng.randint(100, 900)
        x = list(accumulate(rng.choices([0, 1, 2, 500], [40, 40, 19, rng.random()], k=n)))
        rules = {"penalty": 10 ** rng.randint(1, 5), "min_size": rng.choice([1, 1, 3, 45])}
        rules |= rng.choice([{}, {}, {"max_size": rng.randint(90, 200)}])
        closed = range(start := rng.randrange(1, n), start + rng.choice([0, 5, 80]))
        rules |= rng.choice(
            [{}, {"carry": lambda v, j, c=closed: math.inf if j in c else v + j % 5}]
        )
        solve = partial(cl.segment, costs.AbsoluteError(x), method="sequential", **rules)
        try:
            expected = solve(shape="any")
        except cl.NoPathError:
            continue
        assert solve() == expected


def test_the_quadratic_method_agrees_on_several_threads():
    cost, _ = large_costs(2500)["post office"]
    for rules in ({"penalty": 9000}, {"k": 4}, {"penalty": 90, "max_size": 11}):
        for method in METHODS:
            found = cl.segment(cost, shape="any", method=method, threads=3, **rules)
            assert found == cl.segment(cost, **rules)


@pytest.mark.parametrize("make", [costs.SquaredError, costs.AbsoluteError])
@pytest.mark.parametrize("weighted", [False, True])
def test_real_costs_agree_on_the_optimum(make, weighted):
    rng = np.random.default_rng(3)
    x = np.sort(rng.lognormal(size=600))
    cost = make(x, rng.exponential(size=600) if weighted else None)
    for rules in (
        {"penalty": 3.0},
        {"penalty": 1e-3},
        {"k": 7},
        {"k": 200},
        {"k": 20, "max_size": 50},
    ):
        expected = cl.segment(cost, shape="any", **rules).cost
        for method in METHODS:
            found = cl.segment(cost, method=method, **rules)
            total = sum(cost(j, i) + rules.get("penalty", 0) for j, i in pairwise(found.breaks))
            assert (found.cost, total) == pytest.approx((expected, expected), rel=1e-11)


@pytest.mark.parametrize("loss", ["squared", "absolute"])
def test_error_costs_keep_their_digits_on_wild_data(loss):
    rng = np.random.default_rng(4)
    make = costs.SquaredError if loss == "squared" else costs.AbsoluteError
    far = (np.array([-1e15, 0, 1e9, 1e12])[:, None] + rng.random((4, 30)) * 9).ravel()
    for x in (far, 10 ** rng.uniform(-40, 40, 120), 1e10 + rng.integers(0, 50, 120) / 10):
        x = np.sort(x)
        for weights in (None, rng.integers(0, 3, 120), 10 ** rng.uniform(-9, 9, 120)):
            cost = make(x, weights)
            for size in (1, 2, 3, 5, 9, 20, 28, 70):
                j = int(rng.integers(120 - size))
                part = None if weights is None else weights[j : j + size].tolist()
                exact = reference.error(x[j : j + size].tolist(), part, loss)
                assert cost(j, j + size) == pytest.approx(float(exact), rel=1e-9, abs=0)


@pytest.mark.parametrize("penalty", [10, 10**3, 10**5, 10**7, 10**10])
def test_convex_rounds_number_the_segments(penalty):
    found = cl.segment(large_costs(30_000)["post office"][0], penalty=penalty, method="cordon")
    assert found.stats.rounds == len(found.breaks) - 1


def test_exactly_k_takes_a_round_for_each_layer():
    stats = cl.segment(large_costs(500)["span"][0], k=23, method="cordon").stats
    assert (stats.method, stats.rounds) == ("cordon", 23)
    solve = partial(cl.segment, large_costs(500)["span"][0], k=23, method="cordon")
    # With a few slots, the replays count too.
    assert solve(memory=least_memory(solve)).stats.rounds > 2 * 23


@pytest.mark.parametrize("method", ["sequential", "cordon"])
@pytest.mark.parametrize("power", [0.5, 2])
def test_evaluations_grow_as_n_log_n(method, power):
    for n in (2**10, 2**13, 2**17):
        cost = costs.Span(np.random.default_rng(n).random(n + 1).cumsum(), power)
        for penalty in (-0.3, 1, n, n * n / 50):
            assert cl.segment(cost, penalty=penalty, method=method).stats.work < 5 * n * math.log2(
                n
            )


def test_work_counts_the_calls_of_the_cost():
    for shape, power in (("convex", 2), ("concave", 0.5), ("any", 1)):
        for rules in ({"penalty": 50}, {"k": 5}):
            for method in METHODS:
                calls = []

                def cost(j, i, power=power, calls=calls):
                    calls.append(i)
                    return (i - j) ** power

                work = cl.segment(cost, 200, shape=shape, method=method, **rules).stats.work
                assert len(calls) == pytest.approx(work, rel=0.2)


def test_the_search_for_k_takes_few_passes():
    cost = costs.SquaredError(np.sort(np.random.default_rng(0).normal(size=30_000)))
    one_pass = cl.segment(cost, penalty=0.01, method="sequential").stats.work
    for k in (2, 30, 1000, 20_000):
        assert cl.segment(cost, k=k, method="sequential").stats.work < 16 * one_pass


def test_the_default_budget_replays_each_of_many_layers_a_few_times():
    # Few states of a layer are feasible, so thousands of large layers are quick.
    solve = partial(cl.segment, costs.Length(np.arange(80_011) ** 2), k=8000, min_size=10)
    default, ample = (solve(method="cordon", memory=memory) for memory in (None, "300MB"))
    assert default.stats.work < 2.5 * ample.stats.work


def test_auto_cuts_in_two_with_a_few_scans():
    cost = costs.SquaredError(np.sort(np.random.default_rng(0).normal(size=30_000)))
    assert cl.segment(cost, k=2).stats.work < 3 * cost.n


@pytest.mark.parametrize("method", METHODS)
def test_cases_that_trip_other_libraries(method):
    solve = partial(cl.segment, method=method)
    with pytest.raises(ValueError, match=r"not sorted: x\[2\].*cluster"):
        costs.SquaredError([0, 1, 0])
    with pytest.raises(cl.NoPathError, match="min_size = 3"):
        solve(costs.SquaredError([1, 2]), min_size=3)
    found = solve(costs.SquaredError([0, 0, 0, 8, 8]), min_size=2)
    assert (found.breaks.tolist(), found.cost) == ([0, 3, 5], 0)
    found = solve(costs.Length([0, 1, 4, 9, 16, 25, 36, 49]), k=5)
    assert (found.breaks.tolist(), found.cost, found.values) == ([0, 1, 2, 3, 5, 7], 11, None)


def test_integers_are_exact_or_refused():
    times = 1_700_000_000_000_000_000 + np.array([0, 1, 5, 1001, 1002])
    assert cl.segment(costs.AbsoluteError(times), k=2).cost == 6
    big = 2**48
    found = cl.segment(costs.Length([0, big + 1, 2 * big + 3, 3 * big + 6, 4 * big + 10]), k=3)
    assert (found.cost, found.breaks.tolist()) == (4 * big + 5, [0, 1, 2, 4])
    with pytest.raises(OverflowError, match=r"2\*\*53"):
        cl.segment(costs.Length([0, 2**53 + 1]))
    with pytest.raises(OverflowError, match=r"2\*\*53"):
        cl.segment(costs.Length([0, 2**60 + 1]), penalty=-(2**60))
    assert type(cl.segment(costs.Span([0, 2, 3], 2), penalty=0.5).cost) is float
    assert type(cl.segment(costs.SquaredError([0, 2, 3])).cost) is float


@pytest.mark.parametrize(
    ("table", "shape"),
    [
        ([9, 1, 2, 4, math.inf], "convex"),
        ([0, 5, 8, 9, 9], "concave"),
        (0.1 * np.arange(50), "convex"),
        ([0, 1, 5, 6, 12], "any"),
        ([0, math.inf, 1, 2], "any"),
    ],
)
def test_a_table_knows_its_shape(table, shape):
    assert costs.Length(table).shape == shape


def test_costs_and_results_pickle():
    x = [1, 2, 4, 9]
    for cost in (
        costs.SquaredError(x),
        costs.AbsoluteError(x, x),
        costs.Length(x),
        costs.Span(x, 2),
    ):
        found = cl.segment(cost, penalty=2)
        again = cl.segment(pickle.loads(pickle.dumps(cost)), penalty=2)
        assert pickle.loads(pickle.dumps(found)) == again
        assert type(found.cost) is type(again.cost)


def test_compiled_callbacks_get_their_data():
    pointer = ctypes.POINTER(ctypes.c_double)
    cost = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64, pointer)
    carry = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_int64, pointer)
    x = np.random.default_rng(0).integers(1, 5, 300).cumsum().astype(float)
    expected = cl.segment(costs.Span(x, 2), penalty=99, carry=lambda value, j: value + x[j])
    square = cost(lambda j, i, x: (x[i] - x[j]) ** 2)
    for toll in (carry(lambda value, j, x: value + x[j]), lambda value, j: value + x[j]):
        for method in METHODS:
            rules = {"shape": "convex", "penalty": 99, "carry": toll, "data": x, "method": method}
            assert cl.segment(square, 299, **rules) == expected


def line(j, i):
    return i - j


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: costs.AbsoluteError([0, math.nan]), r"x\[1\] is NaN"),
        (lambda: costs.SquaredError([0, 1], [1, -1]), r"weights\[1\] is -1"),
        (lambda: costs.SquaredError([0, 1], [1]), "weights has 1 values but x has 2"),
        (lambda: costs.Span([1, 0], 2), r"x\[1\] is below x\[0\]"),
        (lambda: costs.Span([0, 1], -1), "power must be at least 0"),
        (lambda: costs.Length([]), "table is empty"),
        (lambda: costs.Length([0, 1])(1, 1), "j < i"),
        (lambda: cl.segment(costs.Length([0, 1]), k=0), "k must be at least 1"),
        (lambda: cl.segment(costs.Length([0, 1]), 5), "n is 5"),
        (lambda: cl.segment(costs.Length([0, 1]), min_size=3, max_size=2), "below min_size"),
        (lambda: cl.segment(costs.Span([0, 1], 0.5), max_size=2), "max_size.*concave"),
        (
            lambda: cl.segment(costs.Length([*range(99), 1000]), shape="concave"),
            r"\(0, 1, 98, 99\)",
        ),
        (lambda: cl.segment(line, 5), "shape must be"),
        (lambda: cl.segment(line, shape="convex"), "n must"),
        (lambda: cl.segment(lambda j, i: (i - j) ** 0.5, 3, shape="convex"), r"at \(0, 1, 2, 3\)"),
        (lambda: cl.segment(lambda j, i: (i - j) ** 2, 10**6, shape="concave"), "not concave"),
        (lambda: cl.segment(lambda j, i: math.nan, 9, shape="any"), r"cost\(0, 1\) is NaN"),
        (lambda: cl.segment(line, 9, shape="any", carry=lambda *_: -math.inf), "carry.* is -inf"),
        (lambda: cl.segment(lambda j, i: math.inf, 1, shape="concave"), "min_size.*any"),
        (lambda: cl.segment(lambda j, i: [0, math.inf][i - j < 2], 2, shape="convex"), "min_size"),
        (
            lambda: cl.segment(lambda j, i: [0, math.inf][i - j < 2], 999, shape="convex"),
            "min_size",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("shape", ["convex", "concave"])
def test_a_cost_that_slips_past_the_check_still_gives_a_segmentation(shape):
    rng = random.Random(5)
    for _ in range(150):
        n = rng.randint(20, 90)
        rules = random_rules(rng, n, shape)
        junk = [0, 1, -3, 2.5, 1e18, -1e300, 1e308] + [math.inf] * (shape == "convex")
        for method in METHODS:
            honest = iter(range(4 * 192))

            def cost(j, i, honest=honest, junk=junk):
                return 0 if next(honest, None) is not None else rng.choice(junk)

            try:
                breaks = cl.segment(cost, n, shape=shape, method=method, **rules).breaks
            except (cl.NoPathError, OverflowError):
                continue
            assert (breaks[0], breaks[-1]) == (0, n)
            assert (np.diff(breaks) > 0).all()
            assert len(breaks) - 1 == rules.get("k", len(breaks) - 1)


@pytest.mark.parametrize("method", METHODS)
def test_an_exception_comes_through_unchanged(method):
    error = KeyError("from the cost")

    def cost(j, i):
        if i == 700 == j + 1:
            raise error
        return (i - j) ** 2

    with pytest.raises(KeyError) as caught:
        cl.segment(cost, 1000, shape="convex", method=method)
    assert caught.value is error


def test_a_budget_is_refused_before_the_work():
    def cost(j, i):
        raise AssertionError("no cost should be needed")

    assert least_memory(partial(cl.segment, cost, 10**6, shape="convex", k=10**5)) < 50 * 10**6
    with pytest.raises(cl.BudgetError, match="this machine"):
        cl.segment(cost, 10**15, shape="convex")


def far_groups(rng, kind):
    """`(x, weights)` whose segments across a gap dwarf the differences between solutions."""
    n = rng.randint(8, 24)
    if kind == "integers":
        x = [rng.choice([0, 2**52, 2**53 - 99]) + rng.randint(0, 30) for _ in range(n)]
        return sorted(x), rng.choice([None, [rng.choice([0, 1, 1000, 2**50]) for _ in x]])
    centres = [0, 0, -(10 ** rng.uniform(5, 15)), 10 ** rng.uniform(5, 100)]
    x = sorted(rng.choice(centres) + rng.random() for _ in range(n))
    sizes = rng.choice([[0, 0, 1], [1e-30, 1, 1e50]])
    return x, rng.choice([None, [rng.choice(sizes) * rng.random() for _ in x]])


@pytest.mark.parametrize("kind", ["integers", "absolute", "squared"])
def test_huge_gaps_do_not_round_the_optimum_away(kind):
    rng = random.Random(kind)
    make = costs.SquaredError if kind == "squared" else costs.AbsoluteError
    for _ in range(20):
        x, weights = far_groups(rng, kind)
        cost = make(x, weights)
        # The costs of single segments are tested above. Their sums are exact here.
        exact = cache(lambda j, i, cost=cost: Fraction(cost._native.at(j, i)))
        for _ in range(8):
            rules = {"penalty": rng.choice([0, 1, 7]), "min_size": rng.choice([1, 1, 2])}
            rules |= rng.choice([{}, {"k": rng.randint(3, 4)}])
            rules |= rng.choice([{}, {}, {}, {"carry": lambda value, j: value + j % 3}])
            optimum, breaks, values = reference.segment(exact, len(x), **rules)
            if kind == "integers" and optimum >= 2**53:
                continue
            for method in METHODS:
                found = cl.segment(cost, method=method, **rules)
                assert found.cost == pytest.approx(float(optimum), rel=1e-9, abs=0)
                if "carry" not in rules:
                    assert kind != "integers" or found.breaks.tolist() == breaks
                    if values is not None:
                        assert found.values == pytest.approx(np.array(values, float), rel=1e-9)


def test_light_points_keep_their_median_beside_a_far_heavier_one():
    cost = costs.AbsoluteError([0, 1, 2, 5, 9, 30], [1.1e90, 3.3e60, 1, 1, 5, 1])
    assert cost(2, 6) == 32
