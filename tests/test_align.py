"""`align`: tricky inputs, bad inputs, the result, batches and real memory."""

import math
import pickle
from functools import partial

import crestline as cl
import numpy as np
import pytest
from Bio import Align
from Bio.Align import substitution_matrices
from Bio.Seq import MutableSeq, Seq
from Bio.SeqRecord import SeqRecord
from harness import text_pair
from reference.align import rescore
from support import least_memory, on_every_setting


@pytest.mark.parametrize(
    ("a", "b", "options", "score", "cigar"),
    [
        ("A" * 400, "A" * 400, {"match": 100}, 40000, "400="),
        ("A" * 400, "A" * 400, {"match": 100, "mode": "local"}, 40000, "400="),
        ("", "AC", {}, -8, "2I"),
        ("", "", {}, 0, ""),
        ("AAAA", "TTTT", {"mode": "local"}, 0, ""),
        ("TTACGTTT", "ACGT", {"mode": "semiglobal"}, 8, "4="),
        ("ACGT" + "T" * 5000 + "GCA", "ACGTGCA", {}, -9990, "3=5000D4="),
        ("acgt", "ACGT", {}, 8, "4="),
        ("acgt", "ACGT", {"ignore_case": False}, -16, "4X"),
        ("éω", "ÉΩ", {}, 4, "2="),
        ("é", "É", {}, 2, "1="),
        (b"a\xe9", b"A\xc9", {}, -2, "1=1X"),
        (["The", "a"], ["the", "A"], {}, -2, "1X1="),
        ("MUK", "MCK", {"matrix": "BLOSUM62", "wildcard": "X"}, 8, "1=1X1="),
        ("mwk", "MK", {"matrix": "blosum62"}, -2, "1=1D1="),
        ("MWK", "MK", {"matrix": "BLOSUM62", "gap_open": 4, "gap_extend": 2}, 4, "1=1D1="),
        ([7, 8], [8], {"matrix": {(7, 7): 1, (7, 8): 0, (8, 8): 20}}, 8, "1D1="),
        ("GCACACAT", "GCACAT", {}, 4, "1=2D5="),
        ("GCACAT", "GCACACAT", {}, 4, "1=2I5="),
        ("ACGT", "AGT", {"band": 10**30}, 0, "1=1D2="),
        (range(70_000), [0, 65_536], {"mode": "local"}, 2, "1="),
        (range(300), range(256, 556), {"mode": "overlap"}, 88, "44="),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_tricky_inputs(a, b, options, score, cigar):
    for found in on_every_setting(partial(cl.align, a, b, **options)):
        assert (found.score, found.cigar) == (score, cigar)
        assert type(found.score) is int


def test_more_than_two_to_the_31_cells():
    a, b = text_pair(np.random.default_rng(1), 46_341, None)
    found = cl.align(a, b, mode="overlap", mismatch=-1)
    assert found.stats.work > 2**31
    assert rescore(a, b, found, mismatch=-1) == found.score > 0


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"a": b"AC"}, TypeError, "a is bytes and b is str"),
        ({"a": None}, TypeError, "a must be a sequence"),
        ({"b": [[1]]}, TypeError, r"b\[0\] is an unhashable list"),
        ({"a": np.ma.array([1, 2], mask=[0, 1])}, ValueError, r"a\[1\] is masked"),
        ({"gap_open": -3}, ValueError, "gap_open is a cost"),
        ({"gap_extend": -0.5}, ValueError, "gap_extend is a cost"),
        ({"match": math.nan}, ValueError, "match is NaN"),
        ({"mismatch": "1"}, TypeError, "mismatch must be a number"),
        ({"match": 2**70}, OverflowError, "match is"),
        ({"match": 2**61}, OverflowError, "scale down match"),
        ({"match": 1e308}, OverflowError, "scale down match"),
        ({"mode": "glocal"}, ValueError, "mode must be one of 'global'"),
        ({"free_ends": (True, False)}, ValueError, "free_ends must be four"),
        ({"free_ends": [True] * 4, "mode": "local"}, ValueError, "free_ends contradicts"),
        ({"matrix": "BLOSUM63"}, ValueError, "matrix=.*BLOSUM45"),
        ({"matrix": np.eye(2)}, TypeError, "matrix must be a name"),
        ({"matrix": {("A", "C"): 1}}, ValueError, r"no score for \('A', 'A'\)"),
        ({"matrix": {"AA": 1, "aa": 2, "Aa": 0}}, ValueError, "ignore_case=False"),
        ({"matrix": "PAM30", "match": 3}, ValueError, "leave out match"),
        ({"a": "MUK", "matrix": "BLOSUM62"}, ValueError, r"a\[1\] is 'U'.*wildcard=\"X\""),
        ({"matrix": "BLOSUM62", "wildcard": "?"}, ValueError, "wildcard='\\?'"),
        ({"wildcard": ["N"]}, TypeError, "wildcard must be a letter"),
        ({"band": -1}, ValueError, "band must not be negative"),
        ({"band": 1.5}, TypeError, "band must be an integer"),
        ({"memory": 10}, cl.BudgetError, "pass memory="),
        ({"memory": "lots"}, ValueError, "memory=.*64MB"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"progress": "yes"}, TypeError, "progress must be"),
    ],
)
@pytest.mark.parametrize("solver", [cl.align, cl.align_score])
def test_bad_input_names_its_cause(solver, options, error, text):
    with pytest.raises(error, match=text):
        solver(**{"a": "ACGT", "b": "AGT", **options})


@pytest.mark.parametrize(
    "name",
    [
        "BLOSUM45",
        "BLOSUM50",
        "BLOSUM62",
        "BLOSUM80",
        "BLOSUM90",
        "PAM30",
        "PAM70",
        "PAM250",
        "NUC.4.4",
    ],
)
def test_named_matrices_have_biopythons_values(name):
    matrix = substitution_matrices.load(name)
    a, b = zip(*matrix.keys(), strict=True)
    for given in (name, matrix):
        found = cl.align_many(a, b, matrix=given, gap_open=50)
        assert [(type(one.score), one.score) for one in found] == [
            (int, v) for v in matrix.values()
        ]


@pytest.mark.parametrize(
    "form", [str.encode, list, Seq, MutableSeq, lambda text: SeqRecord(Seq(text)), np.str_]
)
def test_every_form_of_a_sequence_aligns_alike(form):
    for options in ({}, {"matrix": "NUC.4.4"}):
        expected = cl.align("GATTaca", "GCATGCT", **options)
        assert cl.align(form("GATTaca"), form("GCATGCT"), **options) == expected


def test_the_views_of_a_result():
    a, b = "TTGATTACAGGCC", "GATCACGGTCC"
    found = cl.align(a, b, mode="semiglobal", gap_open=0)
    assert (found.cigar, found.a_start, found.a_end) == ("3=1X2=1D2=1I2=", 2, 13)
    assert found.aligned() == ("GATTACAGG-CC", "GATCAC-GGTCC")
    assert found.identity == 9 / 12
    assert found.opcodes()[:4] == [
        ("equal", 2, 5, 0, 3),
        ("replace", 5, 6, 3, 4),
        ("equal", 6, 8, 4, 6),
        ("delete", 8, 9, 6, 6),
    ]
    assert found.coordinates.tolist() == [[2, 8, 9, 11, 11, 13], [0, 6, 6, 8, 9, 11]]
    assert tuple(Align.Alignment([a, b], found.coordinates)) == found.aligned()
    assert str(found).splitlines()[2:] == [
        "a  2 GATTACAGG-CC",
        "     |||.|| || ||",
        "b  0 GATCAC-GGTCC",
    ]
    assert pickle.loads(pickle.dumps(found)).aligned() == found.aligned()
    assert cl.align([1, 2, 3], np.array([1, 3])).aligned() == ([1, 2, 3], [1, None, 3])


def test_a_result_outlives_changes_to_its_input():
    a = bytearray(b"ACGT")
    found = cl.align(a, b"AGT")
    a[:] = b"TT"
    assert found.aligned() == (b"ACGT", b"A-GT")


def test_a_batch_is_its_pairs():
    rng = np.random.default_rng(2)
    pairs = [text_pair(rng, length, 0.2) for length in [*range(40), 700, 4200]]
    expected = [cl.align(a, b) for a, b in pairs]
    for found in on_every_setting(partial(cl.align_many, *zip(*pairs, strict=True))):
        assert found == expected
    reads = ["ACG", "", "TTT"]
    assert cl.align_many(Seq("ACGT"), reads) == [cl.align("ACGT", read) for read in reads]
    assert cl.align_many(iter(reads), "ACGT") == [cl.align(read, "ACGT") for read in reads]
    assert cl.align_many([], "ACGT") == []


def test_a_bad_batch_names_the_pair():
    with pytest.raises(ValueError, match="a has 2 sequences and b has 1"):
        cl.align_many(["A", "C"], ["A"])
    with pytest.raises(ValueError, match=r"pair 1: b\[2\] is 'U'"):
        cl.align_many("MK", ["MK", "MKU"], matrix="BLOSUM62")


@pytest.mark.parametrize("mode", ["global", "semiglobal", "local"])
def test_the_least_need_follows_the_shorter_sequence_or_the_band(mode):
    def need(n, m, **options):
        return least_memory(partial(cl.align, "A" * n, "C" * m, mode=mode, **options))

    assert need(100_000, 1000) == need(5_000_000, 1000) == need(1000, 5_000_000) < 100_000
    assert need(100_000, 100_000, band=64) == need(5_000_000, 5_000_000, band=64) < 50_000


def test_a_repeated_call_sees_changes_to_its_arguments():
    matrix, ends = {"AA": 1, "AC": -1, "CC": 1}, [False] * 4
    assert cl.align_score("CAA", "AA", matrix=matrix, free_ends=ends) == -10
    matrix["AA"] = 5
    assert cl.align_score("CAA", "AA", matrix=matrix, free_ends=ends) == -2
    assert cl.align_score("CAA", "AA", free_ends=ends) == -2
    ends[0] = True
    assert cl.align_score("CAA", "AA", free_ends=ends) == 4
    assert [type(cl.align_score("A", "A", match=match)) for match in (2, 2.0)] == [int, float]
