"""Gives each series the label of its nearest neighbour under dynamic time warping."""

import crestline as cl
import numpy as np
from numpy.typing import NDArray

rng = np.random.default_rng(0)


def made_up(count: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Noisy plateaus, rising ramps and falling ramps, at varying places and widths."""
    labels = rng.integers(3, size=count)
    start, width = rng.uniform(10, 50, (count, 1)), rng.uniform(30, 70, (count, 1))
    phase = (np.arange(128) - start) / width
    shapes = np.choose(labels[:, None], [np.ones_like(phase), phase, 1 - phase])
    series = 4 * shapes * ((phase >= 0) & (phase <= 1)) + rng.normal(0, 0.5, phase.shape)
    return (series - series.mean(1, keepdims=True)) / series.std(1, keepdims=True), labels


(known, known_labels), (unknown, true_labels) = made_up(30), made_up(300)

# A window of 0 allows no warping, which gives the squared Euclidean distance.
for window in (0, 25):
    neighbors = cl.nearest(cl.dtw_cost, known, unknown, window=window)
    guesses = known_labels[neighbors.indices[:, 0]]
    print(f"window {window:2}: {np.mean(guesses == true_labels):.1%} right")
