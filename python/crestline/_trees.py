"""Optimal alphabetic trees and optimal binary search trees."""

from typing import Literal

from numpy.typing import ArrayLike

from . import _inputs
from ._native import Stats
from ._native import trees as native
from ._results import Result
from ._types import Ints, Memory, Progress

_METHODS = ("auto", "sequential", "cordon")


class AlphabeticTree(Result):
    """A binary tree whose leaves are the weights, in order.

    Attributes:
        cost: The sum of weight × depth; an exact `int` for integer weights.
        depths: The depth of each leaf.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> cl.alphabetic_tree([1, 1, 9]).depths.tolist()
        [2, 2, 1]
    """

    cost: int | float
    depths: Ints
    stats: Stats

    def codes(self) -> list[str]:
        """Each leaf's path from the root, as "0"s and "1"s.

        The codes sort as the leaves do, and none starts another. A lone leaf has the empty code.

        Returns:
            A code for each leaf, in order.

        Example:
            >>> alphabetic_tree([1, 1, 9]).codes()
            ['00', '01', '1']
        """
        codes = []
        code = length = 0
        for depth in self.depths.tolist():
            code = code << depth >> length
            codes.append(f"{code:0{depth}b}" if depth else "")
            code, length = code + 1, depth
        return codes


class SearchTree(Result):
    """A binary search tree on the keys 0 to n - 1.

    Attributes:
        cost: The comparisons made: depth + 1 for a key, and the depth of its leaf for a gap. An
            exact `int` for integer weights.
        root: The key at the root; -1 if there are no keys.
        left: Each key's left child; -1 for none.
        right: Each key's right child; -1 for none.
        depths: Each key's depth, 0 at the root.
        stats: What the call used.

    Example:
        >>> import crestline as cl
        >>> tree = cl.search_tree([1, 5, 1])
        >>> tree.root, tree.left.tolist(), tree.right.tolist()
        (1, [-1, 0, -1], [-1, 2, -1])
    """

    cost: int | float
    root: int
    left: Ints
    right: Ints
    depths: Ints
    stats: Stats


def alphabetic_tree(
    weights: ArrayLike,
    *,
    method: Literal["auto", "sequential", "cordon"] = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> AlphabeticTree:
    """Builds the cheapest binary tree that keeps its leaves in order, in O(n log n) time.

    Among trees of least cost it takes those of least total depth, and of these the one whose last
    leaf is shallowest, then the leaf before it, and so on.

    Args:
        weights: How often each leaf is looked up; none negative.
        method: "sequential" is the Garsia-Wachs algorithm (1977). "cordon" (Ding, Gu and Sun, 2024)
            joins all valleys of the weights side by side, in rounds.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The tree's `cost`, and the `depths` of its leaves.

    Example:
        >>> alphabetic_tree([5, 1, 1, 2]).codes()
        ['0', '100', '101', '11']
    """
    _inputs.choice(method, "method", _METHODS)
    leaves = _inputs.integers_or_reals(weights, "weights")
    return AlphabeticTree(*native.alphabetic(leaves, method, (memory, threads, progress)))


def search_tree(
    weights: ArrayLike,
    gaps: ArrayLike | None = None,
    *,
    method: Literal["auto", "sequential", "cordon"] = "auto",
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> SearchTree:
    """Builds the binary search tree with the fewest comparisons, in O(n²) time and memory.

    Every subtree takes the first of its best roots.

    Args:
        weights: How often each of the n sorted keys is looked up; none negative.
        gaps: How often a search fails before the first key, between two keys and after the last:
            n + 1 weights. By default no search fails.
        method: "sequential" is Knuth's algorithm (1971). "cordon" takes a parallel round for each
            diagonal of its table.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: By default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The tree's `cost` and `root`, and each key's children and depth.

    Example:
        >>> search_tree([1, 1, 5]).root
        2
    """
    _inputs.choice(method, "method", _METHODS)
    keys = _inputs.integers_or_reals(weights, "weights")
    misses = None if gaps is None else _inputs.integers_or_reals(gaps, "gaps")
    return SearchTree(*native.search(keys, misses, method, (memory, threads, progress)))
