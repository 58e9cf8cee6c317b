"""The best labels on a graph of small pathwidth."""

from numpy.typing import ArrayLike

from . import _inputs, _paths
from ._native import Stats
from ._native import graph as _native
from ._results import Result
from ._types import Ints, Memory, Progress


class Labeling(Result):
    """A best labelling.

    Attributes:
        value: The sum of its unary and pairwise scores.
        labels: The label of each vertex.
        stats: What the call used.

    Example:
        >>> best_labeling([[0, 2], [3, 0]], [(0, 1)], [[0, 0], [0, 0]]).labels.tolist()
        [1, 0]
    """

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

    This is exact MAP inference in a pairwise Markov random field, by variable elimination
    (Bertelè and Brioschi, 1972).

    If at most w vertices at a time have a neighbour yet to come, time is O(n * q**(w + 1)) and the
    least memory is two tables of q**w values, or some tens of bytes a vertex and edge if that is
    more. A score of `-inf` forbids, and `NoPathError` says that everything is forbidden.

    Args:
        unary: n × q scores; `unary[v, x]` is that of label x at vertex v.
        edges: m pairs `(u, v)`, each an undirected edge that adds `pairwise[u's label, v's label]`.
        pairwise: One q × q table, or an m × q × q array with a table for each edge.
        order: The order to take the vertices in; by default a heuristic finds a narrow one.
        memory, threads, progress: As for every solver; they never change the result.

    Returns:
        A `Labeling`: of the best ones, the least when read along the order.

    Example:
        >>> apart = [[0, 0], [0, -float("inf")]]
        >>> best_labeling([[0, 2], [0, 3], [0, 2]], [(0, 1), (1, 2)], apart)
        Labeling(value=4.0, labels=[1, 0, 1])
    """
    tables = _paths.scores(pairwise, "pairwise", (2, 3))
    scores = _paths.scores(_inputs.rows(unary, tables.shape[-1]), "unary", 2)
    pairs = _inputs.integers(_inputs.rows(edges, 2), "edges", 2)
    (n, q), m = scores.shape, len(pairs)
    if pairs.shape[1] != 2:
        raise ValueError(f"edges must be m × 2, but has shape {pairs.shape}")
    if tables.shape not in ((q, q), (m, q, q)):
        raise ValueError(f"pairwise has shape {tables.shape}; it must be {q, q} or {m, q, q}")
    along = None if order is None else _inputs.integers(order, "order")
    arrays = scores.ravel(), pairs.ravel(), tables.ravel()
    try:
        return Labeling(*_native.best_labeling((n, q), *arrays, along, (memory, threads, progress)))
    except ValueError:
        _paths.name_a_bad_score(tables, "pairwise", "negative")
        _paths.name_a_bad_score(scores, "unary", "negative")
        raise
