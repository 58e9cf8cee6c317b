"""A solver's native entry point acts as the function behind it."""

import inspect
import pickle
import pydoc

import crestline as cl
import numpy as np
import pytest
from pairs import awkward_pair, forced

every_solver = pytest.mark.parametrize(
    "solver",
    [cl.align, cl.align_score, cl.edit_script, cl.edit_distance, cl.lcs_length],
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
            expected = function(a, b, **({"method": "dense"} if solver is cl.lcs_length else {}))
        assert solver(a, b) == solver(a.encode(), b.encode()) == solver(b=b, a=a) == expected
    assert solver("naïve", "naive") == function("naïve", "naive")
    for wrong in [("a",), ("a", b"a"), ("a", None), ("a", "b", "c")]:
        with pytest.raises(TypeError):
            solver(*wrong)
    with pytest.raises(ValueError, match="threads"):
        solver("a", "b", threads=0)
