"""Natural breaks for a map's legend: the classes whose members are most alike."""

import crestline as cl
import numpy as np

# Made-up population densities of 3,000 districts: countryside, towns and a few cities.
rng = np.random.default_rng(2)
density = rng.lognormal(rng.choice([3.5, 5.5, 7.0], size=3000, p=[0.7, 0.25, 0.05]), 0.5)
spread = density.var() * len(density)

classes = cl.cluster(density, 5)
for (lowest, highest), size in zip(classes.edges, classes.sizes, strict=True):
    print(f"{lowest:5.0f} to {highest:5.0f} people per km²: {size} districts")

quintile = np.argsort(np.argsort(density)) * 5 // len(density)
quintile_loss = sum(density[quintile == q].var() * np.sum(quintile == q) for q in range(5))
print(f"variance explained: {1 - classes.cost / spread:.0%}")
print(f"by five equally large classes: {1 - quintile_loss / spread:.0%}")
