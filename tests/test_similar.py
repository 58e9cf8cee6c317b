"""Diagonal transition, the search and the pruned tiles give one path, for work that follows it."""

import itertools
import math
from collections import Counter
from functools import partial

import crestline as cl
import numpy as np
import pytest
from pairs import METHODS, awkward_pair, edit_fields, fields, forced, mutant, text
from reference import align as slow_align
from reference import edit as slow_edit
from reference import lcs as slow_lcs
from support import least_memory, on_every_setting

PIECES = {"gap_open": (4, 24), "gap_extend": (2, 1)}
SCORINGS = [
    {},
    {"match": 0, "mismatch": -1, "gap_open": 0, "gap_extend": 1},
    {"match": 1, "mismatch": -1, "gap_open": 1, "gap_extend": 1},
    {"match": 1, "mismatch": -9, "gap_open": 2, "gap_extend": 0},
    {"match": -1, "mismatch": -3, "gap_open": 3, "gap_extend": 2},
    {"match": 0.5, "mismatch": -1.25, "gap_open": 0.75, "gap_extend": 0.5},
    {"gap_open": (1, 4), "gap_extend": (2, 1)},
    {"match": 1, "mismatch": -2, "gap_open": (6, 0), "gap_extend": (0, 2)},
    PIECES,
]
ALL_ENDS = list(itertools.product([False, True], repeat=4))


def cutoffs(value, worse):
    """Cut-offs around a value, each with the answer. `worse` is the sign of a worse value."""
    missed = worse * math.inf
    steps = [(0, value), (1, value), (0.5, value), (40, value), (-1, missed), (-0.125, missed)]
    found = [(value + worse * step, answer) for step, answer in steps]
    return [(cutoff, answer) for cutoff, answer in found if worse < 0 or cutoff >= 0]


@pytest.mark.parametrize("scores", SCORINGS, ids=str)
def test_every_method_aligns_as_the_reference(scores):
    rng, ran = np.random.default_rng(SCORINGS.index(scores)), Counter()
    for case in range(100):
        a, b = awkward_pair(rng, 120 if case % 25 == 0 else 30)
        ends = ALL_ENDS[[0, 12, rng.integers(16)][case % 3]]
        options = scores | {"free_ends": ends, "band": rng.integers(6) if case % 5 == 4 else None}
        expected = slow_align.align(a, b, **options)
        for method in METHODS:
            with forced(method):
                found = cl.align(a, b, **options)
                assert fields(found) == expected, (a, b, options, method)
                ran[method, found.stats.method == "diagonal"] += 1
                for cutoff, answer in cutoffs(found.score, -1):
                    assert cl.align_score(a, b, cutoff=cutoff, **options) == answer
        assert slow_align.rescore(a, b, found, **scores) == found.score
    assert ran["diagonal", True] > 25
    assert ran["tiles", True] == 0


@pytest.mark.parametrize("ambiguous", [None, "iupac"])
@pytest.mark.parametrize(
    "costs",
    [{}, {"substitute": None}, {"insert": 2, "delete": 3, "substitute": 4}, {"delete": 0.3}],
    ids=str,
)
def test_every_method_edits_as_the_reference(costs, ambiguous):
    rng = np.random.default_rng(len(str(costs)))
    for case in range(90):
        a, b = awkward_pair(rng, 150 if case % 31 == 0 else 30, ambiguous and "ACGTACGTURYNB")
        mode = ("global", "semiglobal", "prefix")[case % 3]
        options = costs | {"mode": mode, "ambiguous": ambiguous}
        expected = slow_edit.edit_script(a, b, **options)
        for method in METHODS:
            with forced(method):
                assert edit_fields(cl.edit_script(a, b, **options)) == expected, (a, b, method)
                for cutoff, answer in cutoffs(expected[0], 1):
                    assert cl.edit_distance(a, b, cutoff=cutoff, **options) == answer


def test_every_method_finds_the_references_subsequence():
    rng, wide = np.random.default_rng(0), list(range(300))
    for case in range(200):
        a, b = awkward_pair(rng, 40)
        if case % 50 == 0:
            a, b = wide + list(a), wide[1:] + list(b)
        expected = slow_lcs.lcs(a, b)
        for method in METHODS:
            with forced(method):
                found = cl.lcs(a, b)
                assert (found.a_indices.tolist(), found.b_indices.tolist()) == expected, (a, b)
                assert method != "diagonal" or found.stats.method == method or not (a and b)
                for cutoff, answer in cutoffs(found.length, -1):
                    assert cl.lcs_length(a, b, cutoff=cutoff) == answer


SOLVERS = {
    "align": cl.align,
    "pieces": partial(cl.align, **PIECES),
    "overlap": partial(cl.align, mode="overlap"),
    "semiglobal": partial(cl.align, mode="semiglobal"),
    "edits": cl.edit_script,
    "search": partial(cl.edit_script, mode="semiglobal"),
    "lcs": cl.lcs,
}


@pytest.mark.parametrize("name", SOLVERS)
def test_long_pairs_have_one_path_under_every_method_and_setting(name):
    """At these lengths fronts are computed again from checkpoints, and tiles are pruned."""
    rng = np.random.default_rng(len(name))
    for case in range(8):
        solve = partial(SOLVERS[name], *awkward_pair(rng, 2000))
        with forced("tiles"):
            expected = solve()
        for method in METHODS[1:]:
            with forced(method):
                assert solve() == expected, (case, method)
    a = text(rng, 3000)
    b = mutant(rng, a[:1000] + a[1060:], 0.02)
    solve = partial(SOLVERS[name], text(rng, 25_000 * name.startswith("se")) + a, b)
    with forced("tiles"):
        expected = solve()
    assert all(found == expected for found in on_every_setting(solve))
    with forced("diagonal"):
        assert solve(memory=least_memory(solve)) == solve(memory="1MB") == expected


def with_long_gaps(rng, n, rate, gap):
    a = text(rng, n)
    b = mutant(rng, a, rate)
    return a, b[: n // 3] + b[n // 3 + gap : 2 * n // 3] + text(rng, gap) + b[2 * n // 3 :]


@pytest.mark.parametrize(
    ("name", "n", "rate", "gap"),
    [
        ("edits", 60_000, 0.07, 0),
        ("edits", 60_000, 0.05, 1500),
        ("lcs", 50_000, 0.06, 300),
        ("align", 15_000, 0.08, 0),
        ("align", 15_000, 0.03, 700),
        ("pieces", 9000, 0.08, 200),
    ],
)
def test_seeds_prune_no_optimal_path(name, n, rate, gap):
    rng = np.random.default_rng(n + gap)
    a, b = with_long_gaps(rng, n, rate, gap)
    # A repeat gives seeds matches far from the path.
    a, b = a[: n // 2] + a[n // 2 - 900 :], b[: n // 2] + a[n // 2 - 900 : n // 2] + b[n // 2 :]
    with forced("diagonal"):
        expected = SOLVERS[name](a, b)
    with forced("tiles"):
        for threads in (1, 3):
            assert SOLVERS[name](a, b, threads=threads) == expected
    with forced("seeded"):
        found = SOLVERS[name](a, b)
    assert found == expected
    assert found.stats.method == expected.stats.method == "diagonal"


def test_seeds_narrow_the_band():
    rng = np.random.default_rng(0)
    a = text(rng, 400_000)
    found = cl.edit_script(a, mutant(rng, a, 0.05))
    # Gaps alone leave half the distance in diagonals.
    assert found.stats.work < len(a) * found.distance / 4


@pytest.mark.parametrize("name", ["align", "edits", "lcs"])
def test_seeds_narrow_the_fronts(name):
    rng = np.random.default_rng(3)
    a = text(rng, 500_000)
    b = mutant(rng, a, 0.008)
    with forced("diagonal"):
        plain = SOLVERS[name](a, b)
    found = SOLVERS[name](a, b)
    assert (found, found.stats.method) == (plain, "diagonal")
    assert found.stats.work < plain.stats.work / 2


@pytest.mark.parametrize("scores", SCORINGS[:5], ids=str)
def test_a_path_far_from_the_main_diagonal_beats_a_cheap_one_near_it(scores):
    """Short searches keep to 31 diagonals, so they must know when that is not enough."""
    rng = np.random.default_rng(4)
    for shift, extra in itertools.product(range(12, 20), (-9, 0, 9)):
        core = mutant(rng, ("ACGTTGCA" * 30)[: rng.integers(40, 200)], 0.08)
        a, b = text(rng, shift) + core, core + text(rng, shift + extra)
        for x, y in [(a, b), (b, a)]:
            with forced("tiles"):
                expected = cl.align(x, y, **scores)
            assert cl.align(x, y, **scores) == expected


@pytest.mark.parametrize(
    "pieces", [PIECES, {"gap_open": (6, 38), "gap_extend": (2, 1)}, SCORINGS[-2]], ids=str
)
def test_two_pieces_in_bytes_equal_wide_lanes(pieces):
    """Scores that are 100 times as large need wide lanes, and give the same path."""
    rng = np.random.default_rng(8)
    pieces = {"match": 2, "mismatch": -4} | pieces
    scaled = {name: np.multiply(value, 100).tolist() for name, value in pieces.items()}
    for case in range(6):
        a, b = with_long_gaps(rng, 4000, 0.1, 700) if case % 2 else awkward_pair(rng, 4000)
        ends = ALL_ENDS[rng.integers(16) * (case > 2)]
        with forced("tiles"):
            found = cl.align(a, b, free_ends=ends, memory="200kB" if case % 3 else None, **pieces)
            wide = cl.align(a, b, free_ends=ends, **scaled)
        assert (found.stats.method, wide.stats.method) == ("affine-8", "affine-64")
        assert (100 * found.score, *fields(found)[1:]) == fields(wide)


@pytest.mark.parametrize("name", SOLVERS)
def test_work_follows_the_distance(name):
    rng = np.random.default_rng(1)
    a = text(rng, 1_000_000)
    assert SOLVERS[name](a, a).stats.work < len(a)
    assert SOLVERS[name](a, mutant(rng, a, 0.0001)).stats.work < 20 * len(a)


def test_other_case_and_batches_get_the_same_speed():
    rng = np.random.default_rng(2)
    a = text(rng, 20_000)
    b = mutant(rng, a, 0.001)
    assert cl.align(a.lower(), b).stats.work < 20 * len(a)
    assert cl.edit_script(a.lower(), b, ignore_case=True).stats.work < 20 * len(a)
    reads = [mutant(rng, a[:150], 0.01) for _ in range(100)]
    assert cl.align_many(a[:150], reads)[0].stats.work < 100 * 150 * 20


@pytest.mark.parametrize("name", ["align", "edits", "lcs", "semiglobal", "search"])
@pytest.mark.parametrize("n", [300, 1500, 4000])
def test_a_wrong_first_choice_costs_little(name, n):
    rng = np.random.default_rng(n)
    a, repeat = text(rng, n), ("ACGTT" * n)[:n]
    flank = 8 * n * name.startswith("se")
    for x, y in [
        (a + text(rng, flank), text(rng, n)),
        (a + text(rng, flank), mutant(rng, a[: n // 2], 0.002) + text(rng, n // 2)),
        (mutant(rng, repeat, 0.002) + ("ACGTT" * flank)[:flank], mutant(rng, repeat, 0.02)),
    ]:
        with forced("tiles"):
            plain = SOLVERS[name](x, y)
        found = SOLVERS[name](x, y)
        assert found == plain
        assert found.stats.work <= 1.3 * plain.stats.work


@pytest.mark.parametrize("name", ["semiglobal", "search"])
@pytest.mark.parametrize(("m", "rate"), [(20, 0.05), (150, 0.03), (600, 0.06), (5000, 0.01)])
def test_a_read_is_found_without_the_table(name, m, rate):
    rng = np.random.default_rng(m)
    source = text(rng, m)
    # The earlier of two equal hits wins, and a worse one comes before both.
    a = "".join(text(rng, 30_000) + part for part in (mutant(rng, source, 0.1), source, source, ""))
    solve = partial(SOLVERS[name], a, mutant(rng, source, rate))
    with forced("tiles"):
        plain = solve()
    assert solve() == solve(threads=3) == plain
    assert m < 100 or solve().stats.work < plain.stats.work / 2


@pytest.mark.parametrize("scorer", [cl.edit_distance, cl.align_score, cl.lcs_length])
def test_a_cutoff_is_checked(scorer):
    with pytest.raises(ValueError, match="cutoff is NaN"):
        scorer("a", "b", cutoff=math.nan)
    for wrong in ("3", True, [1]):
        with pytest.raises(TypeError, match="cutoff"):
            scorer("a", "b", cutoff=wrong)
    plain, worse = scorer("kitten" * 30, "sitting" * 30), 1 if scorer is cl.edit_distance else -1
    for lax in (math.inf, 10**30, 10**400, np.float32(1e9), np.int64(2**62)):
        found = scorer("kitten" * 30, "sitting" * 30, cutoff=worse * lax)
        assert (found, type(found)) == (plain, int)
        assert worse > 0 or scorer("kitten" * 30, "sitting" * 30, cutoff=lax) == -math.inf


def test_a_distance_takes_no_negative_cutoff():
    with pytest.raises(ValueError, match="cutoff must be at least 0"):
        cl.edit_distance("a", "b", cutoff=-1)


@pytest.mark.parametrize(
    ("scorer", "options"),
    [
        (cl.edit_distance, {}),
        (cl.edit_distance, {"delete": 0.3}),
        (cl.align_score, {}),
        (cl.align_score, {"mode": "local"}),
        (cl.align_score, {"mode": "extend"}),
        (cl.align_score, {"mode": "semiglobal", "matrix": "NUC.4.4"}),
        (cl.align_score, {"gap_open": 4.1}),
        (cl.lcs_length, {"method": "dense"}),
    ],
)
def test_a_cutoff_is_exact_on_tiles(scorer, options):
    rng = np.random.default_rng(5)
    a, b = with_long_gaps(rng, 3000, 0.1, 300)
    value = scorer(a, b, **options)
    for method in ("tiles", None):
        with forced(method):
            for cutoff, answer in cutoffs(value, 1 if scorer is cl.edit_distance else -1):
                assert scorer(a, b, cutoff=cutoff, **options) == answer


def test_a_small_cutoff_is_exact_where_the_first_letters_decide():
    rng = np.random.default_rng(6)
    for _ in range(300):
        start, rest = text(rng, rng.integers(10, 120), "ACGT"[: rng.integers(2, 5)]), text(rng, 300)
        a, b = start + rest + "A", mutant(rng, start, rng.random())[rng.integers(9) :] + rest + "C"
        for options in ({}, {"mode": "prefix"}, {"substitute": None}):
            distance = cl.edit_distance(a, b, **options)
            for cutoff, answer in cutoffs(distance, 1):
                assert cl.edit_distance(a, b, cutoff=cutoff, **options) == answer


@pytest.mark.parametrize("solve", [cl.edit_script, cl.align])
def test_a_trial_pass_follows_the_path_around_long_gaps(solve):
    """The edits are too dense for a greedy bound, and the path leaves the corners' diagonal."""
    rng = np.random.default_rng(7)
    a, b = with_long_gaps(rng, 60_000, 0.22, 4000)
    found = solve(a, b, threads=1)
    assert found.stats.rounds == 2
    assert found.stats.work < 0.45 * len(a) * len(b)
