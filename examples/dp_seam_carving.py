"""Seam carving: an image is narrowed by removing its least visible paths from top to bottom."""

import crestline as cl
import numpy as np


def seam(energy):
    """The column of the cheapest seam in each row. It moves at most one column a row."""
    r = cl.dp.Recurrence(len(energy) + 1, energy.shape[1], maximize=False)
    (i, j), cost, S = r.indices, r.array(energy), r.table("S")
    S[i, j] = cl.dp.best(S[i - 1, j], S[i - 1, j - 1], S[i - 1, j + 1]) + cost[i - 1, j]
    return r.solve(start=S[0, :], end=S[-1, :]).path[1:, 1]


# A bright disc on a faintly noisy ground.
y, x = np.mgrid[:120, :200]
image = (np.hypot(y - 60, x - 100) < 40) + np.random.default_rng(0).normal(0, 0.01, y.shape)
disc = (image > 0.5).sum()
for _ in range(50):
    columns = seam(np.hypot(*np.gradient(image)))
    image = image[np.arange(image.shape[1]) != columns[:, None]].reshape(len(image), -1)

assert (image > 0.5).sum() == disc
print(f"{image.shape[1]} of 200 columns are left, and the disc is whole")
