"""Clustering, change points, the post office problem and increasing subsequences."""

import crestline as cl
import numpy as np
from harness import Case, mixture, noisy_steps, ready, row, scaled
from loops import discrete as loops


def against_ckmeans(samples, k):
    def ckmeans():
        from ckmeans import ckmeans

        def solve():
            found = [ckmeans(x, k) for x in samples]
            return lambda: [sum(len(c) * np.var(c) for c in clusters) for clusters in found]

        return solve

    return Case(lambda: [cl.cluster(x, k).cost for x in samples], {"ckmeans": ckmeans})


def clustering(rng, scale, size, k):
    return against_ckmeans([mixture(rng, scaled(size, scale, 2 * k))], k)


def clustering_calls(rng, scale, count, size, k):
    return against_ckmeans(rng.normal(size=(scaled(count, scale), size)), k)


def changes(rng, scale, size, segments, features=1, known=False):
    x, penalty = noisy_steps(rng, scaled(size, scale, 5 * segments), segments, features)
    ours = {"k": segments} if known else {"penalty": penalty}
    theirs = {"n_bkps": segments - 1} if known else {"pen": penalty}

    def loss(ends):
        return lambda: sum(((s - s.mean(0)) ** 2).sum() + penalty for s in np.split(x, ends[:-1]))

    def ruptures():
        from ruptures import KernelCPD

        return lambda: loss(KernelCPD("linear", min_size=1).fit(x).predict(**theirs))

    return Case(lambda: loss(cl.changepoints(x, **ours).breaks[1:]), {"ruptures": ruptures})


def post_office(rng, scale, size, method):
    x, offices = np.sort(rng.random(scaled(size, scale, 1000))), 100
    # On an even road the walks add up to n / (4 k), whose slope is the price of an office.
    penalty = len(x) / (4 * offices**2)

    def cost(breaks):
        return lambda: sum(abs(s - np.median(s)).sum() + penalty for s in np.split(x, breaks[1:-1]))

    return Case(
        lambda: cost(cl.segment(cl.costs.AbsoluteError(x), penalty=penalty, method=method).breaks),
        {"numba": ready(lambda: cost(loops.post_office(x, penalty)))},
    )


def against_patience(sequences):
    return Case(
        lambda: [cl.lis(x).length for x in sequences],
        {"numba": ready(lambda: [len(loops.lis(x)) for x in sequences])},
    )


def permutation(rng, scale, size):
    return against_patience([rng.permutation(scaled(size, scale))])


def nearly_sorted(rng, scale, size):
    size = scaled(size, scale)
    return against_patience([np.arange(size) + rng.integers(10, size=size)])


def permutation_calls(rng, scale, count, size):
    return against_patience([rng.permutation(size) for _ in range(scaled(count, scale))])


# fmt: off
row("small", "calls-cluster-128", "500 calls of `cluster`, k = 16", clustering_calls, 500, 128, 16)
row("small", "calls-cluster-1000", "100 calls of `cluster`, k = 5", clustering_calls, 100, 1000, 5)
row("small", "calls-lis-100", "2,000 calls of `lis`", permutation_calls, 2000, 100)
row("series", "cluster-1M-k16", "`cluster`", clustering, 10**6, 16)
row("series", "cluster-200k-k255", "`cluster`", clustering, 200_000, 255)
row("series", "changes-often", "`changepoints`, 200 in 40,000", changes, 40_000, 200)
row("series", "changes-seldom", "`changepoints`, 5 in 50,000", changes, 50_000, 5)
row("series", "changes-5-dimensions", "`changepoints`, 20 in 20,000", changes, 20_000, 20, 5)
row("series", "changes-known-k", "`changepoints`, 10 in 5,000", changes, 5000, 10, known=True)
row("series", "post-office-2M", "`segment`, 100 offices", post_office, 2_000_000, "auto")
row("series", "post-office-2M-cordon", 'the same with `method="cordon"`',
    post_office, 2_000_000, "cordon")
row("series", "lis-10M", "`lis` of a permutation", permutation, 10**7)
row("series", "lis-1M-nearly-sorted", "`lis`", nearly_sorted, 10**6)
