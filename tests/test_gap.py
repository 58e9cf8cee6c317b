import ctypes
import math
import pickle
import random
import re
from collections import Counter
from itertools import accumulate, permutations

import crestline as cl
import numpy as np
import pytest
from reference import gap as reference
from support import on_every_setting

METHODS = ["sequential", "wavefront", "cordon"]
each_method = pytest.mark.parametrize("method", METHODS)
each_mode = pytest.mark.parametrize("mode", ["global", "local"])


def text(rng, length, letters="ACG"):
    return "".join(rng.choices(letters, k=length))


def length_table(rng, shape, n):
    """Small whole costs for the lengths 0 to n, so that ties abound."""
    steps = [rng.randrange(4) for _ in range(n)]
    if shape == "any":
        return [0, *(rng.choice([step, step + 3, 9, math.inf]) for step in steps)]
    table = [0, *accumulate(sorted(steps, reverse=shape == "concave"), initial=rng.randrange(5))]
    limit = rng.choice([n, 3]) if shape == "convex" else n
    return [cost if length <= limit else math.inf for length, cost in enumerate(table[: n + 1])]


def placed_cost(rng, shape, n):
    """A cost of the length plus one of each end, which keeps the shape."""
    table = length_table(rng, shape, n)
    opening, closing = ([rng.randrange(3) for _ in range(n + 1)] for _ in range(2))
    return lambda l, r: table[r - l] + opening[l] + closing[r]


def path_of(found):
    return found.score, found.cigar, found.a_start, found.a_end, found.b_start, found.b_end


def logarithmic(length):
    return 4 + 2 * math.log(length)


@pytest.mark.parametrize("shape", ["convex", "concave", "any"])
def test_gap_edit_matches_the_reference(shape):
    rng = random.Random(1)
    sizes = [(rng.randrange(11), rng.randrange(11)) for _ in range(60)]
    for n, m in [*sizes, (40, 3), (2, 33)]:
        a, b = text(rng, n), text(rng, m)
        cost_a, cost_b = placed_cost(rng, shape, n), placed_cost(rng, shape, m)
        substitute = rng.choice([None, 1, 3])
        distance, opcodes = reference.gap_edit(a, b, cost_a, cost_b, substitute)
        for method in METHODS:
            options = {"shape": shape, "substitute": substitute, "method": method}
            if distance == math.inf:
                with pytest.raises(cl.NoPathError):
                    cl.gap_edit(a, b, cost_a, cost_b, **options)
            else:
                script = cl.gap_edit(a, b, cost_a, cost_b, **options)
                assert (script.distance, script.opcodes()) == (distance, opcodes), (a, b, method)


@each_method
def test_built_in_costs_of_different_shapes(method):
    rng = random.Random(2)
    a, b = text(rng, 20), text(rng, 25)
    concave = cl.costs.Length(length_table(rng, "concave", 30))
    convex = cl.costs.Span(sorted(rng.choices(range(40), k=26)), 2)
    script = cl.gap_edit(a, b, concave, convex, substitute=4, method=method)
    assert (script.distance, script.opcodes()) == reference.gap_edit(a, b, concave, convex, 4)
    assert type(script.distance) is int
    assert type(cl.gap_edit(a, b, concave, substitute=0.5, method=method).distance) is float


def test_a_built_in_cost_keeps_its_shape_beside_a_function():
    concave = cl.costs.Length([0, 3, 4, 4, 4])
    for costs in permutations([concave, lambda l, r: (r - l) ** 2]):
        script = cl.gap_edit("abcd", "cdef", *costs, shape="convex")
        expected = reference.gap_edit("abcd", "cdef", *costs, None)
        assert (script.distance, script.opcodes()) == expected


def test_touching_gaps_are_charged_apart_by_gap_edit_alone():
    script = cl.gap_edit("AAAA", "", cl.costs.Length([0, 3, 4, 9, 16]))
    assert (script.distance, script.cigar) == (8, "4D")
    opcodes = [("delete", 0, 2, 0, 0), ("delete", 2, 4, 0, 0)]
    assert script.opcodes() == pickle.loads(pickle.dumps(script)).opcodes() == opcodes
    assert cl.align("AAAA", "", gap=lambda k: k * k).score == -16


@pytest.mark.parametrize("shape", ["convex", "concave", "any"])
@each_method
def test_one_answer_on_every_setting(method, shape):
    rng = random.Random(3)
    a, b = text(rng, 70), text(rng, 63)
    cost = cl.costs.Length(length_table(rng, shape, len(a)))
    options = {"substitute": 3, "shape": shape}
    expected = cl.gap_edit(a, b, cost, method="sequential", **options)

    def solve(**settings):
        return cl.gap_edit(a, b, cost, method=method, **options, **settings)

    for script in on_every_setting(solve):
        assert (script, script.opcodes()) == (expected, expected.opcodes())
        assert script.stats.method == method


@pytest.mark.parametrize("shape", ["convex", "concave"])
def test_tables_large_enough_for_threads(shape):
    rng = random.Random(11)
    a, b = text(rng, 1100), text(rng, 1060)
    cost = cl.costs.Length(length_table(rng, shape, len(a)))
    scripts = [cl.gap_edit(a, b, cost, method=method, threads=3) for method in METHODS]
    assert scripts[0].opcodes() == scripts[1].opcodes() == scripts[2].opcodes()


@each_method
@pytest.mark.parametrize("power", [0.5, 1.5])
def test_evaluations_grow_as_nm_log_n(method, power):
    rng = random.Random(4)
    for n, m in [(50, 50), (300, 300), (10_000, 3)]:
        cost = cl.costs.Length(3 + np.arange(n + 1) ** power)
        script = cl.gap_edit(text(rng, n), text(rng, m), cost, method=method)
        assert script.stats.work <= 8 * (n + 1) * (m + 1) * math.log2(n)


def test_the_staircase_takes_whole_regions():
    # Nothing pairs, and one gap beats two: the corner, then the two edges, then all the rest.
    cost = cl.costs.Length([0, *range(10, 110)])
    script = cl.gap_edit("A" * 100, "C" * 80, cost, method="cordon")
    assert (script.cigar, script.stats.rounds) == ("80I100D", 3)


@each_method
def test_a_compiled_cost_reads_its_data(method):
    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
    def cost(l, r, data):
        return ctypes.cast(data, ctypes.POINTER(ctypes.c_double))[0] + r - l

    script = cl.gap_edit("ABCDE", "AE", cost, shape="concave", data=np.array([5.0]), method=method)
    assert (script.distance, script.cigar) == (8.0, "1=3D1=")


@each_method
@pytest.mark.parametrize("shape", ["convex", "concave"])
def test_a_cost_that_changes_its_answers_still_gives_a_script(method, shape):
    rng, calls = random.Random(5), Counter()

    def cost(l, r):
        calls.update("n")
        return r - l if calls["n"] < 1600 else rng.uniform(0, 50)

    a, b = text(rng, 40), text(rng, 45)
    script = cl.gap_edit(a, b, cost, shape=shape, method=method)
    assert [row.replace("-", "") for row in script.aligned()] == [a, b]


@pytest.mark.parametrize(
    ("cost", "options", "error", "message"),
    [
        (cl.costs.Length([0, 1, 2]), {}, ValueError, "cost_a ends at n = 2, but a has 4"),
        (cl.costs.Length([0, 1, 2, 3, 4]), {}, ValueError, "cost_b ends at n = 4, but b has 5"),
        (cl.costs.Length([0, *[2**52] * 5]), {}, OverflowError, r"2\*\*53"),
        (cl.costs.Length([0, *[1e308] * 5]), {}, OverflowError, "past float64"),
        (lambda l, r: 1e308, {"shape": "convex"}, OverflowError, "past float64"),
        (cl.costs.Length([0, 1, 2, 3, 4, -5]), {}, ValueError, r"cost_b\(0, 5\) is -5.*at least 0"),
        (lambda l, r: r - l - 2, {"shape": "concave"}, ValueError, r"cost_a\(.*\) is -1.*negative"),
        (lambda l, r: -(l == 4), {"shape": "any"}, ValueError, r"cost_b\(4, 5\) is -1"),
        (lambda l, r: 1, {}, ValueError, "shape must be"),
        (lambda l, r: (r - l) ** 2, {"shape": "concave"}, ValueError, "cost_a is not concave at"),
        (lambda l, r: math.nan, {"shape": "any"}, ValueError, r"cost_.\(0, 1\) is NaN"),
        (lambda l, r: 1 / 0, {"shape": "convex"}, ZeroDivisionError, "division"),
        (lambda l, r: 1, {"shape": "any", "substitute": -1}, ValueError, "substitute"),
        (lambda l, r: 1, {"shape": "any", "substitute": math.nan}, ValueError, "substitute is NaN"),
        (lambda l, r: 1, {"shape": "any", "method": "dense"}, ValueError, "method must be one of"),
    ],
)
def test_gap_edit_names_the_cause(cost, options, error, message):
    with pytest.raises(error, match=message):
        cl.gap_edit("AAAA", "CCCCC", cost, **options)


def test_a_table_past_the_machine_is_refused():
    with pytest.raises(cl.BudgetError, match="more than this machine"):
        cl.gap_edit("A" * 10**6, "C" * 10**6, lambda l, r: 1, shape="concave")


def test_a_long_alignment_is_refused_with_a_budget_that_will_do():
    a, b = "A" * 10**6, "C" * 2 * 10**6
    with pytest.raises(cl.BudgetError) as unknown_shape:
        cl.align(a, b, gap=math.log)
    with pytest.raises(cl.BudgetError) as concave:
        cl.gap_edit(a, b, lambda l, r: 1, shape="concave", method="sequential")
    assert unknown_shape.value.needed == concave.value.needed


@each_mode
@pytest.mark.parametrize("shape", ["convex", "concave", "any"])
def test_align_matches_the_reference(mode, shape):
    rng = random.Random(6)
    for _ in range(60):
        a, b = text(rng, rng.randrange(12)), text(rng, rng.randrange(12))
        gap = length_table(rng, shape, 12).__getitem__
        options = {
            "mode": mode,
            "match": rng.choice([1, 4]),
            "band": rng.choice([None, None, 0, 2]),
        }
        expected = reference.align(a, b, gap, **options)
        if expected[0] == -math.inf:
            with pytest.raises(cl.NoPathError):
                cl.align(a, b, gap=gap, **options)
        else:
            assert path_of(cl.align(a, b, gap=gap, **options)) == expected, (a, b, options)
            assert cl.align_score(a, b, gap=gap, **options) == expected[0]


@each_mode
@pytest.mark.parametrize(
    ("first", "each"), [(4, 2), (1, 1), (0, 1), (0, 2), (3, 0), (0, 0), (1.5, 0.25)]
)
def test_an_affine_function_gives_the_affine_path(mode, first, each):
    rng = random.Random(7)
    for longest in [*[14] * 100, 250]:
        a, b = (text(rng, rng.randrange(longest), "ACgG") for _ in range(2))
        options = rng.choice(
            [{}, {"match": 1, "mismatch": -1}, {"matrix": "BLOSUM62"}, {"band": 2}]
        )
        affine = cl.align(a, b, mode=mode, gap_open=first, gap_extend=each, **options)
        general = cl.align(a, b, mode=mode, gap=lambda k: first + each * k, **options)
        assert path_of(general) == path_of(affine), (a, b, options)


@each_mode
@pytest.mark.parametrize(
    "gap", [logarithmic, lambda k: 1 + k**1.5, lambda k: 2 + k + 4 * (k % 3 > 0)]
)
def test_scores_agree_with_biopython(mode, gap):
    from Bio.Align import PairwiseAligner

    peer = PairwiseAligner(mode=mode, match_score=2, mismatch_score=-4)
    peer.gap_score = lambda _, length: -gap(length)
    rng = random.Random(8)
    for _ in range(10):
        a, b = text(rng, rng.randrange(1, 30)), text(rng, rng.randrange(1, 30))
        found = cl.align(a, b, mode=mode, gap=gap)
        scores = {"=": lambda k: 2 * k, "X": lambda k: -4 * k}
        runs = re.findall(r"(\d+)(\D)", found.cigar)
        rescored = sum(scores.get(op, lambda k: -gap(k))(int(k)) for k, op in runs)
        assert found.score == pytest.approx(peer.score(a, b)) == rescored


def test_batches_call_the_function_once_for_each_length():
    rng, calls = random.Random(9), []
    queries = [text(rng, length) for length in (0, 5, 200, 210, 190, 30)]
    target = text(rng, 180)
    expected = [cl.align(target, query, gap=math.isqrt, threads=1) for query in queries]
    assert (
        cl.align_many(target, queries, gap=lambda k: calls.append(k) or math.isqrt(k)) == expected
    )
    assert calls == list(range(1, 211))
    assert cl.align_many([], [], gap=logarithmic) == []


@pytest.mark.parametrize("count", [1, 8])
def test_alignments_on_every_setting(count):
    rng = random.Random(10)
    a, b = ([text(rng, 200 // count) for _ in range(count)] for _ in range(2))
    expected = cl.align_many(a, b, gap=logarithmic)
    for found in on_every_setting(
        lambda **options: cl.align_many(a, b, gap=logarithmic, **options)
    ):
        assert found == expected


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"gap": lambda k: 2 - k}, ValueError, r"gap\(3\) is -1"),
        ({"gap": lambda k: math.nan}, ValueError, r"gap\(1\) is NaN"),
        ({"gap": lambda k: "1"}, TypeError, r"gap\(1\) must return a number"),
        ({"gap": lambda k: np.ones(2)}, TypeError, r"gap\(1\) must return a number"),
        ({"gap": lambda k: 10 ** (100 * k)}, OverflowError, r"gap\(4\) is past float64"),
        ({"gap": lambda k: 1e308 if k == 1 else math.inf}, OverflowError, "past float64"),
        ({"gap": lambda k: 1 / 0}, ZeroDivisionError, "division"),
        ({"gap": lambda k: next(iter([]))}, StopIteration, None),
        ({"gap": 3}, TypeError, "gap must be a function"),
        ({"gap": logarithmic, "gap_open": 1}, ValueError, "leave those out"),
        ({"gap": logarithmic, "mode": "semiglobal"}, ValueError, '"global" or "local" only'),
    ],
)
def test_align_names_the_cause(options, error, message):
    with pytest.raises(error, match=message):
        cl.align("ACGT", "AT", **options)
