"""The exceptions and warnings of crestline."""

import sys
import warnings
from collections.abc import Hashable, Iterable


class NoPathError(ValueError):
    """Nothing is feasible.

    Example:
        >>> from crestline import ctc_align
        >>> try:
        ...     ctc_align([[-1.0, -1.0]], [1, 1])
        ... except NoPathError:
        ...     print("two labels do not fit one frame")
        two labels do not fit one frame
    """

    __module__ = "crestline"


class CycleError(ValueError):
    """The graph is not acyclic. `cycle` lists the vertices of one cycle, along its edges.

    Example:
        >>> from crestline import Dag
        >>> try:
        ...     Dag([0, 1], [1, 0])
        ... except CycleError as error:
        ...     print(sorted(error.cycle))
        [0, 1]
    """

    __module__ = "crestline"

    def __init__(self, message: str, cycle: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.cycle = list(cycle)


class BudgetError(MemoryError):
    """The problem does not fit `memory`, or the machine. `needed` bytes would do.

    Example:
        >>> from crestline import align
        >>> try:
        ...     align("GATTACA" * 500, "GATACA" * 500, memory=100)
        ... except BudgetError as error:
        ...     print(align("GATTACA" * 500, "GATACA" * 500, memory=error.needed).score)
        3000
    """

    __module__ = "crestline"

    def __init__(self, message: str, needed: int = 0) -> None:
        super().__init__(message)
        self.needed = needed


class InputWarning(UserWarning):
    """The input is legal, but almost surely a mistake. The result is that of the input as given.

    Example:
        >>> from crestline import align_score
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     score = align_score("AAAA", "CCCC", mismatch=4)
        >>> caught[0].category is InputWarning
        True
    """

    __module__ = "crestline"


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warns at the line that called into crestline, however deep the check lies."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "crestline":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
