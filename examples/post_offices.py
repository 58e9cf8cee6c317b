"""Where to build post offices along a road, when each one has a price and everyone must walk."""

from itertools import pairwise

import crestline as cl
import numpy as np

rng = np.random.default_rng(1)
villages = np.sort(rng.integers(0, 100_000, size=5000))  # metres along the road
people = rng.integers(10, 500, size=len(villages))
walk = cl.costs.AbsoluteError(villages, weights=people)

for price in (10**7, 10**8, 10**9):
    plan = cl.segment(walk, penalty=price, method="cordon")
    offices = len(plan.breaks) - 1
    mean_walk = (plan.cost - price * offices) / people.sum()
    print(f"price {price:.0e}: {offices} offices, {mean_walk:.0f} m on foot")

print("With money for just four:")
for first, end in pairwise(cl.segment(walk, k=4).breaks):
    served = people[first:end].cumsum()
    office = villages[first + np.searchsorted(served, served[-1] / 2)]
    print(
        f"  at {office} m, for {served[-1]} people from {villages[first]} to {villages[end - 1]} m"
    )
