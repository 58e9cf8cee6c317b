"""`best_labeling`, against enumeration and problems with known optima."""

import itertools
import math
import random
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import graph as reference
from support import least_memory, on_every_setting

APART = [[0, 0], [0, -math.inf]]
CUT = [[0, 1], [1, 0]]


def test_the_labelling_is_the_first_best_along_the_order():
    for seed in range(150):
        rng = random.Random(seed)
        n, q = rng.choice([(1, 3), (4, 1), (2, 40), (4, 4), (5, 3), (7, 2)])
        values = rng.choice([[0, 1], [-4, 0, 3], [0.5, 1.0, 2.25, -math.inf], [2**62, 2**62 + 1]])
        edges = [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(1, 2 * n))]
        unary = [rng.choices(values, k=q) for _ in range(n)]
        tables = [[rng.choices(values, k=q) for _ in range(q)] for _ in edges]
        pairwise, tables = (tables, tables) if seed % 2 else (tables[0], tables[:1] * len(edges))
        order = rng.sample(range(n), n)
        expected = reference.best_labeling(unary, edges, tables, order)
        solve = partial(cl.best_labeling, unary, edges, pairwise, order=order)
        if expected is None:
            with pytest.raises(cl.NoPathError):
                solve()
            continue
        for memory in (None, least_memory(solve)):
            best = solve(memory=memory)
            assert (best.value, best.labels.tolist()) == expected, seed
        best = solve(order=None)
        assert reference.labeling_value(unary, edges, tables, best.labels) == best.value
        assert best.value == expected[0]


def test_wide_tables_on_every_setting():
    rng, n = np.random.default_rng(0), 18
    edges = np.array(list(itertools.combinations(range(n), 2)))
    unary, pairwise = rng.integers(3, size=(n, 2)), rng.integers(3, size=(len(edges), 2, 2))
    every = (np.arange(2**n) >> np.arange(n)[::-1, None] & 1).astype(np.int8)
    values = sum(unary[v][every[v]] for v in range(n))
    values += sum(
        t.ravel()[2 * every[u] + every[v]] for (u, v), t in zip(edges, pairwise, strict=True)
    )
    for best in on_every_setting(partial(cl.best_labeling, unary, edges, pairwise, order=range(n))):
        assert (best.value, list(best.labels)) == (values.max(), list(every[:, values.argmax()]))


@pytest.mark.parametrize("q", [32, 33, 70])
def test_many_labels_on_a_triangle(q):
    rng = np.random.default_rng(q)
    unary, (ab, bc, ca) = rng.integers(50, size=(3, q)), rng.integers(50, size=(3, q, q))
    values = sum(np.ix_(*unary)) + ab[:, :, None] + bc + ca.T[:, None]
    best = cl.best_labeling(unary, [(0, 1), (1, 2), (2, 0)], [ab, bc, ca], order=range(3))
    assert tuple(best.labels) == np.unravel_index(values.argmax(), values.shape)


def shuffled_grid(rows, columns):
    cells = np.random.default_rng(1).permutation(rows * columns).reshape(rows, columns)
    across = np.c_[cells[:, :-1].ravel(), cells[:, 1:].ravel()]
    return cells, np.r_[across, np.c_[cells[:-1].ravel(), cells[1:].ravel()]]


def test_independent_set_on_a_shuffled_grid():
    cells, edges = shuffled_grid(5, 400)
    worth = np.random.default_rng(2).integers(1, 100, size=2000)
    columns = [mask for mask in range(32) if not mask & mask << 1]
    totals = {0: 0}
    for column in worth[cells].T.tolist():
        totals = {
            mask: max(total for last, total in totals.items() if not last & mask)
            + sum(value for row, value in enumerate(column) if mask >> row & 1)
            for mask in columns
        }
    solve = partial(cl.best_labeling, np.c_[0 * worth, worth], edges, APART)
    best = solve()
    assert best.value == worth @ best.labels == max(totals.values())
    assert best.labels[edges].sum(axis=1).max() == 1
    assert best.stats.work <= 2000 * 2**5
    assert solve(memory=least_memory(solve)) == best


def test_narrow_orders_are_found_for_trees_rings_and_stars():
    rng, n = np.random.default_rng(3), 2000
    later = np.arange(1, n)
    for parents, most in [(rng.integers(later), 2**8), ((later - 1) // 2, 2**10), (0 * later, 2)]:
        edges = rng.permutation(n)[np.c_[parents, later]]
        best = cl.best_labeling(np.zeros((n, 2), int), edges, CUT)
        assert best.value == n - 1
        assert best.stats.work <= n * most
    ring = rng.permutation(n + 1)
    best = cl.best_labeling(np.zeros((n + 1, 2), int), np.c_[ring, np.roll(ring, 1)], CUT)
    assert best.value == n
    assert best.stats.work <= 4 * n


def stencil_edges(cells, reach=1):
    """Between the cells of an array that differ by up to `reach` along every axis."""
    places = np.argwhere(cells >= 0)
    near = np.abs(places[:, None] - places).max(axis=2) <= reach
    return cells[cells >= 0][np.argwhere(np.triu(near, 1))]


def least_for(cells, labels=3, reach=1):
    n, edges = cells.max() + 1, stencil_edges(cells, reach)
    return least_memory(partial(cl.best_labeling, np.zeros((n, labels)), edges, np.eye(labels)))


@pytest.mark.parametrize(
    ("shape", "labels", "reach"), [((12, 60), 3, 1), ((8, 40), 2, 2), ((3, 3, 30), 3, 1)]
)
def test_an_image_needs_the_same_either_way_round(shape, labels, reach):
    cells = np.arange(math.prod(shape))
    wide, tall = (least_for(cells.reshape(way), labels, reach) for way in (shape, shape[::-1]))
    assert wide <= tall < 30e6


def test_a_narrow_order_is_found_however_an_image_is_numbered():
    tall = least_for(np.arange(720).reshape(60, 12))
    for seed in range(3):
        shuffled = np.random.default_rng(seed).permutation(720).reshape(12, 60)
        assert least_for(shuffled) == tall
    two_images = np.insert(np.arange(720).reshape(12, 60), 25, -1, axis=1)
    assert least_for(two_images) == tall


def test_an_order_by_slices_finds_the_optimum():
    rng, same = np.random.default_rng(0), 3 * np.eye(5, dtype=int)
    for cells in (np.arange(140).reshape(7, 20), rng.permutation(140).reshape(7, 20)):
        unary, edges = rng.integers(9, size=(140, 5)), stencil_edges(cells)
        best = cl.best_labeling(unary, edges, same)
        along = cl.best_labeling(unary, edges, same, order=cells.T.ravel())
        assert best.value == reference.labeling_value(
            unary, edges, [same] * len(edges), best.labels
        )
        assert best.value == along.value
        assert best.stats.work <= along.stats.work


def test_empty_problems():
    assert cl.best_labeling([], [], CUT).labels.tolist() == []
    assert cl.best_labeling([[1, 2], [4, 3]], [], CUT).labels.tolist() == [1, 0]


def test_a_graph_with_no_narrow_order_is_refused():
    with pytest.raises(cl.BudgetError) as raised:
        cl.best_labeling(np.zeros((3600, 2)), shuffled_grid(60, 60)[1], CUT)
    assert raised.value.needed > 2**60


@pytest.mark.parametrize(
    ("changes", "error", "text"),
    [
        ({"edges": [(0, 1), (1, 2)]}, ValueError, r"edges\[1\] is \(1, 2\)"),
        ({"edges": [(0, -1)]}, ValueError, r"edges\[0\]"),
        ({"edges": [(0, 1, 1)]}, ValueError, "m × 2"),
        ({"pairwise": np.zeros((3, 3))}, ValueError, r"pairwise has shape \(3, 3\)"),
        ({"pairwise": [[0, math.inf], [0, 0]]}, ValueError, r"pairwise\[0, 1\]"),
        ({"unary": [[0, 0], [math.nan, 0]]}, ValueError, r"unary\[1, 0\] is NaN"),
        ({"unary": np.full((2, 2), 1e308)}, OverflowError, "unary"),
        ({"order": [0]}, ValueError, "order must list"),
        ({"order": [1, 1]}, ValueError, r"order\[1\] is 1"),
    ],
)
def test_bad_input(changes, error, text):
    with pytest.raises(error, match=text):
        cl.best_labeling(**{"unary": CUT, "edges": [(0, 1)], "pairwise": CUT, **changes})
