"""The critical path of a project, and each milestone's slack."""

import crestline as cl
import numpy as np

MILESTONES = ["start", "design", "parts", "software", "prototype", "manual", "launch"]
TASKS = [
    ("start", "design", 10),
    ("design", "parts", 15),
    ("design", "software", 20),
    ("parts", "prototype", 8),
    ("software", "prototype", 5),
    ("design", "manual", 12),
    ("prototype", "launch", 7),
    ("manual", "launch", 2),
]

before = [MILESTONES.index(task[0]) for task in TASKS]
after = [MILESTONES.index(task[1]) for task in TASKS]
days = [task[2] for task in TASKS]

project = cl.Dag(before, after, days)
critical = project.best_path(semiring="max-plus")
print(f"{critical.value} days:", " -> ".join(MILESTONES[v] for v in critical.vertices))
print(f"the milestones can be reached in {project.count_orders()} orders")

earliest = project.distances(None, semiring="max-plus")
remaining = cl.Dag(after, before, days).distances(None, semiring="max-plus")
slack = critical.value - earliest - remaining
assert np.all(slack[critical.vertices] == 0)
for name, day, spare in zip(MILESTONES, earliest, slack, strict=True):
    print(f"{name:>10}: day {day:2.0f}, {spare:2.0f} to spare")
