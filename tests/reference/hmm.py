"""Hidden Markov models from their definitions: full tables, all in logarithms.

Each function takes probabilities `start` and `transitions`, and T x S log-likelihoods `frames`.
"""

import itertools

import numpy as np


def log(probabilities):
    with np.errstate(divide="ignore"):
        return np.log(np.asarray(probabilities, dtype=float))


def gaussian_frames(means, variances, x):
    """A feature that is NaN is missing, and so integrates to 1."""
    terms = np.log(2 * np.pi * variances) + (x[:, None, :] - means) ** 2 / variances
    return -0.5 * np.nansum(terms, axis=2)


def categorical_frames(table, x):
    """The symbol -1 is missing."""
    return np.where(x[:, None] < 0, 0, log(table).T[x])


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


def filtered(start, transitions, frames):
    """Each step's posterior if the sequence ended there."""
    ends = range(1, len(frames) + 1)
    return np.array([posteriors(start, transitions, frames[:end])[-1] for end in ends])


def transition_counts(start, transitions, frames):
    """The expected number of moves from each state to each state."""
    total, forward, backward = forward_backward(start, transitions, frames)
    after = (frames + backward)[1:, None, :]
    return np.exp(forward[:-1, :, None] + log(transitions) + after - total).sum(axis=0)


def baum_welch(parts, x, lengths, freeze=(), pseudocount=0, floor=0):
    """One update of `parts`, a dict by the names that `freeze` takes, and the log-likelihood."""
    if "means" in parts:
        frames = gaussian_frames(parts["means"], parts["variances"], x)
    else:
        frames = categorical_frames(parts["emissions"], x)
    chain = parts["start"], parts["transitions"]
    pieces = [piece for piece in np.split(frames, np.cumsum(lengths)[:-1]) if len(piece)]
    tables = [posteriors(*chain, piece) for piece in pieces]
    weights, new = np.concatenate(tables), dict(parts)

    def update(name, value):
        if name not in freeze and not (name in ("means", "variances") and "emissions" in freeze):
            new[name] = value

    def normalize(name, counts):
        counts = counts + pseudocount * (parts[name] > 0)
        update(name, counts / counts.sum(axis=-1, keepdims=True))

    normalize("start", sum(table[0] for table in tables))
    normalize("transitions", sum(transition_counts(*chain, piece) for piece in pieces))
    if "means" in parts:
        seen = weights[:, :, None] * ~np.isnan(x)[:, None, :]
        update("means", np.nansum(seen * x[:, None, :], axis=0) / seen.sum(axis=0))
        squares = np.nansum(seen * (x[:, None, :] - new["means"]) ** 2, axis=0)
        update("variances", np.maximum(squares / seen.sum(axis=0), floor))
    else:
        normalize("emissions", weights.T @ (x[:, None] == np.arange(parts["emissions"].shape[1])))
    return new, sum(forward_backward(*chain, piece)[0] for piece in pieces)


def path_probabilities(start, transitions, frames):
    """Every path with its probability given the observations."""
    paths = list(itertools.product(range(len(start)), repeat=len(frames)))
    weights = np.exp([score(start, transitions, frames, np.array(path)) for path in paths])
    return dict(zip(paths, weights / weights.sum(), strict=True))
