"""The gradient of a simulation by a reverse sweep, holding 20 of its 2,000 states."""

import crestline as cl
import numpy as np

STAGES, SLOTS, DT = 2000, 20, 0.005


def swing(state):
    angle, speed = state
    return np.array([angle + DT * speed, speed - DT * np.sin(angle)])


def final_angle(state):
    for _ in range(STAGES):
        state = swing(state)
    return state[0]


start = np.array([1.0, 0.0])
states = cl.checkpoint.reverse(lambda t, last: swing(last) if t else start, STAGES, slots=SLOTS)
gradient = np.array([1.0, 0.0])
for _, (angle, _) in states:
    gradient = gradient @ [[1, DT], [-DT * np.cos(angle), 1]]

by_differences = [
    (final_angle(start + h) - final_angle(start - h)) / 2e-6 for h in 1e-6 * np.eye(2)
]
assert np.allclose(gradient, by_differences)
cost = cl.checkpoint.Schedule(STAGES, SLOTS).cost
print(f"d(final angle)/d(start) = {gradient}, from {cost / STAGES:.1f} computations a state")
