"""Ctrl-C stops every solver within 0.3 s, in every phase.

Times are processor times, which a busy machine does not stretch.
"""

import gc
import itertools
import os
import signal
import sys
import threading
import time
import weakref
from functools import partial

import crestline as cl
import numpy as np
import pytest
from solvers import SOLVERS
from support import run_python, same

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

PROMPT = 0.3
HEAD_START = 0.04


def seconds_to_stop(solve, is_due):
    """Repeats `solve` until a Python thread, which needs the GIL to do so, sends SIGINT."""
    over, due_at = threading.Event(), []

    def press():
        while not over.wait(0.002):
            if (due := is_due()) is not None:
                due_at.append(due)
                return os.kill(os.getpid(), signal.SIGINT)

    finger = threading.Thread(target=press)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        finger.start()
        while True:
            solve()
    except KeyboardInterrupt:
        return time.process_time() - due_at[0]
    finally:
        over.set()
        finger.join()
        signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("solver", [s for s in SOLVERS if s.method != "auto"], ids=str)
def test_ctrl_c_stops_a_long_call(solver):
    solve, before = solver.at(solver.long), solver.at(6)()

    due = time.process_time() + HEAD_START
    alone = seconds_to_stop(
        lambda: solve(threads=1), lambda: due if time.process_time() > due else None
    )
    assert alone < PROMPT

    # A report shows that the inputs have been read, and that the work is under way.
    reports = []
    shared = seconds_to_stop(
        lambda: solve(threads=2, progress=lambda *_: reports.append(time.process_time())),
        lambda: reports[0] if reports else None,
    )
    assert shared < 2 * PROMPT
    assert same(solver.at(6)(), before)


def test_a_long_call_reports_its_way():
    class Enough(Exception):
        pass

    def report(done, total):
        reports.append((done, total, threading.current_thread()))
        if len(reports) == 5:
            raise Enough

    reports = []
    with pytest.raises(Enough):
        SOLVERS[0].at(SOLVERS[0].long)(threads=2, progress=report)
    done, totals, threads = zip(*reports, strict=True)
    assert list(done) == sorted(done)
    assert done[0] < done[-1] < totals[0] == totals[-1]
    assert set(threads) == {threading.current_thread()}


def longest_deafness(call):
    """The longest stretch of `call` in which no signal handler can run."""
    beats = [time.thread_time()]
    handler = signal.signal(signal.SIGALRM, lambda *_: beats.append(time.thread_time()))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    try:
        kept = call()
        beats.append(time.thread_time())
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
    del kept
    return np.diff(sorted(beats)).max()


def scattered(n):
    return np.random.default_rng(0).integers(0, 1000, n) << 40


# The solver and its inputs. Reading them, or building the result, is most of each call.
LARGE = {
    "a list of numbers": lambda: (cl.dtw_cost, [1, 2.5] * 8_000_000, [1]),
    "a list of rows": lambda: (cl.dtw_cost, [[1, 2]] * 2_000_000, [[1, 2]]),
    "scattered integers": lambda: (cl.lcs_length, scattered(6_000_000), scattered(1)),
    "an iterator": lambda: (cl.lcs_length, map(abs, itertools.repeat(1, 15_000_000)), [1]),
    "wide text": lambda: (cl.edit_distance, "aβ😀" * 8_000_000, "β"),
    "cost arrays": lambda: (
        partial(cl.edit_script, delete=np.ones(30_000_000)),
        "AC" * 15_000_000,
        "C",
    ),
    "float16": lambda: (cl.lis, np.ones(30_000_000, ">f2")),
    "many pairs": lambda: (cl.align_many, ["ACGT"] * 200_000, "AGT"),
    "many samples": lambda: (cl.sample_alignments, "ACGT", "AGT", 200_000),
}


@pytest.mark.parametrize("name", LARGE)
def test_ctrl_c_is_heard_while_inputs_are_read_and_results_built(name):
    solve, *inputs = LARGE[name]()
    assert longest_deafness(lambda: solve(*inputs, threads=1)) < PROMPT


@pytest.mark.parametrize("a", ["ACGT", b"ACGT", ["a", "cat"], np.arange(4)], ids=repr)
def test_a_batch_gives_the_cycle_collector_nothing_to_scan(a):
    # No signal is heard during a scan, and its time grows with all that the process holds.
    results = cl.align_many([a] * 20_000, [a] * 20_000)
    assert sum(map(gc.is_tracked, results)) < 1000


def test_a_cycle_through_a_result_is_still_collected():
    class Word:
        pass

    word = Word()
    word.alignment = cl.align([word], [word])
    watched = weakref.ref(word)
    del word
    gc.collect()
    assert watched() is None


def test_ctrl_c_in_a_first_call_is_no_panic():
    code = """
        import signal
        import crestline as cl

        signal.signal(signal.SIGALRM, signal.default_int_handler)
        a, b = "GATTACA" * 4000, "CTGA" * 7000
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.002)
            while True:
                cl.lcs(a, b, threads=1)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(code).split() == ["stopped"]


def test_other_threads_run_beside_a_callback_without_bytecode():
    def count():
        while not over.wait(0.001):
            turns.append(None)

    over, turns = threading.Event(), []
    other = threading.Thread(target=count)
    other.start()
    cl.segment(max, 2000, shape="any")
    during = len(turns)
    over.set()
    other.join()
    assert during > 5
