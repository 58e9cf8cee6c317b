"""Stored graphs, subsets and checkpoint schedules."""

import math

import crestline as cl
import numpy as np
from harness import Case, workload


@workload(
    8,
    "`Dag` built and solved, 10,000 layers of 100, 3 edges each",
    peer="scipy",
    floor=1.5,
    target=3,
)
def layered_dag(rng, scale):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    width, n = 100, 100 * round(10_000 * scale)
    sources = np.arange(n - width).repeat(3)
    # Three distinct successors, since SciPy would add up parallel edges.
    places = rng.integers(1, width // 3, size=(n - width, 3)).cumsum(axis=1)
    places += rng.integers(width, size=(n - width, 1))
    targets = (sources // width + 1) * width + places.ravel() % width
    weights = rng.random(len(sources)) + 0.01
    target = int(targets[-1])

    def ours(**settings):
        dag = cl.Dag(sources, targets, weights, n=n, threads=settings.get("threads"))
        return dag.best_path(0, target, **settings).value

    def peer():
        matrix = csr_array((weights, (sources, targets)), shape=(n, n))
        distances, parents = dijkstra(matrix, indices=0, return_predecessors=True)
        path = [target]
        while path[-1] > 0:
            path.append(parents[path[-1]])
        return distances[target]

    return Case(ours, peer)


@workload(9, "`hamiltonian_path`, a cycle on 16 points", peer="python-tsp", floor=100, target=300)
def travelling_salesman(rng, scale):
    from python_tsp.exact import solve_tsp_dynamic_programming

    points = rng.random((16 + round(math.log2(scale)), 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return Case(
        lambda **settings: cl.hamiltonian_path(distances, cycle=True, **settings).value,
        lambda: solve_tsp_dynamic_programming(distances)[1],
    )


@workload(10, "iterating `Schedule(10**5, 20)`", peer="checkpoint-schedules", floor=2, target=5)
def schedule(rng, scale):
    """The peer follows revolve, which answers a looser question, so the sides are compared by the
    stages that they reverse."""
    from checkpoint_schedules import MultistageCheckpointSchedule, Reverse

    stages = round(10**5 * scale)

    def count(steps, kind):
        found = 0
        for step in steps:
            if type(step) is kind:
                found += 1
        return found

    # The peer compiles its helpers on first use.
    count(MultistageCheckpointSchedule(100, 20, 0), Reverse)
    return Case(
        lambda **_: count(cl.checkpoint.Schedule(stages, 20), cl.checkpoint.Visit),
        lambda: count(MultistageCheckpointSchedule(stages, 20, 0), Reverse),
    )
