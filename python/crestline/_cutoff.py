"""Checks the `cutoff` of a scorer of sequences."""

import math
import numbers

from ._inputs import number

_MOST = 2**63 - 1


def read_cutoff(cutoff: object, *, least: float | None = None) -> int | float:
    """`cutoff` as a number that is at least `least`. It may be infinite."""
    if isinstance(cutoff, bool):
        raise TypeError("cutoff must be a number, not bool")
    if isinstance(cutoff, numbers.Integral) and abs(int(cutoff)) > _MOST:
        # Beyond any integer score, and as good as exact among floats.
        cutoff = float(min(max(int(cutoff), -(2**1023)), 2**1023))
    if isinstance(cutoff, numbers.Real) and math.isnan(cutoff):
        raise ValueError("cutoff is NaN; give a number")
    is_infinite = isinstance(cutoff, numbers.Real) and math.isinf(cutoff)
    value = float(cutoff) if is_infinite else number(cutoff, "cutoff")  # type: ignore[arg-type]
    if least is not None and value < least:
        raise ValueError(f"cutoff must be at least {least}, got {value}")
    return value
