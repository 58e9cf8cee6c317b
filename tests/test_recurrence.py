"""`trace` and `trace_layers`, with every kind of callback."""

import ctypes
import itertools
import math
import random
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import graph as reference
from support import least_memory, on_every_setting

EDGES_TYPE = ctypes.CFUNCTYPE(
    ctypes.c_int64,
    ctypes.c_int64,
    ctypes.POINTER(ctypes.c_int64),
    ctypes.POINTER(ctypes.c_double),
    ctypes.c_void_p,
)


@pytest.mark.parametrize("semiring", reference.SEMIRINGS)
def test_trace_gives_the_full_tables_path(semiring):
    for seed in range(100):
        rng = random.Random(seed)
        size, reach = rng.choice([1, 2, 70, 400]), rng.choice([1, 2, 3, 9, 1000])
        weights = rng.choice([[0, 1], [0.1, 0.2, 0.7, 1.3], [1e-9, 2e-9, 3e-9]])
        counts = [0] + [rng.choice([1, 2, 3] * 40 + [0]) for _ in range(size - 1)]
        incoming = [
            [(rng.randrange(max(0, v - reach), v), rng.choice(weights)) for _ in range(count)]
            for v, count in enumerate(counts)
        ]
        edges = [(u, v, weight) for v, pairs in enumerate(incoming) for u, weight in pairs]
        target = rng.choice([None, rng.randrange(size)])
        last = size - 1 if target is None else target
        source = rng.choice([None, None, 0, rng.randrange(size)])
        expected = reference.best_path(size, edges, semiring, source, last)
        solve = partial(
            cl.trace, size, incoming.__getitem__, reach=reach, semiring=semiring, target=target
        )
        solve = partial(solve, source=source)
        if expected is None:
            with pytest.raises(cl.NoPathError, match=f"from vertex {source} to vertex {last}"):
                solve()
            continue
        least = least_memory(solve)
        for memory in (None, least, least + 400):
            path = solve(memory=memory)
            assert (path.value, tuple(path.vertices)) == expected, seed
            assert type(path.value) is float


def test_change_is_made_from_nothing():
    def coins(amount):
        return [(amount - coin, 1) for coin in (2, 5) if coin <= amount]

    solve = partial(cl.trace, 7, coins, reach=5, semiring="min-plus")
    assert solve().vertices.tolist() == [1, 6]
    assert solve(source=0).vertices.tolist() == [0, 2, 4, 6]
    with pytest.raises(cl.NoPathError):
        solve(source=0, target=3)


def hops(v, prices):
    return [(v - span, prices[(v * span) % 64]) for span in (1, 2, 5) if span <= v]


@pytest.fixture(scope="module")
def compiled_hops():
    numba = pytest.importorskip("numba")

    @numba.cfunc("int64(int64, CPointer(int64), CPointer(float64), CPointer(float64))")
    def edges(v, sources, weights, prices):
        count = 0
        for span in (1, 2, 5):
            if span <= v:
                sources[count], weights[count] = v - span, prices[(v * span) % 64]
                count += 1
        return count

    return edges


def test_compiled_callbacks_agree_with_python(compiled_hops):
    scipy = pytest.importorskip("scipy")
    prices = np.random.default_rng(0).integers(-3, 2, 64).astype(float)
    solve = partial(cl.trace, 40_000, reach=5)
    expected = solve(hops, data=prices)
    assert all(
        path == expected for path in on_every_setting(partial(solve, compiled_hops, data=prices))
    )
    assert solve(compiled_hops.ctypes, data=prices) == expected
    assert solve(scipy.LowLevelCallable(compiled_hops.ctypes), data=prices) == expected
    user_data = ctypes.c_void_p(prices.ctypes.data)
    assert solve(scipy.LowLevelCallable(compiled_hops.ctypes, user_data)) == expected


def test_data_may_be_declared_as_any_pointer():
    for pointer in (ctypes.c_char_p, ctypes.POINTER(ctypes.c_uint8)):
        edges = ctypes.CFUNCTYPE(ctypes.c_int64, *EDGES_TYPE._argtypes_[:3], pointer)
        path = cl.trace(3, edges(lambda *_: 0), reach=1, data=b"text\0")
        assert path.vertices.tolist() == [2]


def test_edges_may_be_any_iterable_of_pairs():
    path = cl.trace(4, lambda v: ([np.int32(u), np.float32(1)] for u in range(v)), reach=3)
    assert (path.value, path.vertices.tolist()) == (3, [0, 1, 2, 3])


def test_an_exception_in_a_callback_comes_through():
    error = KeyError("mine")

    def fail(*_):
        raise error

    for call in (lambda: cl.trace(5, fail, reach=1), lambda: cl.trace_layers(fail, [0], 5)):
        with pytest.raises(KeyError) as raised:
            call()
        assert raised.value is error


def test_callbacks_that_change_their_answers_are_caught():
    calls = itertools.count()

    def step(t, previous, current, parent):
        current[:], parent[:] = previous + next(calls), 0

    for solve in (
        partial(cl.trace, 1000, lambda v: [(v - 1, next(calls))] * (v > 0), reach=1),
        partial(cl.trace_layers, step, [0, 0], 30),
    ):
        with pytest.raises(ValueError, match="same answer|deterministic"):
            solve(memory=least_memory(solve))


def at_three(answer):
    return lambda v: answer if v == 3 else []


@EDGES_TYPE
def writes_too_many(v, sources, weights, _):
    for index in range(20 * (v == 3)):
        sources[index], weights[index] = 2, 0
    return 20 * (v == 3)


@pytest.mark.parametrize(
    ("edges", "options", "error", "text"),
    [
        (at_three([(0, 1)]), {}, ValueError, "vertex 3 .* from 0.*reach=2 to at least 3"),
        (at_three([(3, 1)]), {}, ValueError, "vertex 3 .* earlier"),
        (at_three([(-1, 1)]), {"reach": 9}, ValueError, "vertex 3 .* from -1"),
        (at_three(itertools.repeat((2, 1))), {}, ValueError, "vertex 3 .* degree=8"),
        (writes_too_many, {}, ValueError, "vertex 3 .* degree=8"),
        (at_three([(2, math.nan)]), {}, ValueError, "vertex 3 .* NaN"),
        (at_three([(2, -1)]), {"semiring": "max-times"}, ValueError, "vertex 3 .* at least 0"),
        (at_three([(2, -math.inf)]), {"target": 3}, cl.NoPathError, "vertex 3"),
        (at_three([2]), {}, TypeError, "vertex 3 .* pairs"),
        (at_three(None), {}, TypeError, "vertex 3 .* NoneType"),
        (at_three([]), {"target": 5}, ValueError, "target is 5"),
        (at_three([]), {"source": 5}, ValueError, "source is 5"),
        (at_three([]), {"source": -1}, ValueError, "source"),
        (at_three([]), {"degree": 2**60}, cl.BudgetError, "needs"),
        (EDGES_TYPE(lambda *_: -1), {}, ValueError, "-1 for vertex 0"),
        (EDGES_TYPE(), {}, ValueError, "null"),
        (writes_too_many, {"data": np.arange(4)[::2]}, ValueError, "contiguous"),
        (writes_too_many, {"data": [1]}, TypeError, "data"),
        (ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(abs), {}, TypeError, r"signature int \(int"),
        (lambda: [], {}, TypeError, r"edges\(v\)"),
        (7, {}, TypeError, "edges must be a function"),
    ],
)
def test_trace_refuses(edges, options, error, text):
    with pytest.raises(error, match=text):
        cl.trace(5, edges, **{"reach": 2, **options})


def dense_step(t, previous, current, parent, gains, sign):
    totals = previous[:, None] + gains[t]
    parent[:] = (sign * totals).argmax(axis=0)
    current[:] = totals[parent, np.arange(len(parent))]
    previous[:] = np.nan


@pytest.mark.parametrize("layers", [1, 2, 3, 25])
@pytest.mark.parametrize(("sign", "end"), [(1, None), (-1, None), (1, 2)])
def test_trace_layers_gives_the_full_tables_path(layers, sign, end):
    rng = np.random.default_rng(layers)
    first, gains = rng.integers(3, size=4), rng.integers(3, size=(layers, 4, 4))
    root = 4 * layers
    edges = [(root, v, first[v]) for v in range(4)]
    edges += [(4 * t - 4 + u, 4 * t + v, w) for (t, u, v), w in np.ndenumerate(gains) if t]
    semiring, target = "max-plus" if sign > 0 else "min-plus", end and root - 4 + end
    value, vertices = reference.best_path(root + 1, edges, semiring, root, target)
    solve = partial(
        cl.trace_layers, dense_step, first, layers, maximize=sign > 0, end=end, args=(gains, sign)
    )
    for path in on_every_setting(solve):
        assert (path.value, path.vertices.tolist()) == (value, [v % 4 for v in vertices[1:]])
    least = solve(memory=least_memory(solve))
    assert least.stats.work == cl.checkpoint.Schedule(layers - 1, 2).cost


@pytest.mark.parametrize("width", [7, 512, 1301])
def test_wide_layers_arrive_cleared_and_whole(width):
    gains = np.random.default_rng(width).integers(3, size=(12, width)).astype(float)
    index = np.arange(width)

    def step(t, previous, current, parent):
        assert (current == -np.inf).all()
        assert (parent == -1).all()
        parent[:] = np.where(previous >= np.roll(previous, t), index, np.roll(index, t))
        current[:] = previous[parent] + gains[t]

    values, parents = gains[0], []
    for t in range(1, 12):
        previous, values = values, np.full(width, -np.inf)
        parents.append(np.full(width, -1))
        step(t, previous, values, parents[-1])
    vertices = [values.argmax()]
    for parent in reversed(parents):
        vertices.insert(0, parent[vertices[0]])
    for path in on_every_setting(partial(cl.trace_layers, step, gains[0], 12)):
        assert (path.value, path.vertices.tolist()) == (values.max(), vertices)


def test_one_pass_over_layers_takes_four_bytes_a_value():
    stats = cl.trace_layers(spoiled(0, 0), np.zeros(1000), 501, memory="2.1MB").stats
    assert (stats.method, stats.work) == ("table", 500)


def test_a_fault_far_into_a_layer_is_named():
    def step(t, previous, current, parent):
        current[1500] = 1

    with pytest.raises(ValueError, match="parent -1 at index 1500 of layer 1"):
        cl.trace_layers(step, np.zeros(2000), 2)


def test_entries_left_alone_are_unreachable():
    kept = []

    def step(t, previous, current, parent):
        kept.append(current)
        current[t], parent[t] = previous[t - 1] + 1, t - 1

    assert cl.trace_layers(step, [0, 0, 0], 3).vertices.tolist() == [0, 1, 2]
    assert kept[0].shape == (3,)
    with pytest.raises(cl.NoPathError, match="value at 1"):
        cl.trace_layers(step, [0, 0, 0], 3, end=1)


def spoiled(value, index):
    def step(t, previous, current, parent):
        current[:], parent[:] = 0, 0
        if t == 2:
            current[1], parent[1] = value, index

    return step


@pytest.mark.parametrize(
    ("changes", "error", "text"),
    [
        ({"step": spoiled(0, 2)}, ValueError, "parent 2 at index 1 of layer 2"),
        ({"step": spoiled(0, -1)}, ValueError, "parent -1 at index 1 of layer 2"),
        ({"step": spoiled(math.nan, 0)}, ValueError, "NaN at index 1 of layer 2"),
        ({"step": lambda t, a, b, c: b.setflags(write=False)}, ValueError, "layer 1"),
        ({"step": lambda t, a, b, c: setattr(b, "dtype", np.int8)}, ValueError, "layer 1"),
        ({"step": lambda t, a, b, c: (a + 1, c)}, cl.NoPathError, "writes into current"),
        ({"step": lambda t: None}, TypeError, r"step\(t, previous, current, parent\)"),
        ({"first": [0, math.nan]}, ValueError, r"first\[1\]"),
        ({"first": []}, ValueError, "first"),
        ({"layers": 0}, ValueError, "layers"),
        ({"layers": 2**60}, cl.BudgetError, "needs"),
        ({"end": 2}, ValueError, "end is 2"),
        ({"args": np.ones(3)}, TypeError, "args"),
    ],
)
def test_trace_layers_refuses(changes, error, text):
    with pytest.raises(error, match=text):
        cl.trace_layers(**{"step": spoiled(0, 0), "first": [0, 0], "layers": 4, **changes})
