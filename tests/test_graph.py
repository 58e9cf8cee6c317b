"""`Dag`, against the full table and SciPy."""

import itertools
import math
import pickle
import random
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import graph as reference
from support import least_memory, on_every_setting

SEMIRINGS = list(reference.SEMIRINGS)


def random_edges(rng, n, weights, shuffle):
    """With skipping and parallel edges, several sources, and parts that are cut off."""
    reach, density = rng.choice([1, 2, 5, n]), rng.choice([0.7, 2, 3])
    names = rng.sample(range(n), n) if shuffle else range(n)
    edges = [(v - 1, v) for v in range(1, n) if rng.random() < 0.97]
    for _ in range(int(density * (n - 1))):
        v = rng.randrange(1, n)
        edges.append((rng.randrange(max(0, v - (reach if rng.random() < 0.98 else n)), v), v))
    rng.shuffle(edges)
    return [(names[u], names[v], rng.choice(weights)) for u, v in edges]


def build(n, edges):
    return cl.Dag(*([edge[field] for edge in edges] for field in range(3)), n=n)


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_best_path_is_the_full_tables(semiring):
    cut = 0
    for seed in range(300):
        rng = random.Random(seed)
        n = rng.choice([1, 2, 3, 8, 30, 150, 250])
        choices = [[0, 1, 1, 1], [0.1, 0.2, 0.3, 1.1]]
        if semiring != "max-times":
            choices += [[-2, -1, 0, 3], [2**62, 2**62 - 1]]
        else:
            choices += [[0.0, 5e-324, 3e-310, 1e-200, 1e-200, 1e-30, 7.0]]
        edges = random_edges(rng, n, rng.choice(choices), shuffle=seed % 2)
        dag = build(n, edges)
        source, target = (rng.choice([None, rng.randrange(n)]) for _ in range(2))
        expected = reference.best_path(n, edges, semiring, source, target)
        solve = partial(dag.best_path, source, target, semiring=semiring)
        if expected is None:
            with pytest.raises(cl.NoPathError):
                solve()
            continue
        least = least_memory(solve)
        for memory in (None, least, least + 200):
            path = solve(memory=memory)
            assert (path.value, tuple(path.vertices)) == expected, seed
            assert memory is None or path.stats.peak_bytes <= memory
            cut += path.stats.method == "cuts"
    assert cut > 5


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_best_path_anywhere_is_the_full_tables(semiring):
    cut = 0
    for seed in range(200):
        rng = random.Random(seed)
        n = rng.choice([1, 2, 3, 8, 30, 200])
        choices = [[0.0, 0.5, 1.0, 1.0, 1.25], [0, 1, 1, 1]]
        if semiring != "max-times":
            choices += [[-2, -1, 0, 3], [-3, -3, 1, 1], [-1, -1, 3.5, 3.5]]
        edges = random_edges(rng, n, rng.choice(choices), shuffle=seed % 2)
        source, target = (rng.choice([None, None, rng.randrange(n)]) for _ in range(2))
        expected = reference.best_path_anywhere(n, edges, semiring, source, target)
        solve = partial(build(n, edges).best_path, source, target, semiring=semiring, anywhere=True)
        if expected is None:
            with pytest.raises(cl.NoPathError):
                solve()
            continue
        for memory in (None, least_memory(solve)):
            path = solve(memory=memory)
            assert (path.value, tuple(path.vertices)) == expected, seed
            cut += path.stats.method == "cuts"
    assert cut > 2


def test_anywhere_finds_the_longest_path_of_networkx():
    nx = pytest.importorskip("networkx")
    for seed in range(30):
        rng, graph = random.Random(seed), nx.DiGraph()
        weights = [rng.gauss(-0.5, 1) for _ in range(999)]
        graph.add_weighted_edges_from(random_edges(rng, 30, weights, shuffle=True))
        path = cl.Dag.from_networkx(graph).best_path(semiring="max-plus", anywhere=True)
        assert path.value == pytest.approx(nx.dag_longest_path_length(graph))


@pytest.mark.parametrize("length", [4, 8, 5000])
@pytest.mark.parametrize("shortcut", [1, 0, -1])
def test_an_edge_over_the_whole_chain(length, shortcut):
    last = length - 1
    dag = cl.Dag([*range(last), 0], [*range(1, length), last], [0] * last + [shortcut])
    for path in on_every_setting(partial(dag.best_path, semiring="max-plus")):
        assert path.vertices.tolist() == ([0, last] if shortcut > 0 else list(range(length)))
    assert dag.width == 2
    assert least_memory(dag.best_path) < 2000


def test_order_width_distances_and_counts():
    for seed in range(150):
        rng = random.Random(seed)
        n = rng.randint(1, 25)
        edges = random_edges(rng, n, [0, 1, 2, 3], shuffle=seed % 2)
        dag, source, target = build(n, edges), rng.randrange(n), rng.randrange(n)
        order = dag.order.tolist()
        assert (sorted(order) if seed % 2 else order) == list(range(n))
        assert all(order.index(u) < order.index(v) for u, v, _ in edges)
        assert dag.width == reference.width(order, edges)
        assert dag.count_paths(source, target) == reference.count_paths(edges, source, target)
        for semiring, start in itertools.product(SEMIRINGS, [source, None]):
            table = reference.full_table(n, edges, semiring, start)
            zero = reference.SEMIRINGS[semiring][3]
            expected = [zero if entry is None else entry[0] for entry in table]
            assert dag.distances(start, semiring=semiring).tolist() == expected


def test_distances_agree_with_bellman_ford():
    sparse = pytest.importorskip("scipy.sparse")
    rng = np.random.default_rng(0)
    dense = np.triu(rng.normal(size=(200, 200)) * (rng.random((200, 200)) < 0.05), 1)
    shuffle = rng.permutation(200)
    matrix = sparse.csr_array(dense[shuffle][:, shuffle])
    dag = cl.Dag.from_scipy(matrix)
    for source in range(0, 200, 20):
        expected = sparse.csgraph.bellman_ford(matrix, indices=source)
        np.testing.assert_allclose(dag.distances(source), expected, atol=1e-12)


def test_from_scipy_keeps_zeros_and_sums_duplicates():
    sparse = pytest.importorskip("scipy.sparse")
    matrix = sparse.coo_array(([0, 2, 3], ([0, 1, 1], [1, 2, 2])), shape=(4, 4))
    assert cl.Dag.from_scipy(matrix).distances(0).tolist() == [0, 0, 5, math.inf]
    with pytest.raises(ValueError, match="square"):
        cl.Dag.from_scipy(sparse.coo_array((2, 3)))


def test_from_networkx_keeps_names():
    nx = pytest.importorskip("networkx")
    graph = nx.MultiDiGraph([("b", (0, 1), {"weight": 5}), ("b", (0, 1)), ("a", "b")])
    dag = pickle.loads(pickle.dumps(cl.Dag.from_networkx(graph)))
    path = dag.best_path("a", semiring="max-plus")
    assert (path.value, list(path.vertices), list(dag.order)) == (6, *[["a", "b", (0, 1)]] * 2)
    assert pickle.loads(pickle.dumps(path)) == path
    assert dag.distances("a").tolist() == [1, 2, 0]
    assert dag.count_paths("a", (0, 1)) == 2
    with pytest.raises(cl.NoPathError, match="from 'b' to 'a'"):
        dag.best_path("b", "a")
    with pytest.raises(ValueError, match="source is 'z'"):
        dag.best_path("z")
    with pytest.raises(ValueError, match=r"target is \['a'\]"):
        dag.best_path(target=["a"])
    negative = cl.Dag.from_networkx(nx.DiGraph([("a", "b", {"weight": -1})]))
    for solve in (negative.best_path, negative.distances):
        with pytest.raises(ValueError, match="edge from 'a' to 'b' has the weight -1"):
            solve("a", semiring="max-times")
    with pytest.raises(ValueError, match="'cost' attributes"):
        cl.Dag.from_networkx(nx.DiGraph([("a", "b", {"cost": np.nan})]), weight="cost")
    with pytest.raises(cl.CycleError) as raised:
        cl.Dag.from_networkx(nx.DiGraph(["xa", "ab", "ba"]))
    assert raised.value.cycle == ["a", "b"]
    with pytest.raises(TypeError, match="directed"):
        cl.Dag.from_networkx(nx.Graph())


def test_a_weight_that_no_edge_has_warns():
    nx = pytest.importorskip("networkx")
    graph = nx.DiGraph([("a", "b", {"cost": 5}), ("b", "c")])
    for name in ("cots", "weight"):
        with pytest.warns(cl.InputWarning, match=rf"'{name}'.*\['cost'\]"):
            assert cl.Dag.from_networkx(graph, weight=name).best_path().value == 2
    for options, value in [({}, 2), ({"weight": None}, 2), ({"weight": "cost"}, 6)]:
        assert cl.Dag.from_networkx(graph, **options).best_path().value == value
    cl.Dag.from_networkx(nx.empty_graph(2, nx.DiGraph), weight="cost")


def test_zeros_that_pad_blocks_warn():
    sparse = pytest.importorskip("scipy.sparse")
    padded = sparse.bsr_array(np.kron([[0, 1], [0, 0]], [[1, 0], [1, 1]]), blocksize=(2, 2))
    with pytest.warns(cl.InputWarning, match=r"\.tocsr\(\).*eliminate_zeros\(\)"):
        assert cl.Dag.from_scipy(padded).count_paths(0, 3) == 1
    (rows := padded.tocsr()).eliminate_zeros()
    for matrix in (rows, rows.tobsr((1, 1)), rows.todia()):
        assert cl.Dag.from_scipy(matrix).count_paths(0, 3) == 0


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("anywhere", lambda **flag: cl.Dag([0], [1]).best_path(**flag)),
        ("cycle", partial(cl.hamiltonian_path, np.ones((3, 3)))),
        ("maximize", partial(cl.trace_layers, lambda *_: None, [0, 1], 1)),
        ("in_place", partial(cl.checkpoint.Schedule, 9, 3)),
        ("in_place", partial(cl.checkpoint.slots_for, 99, 500)),
    ],
)
def test_a_flag_that_is_no_boolean_warns(name, call):
    with pytest.warns(cl.InputWarning, match=f"{name}='no'"):
        assert call(**{name: "no"}) == call(**{name: np.True_}) != call(**{name: 0})


def test_exact_integers():
    path = cl.Dag([0, 1, 2], [1, 2, 3], [2**63 - 1, 2**63 - 1, 2**53 + 1]).best_path()
    assert (path.value, type(path.value)) == (2**64 + 2**53 - 1, int)
    tripled = cl.Dag(np.arange(500).repeat(3), np.arange(1, 501).repeat(3))
    assert set(on_every_setting(partial(tripled.count_paths, 0, 500))) == {3**500}


def test_small_counts_need_little_memory():
    # Every vertex has two ways in, yet the counts grow only by one.
    later = np.arange(1, 50_001)
    solve = partial(cl.Dag(np.r_[later - 1, 0 * later], np.r_[later, later]).count_paths, 0, 50_000)
    assert solve(memory=400) == 50_001


def test_a_negative_prefix_is_kept():
    path = cl.Dag([0, 1], [1, 2], [-5, 2]).best_path(0, 2, semiring="max-plus")
    assert (path.value, path.vertices.tolist()) == (-3, [0, 1, 2])


def test_a_product_below_the_floats_still_picks_the_best_path():
    # Two ways round each of 2,000 diamonds, the better one given second.
    tops = 3 * np.arange(2000)
    sources, targets = np.r_[tops, tops, tops + 1, tops + 2], np.r_[tops + 1, tops + 2, tops + 3]
    dag = cl.Dag(sources, np.r_[targets, tops + 3], np.repeat([0.5, 0.5, 0.5, 0.6], 2000))
    for path in on_every_setting(partial(dag.best_path, semiring="max-times")):
        assert (path.value, path.vertices[1::2].tolist()) == (0, (tops + 2).tolist())


def test_a_product_comes_back_from_below_the_floats():
    dag = chain(2.0**-1000, 2.0**-74, 5e-324, 2.0**1023, 3 * 2.0**1000)
    expected = [1, 2.0**-1000, 5e-324, 0, 0, 3 * 2.0**-125]
    assert dag.distances(0, semiring="max-times").tolist() == expected
    assert dag.best_path(semiring="max-times").value == expected[-1]


def test_a_sum_that_overflows_and_loses_does_no_harm():
    assert cl.Dag([0, 1, 0], [1, 2, 2], [1e308, 1e308, 5.0]).best_path().value == 5


def test_an_infinite_weight_closes_an_edge():
    dag = cl.Dag([0, 0, 1], [1, 2, 2], [math.inf, 7, -9])
    assert dag.best_path().vertices.tolist() == [0, 2]
    assert dag.best_path(semiring="max-min").value == 7
    with pytest.raises(cl.NoPathError, match="from vertex 0 to vertex 1"):
        dag.best_path(0, 1)


def test_a_deep_shuffled_graph_is_ordered_narrowly():
    names = np.random.default_rng(0).permutation(600_000)
    spine, feeders, dead_ends = names.reshape(3, -1)
    dag = cl.Dag(np.r_[spine[:-1], feeders, spine], np.r_[spine[1:], spine, dead_ends])
    assert dag.width <= 4
    assert np.array_equal(dag.best_path(spine[0], spine[-1], memory="4kB").vertices, spine)


def test_a_cycle_is_reported_with_its_vertices():
    for seed in range(50):
        rng = random.Random(seed)
        edges = {(rng.randrange(12), rng.randrange(12)) for _ in range(12)} | {(3, 7), (7, 3)}
        with pytest.raises(cl.CycleError) as raised:
            cl.Dag(*zip(*edges, strict=True))
        cycle = raised.value.cycle
        assert len(set(cycle)) == len(cycle)
        assert set(itertools.pairwise(cycle + cycle[:1])) <= edges
    with pytest.raises(cl.CycleError, match="vertices 1, 2$"):
        cl.Dag([0, 1, 2], [1, 2, 1])


def chain(*weights):
    return cl.Dag(range(len(weights)), range(1, len(weights) + 1), weights)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: cl.Dag([0, 1], [1]), ValueError, "targets has 1"),
        (lambda: cl.Dag([0], [1], [1, 2]), ValueError, "weights has 2"),
        (lambda: cl.Dag([0, -1], [1, 1]), ValueError, r"sources\[1\] is -1"),
        (lambda: cl.Dag([0], [3], n=3), ValueError, r"targets\[0\] is 3.*n=3"),
        (lambda: cl.Dag([0.5], [1]), ValueError, r"sources\[0\]"),
        (lambda: cl.Dag([0], [2**50]), cl.BudgetError, "needs .* PB|needs .* PiB"),
        (lambda: cl.Dag.from_scipy(np.eye(2)), TypeError, "sparse"),
        (lambda: cl.Dag([], []).best_path(), cl.NoPathError, "no vertices"),
        (lambda: chain(1, math.nan), ValueError, r"weights\[1\] is NaN"),
        (lambda: chain(1).best_path(2), ValueError, "source is 2"),
        (lambda: chain(1).best_path(0, -1), ValueError, "target"),
        (lambda: chain(1).best_path(1, 0), cl.NoPathError, "vertex 1 to vertex 0"),
        (lambda: chain(1).count_paths(None, 0), TypeError, "source"),
        (lambda: chain(1).best_path(semiring="plus"), ValueError, "min-plus"),
        (lambda: chain(1, -2).best_path(semiring="max-times"), ValueError, "vertex 1 to vertex 2"),
        (lambda: chain(-math.inf).distances(0), ValueError, "finite or inf"),
        (lambda: chain(1e308, 1e308).best_path(), OverflowError, "vertex 2"),
        (lambda: chain(*[2**62] * 3).best_path(semiring="max-times"), OverflowError, "vertex 3"),
        (lambda: chain(1e200, 1e200).distances(0, semiring="max-times"), OverflowError, "logar"),
    ],
)
def test_bad_input(call, error, text):
    with pytest.raises(error, match=text):
        call()


@pytest.mark.parametrize("span", [1, 16, 17])
def test_a_long_graph_of_short_edges(span):
    """Its passes keep values in a ring, which must be as long as the longest edge."""
    rng, n = random.Random(span), 3000
    edges = [(max(0, v - by), v, rng.randrange(9)) for v in range(1, n) for by in (span, 1)]
    distances, parents = [0] + [math.inf] * (n - 1), [None] * n
    for u, v, weight in edges:
        if distances[u] + weight < distances[v]:
            distances[v], parents[v] = distances[u] + weight, u
    path = [n - 1]
    while path[-1]:
        path.append(parents[path[-1]])
    dag = cl.Dag(*zip(*edges, strict=True))
    assert dag.distances(0).tolist() == distances
    for memory in None, least_memory(partial(dag.best_path, 0, n - 1)):
        assert dag.best_path(0, n - 1, memory=memory).vertices.tolist() == path[::-1]
    assert dag.width == span
