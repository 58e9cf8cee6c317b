"""Brings any two sequences to a form that the bindings read: text, bytes, tuples or codes."""

import functools
import reprlib
from array import array as packed
from collections.abc import Iterable, Mapping, Set, Sized
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._inputs import BLOCK, as_array, blocks, copied, length, refuse_masked, require_memory

Frozen: TypeAlias = str | bytes | tuple[Any, ...] | NDArray[Any]
Codes: TypeAlias = bytes | NDArray[np.uint32]
Encoded: TypeAlias = tuple[Codes, Codes, Any]
"""The codes of both sequences, and the item of each code unless codes are byte values."""

_OBJECT = 48
"""The bytes of a new Python number, and of its places in a list and a tuple."""
_MOST_HASHED = 256
_MOST_SORTED = 1 << 20
_SAMPLE = 32
"""The first items of a sequence, which show what kind it holds."""
_RECORDS = {
    ("Bio", "Seq"): "",
    ("Bio", "MutableSeq"): "",
    ("Bio", "SeqRecord"): "seq",
    ("crestline", "Text"): "letters",
    ("pyfaidx", "FastaRecord"): "",
    ("pyfaidx", "Sequence"): "",
    ("pysam", "AlignedSegment"): "query_sequence",
    ("pysam", "FastqProxy"): "sequence",
    ("pysam", "FastxRecord"): "sequence",
    ("skbio", "Sequence"): "",
}
"""By package and class, so that none is imported: the attribute with the letters, unless `str`
of the object gives them."""


class Text:
    """The letters of a record, read once. Like the record, they match both `str` and bytes."""

    def __init__(self, letters: str) -> None:
        self.letters = letters


def prepare_pair(
    a: object, b: object, under_letters: bool
) -> tuple[Frozen, Frozen, Encoded | None, str | None]:
    """Immutable forms of both, their codes where NumPy finds those faster than a dict, and a
    warning. `under_letters` says that a matrix of letters will score them.
    """
    if type(a) is str and type(b) is str:
        return a, b, _encode_text(a, b), None
    a, b = _in_one_unit(a, b)
    first, second = read(a, "a"), read(b, "b")
    if _is_s1(first) and _is_s1(second):
        return first, second, (_as_bytes(first), _as_bytes(second), None), None
    first, second = (
        _settle_bytes(a, first, b, second, under_letters),
        _settle_bytes(b, second, a, first, under_letters),
    )
    if {type(first), type(second)} == {str, bytes}:
        # A Biopython sequence is text, but holds bytes and compares equal to them.
        if not (is_record(a) or is_record(b)):
            raise TypeError(
                f"a is {type(first).__name__} and b is {type(second).__name__}, which never "
                "match; encode or decode one of them"
            )
        first, second = (
            s.decode("latin-1") if isinstance(s, bytes) else s for s in (first, second)
        )
    if isinstance(first, str) and isinstance(second, str):
        return first, second, _encode_text(first, second), None
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        are_integers = first.dtype.kind in "iu" and second.dtype.kind in "iu"
        if are_integers and len(first) + len(second) > _MOST_HASHED:
            return first, second, _encode_integers(first, second), None
    warning = _misfit(first, second, "a", "b") or _misfit(second, first, "b", "a")
    return _as_items(first, "a"), _as_items(second, "b"), None, warning


def _is_s1(items: Frozen) -> bool:
    return isinstance(items, np.ndarray) and items.dtype.kind == "S"


def _is_byte_array(items: Frozen) -> bool:
    return isinstance(items, np.ndarray) and items.dtype.char in "BS"


def _as_bytes(items: Any) -> bytes:
    return items if isinstance(items, bytes) else items.tobytes()


def _as_items(items: Frozen, name: str) -> Frozen:
    return items_of(items, name) if isinstance(items, np.ndarray) and _is_s1(items) else items


def _settle_bytes(
    value: object, items: Frozen, other: object, others: Frozen, under_letters: bool
) -> Frozen:
    """`items`, as bytes or text if they are single bytes that hold letters beside `other`."""
    if not (isinstance(items, bytes) or _is_byte_array(items)):
        return items
    if under_letters and isinstance(others, tuple) and (not others or _are_all(others, str)):
        return _as_bytes(items).decode("latin-1")
    if isinstance(others, str):
        # Beside a plain `str`, bytes are refused.
        holds_letters = is_record(other) or isinstance(value, np.ndarray | packed)
    elif _is_byte_array(others):
        holds_letters = under_letters or _is_s1(items) or _is_s1(others)
    else:
        holds_letters = isinstance(others, bytes)
    return _as_bytes(items) if holds_letters else items


def _are_all(items: tuple[Any, ...], kind: type) -> bool:
    return bool(items) and all(isinstance(item, kind) for item in items[:_SAMPLE])


def _misfit(letters: Frozen, items: Frozen, name: str, other: str) -> str | None:
    """A warning, if single letters meet items that look like letters but can never equal them."""
    is_text = isinstance(letters, str)
    if not isinstance(items, tuple) or not len(letters):
        return None
    if not (is_text or isinstance(letters, bytes) or _is_byte_array(letters)):
        return None
    if is_text or isinstance(letters, bytes):
        for position, item in enumerate(items[:_SAMPLE]):
            if (isinstance(item, str | bytes) or is_record(item)) and _is_long(item):
                return (
                    f"{name} is compared letter by letter, but {other}[{position}] is "
                    f"{reprlib.repr(item)}, which equals no letter; pass one sequence as {other}, "
                    f"or split {name} into tokens too"
                )
    if _are_all(items, bytes if is_text else str):
        ours, theirs = ("str", "bytes") if is_text else ("bytes", "str")
        return (
            f"{name} holds {ours} and {other} holds {theirs}, which never match; "
            "encode or decode one of them"
        )
    if not is_text and not _is_s1(letters) and _are_all(items, bytes):
        return f"the items of {name} are numbers, which never match bytes; join {other} into bytes"
    return None


def _is_long(item: object) -> bool:
    return not isinstance(item, Sized) or len(item) > 1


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


@functools.lru_cache(maxsize=256)
def _letters_attribute(kind: type) -> str | None:
    keys = ((str(base.__module__).partition(".")[0], base.__name__) for base in kind.__mro__)
    return next((_RECORDS[key] for key in keys if key in _RECORDS), None)


def is_record(value: object) -> bool:
    """Whether `value` is another library's sequence of letters, such as a Biopython `Seq`."""
    kind: type = type(value)
    return _letters_attribute(kind) is not None


def freeze(value: Any, name: str) -> Frozen:
    """An immutable form of a sequence, which later changes to the original do not reach."""
    items = read(value, name)
    # The items of an `array.array` are Python's integers, which do not wrap round.
    if isinstance(value, packed) and isinstance(items, np.ndarray):
        return items_of(items, name)
    return _as_items(items, name)


def read(value: Any, name: str) -> Frozen:
    """As `freeze`, but single bytes stay an array, since the other sequence says what they are."""
    if type(value) is np.ndarray:
        return _freeze_array(value, name)
    if isinstance(value, str):
        return str.__str__(value) if type(value) is str else "".join(value)
    if isinstance(value, bytes | bytearray):
        return bytes(value)
    if isinstance(value, memoryview) and value.ndim == 1 and value.format in ("B", "c"):
        return value.tobytes()
    kind: type = type(value)
    if (attribute := _letters_attribute(kind)) is not None:
        letters = getattr(value, attribute) if attribute else value
        if letters is None:
            raise ValueError(f"{name} is a record with no sequence")
        return str(letters)
    if isinstance(value, list | tuple):
        require_memory(name, len(value))
        return tuple(value)
    if hasattr(value, "as_py"):  # one cell of an Arrow column
        return read(value.as_py(), name)
    if hasattr(value, "to_pylist") and getattr(value, "null_count", False):
        return read(value.to_pylist(), name)
    is_buffer = isinstance(value, memoryview) or getattr(value, "typecode", None) == "B"
    if is_buffer or hasattr(value, "__array__"):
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
    if array.size <= BLOCK:
        return tuple(array.tolist())
    require_memory(name, array.size, _OBJECT)
    return tuple(chain.from_iterable(array[block].tolist() for block in blocks(array)))


def _freeze_array(value: object, name: str) -> Frozen:
    refuse_masked(value, name)
    array = as_array(value)
    if array.ndim != 1:
        raise ValueError(f"{name} must be 1-dimensional, but has shape {array.shape}")
    if array.dtype.kind in "iu" or array.dtype == "S1":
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
