"""Reads one side of a batch into one long sequence or array, and says where each item lies.

The bindings read two joined sequences just as they read the two of a single call. So a batch has no
rules of its own for letters, case or tokens.
"""

import re
from array import array as packed
from collections.abc import Iterable, Iterator, Mapping, Set, Sized
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _align, _inputs
from ._dtw import points
from ._sequences import Text, is_record, items_of, read
from ._types import Floats

_ITEMS = 1 << 14
"""Items that are read between two turns of Ctrl-C."""
_LETTERS = {"str", "record"}
_BYTES = {"bytes", "uint8", "S1"}
_BUFFERS = (list, bytearray, np.ndarray)

Positions: TypeAlias = NDArray[np.uintp]


class Sequences(NamedTuple):
    """Item `i` is `joined[starts[i] : starts[i + 1]]`."""

    joined: Any
    starts: Positions


class Series(NamedTuple):
    """Each row of `places` has an item's start in `values`, its points, and their dimensions."""

    values: Floats
    places: Positions


def is_lone(items: object) -> bool:
    """Whether `items` is one sequence of letters."""
    is_buffer = isinstance(items, memoryview) and items.ndim == 1
    return isinstance(items, str | bytes | bytearray) or is_buffer or is_record(items)


def count(items: object, name: str) -> int:
    """The number of items, or 0 if only reading will tell. Refuses what is no list of items."""
    if is_lone(items):
        raise TypeError(
            f"{name} is one sequence, whose letters would be taken for items; pass [{name}]"
        )
    # A data frame would give the names of its columns.
    if hasattr(items, "columns"):
        raise TypeError(f"{name} is a data frame; pass one column, or .to_numpy() for its rows")
    is_listed = isinstance(items, Iterable | memoryview) or hasattr(items, "__array__")
    if isinstance(items, Set | Mapping) or not is_listed or getattr(items, "ndim", 1) == 0:
        raise TypeError(f"{name} must be a list of items, not {type(items).__name__}")
    return _inputs.length(items) if isinstance(items, Sized) else 0


def as_list(items: Any, name: str) -> Any:
    """A column or a tensor as a list or a NumPy array, and anything else as an iterable."""
    if hasattr(items, "to_pylist"):
        return items.to_pylist()
    if type(items).__module__.startswith("polars"):
        return items.to_list()
    if hasattr(items, "__array__") or isinstance(items, memoryview):
        _inputs.refuse_masked(items, name)
        return _inputs.as_array(items)
    if isinstance(items, Iterator):
        # A generator may yield one buffer again and again, with other contents.
        return (item.copy() if isinstance(item, _BUFFERS) else item for item in items)
    return items


def pairs(a: object, b: object) -> tuple[list[object], list[object]]:
    """Two lists of one length, in which a lone sequence is repeated."""

    def listed(items: object, name: str) -> object:
        if is_lone(items):
            return items
        count(items, name)
        items = as_list(items, name)
        if isinstance(items, np.ndarray):
            _check_rows(items, name)
            return items.tolist() if items.ndim == 1 else items
        return items

    return _align._pairs(listed(a, "a"), listed(b, "b"))


def _check_rows(array: NDArray[Any], name: str) -> None:
    if array.ndim > 2:
        raise ValueError(f"{name} must have a sequence in each row, but has shape {array.shape}")


def _blocks(items: Any) -> Iterator[list[Any]]:
    if isinstance(items, np.ndarray):
        return (items[at : at + _ITEMS].tolist() for at in range(0, len(items), _ITEMS))
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, _ITEMS)), [])


class _Side:
    """The sequences of one side, before it is known what the other holds."""

    def __init__(self, items: object, name: str) -> None:
        self.name = name
        self.kinds: set[str] = set()
        self.parts: list[Any] = []
        items = as_list(items, name)
        if isinstance(items, np.ndarray) and items.ndim > 1:
            self._read_rows(items)
            return
        starts = packed(np.dtype(np.uintp).char, [0])
        for block in _blocks(items):
            types = set(map(type, block))
            if types == {str} or types == {bytes}:
                self.kinds.add(types.pop().__name__)
                self.parts.append(block[0][:0].join(block))
            else:
                block = [self._read(item, at) for at, item in enumerate(block, len(starts) - 1)]
                self.parts += filter(len, block)
            ends = np.fromiter(map(len, block), np.uintp, len(block)).cumsum()
            starts.frombytes((ends + np.uintp(starts[-1])).tobytes())
        self.starts = np.frombuffer(starts, np.uintp)

    def _read_rows(self, rows: NDArray[Any]) -> None:
        _check_rows(rows, self.name)
        _inputs.require_memory(self.name, rows.size, rows.itemsize)
        self.starts = np.arange(len(rows) + 1, dtype=np.uintp) * np.uintp(rows.shape[1])
        self.parts.append(rows.ravel())
        self.kinds.add(_kind(rows))

    def _read(self, item: Any, index: int) -> Any:
        # Times stay in arrays, so that they can be brought to one unit.
        is_times = type(item) is np.ndarray and item.dtype.kind in "mM" and item.ndim == 1
        items = item if is_times else read(item, f"{self.name}[{index}]")
        if len(items) or isinstance(items, str | bytes):
            self.kinds.add("record" if is_record(item) else _kind(items))
        return items

    def join(self, kinds: set[str], has_letters: bool) -> Sequences:
        """`kinds` are those of both sides, and `has_letters` says that the scorer reads letters."""
        parts, self.parts = self.parts, []
        joined: Any
        if not self.kinds:
            joined = ()
        elif self.kinds <= _LETTERS and (len(self.kinds) == 1 or not kinds & _BYTES):
            joined = "".join(parts)
            joined = Text(joined) if self.kinds == {"record"} else joined
        elif self.kinds == {"bytes"}:
            joined = b"".join(parts)
        elif kinds == {"bytes", "record"}:
            joined = Text("".join(p if isinstance(p, str) else p.decode("latin-1") for p in parts))
        elif len(self.kinds) == 1 and "tuple" not in self.kinds:
            joined = parts[0] if len(parts) == 1 else np.concatenate(parts)
        elif self.kinds == {"tuple"} or _are_tokens(kinds, has_letters):
            joined = tuple(chain.from_iterable(_tokens(part, self.name) for part in parts))
        else:
            raise TypeError(
                f"{self.name} mixes kinds of sequence ({', '.join(sorted(self.kinds))}) whose "
                "letters are read differently; convert them to one kind"
            )
        return Sequences(joined, self.starts)


def _kind(items: Any) -> str:
    if not isinstance(items, np.ndarray):
        return type(items).__name__
    if items.dtype.kind in "mM":
        return str(items.dtype.type.__name__)
    return "S1" if items.dtype == "S1" else str(items.dtype.name)


def _are_tokens(kinds: set[str], has_letters: bool) -> bool:
    """Whether every pair of these kinds compares as the tuples of its items do."""
    if any("time" in kind for kind in kinds):
        return False
    return not kinds & _BYTES or not (has_letters or kinds & {*_LETTERS, "S1"})


def _tokens(part: Any, name: str) -> Iterable[Any]:
    return items_of(part, name) if isinstance(part, np.ndarray) else part


def sequences(a: object, b: object, *, has_letters: bool) -> tuple[Sequences, Sequences | None]:
    """Both sides of a batch of all pairs, or `a` alone if `b` is None."""
    first, second = _Side(a, "a"), None if b is None else _Side(b, "b")
    kinds = first.kinds | (second or first).kinds
    return first.join(kinds, has_letters), second.join(kinds, has_letters) if second else None


def located(message: str, a: Positions, b: Positions) -> str:
    """Rewrites a position in a joined sequence, as `a[17]`, to name the item, as `a[3][2]`."""

    def rewrite(found: re.Match[str]) -> str:
        starts, position = a if found[1] == "a" else b, int(found[2])
        index = int(np.searchsorted(starts, position, "right")) - 1
        return f"{found[1]}[{index}][{position - int(starts[index])}]"

    return re.sub(r"\b([ab])\[(\d+)\]", rewrite, message, count=1)


def series(items: object, name: str) -> Series:
    """One side's series. One that is listed several times is held once."""
    items = as_list(items, name)
    if isinstance(items, np.ndarray) and items.ndim > 1:
        table = _inputs.converted(_inputs.real_array(items, name, (2, 3)), name, np.float64)
        places = np.empty((len(table), 3), np.uintp)
        places[:, 1:] = (*table.shape, 1)[1:3]
        places[:, 0] = np.arange(len(table)) * int(np.prod(table.shape[1:]))
        return Series(table.reshape(-1), places)
    # In a list every item stays alive, so no two share an identity.
    items = list(items)
    known: dict[int, tuple[int, int, int]] = {}
    parts, listed, size = [np.empty(0)], [], 0
    for index, item in enumerate(items):
        if isinstance(item, int | float | np.number):
            raise ValueError(f"{name} must hold series, not numbers; for one series, pass [{name}]")
        if id(item) not in known:
            values = points(item, f"{name}[{index}]")
            known[id(item)] = size, len(values), (*values.shape, 1)[1]
            parts.append(values.reshape(-1))
            size += values.size
        listed.append(known[id(item)])
    _inputs.require_memory(name, size)
    return Series(np.concatenate(parts), np.array(listed, np.uintp).reshape(-1, 3))
