"""Paths and counts in a stored DAG."""

import contextlib
import functools
import re
import reprlib
from collections.abc import Hashable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _inputs, _paths
from ._errors import CycleError
from ._native import graph as _native
from ._paths import Path
from ._types import Floats, Ints, Memory, Progress


class Dag:
    """A directed acyclic graph with an edge from `sources[i]` to `targets[i]` of `weights[i]`.

    Vertices are `0..n-1`, and `n` defaults to one more than the largest. Weights default to 1 and
    may be negative; integers give exact values. Parallel edges are distinct. The graph is copied,
    in O(n + m) time on up to two `threads`, and a cycle raises `CycleError`.

    A semiring says how to choose between paths, then how to extend one: "min-plus" (shortest),
    "max-plus" (longest), "max-times" (likeliest; weights ≥ 0), "max-min" (widest) or "min-max".
    Products below the range of floats are still told apart, though their value is given as 0.
    Every method takes `memory`, `threads` and `progress`, which never change its result.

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
        self._graph = _native.Dag(
            _inputs.integers(sources, "sources"),
            _inputs.integers(targets, "targets"),
            None
            if weights is None
            else _inputs.integers_or_reals(weights, "weights", infinities="both"),
            _paths.vertex(n, "n"),
            (None, threads, False),
        )
        self._numbers: dict[Hashable, int] | None = None

    @classmethod
    def from_scipy(cls, matrix: Any) -> Self:
        """The graph of a square sparse matrix: a stored `matrix[u, v]`, even 0, is an edge.

        Duplicate entries are summed, as in SciPy. The edge from the lowest vertex wins a tie.
        """
        if not hasattr(matrix, "tocsr"):
            raise TypeError(
                f"matrix must be a SciPy sparse matrix, not {type(matrix).__name__}; "
                "wrap a dense one in scipy.sparse.csr_array"
            )
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"matrix must be square, but has shape {matrix.shape}")
        rows = matrix.tocsr(copy=True)
        rows.sum_duplicates()
        entries = rows.tocoo(copy=False)
        return cls(entries.row, entries.col, entries.data, n=matrix.shape[0])

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: Hashable = "weight") -> Self:
        """The graph of a NetworkX `DiGraph` or `MultiDiGraph`, keeping its nodes as the vertices.

        `weight` names the edge attribute, which defaults to 1. Edges count as given in the order of
        `graph.edges`, and `distances` follows the order of `graph.nodes`.
        """
        if not hasattr(graph, "is_directed") or not graph.is_directed():
            raise TypeError(f"graph must be a directed NetworkX graph, not {type(graph).__name__}")
        if callable(weight):
            raise TypeError(
                "weight must name an edge attribute; store the function's values in one"
            )
        numbers = {node: number for number, node in enumerate(graph.nodes)}
        edges = list(graph.edges(data=True))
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
        return self._graph.width()

    def best_path(
        self,
        source: Hashable | None = None,
        target: Hashable | None = None,
        *,
        semiring: str = "min-plus",
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> Path:
        """The best path from `source` to `target`; `NoPathError` if there is none.

        `source=None` starts at any vertex with no incoming edge, and `target=None` ends at the best
        one with no outgoing edge, the lowest among equals. Into each vertex, the edge given first
        wins a tie. The least memory is O(width + log n).
        """
        ends = self._number(source, "source"), self._number(target, "target")
        semiring = _inputs.choice(semiring, "semiring", _paths.SEMIRINGS)
        with self._naming_nodes():
            value, vertices, stats = self._graph.best_path(
                *ends, semiring, (memory, threads, progress)
            )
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

        Where there is none it is the semiring's zero: `inf` when minimising, 0 for "max-times",
        else `-inf`. `source=None` starts at any vertex with no incoming edge.
        """
        semiring = _inputs.choice(semiring, "semiring", _paths.SEMIRINGS)
        number = self._number(source, "source")
        with self._naming_nodes():
            return self._graph.distances(number, semiring, (memory, threads, progress))

    def count_paths(
        self,
        source: Hashable,
        target: Hashable,
        *,
        memory: Memory = None,
        threads: int | None = None,
        progress: Progress = False,
    ) -> int:
        """The exact number of paths from `source` to `target`, whatever their weights."""
        start, end = self._number(source, "source"), self._number(target, "target")
        if start is None or end is None:
            raise TypeError("source and target must be vertices, not None")
        return self._graph.count_paths(start, end, (memory, threads, progress))

    def count_orders(
        self, *, memory: Memory = None, threads: int | None = None, progress: Progress = False
    ) -> int:
        """The exact number of topological orders.

        It visits each set of vertices that can start an order: up to 2**n of them, but few in a
        long graph that is nearly ordered. Memory holds the sets of two sizes.
        """
        return self._graph.count_orders((memory, threads, progress))

    def __repr__(self) -> str:
        return f"<Dag of {self._graph.size()} vertices and width {self.width}>"

    def __reduce__(self) -> tuple[Any, ...]:
        rebuild = functools.partial(type(self), n=self._graph.size())
        return rebuild, self._graph.edges(), {"_numbers": self._numbers}

    def _number(self, vertex: Hashable | None, name: str) -> int | None:
        if vertex is None or self._numbers is None:
            return _paths.vertex(vertex, name)
        if not isinstance(vertex, Hashable) or vertex not in self._numbers:
            raise ValueError(f"{name} is {vertex!r}, which is not a node of the graph")
        return self._numbers[vertex]

    @contextlib.contextmanager
    def _naming_nodes(self) -> Iterator[None]:
        """The core's errors know the nodes of a NetworkX graph only by their numbers."""
        try:
            yield
        except (ValueError, OverflowError) as error:
            if self._numbers and re.match("no path leads|the edge from|the value of", str(error)):
                text = re.sub(r"vertex (\d+)", lambda at: repr(self._nodes[int(at[1])]), str(error))
                error.args = (text,)
            raise

    @functools.cached_property
    def _nodes(self) -> NDArray[Any]:
        return np.fromiter(self._numbers or (), dtype=object)

    def _named(self, vertices: Ints) -> NDArray[Any]:
        return vertices if self._numbers is None else self._nodes[vertices]
