"""The one path by which numbers reach the core.

Arrays come out C-contiguous, aligned and in native byte order, without a copy if they were so.
Ctrl-C cannot stop a NumPy call, so large inputs are read a block at a time.
"""

import math
import numbers
import operator
import reprlib
import sys
from collections.abc import Collection, Iterator, Set, Sized
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import BudgetError, warn
from ._native import can_hold
from ._types import Floats, Ints

Dimensions: TypeAlias = int | tuple[int, ...]
Infinities: TypeAlias = Literal["none", "negative", "positive", "both"]

BLOCK = 1 << 18
_LISTS = (list, tuple, range)
_MOST_DIMENSIONS = 3
_INT64 = np.iinfo(np.int64)
_FEW = 64
"""Python adds up this many floats sooner than NumPy starts a reduction."""
_FLOATS, _INTEGERS = np.dtype(np.float64), np.dtype(np.int64)
_ALLOWED = {
    "none": (),
    "negative": (-math.inf,),
    "positive": (math.inf,),
    "both": (-math.inf, math.inf),
}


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
        if not _are_whole(array):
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
    array = values if type(values) is np.ndarray else _read(values, name)
    if array.dtype.kind not in "biuf":
        _require_numbers(array, name)
    if array.ndim != ndim:
        allowed = (ndim,) if isinstance(ndim, int) else ndim
        if array.ndim not in allowed:
            wanted = " or ".join(map(str, allowed))
            raise ValueError(f"{name} must be {wanted}-dimensional, but has shape {array.shape}")
    return array


def as_array(values: Any) -> NDArray[Any]:
    """`np.asarray`, also of the tensors that PyTorch does not hand to NumPy as they are."""
    if hasattr(values, "requires_grad"):
        values = values.detach()
        # NumPy lacks these types, and float32 holds each of their values exactly.
        if str(values.dtype).startswith(("torch.bfloat16", "torch.float8")):
            values = values.float()
    return np.asarray(values)


def rows(table: ArrayLike, columns: int) -> ArrayLike:
    """An empty sequence stands for a table without rows."""
    is_empty = getattr(table, "shape", None) == (0,) or (
        isinstance(table, list | tuple) and not table
    )
    return np.empty((0, columns), np.int64) if is_empty else table


def converted(array: NDArray[Any], name: str, dtype: DTypeLike) -> NDArray[Any]:
    """`array` as `dtype`, C-contiguous and aligned; a copy only if need be."""
    if array.dtype == dtype and (flags := array.flags).c_contiguous and flags.aligned:
        return array
    return copied(array, name, dtype)


def copied(array: NDArray[Any], name: str, dtype: DTypeLike) -> NDArray[Any]:
    """A C-contiguous copy of `array` as `dtype`."""
    if array.size <= BLOCK and array.itemsize <= 8 and array.dtype.kind != "O":
        return array.astype(dtype, "C")
    require_memory(name, array.size, np.dtype(dtype).itemsize)
    copy = np.empty(array.shape, dtype)
    try:
        with np.errstate(over="ignore"):
            for block in blocks(array):
                copy[block] = array[block]
    except OverflowError:
        raise OverflowError(f"{name} holds a number past float64; scale it down") from None
    return copy


def blocks(array: NDArray[Any]) -> Iterator[slice]:
    """Slices of the first axis, of about `BLOCK` values each."""
    step = max(BLOCK * len(array) // max(array.size, 1), 1)
    return (slice(start, start + step) for start in range(0, len(array), step))


def length(values: Sized) -> int:
    """`len(values)`, even of a range that is too long for `len`."""
    if isinstance(values, range) and values:
        return (values[-1] - values[0]) // values.step + 1
    return len(values)


def require_memory(name: str, size: int, each: int = 8) -> None:
    """Refuses a copy of `size` values that the system would grant but could not back."""
    if size > BLOCK and not can_hold(min(size * each, sys.maxsize)):
        message = f"{name} has {size} values, too many for this machine's memory"
        raise BudgetError(message, size * each)


def refuse_masked(values: object, name: str) -> None:
    # By its attribute, so that plain inputs never import `numpy.ma`.
    mask = getattr(values, "mask", None)
    if mask is not None and isinstance(values, np.ndarray) and np.any(mask):
        index = np.unravel_index(np.argmax(mask), values.shape)
        raise ValueError(f"{_at(name, index)} is masked; fill or drop the masked values")


def refuse(bad: NDArray[np.bool_], array: NDArray[Any], name: str, rule: str) -> None:
    """Raises a `ValueError` that names the first element where `bad` holds, and the rule."""
    if bad.any():
        index = np.unravel_index(np.argmax(bad), array.shape)
        raise ValueError(f"{_at(name, index)} is {array[index]}; {rule}")


def integer(value: object, name: str, *, least: int | None = None) -> int:
    """`value` as a Python integer, which is at least `least`."""
    if type(value) is int and (least is None or value >= least):
        return value
    try:
        whole = None if isinstance(value, bool) else operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        whole = None
    if whole is None:
        raise TypeError(f"{name} must be an integer, not {_kind(value)}")
    if least is not None and whole < least:
        raise ValueError(f"{name} must be at least {least}, got {whole}")
    return whole


def number(value: object, name: str, *, least: float | None = None) -> int | float:
    """`value` as a finite Python number, which is at least `least`. An integer stays one."""
    exact = value if type(value) is int or type(value) is float else _as_number(value, name)
    if isinstance(exact, float) and not math.isfinite(exact):
        raise ValueError(f"{name} is {'NaN' if math.isnan(exact) else exact}; it must be finite")
    if least is not None and exact < least:
        raise ValueError(f"{name} must be at least {least}, got {exact}")
    return exact


def flag(value: object, name: str) -> bool:
    """The truth of `value`, with a warning unless it is a boolean, 0, 1 or `None`."""
    if value is True or value is False:
        return value
    truth = bool(value)
    if value is not None and (isinstance(value, str | bytes) or value != truth):
        warn(f"{name}={reprlib.repr(value)} counts as {truth}; pass True or False")
    return truth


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


def _as_number(value: Any, name: str) -> int | float:
    if (isinstance(value, np.ndarray) or hasattr(value, "requires_grad")) and value.ndim == 0:
        refuse_masked(value, name)
        value = as_array(value).item()
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {_kind(value)}")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _require_numbers(array: NDArray[Any], name: str) -> None:
    if array.dtype.kind != "O":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.type.__name__}")
    require_memory(name, array.size)
    for index, item in np.ndenumerate(array):
        if isinstance(item, complex) or not isinstance(item, numbers.Number | np.bool_):
            raise TypeError(f"{_at(name, index)} must be a real number, not {_kind(item)}")


def _read(values: Any, name: str) -> NDArray[Any]:
    if isinstance(values, _LISTS):
        return _of_list(values, name)
    refuse_masked(values, name)
    if isinstance(values, Set | Iterator):
        raise TypeError(f"{name} must be a list or an array, not {_kind(values)}")
    try:
        array = as_array(values)
    except ValueError as error:
        raise _ragged(name, error) from None
    # An Arrow column of lists comes out as a vector of arrays.
    if array.dtype.kind == "O" and hasattr(values, "to_pylist"):
        return _of_list(values.to_pylist(), name)
    return array


def _ragged(name: str, error: ValueError) -> ValueError:
    return ValueError(f"{name} must be a rectangular array of numbers: {error}")


def _of_list(values: Any, name: str) -> NDArray[Any]:
    size, first, depth = 1, values, 0
    while isinstance(first, _LISTS) and first and depth < _MOST_DIMENSIONS:
        size *= length(first) if type(first) is range else len(first)
        first, depth = first[0], depth + 1
    if type(first) is not float and type(first) is not int:
        if hasattr(first, "requires_grad"):
            return _of_list(_without_tensors(values), name)
        size *= first.size if isinstance(first, np.ndarray) else 1
    try:
        array = np.asarray(values) if size <= BLOCK else _of_long_list(values, name, size)
    except ValueError as error:
        raise _ragged(name, error) from None
    if array.ndim > 1:
        for position, row in enumerate(values):
            if hasattr(row, "mask"):
                refuse_masked(row, f"{name}[{position}]")
    # NumPy rounds a list that mixes unsigned or very large integers with others.
    may_be_rounded = type(first) is not float and array.dtype.kind == "f" and array.size
    if may_be_rounded and (size <= _FEW or _are_whole(array)) and _holds_integers(values):
        return np.asarray(values, dtype=object)
    return array


def _without_tensors(values: Any) -> Any:
    if isinstance(values, list | tuple):
        return list(map(_without_tensors, values))
    return as_array(values) if hasattr(values, "requires_grad") else values


def _of_long_list(values: Any, name: str, size: int) -> NDArray[Any]:
    require_memory(name, size, 16)
    step = max(BLOCK * len(values) // size, 1)
    parts = {k: np.asarray(values[k : k + step]) for k in range(0, len(values), step)}
    try:
        dtype = np.result_type(*{part.dtype for part in parts.values()})
    except TypeError:
        dtype = np.dtype(object)  # as in a short list, whose stray item is then named
    array = np.empty((len(values), *parts[0].shape[1:]), dtype)
    for k, part in parts.items():
        if part.shape[1:] != array.shape[1:]:
            raise ValueError(f"item {k} has shape {part.shape[1:]}, not {array.shape[1:]}")
        array[k : k + step] = part
    return array


def _are_whole(floats: NDArray[Any]) -> bool:
    flat = floats.ravel()
    return all((flat[block] == np.floor(flat[block])).all() for block in blocks(flat))


def _holds_integers(values: Any) -> bool:
    if isinstance(values, _LISTS):
        return all(map(_holds_integers, values))
    return isinstance(values, int) or np.asarray(values).dtype.kind in "biu"


def _is_integral(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "O":
        return all(isinstance(item, numbers.Integral | np.bool_) for item in array.flat)
    return array.dtype.kind in "biu" or array.size == 0


def _as_integers(array: NDArray[Any], name: str) -> Ints:
    if array.dtype is not _INTEGERS and array.size and not np.can_cast(array.dtype, np.int64):
        require_memory(name, array.size)
        for extreme in (array.argmin(), array.argmax()):
            if not _INT64.min <= int(array.flat[extreme]) <= _INT64.max:
                where = _at(name, np.unravel_index(extreme, array.shape))
                raise OverflowError(f"{where} does not fit 64 signed bits; scale it down")
    return converted(array, name, _INTEGERS)


def _as_floats(array: NDArray[Any], name: str, infinities: Infinities) -> Floats:
    floats = converted(array, name, _FLOATS)
    if floats.size <= _FEW:
        # A sum is NaN if a term is, or if infinities of both signs meet.
        total = sum(floats.tolist() if floats.ndim == 1 else floats.ravel().tolist())
        if math.isfinite(total) or total in _ALLOWED[infinities]:
            return floats
    if array.dtype.kind in "biu":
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
