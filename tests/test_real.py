"""Real sequences, with their repeats and long gaps.

The expected values are other libraries': edlib and rapidfuzz for distances and common subsequences,
and parasail, Biopython or pywfa for scores.
"""

import crestline as cl
import pytest
from Bio.Align import substitution_matrices
from real import real_pair
from reference.align import rescore

BLOSUM62 = {pair: int(score) for pair, score in substitution_matrices.load("BLOSUM62").items()}
PROTEINS = ["reductases", "transferases", "unrelated-proteins"]
# The edit distance, and the length of the longest common subsequence.
DISTANCES = {
    "strains-close": (19, 100_013),
    "strains-apart": (23_446, 51_366),
    "strains-long": (13_580, 540_303),
    "operons": (1638, 5052),
    "reductases": (266, 998),
    "transferases": (41, 293),
    "unrelated-proteins": (854, 208),
}


@pytest.mark.parametrize(
    ("name", "scores"),
    [
        ("strains-close", {"global": 199_946}),
        ("strains-apart", {"global": 9680, "local": 29_310}),
        ("strains-long", {"global": 1_044_722}),
        ("operons", {"global": 3202, "local": 3264}),
        ("reductases", {"global": 5490, "local": 5490}),
        ("transferases", {"global": 1533, "local": 1533}),
        ("unrelated-proteins", {"global": -593, "local": 37}),
    ],
)
def test_alignments(name, scores):
    a, b = real_pair(name)
    scoring = {"matrix": BLOSUM62, "gap_open": 11, "gap_extend": 1} if name in PROTEINS else {}
    for mode, score in scores.items():
        found = cl.align(a, b, mode=mode, matrix="BLOSUM62" if scoring else None)
        assert found.score == rescore(a, b, found, **scoring) == score


def test_two_pieces_align_two_strains_in_little_memory():
    a, b = real_pair("strains-apart")
    pieces = {"gap_open": (4, 24), "gap_extend": (2, 1)}
    found = cl.align(a, b, memory="8MB", **pieces)
    assert found.stats.peak_bytes <= 8_000_000
    assert found.score == rescore(a, b, found, **pieces) == 13_447


@pytest.mark.parametrize("name", DISTANCES)
def test_edit_scripts(name):
    (a, b), (distance, common) = real_pair(name), DISTANCES[name]
    script, built, edits = cl.edit_script(a, b), [], 0
    for tag, i, i_end, j, j_end in script.opcodes():
        built.append(a[i:i_end] if tag == "equal" else b[j:j_end])
        edits += 0 if tag == "equal" else max(i_end - i, j_end - j)
    assert "".join(built) == b
    assert script.distance == edits == cl.edit_distance(a, b) == distance
    assert cl.edit_distance(a, b, substitute=None) == len(a) + len(b) - 2 * common
    assert cl.lcs(a, b).length == cl.lcs_length(a, b, method="dense") == common


@pytest.mark.parametrize("name", PROTEINS)
@pytest.mark.parametrize("method", ["dense", "sparse", "cordon", "short", "auto"])
def test_every_method_of_lcs(method, name):
    assert cl.lcs_length(*real_pair(name), method=method) == DISTANCES[name][1]
