"""Dynamic time warping with the whole table."""

import math

import numpy as np


def distances(x, y, metric):
    """The n × m table of distances, each summed over the coordinates in order."""
    x, y = (np.asarray(series, float).reshape(len(series), -1) for series in (x, y))
    if metric == "cosine":
        return distances(_directions(x), _directions(y), "sqeuclidean") / 2
    gaps = [np.subtract.outer(a, b) for a, b in zip(x.T, y.T, strict=True)]
    if metric == "manhattan":
        return sum(abs(gap) for gap in gaps)
    squares = sum(gap * gap for gap in gaps)
    return np.sqrt(squares) if metric == "euclidean" else squares


def _directions(points):
    points = points / abs(points).max(axis=1, keepdims=True)
    return points / np.sqrt(sum(axis * axis for axis in points.T))[:, None]


def dtw(x, y, window=None, metric="sqeuclidean", step="symmetric1", subsequence=False):
    """The cost and the path."""
    return from_costs(distances(x, y, metric), window, step, subsequence)


def from_costs(costs, window=None, step="symmetric1", subsequence=False):
    """The cost and the path; the cost is infinite if there is no path."""
    (n, m), d = np.shape(costs), np.asarray(costs, float).tolist()
    margin = n + m if window is None else window
    table, came_from = {}, {}
    for i in range(n):
        for j in range(m):
            if not min(m - n, 0) - margin <= j - i <= max(m - n, 0) + margin:
                continue
            if j == 0 and (i == 0 or (subsequence and table[i - 1, 0] >= 0)):
                table[i, j] = d[i][j]
                continue
            cost = {c: table.get(c, math.inf) for c in [(i - 1, j - 1), (i - 1, j), (i, j - 1)]}
            both, *single = cost
            if step == "symmetric1":
                best = min(cost, key=cost.get)
                table[i, j], came_from[i, j] = cost[best] + d[i][j], best
            else:
                side = min(single, key=cost.get)
                options = [(cost[both] + 2 * d[i][j], both), (cost[side] + d[i][j], side)]
                table[i, j], came_from[i, j] = min(options, key=lambda option: option[0])
    ends = [(i, m - 1) for i in (range(n) if subsequence else [n - 1])]
    path = [min(ends, key=lambda cell: table.get(cell, math.inf))]
    while path[-1] in came_from:
        path.append(came_from[path[-1]])
    return table[path[0]], [list(cell) for cell in reversed(path)]


def every_path(costs, window=None, step="symmetric1", subsequence=False):
    """Each path of a tiny matrix, as a tuple of cells, with its cost."""
    (n, m), paths = np.shape(costs), {}
    margin = n + m if window is None else window

    def extend(path, cost):
        i, j = path[-1]
        if not min(m - n, 0) - margin <= j - i <= max(m - n, 0) + margin:
            return
        if j == m - 1 and (subsequence or i == n - 1):
            paths[path] = cost
        both = 2 if step == "symmetric2" else 1
        for row, column, weight in [(i + 1, j + 1, both), (i + 1, j, 1), (i, j + 1, 1)]:
            if row < n and column < m:
                extend((*path, (row, column)), cost + weight * costs[row][column])

    for start in range(n if subsequence else 1):
        extend(((start, 0),), costs[start][0])
    return paths
