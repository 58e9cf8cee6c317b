"""Loops for the recurrences that the benchmark writes in `cl.dp`."""

import numpy as np

from loops import jit


@jit
def two_piece(a, b):
    """Global, with match 2, mismatch -4, and gaps of min(4 + 2k, 24 + k)."""
    n, m, never = len(a), len(b), -(10**9)
    moves, best = np.zeros((n + 1, m + 1), np.uint8), np.full(m + 1, never)
    down, far_down = best.copy(), best.copy()
    for i in range(n + 1):
        right = far_right = left = diagonal = never
        for j in range(m + 1):
            up = best[j]
            flags = (
                (right > left - 4) << 3
                | (far_right > left - 24) << 4
                | (down[j] > up - 4) << 5
                | (far_down[j] > up - 24) << 6
            )
            right, far_right = max(right, left - 4) - 2, max(far_right, left - 24) - 1
            down[j], far_down[j] = max(down[j], up - 4) - 2, max(far_down[j], up - 24) - 1
            value, state = (
                (
                    diagonal + (2 if a[i - 1] == b[j - 1] else -4)
                    if i and j
                    else never
                    if i or j
                    else 0
                ),
                0,
            )
            if right > value:
                value, state = right, 1
            if far_right > value:
                value, state = far_right, 2
            if down[j] > value:
                value, state = down[j], 3
            if far_down[j] > value:
                value, state = far_down[j], 4
            moves[i, j], best[j], left, diagonal = flags | state, value, value, up
    i, j, state, steps = n, m, 0, [0]
    while i or j:
        state = state or np.int64(moves[i, j]) & 7
        steps.append(state)
        stays = state and moves[i, j] >> (2 + state) & 1
        i, j, state = i - (state == 0 or state > 2), j - (state <= 2), state if stays else 0
    return best[m], steps


@jit
def frechet(a, b):
    """The squared discrete Fréchet distance of two curves in the plane."""
    n, m = len(a), len(b)
    moves, row = np.zeros((n, m), np.uint8), np.full(m, np.inf)
    for i in range(n):
        left, diagonal = np.inf, np.inf if i else 0.0
        for j in range(m):
            best, move = diagonal, 0
            if row[j] < best:
                best, move = row[j], 1
            if left < best:
                best, move = left, 2
            diagonal, moves[i, j] = row[j], move
            row[j] = left = max(best, (a[i, 0] - b[j, 0]) ** 2 + (a[i, 1] - b[j, 1]) ** 2)
    path = [(n - 1, m - 1)]
    while path[-1] != (0, 0):
        i, j = path[-1]
        path.append((i - int(moves[i, j] != 2), j - int(moves[i, j] != 1)))
    return row[-1], path


@jit
def knapsack(sizes, worths, capacity):
    """With a byte for each choice, and a loop that vectorises."""
    takes, best = np.zeros((len(sizes), capacity + 1), np.uint8), np.zeros(capacity + 1, np.int32)
    new = best.copy()
    for i, size in enumerate(sizes):
        new[:size] = best[:size]
        without, before, out, take, worth = (
            best[size:],
            best[: len(best) - size],
            new[size:],
            takes[i, size:],
            np.int32(worths[i]),
        )
        for c in range(len(out)):
            taken = np.int32(before[c] + worth)
            take[c], out[c] = taken > without[c], max(taken, without[c])
        best, new = new, best
    chosen = []
    for i in range(len(sizes) - 1, -1, -1):
        if takes[i, capacity]:
            chosen.append(i)
            capacity -= sizes[i]
    return best[-1], chosen


@jit
def _follow(shifts, end):
    """The columns of a path, from each cell's shift to its predecessor."""
    path = np.empty(len(shifts), np.int64)
    for t in range(len(shifts) - 1, -1, -1):
        path[t] = end
        end += shifts[t, end]
    return path


@jit
def seam(energy):
    """The cheapest path from the top row to the bottom, moving a column at most."""
    shifts, old, new = np.zeros(energy.shape, np.int8), energy[0].copy(), energy[0].copy()
    for t in range(1, len(energy)):
        for j in range(len(new)):
            best, shift = old[j], 0
            if j and old[j - 1] < best:
                best, shift = old[j - 1], -1
            if j + 1 < len(new) and old[j + 1] < best:
                best, shift = old[j + 1], 1
            new[j], shifts[t, j] = best + energy[t, j], shift
        old, new = new, old
    return old.min(), _follow(shifts, old.argmin())


@jit
def battery(prices, levels, rate):
    """From empty, buy at 1.05 and sell at 0.95 of each step's price."""
    shifts, old, new = (
        np.zeros((len(prices), levels), np.int8),
        np.full(levels, -np.inf),
        np.empty(levels),
    )
    old[0] = 0
    for t, price in enumerate(prices):
        for s in range(levels):
            best, source = -np.inf, s
            for u in range(max(0, s - rate), min(levels, s + rate + 1)):
                value = old[u] - price * ((s - u) * (1.05 if s > u else 0.95))
                if value > best:
                    best, source = value, u
            new[s], shifts[t, s] = best, source - s
        old, new = new, old
    return old.max(), _follow(shifts, old.argmax())


@jit
def monotonic(scores):
    """Each frame stays on its token or moves to the next."""
    shifts, old, new = (
        np.zeros(scores.shape, np.int8),
        np.full(scores.shape[1], -np.inf),
        np.empty(scores.shape[1]),
    )
    old[0] = scores[0, 0]
    for t in range(1, len(scores)):
        for j in range(len(new)):
            source = j - 1 if j and old[j - 1] > old[j] else j
            new[j], shifts[t, j] = old[source] + scores[t, j], source - j
        old, new = new, old
    return old[-1], _follow(shifts, len(old) - 1)


@jit
def chain(steps):
    """Viterbi with a matrix of its own for each step, from any state."""
    states = steps.shape[1]
    shifts, old, new = np.zeros((len(steps), states), np.int8), np.zeros(states), np.empty(states)
    for t in range(len(steps)):
        for s in range(states):
            best, source = -np.inf, 0
            for u in range(states):
                if old[u] + steps[t, u, s] > best:
                    best, source = old[u] + steps[t, u, s], u
            new[s], shifts[t, s] = best, source - s
        old, new = new, old
    return old.max(), _follow(shifts, old.argmax())
