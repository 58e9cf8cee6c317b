"""What every solver promises, tried on every solver and method. Ctrl-C has a file of its own."""

import copy
import dataclasses
import functools
import inspect
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import crestline as cl
import numpy as np
import pandas as pd
import pytest
from solvers import SOLVERS
from support import SIMD_LEVELS, least_memory, public_callables, run_python, same, simd

SMALL = 6
every_solver = pytest.mark.parametrize("solver", SOLVERS, ids=str)


@functools.cache
def expected(solver):
    """The answer at the medium size, which every method must give."""
    return solver._replace(method=None).at(solver.medium)(threads=1)


def records(result):
    """The result objects in what a solver returned."""
    return [r for r in (result if isinstance(result, list) else [result]) if hasattr(r, "stats")]


def test_the_table_has_every_solver_and_method():
    solvers = {}
    for name, function in public_callables().items():
        parameters = inspect.signature(function).parameters
        if "memory" in parameters:
            solvers[name] = "method" in parameters
            for keyword, default in [("memory", None), ("threads", None), ("progress", False)]:
                assert parameters[keyword].kind is inspect.Parameter.KEYWORD_ONLY
                assert parameters[keyword].default is default
    assert solvers == {s.name: s.method is not None for s in SOLVERS if "(" not in s.name}
    for solver in (solver for solver in SOLVERS if solver.method == "auto"):
        with pytest.raises(ValueError, match="method must be one of") as refusal:
            solver._replace(method="fastest").at(SMALL)()
        tried = (repr(other.method) for other in SOLVERS if other.name == solver.name)
        assert f"one of {', '.join(tried)}, not" in str(refusal.value)


@every_solver
def test_a_refusal_comes_before_the_work_and_names_a_budget_that_will_do(solver):
    solve = solver.at(solver.medium)
    least = least_memory(solve)
    for memory in {0, least // 2, least - 1} if least else ():
        reports = []
        with pytest.raises(cl.BudgetError, match="memory") as refusal:
            solve(memory=memory, progress=lambda done, _, to=reports: to.append(done))
        assert not any(reports)
        assert memory < refusal.value.needed <= least
        assert pickle.loads(pickle.dumps(refusal.value)).needed == refusal.value.needed
        assert same(solve(memory=refusal.value.needed), expected(solver))


@every_solver
def test_every_setting_gives_one_answer_within_its_budget(solver):
    solve = solver.at(solver.medium)
    for level in SIMD_LEVELS:
        with simd(level):
            least = least_memory(solve)
            first = solve(threads=1)
            assert same(first, expected(solver), rounding=solver.rounds)
            for memory, threads in [(None, 3), (least, 2), (3 * least, 1)]:
                result = solve(memory=memory, threads=threads)
                assert same(result, first)
                for stats in (record.stats for record in records(result)):
                    assert stats.peak_bytes <= (256 << 20 if memory is None else memory)
                    assert 1 <= stats.threads <= threads
                    assert stats.simd in ("scalar", "neon", "avx2", level)
                    assert stats.simd == "scalar" or level != "scalar"
                    assert stats.work > 0
                    assert solver.method in (None, "auto", stats.method)


@every_solver
def test_wrong_settings_are_refused_by_name(solver):
    solve = solver.at(SMALL)
    for keyword, wrong, error in [
        ("memory", -1, ValueError),
        ("memory", "64 parsecs", ValueError),
        ("memory", float("nan"), ValueError),
        ("memory", [64], TypeError),
        ("threads", 0, ValueError),
        ("threads", 1.5, TypeError),
        ("progress", "yes", TypeError),
    ]:
        with pytest.raises(error, match=keyword):
            solve(**{keyword: wrong})
    for memory in ("64MB", "1.5 GiB", 1e9, np.int64(2**30), np.float32(1e9), 10**30):
        assert same(solve(memory=memory, threads=np.int64(2)), solve())


def test_the_environment_sets_the_threads():
    def threads(asked=None, **variables):
        with mock.patch.dict(os.environ, {"CRESTLINE_THREADS": "", **variables}):
            return cl.align("A", "C", threads=asked).stats.threads

    assert threads(OMP_NUM_THREADS="5") == 5
    assert threads(OMP_NUM_THREADS="5", CRESTLINE_THREADS="3") == 3
    assert threads(7, CRESTLINE_THREADS="3") == 7
    assert 1 <= threads(OMP_NUM_THREADS="") <= os.cpu_count()


@every_solver
def test_progress_only_rises_and_ends_at_its_total(solver):
    for size in (SMALL, solver.medium):
        reports = []
        solver.at(size)(progress=lambda *report, to=reports: to.append(report))
        done, totals = zip(*reports, strict=True)
        assert list(done) == sorted(done)
        assert set(totals) == {done[-1]}
        assert done.count(done[-1]) == 1


@every_solver
def test_an_exception_in_progress_comes_through(solver):
    mine = LookupError("mine")
    with pytest.raises(LookupError) as raised:
        solver.at(SMALL)(progress=mock.Mock(side_effect=mine))
    assert raised.value is mine


@every_solver
def test_progress_true_shows_a_bar_that_fills(solver, capsys):
    solver.at(SMALL)(progress=True)
    printed = capsys.readouterr()
    assert "100%" in printed.err.split("\r")[-1]
    assert printed.out == ""


@every_solver
def test_several_threads_may_call_at_once_on_the_same_inputs(solver):
    solve = solver.at(solver.medium)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda threads: solve(threads=threads), [1, 2, 2]))
    assert all(same(result, expected(solver)) for result in results)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
def test_every_solver_works_after_a_fork_in_the_middle_of_a_call():
    run_python("""
        import os, signal, threading
        import crestline as cl
        from solvers import SOLVERS
        from support import same

        def solve_all():
            return [solver.at(solver.medium)(threads=2) for solver in SOLVERS]

        def hold(done, total):
            started.set()
            forked.wait()

        before, started, forked = solve_all(), threading.Event(), threading.Event()
        settings = {"threads": 2, "progress": hold}
        busy = threading.Thread(target=SOLVERS[0].at(40_000), kwargs=settings)
        busy.start()
        started.wait()
        if (child := os.fork()) == 0:
            signal.alarm(100)
            os._exit(not same(solve_all(), before))
        forked.set()
        assert os.waitpid(child, 0)[1] == 0
    """)


@every_solver
def test_results_are_immutable_short_and_picklable(solver):
    result = expected(solver)
    assert same(pickle.loads(pickle.dumps(result)), result)
    for record in records(result):
        assert len(repr(record)) < 200
        assert record not in (None, *records(solver.at(SMALL)()))
        for twin in (record, pickle.loads(pickle.dumps(record)), copy.deepcopy(record)):
            assert (twin, hash(twin), twin.stats) == (record, hash(record), record.stats)
            for field in dataclasses.fields(twin):
                value = getattr(twin, field.name)
                with pytest.raises(AttributeError):
                    setattr(twin, field.name, value)
                if isinstance(value, np.ndarray) and not field.name.startswith("_"):
                    assert not value.flags.writeable
                    assert value.dtype in (np.int64, np.float64)


@pytest.mark.parametrize(
    ("error", "base", "fail"),
    [
        (cl.NoPathError, ValueError, lambda: cl.dtw([], [1])),
        (cl.CycleError, ValueError, lambda: cl.Dag([0, 1], [1, 0])),
        (cl.BudgetError, MemoryError, lambda: cl.align("AC" * 99, "CA" * 99, memory=1)),
    ],
)
def test_errors_pickle(error, base, fail):
    with pytest.raises(base) as raised:
        fail()
    twin = pickle.loads(pickle.dumps(raised.value))
    assert (type(twin), str(twin), vars(twin)) == (error, str(raised.value), vars(raised.value))


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def tuples(array):
    return tuple(map(tuples, array)) if array.ndim > 1 else tuple(array.tolist())


def pandas(array):
    kind = pd.Series if array.ndim == 1 else pd.DataFrame
    return kind(array, index=np.arange(len(array))[::-1] + 7)


def narrow(array):
    return array.astype(np.float16 if array.dtype.kind == "f" else np.int8)


def unsigned(array, dtype):
    return array.astype(dtype) if array.dtype.kind == "i" and array.min() >= 0 else array


class Tensor:
    """All that NumPy knows of a CPU tensor."""

    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.array, dtype)

    def __len__(self):
        return len(self.array)


FORMS = {
    "array": np.copy,
    "list": np.ndarray.tolist,
    "tuple": tuples,
    "pandas": pandas,
    "nullable pandas": lambda x: pandas(x).astype("Float64" if x.dtype.kind == "f" else "Int64"),
    "strided": lambda x: x.repeat(2, axis=-1)[..., ::2],
    "backwards": lambda x: x[::-1].copy()[::-1],
    "column-major": np.asfortranarray,
    "read-only": read_only,
    "unaligned": unaligned,
    "big-endian": lambda x: x.astype(x.dtype.newbyteorder(">")),
    "int8 or float16": narrow,
    "int32 or float32": lambda x: x.astype(f"{x.dtype.kind}4"),
    "long double": lambda x: x.astype(np.longdouble) if x.dtype.kind == "f" else x,
    "uint8": lambda x: unsigned(x, np.uint8),
    "uint64": lambda x: unsigned(x, np.uint64),
    "objects": lambda x: x.astype(object),
    "nothing masked": np.ma.array,
    "memoryview": memoryview,
    "tensor": Tensor,
}


@every_solver
@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_every_form_of_an_input_gives_one_answer_and_is_left_unchanged(solver, dtype):
    plain = [array.astype(dtype) for array in solver.inputs(SMALL)]
    answer = solver(*map(read_only, plain))
    for name, form in FORMS.items():
        given = [form(array.copy()) for array in plain]
        flags = [x.flags.writeable for x in given if isinstance(x, np.ndarray)]
        result = solver(*given)
        assert same(result, answer), name
        assert all(map(np.array_equal, given, plain)), name
        assert flags == [x.flags.writeable for x in given if isinstance(x, np.ndarray)], name
        for x in given if name == "array" else ():
            x[...] = 0
            assert same(result, answer), "the result shares an input's memory"


@every_solver
def test_a_masked_or_misshapen_input_is_refused(solver):
    if solver.name in ("trace", "segment(any)"):
        pytest.skip("its input is a function")
    inputs = solver.inputs(SMALL)
    for index, array in enumerate(inputs):
        masked = np.ma.array(array, mask=np.arange(array.size) == 1)
        for wrong, text in [
            (masked, r"\w\[(0, )?1\] is masked"),
            (array[None, None, None], "shape"),
        ]:
            if wrong is masked and solver.name.startswith("hmm."):
                continue  # a missing observation
            with pytest.raises(ValueError, match=text):
                solver(*inputs[:index], wrong, *inputs[index + 1 :])


# Sizes at which the problem has no answer. Every other solver has one for no item and for one.
REFUSED = {
    ("hmm.train", 0): ValueError,
    ("hmm.train(categorical)", 0): ValueError,
    ("segment(k)", 0): cl.NoPathError,
    ("segment(k)", 1): cl.NoPathError,
    ("segment(concave)", 0): ValueError,
    ("trace_layers", 0): ValueError,
}


@every_solver
@pytest.mark.parametrize("size", [0, 1])
def test_empty_and_one_item_inputs(solver, size):
    inputs = solver.inputs(size)
    # An empty list cannot say how many columns it has.
    for given in (inputs, [x.tolist() if x.size or x.ndim == 1 else x for x in inputs]):
        if error := REFUSED.get((solver.name, size)):
            with pytest.raises(error):
                solver(*given)
            continue
        solve, report = functools.partial(solver, *given), mock.Mock()
        result = solve(memory=least_memory(solve), threads=2, progress=report)
        assert same(result, solver._replace(method=None)(*inputs))
        assert same(pickle.loads(pickle.dumps(result)), result)
        assert len(set(report.call_args.args)) == 1
        assert all(str(record) for record in records(result))
