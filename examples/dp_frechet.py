"""The discrete Fréchet distance: the shortest leash with which two curves can be walked together.

A path's value is its longest leash, so a move takes a maximum where most would add.
"""

import crestline as cl
import numpy as np

turn, uneven = np.linspace(0, 2 * np.pi, 900), 2 * np.pi * np.linspace(0, 1, 1200) ** 2
circle = np.column_stack([np.cos(turn), np.sin(turn)])
ellipse = np.column_stack([np.cos(uneven), 1.5 * np.sin(uneven)])

r = cl.dp.Recurrence(len(circle) + 1, len(ellipse) + 1, maximize=False)
(i, j), p, q, F = r.indices, r.array(circle), r.array(ellipse), r.table("F")
leash = np.sqrt(sum((p[i - 1, axis] - q[j - 1, axis]) ** 2 for axis in range(2)))
F[i, j] = np.maximum(cl.dp.best(F[i - 1, j - 1], F[i - 1, j], F[i, j - 1]), leash)
found = r.solve(start=F[0, 0], end=F[-1, -1])

pairs = found.path[1:] - 1
assert np.isclose(np.hypot(*(circle[pairs[:, 0]] - ellipse[pairs[:, 1]]).T).max(), found.value)
assert round(found.value, 2) == 0.5
print(f"the curves are {found.value:.3f} apart")
