"""The ensemble of all alignments: its centroid, and samples from it."""

import sys
from collections.abc import Hashable

from ._alignment import Alignment
from ._inputs import choice, integer, number, require_memory
from ._native import Stats
from ._native import ensemble as native
from ._results import Result
from ._scoring import GAP_EXTEND, GAP_OPEN, Matrix, scheme
from ._seeds import Seed, read_seed
from ._types import Floats, Ints, Items, Memory, Progress

_MODES = ("global", "local")
_SAMPLE_BYTES = 600
"""About what an `Alignment` takes, besides its CIGAR."""


class Centroid(Result):
    """The aligned pairs that best stand for an ensemble of alignments.

    Attributes:
        pairs: k × 2 positions in `a` and `b`, ascending in both.
        probabilities: The probability that an alignment has each pair.
        log_partition: The logarithm of the total weight of all alignments.
        stats: What the call used.

    Example:
        >>> centroid_alignment("GATC", "GTC").pairs.tolist()
        [[0, 0], [2, 1], [3, 2]]
    """

    pairs: Ints
    probabilities: Floats
    log_partition: float
    stats: Stats


def centroid_alignment(
    a: Items,
    b: Items,
    *,
    temperature: float = 1.0,
    gamma: float = 1.0,
    mode: str = "global",
    match: float = 2,
    mismatch: float = -4,
    matrix: Matrix | None = None,
    wildcard: Hashable = None,
    gap_open: float = GAP_OPEN,
    gap_extend: float = GAP_EXTEND,
    ignore_case: bool = True,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Centroid:
    """The pairs of letters that the alignments of `a` and `b` agree on, with their probabilities.

    Each distinct alignment has the weight `exp(score / temperature)`. The pairs returned fit into
    one alignment, and maximise the sum of `(gamma + 1) * p - 1` over their probabilities `p`. This
    is the gamma-centroid alignment (Frith, Hamada and Horton, 2010), with probabilities from the
    forward-backward algorithm. Time is O(nm). Sequences and scoring are as for `align`.

    Args:
        a: The reference.
        b: The query.
        temperature: Positive. The lower it is, the more the best alignments dominate.
        gamma: At least 0. With 1 the result is the pairs with `p > 1/2`; more admits less certain
            pairs, and takes memory for up to `gamma` candidates for each letter.
        mode: "global", or "local", where an alignment is empty or starts and ends with a pair.
        match: The score of equal letters.
        mismatch: The score of unequal letters.
        matrix: A substitution matrix, in place of `match` and `mismatch`.
        wildcard: As for `align`.
        gap_open: The penalty for opening a gap, as for `align`, but one number only.
        gap_extend: The penalty for each letter of a gap; one number.
        ignore_case: Whether upper and lower case are the same letter.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: The most threads to use; by default the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        A `Centroid`, with the pairs and their probabilities.

    Raises:
        BudgetError: `memory` is too small; its `needed` will do.
        OverflowError: A score divided by `temperature` could pass about 10**15.

    Example:
        >>> centroid_alignment("TTGACT", "GAC", mode="local").pairs.tolist()
        [[2, 0], [3, 1], [4, 2]]
    """
    mode = choice(mode, "mode", _MODES)
    scores = (match, mismatch, matrix, wildcard, gap_open, gap_extend)
    scoring = scheme(mode, None, *scores, None, ignore_case, "ensemble")
    temperature, gamma = number(temperature, "temperature"), number(gamma, "gamma")
    found = native.centroid(a, b, scoring, temperature, gamma, (memory, threads, progress))
    return Centroid(found[0].reshape(-1, 2), *found[1:])


def sample_alignments(
    a: Items,
    b: Items,
    count: int,
    *,
    temperature: float = 1.0,
    seed: Seed = None,
    mode: str = "global",
    match: float = 2,
    mismatch: float = -4,
    matrix: Matrix | None = None,
    wildcard: Hashable = None,
    gap_open: float = GAP_OPEN,
    gap_extend: float = GAP_EXTEND,
    ignore_case: bool = True,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> list[Alignment]:
    """`count` independent alignments, each drawn in proportion to `exp(score / temperature)`.

    They come from a stochastic traceback (Mückstein, Hofacker and Stadler, 2002). All samples share
    one pass over the grid, so time is O(nm + count * (n + m)). Sequences and scoring are as for
    `align`.

    Args:
        a: The reference.
        b: The query.
        count: The number of samples.
        temperature: Positive. The lower it is, the more the best alignments dominate.
        seed: An integer gives the same samples on every setting, and the same first samples for
            any `count`. A NumPy `Generator` or `None` gives new ones at each call.
        mode: "global", or "local", where an alignment is empty or starts and ends with a pair.
        match: The score of equal letters.
        mismatch: The score of unequal letters.
        matrix: A substitution matrix, in place of `match` and `mismatch`.
        wildcard: As for `align`.
        gap_open: The penalty for opening a gap, as for `align`, but one number only.
        gap_extend: The penalty for each letter of a gap; one number.
        ignore_case: Whether upper and lower case are the same letter.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: The most threads to use; by default the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        An `Alignment` for each sample.

    Raises:
        BudgetError: `memory` is too small; its `needed` will do.
        OverflowError: A score divided by `temperature` could pass about 10**15.

    Example:
        >>> [one.cigar for one in sample_alignments("GATC", "GTC", 2, temperature=0.1, seed=0)]
        ['1=1D2=', '1=1D2=']
    """
    mode = choice(mode, "mode", _MODES)
    scores = (match, mismatch, matrix, wildcard, gap_open, gap_extend)
    scoring = scheme(mode, None, *scores, None, ignore_case, "ensemble")
    count = min(integer(count, "count", least=0), sys.maxsize)
    require_memory("the result", count, _SAMPLE_BYTES)
    temperature, settings = number(temperature, "temperature"), (memory, threads, progress)
    return native.sample(a, b, scoring, temperature, count, read_seed(seed), settings)
