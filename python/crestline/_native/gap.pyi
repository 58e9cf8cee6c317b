from collections.abc import Callable, Sequence
from typing import Any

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
) -> dict[str, Any]: ...
def align(
    a: Sequence[object],
    b: Sequence[object],
    scheme: Scheme,
    tabulate: Callable[[int], Floats],
    settings: Settings,
) -> list[dict[str, Any]]: ...
