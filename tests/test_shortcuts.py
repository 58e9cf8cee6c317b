"""A solver's native entry point acts as the function behind it."""

import copy
import dataclasses
import inspect
import math
import pickle
import pydoc
import weakref

import crestline as cl
import numpy as np
import pytest
from pairs import awkward_pair, forced, text

every_solver = pytest.mark.parametrize(
    "solver",
    [cl.align, cl.align_score, cl.edit_script, cl.edit_distance, cl.lcs, cl.lcs_length],
    ids=lambda solver: solver.__name__,
)


@every_solver
def test_it_looks_like_its_function(solver):
    assert pickle.loads(pickle.dumps(solver)) is solver
    assert inspect.signature(solver) == inspect.signature(solver.__wrapped__)
    page = pydoc.plain(pydoc.render_doc(solver))
    assert f"{solver.__name__}(" in page
    assert solver.__wrapped__.__doc__.splitlines()[0] in page


@every_solver
def test_it_gives_its_functions_answers_and_errors(solver):
    rng, function = np.random.default_rng(7), solver.__wrapped__
    for longest in (8, 40, 70, 140) * 20:
        a, b = awkward_pair(rng, longest)
        with forced("tiles"):
            expected = function(a, b, **({"method": "dense"} if "lcs" in solver.__name__ else {}))
        assert solver(a, b) == solver(a.encode(), b.encode()) == solver(b=b, a=a) == expected
    assert solver("naïve", "naive") == function("naïve", "naive")
    for wrong in [("a",), ("a", b"a"), ("a", None), ("a", "b", "c")]:
        with pytest.raises(TypeError):
            solver(*wrong)
    with pytest.raises(ValueError, match="threads"):
        solver("a", "b", threads=0)


@pytest.mark.parametrize("scorer", [cl.edit_distance, cl.lcs_length])
def test_a_cutoff_is_inclusive_for_strings_of_any_length(scorer):
    rng, missed = np.random.default_rng(8), math.inf if scorer is cl.edit_distance else -math.inf
    for longest in (8, 70, 140, 400) * 40:
        a, b = awkward_pair(rng, longest)
        # Edits at the very start are those that a test of the first letters sees.
        b = text(rng, rng.integers(12), "NT") + b[rng.integers(12) :]
        value = scorer.__wrapped__(a, b)
        for cutoff in {0, 5, 20, 28, 29, max(value - 1, 0), value, value + 1}:
            meets = value <= cutoff if scorer is cl.edit_distance else value >= cutoff
            assert scorer(a, b, cutoff=cutoff, threads=1) == (value if meets else missed)


@pytest.mark.parametrize("solver", [cl.align, cl.align_score])
def test_scoring_keywords_mean_what_they_do_to_the_function(solver):
    a, b = "TTGATTtACAGGCAA", "GATTACAGCC"
    for options in [
        {"mode": "local"},
        {"free_ends": (True, True, False, False), "band": 3},
        {"mismatch": -1, "match": 3},
        {"matrix": "NUC.4.4"},
        {"matrix": "NUC.4.4", "gap_open": 4},
        {"wildcard": "A", "ignore_case": False},
        {"gap_extend": 0.5, "threads": 1},
        {"gap": math.sqrt, "mode": "local"},
    ]:
        assert solver(a, b, **options) == solver.__wrapped__(a, b, **options) != solver(a, b)
    with pytest.raises(ValueError, match="mode"):
        solver(a, b, mode="nearby")


@pytest.mark.parametrize("solver", [cl.align, cl.edit_script, cl.lcs])
def test_a_native_result_is_a_dataclass_like_any_other(solver):
    words = ["the", "cat", "sat"]
    found = solver(words, ["the", "hat", "sat"])
    shown = str(found)
    words.clear()
    values = {field.name: getattr(found, field.name) for field in dataclasses.fields(found)}
    assert list(vars(found)) == list(values) == list(dataclasses.asdict(found))
    assert all(vars(found)[name] is value for name, value in values.items())
    pickled = [pickle.loads(pickle.dumps(found, protocol)) for protocol in (0, 2, 5)]
    for twin in [type(found)(**values), dataclasses.replace(found), copy.copy(found), *pickled]:
        assert (twin, hash(twin), str(twin)) == (found, hash(found), shown)
    assert weakref.ref(found)() is found
    for name in values:
        with pytest.raises(dataclasses.FrozenInstanceError):
            delattr(found, name)


def test_items_are_equal_just_where_python_says_so():
    words = ["a" * n for n in range(19)] + ["\0", "a\0", "é", "é" * 8, "é" * 9, "\ud800", "\ud801"]
    words += ["a" * at + "b" + "a" * (n - at - 1) for n in range(19) for at in range(n)]
    items = [*words, 0, 97, -1, -2, 2**61 - 1, 2**63, 2**63 + 2**61 - 1, -(2**63)]
    copies = pickle.loads(pickle.dumps(items))
    for x in items:
        assert cl.paired(cl.edit_distance, [[x]] * len(items), [[y] for y in copies]).tolist() == [
            x != y for y in copies
        ]
    # Small integers have a table of their own in a long sequence.
    tokens = list(range(2000))
    for others in ([float(token) for token in tokens], [False, True, *tokens[2:]]):
        assert cl.edit_distance(tokens, others) == cl.edit_distance(others, tokens) == 0


@pytest.mark.parametrize("solve", [cl.align, cl.edit_script])
def test_a_subclass_of_a_result_can_fill_its_fields_through_its_dictionary(solve):
    found = solve("GATTACA", "GATCACA")

    class Annotated(type(found)):
        def __init__(self, other):
            self.__dict__.update(vars(other))

    assert str(Annotated(found)) == str(found)
    assert not hasattr(Annotated(found), "missing")
