"""Recurrences of your own: write the forward step, and get the exact path in little memory."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from . import _callbacks, _inputs, _paths
from ._native import recurrence as _native
from ._paths import Path
from ._types import Memory, Progress


def trace(
    size: int,
    edges: Any,
    *,
    reach: int,
    degree: int = 8,
    semiring: str = "max-plus",
    source: int | None = None,
    target: int | None = None,
    data: object = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Path:
    """The best path to `target`, by default the last vertex, in a DAG that is never stored.

    It is Hirschberg's divide and conquer (1975), as Nye generalises it to DAGs of bounded width.
    The least memory is O(reach + log size), at O(size * log size) calls; a few times that memory
    takes only a few passes, and four bytes a vertex take one.

    Args:
        size: The number of vertices.
        edges: `edges(v)` gives pairs `(u, weight)` with `v - reach <= u < v`. It may be asked about
            a vertex again, and must answer alike. It may be compiled (`numba.cfunc`, ctypes or
            `scipy.LowLevelCallable`), and then runs without the GIL on several threads, fills two
            buffers of `degree` entries, and counts them:
            `int64 edges(int64 v, int64 *sources, double *weights, void *data)`.
        reach: The longest span of an edge.
        degree: The most edges into a vertex.
        semiring: One of the five that `Dag` lists.
        source: The first vertex. With `None`, every vertex without edges may be the first.
        target: The last vertex.
        data: A contiguous array for a compiled `edges`; a Python one gets it as a second argument.
        memory, threads, progress: As for every solver; they never change the result.

    Returns:
        A `Path` with a float `value`. Into each vertex, the edge given first wins a tie.

    Example:
        The fewest coins of 2 and 5 that make 6:

        >>> def coins(amount):
        ...     return [(amount - coin, 1) for coin in (2, 5) if coin <= amount]
        >>> trace(7, coins, reach=5, semiring="min-plus", source=0)
        Path(value=3.0, vertices=[0, 2, 4, 6])
    """
    size = _paths.count(size, "size", least=1)
    found = _native.trace(
        size,
        _callbacks.bridge(edges, "edges", _callbacks.EDGES, data),
        min(_inputs.integer(reach, "reach", least=0), size),
        _paths.count(degree, "degree"),
        _inputs.choice(semiring, "semiring", _paths.SEMIRINGS),
        _paths.vertex(source, "source"),
        size - 1 if target is None else _paths.count(target, "target"),
        (memory, threads, progress),
    )
    return Path(*found)


def trace_layers(
    step: Callable[..., object],
    first: ArrayLike,
    layers: int,
    *,
    maximize: bool = True,
    end: int | None = None,
    args: tuple[object, ...] = (),
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Path:
    """The best path through `layers` layers of equal width, of which `first` is layer 0.

    One pass takes four bytes a value, and the least memory is 48 bytes for each index of one layer.
    In between, layers are computed again by Newberg's optimal checkpointing (2008).

    Args:
        step: For t from 1, `step(t, previous, current, parent, *args)` fills `current` (float64)
            with layer t's values, and `parent` (int64) with indices into `previous`. Entries that
            it leaves alone are unreachable: `-inf`, or `inf` unless `maximize`. It may be a NumPy
            function or `numba.njit`, and must be deterministic, since a layer is computed again
            where not all of them fit in `memory`.
        first: The values of layer 0.
        layers: The number of layers, the first included.
        maximize: Whether larger values are better.
        end: The path's index in the last layer; by default that of its first best value.
        args: More arguments for `step`.
        memory, threads, progress: As for every solver; they never change the result.

    Returns:
        A `Path`, whose `vertices[t]` is its index in layer t.

    Example:
        >>> def step(t, previous, current, parent):
        ...     parent[:] = previous.argmax()
        ...     current[:] = previous.max() + [t % 2, 0.5]
        >>> trace_layers(step, [0, 1], 3)
        Path(value=2.5, vertices=[1, 0, 1])
    """
    if not isinstance(args, (tuple, list)):
        raise TypeError(f"args must be a tuple, not {type(args).__name__}; write args=(value,)")
    extra = tuple(args)
    names: tuple[str, ...] = ("t", "previous", "current", "parent")
    if extra:
        names += tuple(f"args[{i}]" for i in range(len(extra)))
    _callbacks.check_callable(step, "step", names)
    found = _native.trace_layers(
        # Other threads get the GIL only between bytecodes, and a `numba.njit` function has none.
        lambda *arrays: step(*arrays, *extra),
        _inputs.reals(first, "first", infinities="both"),
        _paths.count(layers, "layers", least=1),
        _inputs.flag(maximize, "maximize"),
        _paths.vertex(end, "end"),
        (memory, threads, progress),
    )
    return Path(*found)
