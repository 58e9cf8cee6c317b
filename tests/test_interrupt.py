"""Ctrl-C stops every solver within 0.3 s, in every phase, and cuts its call short.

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
RUNS_ON = 0.01


def seconds_to_stop(solve, is_due):
    """The longest wait of two signals to `solve`; `None` if it ends before the second is heard.

    A call that is deaf hears a signal as it ends, which would look like being stopped by it. So
    the first signal is only noted, and SIGINT follows once the call has run on for a while. Both
    come from a Python thread, which needs the GIL to send them.
    """
    over, sent, heard = threading.Event(), [], []

    def press():
        for number, when in [(signal.SIGUSR1, is_due), (signal.SIGINT, has_run_on)]:
            while (due := when()) is None:
                if over.wait(0.002):
                    return
            sent.append(due)
            os.kill(os.getpid(), number)

    def has_run_on():
        return has_come(heard[0] + RUNS_ON) if heard else None

    def interrupt(*_):
        if not over.is_set():
            raise KeyboardInterrupt

    handlers = {
        signal.SIGUSR1: lambda *_: heard.append(time.process_time()),
        signal.SIGINT: interrupt,
    }
    handlers = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    finger = threading.Thread(target=press)
    try:
        finger.start()
        kept = solve()  # Freeing a result takes time, but is no part of the call.
        over.set()
        del kept
        assert not heard or heard[0] - sent[0] < 2 * PROMPT, "it ran to its end without listening"
        return None
    except KeyboardInterrupt:
        return max(heard[0] - sent[0], time.process_time() - sent[1])
    finally:
        over.set()
        finger.join()
        for number, handler in handlers.items():
            signal.signal(number, handler)


def has_come(moment):
    return moment if time.process_time() > moment else None


def stop_alone(solve):
    due = time.process_time() + HEAD_START
    return seconds_to_stop(partial(solve, threads=1), partial(has_come, due))


def stop_at_work(solve):
    """A report shows that the inputs have been read, and that the work is under way."""
    reports = []
    return seconds_to_stop(
        partial(solve, threads=2, progress=lambda *_: reports.append(time.process_time())),
        lambda: reports[0] if reports else None,
    )


@pytest.mark.parametrize("solver", [s for s in SOLVERS if s.method != "auto"], ids=str)
def test_ctrl_c_cuts_a_long_call_short(solver):
    before, size = solver.at(6)(), solver.long
    solve = solver.at(size)
    for stop, allowance in [(stop_alone, PROMPT), (stop_at_work, 2 * PROMPT)]:
        # A fast machine may need a larger problem.
        while (seconds := stop(solve)) is None:
            size *= 2
            assert size <= 4 * solver.long, "the call is never cut short"
            solve = solver.at(size)
        assert seconds < allowance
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
    """The longest stretch of `call` in which no signal handler can run, and its whole time."""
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
    return np.diff(sorted(beats)).max(), np.ptp(beats)


def is_cut_short(call):
    """Whether `call` stops at the third signal that it hears. A deaf call hears one, as it ends."""

    def hear(*_):
        if next(heard) == 3:
            raise KeyboardInterrupt

    heard, handler = itertools.count(1), signal.signal(signal.SIGPROF, hear)
    try:
        signal.setitimer(signal.ITIMER_PROF, RUNS_ON, RUNS_ON)
        call()
        return False
    except KeyboardInterrupt:
        return True
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)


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
    deaf, whole = longest_deafness(lambda: solve(*inputs, threads=1))
    assert deaf < min(PROMPT, 0.75 * whole)
    solve, *inputs = LARGE[name]()
    assert is_cut_short(lambda: solve(*inputs, threads=1))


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
