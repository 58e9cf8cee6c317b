"""Solvers for graphs, and for recurrences given as callbacks."""

import crestline as cl
import numpy as np

from .base import Solver, values


def edges(rng, n):
    """A chain, and two short cuts from each vertex."""
    sources = np.arange(n).repeat(3)
    # A pass over a narrow graph that fits in memory is over too soon to be interrupted.
    targets = sources + rng.integers(1, 30 if n < 10**6 else n // 2, 3 * n)
    targets[::3] = np.arange(n) + 1
    return sources, np.minimum(targets, n), rng.integers(0, 9, 3 * n)


def chains(rng, n):
    """Six chains side by side, each of which also leads to the last vertex."""
    ends = np.arange(n, n + 6)
    return np.r_[np.arange(n), ends], np.r_[np.arange(n) + 6, [n + 6] * 6]


def strip(rng, n):
    """Each vertex has an edge to the next, and one to a vertex up to 16 further on."""
    links = [(v, v + d) for v in range(n) for d in (1, min(2 + n // 12, 16)) if v + d < n]
    return rng.integers(0, 9, (n, 2)), np.reshape(links, (-1, 2)), rng.integers(0, 9, (2, 2))


def on_dag(method, ends):
    """A method of `Dag`, given this many of the first and the last vertex."""

    def call(sources, *rest, **settings):
        dag = cl.Dag(sources, *rest, n=len(sources) // 3 + 1)
        return getattr(dag, method)(*(0, len(sources) // 3)[:ends], **settings)

    return call


def count_orders(sources, targets, **settings):
    return cl.Dag(sources, targets).count_orders(**settings)


def trace(x, **settings):
    x = np.asarray(x).tolist()

    def steps(v):
        return [(v - d, x[v - d] % 5) for d in (1, 3) if d <= v]

    return cl.trace(len(x) + 1, steps, reach=3, **settings)


def trace_layers(first, **settings):
    def step(t, previous, current, parent):
        parent[:] = (np.arange(len(parent)) + t) % len(parent)
        current[:] = previous[parent] + parent % 3

    return cl.trace_layers(step, first, len(first) + 1, **settings)


SOLVERS = [
    Solver("Dag.best_path", on_dag("best_path", 0), edges, 10_000, 4_000_000),
    Solver("Dag.distances", on_dag("distances", 1), edges, 10_000, 4_000_000),
    Solver("Dag.count_paths", on_dag("count_paths", 2), edges, 2000, 400_000),
    Solver("Dag.count_orders", count_orders, chains, 24, 110),
    Solver(
        "hamiltonian_path", cl.hamiltonian_path, lambda r, n: [r.integers(0, 9, (n, n))], 13, 23
    ),
    Solver("best_labeling", cl.best_labeling, strip, 100, 50_000),
    Solver("trace", trace, values, 500, 3_000_000),
    Solver("trace_layers", trace_layers, values, 60, 30_000),
]
