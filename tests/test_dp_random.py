"""Random recurrences of both shapes, against the reference that evaluates them cell by cell."""

import collections
import functools
import math
import random

import crestline as cl
import numpy as np
import pytest
from reference import dp as reference
from reference.dp import Move, Problem, Table
from support import SIMD_LEVELS, least_memory, simd

DTYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "i8", "u8"]

# Some moves read column -1 on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:a move reads:crestline.InputWarning")


class Author:
    """Writes recurrences with small numbers, and so with many ties."""

    def __init__(self, seed, longest):
        self.random, self.rng = random.Random(seed), np.random.default_rng(seed)
        self.pick, self.between = self.random.choice, self.random.randint
        self.rows, self.columns = (self.between(1, self.pick([longest, 4, longest])) for _ in "ij")
        self.has_floats, self.has_faults = self.one_in(3), self.one_in(5)
        self.maximize = self.one_in(2)
        # Large numbers need the wider lanes.
        self.scale = self.pick([1, 1, 1, 1000, 10**10])

    def one_in(self, count):
        return self.random.randrange(count) == 0

    def index(self, depth):
        """A term to index by, and about the length that it spans."""
        axis, length = self.pick([("i", self.rows), ("j", self.columns)])
        return self.pick(
            [
                lambda: (("subtract", axis, self.between(0, 2)), length),
                lambda: (("subtract", axis, 1), length),
                lambda: (axis, length),
                lambda: (("subtract", length - 1, axis), length),
                lambda: (("add", self.integer(depth - 1), "i" if self.one_in(2) else 1), 5),
                lambda: (("add", "i", "j"), self.rows + self.columns),
            ]
        )()

    def element(self, depth, dtype):
        indices = [self.index(depth) for _ in range(self.pick([1, 1, 2, 2, 3]))]
        shape = [max(length - self.pick([0, 0, 1, 2]), 0) for _, length in indices]
        if math.prod(shape) > 20_000:
            indices, shape = indices[:1], shape[:1]
        low = 0 if dtype[0] in "u?" else -2
        values = self.rng.integers(low, 2 if dtype == "?" else 4, shape).astype(dtype)
        if dtype[0] == "f":
            values /= 3
            for odd in [np.inf, -np.inf, np.nan] if self.has_faults else []:
                values[self.rng.random(shape) < 0.02] = odd
        return ("element", values, *(index for index, _ in indices))

    def integer(self, depth):
        if depth <= 0:
            return self.pick(["i", "j", self.between(-2, 3), self.between(0, 1)])
        inner = functools.partial(self.integer, depth - 1)
        divisor = inner if self.has_faults else lambda: self.pick([2, 3, -2])
        return self.pick(
            [
                lambda: self.element(depth, self.pick(DTYPES)),
                lambda: self.element(depth, self.pick(DTYPES)),
                lambda: self.condition(depth - 1),
                lambda: ("where", self.condition(depth - 1), inner(), inner()),
                lambda: (self.pick(["add", "subtract", "multiply"]), inner(), inner()),
                lambda: (self.pick(["minimum", "maximum"]), inner(), inner()),
                lambda: (self.pick(["floor_divide", "remainder"]), inner(), divisor()),
                lambda: (self.pick(["negative", "absolute", "square"]), inner()),
            ]
        )()

    def real(self, depth):
        if depth <= 0:
            return self.pick([0.5, -0.1, 2.0, "i", "j"])
        inner = functools.partial(self.real, depth - 1)
        divisor = inner if self.has_faults else lambda: self.pick([2, 0.3, -1.5])
        return self.pick(
            [
                lambda: self.element(depth, self.pick(["f4", "f8", "f8"])),
                lambda: self.element(depth, self.pick(["f4", "f8", "f8"])),
                lambda: self.integer(depth),
                lambda: ("where", self.condition(depth - 1), inner(), inner()),
                lambda: (self.pick(["add", "subtract", "multiply"]), inner(), inner()),
                lambda: (self.pick(["minimum", "maximum"]), inner(), inner()),
                lambda: (self.pick(["divide", "floor_divide", "remainder"]), inner(), divisor()),
                lambda: (self.pick(["negative", "absolute", "square"]), inner()),
                lambda: ("sqrt", inner() if self.has_faults else ("absolute", inner())),
            ]
        )()

    def condition(self, depth):
        if depth > 0 and self.one_in(3):
            inner = functools.partial(self.condition, depth - 1)
            if self.one_in(3):
                return self.pick([("invert", inner()), self.element(depth, "?")])
            return self.pick(["bitwise_and", "bitwise_or"]), inner(), inner()
        side = self.real if self.one_in(4) else self.integer
        return self.pick(sorted(reference.COMPARISONS)), side(depth), side(depth)

    def infinite(self, depth):
        infinity = self.pick([math.inf, -math.inf])
        term = ("where", self.condition(1), infinity, self.integer(1))
        if depth and self.one_in(2):
            other = self.infinite(0) if self.one_in(2) else self.pick([1, "j", -infinity])
            term = (self.pick(["add", "subtract", "minimum", "maximum"]), term, other)
        return (self.pick(["negative", "absolute"]), term) if self.one_in(6) else term

    def adjustments(self, most):
        def one():
            name = self.pick(["add"] * 4 + ["subtract", "subtract", "minimum", "maximum", "when"])
            depth = self.between(0, 2)
            if name == "when":
                return name, self.integer(1) if self.one_in(5) else self.condition(depth)
            if self.one_in(12):
                return name, self.infinite(1)
            if self.has_floats:
                return name, self.real(depth)
            return name, ("multiply", self.integer(depth), self.scale)

        return [one() for _ in range(self.between(0, most))]

    def move(self, is_grid, earlier, tables):
        if earlier and self.one_in(3):
            return Move(self.pick(earlier), 0, "j", self.adjustments(2))
        far = functools.partial(self.pick, [1, 1, 1, 1, 2, 3, 8])
        if is_grid:
            up, left = self.pick([(far(), 0), (0, far()), (far(), far())])
            column = ("subtract", "j", left)
        else:
            up = far()
            column = self.pick(
                [
                    "j",
                    ("add", "j", self.between(-3, 3)),
                    ("add", "j", self.between(-3, 3)),
                    ("subtract", "j", ("element", self.rng.integers(-2, 4, self.rows), "i")),
                    ("subtract", "j", self.integer(1)),
                    ("add", self.integer(2), 0),
                    ("remainder", "i", 3),
                    self.between(-1, self.columns),
                ]
            )
        return Move(self.random.randrange(tables), up, column, self.adjustments(2))

    def cells(self, tables, corner):
        def index(length):
            bounds = [self.pick([None, self.between(-length, length)]) for _ in range(2)]
            some = slice(*bounds, self.pick([1, 2, 3, -1, -2]))
            return self.pick([corner, corner, slice(None), some, self.between(-length, length - 1)])

        count = self.between(1, 3)
        return [
            (self.between(0, tables - 1), index(self.rows), index(self.columns))
            for _ in range(count)
        ]

    def problem(self):
        count, is_grid = self.pick([1, 1, 2, 3]), self.one_in(2)
        order, tables = self.random.sample(range(count), count), []
        for table in range(count):
            earlier = order[: order.index(table)]
            moves = [self.move(is_grid, earlier, count) for _ in range(self.between(1, 4))]
            tables.append(Table(moves, self.adjustments(2) if self.one_in(2) else []))
        initial = self.pick([0] * 8 + [3, -2, 0.5, math.inf, -math.inf])
        band = self.pick([None, None, None, 0, 1, self.between(0, self.rows)])
        start, end = self.cells(count, 0), self.cells(count, -1)
        return Problem(self.rows, self.columns, self.maximize, tables, start, end, initial, band)


def written(problem):
    """The problem in `cl.dp`: the recurrence, and the arguments of `solve`."""
    r = cl.dp.Recurrence(problem.rows, problem.columns, maximize=problem.maximize)
    (i, j), tables = r.indices, r.tables(*map(str, range(len(problem.tables))))

    def term(given):
        if not isinstance(given, tuple):
            return {"i": i, "j": j}.get(given, given) if isinstance(given, str) else given
        if given[0] == "element":
            return r.array(given[1])[tuple(map(term, given[2:]))]
        first, *rest = map(term, given[1:])
        # NumPy would fold constants by rules of its own.
        if isinstance(first, int | float):
            first = np.where(i >= 0, first, first)
        return getattr(np, given[0])(first, *rest)

    def adjusted(move, adjustments):
        for name, given in adjustments:
            move = (
                move.when(term(given)) if name == "when" else getattr(np, name)(move, term(given))
            )
        return move

    for table, (moves, after) in zip(tables, problem.tables, strict=True):
        moves = [adjusted(tables[m.table][i - m.up, term(m.column)], m.adjustments) for m in moves]
        table[i, j] = adjusted(cl.dp.best(*moves), after)
    start, end = ([tables[t][x, y] for t, x, y in cells] for cells in (problem.start, problem.end))
    return r, {"start": start, "end": end, "initial": problem.initial, "band": problem.band}


def outcome(solve, **settings):
    try:
        found = solve(**settings)
    except cl.NoPathError:
        return None
    except ValueError as error:
        if "NaN" not in str(error) and "by zero" not in str(error):
            raise
        return reference.FAULT
    if not isinstance(found, cl.dp.Solution):
        return found
    assert found.stats.peak_bytes <= (settings.get("memory") or math.inf)
    moves = [None if move == "start" else int(move) for move in found.moves]
    return found.value, list(
        zip(map(int, found.tables), *found.path.T.tolist(), moves, strict=True)
    )


def check(seed, longest):
    """Returns what kind of outcome it was."""
    problem = Author(seed, longest).problem()
    r, query = written(problem)
    solve, value = (functools.partial(method, **query) for method in (r.solve, r.value))
    try:
        least = least_memory(solve)
    except OverflowError:
        return "too large"
    expected = reference.solve(problem)
    level = SIMD_LEVELS[seed % len(SIMD_LEVELS)]
    context = f"seed {seed}\n{r}\n{query}"
    assert outcome(solve) == expected, context
    with simd(level):
        for memory, threads in [(least, 1), (least * (2 + seed % 7), 3)]:
            assert outcome(solve, memory=memory, threads=threads) == expected, context
    alone = outcome(value, memory=least_memory(value))
    if not isinstance(expected, tuple):
        assert alone is expected, context
        return "no path" if expected is None else "fault"
    assert (alone, type(alone)) == (expected[0], type(expected[0])), context
    assert reference.rescore(problem, expected[1]) == alone
    return "path" if len(expected[1]) > 1 else "start"


@pytest.mark.parametrize(("count", "longest"), [(1200, 9), (60, 75)])
def test_random_recurrences_match_the_reference(count, longest):
    kinds = collections.Counter(check(seed, longest) for seed in range(count))
    assert kinds["path"] > count / 5
    assert min(kinds["no path"], kinds["fault"]) >= count / 60 >= kinds["too large"]
