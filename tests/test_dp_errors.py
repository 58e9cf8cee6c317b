"""A recurrence that is written wrongly says what to write, and a right one prints as written."""

import math
from types import SimpleNamespace

import crestline as cl
import numpy as np
import pytest
from crestline.dp import Recurrence, best


@pytest.fixture
def names():
    r = Recurrence(4, 4)
    (i, j), (T, U) = r.indices, r.tables("T", "U")
    arrays = {"a": r.array([1, 2, 3]), "b": r.array(np.ones((2, 2))), "x": np.arange(4)}
    other = Recurrence(4, 4)
    foreign = SimpleNamespace(i=other.indices[0], T=other.table("T"))
    modules = {"np": np, "math": math, "best": best, "cl": cl}
    return {"r": r, "i": i, "j": j, "T": T, "U": U, "foreign": foreign, **arrays, **modules}


DEFINE_U = "U[i, j] = T[i, j]; "
SOLVE = "; r.solve(start=T[0, 0], end=T[-1, -1])"
DEFINED = DEFINE_U + "T[i, j] = T[i - 1, j]; "

MISTAKES = [
    ("max(T[i - 1, j], T[i, j - 1])", TypeError, r"cl\.dp\.best"),
    ("np.maximum(T[i - 1, j], T[i, j - 1])", TypeError, r"cl\.dp\.best"),
    ("min(a[i], 3)", TypeError, r"np\.minimum"),
    ("1 if a[i] == a[j] else 0", TypeError, r"np\.where"),
    ("(i > 0) and (j > 0)", TypeError, r"& \| ~"),
    ("0 < i < 3", TypeError, r"& \| ~"),
    ("i > 0 & j", TypeError, "booleans only"),
    ("~i", TypeError, "booleans only"),
    ("x[i]", TypeError, r"r\.array"),
    ("np.ones((4, 4))[i - 1, j]", TypeError, r"r\.array"),
    ("'text'[i - 1]", TypeError, r"r\.array"),
    ("{0: 1}[i]", TypeError, r"r\.array"),
    ("x + i", TypeError, r"r\.array"),
    ("a == 1", TypeError, "index it"),
    ("i + a", TypeError, "index it"),
    ("i == None", TypeError, "must be a number"),
    ("math.sqrt(i)", TypeError, "NumPy's functions"),
    ("np.exp(i)", TypeError, "beforehand"),
    ("np.clip(i, 0, 1)", TypeError, r"np\.minimum\(np\.maximum"),
    ("i**3", TypeError, r"\*\* 2"),
    ("a[i / 2]", TypeError, "//"),
    ("a[:]", TypeError, "integer term"),
    ("a[-1]", ValueError, "never wrap"),
    ("b[i, 2]", IndexError, r"shape \(2, 2\)"),
    ("b[i]", ValueError, "2 indices"),
    ("T[i - 1, j] + T[i, j - 1]", TypeError, "one cell"),
    ("2 * T[i - 1, j]", TypeError, "logarithms"),
    ("1 - T[i - 1, j]", TypeError, "move - term"),
    ("np.where(i > 0, T[i - 1, j], 0)", TypeError, r"\.when"),
    ("T[i - 1, j].when(T[i - 1, j] > 0)", TypeError, "condition"),
    ("T[i - 1, j].when(U[i, j])", TypeError, "condition"),
    ("T[i - 1, j] + a[i].when(j > 0)", TypeError, "parentheses"),
    ("a[T[i - 1, j]]", TypeError, "reads a table"),
    ("T[i]", TypeError, "a row and a column"),
    ("best()", TypeError, "at least one"),
    ("best(0, T[i - 1, j])", TypeError, r"start=T\[:, :\]"),
    ("best([T[i - 1, j]])", TypeError, r"best\(\*moves\)"),
    ("best(best(T[i - 1, j]) + 1, U[i, j])", TypeError, "another table"),
    ("best(start=T[i - 1, j])", ValueError, "reserved"),
    ("T[0, j] = 0", TypeError, "no boundary cases"),
    ("T[i, j] = a[i]", TypeError, "reads no table"),
    ("T[i, j] = T[i - 1, :]", TypeError, "one cell"),
    (DEFINE_U * 2, ValueError, "already defined"),
    ("r.table('T')", ValueError, "already a table"),
    ("i + foreign.i", ValueError, "another recurrence"),
    ("T[i, j] = foreign.T[i - 1, j]", ValueError, "another recurrence"),
    ("T[i, j] = U[i - 1, j]" + SOLVE, ValueError, r"U is never defined; write U\[i, j\] ="),
    (DEFINE_U + "T[i, j] = U[i, j] + 1" + SOLVE, cl.CycleError, r"T\[i, j\] reads U.*earlier"),
    (DEFINE_U + "T[i, j] = best(far=T[i - 9, j])" + SOLVE, ValueError, "far of T.*trace"),
    (DEFINE_U + "T[i, j] = best(far=T[i, j - 9])" + SOLVE, ValueError, "far of T.*trace"),
    (DEFINE_U + "T[i, j] = best(on=T[i + 1, j])" + SOLVE, ValueError, "on of T.*trace"),
    (DEFINE_U + "T[i, j] = best(by=T[i, j - a[i]])" + SOLVE, ValueError, "by of T.*trace"),
    (DEFINE_U + "T[i, j] = T[i - a[i], j]" + SOLVE, ValueError, "0 of T.*trace"),
    (
        DEFINE_U + "T[i, j] = best(left=T[i, j - 1], right=T[i - 1, j + 1])" + SOLVE,
        ValueError,
        "left of T.*right of T.*trace",
    ),
    (DEFINED + "r.solve(start=(0, 0), end=T[0, 0])", TypeError, "start must be cells"),
    (DEFINED + "r.solve(start=T[0, 0], end=T[i, j])", TypeError, "end takes integers"),
    (DEFINED + "r.solve(start=T[0, 0], end=T[4, 0])", ValueError, "end has .* outside"),
    (DEFINED + "r.solve(start=T[0, 0], end=T[0, 0], band=-1)", ValueError, "band"),
    (DEFINED + "r.solve(start=T[0, 0], end=T[0, 0], initial=np.nan)", ValueError, "initial"),
    (DEFINED + "r.solve(start=T[0, 0], end=T[-1, -1])", cl.NoPathError, "no end"),
    (DEFINED + "r.value(start=[], end=T[:, :])", cl.NoPathError, "no end"),
    ("cl.dp.Recurrence(0, 1)", ValueError, "rows"),
    ("cl.dp.Recurrence(1, 2**70)", OverflowError, "columns"),
    ("r.tables(*map(str, range(63)))", ValueError, "at most 64 tables"),
    ("T[i, j] = best(*[T[i - 1, j]] * 4097)", ValueError, "at most 4096 moves"),
    ("T[i, j] = T[i - 1, j] + sum([i] * 50_000)", ValueError, "at most 50000 operations"),
    (DEFINED + "r.solve(start=[T[0, 0]] * 65_537, end=[])", ValueError, "at most 65536 cells"),
]


@pytest.mark.parametrize(("code", "error", "advice"), MISTAKES)
def test_a_mistake_says_what_to_write(names, code, error, advice):
    with pytest.raises(error, match=advice):
        exec(code, names)


def test_a_refused_definition_leaves_no_trace(names):
    with pytest.raises(ValueError, match="operations"):
        exec("T[i, j] = T[i - 1, j] + sum([i] * 50_000)", names)
    exec(DEFINE_U + "T[i, j] = T[i - 1, j] + i; value = r.value(start=T[0, 0], end=T[3, 0])", names)
    assert names["value"] == 6


@pytest.mark.parametrize("move", ["T[i - 1, j + 1]", "T[i, j - 1]"])
def test_tables_past_the_machine_are_refused_at_once(move):
    r = Recurrence(2**40, 2**40)
    (i, j), T = r.indices, r.table("T")
    T[i, j] = best(T[i - 1, j], eval(move))
    with pytest.raises(cl.BudgetError):
        r.solve(start=T[0, 0], end=T[-1, -1])


@pytest.mark.parametrize(
    "text",
    [
        "i - (j - 1) * -2",
        "(i + j) // 2 % 3",
        "-(i + 1) ** 2 / abs(a[j - 1])",
        "(i < j) & ~(a[i] == 0) | (b[i, 0] >= 0.5)",
        "(i < j) == (j < 2)",
        "sqrt(where(i != j, minimum(i, 3), -inf))",
        "maximum(T[i - 1, j - a[i]] + 1, j).when(i > 1) - (i - j)",
        "best(T[i - 1, 0], gap=U[i, j] - 2) + b[i, j]",
        "T[::2, -1]",
    ],
)
def test_an_expression_prints_as_written(names, text):
    assert repr(eval(text, {**vars(np), **names, "abs": abs})) == text


def test_a_recurrence_prints_its_equations(names):
    exec("T[i, j] = best(*(T[i - 1, j - k] + a[i] * b[k, j] * 1000000 for k in range(2)))", names)
    assert str(names["r"]).splitlines() == [
        "maximize over 4 × 4 cells, with a of shape (3,), b of shape (2, 2):",
        "T[i, j] = best(",
        "    T[i - 1, j - 0] + a[i] * b[0, j] * 1000000,",
        "    T[i - 1, j - 1] + a[i] * b[1, j] * 1000000,",
        ")",
        "U[i, j] is undefined",
    ]


def test_a_term_that_doubles_itself_stays_short_in_print_and_in_work():
    r = Recurrence(2, 1)
    (i, j), T = r.indices, r.table("T")
    term = i * 1.0
    for _ in range(200):
        term = term + term
    T[i, j] = T[i - 1, j] + term
    assert len(str(r)) < 1000
    assert r.value(start=T[0, 0], end=T[1, 0]) == 2.0**200


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_threads_that_run_rows_apart_name_the_first_faulty_cell(threads):
    divisors = np.ones((40, 20_000), int)
    divisors[5, 19_000] = divisors[20, 100] = 0
    r = cl.dp.Recurrence(*divisors.shape)
    (i, j), A = r.indices, r.table("A")
    A[i, j] = cl.dp.best(A[i - 1, j], A[i - 1, j - 1]) + 5 // r.array(divisors)[i, j]
    with pytest.raises((ValueError, ZeroDivisionError), match=r"A\[5, 19000\]"):
        r.value(start=A[0, :], end=A[-1, :], threads=threads)
