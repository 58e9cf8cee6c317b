"""Edit scripts and edit distances."""

import numbers
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._alignment import EditScript
from ._native import edit as native
from ._types import Floats, Ints, Items, Memory, Progress

_Gap: TypeAlias = int | float | Ints | Floats
Costs: TypeAlias = tuple[_Gap, _Gap, int | float | None, bool]
"""`insert`, `delete` and `substitute`, and whether all of them are integers."""

_ONE = 1
_UNIT: Costs = (1, 1, 1, True)


def edit_script(
    a: Items,
    b: Items,
    *,
    mode: Literal["global", "semiglobal"] = "global",
    insert: ArrayLike = 1,
    delete: ArrayLike = 1,
    substitute: float | None = 1,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> EditScript:
    """The cheapest insertions, deletions and substitutions that turn `a` into `b`.

    Among the cheapest scripts this returns the one that ends first in `a` and, going back from
    there, takes a pair, else a deletion, else an insertion. Time is O(nm), and O(nd) for a distance
    of d; memory follows the shorter sequence. Case matters.

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise.
        mode: "global", or "semiglobal" to turn whichever part of `a` costs least into `b`.
        insert: The cost of inserting an item: a number, or one for each position of `b`.
        delete: The cost of deleting an item: a number, or one for each position of `a`.
        substitute: The cost of replacing an item by another, or None to forbid that. Costs are at
            least 0. The distance is an exact `int` if all of them are integers, else a `float`.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        An `EditScript`, with its distance, ranges and CIGAR.

    Example:
        >>> edit_script("kitten", "sitting")
        EditScript(distance=3, cigar='1X3=1X1=1I', a=0:6, b=0:7)
    """
    costs, settings = _costs(insert, delete, substitute), (memory, threads, progress)
    script: EditScript = native.solve(a, b, _is_semiglobal(mode), costs, True, settings)
    return script


def edit_distance(
    a: Items,
    b: Items,
    *,
    mode: Literal["global", "semiglobal"] = "global",
    insert: ArrayLike = 1,
    delete: ArrayLike = 1,
    substitute: float | None = 1,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> int | float:
    """The cost of the cheapest edits that turn `a` into `b`: by default, Levenshtein's distance.

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise. The keywords are those of `edit_script`.

    Returns:
        The distance: an exact `int` if all costs are integers, else a `float`.

    Example:
        >>> edit_distance("kitten", "sitting")
        3
    """
    costs, settings = _costs(insert, delete, substitute), (memory, threads, progress)
    distance: int | float = native.solve(a, b, _is_semiglobal(mode), costs, False, settings)
    return distance


def _is_semiglobal(mode: str) -> bool:
    return _inputs.choice(mode, "mode", ("global", "semiglobal")) == "semiglobal"


def _costs(insert: object, delete: object, substitute: object) -> Costs:
    # The defaults skip the checks, which would take longer than a short call does.
    if insert is delete is substitute is _ONE:
        return _UNIT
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
