"""The ensemble of alignments from its definition: by listing them all, and by full tables."""

import itertools
import math

import numpy as np
from numpy import logaddexp


def _spellings(a, b):
    """Every string of =, X, D and I that turns `a` into `b`."""
    if not a and not b:
        yield ""
    if a and b:
        yield from (("=" if a[0] == b[0] else "X") + rest for rest in _spellings(a[1:], b[1:]))
    if a:
        yield from ("D" + rest for rest in _spellings(a[1:], b))
    if b:
        yield from ("I" + rest for rest in _spellings(a, b[1:]))


def _describe(a, b, i, j, spelling, pair_score, gap_open, gap_extend):
    cigar, score, pairs = "", 0, []
    for operation, run in itertools.groupby(spelling):
        length = len(list(run))
        cigar += f"{length}{operation}"
        if operation in "DI":
            score -= gap_open + length * gap_extend
        else:
            pairs += [(i + k, j + k) for k in range(length)]
        i += length * (operation != "I")
        j += length * (operation != "D")
    return cigar, score + sum(pair_score(a[i], b[j]) for i, j in pairs), pairs


def alignments(a, b, mode, *scoring):
    """Maps each (a_start, b_start, CIGAR) to its score and its pairs.

    `scoring` is a function of two letters, the cost of opening a gap and that of extending it.
    """
    if mode == "global":
        found, ranges = {}, [((0, len(a)), (0, len(b)))]
    else:
        found = {(0, 0, ""): (0, [])}
        ranges = itertools.product(*(itertools.combinations(range(len(s) + 1), 2) for s in (a, b)))
    for (i, a_end), (j, b_end) in ranges:
        for spelling in _spellings(a[i:a_end], b[j:b_end]):
            if mode == "global" or (spelling[0] in "=X" and spelling[-1] in "=X"):
                cigar, score, pairs = _describe(a, b, i, j, spelling, *scoring)
                found[i, j, cigar] = score, pairs
    return found


def enumerated(a, b, mode, temperature, *scoring):
    """The log partition function, and the probability of each pair."""
    found = alignments(a, b, mode, *scoring).values()
    total = logaddexp.reduce([score / temperature for score, _ in found])
    probabilities = np.zeros((len(a), len(b)))
    for score, pairs in found:
        for pair in pairs:
            probabilities[pair] += math.exp(score / temperature - total)
    return total, probabilities


def _tables(scores, local, gap_open, gap_extend):
    """Log-weights of the prefixes that end in a pair, and that end in anything."""
    n, m = scores.shape
    pair, delete, insert, total = np.full((4, n + 1, m + 1), -np.inf)
    pair[0, 0] = -np.inf if local else 0
    for i, j in np.ndindex(n + 1, m + 1):
        if i and j:
            before = total[i - 1, j - 1]
            pair[i, j] = scores[i - 1, j - 1] + (logaddexp(before, 0) if local else before)
        if i:
            opened = logaddexp(pair[i - 1, j], insert[i - 1, j]) - gap_open
            delete[i, j] = logaddexp(opened, delete[i - 1, j]) - gap_extend
        if j:
            opened = logaddexp(pair[i, j - 1], delete[i, j - 1]) - gap_open
            insert[i, j] = logaddexp(opened, insert[i, j - 1]) - gap_extend
        total[i, j] = logaddexp(pair[i, j], logaddexp(delete[i, j], insert[i, j]))
    return pair[1:, 1:], total[n, m]


def tabulated(a, b, mode, temperature, pair_score, gap_open, gap_extend):
    """The same as `enumerated`, for longer sequences."""
    scores = np.array([[pair_score(x, y) for y in b] for x in a]) / temperature
    settings = mode == "local", gap_open / temperature, gap_extend / temperature
    forward, total = _tables(scores, *settings)
    backward, _ = _tables(scores[::-1, ::-1], *settings)
    if mode == "local":
        total = logaddexp(0, logaddexp.reduce(forward.ravel()))
    return total, np.exp(forward + backward[::-1, ::-1] - scores - total)


def best_gain(probabilities, gamma):
    """The largest sum of (gamma + 1) p - 1 over the pairs of any alignment."""
    n, m = probabilities.shape
    best = np.zeros((n + 1, m + 1))
    for i, j in np.ndindex(n, m):
        gain = (gamma + 1) * probabilities[i, j] - 1
        best[i + 1, j + 1] = max(best[i, j] + gain, best[i, j + 1], best[i + 1, j])
    return best[n, m]
