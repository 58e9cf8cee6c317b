"""What batches take as items, how they refuse the rest, and how they grow."""

import warnings
from functools import partial

import crestline as cl
import numpy as np
import pandas as pd
import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from reference import batch as reference
from support import added_rss, least_memory

WORDS = ["GATTACA", "", "gatTACA", "CAT", "TAGTAGTAGTAGTAGTAG"]
SCORERS = [cl.edit_distance, cl.lcs_length, cl.align_score]
BATCHES = [cl.cdist, cl.paired, cl.nearest]


def codes(word, dtype):
    return np.frombuffer(word.encode(), np.uint8).astype(dtype)


KINDS = {
    "str": str,
    "bytes": str.encode,
    "record": lambda word: SeqRecord(Seq(word)),
    "letters": list,
    "numbers": lambda word: list(word.encode()),
    "uint8": partial(codes, dtype=np.uint8),
    "int64": partial(codes, dtype=np.int64),
    "S1": lambda word: np.frombuffer(word.encode(), "S1"),
    "accents": lambda word: word.replace("A", "É").replace("a", "é"),
    "greek": lambda word: word.replace("A", "Σ").replace("a", "σ"),
}


def outcome(call):
    try:
        return call()
    except (TypeError, ValueError) as error:
        return type(error)


@pytest.mark.filterwarnings("ignore::crestline.InputWarning")
@pytest.mark.parametrize(
    ("scorer", "options"),
    [
        (cl.edit_distance, {}),
        (cl.edit_distance, {"ignore_case": True}),
        (cl.align_score, {}),
        (cl.align_score, {"matrix": "BLOSUM62", "wildcard": "X"}),
    ],
)
def test_letters_are_read_as_a_single_call_reads_them(scorer, options):
    sides = {name: list(map(kind, WORDS)) for name, kind in KINDS.items()}
    for first, a in sides.items():
        for second, b in sides.items():
            loop = outcome(partial(reference.matrix, scorer, a, b, **options))
            found = outcome(lambda a=a, b=b: cl.cdist(scorer, a, b, **options).tolist())
            assert found == loop, (first, second)
            # A side that mixes kinds may be refused, but is never misread.
            loop = outcome(partial(reference.matrix, scorer, a[:3] + b[2:], b, **options))
            found = outcome(lambda a=a, b=b: cl.cdist(scorer, a[:3] + b[2:], b, **options).tolist())
            assert found in (loop, TypeError), (first, second)


@pytest.mark.parametrize("scorer", SCORERS)
def test_large_alphabets_and_mixed_kinds(scorer):
    rng = np.random.default_rng(0)
    source = rng.integers(0, 3000, 300)
    tokens = [
        np.where(rng.random(n) < 0.5, source[:n], rng.integers(0, 3000, n))
        for n in range(0, 300, 13)
    ]
    for a in (
        tokens,
        [[f"w{token}" for token in item] for item in tokens],
        ["".join(chr(0x4E00 + token) for token in item) for item in tokens],
        ["abc", ["a", "b"], ("b", 1), np.array([1, 2]), Seq("abd"), range(3), []],
        [np.array([1, 2], "M8[s]"), np.array([1000, 3], "M8[ms]")],
    ):
        assert cl.cdist(scorer, a).tolist() == reference.matrix(scorer, a, a)


@pytest.mark.parametrize("batch", BATCHES)
def test_every_container_gives_one_answer(batch):
    def solve(scorer, items):
        found = batch(scorer, items(), items())
        return getattr(found, "values", found).tolist()

    for container in (tuple, iter, np.array, pd.Series, partial(np.array, dtype=object)):
        assert solve(cl.align_score, partial(container, WORDS)) == solve(cl.align_score, WORDS.copy)
    table = np.random.default_rng(1).integers(0, 4, (5, 7))
    for scorer in (cl.lcs_length, cl.dtw_cost):
        for form in (np.copy, np.asfortranarray, iter, lambda t: pd.Series(list(t)), np.float32):
            assert solve(scorer, partial(form, table)) == solve(scorer, table.tolist)


def test_arrow_columns():
    arrow = pytest.importorskip("pyarrow")
    column = arrow.chunked_array([WORDS[:2], WORDS[2:]])
    assert np.array_equal(cl.cdist(cl.lcs_length, column), cl.cdist(cl.lcs_length, WORDS))
    assert cl.cdist(cl.dtw_cost, arrow.array([[0.0, 1.0], [2.0]])).tolist() == [[0, 5], [5, 0]]


def test_a_generator_may_reuse_its_buffer():
    def refilled(buffer):
        for value in range(3):
            buffer[:] = [value, value]
            yield buffer

    assert cl.cdist(cl.dtw_cost, refilled(np.zeros(2)), [[0.0]]).tolist() == [[0], [2], [8]]
    assert cl.cdist(cl.lcs_length, refilled([0, 0]), [[1]]).tolist() == [[0], [1], [0]]


def test_each_item_is_read_once():
    class Counted:
        reads = 0

        def __iter__(self):
            Counted.reads += 1
            return iter("abc")

    cl.cdist(cl.edit_distance, [Counted(), Counted()], [Counted() for _ in range(5)])
    assert Counted.reads == 7


@pytest.mark.parametrize("batch", BATCHES)
def test_a_wrong_function_or_option_is_refused(batch):
    for wrong in (len, "edit_distance", partial(cl.edit_distance), cl.gap_edit, []):
        with pytest.raises(TypeError, match=r"edit_distance.*align_score.*lcs_length.*dtw_cost"):
            batch(wrong, WORDS, WORDS)
    with pytest.raises(TypeError, match=r"edit_distance\(\) .* keyword argument 'window'"):
        batch(cl.edit_distance, WORDS, WORDS, window=3)
    with pytest.raises(ValueError, match="mode must be one of"):
        batch(cl.align_score, [], [], mode="best")
    with pytest.raises(ValueError, match="costs per position"):
        batch(cl.edit_distance, ["ab"], ["cd"], insert=[1, 2])
    for keyed in ({"a": 1}, {"a"}, pd.DataFrame({"a": ["b"]}), 5):
        with pytest.raises(TypeError, match="a (must be a list|is a data frame)"):
            batch(cl.edit_distance, keyed, ["a"])


def test_wrong_arguments_are_refused_by_name():
    for batch in (cl.cdist, cl.nearest):
        with pytest.raises(TypeError, match=r"b is one sequence.*pass \[b\]"):
            batch(cl.edit_distance, WORDS, "CAT")
        with pytest.raises(TypeError, match="scorer must be one of"):
            batch(cl.align, WORDS, WORDS)
    for solver in (cl.edit_script, cl.dtw_cost):
        with pytest.raises(ValueError, match=r"a has 2 \w+ and b has 1"):
            cl.paired(solver, [[1], [2]], [[1]])
    for k, error in [(0, ValueError), (1.5, TypeError), (10**18, cl.BudgetError)]:
        with pytest.raises(error, match="k |the result"):
            cl.nearest(cl.edit_distance, WORDS, WORDS, k=k)
    for dtype in (bool, np.float16, complex, ">i4"):
        with pytest.raises(TypeError, match="dtype must be"):
            cl.cdist(cl.edit_distance, WORDS, dtype=dtype)
    for options in ({"cutoff": 2}, {"insert": 0.5}):
        with pytest.raises(ValueError, match="dtype int32 cannot hold"):
            cl.cdist(cl.edit_distance, WORDS, dtype=np.int32, **options)


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(
    ("scorer", "good", "bad", "options", "error"),
    [
        (cl.edit_distance, "ab", None, {}, TypeError),
        (cl.edit_distance, [1, 2], [1, np.nan], {}, ValueError),
        (cl.lcs_length, [1, 2], [1, [2]], {}, TypeError),
        (cl.edit_distance, "AC", "A?", {"ambiguous": "iupac"}, ValueError),
        (cl.align_score, "MK", "M?", {"matrix": "BLOSUM62"}, ValueError),
        (cl.dtw_cost, [1.0], np.array([1, np.nan]), {}, ValueError),
        (cl.dtw_cost, [1.0], [], {}, cl.NoPathError),
        (cl.dtw_cost, [1.0], [[1.0, 2.0]], {}, ValueError),
        (cl.dtw_cost, [1.0], [1.0, 0.0], {"metric": "cosine"}, ValueError),
    ],
)
def test_a_bad_item_is_named_by_its_index(batch, scorer, good, bad, options, error):
    items = [good] * 37 + [bad] * 3
    with pytest.raises(error, match=r"a\[37\]|pair 37:"):
        batch(scorer, items, [good] * 40, **options)
    with pytest.raises(error, match=r"b\[37\]|pair 37:"):
        batch(scorer, [good] * 40, items, **options)


@pytest.mark.parametrize("batch", BATCHES)
def test_a_batch_warns_once_at_the_line_of_its_caller(batch):
    reads = ["ACGT" * 10] * 2 + ["ACGT" * 10 + "\n"] * 3
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        batch(cl.align_score, reads, reads)
    [warning] = caught
    assert (warning.category, warning.filename) == (cl.InputWarning, __file__)
    assert str(warning.message).startswith(
        ("a[2][40] is a line end", "pair 2: a[40] is a line end")
    )


@pytest.mark.parametrize("batch", [cl.align_many, partial(cl.paired, cl.align)])
def test_an_array_of_single_letters_warns_that_each_is_a_sequence(batch):
    letters = KINDS["S1"]("GAT")
    for a, b in [(letters, letters), (b"GAT", letters), (letters, [b"GA", b"A", b"T"])]:
        with pytest.warns(cl.InputWarning, match=r"single letters.*tobytes") as caught:
            assert len(batch(a, b)) == 3
        assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert [found.cigar for found in batch(letters.tobytes(), [letters])] == ["3="]
        assert [found.cigar for found in batch(letters[None], [letters])] == ["3="]


def test_a_matrix_too_large_for_the_machine_is_refused_before_an_item_is_read():
    with pytest.raises(cl.BudgetError) as refusal:
        cl.cdist(cl.edit_distance, [None] * 1_000_000)
    assert refusal.value.needed == 8 * 10**12
    with pytest.raises(cl.BudgetError):
        cl.cdist(cl.edit_distance, iter(["a"] * 1_000_000))


def test_the_work_of_a_search_grows_no_faster_than_its_items():
    rng = np.random.default_rng(2)
    words, queries = rng.integers(0, 26, (20_000, 8)), rng.integers(0, 26, (5, 8))
    small, large = (cl.nearest(cl.edit_distance, a, queries).stats for a in (words[:2000], words))
    assert 0 < large.work <= 10 * small.work
    assert large.peak_bytes <= 2 * small.peak_bytes


def test_a_pair_pays_for_its_own_tokens_and_not_for_those_of_the_batch():
    def least(count):
        items = np.arange(20 * count).reshape(count, 20)
        return least_memory(partial(cl.cdist, cl.lcs_length, items, items[:1], method="sparse"))

    assert least(2000) == least(200)


def test_a_search_of_a_million_words_holds_little_beyond_them():
    setup = """
        letters = np.random.default_rng(0).integers(97, 123, (10**6, 8), np.uint8)
        words = letters.view("S8").ravel().astype("U8").tolist()
        cl.nearest(cl.edit_distance, words[:5000], words[:20])
    """
    call = """
        found = cl.nearest(cl.edit_distance, words, words[:20], k=5, memory="16MB")
        assert found.indices[:, 0].tolist() == list(range(20))
    """
    # The encoded input is 8 MB of letters and 8 MB of positions. A matrix would take 160 MB.
    assert added_rss(setup, call) < 16e6 + 16e6
