"""Brings any two sequences to a form that the bindings read: text, bytes, tuples or codes."""

import sys
from array import array as packed
from collections.abc import Iterable, Mapping, Set, Sized
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._inputs import BLOCK, blocks, copied, length, refuse_masked, require_memory

Frozen: TypeAlias = str | bytes | tuple[Any, ...] | NDArray[Any]
Codes: TypeAlias = bytes | NDArray[np.uint32]
Encoded: TypeAlias = tuple[Codes, Codes, Any]
"""The codes of both sequences, and the item of each code unless codes are byte values."""

_OBJECT = 48
"""The bytes of a new Python number, and of its places in a list and a tuple."""
_MOST_HASHED = 256
_MOST_SORTED = 1 << 20


def prepare_pair(a: object, b: object) -> tuple[Frozen, Frozen, Encoded | None]:
    """Immutable forms of both, and their codes where NumPy finds those faster than a dict."""
    a, b = _in_one_unit(_as_bytes(a, beside=b), _as_bytes(b, beside=a))
    first, second = freeze(a, "a"), freeze(b, "b")
    if {type(first), type(second)} == {str, bytes}:
        # A Biopython sequence is text, but holds bytes and compares equal to them.
        if not (is_biopython(a) or is_biopython(b)):
            raise TypeError(
                f"a is {type(first).__name__} and b is {type(second).__name__}, which never "
                "match; encode or decode one of them"
            )
        first, second = (
            s.decode("latin-1") if isinstance(s, bytes) else s for s in (first, second)
        )
    if isinstance(first, str) and isinstance(second, str):
        return first, second, _encode_text(first, second)
    long = len(first) + len(second) > _MOST_HASHED
    if long and isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return first, second, _encode_integers(first, second)
    return first, second, None


def _as_bytes(value: Any, *, beside: object) -> object:
    """An array of single bytes is bytes-like when it meets text or bytes."""
    if isinstance(value, np.ndarray | packed) and isinstance(beside, str | bytes | bytearray):
        array = np.asarray(value)
        if array.ndim == 1 and array.dtype in ("u1", "S1") and not hasattr(value, "mask"):
            return array.tobytes()
    return value


def _in_one_unit(a: Any, b: Any) -> tuple[object, object]:
    """Two arrays of times in the finer of their units: NumPy may hash equal times apart."""
    first, second = getattr(a, "dtype", None), getattr(b, "dtype", None)
    if not (isinstance(first, np.dtype) and isinstance(second, np.dtype)):
        return a, b
    if first == second or first.kind != second.kind or first.kind not in "mM":
        return a, b
    try:
        unit = np.promote_types(first, second)
    except (TypeError, OverflowError):
        raise TypeError(f"a is {first} and b is {second}; convert them to one unit") from None
    return a.astype(unit), b.astype(unit)


def is_biopython(value: object) -> bool:
    """Whether `value` is a `Seq`, `MutableSeq` or `SeqRecord`; Biopython is never imported."""
    kinds = (("Bio.Seq", "Seq"), ("Bio.Seq", "MutableSeq"), ("Bio.SeqRecord", "SeqRecord"))
    return any(isinstance(value, getattr(sys.modules.get(m), name, ())) for m, name in kinds)


def freeze(value: Any, name: str) -> Frozen:
    """An immutable form of a sequence, which later changes to the original do not reach."""
    if isinstance(value, str):
        return str.__str__(value) if type(value) is str else "".join(value)
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    if isinstance(value, memoryview) and value.ndim == 1 and value.format in ("B", "c"):
        return value.tobytes()
    if is_biopython(value):
        letters = getattr(value, "seq", value)
        if letters is None:
            raise ValueError(f"{name} is a record with no sequence")
        return str(letters)
    if isinstance(value, list | tuple):
        require_memory(name, len(value))
        return tuple(value)
    if hasattr(value, "__array__") or isinstance(value, memoryview):
        return _freeze_array(value, name)
    if isinstance(value, Set | Mapping) or not isinstance(value, Iterable):
        raise TypeError(
            f"{name} must be a sequence, such as a str or a list, not {type(value).__name__}"
        )
    require_memory(name, length(value) if isinstance(value, Sized) else 0, _OBJECT)
    items = iter(value)
    # Ctrl-C gets its turn whenever the function runs.
    return tuple(chain.from_iterable(iter(lambda: list(islice(items, BLOCK)), [])))


def items_of(array: NDArray[Any], name: str) -> tuple[Any, ...]:
    """The items of a vector, as Python objects."""
    require_memory(name, array.size, _OBJECT)
    return tuple(chain.from_iterable(array[block].tolist() for block in blocks(array)))


def _freeze_array(value: object, name: str) -> Frozen:
    refuse_masked(value, name)
    array = np.asarray(value)
    if array.ndim != 1:
        raise ValueError(f"{name} must be 1-dimensional, but has shape {array.shape}")
    if array.dtype.kind in "iu":
        return copied(array, name, array.dtype.newbyteorder("="))
    # At some units, times would come out as plain integers.
    if array.dtype.kind in "mM" and isinstance(np.zeros((), array.dtype).item(), int):
        return freeze(iter(array), name)
    return items_of(array, name)


def _encode_text(a: str, b: str) -> Encoded | None:
    if a.isascii() and b.isascii():
        return None
    try:
        return a.encode("latin-1"), b.encode("latin-1"), None
    except UnicodeEncodeError:
        if len(a) + len(b) <= _MOST_HASHED:
            return None
        require_memory("the text", len(a) + len(b))
        encoded = _encode_integers(_code_points(a), _code_points(b))
        return encoded and (*encoded[:2], [chr(point) for point in encoded[2]])


def _code_points(text: str) -> NDArray[np.uint32]:
    points = np.empty(len(text), np.uint32)
    for block in blocks(points):
        points[block] = np.frombuffer(text[block].encode("utf-32-le", "surrogatepass"), "<u4")
    return points


def _encode_integers(a: NDArray[Any], b: NDArray[Any]) -> Encoded | None:
    # int64 with uint64 would meet in float64, where different values can be equal.
    if np.result_type(a, b).kind not in "iu":
        return None
    size, filled = len(a) + len(b), [values for values in (a, b) if len(values)]
    require_memory("the pair", size)
    highest = max((int(values.max()) for values in filled), default=0)
    if highest < max(size, 256) and all(values.min() >= 0 for values in filled):
        present = np.zeros(highest + 1, bool)
        for values in filled:
            for block in blocks(values):
                present[values[block]] = True
        alphabet = np.flatnonzero(present)
        ranks = np.cumsum(present, dtype=np.uint8 if len(alphabet) <= 256 else np.uint32) - 1
        first, second = _look_up(ranks, a), _look_up(ranks, b)
    elif size <= _MOST_SORTED:
        alphabet, codes = np.unique(np.concatenate([a, b]), return_inverse=True)
        codes = codes.astype(np.uint8 if len(alphabet) <= 256 else np.uint32)
        first, second = codes[: len(a)], codes[len(a) :]
    else:
        # Ctrl-C could not stop so long a sort, and hashing the items is about as fast.
        return None
    if len(alphabet) <= 256:
        return first.tobytes(), second.tobytes(), alphabet
    return first, second, alphabet


def _look_up(table: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    found = np.empty(len(values), table.dtype)
    for block in blocks(values):
        found[block] = table[values[block]]
    return found
