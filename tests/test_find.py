"""`find`, against the full table."""

import math
from functools import partial

import crestline as cl
import numpy as np
import pytest
from pairs import awkward_pair, edit_fields, mutant, text
from reference import edit as slow
from support import least_memory, on_every_setting


def hits(a, b, cutoff, **options):
    return [edit_fields(hit) for hit in cl.find(a, b, cutoff=cutoff, **options)]


def test_the_documented_cases():
    assert [hit.a_start for hit in cl.find("AAAA", "AA", cutoff=0)] == [0, 1, 2]
    assert hits("xxabcexx", "abcd", 1) == [(1, "3=1X", 2, 6)]
    assert hits("", "ab", 2) == [(2, "2I", 0, 0)]
    assert hits("", "ab", 1.5) == []
    assert hits("ttGATTACA", "gattaca", 0, ignore_case=True) == [(0, "7=", 2, 9)]
    assert cl.find("a needle", "neadle", cutoff=1)[0].aligned() == ("needle", "neadle")


@pytest.mark.parametrize("ambiguous", [None, "iupac"])
def test_short_inputs_give_the_references_hits(ambiguous):
    rng = np.random.default_rng(0)
    for _ in range(300):
        a, b = awkward_pair(rng, 40, ambiguous and "ACGTACGTURYNB")
        b = b[: rng.integers(1, 14)] or "A"
        cutoff = rng.choice([0, 1, 2, 4, math.inf])
        assert hits(a, b, cutoff, ambiguous=ambiguous) == slow.find(a, b, cutoff, ambiguous)


@pytest.mark.parametrize(
    ("m", "cutoff"), [(24, 4), (63, 3), (64, 20), (65, 6), (150, 12), (200, 90), (330, 25)]
)
def test_long_patterns_give_the_references_hits(m, cutoff):
    rng = np.random.default_rng(m)
    b = text(rng, m)
    copies = [mutant(rng, b, rate * cutoff / m) for rate in (0.5, 0, 1.2, 1, 2)]
    a = "".join(copy + text(rng, rng.integers(200)) for copy in copies) + copies[0]
    expected = slow.find(a, b, cutoff)
    for found in on_every_setting(partial(hits, a, b, cutoff)):
        assert found == expected
    for exactly in {hit[0] for hit in expected}:
        assert hits(a, b, exactly) == [hit for hit in expected if hit[0] <= exactly]


def test_tokens_are_found():
    rng = np.random.default_rng(1)
    a = rng.integers(5000, size=900).tolist()
    b = [*a[400:420], -1, *a[422:470]]
    assert hits(a, b, 3) == slow.find(a, b, 3) == [(2, "20=1D1X48=", 400, 470)]


@pytest.mark.parametrize(("m", "cutoff"), [(20, 3), (150, 10)])
def test_hits_across_the_threads_parts_are_found_in_fixed_memory(m, cutoff):
    rng = np.random.default_rng(m)
    b = text(rng, m, "ACG")
    unit = "T" * 171 + mutant(rng, b, 0.04, "ACG") + "T" * 160
    one, count = slow.find(unit, b, cutoff), 1500
    shifts = range(0, count * len(unit), len(unit))
    expected = [(d, cigar, i + shift, j + shift) for shift in shifts for d, cigar, i, j in one]
    least = least_memory(partial(cl.find, unit * 3, b, cutoff=cutoff))
    assert len(one) > 0
    for settings in ({"threads": 1}, {"threads": 3}, {"memory": least}):
        assert hits(unit * count, b, cutoff, **settings) == expected


def test_a_huge_cutoff_and_many_hits_stay_linear():
    rng = np.random.default_rng(2)
    for a, b in [("A" * 40_000, "AAAA"), (text(rng, 40_000), text(rng, 30))]:
        short, long = (cl.find(part, b, cutoff=10**9) for part in (a[:4000], a))
        assert 8 * len(short) < len(long)
        assert long[0].stats.work < 12 * short[0].stats.work


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="b is empty"):
        cl.find("abc", "", cutoff=1)
    with pytest.raises(ValueError, match="cutoff must be at least 0"):
        cl.find("abc", "b", cutoff=-1)
    with pytest.raises(ValueError, match="cutoff is NaN"):
        cl.find("abc", "b", cutoff=math.nan)
    with pytest.raises(TypeError, match="cutoff must be a number"):
        cl.find("abc", "b", cutoff=None)
    with pytest.raises(ValueError, match=r"a\[2\] is 'E', which is no IUPAC code"):
        cl.find("ACE", "N", cutoff=0, ambiguous="iupac")


def test_a_long_pattern_costs_about_its_length():
    rng = np.random.default_rng(3)
    a = text(rng, 300_000)
    b = mutant(rng, a[500:60_500], 0.0005)
    best = cl.edit_script(a, b, mode="semiglobal")
    (hit,) = cl.find(a, b, cutoff=best.distance)
    assert hit == best
    assert hit.stats.work < len(b) ** 2 / 4


def test_hits_across_the_folded_blocks_are_found():
    unit, count = "ttGATtaCAccgt" + "T" * 8, 60_000
    expected = [(0, "7=", at + 2, at + 9) for at in range(0, count * len(unit), len(unit))]
    assert hits(unit * count, "GATTACA", 0, ignore_case=True) == expected
    assert hits(unit * count, "GRYTACA", 0, ignore_case=True, ambiguous="iupac") == expected
