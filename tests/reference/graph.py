"""Paths, orders and labellings of small graphs, from their definitions."""

import functools
import itertools
import math
import operator
from fractions import Fraction


def times(path, weight):
    """Integers multiply exactly. Floats round to 53 bits, but their exponent never runs out."""
    if isinstance(weight, int):
        return path * weight
    exact = Fraction(path) * Fraction(weight)
    scale = Fraction(2) ** (exact.numerator.bit_length() - exact.denominator.bit_length())
    return Fraction(float(exact / scale)) * scale


# name: (the value of the empty path, extend, strictly better, the value of no path)
SEMIRINGS = {
    "min-plus": (0, operator.add, operator.lt, math.inf),
    "max-plus": (0, operator.add, operator.gt, -math.inf),
    "max-times": (1, times, operator.gt, 0),
    "max-min": (math.inf, min, operator.gt, -math.inf),
    "min-max": (-math.inf, max, operator.lt, math.inf),
}


def full_table(n, edges, semiring, source=None):
    """Return each vertex's ``(value, path)``, or None. Edges are ``(u, v, weight)``."""
    one, extend, better, _ = SEMIRINGS[semiring]
    incoming = [[] for _ in range(n)]
    for u, v, weight in edges:
        incoming[v].append((u, weight))

    @functools.cache
    def solve(v):
        if v == source or (source is None and not incoming[v]):
            return one, (v,)
        best = None
        for u, weight in incoming[v]:
            if solve(u) is not None:
                value = extend(solve(u)[0], weight)
                if best is None or better(value, best[0]):
                    best = value, solve(u)[1] + (v,)
        return best

    return [solve(v) for v in range(n)]


def best_path(n, edges, semiring, source=None, target=None):
    table = full_table(n, edges, semiring, source)
    best = None
    for v in sorted(set(range(n)) - {u for u, _, _ in edges}) if target is None else [target]:
        if table[v] is not None and (best is None or SEMIRINGS[semiring][2](table[v][0], best[0])):
            best = table[v]
    return (float(best[0]), best[1]) if best and isinstance(best[0], Fraction) else best


def best_path_anywhere(n, edges, semiring, source=None, target=None):
    """An end that is not given is free. An edge wins a tie with starting afresh."""
    one, extend, better, _ = SEMIRINGS[semiring]

    @functools.cache
    def solve(v):
        ways = [
            (extend(solve(u)[0], weight), solve(u)[1] + (v,))
            for u, to, weight in edges
            if to == v != source and solve(u)
        ]
        return first_best(ways + [(one, (v,))] * (source in (None, v)))

    def first_best(ways):
        return functools.reduce(lambda a, b: b if better(b[0], a[0]) else a, ways) if ways else None

    best = first_best([*filter(None, map(solve, range(n) if target is None else [target]))])
    return (float(best[0]), best[1]) if best and isinstance(best[0], Fraction) else best


def width(order, edges):
    position = {v: i for i, v in enumerate(order)}
    frontiers = (
        {u for u, v, _ in edges if position[u] <= i < position[v]} for i in position.values()
    )
    return max(map(len, frontiers), default=0)


def count_paths(edges, source, target):
    @functools.cache
    def count(vertex):
        return (vertex == source) + sum(count(u) for u, v, _ in edges if v == vertex)

    return count(target)


def count_orders(n, edges):
    @functools.cache
    def count(left):
        blocked = {v for u, v, _ in edges if u in left}
        return sum(count(left - {v}) for v in left - blocked) if left else 1

    return count(frozenset(range(n)))


def hamiltonian_path(weights, start=None, end=None, cycle=False):
    """Of the cheapest orders of the vertices, the one that is least when read backwards."""
    n = len(weights)
    if cycle and start is None and end is None:
        start = 0
    best = None
    for order in itertools.permutations(range(n)):
        if start in (None, order[0]) and end in (None, order[-1]):
            stops = order + order[:1] if cycle and n > 1 else order
            value = sum(weights[u][v] for u, v in itertools.pairwise(stops))
            if value < math.inf and (best is None or (value, order[::-1]) < best):
                best = value, order[::-1]
    return best and (best[0], best[1][::-1])


def labeling_value(unary, edges, pairwise, labels):
    pairs = (table[labels[u]][labels[v]] for (u, v), table in zip(edges, pairwise, strict=True))
    return sum(row[label] for row, label in zip(unary, labels, strict=True)) + sum(pairs)


def best_labeling(unary, edges, pairwise, order):
    """Of the best labellings, the one that is least when read along ``order``."""
    best = None
    for along in itertools.product(range(len(unary[0])), repeat=len(unary)):
        labels = [label for _, label in sorted(zip(order, along, strict=True))]
        value = labeling_value(unary, edges, pairwise, labels)
        if value > -math.inf and (best is None or value > best[0]):
            best = value, labels
    return best
