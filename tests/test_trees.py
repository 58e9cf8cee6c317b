import math
import pickle
import random
from fractions import Fraction
from itertools import pairwise, product

import crestline as cl
import numpy as np
import pytest
from reference import trees as reference
from support import on_every_setting

METHODS = ["sequential", "cordon"]
each_method = pytest.mark.parametrize("method", METHODS)


def tied_weights(rng, n):
    pool = rng.choice([[0, 1], [1, 2, 3], range(10), range(1000), [2**k for k in range(12)]])
    weights = rng.choices(pool, k=n)
    return sorted(weights, reverse=rng.random() < 0.5) if rng.random() < 0.2 else weights


def test_alphabetic_trees_match_the_reference():
    rng = random.Random(1)
    exhaustive = [list(weights) for n in range(6) for weights in product(range(3), repeat=n)]
    for weights in exhaustive + [tied_weights(rng, rng.randrange(6, 22)) for _ in range(200)]:
        expected = reference.alphabetic_tree(weights)
        for method in METHODS:
            tree = cl.alphabetic_tree(weights, method=method)
            assert (tree.cost, tree.depths.tolist()) == expected, (weights, method)


@each_method
def test_ties_in_garsia_wachs(method):
    assert cl.alphabetic_tree([0, 1, 1, 1, 1, 1], method=method).cost == 13


def test_codes_keep_order_and_fill_the_tree():
    rng = random.Random(2)
    for n in (2, 3, 50, 3000):
        tree = cl.alphabetic_tree(tied_weights(rng, n))
        codes = tree.codes()
        assert list(map(len, codes)) == tree.depths.tolist()
        assert all(a < b and not b.startswith(a) for a, b in pairwise(codes))
        assert sum(Fraction(1, 2 ** len(code)) for code in codes) == 1
    assert cl.alphabetic_tree([7]).codes() == [""]
    assert cl.alphabetic_tree([]).codes() == []


def shaped_weights(shape, n):
    ramp, rng = np.arange(n), np.random.default_rng(3)
    return {
        "sorted": lambda: ramp,
        "reversed": lambda: ramp[::-1],
        "valley": lambda: abs(ramp - n // 2),
        "equal": lambda: np.ones(n, int),
        "zipf": lambda: 10**9 // (ramp + 1),
        "random": lambda: rng.integers(100, size=n),
        # Large valleys with hanging leaves, of which the ragged ones need joining early.
        "comb": lambda: abs(ramp - n // 3) * (1 + ramp % 2),
        "ragged": lambda: np.where(ramp % 2, 1, rng.random(n)) * (abs(ramp - n // 3) + 9) // 1,
        "waves": lambda: abs(ramp % (n // 3) - n // 7) * (1 + ramp // 9999 % 3),
        "powers": lambda: np.sort(2 ** rng.uniform(0, 40, n)).astype(int),
    }[shape]().astype(int)


@pytest.mark.parametrize("shape", ["comb", "ragged", "waves", "powers"])
def test_large_valleys_give_the_sequential_tree(shape):
    for n in (8191, 8194, 30_000, 100_001):
        for weights in (shaped_weights(shape, n), shaped_weights(shape, n)[::-1] // 50):
            expected = cl.alphabetic_tree(weights, method="sequential")
            assert cl.alphabetic_tree(weights, method="cordon", threads=3) == expected


@pytest.mark.parametrize("shape", ["sorted", "reversed", "valley", "equal", "zipf", "random"])
def test_alphabetic_work_stays_near_n_log_n(shape):
    n = 300_000
    weights = shaped_weights(shape, n)
    sequential, cordon = (cl.alphabetic_tree(weights, method=method) for method in METHODS)
    assert sequential == cordon
    assert cordon.cost == weights @ cordon.depths
    # Each of these steps is at most one heap operation.
    assert sequential.stats.work <= 6 * n
    assert cordon.stats.work <= n * math.log2(n)
    # A level is a round, and raises the trees by at most two.
    assert cordon.depths.max() / 2 <= cordon.stats.rounds <= cordon.depths.max() * math.log2(n)


def test_auto_takes_the_rounds_on_smooth_weights():
    jagged = np.random.default_rng(3).random(5000)
    assert cl.alphabetic_tree(jagged, threads=2).stats.method == "sequential"
    assert cl.alphabetic_tree(np.sort(jagged), threads=2).stats.method == "cordon"


def test_search_trees_match_the_reference():
    rng = random.Random(4)
    for n in [*range(25)] * 6:
        weights = tied_weights(rng, n)
        gaps = rng.choice([None, tied_weights(rng, n + 1)])
        expected = reference.search_tree(weights, gaps or [0] * (n + 1))
        for method in METHODS:
            tree = cl.search_tree(weights, gaps, method=method)
            links = (tree.left.tolist(), tree.right.tolist(), tree.depths.tolist())
            assert (tree.cost, tree.root, *links) == expected, (weights, gaps, method)


def test_a_search_tree_costs_its_comparisons():
    rng = np.random.default_rng(5)
    n = 1200
    weights, gaps = rng.integers(50, size=n), rng.integers(50, size=n + 1)
    sequential, cordon = (cl.search_tree(weights, gaps, method=method) for method in METHODS)
    assert sequential == cordon
    # A gap's leaf hangs from the deeper of the keys beside it.
    beside = np.pad(cordon.depths, 1)
    leaves = np.maximum(beside[:-1], beside[1:]) + 1
    assert cordon.cost == weights @ (cordon.depths + 1) + gaps @ leaves
    assert cordon.stats.rounds == n
    assert sequential.stats.work == cordon.stats.work <= 1.5 * n**2


@each_method
@pytest.mark.parametrize(
    "pool",
    [[2**63 - 1, 2**62, 1], [0.1, 0.2, 0.3], [1e-9, 1.0, 1e9], [5e-324, 1e-320], [0.0, -0.0]],
)
def test_sums_are_exact(method, pool):
    rng = random.Random(6)
    weights, gaps = rng.choices(pool, k=12), rng.choices(pool, k=13)
    exact, exact_gaps = list(map(Fraction, weights)), list(map(Fraction, gaps))
    kind = type(pool[0])

    tree = cl.alphabetic_tree(weights, method=method)
    cost, depths = reference.alphabetic_tree(exact)
    assert (tree.cost, type(tree.cost), tree.depths.tolist()) == (kind(cost), kind, depths)

    tree = cl.search_tree(weights, gaps, method=method)
    cost, *_, depths = reference.search_tree(exact, exact_gaps)
    assert (tree.cost, type(tree.cost), tree.depths.tolist()) == (kind(cost), kind, depths)


def test_weights_far_apart_or_of_mixed_types():
    assert cl.alphabetic_tree([1e300, 1e-300, 1e-300]).cost == 1e300
    assert cl.search_tree([1], [0.25, 0.5]).cost == 1.75


@pytest.mark.parametrize(("solve", "n"), [(cl.alphabetic_tree, 20_000), (cl.search_tree, 600)])
@each_method
def test_one_answer_on_every_setting(solve, n, method):
    weights = np.random.default_rng(7).integers(4, size=n)
    expected = pickle.loads(pickle.dumps(solve(weights)))
    for tree in on_every_setting(lambda **settings: solve(weights, method=method, **settings)):
        assert (tree, tree.stats.method) == (expected, method)


def test_a_search_tree_past_the_machine_is_refused():
    with pytest.raises(cl.BudgetError, match="more than this machine") as refusal:
        cl.search_tree(np.ones(5_000_000))
    assert refusal.value.needed > 10**14


@pytest.mark.parametrize("solve", [cl.alphabetic_tree, cl.search_tree])
@pytest.mark.parametrize(
    ("weights", "error", "message"),
    [
        ([1, -2], ValueError, r"weights\[1\] is -2"),
        ([1, -0.5], ValueError, r"weights\[1\] is -0.5"),
        ([1, np.nan], ValueError, r"weights\[1\] is NaN"),
        ([np.inf, 1], ValueError, r"weights\[0\] is inf"),
        ([1e308] * 4, OverflowError, "past float64"),
        ([1, 2**64], OverflowError, r"weights\[1\]"),
        (["a"], TypeError, "real numbers"),
    ],
)
def test_bad_weights_name_their_cause(solve, weights, error, message):
    with pytest.raises(error, match=message):
        solve(weights)


def test_bad_gaps_name_their_cause():
    with pytest.raises(ValueError, match="gaps has 2 items, but 2 keys have 3"):
        cl.search_tree([1, 2], [1, 2])
    with pytest.raises(ValueError, match=r"gaps\[2\] is -1"):
        cl.search_tree([1, 2], [1, 2, -1])
