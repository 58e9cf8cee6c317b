"""Two-piece gaps, extension, wildcards, IUPAC codes, counts and SAM's CIGAR."""

import pickle
from functools import partial

import crestline as cl
import numpy as np
import pytest
from Bio.Align import PairwiseAligner
from pairs import awkward_pair, fields, forced, mutant, text
from reference import align as slow
from support import on_every_setting

MODES = ["global", "local", "semiglobal", "overlap", "extend"]
# One for each width of lane.
SCORES = [
    {"gap_open": (2, 8), "gap_extend": (2, 1)},
    {"match": 2000, "mismatch": -3001, "gap_open": (7000, 1000), "gap_extend": (500, 2000)},
    {"match": 1.1, "mismatch": -1.7, "gap_open": (0.9, 4.3), "gap_extend": (1.3, 0.4)},
    {"gap_open": 3, "gap_extend": 1},
]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("scores", SCORES, ids=["16", "64", "f64", "one piece"])
def test_pieces_and_extension_give_the_references_path(mode, scores):
    rng = np.random.default_rng(MODES.index(mode))
    for case in range(40):
        a, b = awkward_pair(rng, 30)
        options = scores | {"mode": mode, "band": rng.integers(8) if case % 3 == 0 else None}
        assert fields(cl.align(a, b, **options)) == slow.align(a, b, **options), (a, b, options)
    # Under the least budget, these gaps cross tiles.
    a = text(rng, 230)
    b = mutant(rng, a[:40] + a[115:150] + text(rng, 30) + a[150:], 0.05) + text(rng, 20)
    a, b = (a, b) if MODES.index(mode) % 2 else (b, a)
    expected = slow.align(a, b, mode=mode, **scores)
    with forced("tiles"):
        for found in on_every_setting(partial(cl.align, a, b, mode=mode, **scores)):
            assert fields(found) == expected
            assert type(found.score) is type(scores.get("match", 2))


@pytest.mark.parametrize("mode", ["global", "local"])
def test_pieces_give_the_path_of_the_same_gap_function(mode):
    rng = np.random.default_rng(3)
    for _ in range(20):
        a, b = awkward_pair(rng, 200)
        found = cl.align(a, b, mode=mode, gap_open=[4, 24], gap_extend=np.array([2, 1]))
        assert found == cl.align(a, b, mode=mode, gap=lambda k: min(4 + 2 * k, 24 + k))


def test_a_piece_that_is_never_cheaper_changes_nothing():
    a, b = "GATTTACAGGCATTAGGCC", "GATTACAGCCGGCC"
    for opens, extends in [((4, 4), (2, 2)), ((9, 4), (2, 2)), ((4, 0), (2, 6)), ((5, 4), (3, 2))]:
        assert cl.align(a, b, gap_open=opens, gap_extend=extends) == cl.align(a, b)
    assert type(cl.align_score(a, b, gap_open=(4.0, 4), gap_extend=(2, 2))) is float


@pytest.mark.parametrize("band", [None, 0, 40, 700])
def test_a_long_extension_stops_where_the_likeness_does(band):
    rng = np.random.default_rng(4)
    shared = text(rng, 1500)
    a, b = shared + text(rng, 20_000), mutant(rng, shared, 0.05) + text(rng, 1000)
    found = cl.align(a, b, mode="extend", band=band)
    assert (found.a_start, found.b_start) == (0, 0)
    assert (
        slow.rescore(a, b, found) == found.score == cl.align_score(b, a, mode="extend", band=band)
    )
    assert band == 0 or abs(found.a_end - 1500) < 40
    assert band == 0 or found == cl.align(a[: found.a_end], b[: found.b_end])
    assert found.stats.work < 2 * 2500 * 2500


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap_open": (4, 24)}, "gap_open has 2 and gap_extend has 1 pieces"),
        ({"gap_open": (1, 2, 3), "gap_extend": (3, 2, 1)}, "gap_open has 3 pieces"),
        ({"gap_open": (4, -1), "gap_extend": (2, 1)}, "gap_open is a cost"),
        ({"gap_open": (4, 9), "gap_extend": (2, np.nan)}, r"gap_extend\[1\] is NaN"),
        ({"gap_open": (4, 9), "gap_extend": (2, 1), "gap": abs}, "gap takes the place"),
        ({"mode": "extend", "free_ends": (False, True, False, True)}, "free_ends contradicts"),
        ({"mode": "extend", "gap": abs}, "gap goes with mode"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        cl.align("AC", "A", **options)


def test_ensembles_refuse_pieces():
    for solve in (cl.centroid_alignment, partial(cl.sample_alignments, count=1)):
        with pytest.raises(ValueError, match="one number each"):
            solve("AC", "A", gap_open=(4, 24), gap_extend=(2, 1))


@pytest.mark.parametrize("mode", MODES)
def test_a_wildcard_scores_nothing(mode):
    rng = np.random.default_rng(5)
    for _ in range(40):
        a, b = awkward_pair(rng, 30, rng.choice(["ACGTN", "ACGT", "AN"]))
        expected = slow.align(a, b, mode=mode, wildcard="N")
        for form in (str, str.encode, list, str.lower):
            assert fields(cl.align(form(a), form(b), mode=mode, wildcard="N")) == expected


def test_a_wildcard_works_as_biopythons_and_in_every_aligner():
    a, b = "ACGNNTACGGTTAC", "ACGTATANGTTNC"
    peer = PairwiseAligner(
        match_score=2, mismatch_score=-4, open_gap_score=-6, extend_gap_score=-2, wildcard="N"
    )
    score = cl.align_score(a, b, wildcard="N")
    assert score == peer.score(a, b) == cl.align_score(a, b, wildcard="N", gap=lambda k: 4 + 2 * k)
    assert cl.align_score(a, b, wildcard=b"N") == score
    with pytest.warns(cl.InputWarning, match="wildcard is not one letter"):
        assert cl.align_score(a, b, wildcard="NN") == cl.align_score(a, b)
    assert cl.align_score([1, 0, 3], np.array([1, 2, 3]), wildcard=0) == 4
    matrix = {(x, y): slow.pair_score(wildcard="N")(x, y) for x in "ACGTN" for y in "ACGTN"}
    by_matrix = cl.sample_alignments(a, b, 3, seed=1, matrix=matrix, gap_open=4, gap_extend=2)
    assert cl.sample_alignments(a, b, 3, seed=1, wildcard="N") == by_matrix


def test_iupac_codes_and_case():
    distance = partial(cl.edit_distance, ambiguous="iupac")
    assert distance("ACGU", "RYNT") == distance(b"ACGU", b"RYNT") == 0
    assert distance(list("ACGU"), list("YRNT")) == 2
    assert distance("acgu", "RYNT", ignore_case=True) == 0
    assert cl.edit_distance("Straße", "sTRAßE", ignore_case=True) == 0
    assert cl.edit_distance("Ωmega", "ωMEGA", ignore_case=True) == 0
    assert cl.edit_distance("Straße", "sTRAßE") == 5
    with pytest.raises(ValueError, match=r"b\[1\] is 'c'.*ignore_case=True"):
        distance("AC", "Ac")
    with pytest.raises(ValueError, match=r"a\[0\] is '-', which is no IUPAC code; strip"):
        distance("-", "A")
    with pytest.raises(ValueError, match="ambiguous must be one of 'iupac'"):
        cl.edit_distance("A", "A", ambiguous="dna")


def test_long_iupac_pairs_have_one_path():
    rng = np.random.default_rng(6)
    a = text(rng, 2600)
    b = mutant(rng, a, 0.2, "ACGTRYN")
    for costs in ({}, {"substitute": None}):
        solve = partial(cl.edit_script, a, b, ambiguous="iupac", **costs)
        with forced("diagonal"):
            expected = solve()
        assert solve(insert=np.ones(len(b))) == expected
        with forced("tiles"):
            assert all(found == expected for found in on_every_setting(solve))


def test_counts_and_sam_cigar():
    found = cl.align("CCGATTTACAGGCATTAGC", "AAAGATTACAGCCATTAAGCTT", mode="local", gap_open=0)
    assert found.cigar == "2=1D6=1X4=1I3="
    assert found.counts == (15, 1, 1, 1)
    assert found.counts._fields == ("matches", "mismatches", "insertions", "deletions")
    assert found.sam_cigar() == pickle.loads(pickle.dumps(found)).sam_cigar()
    assert found.sam_cigar() == "3S2M1D11M1I3M2S"
    assert cl.align("AAA", "CC", mode="local").sam_cigar() == "2S"
    script = cl.edit_script("kitten", "sitting")
    assert (script.counts, script.sam_cigar()) == ((4, 2, 1, 0), "6M1I")
