"""CTC forced alignment with the whole table."""

import numpy as np


def ctc_align(log_probs, targets, blank=0):
    """The score, each frame's label and each token's span; None if there is no path."""
    labels = np.full(2 * len(targets) + 1, blank)
    labels[1::2] = targets
    may_skip = np.r_[False, False, labels[2:] != labels[:-2]][: len(labels)]
    scores = np.r_[0.0, np.full(len(labels) - 1, -np.inf)]
    moves = []
    for frame in np.asarray(log_probs, float):
        padded = np.r_[-np.inf, -np.inf, scores]
        options = np.stack([scores, padded[1:-1], np.where(may_skip, padded[:-2], -np.inf)])
        moves.append(options.argmax(axis=0))
        scores = options.max(axis=0) + frame[labels]
    state = len(labels) - 1 - int(scores[::-1][:2].argmax())
    score, states = scores[state], []
    if score == -np.inf:
        return None
    for move in reversed(moves):
        states.append(state)
        state -= move[state]
    states.reverse()
    spans = np.searchsorted(states, np.arange(1, len(labels)).reshape(-1, 2))
    return score, labels[states].tolist(), spans.tolist()
