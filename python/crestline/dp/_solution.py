"""The result of solving a recurrence."""

from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._native import Stats
from .._plot import axes, counted
from .._results import Result
from .._types import Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Solution(Result):
    """The best path through the tables of a recurrence, as k cells from its start to its end.

    Attributes:
        value: The value of its last cell.
        path: k × 2: the row and the column of each cell.
        stats: What the call used.

    Example:
        >>> from crestline.dp import Recurrence, best
        >>> r = Recurrence(3, 2)
        >>> (i, j), T = r.indices, r.table("T")
        >>> T[i, j] = best(stay=T[i - 1, j] + j, advance=T[i - 1, j - 1])
        >>> found = r.solve(start=T[0, 0], end=T[-1, -1])
        >>> found.value, found.path.tolist(), found.moves
        (1, [[0, 0], [1, 1], [2, 1]], ('start', 'advance', 'stay'))
    """

    __module__ = "crestline.dp"

    value: int | float
    path: Ints
    stats: Stats
    _tables: NDArray[np.uint8]
    _moves: NDArray[np.int16]
    # Each table's name, and those of its moves. A long path's names are only listed on demand.
    _names: tuple[tuple[str, tuple[str, ...]], ...] = field(compare=False)

    @cached_property
    def tables(self) -> tuple[str, ...]:
        """The name of each cell's table."""
        return tuple(np.array([name for name, _ in self._names], object)[self._tables].tolist())

    @cached_property
    def moves(self) -> tuple[str, ...]:
        """The name of the move that reached each cell, or its position as text; "start" first."""
        firsts = np.cumsum([0, *(len(moves) for _, moves in self._names)])
        names = np.array([move for _, moves in self._names for move in moves], object)
        return ("start", *names[firsts[self._tables[1:]] + self._moves[1:]].tolist())

    def _compared(self) -> dict[str, Any]:
        return {"value": self.value, "path": self.path, "tables": self.tables, "moves": self.moves}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the path as it lies in the table, with `j` across and `i` downwards.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> from matplotlib.figure import Figure
            >>> from crestline.dp import Recurrence
            >>> r = Recurrence(3, 3)
            >>> (i, j), T = r.indices, r.table("T")
            >>> T[i, j] = T[i - 1, j - 1] + 1
            >>> r.solve(start=T[0, 0], end=T[2, 2]).plot(Figure().subplots()).get_xlabel()
            'column j'
        """
        ax = axes(ax)
        ax.plot(self.path[:, 1], self.path[:, 0], marker="." if len(self.path) <= 100 else "")
        counted(ax.xaxis, "column j")
        counted(ax.yaxis, "row i")
        ax.yaxis.set_inverted(True)
        return ax
