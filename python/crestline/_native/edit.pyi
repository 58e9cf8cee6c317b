from typing import Self, final

from crestline._alignment import EditScript
from crestline._edit_costs import Costs
from crestline._letters import Letters
from crestline._types import Settings

__all__ = ["Scheme", "distance", "find", "script"]

@final
class Scheme:
    def __new__(cls, costs: Costs, mode: str, letters: Letters | None, sets: bool) -> Self: ...

def script(a: object, b: object, scheme: Scheme, settings: Settings) -> EditScript: ...
def distance(
    a: object, b: object, scheme: Scheme, cutoff: float | None, settings: Settings
) -> int | float: ...
def find(
    a: object, b: object, scheme: Scheme, cutoff: float, settings: Settings
) -> list[EditScript]: ...
