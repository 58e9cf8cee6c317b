"""Brings any two sequences to a form that the bindings read: text, bytes, tuples or codes."""

import sys
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import BudgetError
from ._inputs import refuse_masked

Frozen: TypeAlias = str | bytes | tuple[Any, ...] | NDArray[Any]
Codes: TypeAlias = bytes | NDArray[np.uint32]
Encoded: TypeAlias = tuple[Codes, Codes, Any]
"""The codes of both sequences, and the item of each code unless codes are byte values."""


def prepare_pair(a: object, b: object) -> tuple[Frozen, Frozen, Encoded | None]:
    """Immutable forms of both, and their codes where NumPy finds those faster than a dict."""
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
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return first, second, _encode_integers(first, second)
    return first, second, None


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
    try:
        if hasattr(value, "__array__") or isinstance(value, memoryview):
            return _freeze_array(value, name)
        if isinstance(value, Set | Mapping) or not isinstance(value, Iterable):
            raise TypeError(
                f"{name} must be a sequence, such as a str or a list, not {type(value).__name__}"
            )
        return tuple(value)
    except MemoryError:
        message = f"{name} has {len(value)} items, too many for this machine's memory"
        raise BudgetError(message, 8 * len(value)) from None


def _freeze_array(value: object, name: str) -> Frozen:
    refuse_masked(value, name)
    array = np.asarray(value)
    if array.ndim != 1:
        raise ValueError(f"{name} must be 1-dimensional, but has shape {array.shape}")
    if array.dtype.kind in "iu":
        return array.astype(array.dtype.newbyteorder("="))
    return tuple(array.tolist())


def _encode_text(a: str, b: str) -> Encoded | None:
    if a.isascii() and b.isascii():
        return None
    try:
        return a.encode("latin-1"), b.encode("latin-1"), None
    except UnicodeEncodeError:
        points = np.frombuffer((a + b).encode("utf-32-le", "surrogatepass"), "<u4")
        first, second, alphabet = _number(points, len(a))
        return first, second, [chr(point) for point in alphabet]


def _encode_integers(a: NDArray[Any], b: NDArray[Any]) -> Encoded | None:
    # int64 with uint64 would meet in float64, where different values can be equal.
    if np.result_type(a, b).kind not in "iu":
        return None
    return _number(np.concatenate([a, b]), len(a))


def _number(values: NDArray[Any], split: int) -> Encoded:
    if values.size and values.min() >= 0 and values.max() < max(values.size, 256):
        present = np.zeros(int(values.max()) + 1, bool)
        present[values] = True
        alphabet = np.flatnonzero(present)
        ranks = np.cumsum(present) - 1
        codes = ranks.astype(np.uint8 if len(alphabet) <= 256 else np.uint32)[values]
    else:
        alphabet, codes = np.unique(values, return_inverse=True)
    if len(alphabet) <= 256:
        narrow = codes.astype(np.uint8, copy=False)
        return narrow[:split].tobytes(), narrow[split:].tobytes(), alphabet
    wide = codes.astype(np.uint32, copy=False)
    return wide[:split], wide[split:], alphabet
