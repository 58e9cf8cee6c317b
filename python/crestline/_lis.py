"""The longest increasing subsequence."""

import contextlib
import heapq
from array import array as packed
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _inputs
from ._native import Stats
from ._native import lis as native
from ._results import Result
from ._sequences import freeze, items_of
from ._types import Floats, Ints, Memory, Progress

_RUN = 1 << 14


class Subsequence(Result):
    """A longest monotone subsequence.

    Attributes:
        length: The number of its items.
        indices: Their positions in the input, ascending.
        ranks: For each item of the input, the length of the longest subsequence that ends with it.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> cl.lis([3, 1, 4, 1, 5]).ranks.tolist()
        [1, 1, 2, 1, 3]
    """

    length: int
    indices: Ints
    ranks: Ints
    stats: Stats


def lis(
    x: Iterable[Any],
    *,
    strict: bool = True,
    decreasing: bool = False,
    key: Callable[[Any], Any] | None = None,
    method: Literal["auto", "sequential", "cordon"] = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Subsequence:
    """Finds a longest increasing subsequence, in O(n log n) time.

    Among several, it takes the one that ends latest, then the latest item before that, and so on.

    Args:
        x: Numbers, or any items that `<` orders. Integers of any size compare exactly.
        strict: Whether equal neighbours are forbidden.
        decreasing: Whether to look for a falling subsequence instead.
        key: Gives the value to compare for an item, as in `sorted`.
        method: "sequential" is patience sorting (Fredman, 1975), with no working memory. "cordon"
            (Ding, Gu and Sun, 2024) takes a parallel round for each item of the answer.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The subsequence's `length` and `indices`, and the `ranks` of all items.

    Example:
        >>> lis([3, 1, 4, 1, 5, 9, 2, 6]).indices.tolist()
        [1, 2, 4, 7]
    """
    if key is None:
        found = native.solve(x, strict, decreasing, method, memory, threads, progress)
        if found is not None:
            return found
    _inputs.choice(method, "method", ("auto", "sequential", "cordon"))
    order = _inputs.flag(strict, "strict"), _inputs.flag(decreasing, "decreasing")
    found = native.solve(_keys(x, key), *order, method, memory, threads, progress)
    assert found is not None
    return found


def _keys(x: Any, key: Callable[[Any], Any] | None) -> Ints | Floats:
    """Numbers that compare just as the items do."""
    if key is not None and not callable(key):
        raise TypeError(f"key must be a function of an item, not {type(key).__name__}")
    if hasattr(x, "__array__"):
        _inputs.refuse_masked(x, "x")
        array = _inputs.as_array(x)
        if array.ndim == 0 or (array.ndim > 1 and key is None):
            raise ValueError(f"x must be 1-dimensional, but has shape {array.shape}")
        if key is None:
            return _array_keys(array)
        # A key expects the container's own items, such as the Timestamps of a pandas Series.
        if array.ndim > 1 or not isinstance(x, Iterable):
            x = array
    elif not isinstance(x, list):
        x = freeze(x, "x")
    if key is None:
        return _item_keys(x, "x[{}]")
    return _item_keys([key(item) for item in x], "key(x[{}])")


def _array_keys(x: NDArray[Any]) -> Ints | Floats:
    kind = x.dtype.kind
    if kind == "u" and x.itemsize == 8:
        keys = _inputs.copied(x, "x", np.int64)
        keys ^= np.int64(-(2**63))
        return keys
    if kind in "mM":
        keys = _inputs.copied(x, "x", np.int64)
        _inputs.refuse(np.isnat(x), x, "x", "drop or fill it")
        return keys
    if kind in "biu" or (kind == "f" and x.itemsize <= 8):
        return _inputs.integers_or_reals(x, "x", infinities="both")
    return _item_keys(items_of(x, "x"), "x[{}]")


def _item_keys(items: Sequence[Any] | NDArray[Any], name: str) -> Ints | Floats:
    kinds = set(map(type, items))
    # A mixture of integers and floats could round in either array type.
    if kinds <= {int, bool, np.int64, np.int32}:
        with contextlib.suppress(OverflowError):
            return np.fromiter(items, np.int64, len(items))
    elif kinds <= {float, np.float64, np.float32}:
        floats = np.fromiter(items, np.float64, len(items))
        if not np.isnan(floats).any():
            return floats
    # NumPy compares an integer with a float after rounding it; Python does so exactly. A
    # timedelta64 counts as a number, but would lose its unit.
    rounding = {kind for kind in kinds if issubclass(kind, np.number)} - {np.timedelta64}
    if rounding:
        items = [item.item() if type(item) in rounding else item for item in items]
    return _places(items, name)


def _places(items: Sequence[Any] | NDArray[Any], name: str) -> Ints:
    """Each item's place among the distinct ones."""
    for position, item in enumerate(items):
        if (differs := item != item) is True or differs is np.True_:
            raise ValueError(f"{name.format(position)} is NaN; drop or fill it")
    try:
        order = _sorted_positions(items)
    except TypeError:
        _name_incomparable(items, name)
        raise
    places = packed("q", [0]) * len(items)
    for lower, higher in pairwise(order):
        rises = items[lower] < items[higher]
        if not rises and not _equivalent(items[lower], items[higher]):
            first, second = (name.format(position) for position in sorted((lower, higher)))
            raise ValueError(
                f"{first} and {second} are neither equal nor in order; pass a key that orders them"
            )
        places[higher] = places[lower] + bool(rises)
    return np.frombuffer(places, np.int64)


def _sorted_positions(items: Sequence[Any] | NDArray[Any]) -> Sequence[int]:
    """Merges short runs, since Ctrl-C cannot stop one long `sorted`, nor the freeing of a list."""
    positions, key = range(len(items)), items.__getitem__
    runs = [packed("q", sorted(positions[at : at + _RUN], key=key)) for at in positions[::_RUN]]
    return packed("q", heapq.merge(*runs, key=key))


def _equivalent(lower: Any, higher: Any) -> bool:
    """Whether two items that `<` does not separate are tied, unlike two disjoint sets."""
    try:
        return bool(lower == higher or lower <= higher)
    except TypeError:
        return not higher < lower


def _name_incomparable(items: Sequence[Any] | NDArray[Any], name: str) -> None:
    """Raises if two neighbours cannot be compared at all; any other error is the items' own."""
    for position, (before, item) in enumerate(pairwise(items)):
        if item.__lt__(before) is NotImplemented and before.__gt__(item) is NotImplemented:
            raise TypeError(
                f"{name.format(position)} ({type(before).__name__}) and "
                f"{name.format(position + 1)} ({type(item).__name__}) cannot be compared; "
                "pass a key that orders them"
            ) from None
