"""The one path by which numbers reach the core.

Arrays come out C-contiguous, aligned and in native byte order, without a copy if they were so.
"""

import math
import numbers
import operator
from collections.abc import Collection
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import BudgetError
from ._types import Floats, Ints

Dimensions: TypeAlias = int | tuple[int, ...]
Infinities: TypeAlias = Literal["none", "negative", "positive", "both"]

_INT64 = np.iinfo(np.int64)


def reals(
    values: object, name: str, ndim: Dimensions = 1, *, infinities: Infinities = "none"
) -> Floats:
    """`values` as float64. NaN is refused, and so are infinities other than those named."""
    return _as_floats(real_array(values, name, ndim), name, infinities)


def integers(values: object, name: str, ndim: Dimensions = 1) -> Ints:
    """`values` as int64. Floats pass if they are whole."""
    array = real_array(values, name, ndim)
    if not _is_integral(array):
        array = _as_floats(array, name, "none")
        refuse(array != np.floor(array), array, name, "it must be an integer")
    return _as_integers(array, name)


def integers_or_reals(
    values: object, name: str, ndim: Dimensions = 1, *, infinities: Infinities = "none"
) -> Ints | Floats:
    """`values` as int64 if of an integer type, so that sums stay exact; else as float64."""
    array = real_array(values, name, ndim)
    return _as_integers(array, name) if _is_integral(array) else _as_floats(array, name, infinities)


def real_array(values: object, name: str, ndim: Dimensions = 1) -> NDArray[Any]:
    """`values` in their own real dtype; integers past 64 bits stay Python objects."""
    refuse_masked(values, name)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None
    except MemoryError:
        raise _too_large(name, operator.length_hint(values)) from None
    if array.dtype.kind == "f" and isinstance(values, list | tuple) and array.size:
        # NumPy rounds a list that mixes integers past int64 with smaller ones.
        if array.max() >= 2.0**63 and _is_integral(exact := np.asarray(values, dtype=object)):
            array = exact
    elif array.dtype.kind == "O":
        for index, item in np.ndenumerate(array):
            if isinstance(item, complex) or not isinstance(item, numbers.Number | np.bool_):
                raise TypeError(f"{_at(name, index)} must be a real number, not {_kind(item)}")
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.type.__name__}")
    allowed = (ndim,) if isinstance(ndim, int) else ndim
    if array.ndim not in allowed:
        wanted = " or ".join(map(str, allowed))
        raise ValueError(f"{name} must be {wanted}-dimensional, but has shape {array.shape}")
    return array


def refuse_masked(values: object, name: str) -> None:
    # By its attribute, so that plain inputs never import `numpy.ma`.
    if isinstance(values, np.ndarray) and np.any(mask := getattr(values, "mask", False)):
        index = np.unravel_index(np.argmax(mask), values.shape)
        raise ValueError(f"{_at(name, index)} is masked; fill or drop the masked values")


def refuse(bad: NDArray[np.bool_], array: NDArray[Any], name: str, rule: str) -> None:
    """Raises a `ValueError` that names the first element where `bad` holds, and the rule."""
    if bad.any():
        index = np.unravel_index(np.argmax(bad), array.shape)
        raise ValueError(f"{_at(name, index)} is {array[index]}; {rule}")


def integer(value: object, name: str, *, least: int | None = None) -> int:
    """`value` as a Python integer, which is at least `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {_kind(value)}")
    whole = operator.index(value)
    if least is not None and whole < least:
        raise ValueError(f"{name} must be at least {least}, got {whole}")
    return whole


def number(value: object, name: str, *, least: float | None = None) -> int | float:
    """`value` as a finite Python number, which is at least `least`. An integer stays one."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        refuse_masked(value, name)
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {_kind(value)}")
    exact = int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(exact, float) and not math.isfinite(exact):
        raise ValueError(f"{name} is {'NaN' if math.isnan(exact) else exact}; it must be finite")
    if least is not None and exact < least:
        raise ValueError(f"{name} must be at least {least}, got {exact}")
    return exact


def choice(value: object, name: str, options: Collection[str]) -> str:
    """`value`, if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def _kind(value: object) -> str:
    return type(value).__name__


def _at(name: str, index: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _too_large(name: str, size: int) -> BudgetError:
    return BudgetError(f"{name} has {size} values, too many for this machine's memory", 8 * size)


def _is_integral(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "O":
        return all(isinstance(item, numbers.Integral | np.bool_) for item in array.flat)
    return array.dtype.kind in "biu" or array.size == 0


def _converted(array: NDArray[Any], name: str, dtype: type) -> NDArray[Any]:
    try:
        with np.errstate(over="ignore"):
            return np.require(array, dtype, ["C", "A", "E"])
    except MemoryError:
        raise _too_large(name, array.size) from None
    except OverflowError:
        raise OverflowError(f"{name} holds a number past float64; scale it down") from None


def _as_integers(array: NDArray[Any], name: str) -> Ints:
    if array.size and not np.can_cast(array.dtype, np.int64):
        for extreme in (array.argmin(), array.argmax()):
            if not _INT64.min <= int(array.flat[extreme]) <= _INT64.max:
                where = _at(name, np.unravel_index(extreme, array.shape))
                raise OverflowError(f"{where} does not fit 64 signed bits; scale it down")
    return _converted(array, name, np.int64)


def _as_floats(array: NDArray[Any], name: str, infinities: Infinities) -> Floats:
    floats = _converted(array, name, np.float64)
    if floats.size == 0 or array.dtype.kind in "biu":
        return floats
    # Reductions pass NaN on and, unlike a mask, need no second array.
    low = 0.0 if infinities in ("negative", "both") else floats.min()
    high = floats.max()
    if math.isnan(high):
        index = np.unravel_index(floats.argmax(), floats.shape)
        raise ValueError(f"{_at(name, index)} is NaN; drop or fill it")
    rule = "it must be finite"
    if low == -math.inf:
        refuse(floats == low, floats, name, rule if infinities == "none" else f"{rule} or inf")
    if high == math.inf and infinities in ("none", "negative"):
        refuse(floats == high, floats, name, rule if infinities == "none" else f"{rule} or -inf")
    return floats
