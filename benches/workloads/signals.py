"""Forced alignment against a full table in numba, and time warping against dtaidistance."""

import crestline as cl
import numpy as np
from harness import Case, workload

CLASSES = 32


def _full_table(log_probs, states):
    """Viterbi over the blanks and tokens in `states`, with a byte for each cell's move."""
    frames, width = len(log_probs), len(states)
    moves = np.empty((frames, width), np.int8)
    before, now = np.full(width, -np.inf), np.empty(width)
    before[0] = 0.0
    for t in range(frames):
        for s in range(width):
            best, move = before[s], 0
            if s >= 1 and before[s - 1] > best:
                best, move = before[s - 1], 1
            if s >= 2 and states[s] != states[s - 2] and before[s - 2] > best:
                best, move = before[s - 2], 2
            now[s], moves[t, s] = best + log_probs[t, states[s]], move
        before, now = now, before
    s = width - 1 if before[-1] >= before[-2] else width - 2
    score, labels = before[s], np.empty(frames, np.int64)
    for t in range(frames - 1, -1, -1):
        labels[t] = states[s]
        s -= moves[t, s]
    return score, labels


@workload(25, "ctc_align, 50k frames, 10k tokens", peer="numba, full table", floor=4, target=12)
def forced_alignment(rng, scale):
    import numba

    logits = rng.normal(size=(round(50_000 * scale), CLASSES))
    log_probs = (logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))).astype(np.float32)
    targets = rng.integers(1, CLASSES, size=round(10_000 * scale))
    states = np.zeros(2 * len(targets) + 1, np.int64)
    states[1::2] = targets
    peer = numba.njit(_full_table)
    peer(log_probs[:3], states[:3])
    return Case(
        lambda **kw: cl.ctc_align(log_probs, targets, **kw).score,
        lambda: peer(log_probs, states)[0],
    )


def _random_walks(rng, length, window):
    from dtaidistance import dtw

    x, y = rng.normal(size=(2, round(length))).cumsum(axis=1)
    # The peer's window counts the main diagonal, and its distance is the root of the cost.
    options = {} if window is None else {"window": window + 1}
    return Case(
        lambda **kw: cl.dtw(x, y, window=window, **kw).cost,
        lambda: dtw.warping_path_fast(x, y, include_distance=True, **options)[1] ** 2,
    )


@workload(26, "dtw, random walks of 10k", peer="dtaidistance", floor=10, target=30)
def warping(rng, scale):
    return _random_walks(rng, 10_000 * scale, None)


@workload(27, "dtw, 200k, window=1000", peer="dtaidistance", floor=8, target=20)
def warping_in_a_window(rng, scale):
    return _random_walks(rng, 200_000 * scale, 1000)
