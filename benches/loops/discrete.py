"""Loops over letters, graphs and sorted numbers."""

import numpy as np

from loops import jit


@jit
def myers_diff(a, b):
    """Myers's diff, with every front kept and the path walked back."""
    n, m, fronts = len(a), len(b), [np.zeros(1, np.int32)]
    for d in range(n + m + 1):
        old, new = fronts[-1], np.empty(d + 1, np.int32)
        for s in range(d + 1):
            x = (
                0
                if d == 0
                else old[s]
                if s == 0 or (s < d and old[s - 1] < old[s])
                else old[s - 1] + 1
            )
            y = x - (2 * s - d)
            while x < n and y < m and a[x] == b[y]:
                x, y = x + 1, y + 1
            new[s] = x
            if x >= n and y >= m:
                moves = np.empty(d, np.int32)
                for e in range(d, 0, -1):
                    old = fronts[e]
                    s -= not (s == 0 or (s < e and old[s - 1] < old[s]))
                    moves[e - 1] = old[s]
                return (n + m - len(moves)) // 2
        fronts.append(new)
    return -1


@jit
def _best_gap(scores, costs, best):
    for k in range(len(scores)):
        score = scores[k] - costs[k]
        if score > best:
            best = score
    return best


@jit
def general_gaps(a, b, costs):
    """Waterman, Smith and Beyer's cubic recurrence, with match 2, mismatch -4.

    The table is kept by rows and by columns, and the costs reversed, so both scans run forwards.
    """
    n, m, falling = len(a), len(b), costs[::-1].copy()
    rows, columns = np.zeros((n + 1, m + 1)), np.zeros((m + 1, n + 1))
    for i in range(n + 1):
        for j in range(m + 1):
            best = -np.inf if i or j else 0.0
            if i and j:
                best = rows[i - 1, j - 1] + (2 if a[i - 1] == b[j - 1] else -4)
            best = _best_gap(rows[i, :j], falling[len(costs) - 1 - j :], best)
            best = _best_gap(columns[j, :i], falling[len(costs) - 1 - i :], best)
            rows[i, j] = columns[j, i] = best
    path = [(n, m)]
    while path[-1] != (0, 0):
        i, j = path[-1]
        before = (i - 1, j - 1)
        for k in range(1, max(i, j) + 1):
            if k <= j and rows[i, j - k] - costs[k] == rows[i, j]:
                before = (i, j - k)
            elif k <= i and rows[i - k, j] - costs[k] == rows[i, j]:
                before = (i - k, j)
        path.append(before)
    return rows[n, m], path


@jit
def lis(x):
    """Patience sorting, with a binary search that has no branches."""
    tails, ranks, size = np.empty_like(x), np.empty(len(x), np.int32), 0
    for i, v in enumerate(x):
        low = size
        if size and tails[size - 1] >= v:
            low, left = 0, size
            while left > 1:
                half = left >> 1
                low += half * (tails[low + half - 1] < v)
                left -= half
        tails[low], ranks[i], size = v, low, max(size, low + 1)
    found = np.empty(size, np.int64)
    for i in range(len(x) - 1, -1, -1):
        if ranks[i] == size - 1 and size:
            size -= 1
            found[size] = i
    return found


@jit
def _total(best, sums, i, j):
    """The cost up to i, and that of the walks from villages i to j - 1 to their median."""
    return best[i] + sums[j] - sums[(i + j + 1) >> 1] - sums[(i + j) >> 1] + sums[i]


@jit
def post_office(x, penalty):
    """The breaks, by a queue of decisions, with a galloping search for where each takes over."""
    n = len(x)
    sums, best, parent = np.zeros(n + 1), np.zeros(n + 1), np.zeros(n + 1, np.int32)
    sums[1:] = np.cumsum(x)
    decisions, starts, head, tail = np.zeros(n + 1, np.int32), np.ones(n + 1, np.int32), 0, 0
    for j in range(1, n + 1):
        while head < tail and starts[head + 1] <= j:
            head += 1
        best[j], parent[j] = _total(best, sums, decisions[head], j) + penalty, decisions[head]
        if j == n or _total(best, sums, j, n) >= _total(best, sums, decisions[tail], n):
            continue
        while tail > head and _total(best, sums, j, starts[tail]) <= _total(
            best, sums, decisions[tail], starts[tail]
        ):
            tail -= 1
        rival, low, step = decisions[tail], max(j, starts[tail]), 1
        while low + step < n and _total(best, sums, j, low + step) >= _total(
            best, sums, rival, low + step
        ):
            low, step = low + step, 2 * step
        high = min(low + step, n)
        while high - low > 1:
            middle = (low + high) >> 1
            if _total(best, sums, j, middle) < _total(best, sums, rival, middle):
                high = middle
            else:
                low = middle
        tail += 1
        decisions[tail], starts[tail] = j, high
    breaks = [n]
    while breaks[-1]:
        breaks.append(parent[breaks[-1]])
    return breaks[::-1]


@jit
def relax(n, sources, targets, weights, target):
    """For edges that are listed in topological order."""
    best, parent = np.full(n, np.inf), np.full(n, -1, np.int32)
    best[0] = 0
    for e in range(len(sources)):
        v = best[sources[e]] + weights[e]
        if v < best[targets[e]]:
            best[targets[e]], parent[targets[e]] = v, sources[e]
    path = [target]
    while path[-1] > 0:
        path.append(parent[path[-1]])
    return best[target], path


@jit
def held_karp(weights):
    """The cheapest cycle through every vertex, from and to the last."""
    n = len(weights) - 1
    best, into = np.full((1 << n, n), np.inf), weights.T.copy()
    for last in range(n):
        best[1 << last, last] = weights[n, last]
    for subset in range(1, 1 << n):
        for last in range(n):
            rest = subset ^ 1 << last
            if 0 < rest < subset:
                least = np.inf
                for before in range(n):
                    least = min(least, best[rest, before] + into[last, before])
                best[subset, last] = least
    subset, path = (1 << n) - 1, [n]
    while subset:
        path.append((best[subset] + into[path[-1], :n]).argmin())
        subset ^= 1 << path[-1]
    return (best[-1] + into[n, :n]).min(), path
