"""`align` gives the reference's very path, on every setting."""

import itertools
from functools import partial

import crestline as cl
import numpy as np
import pytest
from Bio import Align
from Bio.Align import substitution_matrices
from harness import PROTEIN, text_pair
from pairs import forced
from reference import align as reference
from support import least_memory, on_every_setting

BLOSUM62 = {pair: int(score) for pair, score in substitution_matrices.load("BLOSUM62").items()}
MODES = [{"mode": mode} for mode in reference.ENDS]
FREE_ENDS = [{"free_ends": ends} for ends in itertools.product([False, True], repeat=4)]
LOPSIDED = {("A", "A"): 3, ("A", "C"): -1, ("C", "A"): -5, ("C", "C"): 1}

# Each with the kernel that a global alignment needs.
SCORINGS = [
    ("affine-8", {}),
    ("affine-8", {"match": 1, "mismatch": -1, "gap_open": 0, "gap_extend": 1}),
    ("affine-8", {"match": 1, "mismatch": 0, "gap_open": 0, "gap_extend": 0}),
    ("affine-8", {"match": 0, "mismatch": -3, "gap_open": 2, "gap_extend": 0}),
    ("affine-8", {"match": 103, "mismatch": -62, "gap_open": 30, "gap_extend": 1}),
    ("affine-8", {"match": 1.5, "mismatch": -0.25, "gap_open": 1, "gap_extend": 0.5}),
    ("affine-8", {"matrix": LOPSIDED, "gap_open": 2, "gap_extend": 1}),
    ("affine-16", {"match": 5, "mismatch": -100, "gap_open": 3, "gap_extend": 1}),
    ("affine-32", {"match": 2000, "mismatch": -4000, "gap_open": 4000, "gap_extend": 2000}),
    ("affine-64", {"match": 2**51 + 1, "mismatch": -(2**52), "gap_open": 3, "gap_extend": 2**50}),
    ("affine-f64", {"match": 0.3, "mismatch": -0.7, "gap_open": 0.1, "gap_extend": 0.2}),
    (
        "affine-f64",
        {"matrix": {k: v / 3 for k, v in LOPSIDED.items()}, "gap_open": 1, "gap_extend": 0.1},
    ),
]


@pytest.fixture(autouse=True)
def _on_tiles(request):
    """test_similar.py compares the other methods with these. Repeats test the choice among all."""
    with forced(None if "tandem" in request.node.name else "tiles"):
        yield


def path(found):
    return found.score, found.cigar, found.a_start, found.a_end, found.b_start, found.b_end


def check(a, b, **options):
    expected = reference.align(a, b, **options)
    for found in on_every_setting(partial(cl.align, a, b, **options)):
        assert path(found) == expected, (a, b, options, found.stats)
    for score in on_every_setting(partial(cl.align_score, a, b, **options)):
        assert score == expected[0], (a, b, options)
    assert reference.rescore(a, b, found, **options) == pytest.approx(found.score, abs=1e-9)
    return found


def random_pair(rng, lengths, alphabet):
    """Similar or unrelated, and sometimes with one cut to another length."""
    a, b = text_pair(rng, rng.choice(lengths), rng.choice([None, 0, 0.05, 0.3]), alphabet)
    if rng.random() < 0.5:
        start = rng.integers(len(b) // 2 + 1)
        b = b[start : start + rng.choice(lengths)]
    return (a, b) if rng.random() < 0.5 else (b, a)


@pytest.mark.parametrize(("kernel", "scoring"), SCORINGS)
def test_short_pairs_in_every_mode(kernel, scoring):
    rng = np.random.default_rng(1)
    assert cl.align("ACCA", "CAC", **scoring).stats.method == kernel
    for mode, band in itertools.product(MODES + FREE_ENDS, [None, None, 0, 2]):
        check(*random_pair(rng, range(21), "AC"), band=band, **mode, **scoring)


@pytest.mark.parametrize("scoring", [scoring for _, scoring in SCORINGS])
def test_lengths_around_lane_and_tile_edges(scoring):
    rng = np.random.default_rng(2)
    lengths = [31, 32, 33, 63, 64, 65, 127, 128, 129, 193]
    for mode in [*MODES, *rng.choice(FREE_ENDS, 3)]:
        band = rng.choice([None, None, 0, 7, 70])
        check(*random_pair(rng, lengths, "AC"), band=band, **mode, **scoring)


@pytest.mark.parametrize("mode", MODES)
def test_proteins(mode):
    rng = np.random.default_rng(3)
    a, b = random_pair(rng, [255, 256, 257], PROTEIN)
    found = check(a, b, matrix=BLOSUM62, gap_open=11, gap_extend=1, **mode)
    assert found == cl.align(a, b, matrix="BLOSUM62", **mode)


@pytest.mark.parametrize("mode", MODES)
def test_a_thin_grid_and_a_long_band_on_few_slots(mode):
    rng = np.random.default_rng(4)
    a, b = text_pair(rng, 1500, 0.1)
    check(a, b[700:770], **mode)
    check(b[100:170], a, **mode)
    check(a[:700], b[:720], band=3, **mode)


@pytest.mark.parametrize("rate", [0, 0.01, 0.1])
@pytest.mark.parametrize("scoring", [SCORINGS[k][1] for k in (0, 1, 6, 7)])
def test_pruning_changes_nothing(rate, scoring):
    """A band is never pruned, and this one leaves out only two corner cells."""
    rng = np.random.default_rng(5)
    a, b = text_pair(rng, 8000, rate, "AC")
    b = b[40:3000] + b[3000 + rng.integers(100) :]
    for mode in [{}, MODES[rng.integers(1, 4)], rng.choice(FREE_ENDS)]:
        solve = partial(cl.align, a, b, **mode, **scoring)
        expected = solve(band=len(b) - 1)
        for memory, threads in itertools.product([None, 2 * least_memory(solve)], [1, 3]):
            assert solve(memory=memory, threads=threads) == expected
        assert cl.align_score(a, b, threads=1, **mode, **scoring) == expected.score


def rearranged(rng, a):
    """`a` with what could mislead a greedy first pass: gaps, repeats, and strange stretches."""
    for _ in range(rng.integers(5)):
        start = rng.choice([0, len(a), rng.integers(len(a) + 1)])
        end = start + rng.choice([1, 10, 40, 300])
        strange = text_pair(rng, end - start, None, "AC")[0]
        a = a[:start] + rng.choice(["", a[start:end] * 2, strange, "AC" * 20]) + a[end:]
    return a


@pytest.mark.parametrize(
    "scoring",
    [
        *(SCORINGS[k][1] for k in (0, 1, 2, 4, 5, 6, 7, 8, 10, 11)),
        {"match": 2**40},
        {"mismatch": -1000},
        {"mismatch": -7.3, "gap_open": 0.1, "gap_extend": 0.7},
    ],
)
def test_a_greedy_bound_never_passes_the_optimum(scoring):
    rng = np.random.default_rng(8)
    for mode in MODES + FREE_ENDS:
        a, b = (rearranged(rng, s) for s in text_pair(rng, 1800, rng.choice([0, 0.03]), "AC"))
        expected = cl.align(a, b, band=min(len(a), len(b)) - 1, **mode, **scoring)
        assert cl.align(a, b, **mode, **scoring) == expected, (a, b, mode)
        assert cl.align_score(a, b, **mode, **scoring) == expected.score


@pytest.mark.parametrize("convert", [str, lambda s: [s[k : k + 5] for k in range(len(s))]])
@pytest.mark.parametrize("mode", MODES)
def test_close_sequences_need_no_trial_pass(mode, convert):
    a, b = text_pair(np.random.default_rng(9), 12_000, 0.002)
    found = cl.align(convert(a), convert(b[:5000] + b[5200:]), threads=2, **mode)
    assert found.stats.rounds == 1
    assert found.stats.work < 0.2 * len(a) * len(b)


def tandem_repeat(rng, length):
    """Copies of one unit, each a little changed."""
    letters = np.resize(rng.choice(list("ACGT"), 171), length)
    letters[rng.random(length) < 0.015] = "A"
    return "".join(letters)


@pytest.mark.parametrize("solve", [cl.align, cl.edit_script])
@pytest.mark.parametrize("length", [100_000, 400_000])
def test_a_unit_lost_from_a_tandem_repeat_leaves_a_narrow_band(solve, length):
    """A greedy pass follows the wrong copy to the end."""
    a = tandem_repeat(np.random.default_rng(10), length)
    found = solve(a, "N" + a[1:1000] + a[1171:-1] + "N", threads=1)
    assert found.stats.work < 3000 * length


def test_a_unit_moved_in_a_tandem_repeat_takes_linear_work():
    """Here nothing tells the greedy pass that it went wrong."""
    a = tandem_repeat(np.random.default_rng(10), 1_200_000)
    found = cl.edit_script(a, "N" + a[1:1000] + a[1171:] + a[-171:-1] + "N", threads=1)
    assert found.distance <= 2 * 171 + 2
    assert found.stats.work < 3000 * len(a)


@pytest.mark.parametrize("mismatch", [-100, -(10**6)])
def test_a_forbidding_mismatch_is_pruned_as_well(mismatch):
    a, b = text_pair(np.random.default_rng(11), 30_000, 0.006)
    found = cl.align(a, b, mismatch=mismatch, threads=1)
    assert found == cl.align(a, b, mismatch=mismatch, band=3000)
    assert found.stats.work < 1.5 * cl.align(a, b, threads=1).stats.work


def test_pruning_allows_for_rounding():
    a, b = text_pair(np.random.default_rng(5), 7000, 0.02, "AC")
    found = cl.align(a, b, **SCORINGS[10][1])
    assert found == cl.align(a, b, band=min(len(a), len(b)) - 1, **SCORINGS[10][1])
    assert found.stats.work < len(a) * len(b) / 2


def test_similar_sequences_are_pruned():
    a, b = text_pair(np.random.default_rng(6), 50_000, 0.01)
    for mode in MODES:
        assert cl.align(a, b, threads=2, **mode).stats.work < 0.12 * len(a) * len(b)


@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("length", [3000, 6500, 9000, 13_000, 26_000])
def test_pruning_that_fails_costs_little(length, threads):
    """A trial pass is too narrow for a second thread, so its cells count once for each."""
    a, b = text_pair(np.random.default_rng(7), length, None)
    pruned, plain = (
        cl.align(a, b, mode="local", band=w, threads=threads) for w in (None, length - 1)
    )
    assert (pruned.stats.work - plain.stats.work) * threads < 0.15 * plain.stats.work


def test_the_path_costs_little_more_than_the_table():
    a, b = text_pair(np.random.default_rng(7), 50_000, None)
    # With free ends, the trial passes rule out nothing here; the figure includes them.
    for mode in ["global", "overlap", "local"]:
        assert cl.align(a, b, mode=mode).stats.work < 1.15 * len(a) * len(b)


@pytest.mark.parametrize("mode", ["global", "local", "overlap"])
@pytest.mark.parametrize("matrix", [None, "BLOSUM45", "BLOSUM90", "PAM30", "PAM250", "NUC.4.4"])
def test_scores_agree_with_biopython(mode, matrix):
    aligner = Align.PairwiseAligner(mode="local" if mode == "local" else "global")
    aligner.match_score, aligner.mismatch_score = 2, -4
    if matrix:
        aligner.substitution_matrix = substitution_matrices.load(matrix)
    aligner.open_gap_score, aligner.extend_gap_score = -7, -2
    if mode == "overlap":
        aligner.end_gap_score = 0
    a, b = text_pair(np.random.default_rng(8), 1100, 0.4, "ACGTN")
    found = cl.align(a, b, mode=mode, matrix=matrix, gap_open=5, gap_extend=2)
    assert found.score == aligner.score(a, b)


@pytest.mark.parametrize("ends", FREE_ENDS)
@pytest.mark.parametrize("start", [0, 950, 1900])
def test_pruning_keeps_a_match_anywhere_under_any_free_ends(ends, start):
    rng = np.random.default_rng(start)
    long = rng.integers(0, 4, 3000)
    short = np.where(rng.random(1100) < 0.8, long[start : start + 1100], rng.integers(0, 4, 1100))
    for a, b in itertools.permutations([long, short]):
        # A band switches the pruning off, and this one leaves out two corners of no use.
        whole = cl.align(a, b, band=1099, **ends)
        assert cl.align_score(a, b, cutoff=whole.score, **ends) >= whole.score
        assert cl.align(a, b, **ends).score == cl.align_score(a, b, **ends) >= whole.score
