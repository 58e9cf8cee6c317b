"""Budgets hold for the memory that the process really takes, and it takes more without them."""

import textwrap
from typing import NamedTuple

import pytest
from support import added_rss

# The stack that a call touches, and the Python objects around it.
SLACK = 300_000


class Case(NamedTuple):
    setup: str
    call: str
    """Passes on `memory`."""
    budget: int
    uncounted: int = 0
    """The bytes of the result and of the encoded input, which a budget leaves out."""


# Sequences with no letter in common leave nothing to prune, and their paths have few runs.
UNRELATED = """
    rng = np.random.default_rng(3)
    a, b = (rng.integers(low, low + 4, n, np.uint8).tobytes() for low, n in [(65, {}), (75, {})])
"""

CASES = {
    "align": Case(
        UNRELATED.format(50_000, 50_000) + "    cl.align(a[:5000], b[:5000])",
        "cl.align(a, b, memory=memory)",
        2_000_000,
    ),
    "align, in a band": Case(
        UNRELATED.format(500_000, 500_000) + "    cl.align(a[:5000], b[:5000], band=1000)",
        "cl.align(a, b, band=1000, memory=memory)",
        200_000,
    ),
    "edit_script": Case(
        UNRELATED.format(200_000, 200_000) + "    cl.edit_script(a[:30_000], b[:30_000])",
        "cl.edit_script(a, b, memory=memory)",
        500_000,
    ),
    "dtw": Case(
        "x, y = np.random.default_rng(0).normal(size=(2, 30_000)); cl.dtw(x[:3000], y[:3000])",
        "cl.dtw(x, y, memory=memory)",
        2_000_000,
        16 * 60_000,
    ),
    "ctc_align": Case(
        """
        rng = np.random.default_rng(0)
        log_probs = -rng.random((1, 60_000, 32), np.float32)
        targets = rng.integers(1, 32, size=16_000)
        cl.ctc_align(log_probs[:, :5000], targets[:2000])
        """,
        "cl.ctc_align(log_probs, targets, memory=memory)",
        2_000_000,
        8 * 60_000 + 24 * 16_000,
    ),
    "viterbi, with paths that stay apart": Case(
        """
        rng = np.random.default_rng(0)
        model = cl.hmm.Model(np.full(256, 1 / 256), np.eye(256), rng.dirichlet(np.ones(4), 256))
        x = rng.integers(4, size=150_000)
        model.viterbi(x[:10])
        """,
        "assert model.viterbi(x, memory=memory).stats.method == 'checkpoint'",
        500_000,
        8 * 150_000,
    ),
    "centroid_alignment": Case(
        """
        from harness import text_pair
        a, b = text_pair(np.random.default_rng(0), 3000, 0.1)
        cl.centroid_alignment(a[:9], b[:9])
        """,
        """
        centroid = cl.centroid_alignment(a, b, mode="local", memory=memory)
        assert len(centroid.pairs) > 2700 and centroid.stats.work < 5 * len(a) * len(b)
        """,
        5_000_000,
    ),
    "trace": Case(
        """
        import numba

        @numba.cfunc("int64(int64, CPointer(int64), CPointer(float64), voidptr)")
        def edges(v, sources, weights, data):
            sources[0], weights[0] = v - 1, -1.0
            sources[1], weights[1] = v - 1000, 1.0
            return (v >= 1) + (v >= 1000)

        cl.trace(10**5, edges, reach=1000, memory="200kB")
        """,
        """
        path = cl.trace(5 * 10**6, edges, reach=1000, memory=memory)
        assert (path.value, len(path.vertices)) == (4999 - 999, 1 + 4999 + 999)
        """,
        1_000_000,
        8 * 6000,
    ),
    "trace_layers": Case(
        """
        def step(t, previous, current, parent):
            current[:], parent[:] = previous, 0

        first = np.zeros(10_000)
        cl.trace_layers(step, first, 3)
        """,
        "cl.trace_layers(step, first, 1000, memory=memory)",
        4_000_000,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_budget_holds_down_resident_memory(name):
    setup, call, budget, uncounted = CASES[name]
    within, without = (
        added_rss(f"{textwrap.dedent(setup)}\nmemory = {memory}", call, default_allocator=True)
        for memory in (budget, None)
    )
    assert within < budget + uncounted + SLACK < without


def test_a_search_in_a_long_reference_takes_little_memory():
    setup = UNRELATED.format(3_000_000, 1000) + "    cl.align(a[:5000], b, mode='semiglobal')"
    assert added_rss(setup, "cl.align(a, b, mode='semiglobal')") < 1_000_000


def test_a_million_points_take_little_memory():
    setup = "x = np.random.default_rng(0).normal(size=10**6); cl.cluster(x[:9999], 3)"
    assert added_rss(setup, "cl.cluster(x, 256)") < 150e6
