import pickle
import random

import crestline as cl
import numpy as np
import pytest
from pairs import forced
from rapidfuzz.distance import Indel, Levenshtein
from reference import edit as reference
from support import SIMD_LEVELS, least_memory, on_every_setting, simd

each_mode = pytest.mark.parametrize("mode", ["global", "semiglobal"])

# Each makes costs from (rng, len(a), len(b)). Together they reach every kernel.
COSTS = {
    "unit": lambda rng, n, m: {},
    "scaled": lambda rng, n, m: {"insert": 1.5, "delete": 1.5, "substitute": 1.5},
    "indel": lambda rng, n, m: {"insert": 2, "delete": rng.randrange(4), "substitute": None},
    "small": lambda rng, n, m: {k: rng.randrange(5) for k in ("insert", "delete", "substitute")},
    "large": lambda rng, n, m: {"insert": 2**48 + 1, "delete": 2**47, "substitute": 2**48},
    "float": lambda rng, n, m: {"insert": 0.1, "delete": 0.3, "substitute": 0.2},
    "positions": lambda rng, n, m: {
        "insert": rng.choices(range(1, 4), k=m),
        "delete": rng.choices(range(4), k=n),
        "substitute": rng.choice([2, None]),
    },
    "float positions": lambda rng, n, m: {
        "delete": rng.choices([0.1, 0.7, 1.0], k=n),
        "substitute": rng.choice([0.8, None]),
    },
}
each_costs = pytest.mark.parametrize("costs", COSTS)


def mutated(rng, a, rate, letters):
    b = []
    for item in a:
        edits = [[], [rng.randrange(letters)], [rng.randrange(letters), item]]
        b += rng.choice(edits) if rng.random() < rate else [item]
    return b


def fields(script):
    return script.distance, script.cigar, script.a_start, script.a_end


def replayed_cost(script, a, b, insert=1, delete=1, substitute=1):
    """Checks that the script turns its part of `a` into `b`, and adds up its edits in order."""
    insert, delete = reference.each(insert, len(b)), reference.each(delete, len(a))
    built, total = [], 0
    for tag, i, i_end, j, j_end in script.opcodes():
        built += a[i:i_end] if tag == "equal" else b[j:j_end]
        paid = {"delete": delete[i:i_end], "insert": insert[j:j_end], "equal": []}
        for cost in paid.get(tag, [substitute] * (i_end - i)):
            total += cost
    assert built == list(b)
    return total


def check_against_reference(a, b, mode, costs):
    expected = reference.edit_script(a, b, mode, **costs)

    def solve(**settings):
        return cl.edit_script(a, b, mode=mode, **costs, **settings)

    for level in SIMD_LEVELS:
        with simd(level):
            assert fields(solve()) == expected, (a, b, costs, level)
            assert fields(solve(memory=least_memory(solve))) == expected, (a, b, costs, level)
            assert cl.edit_distance(a, b, mode=mode, **costs) == expected[0]
    assert replayed_cost(solve(), a, b, **costs) == expected[0]


@each_mode
@each_costs
def test_matches_the_reference(mode, costs):
    rng = random.Random(1)
    small = [(n, m) for n in (0, 1, 2, 5, 17) for m in (0, 1, 3, 16)]
    for n, m in [*small, (63, 65), (64, 64), (129, 127), (130, 193), (513, 9), (7, 511)]:
        letters = rng.choice([1, 2, 4, 30])
        a, b = rng.choices(range(letters), k=n), rng.choices(range(letters), k=m)
        check_against_reference(a, b, mode, COSTS[costs](rng, n, m))


@each_mode
@pytest.mark.parametrize("letters", [4, 100, 10**6])
def test_any_alphabet_matches_the_reference(mode, letters):
    rng = random.Random(2)
    a = rng.choices(range(letters), k=290)
    check_against_reference(a, mutated(rng, a, 0.3, letters), mode, {})


@each_mode
@each_costs
@pytest.mark.parametrize("rate", [0.03, 1])
def test_one_answer_on_every_setting(mode, costs, rate):
    rng = random.Random(3)
    a = rng.choices(range(4), k=1500)
    a, b = bytes(a), bytes(mutated(rng, a[100:], rate, 4))
    a, b = (a, b) if rate < 1 else (b, a)
    costs = COSTS[costs](rng, len(a), len(b))
    first, *others = on_every_setting(lambda **s: cl.edit_script(a, b, mode=mode, **costs, **s))
    assert all(other == first for other in others)
    assert replayed_cost(first, a, b, **costs) == first.distance


@each_mode
@pytest.mark.parametrize("substitute", [1, None])
@pytest.mark.parametrize("shape", ["even", "long gap", "moved", "longer b"])
def test_pruning_keeps_the_full_tables_script(mode, substitute, shape):
    rng = random.Random(4)
    a = rng.choices(range(4), k=14_000)
    b = mutated(rng, a, 0.05, 4)
    b = {
        "even": b,
        "long gap": b[:3000] + b[3300:],
        "moved": b[:900] + b[1300:9000] + b[900:1300] + b[9000:],
        "longer b": b[:12_000] + b[:200] + b[12_000:],
    }[shape]
    a, b = bytes(a), bytes(b)
    found = cl.edit_script(a, b, mode=mode, substitute=substitute, threads=1)
    assert found == cl.edit_script(a, b, mode=mode, substitute=substitute, threads=3)
    assert found.stats.work < 0.9 * len(a) * len(b)
    # This band is wider than any of the distances, and turns the pruning off.
    full = cl.align(
        a, b, mode=mode, match=0, mismatch=-(substitute or 3), gap_open=0, gap_extend=1, band=3000
    )
    assert fields(found) == (-full.score, full.cigar, full.a_start, full.a_end)


@each_mode
@pytest.mark.parametrize("cost", [1, 0.1])
def test_costs_per_position_are_pruned_too(mode, cost):
    rng = random.Random(5)
    a = rng.choices(range(4), k=12_000)
    a, b = bytes(a), bytes(mutated(rng, a, 0.02, 4))
    costs = {"insert": cost, "delete": np.full(len(a), cost), "substitute": cost}
    found = cl.edit_script(a, b, mode=mode, threads=1, **costs)
    assert found.cigar == cl.edit_script(a, b, mode=mode).cigar
    assert found.stats.work < len(a) * len(b) / 2


@pytest.mark.parametrize("letters", [2, 33, 256, 5000])
def test_distances_agree_with_rapidfuzz_around_word_and_tile_edges(letters):
    rng = np.random.default_rng(6)
    for edge in (64, 128, 192, 256, 320, 512, 768, 1024, 2048, 4096):
        for extra_a, extra_b in [(-1, 1), (0, 0), (1, -1), (70, 1)]:
            a, b = (rng.integers(letters, size=edge + k).tolist() for k in (extra_a, extra_b))
            assert cl.edit_distance(a, b) == Levenshtein.distance(a, b)
            assert replayed_cost(cl.edit_script(a, b), a, b) == Levenshtein.distance(a, b)
            assert cl.edit_distance(a, b, substitute=None) == Indel.distance(a, b)
            if edge <= 512:
                weighted = Levenshtein.distance(a, b, weights=(2, 5, 4))
                assert cl.edit_distance(a, b, insert=2, delete=5, substitute=4) == weighted


def test_a_million_distinct_tokens():
    a = np.random.default_rng(8).permutation(10**6)
    b = np.delete(a, np.arange(5, 10**6, 10_000))
    b[::50_000] += 10**6
    with forced("tiles"):
        script = cl.edit_script(a, b, memory="4MB")
    assert (script.distance, script.stats.method) == (120, "myers")
    assert cl.edit_script(a, b, memory="4MB") == script


@pytest.mark.parametrize(
    ("a", "b", "distance"),
    [
        ([(-1,)], [(-2,)], 1),
        (range(300), range(1, 301), 2),
        ("naïve😀", "naive", 2),
        ("abc", "ABC", 3),
        (np.array([256, -1]), np.array([0, 255], np.uint8), 2),
        (np.array([-1]), np.array([2**64 - 1], np.uint64), 1),
    ],
)
def test_items_match_by_equality(a, b, distance):
    assert cl.edit_distance(a, b) == distance
    assert cl.edit_distance(a, b, delete=[1] * len(a)) == distance


def test_the_distance_has_the_type_of_the_costs():
    assert repr(cl.edit_distance("ab", "b", delete=np.array([7, 1], np.uint8))) == "2"
    assert repr(cl.edit_distance("ab", "b", insert=1.0)) == "1.0"
    assert repr(cl.edit_distance("ab", "ab", insert=0.1)) == "0.0"
    assert cl.edit_distance("", "ab", insert=[2**58, 1]) == 2**58 + 1


def test_the_result_pickles():
    script = cl.edit_script(["the", "cat", "sat"], ["a", "cat"])
    assert pickle.loads(pickle.dumps(script)) == script
    assert script.aligned() == (["the", "cat", "sat"], ["a", "cat", None])


@pytest.mark.parametrize("solve", [cl.edit_script, cl.edit_distance])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"b": [1, []]}, TypeError, r"b\[1\] is an unhashable list"),
        ({"b": b"ab"}, TypeError, "a is str and b is bytes"),
        ({"mode": "local"}, ValueError, "mode must be one of"),
        ({"insert": [1, 1, 1]}, ValueError, "insert has 3 costs, but b has 2 items"),
        ({"delete": []}, ValueError, "delete has 0 costs, but a has 3 items"),
        ({"delete": [1, -1, 1]}, ValueError, r"delete\[1\] is -1"),
        ({"insert": [1, np.nan]}, ValueError, r"insert\[1\] is NaN"),
        ({"insert": [[1, 1]]}, ValueError, "insert must be 1-dimensional"),
        ({"insert": -1}, ValueError, "insert must be at least 0"),
        ({"insert": None}, TypeError, "insert must be a number"),
        ({"substitute": np.nan}, ValueError, "substitute is NaN"),
        ({"substitute": [1, 1]}, TypeError, "substitute must be a number"),
        ({"delete": 2**62}, OverflowError, "scale down"),
        ({"delete": 2**64}, OverflowError, "delete does not fit"),
        ({"delete": 1e308}, OverflowError, "scale down"),
    ],
)
def test_bad_input_names_its_cause(solve, change, error, message):
    with pytest.raises(error, match=message):
        solve(**{"a": "abc", "b": "ab", **change})
