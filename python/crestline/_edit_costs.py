"""Checks the keywords of the edit solvers, and turns them into a native `Scheme`."""

import functools
import numbers
from typing import TypeAlias

import numpy as np

from . import _inputs
from ._letters import Letters, Nucleotides
from ._native import edit as native
from ._types import Floats, Ints

_Gap: TypeAlias = int | float | Ints | Floats
Costs: TypeAlias = tuple[_Gap, _Gap, int | float | None, bool]
"""`insert`, `delete` and `substitute`, and whether all of them are integers."""

_IMMUTABLE = frozenset((str, int, float, bool, type(None)))


def scheme(
    mode: str,
    insert: object,
    delete: object,
    substitute: object,
    ignore_case: bool,
    ambiguous: object,
) -> native.Scheme:
    """The scheme for these keywords. Short calls would spend most of their time on the checks."""
    options = (
        mode,
        insert,
        delete,
        substitute,
        _inputs.flag(ignore_case, "ignore_case"),
        ambiguous,
    )
    return _remembered(*options) if _IMMUTABLE.issuperset(map(type, options)) else _build(*options)


def _build(
    mode: str,
    insert: object,
    delete: object,
    substitute: object,
    ignore_case: bool,
    ambiguous: object,
) -> native.Scheme:
    costs = _costs(insert, delete, substitute)
    _inputs.choice(mode, "mode", ("global", "semiglobal", "prefix"))
    if ambiguous is not None:
        _inputs.choice(ambiguous, "ambiguous", ("iupac",))
        return native.Scheme(costs, mode, Nucleotides(ignore_case), True)
    return native.Scheme(costs, mode, Letters(None, (), None, True) if ignore_case else None, False)


_remembered = functools.lru_cache(maxsize=64, typed=True)(_build)


def _costs(insert: object, delete: object, substitute: object) -> Costs:
    if isinstance(substitute, float) and substitute == np.inf:
        raise ValueError("substitute is inf; pass None to forbid substitution")
    inserting, deleting = _gap(insert, "insert"), _gap(delete, "delete")
    replacing = None if substitute is None else _number(substitute, "substitute")
    if any(np.asarray(cost).dtype.kind == "f" for cost in (inserting, deleting, replacing)):
        return _as_floats(inserting), _as_floats(deleting), replacing, False
    return inserting, deleting, replacing, True


def _gap(cost: object, name: str) -> _Gap:
    if cost is None or isinstance(cost, numbers.Number | str) or getattr(cost, "ndim", 1) == 0:
        return _number(cost, name)
    return _inputs.integers_or_reals(cost, name)


def _number(cost: object, name: str) -> int | float:
    number = _inputs.number(cost, name, least=0)
    if isinstance(number, int) and number >= 2**63:
        raise OverflowError(f"{name} does not fit 64 signed bits; scale it down")
    return number


def _as_floats(cost: _Gap) -> _Gap:
    return cost.astype(np.float64, copy=False) if isinstance(cost, np.ndarray) else cost
