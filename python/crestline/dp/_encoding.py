"""A recurrence as the flat lists that the core takes."""

import math
import operator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._native import dp as native
from ._expression import Expression, OutsideError
from ._moves import Adjustment, Best, Cell, Move
from ._printing import in_order
from ._terms import Array, Term, as_number

Node: TypeAlias = tuple[str, object, list[int]]
"""A term's operation, its constant or the number of its array, and the numbers of its operands."""
Adjustments: TypeAlias = list[tuple[str, int]]
Definition: TypeAlias = tuple[list[tuple[str, int, int, int, Adjustments]], Adjustments]
"""Each move's name, table, row, column and adjustments; and those of the best."""
Steps: TypeAlias = tuple[int, int, int]
Cells: TypeAlias = tuple[int, Steps, Steps]


class Problem(NamedTuple):
    size: tuple[int, int]
    maximize: bool
    arrays: list[tuple[NDArray[Any], tuple[int, ...]]]
    terms: list[Node]
    tables: list[tuple[str, *Definition]]
    start: list[Cells]
    end: list[Cells]
    initial: int | float
    band: int | None


def too_many(most: int, what: str) -> ValueError:
    return ValueError(
        f"a recurrence may have at most {most} {what}; for more, use trace or trace_layers"
    )


class Encoder:
    """Numbers the terms of a recurrence as its tables are defined, and holds it to the limits."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        # By `id`, which stays unique while `_kept` holds the terms.
        self._numbers: dict[int, int] = {}
        self._kept: list[Term] = []
        self._operations = self._moves = 0

    def definition(self, move: Move) -> Definition:
        """The definition of a table by `move`. If that is refused, nothing has changed."""
        before = len(self.nodes), len(self._numbers), self._operations, self._moves
        try:
            return self._definition(move)
        except BaseException:
            nodes, numbers, self._operations, self._moves = before
            del self.nodes[nodes:]
            while len(self._numbers) > numbers:
                self._numbers.popitem()
            raise

    def _definition(self, move: Move) -> Definition:
        base, after = move.parts()
        if not isinstance(base, Best):
            base, after = Best([move], []), []
        self._moves += len(base.moves)
        if self._moves > native.MAX_MOVES:
            raise too_many(native.MAX_MOVES, "moves")
        moves = []
        for label, one in zip(base.labels(), base.moves, strict=True):
            cell, adjustments = one.parts()
            assert isinstance(cell, Cell)
            row, column = map(self._number, cell.indices())
            moves.append((label, cell.table, row, column, self._adjustments(adjustments)))
        return moves, self._adjustments(after)

    def _adjustments(self, adjustments: list[Adjustment]) -> Adjustments:
        self._count(len(adjustments))
        return [(name, self._number(term)) for name, term in adjustments]

    def _count(self, operations: int) -> None:
        self._operations += operations
        if self._operations > native.MAX_OPERATIONS:
            raise too_many(native.MAX_OPERATIONS, "operations")

    def _number(self, root: Term) -> int:
        numbers, nodes = self._numbers, self.nodes
        self._kept.append(root)
        for term in in_order(root, numbers):
            operands = [numbers[id(operand)] for operand in term.operands]
            if term.op != "element":
                nodes.append((term.op, term.value, operands))
            else:
                nodes.append((term.op, term.value.number, operands))
                if term.kind == "boolean":
                    # The core reads booleans as bytes.
                    nodes.append(("constant", 0, []))
                    nodes.append(("not_equal", None, [len(nodes) - 2, len(nodes) - 1]))
            numbers[id(term)] = len(nodes) - 1
            self._count(bool(operands))
        return numbers[id(root)]


def flattened(array: Array) -> tuple[NDArray[Any], tuple[int, ...]]:
    flat = array.values.reshape(-1)
    return flat.view(np.uint8) if flat.dtype.kind == "b" else flat, array.shape


def initial_value(initial: object) -> int | float:
    number = as_number(initial, "initial")
    if math.isnan(number):
        raise ValueError("initial is NaN; pass a number")
    return number


def listed_cells(given: object, name: str, owner: object, size: tuple[int, int]) -> list[Cells]:
    """`start` or `end`."""
    listed = []
    for cell in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(cell, Cell):
            raise TypeError(
                f"{name} must be cells of a table, such as T[0, 0], T[-1, :] or T[:, :], or a "
                f"list of those, not {cell!r}"
            )
        if cell.owner is not owner:
            raise ValueError(f"{name} has {cell!r}, which belongs to another recurrence")
        rows, columns = (
            _steps(cell.row, size[0], cell, name),
            _steps(cell.column, size[1], cell, name),
        )
        listed.append((cell.table, rows, columns))
    return listed


def _steps(index: Any, length: int, cell: Cell, name: str) -> Steps:
    """The positions that an integer or a slice picks, in rising order."""
    try:
        if isinstance(index, Expression | bool):
            raise TypeError
        if not isinstance(index, slice):
            position = range(length)[operator.index(index)]
            return position, position + 1, 1
        picked = range(length)[index]
    except TypeError:
        raise TypeError(f"{name} takes integers and slices, as in T[0, :], not {cell!r}") from None
    except IndexError:
        raise OutsideError(f"{name} has {cell!r}, outside an axis of length {length}") from None
    if not picked:
        return 0, 0, 1
    first, last = sorted((picked[0], picked[-1]))
    return first, last + 1, min(abs(picked.step), length)
