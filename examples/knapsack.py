"""A 0/1 knapsack through `trace_layers`: 1,000 items and a capacity of 20,000, in 8 MB.

A layer holds the best worth for each capacity. The full table of parents would take 160 MB.
"""

import crestline as cl
import numba
import numpy as np


@numba.njit
def consider_item(t, previous, current, parent, sizes, worths):
    size, worth = sizes[t - 1], worths[t - 1]
    for room in range(len(current)):
        current[room], parent[room] = previous[room], room
        if room >= size and previous[room - size] + worth > current[room]:
            current[room], parent[room] = previous[room - size] + worth, room - size


rng = np.random.default_rng(0)
sizes, worths, capacity = rng.integers(10, 200, 1000), rng.integers(1, 100, 1000), 20_000

path = cl.trace_layers(
    consider_item, np.zeros(capacity + 1), len(sizes) + 1, args=(sizes, worths), memory="8MB"
)
taken = np.diff(path.vertices) > 0
assert worths[taken].sum() == path.value
assert sizes[taken].sum() <= capacity
print(f"{taken.sum()} items worth {path.value:.0f}, from {path.stats.work} layer computations")
