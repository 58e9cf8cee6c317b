"""Compiled callbacks: their signatures, and the exceptions that C cannot pass on."""

import ctypes
import signal
import sys
import threading
from ctypes import CFUNCTYPE, c_double, c_int64, c_void_p

import crestline as cl
import numpy as np
import pytest

COST = CFUNCTYPE(c_double, c_int64, c_int64, c_void_p)
TREE_COST = CFUNCTYPE(c_double, c_double, c_double, c_void_p)
CARRY = CFUNCTYPE(c_double, c_double, c_int64, c_void_p)
EDGES = CFUNCTYPE(c_int64, c_int64, c_void_p, c_void_p, c_void_p)
SQUARES = cl.costs.Span(np.arange(13), 2)

SOLVERS = {
    "segment": lambda f: cl.segment(COST(f), 12, shape="any"),
    "segment(k)": lambda f: cl.segment(COST(f), 12, shape="convex", k=5),
    "carry": lambda f: cl.segment(SQUARES, carry=CARRY(f)),
    "branches": lambda f: cl.segment_branches(range(-1, 9), [1] * 10, TREE_COST(f), shape="any"),
    "gap_edit": lambda f: cl.gap_edit("GATTACA", "TACCA", COST(f), shape="any"),
    "trace": lambda f: cl.trace(12, EDGES(f), reach=1),
}


def failing(action):
    """A callback that does `action` at its fourth call."""
    calls = iter(range(10**9))

    def callback(*_):
        if next(calls) == 3:
            action()
        return 0

    return callback


@pytest.mark.parametrize("solve", SOLVERS.values(), ids=list(SOLVERS))
def test_an_exception_or_ctrl_c_in_a_ctypes_callback_comes_through(solve):
    hook = sys.unraisablehook
    with pytest.raises(ZeroDivisionError):
        solve(failing(lambda: 1 / 0))
    with pytest.raises(KeyboardInterrupt):
        solve(failing(lambda: signal.raise_signal(signal.SIGINT)))
    assert sys.unraisablehook is hook


def test_an_exception_in_a_numba_callback_comes_through_from_any_thread():
    numba = pytest.importorskip("numba")

    @numba.cfunc("float64(int64, int64, voidptr)")
    def cost(j, i, data):
        return 5 + (i - j) ** 2 + 1 / (i - j - 7) ** 2

    for n, settings in [(12, {}), (3000, {"k": 3, "method": "cordon", "threads": 3})]:
        with pytest.raises(ZeroDivisionError):
            cl.segment(cost, n, shape="any", **settings)


def test_other_unraisable_exceptions_reach_the_usual_hook(monkeypatch):
    seen = []
    monkeypatch.setattr(sys, "unraisablehook", lambda report: seen.append(report.exc_type))

    class Broken:
        def __del__(self):
            raise KeyError

    def elsewhere():
        Broken()
        thread = threading.Thread(target=CFUNCTYPE(None)(lambda: 1 / 0))
        thread.start()
        thread.join()
        with pytest.raises(IndexError):
            SOLVERS["segment"](failing(lambda: [][0]))

    assert SOLVERS["segment"](failing(elsewhere)).cost == 0
    assert seen == [KeyError, ZeroDivisionError]


@pytest.mark.parametrize(
    ("real", "integer"),
    [
        ("double", "PY_LONG_LONG"),
        ("double", "long long int"),
        ("__pyx_t_5numpy_float64_t", "__pyx_t_5numpy_intp_t"),
        ("__pyx_t_5numpy_double_t", "__pyx_t_5numpy_int64_t"),
        ("__pyx_t_5numpy_float_t", "Py_ssize_t const"),
        ("npy_float64", "__pyx_t_5numpy_longlong_t"),
        ("__pyx_t_5numpy_float32_t", "int64_t"),
        ("double", "__pyx_t_5numpy_int32_t"),
    ],
)
def test_the_signatures_that_cython_writes(real, integer):
    scipy = pytest.importorskip("scipy")
    function = COST(lambda j, i, _: (i - j - 3) ** 2)
    name = f"{real} ({integer}, {integer}, void *)".encode()
    new = ctypes.PYFUNCTYPE(ctypes.py_object, c_void_p, ctypes.c_char_p, c_void_p)
    capsule = new(("PyCapsule_New", ctypes.pythonapi))(ctypes.cast(function, c_void_p), name, None)
    cost = scipy.LowLevelCallable(capsule)
    if b"32" in name:
        with pytest.raises(TypeError, match=r"has the signature.*32"):
            cl.segment(cost, 6, shape="convex")
    else:
        assert cl.segment(cost, 6, shape="convex").breaks.tolist() == [0, 3, 6]
