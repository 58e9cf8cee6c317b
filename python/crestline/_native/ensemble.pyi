from .._alignment import Alignment
from .._types import Floats, Ints, Settings
from . import Stats
from .align import Scheme

__all__ = ["centroid", "sample"]

def centroid(
    a: object, b: object, scheme: Scheme, temperature: float, gamma: float, settings: Settings
) -> tuple[Ints, Floats, float, Stats]: ...
def sample(
    a: object,
    b: object,
    scheme: Scheme,
    temperature: float,
    count: int,
    seed: int,
    settings: Settings,
) -> list[Alignment]: ...
