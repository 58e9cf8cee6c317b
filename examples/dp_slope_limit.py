"""Dynamic time warping with a slope from 1/2 to 2: Sakoe and Chiba's symmetric pattern for P = 1.

A step along one series must follow a diagonal step, so no sample can stand for a long stretch.
"""

import crestline as cl
import numpy as np

time = np.linspace(0, 1, 2000)
x, y = np.sin(40 * time), np.sin(40 * (time + 0.08 * np.sin(2 * np.pi * time)))

r = cl.dp.Recurrence(len(x) + 1, len(y) + 1, maximize=False)
(i, j), a, b, W = r.indices, r.array(x), r.array(y), r.table("W")


def distance(i, j):
    return abs(a[i - 1] - b[j - 1])


W[i, j] = cl.dp.best(
    even=W[i - 1, j - 1] + distance(i, j),
    slow=W[i - 1, j - 2] + 2 * distance(i, j - 1),
    fast=W[i - 2, j - 1] + 2 * distance(i - 1, j),
) + distance(i, j)
found = r.solve(start=W[0, 0], end=W[-1, -1], band=300)

assert set(map(tuple, np.diff(found.path, axis=0).tolist())) == {(1, 1), (1, 2), (2, 1)}
lag = abs(found.path[:, 0] - found.path[:, 1]).max()
assert abs(lag - 0.08 * len(time)) < 5
print(f"cost {found.value:.2f}, with a lag of up to {lag} samples")
