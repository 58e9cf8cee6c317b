"""`hamiltonian_path` and `count_orders`, against enumeration."""

import itertools
import math
import random
import sys
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import graph as reference
from support import on_every_setting, run_python


def test_hamiltonian_path_is_the_best_permutation():
    for seed in range(400):
        rng = random.Random(seed)
        n = rng.choice([1, 2, 3, 4, 5, 6, 6, 7])
        values = rng.choice([[0, 1], [-3, 0, 2, 9], [0.5, 1.25, math.inf], [2**62, 2**62 + 1]])
        weights = [rng.choices(values, k=n) for _ in range(n)]
        ends = [rng.choice([None, end]) for end in (rng.sample(range(n), 2) if n > 1 else [0, 0])]
        options = {"start": ends[0], "end": ends[1], "cycle": rng.random() < 0.5}
        expected = reference.hamiltonian_path(weights, **options)
        if expected is None:
            with pytest.raises(cl.NoPathError):
                cl.hamiltonian_path(weights, **options)
        else:
            path = cl.hamiltonian_path(weights, **options)
            assert (path.value, tuple(path.vertices)) == expected, seed
            assert isinstance(path.value, type(values[0]))


def test_a_planted_cycle_on_every_setting():
    rng = np.random.default_rng(0)
    tour = np.r_[0, 1 + rng.permutation(17)]
    # Potentials cancel round any cycle, and hide the planted one from a greedy search.
    potential = rng.integers(100, size=18)
    weights = rng.integers(2, 4, size=(18, 18))
    weights[tour, np.roll(tour, -1)] = 1
    weights += potential[:, None] - potential
    for path in on_every_setting(partial(cl.hamiltonian_path, weights, cycle=True)):
        assert (path.value, path.vertices.tolist()) == (18, tour.tolist())
        assert path.stats.work < 1.1 * 17 * 2**16


def test_empty_problems():
    assert cl.hamiltonian_path([]).vertices.tolist() == []
    assert cl.Dag([], []).count_orders() == 1


def test_count_orders_counts_them():
    for seed in range(200):
        rng = random.Random(seed)
        n, density = rng.randint(1, 10), rng.choice([0.1, 0.3, 0.6])
        pairs = itertools.combinations(rng.sample(range(n), n), 2)
        edges = [(u, v, 1) for u, v in pairs if rng.random() < density]
        dag = cl.Dag([u for u, _, _ in edges], [v for _, v, _ in edges], n=n)
        assert dag.count_orders() == reference.count_orders(n, edges), seed


def grid(rows, columns):
    cells = np.arange(rows * columns).reshape(rows, columns)
    sources = np.r_[cells[:-1].ravel(), cells[:, :-1].ravel()]
    return cl.Dag(sources, np.r_[cells[1:].ravel(), cells[:, 1:].ravel()])


def tableaux(rows, columns):
    """The orders of a grid, by the hook length formula."""
    hooks = math.prod(i + j + 1 for i in range(rows) for j in range(columns))
    return math.factorial(rows * columns) // hooks


def fan(leaves):
    return cl.Dag([0] * leaves, range(1, leaves + 1))


@pytest.mark.parametrize("n", [2, 40, 129, 150_000])
def test_vertices_without_edges_go_in_any_order(n):
    assert cl.Dag([], [], n=n).count_orders() == math.factorial(n)


def test_components_are_counted_apart():
    # A forest has n! orders, over the product of the sizes of its subtrees.
    rng, n = np.random.default_rng(0), 600
    children = np.flatnonzero(np.arange(n) % 12)
    parents = children - 1 - rng.integers(children % 12)
    sizes = np.ones(n + 5, int)
    for child, parent in zip(children[::-1], parents[::-1], strict=True):
        sizes[parent] += sizes[child]
    names = rng.permutation(n + 5)
    dag = cl.Dag(names[parents], names[children], n=n + 5)
    orders = math.factorial(n + 5) // math.prod(sizes.tolist())
    assert set(on_every_setting(dag.count_orders)) == {orders}


def test_count_orders_on_every_setting():
    assert set(on_every_setting(fan(16).count_orders)) == {math.factorial(16)}
    assert set(on_every_setting(cl.Dag([0, 0], [1, 2], n=17).count_orders)) == {
        math.factorial(17) // 3
    }
    assert grid(11, 11).count_orders(threads=2) == tableaux(11, 11)
    assert grid(2, 300).count_orders() == tableaux(2, 300)


@pytest.mark.parametrize(("blocks", "size"), [(5000, 1), (1000, 3), (130, 8), (32, 12)])
def test_count_orders_of_long_graphs(blocks, size):
    block = np.arange(blocks * size).reshape(blocks, size)
    dag = cl.Dag(block[:-1].repeat(size), np.tile(block[1:], size).ravel())
    assert dag.count_orders() == math.factorial(size) ** blocks


@pytest.mark.parametrize(
    "call",
    [
        lambda: cl.hamiltonian_path(np.ones((40, 40))),
        lambda: cl.hamiltonian_path(np.ones((60, 60)), cycle=True),
        lambda: cl.hamiltonian_path(np.ones((1500, 1500))),
        lambda: cl.Dag([0] * 59, range(1, 60)).count_orders(),
        lambda: fan(10**5).count_orders(),
        lambda: cl.Dag([0] * 59, range(1, 60), n=99).count_orders(),
        lambda: grid(60, 60).count_orders(),
    ],
)
def test_a_problem_too_large_is_refused(call):
    with pytest.raises(cl.BudgetError) as raised:
        call()
    assert raised.value.needed > 10**11


def wide_spot(length, width):
    """A chain with `width` unordered vertices in the middle."""
    chain, spot = np.arange(length), length + np.arange(width)
    middle = np.full(width, length // 2)
    return cl.Dag(np.r_[chain[:-1], middle, spot], np.r_[chain[1:], spot, middle + 1])


# All but the last need only a few times the cap of 2 GB.
PAST_THE_CAP = [
    lambda: fan(29),
    lambda: grid(16, 17),
    lambda: grid(4, 900),
    lambda: wide_spot(100_000, 30),
    lambda: grid(30, 30_000),
]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_graph_past_the_machine_is_refused_without_a_census():
    """Counting the sets of these graphs would take minutes."""
    run_python("""
        import resource
        import crestline as cl, pytest
        from resident import status
        from test_subsets import PAST_THE_CAP

        resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
        for build in PAST_THE_CAP:
            with pytest.raises(cl.BudgetError, match="machine"):
                build().count_orders(memory=0)
    """)


@pytest.mark.parametrize(
    ("weights", "options", "error", "text"),
    [
        (np.ones((2, 3)), {}, ValueError, "square"),
        ([[0, math.nan], [1, 0]], {}, ValueError, r"weights\[0, 1\] is NaN"),
        ([[0, -math.inf], [1, 0]], {}, ValueError, r"weights\[0, 1\]"),
        (np.full((3, 3), 1e308), {}, OverflowError, "weights"),
        (np.ones((3, 3)), {"end": 3}, ValueError, "end is 3"),
        (np.ones((3, 3)), {"start": 1, "end": 1}, ValueError, "cycle=True"),
    ],
)
def test_bad_input(weights, options, error, text):
    with pytest.raises(error, match=text):
        cl.hamiltonian_path(weights, **options)
