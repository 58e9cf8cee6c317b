import difflib
import math
import pickle
import random

import crestline as cl
import numpy as np
import pytest
from harness import mutate_codes
from pairs import forced
from reference import lcs as reference
from support import least_memory, on_every_setting

METHODS = ["dense", "sparse", "cordon", "short"]
each_method = pytest.mark.parametrize("method", [*METHODS, "auto"])


def pairs(found):
    return found.a_indices.tolist(), found.b_indices.tolist()


def random_pair(rng, n, m, letters):
    return rng.choices(range(letters), k=n), rng.choices(range(letters), k=m)


def test_matches_the_reference_in_any_memory():
    rng = random.Random(1)
    small = [(n, m) for n in range(0, 18) for m in (0, 1, 2, 5, 16, 17)]
    edges = [(63, 65), (64, 64), (255, 129), (128, 257), (513, 7), (9, 511)]
    for n, m in small + edges:
        for letters in (1, 2, 4, 30, 400):
            a, b = random_pair(rng, n, m, letters)
            expected = reference.lcs(a, b)
            for method in [*METHODS, "auto"]:

                def solve(a=a, b=b, method=method, **settings):
                    return cl.lcs(a, b, method=method, **settings)

                assert pairs(solve()) == expected, (a, b, method)
                assert pairs(solve(memory=least_memory(solve))) == expected, (a, b, method)
                assert cl.lcs_length(a, b, method=method) == len(expected[0])


@pytest.mark.parametrize(("n", "m", "letters"), [(400, 300, 3), (6000, 60, 20), (5000, 5000, 400)])
@each_method
def test_one_answer_on_every_setting(method, n, m, letters):
    a, b = map(np.array, random_pair(random.Random(2), n, m, letters))
    expected = cl.lcs(a, b, method="sparse")
    assert (a[expected.a_indices] == b[expected.b_indices]).all()
    for found in on_every_setting(lambda **settings: cl.lcs(a, b, method=method, **settings)):
        assert found == expected
        assert method in (found.stats.method, "auto")
    lengths = on_every_setting(lambda **settings: cl.lcs_length(a, b, method=method, **settings))
    assert set(lengths) == {expected.length}


@pytest.mark.parametrize("length", [1, 10, 1000, 50_000])
def test_cordon_takes_a_round_for_each_item(length):
    a = np.arange(50_000)
    b = a.reshape(length, -1)[:, ::-1].ravel()
    found = cl.lcs(a, b, method="cordon", threads=3)
    assert found.length == found.stats.rounds == length
    assert len(a) < found.stats.work < len(a) * math.log2(len(a))
    assert found == cl.lcs(a, b, method="sparse")


def test_the_short_method_does_not_visit_every_match():
    a, b = random_pair(random.Random(3), 200_000, 100, 2)
    found = cl.lcs(a, b, method="short")
    assert found.length == 100
    assert found.stats.work <= 100**2


def test_auto_picks_sparse_for_few_matches():
    a = np.random.default_rng(4).permutation(100_000)
    assert cl.lcs(a, np.delete(a, [5, 500])).stats.method == "diagonal"
    with forced("tiles"):
        found = cl.lcs(a, np.delete(a, [5, 500]))
    assert (found.length, found.stats.method) == (99_998, "sparse")


@each_method
def test_frequent_items_are_not_junk(method):
    assert cl.lcs_length("G" + "AC" * 100, "T" + "AC" * 100, method=method) == 200


@pytest.mark.parametrize(
    ("a", "b", "length"),
    [
        ([(-1,)], [(-2,)], 0),
        (range(300), range(1, 301), 299),
        ("naïve😀", "naive", 4),
        (np.array([256, -1]), np.array([0, 255], np.uint8), 0),
        (np.array([-1]), np.array([2**64 - 1], np.uint64), 0),
        ([1, 2.0, "3"], [1.0, 2, 3], 2),
    ],
)
def test_items_match_by_equality(a, b, length):
    assert cl.lcs_length(a, b) == length


def test_opcodes_turn_a_into_b():
    rng = random.Random(5)
    for _ in range(200):
        a, b = random_pair(rng, rng.randrange(12), rng.randrange(12), 4)
        found = cl.lcs(a, b)
        opcodes = found.opcodes()
        built = [a[i:k] if tag == "equal" else b[j:l] for tag, i, k, j, l in opcodes]
        assert [item for part in built for item in part] == b
        assert [item for _, i, k, _, _ in opcodes for item in a[i:k]] == a
        assert sum(k - i for tag, i, k, _, _ in opcodes if tag == "equal") == found.length
    a, b = "qabxcd", "abycdf"
    assert cl.lcs(a, b).opcodes() == difflib.SequenceMatcher(None, a, b).get_opcodes()


def test_the_result_pickles():
    found = cl.lcs("abc", "bcd")
    assert pickle.loads(pickle.dumps(found)).opcodes() == found.opcodes()
    assert repr(found) == "CommonSubsequence(length=2, a_indices=[1, 2], b_indices=[0, 1])"


@pytest.mark.parametrize("solve", [cl.lcs, cl.lcs_length])
def test_bad_input_names_its_cause(solve):
    with pytest.raises(TypeError, match=r"b\[1\] is an unhashable list"):
        solve([1], [1, []])
    with pytest.raises(TypeError, match="a is str and b is bytes"):
        solve("a", b"a")
    with pytest.raises(ValueError, match="method must be one of"):
        solve("a", "a", method="sequential")


@pytest.mark.parametrize("turned", [False, True])
def test_the_dense_method_prunes_and_keeps_the_witness(turned):
    rng = np.random.default_rng(6)
    a = rng.integers(200, size=20_000)
    b = np.delete(mutate_codes(rng, a, 0.05, 200), slice(7000, 7300))
    a, b = (b, a) if turned else (a, b)
    expected = cl.lcs(a, b, method="sparse")
    for found in on_every_setting(lambda **settings: cl.lcs(a, b, method="dense", **settings)):
        assert found == expected
    assert cl.lcs(a, b, method="dense").stats.work < len(a) * len(b) / 4


def test_auto_picks_dense_for_many_matches_or_similar_sequences():
    rng = np.random.default_rng(7)
    assert cl.lcs(*rng.integers(4, size=(2, 5000))).stats.method == "dense"
    a, unrelated = rng.integers(5000, size=(2, 100_000))
    with forced("tiles"):
        assert cl.lcs(a, mutate_codes(rng, a, 0.01, 5000), threads=1).stats.method == "dense"
    assert cl.lcs(a, unrelated, threads=1).stats.method == "sparse"


@pytest.mark.parametrize("alphabet", [200, 70_000])
def test_the_index_is_the_same_on_several_threads(alphabet):
    rng = np.random.default_rng(alphabet)
    a, b = rng.integers(alphabet, size=300), rng.integers(alphabet, size=150_000)
    assert cl.lcs(a, b, method="cordon", threads=3) == cl.lcs(a, b, method="sparse", threads=1)


def test_no_budget_above_the_least_is_refused():
    a, b = ("acgt" * 3)[:11], ("tgca" * 17)[:67]
    assert {cl.lcs(a, b, memory=memory).length for memory in range(1600, 4000, 64)} == {11}
