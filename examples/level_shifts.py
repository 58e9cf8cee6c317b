"""Finds when a sensor's level shifted, and when a service's error rate did."""

import crestline as cl
import numpy as np

rng = np.random.default_rng(4)
readings = rng.normal(np.repeat([20.0, 22.5, 21.0, 24.0], [220, 130, 300, 150]), 0.8)

# The steps between neighbours show the noise, and their median ignores the few shifts.
noise = np.median(abs(np.diff(readings))) / 0.954
found = cl.changepoints(readings, penalty=3 * noise**2 * np.log(len(readings)))
for start, part in zip(found.breaks, np.split(readings, found.breaks[1:-1]), strict=False):
    print(f"from reading {start:3}: {part.mean():.1f} °C")

errors = rng.poisson(np.repeat([0.2, 1.5, 0.2], [600, 45, 795]))
found_errors = cl.changepoints(errors, 3, loss="poisson")
print("errors were frequent from minute {} to {}".format(*found_errors.breaks[1:-1]))
