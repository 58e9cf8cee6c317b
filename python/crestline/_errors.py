"""The exceptions and warnings of crestline."""

import sys
import warnings
from collections.abc import Hashable, Iterable


class NoPathError(ValueError):
    """Nothing is feasible."""

    __module__ = "crestline"


class CycleError(ValueError):
    """The graph is not acyclic. `cycle` lists the vertices of one cycle, along its edges."""

    __module__ = "crestline"

    def __init__(self, message: str, cycle: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.cycle = list(cycle)


class BudgetError(MemoryError):
    """The problem does not fit `memory`, or the machine. `needed` bytes would do."""

    __module__ = "crestline"

    def __init__(self, message: str, needed: int = 0) -> None:
        super().__init__(message)
        self.needed = needed


class InputWarning(UserWarning):
    """The input is legal, but almost surely a mistake. The result is that of the input as given."""

    __module__ = "crestline"


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warns at the line that called into crestline, however deep the check lies."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "crestline":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
