"""Clustering against ckmeans, and the post office against our own one-thread solvers."""

import os
from unittest import mock

import crestline as cl
import numpy as np
from harness import Case, workload


def clustering(rng, scale, k):
    from ckmeans import ckmeans

    n, components = round(1e6 * scale), 16
    means, spreads = rng.uniform(0, 100, components), rng.uniform(0.5, 3, components)
    component = rng.integers(components, size=n)
    x = rng.normal(means[component], spreads[component])

    def peer():
        return sum(len(members) * np.var(members) for members in ckmeans(x, k))

    return Case(lambda **settings: cl.cluster(x, k, **settings).cost, peer)


@workload(11, "cluster, 10⁶ points, k = 16", peer="ckmeans", floor=1, target=3)
def few_clusters(rng, scale):
    return clustering(rng, scale, 16)


@workload(12, "cluster, 10⁶ points, k = 255", peer="ckmeans", floor=5, target=20)
def many_clusters(rng, scale):
    return clustering(rng, scale, 255)


def post_office(rng, scale, **peer):
    n, offices = round(1e7 * scale), 100
    x = np.sort(rng.random(n))
    # On an even road the walks add up to n / (4 k), whose slope is the price of an office.
    penalty = n / (4 * offices**2)

    def solve(method="cordon", **settings):
        # A cost takes no `threads`, so its tables get theirs from the environment.
        with mock.patch.dict(os.environ, CRESTLINE_THREADS=str(settings.get("threads") or "")):
            villages = cl.costs.AbsoluteError(x)
        return cl.segment(villages, penalty=penalty, method=method, **settings).cost

    return Case(solve, lambda: solve(**peer))


@workload(14, "post office, 10⁷, Cordon", peer="our Cordon on 1 thread", floor=1.4, target=1.7)
def cordon_against_itself(rng, scale):
    return post_office(rng, scale, threads=1)


@workload(15, "post office, 10⁷, Cordon", peer="our sequential solver", floor=0.7, target=1.2)
def cordon_against_sequential(rng, scale):
    return post_office(rng, scale, method="sequential", threads=1)
