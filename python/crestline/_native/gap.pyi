from collections.abc import Callable, Sequence

from .._alignment import Alignment, EditScript
from .._callbacks import Callback
from .._types import Floats, Settings
from .align import Scheme
from .segment import BuiltinCost

__all__ = ["align", "edit"]

def edit(
    a: object,
    b: object,
    cost_a: tuple[BuiltinCost | Callback, str],
    cost_b: tuple[BuiltinCost | Callback, str],
    substitute: float | None,
    method: str,
    settings: Settings,
) -> EditScript: ...
def align(
    a: Sequence[object],
    b: Sequence[object],
    scheme: Scheme,
    tabulate: Callable[[int], Floats],
    settings: Settings,
) -> list[Alignment]: ...
