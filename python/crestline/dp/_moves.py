"""Cells of tables, the moves that adjust them, and the best of several."""

from typing import Any, TypeAlias

from .._errors import warn
from ._expression import Expression
from ._printing import ATOM, Text, operation, text_of
from ._terms import Term, as_index, as_term, common_owner

Adjustment: TypeAlias = tuple[str, Term]
"""NumPy's name of the operation, or "when"; and its term."""

_ALLOWED = (
    "move + term, move - term, np.maximum(move, term), np.minimum(move, term) and "
    "move.when(condition)"
)


class Move(Expression):
    """One cell of a table, or the best of several moves, adjusted by terms."""

    __slots__ = ("owner",)
    owner: object

    def parts(self) -> "tuple[Cell | Best, list[Adjustment]]":
        """What it adjusts, and its adjustments in order."""
        move, adjustments = self, []
        while isinstance(move, Adjusted):
            adjustments.append(move.adjustment)
            move = move.inner
        assert isinstance(move, Cell | Best)
        return move, adjustments[::-1]

    def when(self, condition: object) -> "Move":
        """The same move, existing only at the cells where `condition` holds.

        Args:
            condition: A term. A number holds where it is not zero.

        Returns:
            A move.

        Example:
            >>> from crestline.dp import Recurrence
            >>> r = Recurrence(5, 5)
            >>> (i, j), T = r.indices, r.table("T")
            >>> (T[i - 1, j] + 1).when(j > 2)
            (T[i - 1, j] + 1).when(j > 2)
        """
        return Adjusted(self, "when", as_term(condition))

    def _apply(self, name: str, operands: tuple[object, ...]) -> Any:
        if name == "positive":
            return self
        others = [operand for operand in operands if not isinstance(operand, Move)]
        is_subtracted = name == "subtract" and operands[0] is not self
        if name in ("add", "subtract", "maximum", "minimum") and others and not is_subtracted:
            return Adjusted(self, name, as_term(others[0]))
        raise TypeError(f"{self!r} reads a table. {_objection(name, len(operands) - len(others))}")

    def __repr__(self) -> str:
        base, adjustments = self.parts()
        text = Text(base.text())
        for name, term in adjustments:
            if name == "when":
                text = Text(f"{text.within(ATOM)}.when({term!r})")
            else:
                text = operation(name, [text, text_of(term)])
        return text.text


def _objection(name: str, cells: int) -> str:
    if name == "where":
        return (
            "np.where takes terms, not cells; write "
            "cl.dp.best(first.when(condition), second.when(~condition))"
        )
    if name in ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"):
        return (
            "A cell cannot be compared, by Python's max or min or in a condition; write "
            "cl.dp.best(first, second) to choose among moves, and np.maximum(move, term) or "
            "np.minimum(move, term) to limit one"
        )
    if name in ("maximum", "minimum"):
        return f"np.{name} takes a move and a term; to choose among moves, write cl.dp.best(a, b)"
    if cells > 1:
        return (
            "A path comes from one cell, so two cells cannot be combined, as in a sum; a move is "
            f"one cell, adjusted by {_ALLOWED}. To choose among moves, write cl.dp.best(a, b)"
        )
    return (
        f"A better cell must give a better move, so a cell takes only {_ALLOWED}. For a product, "
        "add logarithms"
    )


class Cell(Move):
    """`table[row, column]`: a move if both are terms, and a start or an end if both are fixed."""

    __slots__ = ("column", "name", "row", "table")

    def __init__(self, name: str, table: int, owner: object, row: object, column: object) -> None:
        self.name, self.table, self.owner, self.row, self.column = name, table, owner, row, column

    def indices(self) -> tuple[Term, Term]:
        """Its row and its column, for use in a move."""
        if isinstance(self.row, slice) or isinstance(self.column, slice):
            raise TypeError(
                f"a move reads one cell, and {self!r} is many; list them, as in "
                f"cl.dp.best(*({self.name}[i - 1, k] for k in range(n)))"
            )
        indices = as_index(self.row, self.name), as_index(self.column, self.name)
        common_owner(self.owner, indices)
        if indices[1].op == "constant" and indices[1].value < 0:
            warn(
                f"a move reads {self.text()}, which is outside the table, so it never exists; "
                "indices do not wrap in a move, so count the column from 0"
            )
        return indices

    def text(self) -> str:
        """As it was written."""
        return f"{self.name}[{_index_text(self.row)}, {_index_text(self.column)}]"


def _index_text(index: object) -> str:
    if not isinstance(index, slice):
        return str(index)
    parts = ["" if part is None else str(part) for part in (index.start, index.stop, index.step)]
    return ":".join(parts if parts[2] else parts[:2])


class Adjusted(Move):
    """A move with one more adjustment."""

    __slots__ = ("adjustment", "inner")

    def __init__(self, inner: Move, name: str, term: Term) -> None:
        self.inner, self.adjustment = inner, (name, term)
        self.owner = common_owner(inner.owner, (term,))


class Best(Move):
    """The best of several moves, of which those with a name come last."""

    __slots__ = ("moves", "names")

    def __init__(self, moves: list[Move], names: list[str]) -> None:
        self.moves, self.names = moves, names
        self.owner = getattr(moves[0], "owner", None)

    def labels(self) -> list[str]:
        """Each move's name, or else its position."""
        return [*map(str, range(len(self.moves) - len(self.names))), *self.names]

    def text(self) -> str:
        """As it was written; a long one has a line for each move."""
        keywords = [""] * (len(self.moves) - len(self.names)) + [f"{x}=" for x in self.names]
        moves = [f"{keyword}{move!r}" for keyword, move in zip(keywords, self.moves, strict=True)]
        if len(line := ", ".join(moves)) <= 72:
            return f"best({line})"
        return "best(\n" + "".join(f"    {move},\n" for move in moves) + ")"


def best(*moves: Move, **named: Move) -> Move:
    """The best of several moves. The first listed wins a tie.

    It may be adjusted in turn, after it has chosen.

    Args:
        *moves: Moves that a solution names by their position, as text.
        **named: Moves with names. "start" is reserved.

    Returns:
        What a table can be defined by.

    Example:
        >>> from crestline.dp import Recurrence
        >>> r = Recurrence(5, 5)
        >>> (i, j), T = r.indices, r.table("T")
        >>> best(stay=T[i - 1, j], advance=T[i - 1, j - 1] + 1) - j
        best(stay=T[i - 1, j], advance=T[i - 1, j - 1] + 1) - j
    """
    if not moves and not named:
        raise TypeError("best needs at least one move")
    result = Best([*moves, *named.values()], list(named))
    if "start" in named:
        raise ValueError("the name start is reserved for the first cell of a path; choose another")
    labels = result.labels()
    if len(set(labels)) < len(labels):
        raise ValueError("a move is named by the position of another; choose another name")
    for label, move in zip(labels, result.moves, strict=True):
        require_move(move, f"the move {label} of best")
        if isinstance(move.parts()[0], Best):
            raise TypeError(
                f"the move {label} of best is itself a best; list its moves in the outer one, or "
                "define another table U by it, and read U[i, j]"
            )
        if move.owner is not result.owner:
            raise ValueError(f"the move {label} of best belongs to another recurrence")
    return result


def require_move(value: object, role: str) -> None:
    if isinstance(value, Move):
        return
    if not isinstance(value, Term) and hasattr(value, "__iter__"):
        raise TypeError(f"{role} is a {type(value).__name__}; unpack it, as in best(*moves)")
    raise TypeError(
        f"{role} is {value!r}, which reads no table, but a move is a cell adjusted by terms. To "
        "let a path begin at a fixed value, pass start= and initial= to solve: start=T[:, :] lets "
        "it begin anywhere"
    )
