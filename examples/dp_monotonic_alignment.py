"""Monotonic alignment search, which gives a speech synthesiser the duration of each token.

Each frame stays on its token or advances to the next, and no token is skipped.
"""

import crestline as cl
import numpy as np

rng = np.random.default_rng(0)
durations, means = rng.integers(1, 12, 80), rng.normal(size=(80, 20))
frames = means.repeat(durations, axis=0) + rng.normal(0, 0.3, (durations.sum(), 20))
log_likelihoods = -((frames[:, None] - means) ** 2).sum(axis=2, dtype=np.float32)

r = cl.dp.Recurrence(len(frames) + 1, len(means) + 1)
(t, k), score, M = r.indices, r.array(log_likelihoods), r.table("M")
M[t, k] = cl.dp.best(stay=M[t - 1, k], advance=M[t - 1, k - 1]) + score[t - 1, k - 1]
found = r.solve(start=M[0, 0], end=M[-1, -1])

learned = np.bincount(found.path[1:, 1] - 1)
assert (learned == durations).all()
print(f"the first tokens last {learned[:8].tolist()} frames")
