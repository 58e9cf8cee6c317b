"""Hidden Markov models from their definitions: full tables, all in logarithms.

Each function takes probabilities `start` and `transitions`, and T x S log-likelihoods `frames`.
"""

import itertools

import numpy as np


def log(probabilities):
    with np.errstate(divide="ignore"):
        return np.log(np.asarray(probabilities, dtype=float))


def gaussian_frames(means, variances, x):
    terms = np.log(2 * np.pi * variances) + (x[:, None, :] - means) ** 2 / variances
    return -0.5 * terms.sum(axis=2)


def score(start, transitions, frames, states):
    """The log-probability of `states` together with the observations."""
    moves = log(transitions)[states[:-1], states[1:]]
    return log(start)[states[0]] + moves.sum() + frames[np.arange(len(frames)), states].sum()


def viterbi(start, transitions, frames):
    """The lowest best last state, and before each state its highest best predecessor."""
    moves = log(transitions)
    table = [log(start) + frames[0]]
    for frame in frames[1:]:
        table.append((table[-1][:, None] + moves).max(axis=0) + frame)
    states = [int(table[-1].argmax())]
    for row in reversed(table[:-1]):
        candidates = row + moves[:, states[-1]]
        states.append(int(np.flatnonzero(candidates == candidates.max())[-1]))
    return table[-1].max(), states[::-1]


def forward_backward(start, transitions, frames):
    moves = log(transitions)
    forward, backward = np.zeros_like(frames), np.zeros_like(frames)
    forward[0] = log(start) + frames[0]
    for t in range(1, len(frames)):
        forward[t] = np.logaddexp.reduce(forward[t - 1][:, None] + moves, axis=0) + frames[t]
    for t in reversed(range(1, len(frames))):
        backward[t - 1] = np.logaddexp.reduce(moves + frames[t] + backward[t], axis=1)
    return np.logaddexp.reduce(forward[-1]), forward, backward


def posteriors(start, transitions, frames):
    total, forward, backward = forward_backward(start, transitions, frames)
    return np.exp(forward + backward - total)


def transition_counts(start, transitions, frames):
    """The expected number of moves from each state to each state."""
    total, forward, backward = forward_backward(start, transitions, frames)
    after = (frames + backward)[1:, None, :]
    return np.exp(forward[:-1, :, None] + log(transitions) + after - total).sum(axis=0)


def path_probabilities(start, transitions, frames):
    """Every path with its probability given the observations."""
    paths = list(itertools.product(range(len(start)), repeat=len(frames)))
    weights = np.exp([score(start, transitions, frames, np.array(path)) for path in paths])
    return dict(zip(paths, weights / weights.sum(), strict=True))
