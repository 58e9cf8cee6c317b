"""A one-dimensional recurrence through `trace`: the cheapest stops on a long road, in 64 kB.

cost[v] = price[v] + min(cost[v - 1], ..., cost[v - RANGE])
"""

import crestline as cl
import numba
import numpy as np

RANGE = 12


@numba.cfunc("int64(int64, CPointer(int64), CPointer(float64), CPointer(float64))")
def ways_to(stop, sources, weights, prices):
    count = min(stop, RANGE)
    for back in range(count):
        sources[back], weights[back] = stop - 1 - back, prices[stop]
    return count


prices = np.random.default_rng(0).integers(1, 100, 1_000_000).astype(float)
path = cl.trace(
    len(prices), ways_to, reach=RANGE, degree=RANGE, semiring="min-plus", data=prices, memory="64kB"
)
assert prices[path.vertices[1:]].sum() == path.value
print(f"{len(path.vertices) - 1} stops cost {path.value:.0f}; {path.stats.peak_bytes} bytes used")
