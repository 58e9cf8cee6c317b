"""`memory=None` costs few passes while the machine has room, and keeps within what it has left."""

import sys
from functools import partial

import crestline as cl
import numpy as np
import pytest
from solvers import SOLVERS
from support import run_python

MOST_PASSES = 5
DEFAULT = 256 << 20

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's view of memory")


def planned_work(solve, **settings):
    """The total of the first report, which is as far as the call gets."""

    class Planned(Exception):
        pass

    def stop(done, total):
        raise Planned(total)

    with pytest.raises(Planned) as plan:
        solve(progress=stop, **settings)
    return plan.value.args[0]


def stay(t, previous, current, parent):
    current[0], parent[0] = 0, 0


def layers(count, width):
    return partial(cl.trace_layers, stay, np.zeros(width), count + 1), count


def ring(size, reach):
    return partial(cl.trace, size, lambda v: [], reach=reach), size


def grid_labeling(side):
    cells = np.arange(side * side).reshape(side, side)
    edges = np.r_[
        np.c_[cells[:-1].ravel(), cells[1:].ravel()],
        np.c_[cells[:, :-1].ravel(), cells[:, 1:].ravel()],
    ]
    solve = partial(
        cl.best_labeling, np.zeros((side**2, 2)), edges, np.eye(2), order=range(side**2)
    )
    return solve, (side - 2) * side * 2**side


def ensemble(solver, n):
    # With ample memory the forward pass runs twice, and the centroid adds a backward one.
    return partial(solver, b"AC" * (n // 2), b"GT" * (n // 2)), 2 * n * n


def chain_model(states, steps, method, ample_passes):
    from scipy import sparse

    start, stays = np.full(states, 1 / states), sparse.identity(states, format="csr")
    model = cl.hmm.Model(start, stays, np.ones((states, 1)))
    return partial(getattr(model, method), np.zeros(steps, int)), ample_passes * steps


# Each gives a call, and its work with ample memory. The first of a kind fits 256 MiB.
PLANS = {
    "trace_layers, small": lambda: layers(1000, 50_000),
    "trace_layers, just past": lambda: layers(1000, 70_000),
    "trace_layers, wide": lambda: layers(1000, 4_000_000),
    "trace_layers, long": lambda: layers(10**6, 500_000),
    "trace, small": lambda: ring(6 * 10**7, 1000),
    "trace, long": lambda: ring(10**12, 1000),
    "trace, wide": lambda: ring(2 * 10**10, 10**7),
    "best_labeling, small": lambda: grid_labeling(15),
    "best_labeling, past": lambda: grid_labeling(20),
    "best_labeling, wide": lambda: grid_labeling(24),
    "centroid_alignment, small": lambda: ensemble(cl.centroid_alignment, 10_000),
    "centroid_alignment, wide": lambda: ensemble(cl.centroid_alignment, 400_000),
    "sample_alignments, wide": lambda: ensemble(partial(cl.sample_alignments, count=1), 400_000),
    "posterior_path, small": lambda: chain_model(1000, 100_000, "posterior_path", 3),
    "posterior_path, wide": lambda: chain_model(2_000_000, 100_000, "posterior_path", 3),
    "viterbi, wide": lambda: chain_model(2_000_000, 100_000, "viterbi", 2),
}


@linux_only
@pytest.mark.parametrize("name", PLANS)
def test_a_large_problem_is_planned_in_few_passes(name):
    with open("/proc/meminfo") as lines:
        free = next(int(line.split()[1]) * 1024 for line in lines if "MemAvailable" in line)
    if free < 16 * DEFAULT:
        pytest.skip("the machine has no room for these plans")
    solve, ample_work = PLANS[name]()
    assert ample_work / 2 < planned_work(solve) <= MOST_PASSES * ample_work


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_a_small_problem_takes_little_more_work_than_with_ample_memory(solver):
    solve, reports = solver.at(solver.medium), []

    def work(memory):
        result = solve(memory=memory, threads=1, progress=lambda *report: reports.append(report))
        return result.stats.work if hasattr(result, "stats") else reports[-1][1]

    assert work(None) <= MOST_PASSES * work("1TB")


@linux_only
@pytest.mark.parametrize(("limit", "usage"), [("RLIMIT_AS", "VmSize"), ("RLIMIT_DATA", "VmData")])
def test_plans_keep_within_what_ulimit_leaves(limit, usage):
    run_python(f"""
        import resource
        from resident import status
        from test_default_budget import layers, planned_work, ring

        resource.setrlimit(resource.{limit}, (status("{usage}") + 100_000_000,) * 2)
        for memory in (None, "200MB", "1TB"):
            for count, width in [(4000, 4000), (2000, 20_000)]:
                solve, _ = layers(count, width)
                stats = solve(memory=memory).stats
                assert stats.peak_bytes < 75_000_000 and stats.work < 2.5 * count
            solve, size = ring(6 * 10**7, 1000)
            assert planned_work(solve, memory=memory) == 2 * size
    """)


@linux_only
def test_short_calls_read_no_files():
    def reads():
        with open("/proc/thread-self/io") as lines:
            return next(int(line.split()[1]) for line in lines if "syscr" in line)

    def reads_of(solve):
        solve()
        before = reads()
        solve()
        return reads() - before

    nothing = reads_of(lambda: None)
    assert reads_of(layers(30, 100_000)[0]) > nothing
    assert [str(solver) for solver in SOLVERS if reads_of(solver.at(6)) > nothing] == []
