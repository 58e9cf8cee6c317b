"""Pairwise alignment."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set

import numpy as np

from ._alignment import Alignment
from ._cutoff import read_cutoff
from ._errors import warn
from ._gap import align_with_gap
from ._native import align as native
from ._scoring import GAP_EXTEND, GAP_OPEN, KEYWORDS, Matrix, Pieces, scheme
from ._sequences import Text, freeze, is_record
from ._shortcut import with_shortcut
from ._types import Items, Memory, Progress


@with_shortcut((scheme, KEYWORDS))
def align(
    a: Items,
    b: Items,
    *,
    mode: str = "global",
    free_ends: Sequence[bool] | None = None,
    match: float = 2,
    mismatch: float = -4,
    matrix: Matrix | None = None,
    wildcard: Hashable = None,
    gap_open: Pieces = GAP_OPEN,
    gap_extend: Pieces = GAP_EXTEND,
    gap: Callable[[int], float] | None = None,
    band: int | None = None,
    ignore_case: bool = True,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Alignment:
    """The optimal alignment of the reference `a` and the query `b`.

    Sequences are text, bytes, Biopython `Seq` or `SeqRecord`, integer arrays, or sequences of
    hashable items. Among optimal alignments this returns the one that ends first, in `a` and then
    in `b`, and has its gaps leftmost. Time is O(nm) by Needleman-Wunsch (1970) or
    Smith-Waterman (1981) with Gotoh's affine gaps (1982). For a penalty of s it falls to O(n + s²)
    by diagonal transition, as in WFA (Marco-Sola and others, 2021). Memory grows with the shorter
    sequence or the band.

    Args:
        a: The reference.
        b: The query.
        mode: "global"; "local"; "semiglobal", all of `b` against any part of `a`; "overlap",
            with all four ends free; or "extend", from both starts to wherever the score is best.
        free_ends: `(a_start, a_end, b_start, b_end)`: which ends may stay unaligned at no cost.
        match: The score of two equal letters.
        mismatch: The score of two different letters.
        matrix: In place of those: BLOSUM45, BLOSUM50, BLOSUM62, BLOSUM80, BLOSUM90, PAM30, PAM70,
            PAM250 or NUC.4.4 by name, a Biopython matrix, or a dict `{(x, y): score}`.
        wildcard: The matrix letter that scores any letter outside the matrix. With no matrix, a
            letter that scores 0 against every letter.
        gap_open: A gap of k letters costs `gap_open + k * gap_extend`. With a matrix, the defaults
            are 11 and 1. With two numbers for each, such as (4, 24) and (2, 1), a gap costs the
            lesser of the two pieces.
        gap_extend: See `gap_open`.
        gap: In place of those, the cost of a gap as a function of its length, which is called once
            for each length. The mode must be "global" or "local", and the score is a float. Memory
            is then O(nm), and time O(nm log n), or cubic if `gap` is neither convex nor concave.
        band: Keep to diagonals within this many of those between the two corners, or under
            "extend" of the first.
        ignore_case: Whether "a" is the same letter as "A".
        memory: A cap on working memory, in bytes or as text such as "64MB". Less costs time,
            never exactness.
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: `True` for a bar, or a function of `(done, total)`.

    Returns:
        An `Alignment`, with its score, ranges and CIGAR.

    Raises:
        BudgetError: `memory` is too small; its `needed` will do.
        OverflowError: Integer scores could pass 2**62.

    Example:
        >>> align("GATTTACAGGC", "GATTACAGCC")
        Alignment(score=8, cigar='2=1D6=1X1=', a=0:11, b=0:10)
    """
    scoring = scheme(
        mode, free_ends, match, mismatch, matrix, wildcard, gap_open, gap_extend, band, ignore_case
    )
    settings = (memory, threads, progress)
    if gap is not None:
        return align_with_gap([a], [b], scoring, gap, (gap_open, gap_extend), settings)[0]
    return native.align(a, b, scoring, settings)


@with_shortcut((scheme, KEYWORDS))
def align_score(
    a: Items,
    b: Items,
    *,
    mode: str = "global",
    free_ends: Sequence[bool] | None = None,
    match: float = 2,
    mismatch: float = -4,
    matrix: Matrix | None = None,
    wildcard: Hashable = None,
    gap_open: Pieces = GAP_OPEN,
    gap_extend: Pieces = GAP_EXTEND,
    gap: Callable[[int], float] | None = None,
    band: int | None = None,
    ignore_case: bool = True,
    cutoff: float | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> int | float:
    """The score of `align` with the same arguments, without the path and in less memory.

    Args:
        a: The reference.
        b: The query. The other keywords are those of `align`.
        cutoff: The lowest score of interest. The higher it is, the less time the call takes.

    Returns:
        The score: an exact `int` if all scores are integers and there is no `gap`, else a `float`.
        Below `cutoff` it is `-math.inf`.

    Example:
        >>> align_score("GATTTACAGGC", "GATTACAGCC")
        8
    """
    scoring = scheme(
        mode, free_ends, match, mismatch, matrix, wildcard, gap_open, gap_extend, band, ignore_case
    )
    settings = (memory, threads, progress)
    cutoff = None if cutoff is None else read_cutoff(cutoff)
    if gap is not None:
        score = align_with_gap([a], [b], scoring, gap, (gap_open, gap_extend), settings)[0].score
        return score if cutoff is None or score >= cutoff else -math.inf
    return native.score(a, b, scoring, cutoff, settings)


def align_many(
    a: Items | Iterable[Items],
    b: Items | Iterable[Items],
    *,
    mode: str = "global",
    free_ends: Sequence[bool] | None = None,
    match: float = 2,
    mismatch: float = -4,
    matrix: Matrix | None = None,
    wildcard: Hashable = None,
    gap_open: Pieces = GAP_OPEN,
    gap_extend: Pieces = GAP_EXTEND,
    gap: Callable[[int], float] | None = None,
    band: int | None = None,
    ignore_case: bool = True,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> list[Alignment]:
    """`align` on two lists of sequences, pair by pair, with the pairs spread over the threads.

    A lone `str`, bytes, `Seq` or `SeqRecord` is paired with every sequence of the other list.
    `memory` caps the whole batch, and each result's `stats` describes the whole batch.

    Args:
        a: The references, or a lone one.
        b: The queries, or a lone one. The keywords are those of `align`.

    Returns:
        An `Alignment` for each pair, in order.

    Example:
        >>> [hit.a_start for hit in align_many("TTACGTTTGGA", ["ACGT", "TTGG"], mode="semiglobal")]
        [2, 6]
    """
    scoring = scheme(
        mode, free_ends, match, mismatch, matrix, wildcard, gap_open, gap_extend, band, ignore_case
    )
    firsts, seconds = _pairs(a, b)
    warn_of_letter_arrays(a, b)
    settings = (memory, threads, progress)
    if gap is not None:
        return align_with_gap(firsts, seconds, scoring, gap, (gap_open, gap_extend), settings)
    return native.align_many(firsts, seconds, scoring, settings)


def warn_of_letter_arrays(a: object, b: object) -> None:
    """A single call reads an `S1` array as one sequence, but a batch as a list of them."""
    for name, side in (("a", a), ("b", b)):
        if isinstance(side, np.ndarray) and side.dtype == "S1" and side.ndim == 1 and len(side) > 1:
            return warn(
                f"{name} is an array of single letters, each of which is taken for a sequence; "
                f"for one sequence, pass {name}.tobytes()"
            )


def _pairs(a: object, b: object) -> tuple[list[object], list[object]]:
    (firsts, lone_a), (seconds, lone_b) = _listed(a, "a"), _listed(b, "b")
    if lone_a:
        return _repeated(firsts[0], seconds), seconds
    if lone_b:
        return firsts, _repeated(seconds[0], firsts)
    if len(firsts) != len(seconds):
        raise ValueError(
            f"a has {len(firsts)} sequences and b has {len(seconds)}; give lists of one length, "
            "or a lone sequence to reuse"
        )
    return firsts, seconds


def _repeated(lone: object, others: list[object]) -> list[object]:
    # Two plain `str` are read fastest.
    if isinstance(lone, Text) and set(map(type, others)) == {str}:
        lone = lone.letters
    return [lone] * len(others)


def _listed(sequences: object, name: str) -> tuple[list[object], bool]:
    if hasattr(sequences, "as_py"):  # one cell of an Arrow column
        sequences = sequences.as_py()
    if is_record(sequences):
        return [Text(str(freeze(sequences, name)))], True
    if isinstance(sequences, str | bytes | bytearray | memoryview):
        return [freeze(sequences, name)], True
    # A data frame would give the names of its columns.
    is_keyed = isinstance(sequences, Set | Mapping) or hasattr(sequences, "columns")
    if is_keyed or not isinstance(sequences, Iterable):
        raise TypeError(f"{name} must be a list of sequences, not {type(sequences).__name__}")
    if hasattr(sequences, "to_pylist"):
        return sequences.to_pylist(), False
    return _with_records_shared(list(sequences), name), False


def _with_records_shared(sequences: list[object], name: str) -> list[object]:
    """Reads a record that is listed several times once, so that all its pairs share one copy."""
    if set(map(type, sequences)) <= {str, bytes, list, tuple}:
        return sequences
    first: dict[int, int] = {}
    shared = sequences.copy()
    for index, sequence in enumerate(sequences):
        earlier = first.setdefault(id(sequence), index)
        if earlier != index and is_record(sequence):
            if shared[earlier] is sequence:
                shared[earlier] = Text(str(freeze(sequence, f"{name}[{earlier}]")))
            shared[index] = shared[earlier]
    return shared
