"""The ensemble of alignments, against a list of all of them and against full tables."""

import pickle
from collections import Counter

import crestline as cl
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import ensemble as reference
from support import on_every_setting

MODES = ["global", "local"]
LOPSIDED = {(x, y): 1.5 * (x == y) - 0.25 * ord(x) % 1 - (x < y) for x in "ACG" for y in "ACG"}
SCORINGS = [
    {"match": 2, "mismatch": -4, "gap_open": 4, "gap_extend": 2},
    {"match": 1, "mismatch": -1, "gap_open": 0, "gap_extend": 1},
    {"match": 0, "mismatch": 0, "gap_open": 0, "gap_extend": 0},
    {"matrix": LOPSIDED, "gap_open": 0.75, "gap_extend": 0},
]
TINY = [
    ("", ""),
    ("", "AC"),
    ("G", ""),
    ("A", "A"),
    ("ACG", "AG"),
    ("GAA", "CAGAC"),
    ("ACGA", "CAGA"),
]


def plain(scoring):
    """The reference's arguments for these keywords."""

    def pair_score(x, y):
        if "matrix" in scoring:
            return scoring["matrix"][x, y]
        return scoring["match"] if x == y else scoring["mismatch"]

    return pair_score, scoring["gap_open"], scoring["gap_extend"]


def related(seed, n, m):
    rng = np.random.default_rng(seed)
    source = rng.choice(list("ACG"), max(n, m) * 5 // 4)
    return ("".join(source[np.sort(rng.permutation(len(source))[:size])]) for size in (n, m))


def check_centroid(a, b, total, table, **options):
    for gamma in (0, 0.3, 1, 2.5, 40, 1e9):
        centroid = cl.centroid_alignment(a, b, gamma=gamma, **options)
        assert centroid.log_partition == pytest.approx(total, rel=1e-11, abs=1e-11)
        assert (np.diff(centroid.pairs, axis=0) > 0).all()
        assert_allclose(centroid.probabilities, table[tuple(centroid.pairs.T)], rtol=1e-8)
        gain = ((gamma + 1) * centroid.probabilities - 1).sum()
        assert gain == pytest.approx(reference.best_gain(table, gamma), rel=1e-8, abs=1e-7)
        if gamma == 1:
            assert_array_equal(centroid.pairs, np.argwhere(table > 0.5 + 1e-9))


@pytest.mark.parametrize("scoring", SCORINGS)
@pytest.mark.parametrize("mode", MODES)
def test_centroid_matches_an_enumeration(mode, scoring):
    for a, b in TINY:
        for temperature in (0.002, 1, 7):
            found = reference.enumerated(a, b, mode, temperature, *plain(scoring))
            check_centroid(a, b, *found, mode=mode, temperature=temperature, **scoring)


@pytest.mark.parametrize("scoring", SCORINGS)
@pytest.mark.parametrize("mode", MODES)
def test_centroid_matches_full_tables(mode, scoring):
    for n, m, temperature in [(7, 8, 1), (16, 15, 0.01), (3, 70, 1), (41, 22, 0.5), (30, 37, 3)]:
        a, b = related(n, n, m)
        found = reference.tabulated(a, b, mode, temperature, *plain(scoring))
        check_centroid(a, b, *found, mode=mode, temperature=temperature, **scoring)


@pytest.mark.parametrize("scoring", SCORINGS)
@pytest.mark.parametrize("mode", MODES)
def test_sample_frequencies_match_an_enumeration(mode, scoring):
    for a, b in TINY:
        count = 4000 if a and b else 3
        every = reference.alignments(a, b, mode, *plain(scoring))
        samples = cl.sample_alignments(a, b, count, temperature=3, seed=1, mode=mode, **scoring)
        keys = [(sample.a_start, sample.b_start, sample.cigar) for sample in samples]
        assert [sample.score for sample in samples] == [every[key][0] for key in keys]
        weights = np.exp([score / 3 for score, _ in every.values()])
        expected, seen = count * weights / weights.sum(), Counter(keys)
        assert (abs([seen[key] for key in every] - expected) <= 4.5 * np.sqrt(expected) + 2).all()


@pytest.mark.parametrize("mode", MODES)
def test_samples_of_longer_sequences_have_the_centroids_probabilities(mode):
    a, b = related(0, 90, 75)
    centroid = cl.centroid_alignment(a, b, mode=mode, gamma=5, temperature=1.5)
    runs, seen = Counter(), np.zeros((len(a), len(b)))
    for sample in cl.sample_alignments(a, b, 3000, mode=mode, temperature=1.5, seed=2):
        for tag, i, i_end, j, j_end in sample.opcodes():
            runs[i, j, min(i_end - i, j_end - j)] += tag in ("equal", "replace")
        assert (i_end, j_end) == (sample.a_end, sample.b_end)
    for (i, j, length), count in (+runs).items():
        seen[range(i, i + length), range(j, j + length)] += count
    assert_allclose(seen[tuple(centroid.pairs.T)] / 3000, centroid.probabilities, atol=0.04)


@pytest.mark.parametrize("mode", MODES)
def test_one_answer_on_every_setting(mode):
    a, b = related(1, 100, 85)
    for solve in [
        lambda **kw: cl.centroid_alignment(a, b, mode=mode, gamma=3, **kw),
        lambda **kw: cl.sample_alignments(a, b, 300, mode=mode, seed=7, **kw),
    ]:
        first, *others = on_every_setting(solve)
        assert all(other == first for other in others)


def test_seeds():
    a, b = related(2, 60, 60)
    samples = cl.sample_alignments(a, b, 50, seed=3)
    assert cl.sample_alignments(a, b, 5, seed=3) == samples[:5]
    assert cl.sample_alignments(a, b, 50, seed=4) != samples
    assert cl.sample_alignments(a, b, 50) != cl.sample_alignments(a, b, 50)
    assert cl.sample_alignments(a, b, 0) == []


@pytest.mark.parametrize("mode", MODES)
def test_cold_samples_are_optimal(mode):
    a, b = "MKVLAAGIWWHEAGAWGHEE" * 9, "mkvlagiwupawheae" * 10
    options = {"mode": mode, "matrix": "BLOSUM62", "wildcard": "X"}
    best = cl.align_score(a, b, **options)
    samples = cl.sample_alignments(a, b, 20, temperature=1e-6, seed=0, **options)
    assert {(sample.score, type(sample.score)) for sample in samples} == {(best, int)}
    centroid = cl.centroid_alignment(a, b, temperature=1e-6, **options)
    assert centroid.log_partition * 1e-6 == pytest.approx(best, abs=1e-3)


def test_a_pair_with_a_probability_of_one_half_is_left_out():
    centroid = cl.centroid_alignment("CAAG", "CAG", temperature=0.01)
    assert centroid.pairs.tolist() == [[0, 0], [3, 2]]
    assert pickle.loads(pickle.dumps(centroid)) == centroid


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"temperature": 0}, ValueError, "temperature must be positive"),
        ({"temperature": np.nan}, ValueError, "temperature is NaN"),
        ({"temperature": 1e-300}, OverflowError, "raise temperature"),
        ({"mode": "overlap"}, ValueError, "mode must be one of 'global', 'local'"),
        ({"gap_open": -3}, ValueError, "gap_open"),
        ({"matrix": "BLOSUM62"}, ValueError, r"a\[1\] is 'U'"),
        ({"memory": 100}, cl.BudgetError, "pass memory="),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        cl.centroid_alignment("MUK", "MCK", **options)
    with pytest.raises(error, match=message):
        cl.sample_alignments("MUK", "MCK", 1, **options)


def test_bad_gamma_and_count():
    with pytest.raises(ValueError, match="gamma must be finite and at least 0"):
        cl.centroid_alignment("A", "A", gamma=-1)
    with pytest.raises(ValueError, match="count must be at least 0"):
        cl.sample_alignments("A", "A", -1)
    with pytest.raises(cl.BudgetError):
        cl.sample_alignments("A", "A", 10**30)
