"""Positions on a line for the solvers that work in float64, and their integer results."""

from dataclasses import dataclass

import numpy as np

from . import _inputs
from ._types import Floats, Ints

EXACT = 2**53
"""float64 holds every integer below this."""

_FLOATS = np.dtype(np.float64)


@dataclass(slots=True)
class Points:
    x: Floats
    weights: Floats | None
    offset: int
    """What was subtracted from integers that float64 cannot hold, such as nanosecond times."""
    integral: bool


def read(x: object, weights: object, *, real: bool) -> Points:
    """Positions and weights as float64. Only a `real` problem may have its integers rounded."""
    if weights is None and type(x) is np.ndarray and x.dtype is _FLOATS and x.ndim == 1:
        # The core refuses NaN and inf in the same words, sooner and on all threads.
        return Points(_inputs.converted(x, "x", _FLOATS), None, 0, False)
    positions, offset = _inputs.integers_or_reals(x, "x"), 0
    masses = None if weights is None else _inputs.integers_or_reals(weights, "weights")
    whole = positions.dtype.kind == "i"
    integral = whole and not real and (masses is None or masses.dtype.kind == "i")
    if whole and positions.size:
        low, high = int(positions.min()), int(positions.max())
        if high - low < EXACT <= max(-low, high):
            positions, offset = positions - low, low
        elif high - low >= EXACT and integral:
            raise OverflowError("x spans 2**53 or more, too much to be exact; pass it as floats")
    floats = None if masses is None else _inputs.converted(masses, "weights", np.float64)
    return Points(_inputs.converted(positions, "x", np.float64), floats, offset, integral)


def without_offset(integers: Ints | Floats, floats: Floats) -> Floats:
    """`floats`, or if they have rounded the `integers`, each column's distances from its least."""
    if max(-floats.min(), floats.max()) < EXACT:
        return floats
    # A difference past int64 wraps round, and is right as an unsigned number.
    return _inputs.copied((integers - integers.min(axis=0)).view(np.uint64), "x", np.float64)


def exact(total: float, margin: float = 0) -> int:
    """A sum of integers as one. No partial sum was further than `margin` beyond it."""
    if abs(total) + margin >= EXACT:
        raise OverflowError(
            "the costs add up to 2**53 or more, too much to be exact; scale them down, or pass "
            "floats for a rounded result"
        )
    return int(total)


def count(value: object, name: str, *, least: int) -> int:
    """An integer argument, capped where no input is that long."""
    return min(_inputs.integer(value, name, least=least), 2**40)
