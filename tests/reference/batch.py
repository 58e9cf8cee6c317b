"""Batches as loops of single calls."""

import math

import numpy as np


def matrix(scorer, a, b, **options):
    """The values as nested lists, so that integers stay exact."""
    return [[scorer(x, y, **options) for y in b] for x in a]


def nearest(table, queries, k, higher_is_better):
    """The indices and the values of each column's `k` best, from a full sort."""
    sign = -1 if higher_is_better else 1
    indices, values = np.full((queries, k), -1), np.full((queries, k), sign * math.inf)
    for j in range(queries):
        ranked = sorted((sign * row[j], i) for i, row in enumerate(table) if math.isfinite(row[j]))
        for place, (_, i) in enumerate(ranked[:k]):
            indices[j, place], values[j, place] = i, table[i][j]
    return indices, values
