"""The longest monotone subsequence, from its quadratic recurrence."""

import operator


def lis(x, *, strict=True, decreasing=False):
    """Return (indices, ranks). Going back, the latest item that fits is taken."""
    precedes = {
        (True, False): operator.lt,
        (False, False): operator.le,
        (True, True): operator.gt,
        (False, True): operator.ge,
    }[strict, decreasing]
    ranks = []
    for item in x:
        earlier = [rank for rank, other in zip(ranks, x, strict=False) if precedes(other, item)]
        ranks.append(1 + max(earlier, default=0))

    indices = []
    for rank in range(max(ranks, default=0), 0, -1):
        fits = [i for i in range(len(x)) if ranks[i] == rank]
        if indices:
            fits = [i for i in fits if i < indices[0] and precedes(x[i], x[indices[0]])]
        indices.insert(0, fits[-1])
    return indices, ranks
