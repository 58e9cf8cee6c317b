"""`changepoints`, and `segment` with a superadditive cost."""

import math
import pickle
import random
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise

import crestline as cl
import numpy as np
import pytest
from reference import segment as reference
from reference.changepoints import segment_cost

LOSSES = ("squared", "normal", "poisson")
KINDS = ("noise", "ties", "constant", "offset", "jump", "zeros")


def series(rng, kind, n, d, loss):
    """n × d, with a few changes."""
    levels = rng.integers(0, 6, (4, d))[np.sort(rng.integers(0, 4, n))]
    noisy = rng.poisson(3 * levels) if loss == "poisson" else rng.normal(levels, 1 + levels % 2)
    return {
        "noise": noisy,
        "ties": rng.integers(0, rng.integers(2, 4), (n, d)),
        "constant": levels * rng.choice([1, 0.1]),
        "offset": noisy + 10**9,
        "jump": noisy
        + rng.choice([10**6, 10**9, 10**14]) * (np.arange(n) > n * rng.random())[:, None],
        "zeros": rng.poisson(levels / 8),
    }[kind]


def random_rules(rng, n):
    least = int(rng.choice([1, 1, 2, 3, 5, 11]))
    least = least if least <= n else 1
    if rng.random() < 0.5:
        return {"min_size": least, "penalty": float(rng.choice([0, 0.5, 2, 8, 30]))}
    return {"min_size": least, "k": int(rng.integers(1, min(n // least, 7) + 1))}


def total(cost, breaks, rules):
    return sum(cost(j, i) + rules.get("penalty", 0) for j, i in pairwise(breaks))


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:the total loss")
def test_short_series_get_the_exact_optimum(kind, loss):
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(8):
        n = int(rng.integers(1, 20))
        x = series(rng, kind, n, rng.choice([1, 1, 2]), loss)
        cost = segment_cost(x.tolist(), loss)
        for rules in (random_rules(rng, n) for _ in range(6)):
            exact = rules | {"penalty": Fraction(rules.get("penalty", 0))}
            optimum, breaks, _ = reference.segment(cost, n, **exact)
            found = cl.changepoints(x, loss=loss, **rules)
            close = pytest.approx(float(optimum), rel=1e-10, abs=1e-12)
            assert (found.cost, float(total(cost, found.breaks, exact))) == (close, close)
            if loss == "squared" and kind in ("ties", "zeros"):
                assert found.breaks.tolist() == breaks


def cost_table(x, loss):
    """`table[j, i]` in floats, by Welford's update about each segment's first point."""
    n, table = len(x), np.full((len(x) + 1,) * 2, math.inf)
    steps = [np.sort(step[step > 0]) for step in abs(np.diff(x, axis=0)).T]
    floor = np.array([1e-12 * (s[(len(s) - 1) // 2] if len(s) else 1) ** 2.0 for s in steps])
    mean, error, deviance = np.zeros((3, *x.shape))
    for size in range(1, n + 1):
        j = np.arange(n - size + 1)
        apart = x[j + size - 1] - x[j] - mean[j]
        if loss == "poisson":
            rate = x[j] + mean[j] + apart / size
            deviance[j] += divergence(rate, apart - apart / size)
            deviance[j] += (size - 1) * divergence(rate, -apart / size)
        mean[j] += apart / size
        error[j] += apart**2 * (size - 1) / size
        losses = size * np.log(error[j] / size + floor) if loss == "normal" else error[j]
        table[j, j + size] = (2 * deviance[j] if loss == "poisson" else losses).sum(axis=1)
    return table


def divergence(rate, excess):
    """`(rate + excess) log(1 + excess / rate) - excess`."""
    z = excess / np.maximum(rate, 1e-300)
    closed = (1 + z) * np.log1p(np.maximum(z, -1 + 1e-16)) - z
    return rate * np.where(abs(z) < 1e-3, z**2 / 2 - z**3 / 6 + z**4 / 12, closed)


def unpruned(table, min_size, penalty=0, k=None):
    n = len(table) - 1
    table = np.where(np.triu(np.ones_like(table), min_size), table + penalty, math.inf)
    values = np.where(np.arange(n + 1), math.inf, 0)
    for _ in range(k or 0):
        values = (values[:, None] + table).min(axis=0)
    for i in range(0 if k else n):
        values[i + 1] = (values + table[:, i + 1]).min()
    return values


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:the total loss")
def test_pruning_loses_nothing(kind, loss):
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(60):
        n = int(rng.integers(20, 90))
        x = series(rng, kind, n, rng.choice([1, 1, 3, 5]), loss)
        table = cost_table(x, loss)
        for rules in (random_rules(rng, n) for _ in range(3)):
            values, found = unpruned(table, **rules), cl.changepoints(x, loss=loss, **rules)
            rescored = total(lambda j, i, table=table: table[j, i], found.breaks, rules)
            np.testing.assert_allclose([found.cost, rescored], values[n], rtol=1e-9, atol=1e-9)
            assert np.diff(found.breaks).min() >= rules["min_size"]
            if "k" in rules:
                assert (len(found.breaks) - 1, found.values) == (rules["k"], None)
            else:
                np.testing.assert_allclose(found.values, values, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("rules", [{"penalty": 3e6}, {"k": 3}], ids=str)
def test_a_smooth_trend_is_cut_as_sorted_values_are(rules):
    x = np.arange(3000.0) ** 1.1
    found, expected = cl.changepoints(x, **rules), cl.segment(cl.costs.SquaredError(x), **rules)
    assert found.breaks.tolist() == expected.breaks.tolist()
    assert found.stats.work < len(x) ** 2 / 10


@pytest.mark.parametrize("d", [1, 3])
def test_it_agrees_with_ruptures(d):
    ruptures = pytest.importorskip("ruptures")
    x = series(np.random.default_rng(d), "noise", 600, d, "squared")
    peer = ruptures.KernelCPD("linear", min_size=1).fit(x)
    assert cl.changepoints(x, penalty=15 * d).breaks[1:].tolist() == peer.predict(pen=15 * d)
    assert cl.changepoints(x, 9).breaks[1:].tolist() == peer.predict(n_bkps=8)


@pytest.mark.parametrize(
    ("n", "d", "loss", "k"),
    [
        (10**6, 1, "squared", None),
        (10**5, 1, "squared", 6),
        (10**5, 1, "squared", 12),
        (10**5, 3, "squared", None),
        (10**5, 1, "normal", None),
        (10**5, 1, "poisson", None),
        (3 * 10**4, 2, "poisson", 6),
    ],
)
def test_rare_changes_take_n_log_n_work(n, d, loss, k):
    rng, levels = np.random.default_rng(0), np.array([3, 9, 2, 7, 12, 5])[np.arange(n) * 6 // n]
    x = (rng.poisson if loss == "poisson" else rng.normal)(levels[:, None], size=(n, d))
    found = cl.changepoints(x, k, penalty=None if k else 3 * d * math.log(n), loss=loss)
    assert len(found.breaks) - 1 == (k or 6)
    assert found.stats.work < 4 * (2 * k if k else 1) * n * math.log2(n)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("rules", [{"penalty": 0}, {"penalty": 9}, {"k": 5}], ids=str)
def test_constant_stretches_take_n_log_n_work(loss, rules):
    found = cl.changepoints(np.repeat([0.1, 0, 7.3], 5000), loss=loss, **rules)
    assert found.breaks[-3:].tolist() == [5000, 10_000, 15_000]
    assert found.stats.work < 4 * rules.get("k", 1) * 15_000 * math.log2(15_000)


def test_integers_past_float64_keep_their_differences():
    x = np.array([0, 1, 0, 9, 8, 9])
    assert cl.changepoints(x + 2**62, 2) == cl.changepoints(x, 2)


def test_the_result_keeps_its_series_and_draws_it():
    figure = pytest.importorskip("matplotlib.figure")
    x = np.array([[0.0, 5], [2, 5], [9, 1], [9, 3]])
    found = cl.changepoints(x, 2)
    x[:] = 0
    ax = pickle.loads(pickle.dumps(found)).plot(figure.Figure().subplots())
    drawn = [line.get_ydata().tolist() for line in ax.lines]
    assert drawn == [[0, 2, 9, 9], [5, 5, 1, 3], [1, 1, 9, 9], [5, 5, 2, 2]]
    for bare in (cl.changepoints([], penalty=1), cl.segment(cl.costs.Span(range(5), 2))):
        assert not bare.plot(figure.Figure().subplots()).lines


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cl.changepoints([0, math.nan], 1), r"x\[1\] is NaN"),
        (lambda: cl.changepoints([[0, 1], [1, -1]], 1, loss="poisson"), r"x\[1, 1\] is -1.*counts"),
        (lambda: cl.changepoints([0, 1], 3), "n = 2 cannot be cut into k = 3"),
        (lambda: cl.changepoints([0, 1, 2], 2, loss="normal"), "min_size = 2"),
        (lambda: cl.changepoints([0, 1]), "either k.*or a penalty"),
        (lambda: cl.changepoints([0, 1], 1, penalty=1), "either k.*or a penalty"),
        (lambda: cl.changepoints([0, 1], penalty=-1), "penalty must be at least 0"),
        (lambda: cl.changepoints([0, 1], 1, loss="l2"), "loss must be one of"),
        (lambda: cl.changepoints(np.zeros((3, 0)), 1), "at least one feature"),
        (lambda: cl.costs.SquaredError([0, 1, 0]), "changepoints"),
        (lambda: superadditive(lambda j, i: (i - j) ** 0.5, 3), r"additive at \(0, 1, 2\)"),
        (lambda: superadditive(lambda j, i: 5 + (i - j) ** 2, 10**6), "not superadditive.*penalty"),
        (lambda: superadditive(lambda j, i: [0, math.inf][i - j < 2], 99), "min_size"),
        (lambda: superadditive(cl.costs.Span(range(99), 0.5)), "not superadditive"),
        (lambda: superadditive(cl.costs.Span([0, 1], 2), carry=max), "carry does not go"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_series_along_the_wrong_axis_warns():
    with pytest.warns(cl.InputWarning, match=r"x\.T"):
        cl.changepoints([[0, 0, 9, 9]], penalty=1)


superadditive = partial(cl.segment, shape="superadditive")


def test_a_superadditive_function_gives_the_reference_witness():
    rng = random.Random(0)
    for _ in range(150):
        n, width = rng.randint(0, 60), rng.choice([7, 15, math.inf])
        x = list(accumulate(rng.choice([0, 0, 0, 1, -1, 3]) for _ in range(n)))
        rules = {"penalty": rng.choice([0, 1, 4, 20, -1]), "min_size": rng.choice([1, 1, 2, 5])}
        rules |= rng.choice([{}, {"max_size": rules["min_size"] + rng.randint(0, 25)}])
        rules |= rng.choice([{}, {"k": rng.randint(1, 8)}])

        def cost(j, i, x=x, width=width, rules=rules):
            assert rules["min_size"] <= i - j <= rules.get("max_size", len(x))
            spread = max(x[j:i]) - min(x[j:i])
            return (i - j) * (spread - 2) if spread <= width else math.inf

        expected = reference.segment(cost, n, **rules)
        for method in ("auto", "cordon"):
            if expected is None:
                with pytest.raises(cl.NoPathError):
                    superadditive(cost, n, method=method, **rules)
                continue
            found = superadditive(cost, n, method=method, **rules)
            values = None if found.values is None else found.values.tolist()
            assert (found.cost, found.breaks.tolist(), values) == expected


def test_a_cost_that_slips_past_the_check_still_gives_a_segmentation():
    rng = random.Random(1)
    for _ in range(100):
        rules = {"min_size": rng.choice([1, 3])} | rng.choice([{}, {"k": rng.randint(1, 6)}])
        honest = iter(range(3 * 192))

        def cost(j, i, honest=honest):
            junk = [0, 1, -3, 2.5, 1e18, -1e308, 1e308, math.inf]
            return 0 if next(honest, None) is not None else rng.choice(junk)

        try:
            breaks = superadditive(cost, 50, **rules).breaks
        except (cl.NoPathError, OverflowError):
            continue
        assert (breaks[0], breaks[-1], len(breaks) - 1) == (0, 50, rules.get("k", len(breaks) - 1))
        assert (np.diff(breaks) > 0).all()


def test_a_superadditive_function_is_called_n_log_n_times():
    n, calls = 5000, []
    x = np.random.default_rng(0).normal(np.arange(n) * 3 // n * 4)
    sums = [0, *x.cumsum().tolist()]

    def cost(j, i):
        calls.append(i)
        return -((sums[i] - sums[j]) ** 2) / (i - j)

    found = superadditive(cost, n, penalty=25)
    assert found.breaks.tolist() == cl.changepoints(x, penalty=25).breaks.tolist()
    assert found.stats.work == len(calls) < 4 * n * math.log2(n)


def test_an_outlier_does_not_hide_later_changes():
    with pytest.warns(UserWarning, match="rounding nears the penalty"):
        found = cl.changepoints([1e8, 0, 0, 0, 0, 0, 3, 3, 3, 3], penalty=1, min_size=2)
    assert found.breaks.tolist() == [0, 2, 6, 10]


@pytest.mark.parametrize(("loss", "outlier"), [("squared", 1e9), ("poisson", 1e17)])
def test_an_outlier_that_k_cannot_set_apart_warns(loss, outlier):
    x = np.array([outlier, 0, 1, 0, 1, 0, 5, 4, 5, 4])
    with pytest.warns(cl.InputWarning, match="rounding nears the steps"):
        cl.changepoints(x, 3, loss=loss, min_size=2)
    assert cl.changepoints(x, 3, loss=loss).breaks.tolist() == [0, 1, 6, 10]


def test_a_long_trend_is_no_outlier():
    assert cl.changepoints(np.arange(200_000), 2).breaks.tolist() == [0, 100_000, 200_000]
