"""The longest common subsequence."""

from typing import Literal, TypeAlias, get_args, overload

import numpy as np

from . import _inputs
from ._cutoff import read_cutoff
from ._native import Stats
from ._native import lcs as native
from ._results import Result
from ._shortcut import with_shortcut
from ._types import Ints, Items, Memory, Progress

_Method: TypeAlias = Literal["auto", "dense", "sparse", "cordon", "short"]
_METHODS = get_args(_Method)


class CommonSubsequence(Result):
    """A longest common subsequence of `a` and `b`.

    Attributes:
        length: The number of its items.
        a_indices: Their positions in `a`, ascending.
        b_indices: Their positions in `b`, ascending.
        stats: What the call used.

    Example:
        >>> found = lcs("chimney", "crimson")
        >>> found.length, found.b_indices.tolist()
        (4, [0, 2, 3, 6])
    """

    length: int
    a_indices: Ints
    b_indices: Ints
    _sizes: tuple[int, int]
    stats: Stats

    def opcodes(self) -> list[tuple[str, int, int, int, int]]:
        """The steps from `a` to `b`, as `difflib.SequenceMatcher.get_opcodes` gives them.

        Returns:
            `(tag, a_start, a_end, b_start, b_end)` for each step, with the tag "equal", "delete",
            "insert" or "replace".

        Example:
            >>> lcs("flaw", "law").opcodes()
            [('delete', 0, 1, 0, 0), ('equal', 1, 4, 0, 3)]
        """
        a, b = self.a_indices, self.b_indices
        firsts = np.flatnonzero((np.diff(a, prepend=-2) > 1) | (np.diff(b, prepend=-2) > 1))
        sizes = np.diff(firsts, append=self.length)
        runs = zip(a[firsts].tolist(), b[firsts].tolist(), sizes.tolist(), strict=True)
        opcodes = []
        i = j = 0
        for a_start, b_start, size in [*runs, (*self._sizes, 0)]:
            if (i, j) != (a_start, b_start):
                tag = "insert" if i == a_start else "delete" if j == b_start else "replace"
                opcodes.append((tag, i, a_start, j, b_start))
            i, j = a_start + size, b_start + size
            if size:
                opcodes.append(("equal", a_start, i, b_start, j))
        return opcodes


@with_shortcut(None)
def lcs(
    a: Items,
    b: Items,
    *,
    method: _Method = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> CommonSubsequence:
    """Finds a longest common subsequence.

    Among several, going back from the end, it takes each match as early in `a` as it can, and then
    as early in `b`. The dense method uses the bit vectors of Allison and Dix (1986), and the sparse
    one is that of Hunt and Szymanski (1977). Similar sequences take Myers's O(nd) diff (1986).

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise.
        method: For lengths n ≥ m with L pairs of equal items: "dense" takes O(nm / 64) time, and
            less on similar sequences; "sparse" takes O(n + L log m); "cordon" does like work in a
            parallel round for each item of the answer; "short" takes O(n + m² log n). "auto" tries
            Myers's diff on similar sequences, and otherwise counts the pairs and picks.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        A `CommonSubsequence`, with the positions of its items in both sequences.

    Example:
        >>> lcs("chimney", "crimson").a_indices.tolist()
        [0, 2, 3, 4]
    """
    _inputs.choice(method, "method", _METHODS)
    return native.solve(a, b, method, (memory, threads, progress))


@overload
def lcs_length(
    a: Items,
    b: Items,
    *,
    method: _Method = ...,
    cutoff: None = ...,
    memory: Memory = ...,
    threads: int | None = ...,
    progress: Progress = ...,
) -> int: ...
@overload
def lcs_length(
    a: Items,
    b: Items,
    *,
    method: _Method = ...,
    cutoff: float,
    memory: Memory = ...,
    threads: int | None = ...,
    progress: Progress = ...,
) -> int | float: ...
@with_shortcut(None)
def lcs_length(
    a: Items,
    b: Items,
    *,
    method: _Method = "auto",
    cutoff: float | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> int | float:
    """The length of a longest common subsequence, by the methods of `lcs`, in one pass.

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise. The other keywords are those of `lcs`.
        cutoff: The least length of interest. The higher it is, the less time the call takes.

    Returns:
        The number of its items, or `-math.inf` if that is below `cutoff`.

    Example:
        >>> lcs_length("chimney", "crimson")
        4
    """
    _inputs.choice(method, "method", _METHODS)
    cutoff = None if cutoff is None else read_cutoff(cutoff)
    return native.length(a, b, method, cutoff, (memory, threads, progress))
