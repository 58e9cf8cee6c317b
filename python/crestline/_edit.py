"""Edit scripts, edit distances and approximate search."""

from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from ._alignment import EditScript
from ._cutoff import read_cutoff
from ._edit_costs import scheme
from ._native import edit as native
from ._shortcut import with_shortcut
from ._types import Items, Memory, Progress

_Mode: TypeAlias = Literal["global", "semiglobal", "prefix"]

_DEFAULTS = scheme("global", 1, 1, 1, False, None)


@with_shortcut(_DEFAULTS)
def edit_script(
    a: Items,
    b: Items,
    *,
    mode: _Mode = "global",
    insert: ArrayLike = 1,
    delete: ArrayLike = 1,
    substitute: float | None = 1,
    ignore_case: bool = False,
    ambiguous: Literal["iupac"] | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> EditScript:
    """The cheapest insertions, deletions and substitutions that turn `a` into `b`.

    Among the cheapest scripts this returns the one that ends first in `a` and, going back from
    there, takes a pair, else a deletion, else an insertion. Time is O(nm) by Myers's bit vectors
    (1999), and down to O(n + d²) for a distance of d by Ukkonen's diagonal transition (1985).
    Memory grows with the shorter sequence.

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise.
        mode: "global"; "semiglobal", to turn whichever part of `a` costs least into `b`; or
            "prefix", for whichever prefix of `a` does.
        insert: The cost of inserting an item: a number, or one for each position of `b`.
        delete: The cost of deleting an item: a number, or one for each position of `a`.
        substitute: The cost of replacing an item by another, or None to forbid that. Costs are at
            least 0. The distance is an exact `int` if all of them are integers, else a `float`.
        ignore_case: Whether "a" is the same letter as "A".
        ambiguous: With "iupac", letters are nucleotide codes, which are equal if their sets of
            bases overlap. U is T, and any other letter is refused.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        An `EditScript`, with its distance, ranges and CIGAR.

    Example:
        >>> edit_script("kitten", "sitting")
        EditScript(distance=3, cigar='1X3=1X1=1I', a=0:6, b=0:7)
    """
    costs = scheme(mode, insert, delete, substitute, ignore_case, ambiguous)
    return native.script(a, b, costs, (memory, threads, progress))


@with_shortcut(_DEFAULTS)
def edit_distance(
    a: Items,
    b: Items,
    *,
    mode: _Mode = "global",
    insert: ArrayLike = 1,
    delete: ArrayLike = 1,
    substitute: float | None = 1,
    cutoff: float | None = None,
    ignore_case: bool = False,
    ambiguous: Literal["iupac"] | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> int | float:
    """The cost of the cheapest edits that turn `a` into `b`: by default, Levenshtein's distance.

    Args:
        a: Text, bytes, an integer array or any sequence of hashable items.
        b: Likewise. The other keywords are those of `edit_script`.
        cutoff: The greatest distance of interest. The lower it is, the less time the call takes.

    Returns:
        The distance: an exact `int` if all costs are integers, else a `float`. Beyond `cutoff` it
        is `math.inf`.

    Example:
        >>> edit_distance("kitten", "sitting")
        3
    """
    costs = scheme(mode, insert, delete, substitute, ignore_case, ambiguous)
    cutoff = None if cutoff is None else read_cutoff(cutoff, least=0)
    return native.distance(a, b, costs, cutoff, (memory, threads, progress))


def find(
    a: Items,
    b: Items,
    *,
    cutoff: float,
    ignore_case: bool = False,
    ambiguous: Literal["iupac"] | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> list[EditScript]:
    """Every place where `b` occurs in `a` with at most `cutoff` edits, in order.

    A hit ends wherever the least distance is lower than at the ends around it, or level with some
    of them. Of the hits that share a start, the one whose span is nearest `len(b)` is kept, and
    then the earliest. The search uses Myers's bit vectors (1999), with Ukkonen's cut-off (1985)
    and a q-gram filter. Its memory does not grow with `a`.

    Args:
        a: The text: a `str`, bytes, an integer array or any sequence of hashable items.
        b: The pattern, which is not empty. The other keywords are those of `edit_script`.
        cutoff: The most insertions, deletions and substitutions that a hit may have.

    Returns:
        An `EditScript` for each hit, with its place in `a_start` and `a_end`.

    Example:
        >>> [(hit.a_start, hit.cigar) for hit in find("a needle, a neadle", "needle", cutoff=1)]
        [(2, '6='), (12, '2=1X3=')]
    """
    costs = scheme("global", 1, 1, 1, ignore_case, ambiguous)
    return native.find(a, b, costs, read_cutoff(cutoff, least=0), (memory, threads, progress))
