"""The readers of numbers and sequences, where a large input takes another way than a small one."""

import array
import itertools
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from crestline import Dag, _inputs, align, align_many, cluster, edit_distance, lcs, lis

LONG = 2 * _inputs.BLOCK + 5


@pytest.mark.parametrize("last", [7, 2.5, True, 2**62 + 1])
def test_a_long_list_reads_as_numpy_reads_it(last):
    for values in ([1] * LONG + [last], [[1, 2]] * (LONG // 2) + [[3, last]]):
        ours, theirs = _inputs.integers_or_reals(values, "x", (1, 2)), np.array(values)
        assert ours.dtype == theirs.dtype
        assert np.array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("last", "error", "text"),
    [
        (np.nan, ValueError, rf"x\[{LONG}\] is NaN"),
        (0.5, ValueError, rf"x\[{LONG}\] is 0.5"),
        (2**63, OverflowError, rf"x\[{LONG}\] does not fit"),
        (None, TypeError, rf"x\[{LONG}\] must be a real number"),
        (np.datetime64("2020"), TypeError, rf"x\[{LONG}\] must be a real number"),
        ("1", TypeError, "x must hold real numbers"),
        ([1, 2], ValueError, "x must be a rectangular array"),
    ],
)
def test_a_fault_in_the_last_block_is_found(last, error, text):
    with pytest.raises(error, match=text):
        _inputs.integers([1] * LONG + [last], "x")


@pytest.mark.parametrize("infinities", ["none", "negative", "positive", "both"])
def test_a_short_input_is_checked_as_a_long_one(infinities):
    def outcome(values):
        try:
            return _inputs.reals(values, "x", infinities=infinities)[:3].tolist()
        except ValueError as error:
            return str(error)

    for values in itertools.product([1.0, 1e308, -1e308, np.inf, -np.inf, np.nan], repeat=3):
        assert outcome(values) == outcome([*values, *[0.0] * 100])


def test_a_block_of_shorter_rows_is_not_broadcast():
    rows = _inputs.BLOCK // 2
    with pytest.raises(ValueError, match=rf"rectangular.* item {rows} has shape \(1,\)"):
        _inputs.reals([[1, 2]] * rows + [[3]] * rows, "x", 2)


def test_long_wide_text_is_left_as_it_was():
    text = "aβ😀" * LONG
    size = sys.getsizeof(text)
    assert edit_distance(text + "δ", "βδ") == len(text) - 1
    assert edit_distance(text, "β") == len(text) - 1
    assert sys.getsizeof(text) == size


def test_a_masked_row_of_a_list_is_refused():
    with pytest.raises(ValueError, match=r"x\[1\]\[0\] is masked"):
        _inputs.reals([[1, 2], np.ma.array([3, 4], mask=[1, 0])], "x", 2)


@pytest.mark.parametrize("distinct", [255, 256, 257])
@pytest.mark.parametrize(("first", "step"), [(0, 1), (1, 1), (-9, 1), (0, 2**40)])
@pytest.mark.parametrize("repeats", [1, 4200])
def test_integers_keep_their_identity(distinct, first, step, repeats):
    alphabet = first + step * np.arange(distinct)
    assert lcs(alphabet.repeat(repeats), alphabet).length == distinct
    assert lcs(alphabet.repeat(repeats), alphabet[::-1]).length == 1


@pytest.mark.parametrize("repeats", [1, 100])
def test_wide_text_folds_case_at_any_length(repeats):
    assert align("Βeτa😀" * repeats, "βEΤA😀" * repeats).cigar == f"{5 * repeats}="


def test_an_iterator_is_read_to_its_end():
    assert edit_distance(iter(range(LONG)), [LONG - 1]) == LONG - 1


@pytest.mark.parametrize("unit", ["D", "s", "ns"])
def test_times_compare_across_units(unit):
    days = np.array(["2020-01-01", "2020-01-02"], "M8[D]")
    assert edit_distance(days.astype("M8[ns]"), days.astype(f"M8[{unit}]")) == 0
    assert edit_distance(days.astype(f"M8[{unit}]"), days.astype(f"M8[{unit}]").view("i8")) == 2


def test_durations_with_no_common_unit_are_refused():
    with pytest.raises(TypeError, match="one unit"):
        edit_distance(np.array([1], "m8[ns]"), np.array([1], "m8[Y]"))


@pytest.mark.parametrize("container", [list, np.array, np.float32])
def test_nan_is_no_item(container):
    with pytest.raises(ValueError, match=r"b\[1\] is NaN"):
        edit_distance([0.5], container([0.5, np.nan]))


def test_unsigned_integers_in_a_list_stay_exact():
    path = Dag([0, 1], [1, 2], [np.uint64(2**60 + 1), 1]).best_path(0, 2)
    assert (type(path.value), path.value) == (int, 2**60 + 2)


def test_an_array_is_no_count():
    with pytest.raises(TypeError, match="k must be an integer"):
        cluster([1, 2, 3], np.array([2]))


@pytest.mark.parametrize("kind", ["u1", "S1", "array"])
def test_arrays_of_bytes_are_bytes_beside_bytes(kind):
    letters = array.array("B", b"ACGT") if kind == "array" else np.frombuffer(b"ACGT", kind)
    assert align(b"acgt", letters, matrix="NUC.4.4").score == 20
    with pytest.raises(TypeError, match="never match"):
        edit_distance(letters, "ACGT")


def test_a_key_gets_python_integers_from_a_packed_array():
    assert lis(array.array("B", [2, 1, 0]), key=lambda value: -value).length == 3


def test_containers_that_would_be_misread_are_refused():
    with pytest.raises(TypeError, match="a must be a list of sequences"):
        align_many(pd.DataFrame({"seq": ["ACGT"]}), "ACGT")
    with pytest.raises(TypeError, match="x must be a list or an array"):
        cluster({1, 2}, 1)
    with pytest.raises(TypeError, match="weight must name"):
        Dag.from_networkx(nx.DiGraph([(0, 1)]), weight=max)
