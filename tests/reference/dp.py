"""A recurrence evaluated cell by cell, straight from its definition.

A term is a number, "i", "j", `("element", array, *indices)`, or NumPy's name of a function and its
operands. An adjustment is such a name, or "when", and a term.
"""

import functools
import math
import operator
from typing import NamedTuple

OUTSIDE, FAULT = object(), object()

FUNCTIONS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "minimum": min,
    "maximum": max,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "invert": operator.not_,
    "negative": operator.neg,
    "absolute": abs,
    "square": lambda x: x * x,
    "sqrt": math.sqrt,
}
KEEP_INFINITIES = {"add", "subtract", "minimum", "maximum", "negative", "absolute"}
COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}


class Move(NamedTuple):
    table: int
    up: int
    column: object
    adjustments: list


class Table(NamedTuple):
    moves: list
    adjustments: list


class Problem(NamedTuple):
    """`start` and `end` are lists of (table, rows, columns), each by an integer or a slice."""

    rows: int
    columns: int
    maximize: bool
    tables: list
    start: list
    end: list
    initial: float
    band: int | None


def evaluate(term, i, j):
    """A number; OUTSIDE if it reads outside an array; or else FAULT if it has no value."""
    if not isinstance(term, tuple):
        value = i if term == "i" else j if term == "j" else term
    elif term[0] == "where":
        condition = evaluate(term[1], i, j)
        if condition is OUTSIDE or condition is FAULT:
            return condition
        return evaluate(term[2] if condition else term[3], i, j)
    else:
        reads = term[0] == "element"
        values = [evaluate(operand, i, j) for operand in term[1 + reads :]]
        if OUTSIDE in values:
            return OUTSIDE
        for index, length in zip(values, term[1].shape, strict=True) if reads else ():
            if index is not FAULT and not 0 <= index < length:
                return OUTSIDE
        if FAULT in values:
            return FAULT
        try:
            value = term[1].item(*map(int, values)) if reads else FUNCTIONS[term[0]](*values)
        except (ZeroDivisionError, ValueError):
            return FAULT
    return FAULT if value != value else value


def kind(term):
    """`int`, `float`, or `math.inf` for integers among which are literal infinities."""
    if not isinstance(term, tuple):
        return int if not isinstance(term, float) else math.inf if math.isinf(term) else float
    if term[0] == "element":
        return float if term[1].dtype.kind == "f" else int
    if term[0] in COMPARISONS:
        return int
    kinds = {kind(operand) for operand in term[2 if term[0] == "where" else 1 :]}
    if float in kinds or term[0] in ("divide", "sqrt"):
        return float
    if math.inf in kinds:
        return math.inf if term[0] in KEEP_INFINITIES or term[0] == "where" else float
    return int


def is_exact(problem):
    chains = [part.adjustments for table in problem.tables for part in (table, *table.moves)]
    terms = [term for chain in chains for name, term in chain if name != "when"]
    return all(kind(term) is not float for term in [problem.initial, *terms])


def adjust(value, adjustments, i, j, worst):
    """The value of a move; None if it does not exist; or else FAULT."""
    for name, term in adjustments:
        operand = evaluate(term, i, j)
        if value is None or operand is OUTSIDE or (name == "when" and not operand):
            return None
        if operand is FAULT:
            value = FAULT
        elif name != "when" and value is FAULT:
            value = None if FUNCTIONS[name](0, operand) == worst else FAULT
        elif name != "when":
            value = FUNCTIONS[name](value, operand)
            value = FAULT if value != value else None if value == worst else value
    return value


def cells(problem, listed):
    """(row, column, place in the list, table) of each."""

    def picked(index, length):
        return range(length)[index] if isinstance(index, slice) else [range(length)[index]]

    return [
        (i, j, place, table)
        for place, (table, rows, columns) in enumerate(listed)
        for i in picked(rows, problem.rows)
        for j in picked(columns, problem.columns)
    ]


def source(move, i, j):
    return move.table, i - move.up, evaluate(move.column, i, j)


def solve(problem):
    """The value and the path, as (table, row, column, move); None if there is none, or FAULT."""
    worst = -math.inf if problem.maximize else math.inf
    is_better = operator.gt if problem.maximize else operator.lt
    starts = {(table, i, j) for i, j, _, table in cells(problem, problem.start)}
    delta, band = problem.columns - problem.rows, problem.band

    @functools.cache
    def cell(table, i, j):
        """Its value and its move, which is None at a start."""
        is_in_band = band is None or min(0, delta) - band <= j - i <= max(0, delta) + band
        if not (0 <= i < problem.rows and 0 <= j < problem.columns and is_in_band):
            return None, None
        best = chosen = None
        for number, move in enumerate(problem.tables[table].moves):
            _, row, column = origin = source(move, i, j)
            if column is OUTSIDE or row < 0:
                continue
            value = FAULT if column is FAULT else cell(*origin)[0]
            value = adjust(value, move.adjustments, i, j, worst)
            if value is None or best is FAULT:
                continue
            if value is FAULT or best is None or is_better(value, best):
                best, chosen = value, number
        best = adjust(best, problem.tables[table].adjustments, i, j, worst)
        if best is FAULT:
            raise ArithmeticError
        is_start = (table, i, j) in starts and problem.initial != worst
        if is_start and (best is None or not is_better(best, problem.initial)):
            return problem.initial, None
        return best, chosen

    try:
        for i in range(problem.rows):
            for j in range(problem.columns):
                for table in range(len(problem.tables)):
                    cell(table, i, j)
    except ArithmeticError:
        return FAULT
    value = at = None
    for i, j, _, table in sorted(cells(problem, problem.end)):
        own = cell(table, i, j)[0]
        if own is not None and (value is None or is_better(own, value)):
            value, at = own, (table, i, j)
    if value is None:
        return None
    path = []
    while (number := cell(*at)[1]) is not None:
        path.append((*at, number))
        at = source(problem.tables[at[0]].moves[number], *at[1:])
    value = int(value) if is_exact(problem) and math.isfinite(value) else float(value)
    return value, [(*at, None), *reversed(path)]


def rescore(problem, path):
    """The value of a path, each of whose cells must be the one that the next move reads."""
    value, worst = problem.initial, -math.inf if problem.maximize else math.inf
    for before, (table, i, j, number) in zip(path, path[1:], strict=False):  # noqa: RUF007
        definition = problem.tables[table]
        move = definition.moves[number]
        assert source(move, i, j) == before[:3]
        value = adjust(value, [*move.adjustments, *definition.adjustments], i, j, worst)
    return value
