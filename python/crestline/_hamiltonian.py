"""Paths and cycles through every vertex."""

from numpy.typing import ArrayLike

from . import _inputs, _paths
from ._native import graph as _native
from ._paths import Path
from ._types import Memory, Progress


def hamiltonian_path(
    weights: ArrayLike,
    *,
    start: int | None = None,
    end: int | None = None,
    cycle: bool = False,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Path:
    """The cheapest path that visits every vertex once; with `cycle`, the travelling salesman's.

    It is the Held-Karp algorithm (Bellman, 1962; Held and Karp, 1962). Time is O(2**n * n**2), and
    memory about 6.4 * 2**n * sqrt(n) bytes, a gigabyte at n = 25. Each fixed end, or a cycle,
    halves both.

    Args:
        weights: An n × n matrix; `weights[u, v]` is the edge from u to v, `inf` for none.
        start, end: The first and the last vertex, if they are fixed.
        cycle: Whether to return to the start. A cycle lists each vertex once, from 0 unless an end
            is given, and its value includes the return.
        memory, threads, progress: As for every solver; they never change the result.

    Returns:
        A `Path`. Going back from the end, the lowest vertex wins a tie.

    Example:
        >>> hamiltonian_path([[0, 9, 1], [9, 0, 9], [9, 2, 0]])
        Path(value=3, vertices=[0, 2, 1])
    """
    matrix = _paths.scores(_inputs.rows(weights, 0), "weights", 2)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"weights must be square, but has shape {matrix.shape}")
    ends = _paths.vertex(start, "start"), _paths.vertex(end, "end")
    cycle, settings = _inputs.flag(cycle, "cycle"), (memory, threads, progress)
    try:
        return Path(*_native.hamiltonian_path(matrix.ravel(), len(matrix), *ends, cycle, settings))
    except ValueError:
        _paths.name_a_bad_score(matrix, "weights", "positive")
        raise
