from typing import Any, TypeAlias

from numpy.typing import NDArray

from .._alignment import EditScript
from .._dtw import Rules
from .._families import Call
from .._joined import Sequences, Series
from .._lcs import CommonSubsequence
from .._types import Floats, Ints, Settings
from . import Stats, align, edit

__all__ = [
    "align_score",
    "dtw_cost",
    "edit_distance",
    "lcs_length",
    "paired_align_score",
    "paired_dtw",
    "paired_dtw_cost",
    "paired_edit_distance",
    "paired_edit_script",
    "paired_lcs",
    "paired_lcs_length",
]

_Sides: TypeAlias = tuple[Sequences, Sequences | None]
_Found: TypeAlias = NDArray[Any] | tuple[Ints, Floats, Stats]

def edit_distance(
    sides: _Sides, scheme: edit.Scheme, cutoff: float | None, call: Call
) -> _Found: ...
def lcs_length(sides: _Sides, method: str, cutoff: float | None, call: Call) -> _Found: ...
def align_score(
    sides: _Sides, scheme: align.Scheme, gaps: Floats | None, cutoff: float | None, call: Call
) -> _Found: ...
def dtw_cost(
    sides: tuple[Series, Series | None], rules: Rules, cutoff: float, call: Call
) -> _Found: ...
def paired_edit_script(
    a: list[object], b: list[object], scheme: edit.Scheme, settings: Settings
) -> list[EditScript]: ...
def paired_edit_distance(
    a: list[object], b: list[object], scheme: edit.Scheme, cutoff: float | None, settings: Settings
) -> NDArray[Any]: ...
def paired_align_score(
    a: list[object], b: list[object], scheme: align.Scheme, cutoff: float | None, settings: Settings
) -> NDArray[Any]: ...
def paired_lcs(
    a: list[object], b: list[object], method: str, settings: Settings
) -> list[CommonSubsequence]: ...
def paired_lcs_length(
    a: list[object], b: list[object], method: str, cutoff: float | None, settings: Settings
) -> NDArray[Any]: ...
def paired_dtw(
    sides: tuple[Series, Series], rules: Rules, settings: Settings
) -> tuple[list[tuple[float, Ints]], Stats]: ...
def paired_dtw_cost(
    sides: tuple[Series, Series], rules: Rules, cutoff: float, settings: Settings
) -> Floats: ...
