"""The best labels on a graph of small pathwidth."""

from numpy.typing import ArrayLike

from . import _inputs
from ._native import Stats
from ._native import graph as _native
from ._results import Result
from ._types import Ints, Memory, Progress


class Labeling(Result):
    """A best labelling: its `value`, and the `labels` of the vertices."""

    value: int | float
    labels: Ints
    stats: Stats


def best_labeling(
    unary: ArrayLike,
    edges: ArrayLike,
    pairwise: ArrayLike,
    *,
    order: ArrayLike | None = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Labeling:
    """The labels that maximise the unary plus pairwise scores, on a graph of small pathwidth.

    `unary[v, x]` (n × q) scores label x at vertex v. Each undirected edge `(u, v)` in `edges` adds
    `pairwise[label of u, label of v]`, from one q × q table or from its own in an m × q × q array.
    `-inf` forbids, and `NoPathError` says that everything is forbidden.

    Vertices are taken in `order`, or in a narrow order that a heuristic finds. If at most w at a
    time have a neighbour yet to come, time is O(n * q**(w + 1)) and the least memory is two
    tables of q**w values, or some tens of bytes a vertex and edge if that is more. Of equal
    labellings, the least when read along the order wins.

    >>> best_labeling([[0, 2], [0, 3], [0, 2]], [(0, 1), (1, 2)], [[0, 0], [0, -np.inf]])
    Labeling(value=4.0, labels=[1, 0, 1])
    """
    tables = _inputs.integers_or_reals(pairwise, "pairwise", (2, 3), infinities="negative")
    scores = _inputs.integers_or_reals(
        _inputs.rows(unary, tables.shape[-1]), "unary", 2, infinities="negative"
    )
    pairs = _inputs.integers(_inputs.rows(edges, 2), "edges", 2)
    (n, q), m = scores.shape, len(pairs)
    if pairs.shape[1] != 2:
        raise ValueError(f"edges must be m × 2, but has shape {pairs.shape}")
    if tables.shape not in ((q, q), (m, q, q)):
        raise ValueError(f"pairwise has shape {tables.shape}; it must be {q, q} or {m, q, q}")
    along = None if order is None else _inputs.integers(order, "order")
    arrays = scores.ravel(), pairs.ravel(), tables.ravel()
    return Labeling(*_native.best_labeling((n, q), *arrays, along, (memory, threads, progress)))
