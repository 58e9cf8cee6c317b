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
    target: int | None = None,
    data: object = None,
    memory: Memory = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Path:
    """The best path to `target`, by default the last vertex, in a DAG that is never stored.

    `edges(v)` gives up to `degree` pairs `(u, weight)` with `v - reach <= u < v`; a vertex with
    none is a source. It may be asked about a vertex again, and must answer alike. The edge given
    first wins a tie. Semirings are those of `Dag`, and values are float64.

    `edges` may be compiled (`numba.cfunc`, ctypes or `scipy.LowLevelCallable`), and then runs
    without the GIL on several threads. It fills two buffers of `degree` entries, and counts them:
    `int64 edges(int64 v, int64 *sources, double *weights, void *data)`. `data` is a contiguous
    array, which a Python `edges` gets as a second argument.

    The least memory is O(reach + log size), at O(size * log size) calls; a few times that memory
    takes only a few passes, and four bytes a vertex take one.

    >>> trace(9, lambda v: [(v - c, 1) for c in (1, 4, 5) if c <= v], reach=5, semiring="min-plus")
    Path(value=2.0, vertices=[0, 4, 8])
    """
    size = _paths.count(size, "size", least=1)
    found = _native.trace(
        size,
        _callbacks.bridge(edges, "edges", _callbacks.EDGES, data),
        min(_inputs.integer(reach, "reach", least=0), size),
        _paths.count(degree, "degree"),
        _inputs.choice(semiring, "semiring", _paths.SEMIRINGS),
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

    For t from 1, `step(t, previous, current, parent, *args)` fills `current` (float64) with layer
    t's values, and `parent` (int64) with indices into `previous`. Entries that it leaves alone are
    unreachable: `-inf`, or `inf` unless `maximize`. It may be a NumPy function or `numba.njit`, and
    must be deterministic, since a layer is computed again where not all of them fit in `memory`.

    `vertices[t]` is the path's index in layer t. It ends at `end`, or at the last layer's first
    best value. The least memory is 56 bytes for each index of one layer.

    >>> def step(t, previous, current, parent):
    ...     parent[:] = previous.argmax()
    ...     current[:] = previous.max() + [t % 2, 0.5]
    >>> trace_layers(step, [0, 1], 3)
    Path(value=2.5, vertices=[1, 0, 1])
    """
    if not isinstance(args, tuple | list):
        raise TypeError(f"args must be a tuple, not {type(args).__name__}; write args=(value,)")
    extra = tuple(args)
    names = ("t", "previous", "current", "parent", *(f"args[{i}]" for i in range(len(extra))))
    _callbacks.check_callable(step, "step", names)
    found = _native.trace_layers(
        lambda *arrays: step(*arrays, *extra),
        _inputs.reals(first, "first", infinities="both"),
        _paths.count(layers, "layers", least=1),
        bool(maximize),
        _paths.vertex(end, "end"),
        (memory, threads, progress),
    )
    return Path(*found)
