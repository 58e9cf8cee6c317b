"""Stored graphs, subsets and checkpoint schedules."""

import math

import crestline as cl
import numpy as np
from harness import Case, layered_edges, ready, row, scaled
from loops.discrete import held_karp, relax


def layered_dag(rng, scale, layers):
    sources, targets, weights = layered_edges(rng, scaled(layers, scale, 50))
    n, target = int(targets.max()) + 1, int(targets[-1])

    def scipy():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        def solve():
            matrix = csr_array((weights, (sources, targets)), shape=(n, n))
            distances, parents = dijkstra(matrix, indices=0, return_predecessors=True)
            path = [target]
            while path[-1] > 0:
                path.append(parents[path[-1]])
            return distances[target]

        return solve

    return Case(
        lambda: cl.Dag(sources, targets, weights, n=n).best_path(0, target).value,
        {"numba": ready(lambda: relax(n, sources, targets, weights, target)[0]), "SciPy": scipy},
    )


def travelling_salesman(rng, scale, cities):
    points = rng.random((max(cities + round(math.log2(scale)), 4), 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return Case(
        lambda: cl.hamiltonian_path(distances, cycle=True).value,
        {"numba": ready(lambda: held_karp(distances)[0])},
    )


def schedule(rng, scale, stages, slots):
    """The peer follows revolve, which answers a looser question, so the sides are compared by the
    stages that they reverse."""
    stages = scaled(stages, scale, 100)

    def count(steps, kind):
        found = 0
        for step in steps:
            if type(step) is kind:
                found += 1
        return found

    def peer():
        from checkpoint_schedules import MultistageCheckpointSchedule, Reverse

        return lambda: count(MultistageCheckpointSchedule(stages, slots, 0), Reverse)

    return Case(
        lambda: count(cl.checkpoint.Schedule(stages, slots), cl.checkpoint.Visit),
        {"checkpoint-schedules": peer},
    )


row("own", "dag-1M-in-order", "`Dag` built and solved, 3 edges a vertex", layered_dag, 10_000)
row("own", "hamiltonian-16", "`hamiltonian_path`, a cycle", travelling_salesman, 16)
row("own", "schedule-100k", "iterating a `Schedule` of 20 slots", schedule, 10**5, 20)
