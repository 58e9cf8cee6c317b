import bisect
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import crestline as cl
import numpy as np
import pandas as pd
import pytest
from reference import lis as reference
from support import on_every_setting

each_method = pytest.mark.parametrize("method", ["sequential", "cordon"])
ORDERS = [{"strict": s, "decreasing": d} for s in (True, False) for d in (True, False)]


def assert_matches_reference(x, method, items=None):
    for order in ORDERS:
        found = cl.lis(x, method=method, **order)
        indices, ranks = reference.lis(list(x) if items is None else items, **order)
        assert (found.indices.tolist(), found.ranks.tolist()) == (indices, ranks), (x, order)
        assert found.length == len(indices)


@each_method
def test_matches_the_reference_on_ties(method):
    rng = random.Random(1)
    for n in [*range(20), 31, 32, 33, 255, 256, 257]:
        for spread in (2, 6, 1000):
            assert_matches_reference([rng.randrange(spread) for _ in range(n)], method)


@each_method
@pytest.mark.parametrize(
    "pool",
    [
        [-(2**63), -1, 0, 2**63 - 2, 2**63 - 1],
        [0, 1, 2**32 - 2],
        [0, 1, 2**32 - 1],
        [2**53, 2**53 + 1, 2.0**53, 2**53 + 2, 0.5],
        [10**30, 10**30 + 1, -(10**30), 2**63, 0],
        [-np.inf, -1.5, -0.0, 0.0, 5e-324, np.inf],
        [Fraction(1, 3), 1 / 3, Decimal("0.3"), 1, True],
        ["", "a", "a\0", "ab", "é"],
        [(1, "b"), (1, "a"), (0, "z"), (1,)],
        [[1], [1, 2], []],
    ],
)
def test_items_compare_exactly(method, pool):
    rng = random.Random(2)
    for _ in range(5):
        assert_matches_reference(rng.choices(pool, k=25), method)


@pytest.mark.parametrize(
    "dtype", ["?", "i1", ">i4", "u8", ">u8", "f2", ">f4", "g", "M8[s]", ">m8[s]", "U3", "O"]
)
def test_arrays_of_any_type(dtype):
    x = np.random.default_rng(3).integers(-9, 9, 60).astype(dtype)[::2]
    x.flags.writeable = False
    assert_matches_reference(x, "auto", x.tolist())


def test_numpy_scalars_are_not_rounded():
    assert cl.lis([np.float64(2**53), np.int64(2**53 + 1), np.uint64(2**53 + 2)]).length == 3


def test_durations_keep_their_units():
    durations = [np.timedelta64(2, "ns"), np.timedelta64(1, "s"), np.timedelta64(1, "D")]
    assert cl.lis(durations).length == 3
    assert cl.lis([np.timedelta64(11, "M"), np.timedelta64(1, "Y")]).length == 2


def test_a_key_gets_the_items_of_a_series():
    days = pd.Series(pd.to_datetime(["2020-05-01", "2021-03-01", "2022-04-01"]), index=[7, 8, 9])
    assert cl.lis(days, key=lambda day: day.month).indices.tolist() == [1, 2]


def test_keys_text_and_iterators():
    assert cl.lis(["ccc", "a", "bb", "dddd"], key=len).indices.tolist() == [1, 2, 3]
    assert cl.lis(np.array([[9, 1], [8, 2]]), key=lambda row: row[1]).length == 2
    assert cl.lis("banana").length == cl.lis(b"banana").length == 2
    assert cl.lis(iter([1, 2, 0])).length == 2


def test_many_items_that_are_not_numbers():
    x = np.random.default_rng(5).integers(3000, size=40_000)
    assert cl.lis([f"{item:04}" for item in x]) == cl.lis(x)


def test_items_that_define_only_less_than():
    class Box:
        def __init__(self, value):
            self.value = value

        def __lt__(self, other):
            return self.value < other.value

    assert cl.lis(map(Box, [1, 1, 2, 2]), strict=False).length == 4
    assert cl.lis(map(Box, [1, 1, 2, 2])).length == 2


@pytest.mark.parametrize("spread", [40, 2**40])
def test_one_answer_on_every_setting(spread):
    rng = np.random.default_rng(4)
    x = rng.integers(spread, size=70_000) - np.arange(70_000) * (spread // 500)
    tails, ranks = [], []
    for item in x.tolist():
        place = bisect.bisect_left(tails, item)
        tails[place : place + 1] = [item]
        ranks.append(place + 1)
    expected = cl.lis(x)
    assert expected.ranks.tolist() == ranks
    assert (np.diff(x[expected.indices]) > 0).all()
    for found in on_every_setting(lambda **settings: cl.lis(x, method="cordon", **settings)):
        assert found == expected
        assert found.stats.rounds == found.length == len(tails)


def test_the_sequential_method_needs_no_working_memory():
    found = cl.lis(np.arange(10_000), memory=0)
    assert (found.length, found.stats.method) == (10_000, "sequential")
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("x", "options", "error", "message"),
    [
        ([1.0, np.nan], {}, ValueError, r"x\[1\] is NaN"),
        (np.array([1.0, np.nan]), {}, ValueError, r"x\[1\] is NaN"),
        ([1, 2], {"key": lambda _: np.nan}, ValueError, r"key\(x\[0\]\) is NaN"),
        (list(np.array([1, "NaT"], "M8[s]")), {}, ValueError, r"x\[1\] is NaN"),
        (np.array([1, "NaT"], "M8[s]"), {}, ValueError, r"x\[1\] is NaT"),
        (np.ma.array([1, 2], mask=[0, 1]), {}, ValueError, r"x\[1\] is masked"),
        ([1, 2, "a"], {}, TypeError, r"x\[1\] \(int\) and x\[2\] \(str\)"),
        (np.array([1j, 2j]), {}, TypeError, "complex"),
        ([{1}, {2}], {}, ValueError, "neither equal nor in order"),
        ({1, 2}, {}, TypeError, "x must be a sequence"),
        (np.eye(2), {}, ValueError, "1-dimensional"),
        ([1], {"key": 3}, TypeError, "key must be a function"),
        ([1], {"key": lambda item: item / 0}, ZeroDivisionError, "division"),
        ([1], {"method": "fast"}, ValueError, "method must be one of"),
    ],
)
def test_bad_input_names_its_cause(x, options, error, message):
    with pytest.raises(error, match=message):
        cl.lis(x, **options)


@pytest.mark.parametrize("noise", [2, 10, 40, 300])
@pytest.mark.parametrize("strict", [True, False])
def test_nearly_sorted_items_get_the_ranks_of_the_rounds(noise, strict):
    rng = np.random.default_rng(noise)
    x = np.arange(20_000) // 2 + rng.integers(noise, size=20_000)
    x[rng.integers(20_000, size=20)] //= 2
    found = cl.lis(x, strict=strict)
    assert found == cl.lis(x, strict=strict, method="cordon")
    assert not found.ranks.flags.writeable
