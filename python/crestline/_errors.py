"""The exceptions of crestline."""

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
