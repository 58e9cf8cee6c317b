"""Past a limit of docs/limits.md, or past the machine's memory, a call is refused in a second."""

import json
import sys
import time

import crestline as cl
import numpy as np
import pytest
from support import run_python

CAP = 3 << 29
HUGE = 10**11
COIN = cl.hmm.Model([0.5, 0.5], [[0.5, 0.5]] * 2, [[0.5, 0.5]] * 2)


def endless(value, *shape):
    """An array that takes no memory until it is copied."""
    return np.broadcast_to(value, shape or HUGE)


def letters(n):
    return b"ACGT" * (n // 4), b"TGCA" * (n // 4)


def even_model(states):
    return cl.hmm.Model(np.full(states, 1 / states), np.eye(states), np.ones((states, 1)))


def clique(n):
    return np.zeros((n, 2)), np.transpose(np.triu_indices(n, 1)), np.eye(2)


def sparse_identity(n):
    from scipy import sparse

    return sparse.identity(n, format="csr")


def square(j, i):
    return (i - j) ** 2


def ignore(*_):
    return []


PAST_A_LIMIT = {
    "align": lambda: cl.align("A" * 99, "A" * 99, match=2**56),
    "align, floats": lambda: cl.align("A" * 99, "A" * 99, match=1e306),
    "align, one score": lambda: cl.align_score("A", "A", gap_open=10**400),
    "align_many": lambda: cl.align_many(["A" * 99], "A", mismatch=-(2**56)),
    "edit_distance": lambda: cl.edit_distance("AB", "CD", insert=2**60),
    "edit_script, floats": lambda: cl.edit_script("AB", "CD", delete=2e307),
    "gap_edit, length": lambda: cl.gap_edit(bytes(2**30), b"", square, shape="convex"),
    "gap_edit, distance": lambda: cl.gap_edit("A", "B", cl.costs.Length([0, 2**52])),
    "centroid_alignment": lambda: cl.centroid_alignment("AC", "AC", temperature=1e-15),
    "sample_alignments": lambda: cl.sample_alignments("AC", "AC", 1, temperature=1e-15),
    "temperature": lambda: cl.centroid_alignment("AC", "AC", temperature=10**400),
    "segment, cost": lambda: cl.segment(cl.costs.Length([0, 2**52, 2**53])),
    "segment, floats": lambda: cl.segment(cl.costs.Span([0, 1e200], 2)),
    "segment, span": lambda: cl.costs.AbsoluteError([0, 2**53]),
    "segment_branches": lambda: cl.segment_branches([-1, 0, 1], [1e308] * 3, square, shape="any"),
    "cluster": lambda: cl.cluster([-1e200, 1e200], 1),
    "cluster, integers": lambda: cl.cluster([0, 0, 2**52, 2**52], 1, loss="absolute"),
    "alphabetic_tree": lambda: cl.alphabetic_tree([1, 2**63]),
    "search_tree": lambda: cl.search_tree([1e308] * 3),
    "Dag, product": lambda: cl.Dag([0, 1, 2], [1, 2, 3], [2**43] * 3).best_path(
        semiring="max-times"
    ),
    "Dag, floats": lambda: cl.Dag([0, 1], [1, 2], [1e308] * 2).best_path(semiring="max-plus"),
    "hamiltonian_path": lambda: cl.hamiltonian_path(np.full((3, 3), 1e308)),
    "best_labeling": lambda: cl.best_labeling(np.full((3, 2), 1e308), [], np.eye(2)),
    "trace": lambda: cl.trace(2**63, ignore, reach=1),
    "trace_layers": lambda: cl.trace_layers(ignore, [0], 2**63),
    "Schedule": lambda: cl.checkpoint.Schedule(2**63, 9),
    "Gaussian": lambda: cl.hmm.Model([1], [[1]], cl.hmm.Gaussian([0], [1])).viterbi([1e101]),
    "log-likelihoods": lambda: cl.hmm.Model([1], [[1]]).log_likelihood([[1e281]]),
    "ctc_align": lambda: cl.ctc_align(np.full((3, 2), 1e308), [1]),
    "dtw": lambda: cl.dtw([1e200], [-1e200]),
}

PAST_THE_MEMORY = {
    "a range as a sequence": lambda: cl.edit_distance(range(10**9), [1]),
    "a range as numbers": lambda: cl.cluster(range(10**9), 2),
    "a range past any length": lambda: cl.lis(range(10**30)),
    "one row many times": lambda: cl.dtw([[0.0] * 10**5] * 10**5, [[0.0] * 10**5]),
    "integers as a sequence": lambda: cl.align(endless(1), [1]),
    "floats as a sequence": lambda: cl.lcs(endless(1.5), [1]),
    "objects": lambda: cl.cluster(endless(np.array(1, object)), 2),
    "align": lambda: cl.align(bytes(2 * 10**8), bytes(2 * 10**8), match=2**30),
    "align, gap": lambda: cl.align(*letters(10**5), gap=np.sqrt),
    "align, gap, long": lambda: cl.align(*letters(10**7), gap=np.sqrt),
    "edit_script": lambda: cl.edit_script("A", "B", insert=endless(1)),
    "gap_edit": lambda: cl.gap_edit(*letters(10**5), square, shape="convex"),
    "centroid_alignment": lambda: cl.centroid_alignment(*letters(3 * 10**7)),
    "sample_alignments": lambda: cl.sample_alignments("ACGT", "AGT", HUGE),
    "sample_alignments, result": lambda: cl.sample_alignments("ACGT", "AGT", 10**7),
    "lis": lambda: cl.lis(endless(1)),
    "lis, unsigned": lambda: cl.lis(endless(np.uint64(1))),
    "lis, text": lambda: cl.lis(endless("a")),
    "segment": lambda: cl.segment(square, 10**9, shape="convex"),
    "segment, past its limit too": lambda: cl.segment(square, 2**32, shape="convex"),
    "segment, k": lambda: cl.segment(square, 10**9, shape="any", k=5),
    "costs": lambda: cl.costs.SquaredError(endless(1.0)),
    "segment_branches": lambda: cl.segment_branches(endless(0), endless(1), square, shape="any"),
    "cluster": lambda: cl.cluster(endless(np.uint64(1)), 2),
    "alphabetic_tree": lambda: cl.alphabetic_tree(np.zeros(5 * 10**7, np.int64)),
    "search_tree": lambda: cl.search_tree(np.ones(10**5)),
    "Dag": lambda: cl.Dag([0], [4 * 10**9]),
    "Dag, past its limit too": lambda: cl.Dag([], [], n=2**32),
    "count_orders": lambda: cl.Dag([0] * 60, range(1, 61)).count_orders(),
    "hamiltonian_path": lambda: cl.hamiltonian_path(np.ones((28, 28))),
    "hamiltonian_path, far": lambda: cl.hamiltonian_path(np.ones((1000, 1000))),
    "best_labeling": lambda: cl.best_labeling(*clique(32)),
    "best_labeling, far": lambda: cl.best_labeling(*clique(300)),
    "trace, reach": lambda: cl.trace(HUGE, ignore, reach=HUGE),
    "trace, degree": lambda: cl.trace(9, ignore, reach=1, degree=HUGE),
    "trace_layers": lambda: cl.trace_layers(ignore, [0], HUGE),
    "Model": lambda: cl.hmm.Model(np.full(10**5, 1e-5), sparse_identity(10**5)).transitions,
    "viterbi": lambda: COIN.viterbi(endless(0)),
    "posteriors": lambda: even_model(500).posteriors(np.zeros(10**6, int)),
    "sample_paths": lambda: COIN.sample_paths([0, 1], HUGE),
    "ctc_align": lambda: cl.ctc_align(endless(np.float32(-1), HUGE, 2), [1]),
    "dtw": lambda: cl.dtw(endless(0.0), [1]),
}


def try_all_under_a_cap():
    """Prints what each call raises, and the processor time that it takes."""
    import resource

    from resident import status

    sparse_identity(1)
    resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + CAP,) * 2)
    for group, calls in [("limit", PAST_A_LIMIT), ("memory", PAST_THE_MEMORY)]:
        for name, call in calls.items():
            start, raised = time.process_time(), [None, "", 0]
            try:
                call()
            except Exception as error:
                raised = [type(error).__name__, str(error), getattr(error, "needed", 0)]
            print(json.dumps([f"{group}: {name}", *raised, time.process_time() - start]))


@pytest.fixture(scope="module")
def outcomes():
    if sys.platform != "linux":
        pytest.skip("the cap on memory is Linux's")
    lines = run_python("import test_limits; test_limits.try_all_under_a_cap()").splitlines()
    return {name: outcome for name, *outcome in map(json.loads, lines)}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_past_a_limit(outcomes, name):
    kind, message, _, seconds = outcomes[f"limit: {name}"]
    assert kind == "OverflowError", message
    assert seconds < 1


@pytest.mark.parametrize("name", PAST_THE_MEMORY)
def test_past_the_memory(outcomes, name):
    kind, message, needed, seconds = outcomes[f"memory: {name}"]
    assert kind == "BudgetError", message
    assert "machine" in message
    assert needed > CAP // 4
    assert seconds < 1


def test_just_inside_the_limits_scores_are_exact():
    assert cl.align("A" * 99, "A" * 99, match=2**54 + 1).score == 99 * (2**54 + 1)
    assert cl.edit_distance("", "AB", insert=2**59 + 1) == 2**60 + 2
    assert cl.segment(cl.costs.Length([0, 2**53 - 1])).cost == 2**53 - 1
    assert cl.alphabetic_tree([2**63 - 1] * 4).cost == 8 * (2**63 - 1)
    assert cl.Dag([0, 1], [1, 2], [2**63 - 1] * 2).best_path().value == 2**64 - 2
    assert cl.hamiltonian_path(np.full((3, 3), 2**63 - 1)).value == 2**64 - 2


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_copy_that_does_not_fit_is_refused():
    code = """
        import pickle, resource
        import crestline as cl, numpy as np, pytest
        from resident import status

        n = 5_000_000
        dag, cost = cl.Dag(np.arange(n), np.arange(n) + 1, threads=1), cl.costs.Length(np.ones(n))
        resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 20_000_000,) * 2)
        for call in (lambda: dag.order, lambda: pickle.dumps(dag), lambda: pickle.dumps(cost)):
            print(pytest.raises(cl.BudgetError, call).value.needed >= 8 * n)
    """
    assert run_python(code).split() == ["True"] * 3
