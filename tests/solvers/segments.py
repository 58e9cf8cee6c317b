"""Solvers for one sequence or a tree."""

from functools import partial

import crestline as cl
import numpy as np

from .base import Solver, in_rounds, values


def positions(rng, n):
    return [rng.integers(0, 9, n).cumsum()]


def tree(rng, n):
    parents = np.maximum(np.arange(n) - rng.integers(1, 4, n), 0)
    parents[:1] = -1
    return parents, rng.integers(0, 4, n)


def post_office(x, **settings):
    return cl.segment(cl.costs.AbsoluteError(x), **settings)


def concave_spans(x, **settings):
    return cl.segment(cl.costs.Span(x, 0.5), penalty=1, **settings)


def any_segments(x, **settings):
    x = np.asarray(x).tolist()
    return cl.segment(lambda j, i: (x[j] * i) % 7, len(x), shape="any", **settings)


def pruned_segments(x, **settings):
    return post_office(x, shape="superadditive", penalty=500, **settings)


def few_changes(x, **settings):
    count = {"k": min(len(x), 4)} if len(x) else {"penalty": 0}
    return cl.changepoints(x, **count, **settings)


def variance_changes(x, **settings):
    return cl.changepoints(x, penalty=40, loss="normal", min_size=1, **settings)


def branches(parents, lengths, **settings):
    def hop(upper, lower):
        return 9 + (lower - upper) ** 2

    return cl.segment_branches(parents, lengths, hop, shape="convex", **settings)


def weighted_medians(x, weights, **settings):
    return cl.cluster(x, penalty=50, weights=weights, loss="absolute", **settings)


SOLVERS = [
    *in_rounds("lis", cl.lis, values, 50_000, 10_000_000),
    *in_rounds("segment", partial(post_office, penalty=500), positions, 20_000, 3_000_000),
    *in_rounds("segment(k)", partial(post_office, k=3), positions, 5000, 2_000_000),
    *in_rounds("segment(concave)", concave_spans, positions, 10_000, 5_000_000),
    Solver("segment(any)", any_segments, values, 100, 10_000),
    Solver("segment(superadditive)", pruned_segments, positions, 5000, 10_000_000),
    Solver("changepoints", few_changes, values, 3000, 5_000_000),
    Solver("changepoints(normal)", variance_changes, values, 2000, 3_000_000),
    Solver("changepoints(poisson)", partial(few_changes, loss="poisson"), values, 500, 2_000_000),
    *in_rounds("segment_branches", branches, tree, 500, 1_000_000),
    *in_rounds("cluster", partial(cl.cluster, k=5), values, 5000, 3_000_000),
    Solver("cluster(weights)", weighted_medians, lambda *size: 2 * values(*size), 5000, 3_000_000),
    *in_rounds("alphabetic_tree", cl.alphabetic_tree, values, 10_000, 3_000_000),
    *in_rounds("search_tree", cl.search_tree, values, 400, 12_000),
]
