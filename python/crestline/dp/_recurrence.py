"""A recurrence: its tables, their definitions, and solving it."""

from collections.abc import Callable
from typing import NoReturn, TypeAlias, TypeVar

from .. import _inputs
from .._errors import CycleError
from .._native import dp as native
from .._types import Memory, Progress, Settings
from . import _encoding
from ._encoding import Definition, Encoder, Problem
from ._moves import Cell, Move, require_move
from ._solution import Solution
from ._terms import Array, Term

Places: TypeAlias = Cell | list[Cell] | tuple[Cell, ...]
T = TypeVar("T")

_LONGEST_SIDE = 2**40


class Table:
    """A value for each cell. `T[i, j] = ...` defines it, and `T[row, column]` reads it.

    It refers to its recurrence, but cells only to a token of that. With no cycle of references,
    large arrays are freed as soon as the recurrence is.
    """

    __slots__ = ("_name", "_number", "_recurrence")

    def __init__(self, name: str, number: int, recurrence: "Recurrence") -> None:
        self._name, self._number, self._recurrence = name, number, recurrence

    def __repr__(self) -> str:
        return self._recurrence._equation(self._number)

    def __iter__(self) -> NoReturn:
        raise TypeError(
            f"{self._name} is one table, and is never held whole; r.tables gives several"
        )

    def __getitem__(self, key: object) -> Cell:
        if not isinstance(key, tuple) or len(key) != 2:
            raise TypeError(f"a table takes a row and a column, as in {self._name}[i - 1, j]")
        return Cell(self._name, self._number, self._recurrence._owner, *key)

    def __setitem__(self, key: object, move: Move) -> None:
        self._recurrence._define(self._number, key, move)


class Recurrence:
    """Tables of `rows` × `columns` cells, each the best of some moves from earlier cells.

    A move is one cell of a table, adjusted by terms. It does not exist where it reads outside a
    table or an array, or an unreachable cell, or where its condition fails, or where it comes to
    the worst infinity. So a recurrence needs no boundary cases.

    Either every move reads `[i - p, j - q]` for constants from 0 to 8, or every move reads row
    `i - p` for a constant from 1 to 8, at any integer term for the column. Both shapes may read
    the same cell of another table, if that makes no cycle.

    Args:
        rows: The values of `i` are `range(rows)`.
        columns: The values of `j` are `range(columns)`.
        maximize: Whether the highest value is best, or the lowest.

    Example:
        >>> from crestline.dp import best
        >>> r = Recurrence(4, 7)
        >>> (i, j), K = r.indices, r.table("K")
        >>> size, worth = r.array([3, 4, 2]), r.array([30, 50, 15])
        >>> K[i, j] = best(skip=K[i - 1, j], take=K[i - 1, j - size[i - 1]] + worth[i - 1])
        >>> print(r)
        maximize over 4 × 7 cells, with a of shape (3,), b of shape (3,):
        K[i, j] = best(skip=K[i - 1, j], take=K[i - 1, j - a[i - 1]] + b[i - 1])
        >>> r.solve(start=K[0, :], end=K[-1, -1]).moves
        ('start', 'skip', 'take', 'take')
    """

    __module__ = "crestline.dp"

    def __init__(self, rows: int, columns: int, *, maximize: bool = True) -> None:
        self._size = _side(rows, "rows"), _side(columns, "columns")
        self._maximize = _inputs.flag(maximize, "maximize")
        self._owner = owner = object()
        self._indices = Term("i", (), "integer", owner), Term("j", (), "integer", owner)
        self._arrays: list[Array] = []
        self._names: list[str] = []
        self._definitions: dict[int, tuple[Move, Definition]] = {}
        self._encoder = Encoder()

    @property
    def indices(self) -> tuple[Term, Term]:
        """The terms `i` and `j`: a cell's row and its column."""
        return self._indices

    def array(self, values: object) -> Array:
        """Lets terms read some data.

        Args:
            values: Numbers in any number of dimensions, or text or bytes as code points. A
                contiguous array of a common dtype is read in place, when the recurrence is solved.

        Returns:
            An array to index by integer terms, one for each dimension. Indices never wrap.

        Example:
            >>> r = Recurrence(3, 3)
            >>> (i, j), a = r.indices, r.array([[1, 2], [3, 4]])
            >>> 2 * a[i - 1, j - 1]
            2 * a[i - 1, j - 1]
        """
        self._arrays.append(array := Array(values, len(self._arrays), self._owner))
        return array

    def table(self, name: str) -> Table:
        """Adds a table, to be defined once by `T[i, j] = ...`.

        Args:
            name: What solutions and errors call it.

        Returns:
            The table.

        Example:
            >>> r = Recurrence(3, 3)
            >>> (i, j), T = r.indices, r.table("T")
            >>> T[i, j] = T[i - 1, j] + j
            >>> T
            T[i, j] = T[i - 1, j] + j
        """
        return self.tables(name)[0]

    def tables(self, *names: str) -> tuple[Table, ...]:
        """Adds several tables.

        Args:
            *names: What solutions and errors call them.

        Returns:
            A table for each name.

        Example:
            >>> H, D, I = Recurrence(3, 3).tables("H", "D", "I")
            >>> D[0, :]
            D[0, :]
        """
        first = len(self._names)
        if first + len(names) > native.MAX_TABLES:
            raise _encoding.too_many(native.MAX_TABLES, "tables")
        for position, name in enumerate(names):
            if not isinstance(name, str):
                raise TypeError(f"a table's name must be a str, not {type(name).__name__}")
            if name in self._names or name in names[:position]:
                raise ValueError(f"there is already a table named {name}; choose another name")
        self._names += names
        return tuple(Table(name, number, self) for number, name in enumerate(names, first))

    def solve(
        self,
        *,
        start: Places,
        end: Places,
        initial: float = 0,
        band: int | None = None,
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> Solution:
        """Finds the best path from a start to an end.

        Among equal ends it takes the first by row, then by column, then as listed. Going back from
        there, a start beats an equal move, and the first listed of equal moves wins.

        Args:
            start: Cells by NumPy's integers and slices, such as `T[0, :]`, or a list of those.
                Each has the value `initial`, unless a move is strictly better.
            end: Cells in the same form.
            initial: The value of a start.
            band: With δ = columns - rows, cells outside
                min(0, δ) - band ≤ j - i ≤ max(0, δ) + band are unreachable.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            The path and its value. That is an exact `int` if `initial` and every adjusting term
            is an integer or a literal infinity, and otherwise a float.

        Raises:
            NoPathError: No end is reachable.
            OverflowError: An integer could be inexact, or a sum of floats overflows.
            ValueError: A move that otherwise exists divides by zero, or meets a NaN.

        Example:
            >>> from crestline.dp import best
            >>> r = Recurrence(3, 2, maximize=False)
            >>> (i, j), cost, T = r.indices, r.array([[0, 5], [4, 1], [1, 3]]), r.table("T")
            >>> T[i, j] = best(T[i - 1, j], T[i - 1, 1 - j]) + cost[i, j]
            >>> found = r.solve(start=T[0, 0], end=T[-1, :])
            >>> found.value, found.path.tolist()
            (2, [[0, 0], [1, 1], [2, 0]])
        """
        problem = self._problem(start, end, initial, band)
        value, path, tables, moves, stats = self._run(
            native.solve, problem, (memory, threads, progress)
        )
        labels = tuple((name, tuple(move[0] for move in of)) for name, of, _ in problem.tables)
        return Solution(value, path.reshape(-1, 2), stats, tables, moves, labels)

    def value(
        self,
        *,
        start: Places,
        end: Places,
        initial: float = 0,
        band: int | None = None,
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> int | float:
        """Finds the value of the best path, in less time and memory than `solve`.

        Args:
            start: As in `solve`, like all the others.
            end: The cells where a path may end.
            initial: The value of a start.
            band: How far a path may stray from the diagonals between the corners.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            The `value` that `solve` would give.

        Example:
            >>> r = Recurrence(5, 1)
            >>> (i, j), T = r.indices, r.table("T")
            >>> T[i, j] = T[i - 1, j] + i**2
            >>> r.value(start=T[0, 0], end=T[-1, 0])
            30
        """
        problem = self._problem(start, end, initial, band)
        return self._run(native.value, problem, (memory, threads, progress))

    def __repr__(self) -> str:
        (rows, columns), goal = self._size, "maximize" if self._maximize else "minimize"
        arrays = ", ".join(f"{array.name} of shape {array.shape}" for array in self._arrays)
        heading = f"{goal} over {rows} × {columns} cells{arrays and ', with '}{arrays}:"
        return "\n".join([heading, *map(self._equation, range(len(self._names)))])

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Recurrence cannot be pickled or copied; pass a function that builds it")

    def _equation(self, table: int) -> str:
        defined = self._definitions.get(table)
        return f"{self._names[table]}[i, j] " + (f"= {defined[0]!r}" if defined else "is undefined")

    def _define(self, table: int, key: object, move: Move) -> None:
        name, (i, j) = self._names[table], self._indices
        if not (isinstance(key, tuple) and len(key) == 2 and key[0] is i and key[1] is j):
            raise TypeError(
                f"define all of {name} at once, by {name}[i, j] = ..., with i, j = r.indices. A "
                "recurrence needs no boundary cases: pass start= and initial= to solve"
            )
        if table in self._definitions:
            raise ValueError(
                f"{name} is already defined; give it all its moves at once, in one cl.dp.best"
            )
        require_move(move, f"the definition of {name}")
        if move.owner is not self._owner:
            raise ValueError(f"the definition of {name} reads a table of another recurrence")
        self._definitions[table] = move, self._encoder.definition(move)

    def _problem(self, start: Places, end: Places, initial: float, band: int | None) -> Problem:
        undefined: tuple[None, Definition] = None, ([], [])
        definitions = (self._definitions.get(k, undefined)[1] for k in range(len(self._names)))
        return Problem(
            self._size,
            self._maximize,
            list(map(_encoding.flattened, self._arrays)),
            self._encoder.nodes,
            [(name, *moves) for name, moves in zip(self._names, definitions, strict=True)],
            _encoding.listed_cells(start, "start", self._owner, self._size),
            _encoding.listed_cells(end, "end", self._owner, self._size),
            _encoding.initial_value(initial),
            band,
        )

    def _run(
        self, solver: Callable[[Problem, Settings], T], problem: Problem, settings: Settings
    ) -> T:
        try:
            return solver(problem, settings)
        except CycleError as error:
            if error.__traceback__ and error.__traceback__.tb_next:
                raise  # from the progress callback
            names = [self._names[table] for table in error.cycle]  # type: ignore[call-overload]
        reads = " reads ".join(f"{name}[i, j]" for name in [names[0], *reversed(names)])
        raise CycleError(
            f"the tables form a cycle within one cell: {reads}. Let one of these moves read an "
            "earlier cell, such as [i - 1, j] or [i, j - 1]",
            names,
        )


def _side(value: int, name: str) -> int:
    side = _inputs.integer(value, name, least=1)
    if side > _LONGEST_SIDE:
        raise OverflowError(f"{name} must be at most 2⁴⁰, got {side}")
    return side
