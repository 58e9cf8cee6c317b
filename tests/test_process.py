"""Calls among the other things that a process does: threads, forks, affinity and exit."""

import sys
from unittest import mock

import crestline as cl
import pytest
from support import run_python

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's view of a process")

POOLED = """
    import os, time
    import crestline as cl, numpy as np

    def workers():
        names = (open(f"/proc/self/task/{t}/comm").read() for t in os.listdir("/proc/self/task"))
        return sum(name.startswith("crestline") for name in names)

    def wait_until(condition):
        deadline = time.monotonic() + 30
        while True:
            try:
                if condition():
                    return
            except OSError:  # a thread ended while it was being looked at
                pass
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def solve(**settings):
        return cl.hamiltonian_path(np.random.default_rng(0).random((17, 17)), **settings)
"""


@linux_only
def test_a_worker_thread_runs_on_while_another_holds_the_gil():
    run_python("""
        import ctypes, threading, time
        import crestline as cl, numpy as np

        x, y = np.random.default_rng(0).normal(size=(2, 1_000_000))
        worker = threading.Thread(target=lambda: cl.dtw_cost(x, y, threads=1), daemon=True)
        worker.start()
        clock = time.pthread_getcpuclockid(worker.ident)
        while time.clock_gettime(clock) < 0.1:
            time.sleep(0.01)
        # A PyDLL's functions keep the GIL, and with this interval nobody asks for it back.
        import sys; sys.setswitchinterval(1000)
        sleep, start = ctypes.PyDLL(None).usleep, time.clock_gettime(clock)
        for _ in range(2000):
            sleep(10_000)
            if time.clock_gettime(clock) > start + 0.2:
                break
        else:
            raise SystemExit("the worker stood still")
    """)


@linux_only
def test_ctrl_c_is_heard_in_a_child_that_a_worker_thread_forked():
    run_python("""
        import os, signal, threading
        import crestline as cl, numpy as np

        def fork():
            if (child := os.fork()) == 0:
                signal.signal(signal.SIGVTALRM, lambda *_: os._exit(0))
                signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
                signal.alarm(60)
                cl.dtw_cost(*np.random.default_rng(0).normal(size=(2, 2_000_000)), threads=1)
                os._exit(1)
            codes.append(os.waitpid(child, 0)[1])

        codes = []
        (worker := threading.Thread(target=fork)).start()
        worker.join()
        assert codes == [0]
    """)


@linux_only
def test_idle_workers_exit_and_a_later_call_starts_others():
    run_python(f"""{POOLED}
    for _ in range(2):
        before = set(os.listdir("/proc/self/task"))
        assert solve(threads=5) == solve(threads=1)
        assert len(set(os.listdir("/proc/self/task")) - before) >= 5
        wait_until(lambda: workers() == 0)
    """)


@linux_only
def test_no_idle_worker_is_alive_at_a_fork():
    hook = """
    import os
    stacks = []
    # Hooks run in reverse order, so this one follows crestline's.
    os.register_at_fork(before=lambda: stacks.append(open("/proc/self/maps").read().count("\\n")))
    """
    run_python(f"""{hook}{POOLED}
    solve(threads=32)
    held = open("/proc/self/maps").read().count("\\n")
    if os.fork() == 0:
        os._exit(0)
    assert stacks[0] < held - 32
    """)


@linux_only
def test_idle_workers_give_way_to_an_allocation():
    run_python(f"""{POOLED}
    import resource
    from resident import status

    solve(threads=32)
    resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 20_000_000,) * 2)
    assert cl.Dag([], [], n=3_000_000, threads=1).width == 0
    """)


@linux_only
def test_workers_give_back_their_address_space_under_a_cap():
    run_python(f"""{POOLED}
    import resource
    from resident import status

    before = status("VmSize")
    resource.setrlimit(resource.RLIMIT_AS, (before + 600_000_000,) * 2)
    solve(threads=16)
    # glibc keeps up to 40 MB of stacks.
    wait_until(lambda: status("VmSize") < before + 70_000_000)
    """)


@linux_only
def test_the_thread_count_follows_the_affinity():
    code = """
        import os
        os.environ["CRESTLINE_THREADS"] = os.environ["OMP_NUM_THREADS"] = ""
        import crestline as cl

        def threads():
            return cl.align("A", "C").stats.threads

        cores, before = os.sched_getaffinity(0), threads()
        os.sched_setaffinity(0, [min(cores)])
        assert threads() == 1
        os.sched_setaffinity(0, cores)
        assert {threads() for _ in range(1000)} == {before}
        if (child := os.fork()) == 0:
            os.sched_setaffinity(0, [min(cores)])
            os._exit(threads())
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1
    """
    run_python(code)


def test_daemon_threads_in_calls_let_the_program_exit():
    run_python("""
        import sys, threading, time
        import crestline as cl, numpy as np

        class Word:
            def __hash__(self):
                time.sleep(0.001)
                return 0

        class SlowExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.2)

        def nap(*_):
            time.sleep(0.001)
            return []

        def repeat(call):
            call()
            running.release()
            while True:
                call()

        calls = [
            lambda: cl.edit_distance("naïve", "naive"),
            lambda: cl.align(np.arange(99), np.arange(99)),
            lambda: cl.lcs([Word()], [Word()]),
            lambda: cl.dtw([1, 2], [2], progress=nap),
            lambda: cl.trace(9, nap, reach=1),
            lambda: cl.trace_layers(lambda t, a, b, at: [nap(), b.fill(0), at.fill(0)], [0], 9),
            lambda: cl.segment(lambda j, i: len(nap()), 3, shape="any"),
        ]
        running, sys.kept = threading.Semaphore(0), SlowExit()
        for call in calls:
            threading.Thread(target=repeat, args=(call,), daemon=True).start()
            assert running.acquire(timeout=60)
    """)


def test_a_bar_is_made_with_its_total():
    # A notebook's bar takes its form from the total that it starts with.
    with mock.patch("crestline._progress.tqdm") as tqdm:
        tqdm.return_value.n = 0
        cl.trace(9, lambda v: [], reach=1, progress=True)
    assert tqdm.call_args.kwargs["total"] == tqdm.return_value.update.call_args.args[0] == 9
    tqdm.return_value.close.assert_called_once()
