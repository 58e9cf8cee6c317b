"""A month's schedule for a battery that buys and sells power by the quarter of an hour.

B[t, level] is the most that it can have earned by time t, with that much stored.
"""

import crestline as cl
import numpy as np

STEPS, LEVELS, RATE, LOSS = 30 * 96, 101, 5, 0.05
daily = 50 + 30 * np.sin(2 * np.pi * np.arange(STEPS) / 96)
prices = daily + np.random.default_rng(0).normal(0, 8, STEPS)


def bought(change):
    """The power that it takes from the grid, to change its level by this much."""
    return change + LOSS * abs(change)


r = cl.dp.Recurrence(STEPS + 1, LEVELS)
(t, level), price, B = r.indices, r.array(prices), r.table("B")
changes = sorted(range(-RATE, RATE + 1), key=abs)  # on a tie, do the least
B[t, level] = cl.dp.best(*(B[t - 1, level - d] - price[t - 1] * bought(d) for d in changes))
found = r.solve(start=B[0, 0], end=B[-1, :])

schedule = np.diff(found.path[:, 1])
assert np.isclose(-prices @ bought(schedule), found.value)
print(f"it earns {found.value:,.0f}, and rests for {(schedule == 0).mean():.0%} of the time")
