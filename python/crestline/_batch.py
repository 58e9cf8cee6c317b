"""Many small problems in one call: all pairs, pair by pair, and nearest neighbours."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _align, _families, _inputs, _joined
from ._native import Stats
from ._results import Result
from ._types import Floats, Ints, Memory, Progress

_Items = Iterable[Any] | ArrayLike
_Solved = TypeVar("_Solved", bound=Result)
_SETTINGS = ("memory", "threads", "progress")


class Neighbors(Result):
    """The best items of `a` for each query in `b`: a row for each query, best first.

    Attributes:
        indices: len(b) × k: their indices in `a`, or -1 where fewer exist or meet the cut-off.
        values: len(b) × k: their values, as floats. Beside a -1 stands `inf` for a distance or
            cost, and `-inf` for a score or length.
        stats: What the call used.

    Example:
        >>> from crestline import edit_distance
        >>> found = nearest(edit_distance, ["mitten", "sit"], ["kitten"], k=2, cutoff=1)
        >>> found.indices.tolist(), found.values.tolist()
        ([[0, -1]], [[1.0, inf]])
    """

    indices: Ints
    values: Floats
    stats: Stats


def cdist(
    scorer: Callable[..., float],
    a: _Items,
    b: _Items | None = None,
    *,
    dtype: DTypeLike | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> NDArray[Any]:
    """Scores every item of `a` against every item of `b`.

    Where it can, it scores a pair in each SIMD lane, as Rognes (2011) does for alignments and
    Hyyrö, Fredriksson and Navarro (2005) for bit vectors.

    Args:
        scorer: `edit_distance`, `align_score`, `lcs_length` or `dtw_cost`.
        a: Sequences or series: a list, tuple, generator or column of them, an array of strings, or
            an array whose first axis counts them.
        b: Likewise. By default `a` itself, which takes half the work if the scorer is symmetric.
        dtype: An integer type, float32 or float64. By default int64 for integer scores without a
            `cutoff`, and otherwise float64.
        memory: A cap on the working memory of the whole batch, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).
        **options: The scorer's own keywords, except for costs per position.

    Returns:
        A len(a) × len(b) array, with exactly `scorer(a[i], b[j], **options)` at `[i, j]`.

    Raises:
        OverflowError: `dtype` cannot hold an integer value exactly, or a real one at all.
        BudgetError: The result does not fit the machine, or `memory` is too small.

    Example:
        >>> from crestline import edit_distance
        >>> cdist(edit_distance, ["kitten", "sitting"], ["mitten", "sit"]).tolist()
        [[1, 4], [3, 4]]
    """
    family = _family(scorer, "scorer", _families.SCORERS, options)
    element = None if dtype is None else _element(dtype)
    rows = _joined.count(a, "a")
    columns = rows if b is None else _joined.count(b, "b")
    _inputs.require_memory("the matrix", rows * columns, 8 if element is None else element.itemsize)
    matrix: NDArray[Any] = family.all_pairs(a, b, (element, (memory, threads, progress)))
    return matrix


def nearest(
    scorer: Callable[..., float],
    a: _Items,
    b: _Items,
    *,
    k: int = 1,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> Neighbors:
    """Finds the `k` best items of `a` for each query in `b`, exactly and without a table of pairs.

    Best is the least distance or cost, or the highest score or length. The lower index wins a tie.
    Items are ruled out by their lengths, and series by LB_Keogh (Keogh and Ratanamahatana, 2005).

    Args:
        scorer: `edit_distance`, `align_score`, `lcs_length` or `dtw_cost`.
        a: The items to search, given as for `cdist`.
        b: The queries, likewise. Pass a single one as `[query]`.
        k: How many items to find for each query.
        memory: A cap on the working memory of the whole batch, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).
        **options: The scorer's own keywords. With `cutoff`, worse items are left out.

    Returns:
        `Neighbors`, with the `indices` and the `values` of `scorer(a[i], query, **options)`.

    Example:
        >>> from crestline import edit_distance
        >>> found = nearest(edit_distance, ["sitting", "mitten", "kitchen"], ["kitten"], k=2)
        >>> found.indices.tolist(), found.values.tolist()
        ([[1, 2]], [[1.0, 2.0]])
    """
    family = _family(scorer, "scorer", _families.SCORERS, options)
    k = _inputs.integer(k, "k", least=1)
    _joined.count(a, "a")
    _inputs.require_memory("the result", max(_joined.count(b, "b"), 1) * k, 16)
    return Neighbors(*family.all_pairs(a, b, (k, (memory, threads, progress))))


@overload
def paired(
    solver: Callable[..., float],
    a: _Items,
    b: _Items,
    *,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> NDArray[Any]: ...
@overload
def paired(
    solver: Callable[..., _Solved],
    a: _Items,
    b: _Items,
    *,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> list[_Solved]: ...
def paired(
    solver: Callable[..., Any],
    a: _Items,
    b: _Items,
    *,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> Any:
    """Solves each item of `a` with the item of `b` at the same index.

    Args:
        solver: A scorer, as for `cdist`; or `edit_script`, `align`, `lcs` or `dtw`.
        a: The first of each pair, given as for `cdist`. A lone `str`, bytes or record is paired
            with every item of the other side.
        b: The second of each pair, likewise.
        memory: A cap on the working memory of the whole batch, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).
        **options: The solver's own keywords, except for costs per position.

    Returns:
        `solver(a[i], b[i], **options)` for each `i`. A scorer gives an array, of int64 for integer
        scores without a `cutoff` and otherwise of float64. The others give a list of results, whose
        `stats` describe the whole batch.

    Example:
        >>> from crestline import edit_distance, edit_script
        >>> paired(edit_distance, ["kitten", "flaw"], ["sitting", "lawn"]).tolist()
        [3, 2]
        >>> [script.cigar for script in paired(edit_script, "flaw", ["lawn", "flow"])]
        ['1D3=1I', '2=1X1=']
    """
    family = _family(solver, "solver", _families.SCORERS | _families.PATH_SOLVERS, options)
    settings = (memory, threads, progress)
    if not isinstance(family, _families.Dtw):
        _align.warn_of_letter_arrays(a, b)
    if solver in _families.PATH_SOLVERS:
        return family.paths(a, b, settings)
    lone = [_joined.is_lone(side) for side in (a, b)]
    if sum(lone) == 1 and not isinstance(family, _families.Dtw):
        # One row or column of a matrix, in which the lone sequence is read once.
        _joined.count(*((b, "b") if lone[0] else (a, "a")))
        return family.all_pairs(
            [a] if lone[0] else a, [b] if lone[1] else b, (None, settings)
        ).ravel()
    return family.values(a, b, settings)


def _family(
    solver: Callable[..., Any], name: str, known: _families.Table, options: dict[str, Any]
) -> _families.Family:
    """The solver's family, which has read and checked the options once."""
    if not any(solver is function for function in known):
        listed = ", ".join(f"crestline.{function.__name__}" for function in known)
        given = getattr(solver, "__name__", type(solver).__name__)
        raise TypeError(
            f"{name} must be one of {listed}, not {given}; pass its options as keywords"
        )
    defaults = _defaults(solver)
    for keyword in options:
        if keyword not in defaults:
            raise TypeError(f"{solver.__name__}() got an unexpected keyword argument {keyword!r}")
    return known[solver](**defaults | options)


@functools.cache
def _defaults(solver: Callable[..., Any]) -> dict[str, Any]:
    keywords = inspect.signature(solver).parameters.values()
    return {
        p.name: p.default for p in keywords if p.kind is p.KEYWORD_ONLY and p.name not in _SETTINGS
    }


def _element(dtype: DTypeLike) -> np.dtype[Any]:
    element = np.dtype(dtype)
    if not element.isnative or (
        element.kind not in "iu" and element not in (np.float32, np.float64)
    ):
        raise TypeError(f"dtype must be an integer type, float32 or float64, not {element}")
    return element
