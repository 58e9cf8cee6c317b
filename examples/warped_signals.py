"""Recover how the tempo of a signal drifted, and find an excerpt in the original."""

import crestline as cl
import numpy as np

SAMPLES = 20_000


def signal(time):
    return np.sin(time / 20 + 3 * np.sin(time / 310)) + np.sin(time / 71) * np.cos(time / 997)


time = np.arange(SAMPLES)
drift = 300 * np.sin(2 * np.pi * time / SAMPLES)
original = signal(time)
replayed = signal(time + drift) + np.random.default_rng(0).normal(0, 0.02, SAMPLES)

warping = cl.dtw(original, replayed, window=500)
i, j = warping.path.T
error = np.abs(i - j - drift[j]).mean()
assert error < 3
print(f"cost {warping.cost:.1f}, against {((original - replayed) ** 2).sum():.0f} with no warping")
print(f"the drift of up to 300 samples is recovered to {error:.1f} on average")

excerpt = cl.dtw(original, replayed[5000:5600], subsequence=True)
first, last = excerpt.path[[0, -1], 0]
assert abs(first - (5000 + drift[5000])) < 20
print(f"replayed[5000:5600] is original[{first}:{last + 1}]")
