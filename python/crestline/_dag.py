"""Paths and counts in a stored DAG."""

import functools
import re
import reprlib
from collections.abc import Hashable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _inputs, _paths
from ._errors import CycleError, warn
from ._native import graph as _native
from ._paths import Path
from ._types import Floats, Ints, Memory, Progress


class _Default(str):
    """A default name, which is told from the same name given by the caller."""


_WEIGHT = _Default("weight")


class Dag:
    """A directed acyclic graph with an edge from `sources[i]` to `targets[i]` of `weights[i]`.

    The graph is copied in O(n + m) time, and a cycle raises `CycleError`. Parallel edges are
    distinct. Solvers relax the edges in topological order, which Kahn's algorithm (1962) finds
    unless the vertices are already numbered in one.

    A semiring says how to choose between paths, then how to extend one: "min-plus" (shortest),
    "max-plus" (longest), "max-times" (likeliest; weights ≥ 0), "max-min" (widest) or "min-max".
    Products below the range of floats are still told apart, though their value is given as 0.

    Args:
        sources, targets: The two ends of each edge, from 0 to `n - 1`.
        weights: One for each edge, by default 1. They may be negative; integers give exact values.
        n: The number of vertices, by default one more than the largest.
        threads: The most threads to build it on; it uses one.

    Example:
        >>> Dag([0, 1, 0], [1, 2, 2], [-5, 2, 1]).best_path()
        Path(value=-3, vertices=[0, 1, 2])
    """

    __module__ = "crestline"

    def __init__(
        self,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        n: int | None = None,
        threads: int | None = None,
    ) -> None:
        ends = _inputs.integers(sources, "sources"), _inputs.integers(targets, "targets")
        given = None if weights is None else _paths.scores(weights, "weights")
        self._graph = _native.Dag(*ends, given, _paths.vertex(n, "n"), (None, threads, False))
        if given is not None and not self._graph.has_finite_weights():
            _paths.name_a_bad_score(given, "weights", "both")
        self._numbers: dict[Hashable, int] | None = None

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """The graph of a square sparse matrix: a stored `matrix[u, v]`, even 0, is an edge.

        Args:
            matrix: A SciPy sparse matrix. Duplicate entries are summed, as in SciPy.

        Returns:
            The graph, in which the edge from the lowest vertex wins a tie.

        Example:
            >>> from scipy import sparse
            >>> Dag.from_scipy(sparse.csr_array([[0, 7], [0, 0]])).best_path()
            Path(value=7, vertices=[0, 1])
        """
        if not hasattr(matrix, "tocsr"):
            raise TypeError(
                f"matrix must be a SciPy sparse matrix, not {type(matrix).__name__}; "
                "wrap a dense one in scipy.sparse.csr_array"
            )
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"matrix must be square, but has shape {matrix.shape}")
        if getattr(matrix, "format", None) == "bsr" and not matrix.data.all():
            warn(
                "matrix is in BSR format, where zeros pad the blocks, and each stored zero counts "
                "as an edge; to drop them, call .tocsr() and then eliminate_zeros() on its result"
            )
        rows = matrix.tocsr(copy=True)
        rows.sum_duplicates()
        entries = rows.tocoo(copy=False)
        return cls(entries.row, entries.col, entries.data, n=matrix.shape[0])

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: Hashable = _WEIGHT) -> Self:
        """The graph of a NetworkX `DiGraph` or `MultiDiGraph`, keeping its nodes as the vertices.

        Args:
            graph: Its edges count as given in the order of `graph.edges`.
            weight: The name of an edge attribute. An edge without it weighs 1.

        Returns:
            The graph, whose `distances` follow the order of `graph.nodes`.

        Example:
            >>> import networkx
            >>> graph = networkx.DiGraph([("a", "b", {"cost": 7})])
            >>> Dag.from_networkx(graph, weight="cost").best_path()
            Path(value=7, vertices=['a', 'b'])
        """
        if not hasattr(graph, "is_directed") or not graph.is_directed():
            raise TypeError(f"graph must be a directed NetworkX graph, not {type(graph).__name__}")
        if callable(weight):
            raise TypeError(
                "weight must name an edge attribute; store the function's values in one"
            )
        numbers = {node: number for number, node in enumerate(graph.nodes)}
        edges = list(graph.edges(data=True))
        is_named = weight is not None and weight is not _WEIGHT
        if is_named and edges and not any(weight in attributes for _, _, attributes in edges):
            known = list(dict.fromkeys(name for _, _, attributes in edges for name in attributes))
            hint = f"their attributes are {reprlib.repr(known)}" if known else "they have none"
            warn(f"no edge has the attribute weight={weight!r}, so each weighs 1; {hint}")
        try:
            dag = cls(
                [numbers[u] for u, _, _ in edges],
                [numbers[v] for _, v, _ in edges],
                [attributes.get(weight, 1) for _, _, attributes in edges],
                n=len(numbers),
            )
        except CycleError as error:
            nodes = dict(enumerate(numbers))
            cycle = [nodes[number] for number in error.cycle]  # type: ignore[index]
            message = f"the graph has a cycle through the nodes {reprlib.repr(cycle)}"
            raise CycleError(message, cycle) from None
        except (TypeError, ValueError, OverflowError) as error:
            error.add_note(f"weights are the {weight!r} attributes, in the order of graph.edges")
            raise
        dag._numbers = numbers
        return dag

    @functools.cached_property
    def order(self) -> NDArray[Any]:
        """The vertices in topological order, which is `0..n-1` if every edge runs upward."""
        order = self._named(self._graph.order())
        order.flags.writeable = False
        return order

    @property
    def width(self) -> int:
        """The most vertices that, at some point of `order`, still have an edge beyond it."""
        return self._graph.width((None, 1, False))

    def best_path(
        self,
        source: Hashable | None = None,
        target: Hashable | None = None,
        *,
        semiring: str = "min-plus",
        anywhere: bool = False,
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> Path:
        """The best path from `source` to `target`; `NoPathError` if there is none.

        Into each vertex, the edge given first wins a tie, and among equal ends the lowest vertex.
        The least memory is O(width + log n), by Hirschberg's divide and conquer (1975).

        Args:
            source: The first vertex; `None` for any with no incoming edge.
            target: The last vertex; `None` for the best with no outgoing edge.
            semiring: One of the five that `Dag` lists.
            anywhere: Whether an end that is not given may be any vertex, as in NetworkX's
                `dag_longest_path`. An edge into a vertex wins a tie with starting there.
            memory, threads, progress: As for every solver; they never change the result.

        Returns:
            A `Path`, with its `value` and `vertices`.

        Example:
            >>> dag = Dag([0, 1, 2], [1, 2, 3], [-5, 2, -1])
            >>> dag.best_path(semiring="max-plus")
            Path(value=-4, vertices=[0, 1, 2, 3])
            >>> dag.best_path(semiring="max-plus", anywhere=True)
            Path(value=2, vertices=[1, 2])
        """
        start = None if source is None else self._number(source, "source")
        end = None if target is None else self._number(target, "target")
        semiring = _inputs.choice(semiring, "semiring", _paths.SEMIRINGS)
        anywhere = _inputs.flag(anywhere, "anywhere")
        try:
            value, vertices, stats = self._graph.best_path(
                start, end, semiring, anywhere, (memory, threads, progress)
            )
        except (ValueError, OverflowError) as error:
            self._name_nodes(error)
            raise
        return Path(value, self._named(vertices), stats)

    def distances(
        self,
        source: Hashable | None,
        *,
        semiring: str = "min-plus",
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> Floats:
        """The value of the best path from `source` to each vertex, as float64.

        Args:
            source: The first vertex; `None` for any with no incoming edge.
            semiring: One of the five that `Dag` lists.
            memory, threads, progress: As for every solver; they never change the result.

        Returns:
            A value for each vertex. Where there is no path it is the semiring's zero: `inf` when
            minimising, 0 for "max-times", else `-inf`.

        Example:
            >>> Dag([0, 1], [1, 2], [5, 2]).distances(1).tolist()
            [inf, 0.0, 2.0]
        """
        semiring = _inputs.choice(semiring, "semiring", _paths.SEMIRINGS)
        number = self._number(source, "source")
        try:
            return self._graph.distances(number, semiring, (memory, threads, progress))
        except (ValueError, OverflowError) as error:
            self._name_nodes(error)
            raise

    def count_paths(
        self,
        source: Hashable,
        target: Hashable,
        *,
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> int:
        """The exact number of paths from `source` to `target`, whatever their weights.

        Args:
            source, target: The first and the last vertex.
            memory, threads, progress: As for every solver; they never change the result.

        Returns:
            The count, in which parallel edges are distinct.

        Example:
            >>> Dag([0, 1, 0], [1, 2, 2]).count_paths(0, 2)
            2
        """
        start, end = self._number(source, "source"), self._number(target, "target")
        if start is None or end is None:
            raise TypeError("source and target must be vertices, not None")
        return self._graph.count_paths(start, end, (memory, threads, progress))

    def count_orders(
        self, *, memory: Memory = None, threads: int | None = None, progress: Progress = False
    ) -> int:
        """The exact number of topological orders, or linear extensions.

        In each connected component it visits every set of vertices that can start an order: up to
        2**n of them, but few in a long graph that is nearly ordered. Memory holds the sets of two
        sizes. These sets form the lattice of downsets (De Loof, De Meyer and De Baets, 2006).

        Args:
            memory, threads, progress: As for every solver; they never change the result.

        Returns:
            The count.

        Example:
            >>> Dag([0, 0], [1, 2], n=4).count_orders()
            8
        """
        return self._graph.count_orders((memory, threads, progress))

    def __repr__(self) -> str:
        return f"<Dag of {self._graph.size()} vertices and width {self.width}>"

    def __reduce__(self) -> tuple[Any, ...]:
        rebuild = functools.partial(type(self), n=self._graph.size())
        return rebuild, self._graph.edges(), {"_numbers": self._numbers}

    def _number(self, vertex: Hashable | None, name: str) -> int | None:
        if vertex is None:
            return None
        if self._numbers is None:
            return _paths.count(vertex, name)
        if not isinstance(vertex, Hashable) or vertex not in self._numbers:
            raise ValueError(f"{name} is {vertex!r}, which is not a node of the graph")
        return self._numbers[vertex]

    def _name_nodes(self, error: Exception) -> None:
        """The core's errors know the nodes of a NetworkX graph only by their numbers."""
        if self._numbers and re.match("no path leads|the edge from|the value of", str(error)):
            text = re.sub(r"vertex (\d+)", lambda at: repr(self._nodes[int(at[1])]), str(error))
            error.args = (text,)

    @functools.cached_property
    def _nodes(self) -> NDArray[Any]:
        return np.fromiter(self._numbers or (), dtype=object)

    def _named(self, vertices: Ints) -> NDArray[Any]:
        return vertices if self._numbers is None else self._nodes[vertices]
