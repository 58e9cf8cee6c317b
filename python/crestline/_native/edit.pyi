from typing import Any

from crestline._edit import Costs
from crestline._types import Settings

__all__ = ["solve"]

def solve(
    a: object, b: object, semiglobal: bool, costs: Costs, path: bool, settings: Settings
) -> Any: ...
