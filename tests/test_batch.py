"""`cdist`, `paired` and `nearest` against loops of single calls, for every scorer and option."""

import math
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import batch as reference
from support import SIMD_LEVELS, least_memory, same, simd

LANE_EDGES = [0, 1, 2, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129]
LOPSIDED = {(x, y): (3 * i + j) % 7 - 3 for i, x in enumerate("ACGT") for j, y in enumerate("ACGT")}

EDIT_OPTIONS = [
    {},
    {"mode": "semiglobal"},
    {"mode": "prefix"},
    {"substitute": None},
    {"insert": 2, "delete": 3, "substitute": 4},
    {"insert": 0.1, "delete": 0.1, "substitute": 0.17},
    {"ignore_case": True},
    {"ambiguous": "iupac", "ignore_case": True},
]
ALIGN_OPTIONS = [
    {},
    {"ignore_case": False},
    {"mode": "local"},
    {"mode": "semiglobal"},
    {"mode": "overlap"},
    {"mode": "extend"},
    {"free_ends": (True, False, False, True)},
    {"band": 2},
    {"matrix": "NUC.4.4", "mode": "local", "gap_open": 9.5, "gap_extend": 0.5},
    {"matrix": LOPSIDED, "wildcard": "A"},
    {"wildcard": "N"},
    {"match": 1.1, "mismatch": -0.7, "gap_open": 0.3},
    {"match": 1000},
    {"gap_open": (4, 24), "gap_extend": (2, 1)},
    {"gap": math.sqrt, "mode": "local"},
]
LCS_OPTIONS = [{"method": method} for method in ("auto", "dense", "sparse", "cordon", "short")]
DTW_OPTIONS = [
    {},
    {"window": 0},
    {"window": 4, "step": "symmetric2"},
    {"metric": "manhattan", "window": 2},
    {"metric": "euclidean"},
    {"metric": "cosine"},
    {"subsequence": True},
]
FAMILIES = [
    (cl.edit_distance, cl.edit_script, EDIT_OPTIONS),
    (cl.align_score, cl.align, ALIGN_OPTIONS),
    (cl.lcs_length, cl.lcs, LCS_OPTIONS),
    (cl.dtw_cost, cl.dtw, DTW_OPTIONS),
]
every_case = pytest.mark.parametrize(
    ("scorer", "solver", "options"),
    [(scorer, solver, options) for scorer, solver, cases in FAMILIES for options in cases],
    ids=lambda value: getattr(value, "__name__", None) or "-".join(value),
)


def items(scorer, seed, lengths, dimensions=()):
    """Noisy copies of one item, so that some pairs are close and some tie."""
    rng, base = np.random.default_rng(seed), np.random.default_rng(0)
    if scorer is cl.dtw_cost:
        walk = base.normal(size=(200, *dimensions)).cumsum(0)
        starts = (walk[: max(n, 1)] for n in lengths)
        return [x + rng.choice([0, 0.3, 3]) * rng.normal(size=x.shape) for x in starts]
    text, letters = base.choice(list("ACGT"), 200), list("ACGTacN")
    noisy = (
        np.where(rng.random(n) < rng.choice([0, 0.1, 1]), rng.choice(letters, n), text[:n])
        for n in lengths
    )
    return ["".join(sequence) for sequence in noisy]


def is_exactly(found, table, options):
    flat = np.ravel(np.array(table, object)).tolist()
    whole = all(type(value) is int for value in flat) and options.get("cutoff") is None
    return found.dtype == (np.int64 if whole else np.float64) and found.tolist() == table


def check(scorer, a, b, options, settings=({},)):
    queries = a if b is None else b
    table = reference.matrix(scorer, a, queries, **options)
    best = reference.nearest(table, len(queries), 3, scorer in (cl.align_score, cl.lcs_length))
    for setting in settings:
        assert is_exactly(cl.cdist(scorer, a, b, **options, **setting), table, options)
        found = cl.nearest(scorer, a, queries, k=3, **options, **setting)
        assert np.array_equal(found.indices, best[0])
        assert np.array_equal(found.values, best[1])
    return table


@pytest.mark.filterwarnings("ignore::crestline.InputWarning")
@every_case
def test_all_pairs_equal_the_single_calls(scorer, solver, options):
    lengths = LANE_EDGES[:9] if "gap" in options else LANE_EDGES
    many, few = items(scorer, 1, lengths * 3), items(scorer, 2, lengths[::3])
    table = check(scorer, many, few, options, [{"threads": 1}, {"threads": 3}])
    check(scorer, few, many, options)
    check(scorer, many[:25], None, options)
    # A value that some pair has, to show that the cut-off is inclusive.
    cutoff = sorted(value for row in table for value in row)[len(many) * len(few) // 2]
    check(scorer, many, few, options | {"cutoff": cutoff})
    check(scorer, few, many, options | {"cutoff": cutoff})
    check(scorer, many[:25], None, options | {"cutoff": cutoff})


@pytest.mark.filterwarnings("ignore::crestline.InputWarning")
@every_case
def test_pairs_equal_the_single_calls(scorer, solver, options):
    a, b = items(scorer, 3, LANE_EDGES * 2), items(scorer, 4, LANE_EDGES + LANE_EDGES[::-1])
    loop = partial(map, lambda x, y, call, given: call(x, y, **given), a, b)
    assert same(cl.paired(solver, a, b, **options), list(loop([solver] * 30, [options] * 30)))
    for given in (options, options | {"cutoff": scorer(a[5], b[5], **options)}):
        values = [scorer(x, y, **given) for x, y in zip(a, b, strict=True)]
        assert is_exactly(cl.paired(scorer, a, b, **given), values, given)
        if scorer is not cl.dtw_cost:
            [values] = reference.matrix(scorer, a[5:6], b, **given)
            assert is_exactly(cl.paired(scorer, a[5], b, **given), values, given)
            values = [scorer(x, b[5], **given) for x in a]
            assert is_exactly(cl.paired(scorer, a, b[5], **given), values, given)


@pytest.mark.parametrize("options", DTW_OPTIONS[:-1], ids="-".join)
def test_series_of_several_dimensions(options):
    a, b = (items(cl.dtw_cost, seed, [*range(1, 12), *[12] * 9], (3,)) for seed in (5, 6))
    check(cl.dtw_cost, a, b[::4], options)
    check(cl.dtw_cost, np.array(a[11:]), None, options)


@pytest.mark.parametrize("scorer", [family[0] for family in FAMILIES])
@pytest.mark.parametrize("level", SIMD_LEVELS)
def test_every_budget_gives_one_answer(scorer, level):
    a, b = items(scorer, 7, LANE_EDGES * 2), items(scorer, 8, LANE_EDGES[::4])
    # One item is too long for any lane.
    a.append(np.tile(a[-1], 33) if scorer is cl.dtw_cost else a[-1] * 33)
    with simd(level):
        least = max(least_memory(partial(batch, scorer, a, b)) for batch in (cl.cdist, cl.nearest))
        budgets = [{"memory": times * least, "threads": 3} for times in (1, 2, 5)]
        check(scorer, a, b, {}, budgets)
        assert cl.nearest(scorer, a, b, **budgets[1]).stats.peak_bytes <= 2 * least


@pytest.mark.parametrize(("scorer", "solver"), [family[:2] for family in FAMILIES])
def test_empty_batches(scorer, solver):
    some = items(scorer, 9, [3, 4])
    dtype = cl.cdist(scorer, some).dtype
    for a, b, shape in [([], some, (0, 2)), (some, [], (2, 0)), ([], None, (0, 0))]:
        found = cl.cdist(scorer, a, b)
        assert (found.shape, found.dtype) == (shape, dtype)
    assert (cl.paired(scorer, [], []).shape, cl.paired(scorer, [], []).dtype) == ((0,), dtype)
    assert cl.paired(solver, [], []) == []
    assert cl.nearest(scorer, some, [], k=3).indices.shape == (0, 3)
    assert cl.nearest(scorer, [], some).indices.tolist() == [[-1], [-1]]
    check(scorer, some, some, {})
    check(scorer, [[], []], None, {})


def test_the_lowest_indices_win_a_tie_among_many_on_any_threads():
    words = ["abcx"] * 20_000
    words[15_000] = "abcd"
    for threads in (1, 2, 5):
        found = cl.nearest(cl.edit_distance, words, ["abcd"] * 3, k=4, threads=threads)
        assert found.indices.tolist() == [[15_000, 0, 1, 2]] * 3


def test_a_bound_that_rounds_up_rules_out_no_tie():
    """With no warping LB_Keogh is the cost itself, summed in another order."""
    rng = np.random.default_rng(10)
    series, queries = rng.normal(size=(2, 20, 100))
    for query in queries:
        costs = [cl.dtw_cost(x, query, window=0) for x in series]
        found = cl.nearest(cl.dtw_cost, series, [query], window=0, cutoff=min(costs))
        assert found.indices[0, 0] == np.argmin(costs)


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"])
def test_a_dtype_holds_integers_exactly_or_overflows(dtype):
    most = np.iinfo(dtype).max if dtype[0] != "f" else 2 ** (np.finfo(dtype).nmant + 1)
    most = min(int(most), 2**57)
    distances = partial(cl.cdist, cl.edit_distance, ["", "a"], ["a"], dtype=dtype)
    assert distances(insert=most).dtype == dtype
    assert distances(insert=most).tolist() == [[most], [0]]
    if most < 2**57:
        with pytest.raises(OverflowError, match=rf"a\[0\] against b\[0\] gives {most + 1}"):
            distances(insert=most + 1)
    if dtype[0] == "u":
        with pytest.raises(OverflowError, match="gives -4"):
            cl.cdist(cl.align_score, ["A", "C"], dtype=dtype)


def test_floats_round_reals_and_refuse_to_round_integers():
    series = np.random.default_rng(11).normal(size=(5, 9))
    rounded = cl.cdist(cl.dtw_cost, series).astype(np.float32)
    assert np.array_equal(cl.cdist(cl.dtw_cost, series, dtype=np.float32), rounded)
    for batch in (cl.nearest, partial(cl.cdist, cutoff=2**55), partial(cl.paired, cutoff=2**55)):
        with pytest.raises(OverflowError, match="float64 cannot hold"):
            batch(cl.edit_distance, [""], ["a"], insert=2**53 + 1)


def test_a_cost_past_float32_is_an_error_and_a_missed_cutoff_is_not():
    series = [[0.0], [1e20]]
    with pytest.raises(OverflowError, match=r"a\[1\] against b\[0\] gives 1e40.*float32"):
        cl.cdist(cl.dtw_cost, series, series[:1], dtype="f4")
    assert cl.cdist(cl.dtw_cost, series, dtype="f4", cutoff=1)[0].tolist() == [0, math.inf]


@pytest.mark.parametrize("scorer", [family[0] for family in FAMILIES])
def test_a_batch_runs_in_the_budget_of_its_pairs_without_lanes(scorer):
    a, b = items(scorer, 13, [200] * 90), items(scorer, 14, [190] * 2)
    least = max(least_memory(partial(scorer, x, y)) for x in a for y in b)
    assert least_memory(partial(cl.cdist, scorer, a, b)) <= least
    assert np.array_equal(cl.cdist(scorer, a, b, memory=least), cl.cdist(scorer, a, b))


@pytest.mark.parametrize("level", SIMD_LEVELS)
@pytest.mark.parametrize("lengths", [(33, 40), (20, 200), (190, 200)])
def test_groups_large_enough_for_bit_slices_equal_the_single_calls(level, lengths):
    """Close and distant queries alternate, so that the band of one is wrong for the next."""
    rng = np.random.default_rng(15)
    many = items(cl.edit_distance, 16, rng.integers(*lengths, 300))
    few = items(cl.edit_distance, 17, [0, 1, 200, *rng.integers(*lengths, 5)])
    # The best paths of these run far from the diagonal.
    few += [many[0][20:] + "N" * 20, "N" * 20 + many[1][:-20], many[2] * 3]
    with simd(level):
        for options in ({}, {"cutoff": 0}, {"cutoff": 9}, {"cutoff": 40}):
            check(cl.edit_distance, many, few, options)
        check(cl.edit_distance, few, many, {})
        check(cl.edit_distance, many[:100], None, {})


def test_a_cost_past_float64_is_an_error_though_a_better_one_is_known():
    with pytest.raises(OverflowError, match=r"a\[1\] against b\[0\]"):
        cl.nearest(cl.dtw_cost, [[0.0, 0.0], [1e200, 0.0]], [[0.0, 0.0]], threads=1)


@pytest.mark.parametrize("scorer", [cl.edit_distance, cl.lcs_length, cl.align_score])
def test_the_best_so_far_cuts_short_the_pairs_that_follow(scorer):
    """The items are too long for lanes, and of one length, so that no bound rules any out."""
    rng = np.random.default_rng(12)
    query, *others = ("".join(rng.choice(list("ACGT"), 5000)) for _ in range(6))
    close = query[:2500] + "NNNNN" + query[2505:]

    def work(items, **options):
        return cl.nearest(scorer, items, [query], threads=1, **options).stats.work

    unpruned = work(others, k=5)
    assert work([close, *others]) < unpruned / 10
    assert work(others, k=5, cutoff=scorer(close, query)) < unpruned / 10
