"""The least number of stage computations, straight from its recurrence."""

import math


def least_costs(max_slots, max_stages, in_place):
    """Return ``cost[slots][stages]``, which is ``inf`` where there is no schedule."""
    cost = [[0] + [math.inf] * max_stages]
    for slots in range(1, max_slots + 1):
        row = []
        for stages in range(max_stages + 1):
            if stages <= slots:
                row.append(stages)
            elif slots == 1 and not in_place:
                row.append(math.inf)
            else:
                row.append(min(c + cost[-1][stages - c] + row[c - 1] for c in range(1, stages + 1)))
        cost.append(row)
    return cost
