"""Edit scripts and alignments with any cost for a gap."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from . import _inputs, _points, costs
from ._alignment import Alignment, EditScript
from ._native import gap as native
from ._native.align import Scheme
from ._scoring import GAP_EXTEND, GAP_OPEN
from ._types import Floats, Items, Memory, Progress, Settings


def gap_edit(
    a: Items,
    b: Items,
    cost_a: Callable[..., float] | Any,
    cost_b: Callable[..., float] | Any = None,
    *,
    shape: str | None = None,
    substitute: float | None = None,
    data: object = None,
    method: Literal["auto", "sequential", "wavefront", "cordon"] = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> EditScript:
    """The cheapest way to turn `a` into `b`, when whole stretches are removed at any cost.

    Equal items pair for nothing. Two gaps may touch and be charged apart, and `opcodes()` then
    lists them apart. Going back from the end, ties go to a pair, then a deletion, then an
    insertion, each gap as short as it can be. Convex and concave costs take O(nm log n) time, and
    others O(nm (n + m)). Memory is O(nm). The recurrence is that of Waterman, Smith and Beyer
    (1976), with the speed-up of Galil and Giancarlo (1989).

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise.
        cost_a: What it costs to remove `a[l:r]`: one of `crestline.costs` whose `n` is at least
            `len(a)`, or a function of `(l, r)`, in Python or compiled, as for `segment`.
        cost_b: What it costs to insert `b[l:r]`; by default `cost_a`.
        shape: "convex", "concave" or "any", as for `segment`. It is spot-checked. A built-in cost
            knows its own, and keeps it if the other cost is a function.
        substitute: The cost of pairing different items; by default they cannot be paired.
        data: The last argument of the cost functions: a contiguous array if they are compiled.
        method: "sequential" goes row by row, "wavefront" runs the tiles of an anti-diagonal side by
            side, and "cordon" finishes all cells before a staircase in each parallel round.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
            A cost written in Python runs on one.
        progress: True for a bar, or a function of (done, total).

    Returns:
        An `EditScript`, with its distance and CIGAR.

    Raises:
        NoPathError: Every script needs a gap whose cost is `inf`.
        ValueError: An argument is wrong, or a cost is negative or breaks its shape.
        OverflowError: Integer costs add up to 2**53 or more, or others past float64.

    Example:
        >>> gap_edit("crest", "cst", lambda l, r: 2 + (r - l) ** 0.5, shape="concave").cigar
        '1=2D2='
    """
    _inputs.choice(method, "method", ("auto", "sequential", "wavefront", "cordon"))
    cost_b = cost_a if cost_b is None else cost_b
    built_in = [isinstance(cost, costs._Cost) for cost in (cost_a, cost_b)]
    shape_a, shape_b = (None if known and not all(built_in) else shape for known in built_in)
    delete = costs._resolve(cost_a, "cost_a", shape_a, data)
    insert = costs._resolve(cost_b, "cost_b", shape_b, data)
    if data is not None and all(built_in):
        raise ValueError("data is for a cost function, and both costs are built in")
    if substitute is not None:
        substitute = _inputs.number(substitute, "substitute", least=0)
    script = native.edit(
        a,
        b,
        (delete.native, delete.shape),
        (insert.native, insert.shape),
        substitute,
        method,
        (memory, threads, progress),
    )
    if delete.integral and insert.integral and not isinstance(substitute, float):
        object.__setattr__(script, "distance", _points.exact(script.distance))
    return script


def align_with_gap(
    a: Sequence[object],
    b: Sequence[object],
    scheme: Scheme,
    gap: Callable[[int], float],
    affine: tuple[Any, Any],
    settings: Settings,
) -> list[Alignment]:
    """Aligns two lists, pair by pair. `affine` is the given `(gap_open, gap_extend)`."""
    return native.align(a, b, scheme, gap_table(gap, affine), settings)


def gap_table(gap: Callable[[int], float], affine: tuple[Any, Any]) -> Callable[[int], Floats]:
    """Checks `gap`, and gives a function that lists its costs for the lengths 1 to n."""
    if not callable(gap):
        raise TypeError(f"gap must be a function of the length, not {type(gap).__name__}")
    if any(map(np.ndim, affine)) or affine != (GAP_OPEN, GAP_EXTEND):
        raise ValueError("gap takes the place of gap_open and gap_extend; leave those out")

    def cost_of(length: int) -> float:
        cost = gap(length)
        if not hasattr(cost, "__float__") or getattr(cost, "ndim", 0) > 0:
            raise TypeError(f"gap({length}) must return a number, not {type(cost).__name__}")
        try:
            return float(cost)
        except OverflowError:
            raise OverflowError(
                f"gap({length}) is past float64; return inf to forbid that length"
            ) from None

    def tabulate(longest: int) -> Floats:
        return np.array([cost_of(length) for length in range(1, longest + 1)], np.float64)

    return tabulate
