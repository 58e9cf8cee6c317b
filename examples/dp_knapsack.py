"""A 0/1 knapsack. K[i, j] is the most that the first i items are worth, with room for j."""

import crestline as cl
import numpy as np

rng = np.random.default_rng(0)
sizes, worths, capacity = rng.integers(10, 2000, 1000), rng.integers(1, 100, 1000), 200_000

r = cl.dp.Recurrence(len(sizes) + 1, capacity + 1)
(i, j), size, worth, K = r.indices, r.array(sizes), r.array(worths), r.table("K")
K[i, j] = cl.dp.best(skip=K[i - 1, j], take=K[i - 1, j - size[i - 1]] + worth[i - 1])
found = r.solve(start=K[0, :], end=K[-1, -1], memory="16MB")

taken = np.array(found.moves[1:]) == "take"
assert worths[taken].sum() == found.value
assert sizes[taken].sum() <= capacity
print(f"{taken.sum()} items worth {found.value}, in {found.stats.peak_bytes / 1e6:.0f} MB")
