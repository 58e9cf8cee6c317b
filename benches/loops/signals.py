"""Loops for time warping, hidden Markov models and forced alignment."""

import numpy as np

from loops import jit, jit_reordering


@jit
def warp(x, y, window):
    """Time warping of two equally long series, with a byte for each cell of the window."""
    n = len(x)
    moves, row = np.empty((n, min(n, 2 * window + 1)), np.uint8), np.full(n + 1, np.inf)
    row[0] = 0.0
    for i in range(n):
        first = max(0, i - window)
        diagonal, left, point = row[first], np.inf, x[i]
        row[first] = np.inf
        cells, others, out = row[first + 1 : i + window + 2], y[first:], moves[i]
        for j in range(len(cells)):
            up = cells[j]
            near = min(diagonal, up)
            out[j] = 2 if left < near else up < diagonal
            cells[j] = left = min(near, left) + (point - others[j]) ** 2
            diagonal = up
    path = [(n - 1, n - 1)]
    while path[-1] != (0, 0):
        i, j = path[-1]
        move = moves[i, j - max(0, i - window)]
        path.append((i - int(move != 2), j - int(move != 1)))
    return row[n], path


@jit
def warp_costs(c):
    """Time warping over a matrix of costs, which becomes the table."""
    n, m = c.shape
    c[0] = np.cumsum(c[0])
    for i in range(1, n):
        c[i, 0] += c[i - 1, 0]
        for j in range(1, m):
            c[i, j] += min(min(c[i - 1, j - 1], c[i - 1, j]), c[i, j - 1])
    path, k, i, j = np.zeros((n + m, 2), np.int64), 0, n - 1, m - 1
    while i or j:
        path[k], k = (i, j), k + 1
        if i and j and c[i - 1, j - 1] <= min(c[i - 1, j], c[i, j - 1]):
            i, j = i - 1, j - 1
        elif j == 0 or (i and c[i - 1, j] <= c[i, j - 1]):
            i -= 1
        else:
            j -= 1
    return c[-1, -1], path[k::-1]


@jit
def viterbi(start, into, emit, x):
    """The textbook loop. `into[j, i]` is the step from i to j, and `emit` is K x S."""
    T, S = len(x), len(start)
    back, old, new = np.empty((T, S), np.uint16), start + emit[x[0]], np.empty(S)
    for t in range(1, T):
        for j in range(S):
            best, at = old[0] + into[j, 0], 0
            for i in range(1, S):
                v = old[i] + into[j, i]
                if v >= best:
                    best, at = v, i
            new[j], back[t, j] = best + emit[x[t], j], at
        for j in range(S):
            old[j] = new[j]
    path = np.empty(T, np.int64)
    path[-1] = old.argmax()
    for t in range(T - 1, 0, -1):
        path[t - 1] = back[t, path[t]]
    return old.max(), path


@jit
def viterbi_by_rows(start, step, emit, x):
    """The same with the loops exchanged, which vectorises, and values kept in place of pointers."""
    T, S = len(x), len(start)
    v = np.empty((T, S))
    v[0] = start + emit[x[0]]
    new = np.empty(S)
    for t in range(1, T):
        new[:] = -np.inf
        for i in range(S):
            o, s = v[t - 1, i], step[i]
            for j in range(S):
                c = o + s[j]
                new[j] = c if c > new[j] else new[j]
        for j in range(S):
            v[t, j] = new[j] + emit[x[t], j]
    path = np.empty(T, np.int64)
    path[-1] = v[-1].argmax()
    for t in range(T - 1, 0, -1):
        best, j = -np.inf, path[t]
        for i in range(S):
            if v[t - 1, i] + step[i, j] >= best:
                best, path[t - 1] = v[t - 1, i] + step[i, j], i
    return v[-1].max(), path


@jit_reordering
def posteriors(start, step, into, emit, x):
    """Scaled forward-backward."""
    T, S = len(x), len(start)
    a, b, w = np.empty((T, S)), np.ones(S), np.empty(S)
    a[0] = start * emit[x[0]] / (start * emit[x[0]]).sum()
    for t in range(1, T):
        total = 0.0
        for j in range(S):
            s = 0.0
            for i in range(S):
                s += a[t - 1, i] * into[j, i]
            w[j] = s * emit[x[t], j]
            total += w[j]
        for j in range(S):
            a[t, j] = w[j] / total
    for t in range(T - 2, -1, -1):
        for j in range(S):
            w[j] = b[j] * emit[x[t + 1], j]
        total = 0.0
        for i in range(S):
            s = 0.0
            for j in range(S):
                s += step[i, j] * w[j]
            b[i] = s
            total += s * a[t, i]
        for i in range(S):
            b[i] /= total
            a[t, i] *= b[i]
    return a


@jit
def ctc(log_probs, targets):
    """Viterbi over the blanks and tokens, with a byte for each cell's move."""
    states = np.zeros(2 * len(targets) + 1, np.int64)
    states[1::2] = targets
    T, W = len(log_probs), len(states)
    moves, old, new = np.empty((T, W), np.int8), np.full(W + 2, -np.inf), np.full(W + 2, -np.inf)
    skip = np.full(W, -np.inf)
    for s in range(3, W, 2):
        if states[s] != states[s - 2]:
            skip[s] = 0
    old[2] = 0.0
    for t in range(T):
        for s in range(W):
            stay, one, two = old[s + 2], old[s + 1], old[s] + skip[s]
            near = max(stay, one)
            moves[t, s] = 2 if two > near else one > stay
            new[s + 2] = max(near, two)
        for s in range(W):
            new[s + 2] += log_probs[t, states[s]]
        old, new = new, old
    s = W - 1 if old[-1] >= old[-2] else W - 2
    score, labels = old[s + 2], np.empty(T, np.int64)
    for t in range(T - 1, -1, -1):
        labels[t] = states[s]
        s -= moves[t, s]
    return score, labels
