"""`segment_branches`."""

import math
import random
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import segment as reference
from support import on_every_setting

METHODS = ("sequential", "cordon")


def random_tree(rng, n):
    """Anything from a path to a bush, with its nodes in no order."""
    reach = rng.choice([1, 2, 4, n])
    names = rng.sample(range(n), n)
    parents = [-1] * n
    for v in range(1, n):
        parents[names[v]] = names[rng.randint(max(v - reach, 0), v - 1)]
    return parents, [rng.choice([0, 1, 1, 2, 5]) for _ in range(n)]


def random_cost(rng, shape):
    fixed, knee, width = rng.randint(-2, 30), rng.randint(0, 12), rng.choice([4, 9, math.inf])
    return {
        "convex": lambda a, b: (
            fixed + max(b - a - knee, 0) ** 2 + a % 3 if b - a <= width else math.inf
        ),
        "concave": lambda a, b: min(4 * (b - a) - 3, 2 * (b - a) + knee, b - a + fixed) + a % 5,
        "any": lambda a, b: (7 * a + b * b + fixed) % 11 or math.inf,
    }[shape]


@pytest.mark.parametrize("shape", ["convex", "concave", "any"])
def test_both_methods_give_the_reference_witness(shape):
    rng = random.Random(shape)
    for _ in range(250):
        parents, lengths = random_tree(rng, rng.randint(0, rng.choice([6, 30, 90])))
        cost = random_cost(rng, shape)
        carry = rng.choice([None, lambda value, u: value - u % 7 if u % 11 else math.inf])
        expected = reference.segment_branches(parents, lengths, cost, carry)
        for method in METHODS:
            found = cl.segment_branches(
                parents, lengths, cost, shape=shape, carry=carry, method=method
            )
            assert (found.values.tolist(), found.decisions.tolist()) == expected


def test_a_path_is_a_sequence_and_takes_a_round_for_each_segment():
    lengths = np.random.default_rng(0).integers(1, 9, 2000)
    depths = lengths.cumsum() - lengths[0]
    expected = cl.segment(cl.costs.Span(depths, 2), penalty=5000)
    found = cl.segment_branches(
        np.arange(2000) - 1,
        lengths,
        lambda a, b: 5000 + (b - a) ** 2,
        shape="convex",
        method="cordon",
    )
    assert np.array_equal(found.values, expected.values)
    assert found.stats.rounds == len(expected.breaks) - 1


def long_paths(rng, n):
    """Paths of thousands of nodes that branch off each other, with short twigs."""
    parents = np.arange(n) - 1
    for start in rng.integers(1, n, 3):
        parents[start] = rng.integers(start)
    twigs = rng.integers(n, size=n // 8)
    return np.append(parents, twigs), rng.integers(0, 4, n + len(twigs)) ** 3


@pytest.mark.parametrize(
    ("shape", "cost"),
    [
        ("convex", lambda a, b: 4e8 + (b - a) ** 2),
        ("convex", lambda a, b: 7 + max(b - a - 25_000, 0) + a % 3),
        ("convex", lambda a, b: 9 + a % 997 if b - a < 30_000 else math.inf),
        (
            "concave",
            lambda a, b: min(4 * (b - a) + 9, 3 * (b - a) + 999) + (a * a) % 8191 - a // 900,
        ),
    ],
)
def test_long_rounds_give_the_sequential_witness(shape, cost):
    rng = np.random.default_rng(0)
    for carry in (None, lambda value, u: value if u // 700 % 3 < 2 else math.inf):
        solve = partial(
            cl.segment_branches, *long_paths(rng, 16_000), cost, shape=shape, carry=carry
        )
        assert solve(method="cordon") == solve(method="sequential")


def test_one_witness_on_every_setting():
    parents, lengths = random_tree(random.Random(1), 300)
    solve = partial(
        cl.segment_branches, parents, lengths, lambda a, b: 9 + (b - a) ** 2, shape="convex"
    )
    expected = solve()
    assert all(found == expected for found in on_every_setting(partial(solve, method="cordon")))


def test_depths_are_equal_only_across_an_edge_of_no_length():
    found = cl.segment_branches(
        [-1, 0, 1, 0], [0, 1, 2, 3], lambda a, b: math.log(b - a), shape="concave"
    )
    assert found.values == pytest.approx([0, 0, math.log(2), math.log(3)])


def hop(upper, lower):
    return (lower - upper) ** 2


@pytest.mark.parametrize(
    ("parents", "lengths", "message"),
    [
        ([-1, 5], [0, 1], r"parents\[1\] is 5"),
        ([-1, -2], [0, 1], r"parents\[1\] is -2"),
        ([-1, -1], [0, 1], "one root"),
        ([-1, 0], [0, -1], r"lengths\[1\] is -1"),
        ([-1, 0], [0, math.nan], r"lengths\[1\] is NaN"),
        ([-1, 0], [0], "lengths has 1 values"),
        ([-1, 0, 1, 2], [0, 1, 1, 1], r"not concave at \(0.0, 1.0, 2.0, 3.0\)"),
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_bad_input_names_its_cause(parents, lengths, message, method):
    with pytest.raises(ValueError, match=message):
        cl.segment_branches(parents, lengths, hop, shape="concave", method=method)


@pytest.mark.parametrize("method", METHODS)
def test_a_depth_past_float64_is_refused(method):
    with pytest.raises(OverflowError, match="depth of node 1798 "):
        cl.segment_branches(np.arange(9000) - 1, [1e305] * 9000, hop, shape="any", method=method)


@pytest.mark.parametrize(
    ("parents", "cycle"),
    [
        ([-1, 2, 3, 4, 2], {2, 3, 4}),
        ([0], {0}),
        ([1, 0], {0, 1}),
        ([-1, 999, *range(1, 999)], set(range(1, 1000))),
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_a_cycle_is_listed(parents, cycle, method):
    with pytest.raises(cl.CycleError) as caught:
        cl.segment_branches(parents, [1] * len(parents), hop, shape="convex", method=method)
    assert sorted(caught.value.cycle) == sorted(cycle)


@pytest.mark.parametrize("shape", ["convex", "concave"])
def test_a_cost_that_slips_past_the_check_still_gives_ancestors(shape):
    rng = random.Random(shape)
    junk = [0, 1, -3, 2.5, 1e18, -1e300] + [math.inf] * (shape == "convex")
    for method in METHODS * 20:
        parents, lengths = random_tree(rng, 120)
        honest = iter(range(4 * 192))

        def cost(upper, lower, honest=honest):
            return 0 if next(honest, None) is not None else rng.choice(junk)

        found = cl.segment_branches(parents, lengths, cost, shape=shape, method=method)
        for node, decision in enumerate(found.decisions):
            above = parents[node]
            while above not in (decision, -1):
                above = parents[above]
            assert above == decision


@pytest.mark.parametrize("cost", [1e308, -1e308])
def test_a_sum_past_float64_is_not_taken_for_a_node_out_of_reach(cost):
    def hop(upper, lower):
        return cost if lower - upper <= 1 else np.inf

    with pytest.raises(OverflowError, match="past float64"):
        cl.segment_branches([-1, 0, 1], [0, 1, 1], hop, shape="convex")
    with pytest.raises(OverflowError, match="past float64"):
        cl.segment(hop, 2, shape="convex")
