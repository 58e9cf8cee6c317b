"""Segmentation, tree segmentation and clustering, straight from their definitions."""

from fractions import Fraction
from math import inf


def _best(values, i, cost, carry, penalty, min_size, max_size):
    """The least (total, decision): the smallest decision wins ties."""
    options = [
        ((carry(values[j], j) if carry else values[j]) + cost(j, i) + penalty, j)
        for j in range(i)
        if values[j] < inf and min_size <= i - j <= (max_size or i)
    ]
    return min(options, default=(inf, None))


def segment(cost, n, *, penalty=0, k=None, min_size=1, max_size=None, carry=None):
    """`(cost, breaks, values)`, or `None` if nothing is feasible."""
    rules = cost, carry, penalty, min_size, max_size
    if k is None:
        values, decisions = [0], [None]
        for i in range(1, n + 1):
            value, decision = _best(values, i, *rules)
            values.append(value)
            decisions.append(decision)
        layers = [decisions] * n
    else:
        values, layers = [0] + [inf] * n, []
        for _ in range(k):
            values, decisions = zip(*(_best(values, i, *rules) for i in range(n + 1)), strict=True)
            layers.append(decisions)
    if values[n] == inf:
        return None
    breaks = [n]
    while breaks[-1]:
        breaks.append(layers.pop()[breaks[-1]])
    return values[n], breaks[::-1], values if k is None else None


def segment_branches(parents, lengths, cost, carry=None):
    """`(values, decisions)`: the ancestor nearest to the root wins ties."""

    def ancestors(v):
        return [] if parents[v] == -1 else [*ancestors(parents[v]), parents[v]]

    paths = [ancestors(v) for v in range(len(parents))]
    depths = [sum(lengths[u] for u in [*path, v][1:]) for v, path in enumerate(paths)]
    values, decisions = [inf if path else 0 for path in paths], [-1] * len(parents)
    for v in sorted(range(len(parents)), key=lambda v: len(paths[v])):
        for u in paths[v]:
            if values[u] < inf:
                total = (carry(values[u], u) if carry else values[u]) + cost(depths[u], depths[v])
                if total < values[v]:
                    values[v], decisions[v] = total, u
    return values, decisions


def error(x, weights, loss):
    """The exact loss of one cluster."""
    x = [Fraction(value) for value in x]
    weights = [1] * len(x) if weights is None else [Fraction(weight) for weight in weights]
    points = list(zip(x, weights, strict=True))
    if loss == "absolute":
        return min(sum(w * abs(value - centre) for value, w in points) for centre in x)
    mean = sum(w * value for value, w in points) / (sum(weights) or 1)
    return sum(w * (value - mean) ** 2 for value, w in points)


def cluster(x, k=None, *, penalty=0, weights=None, loss="squared"):
    """The exact optimum, penalties included, over clusters that keep equal values together."""
    mass = dict.fromkeys(sorted(x), 0)
    for index, value in enumerate(x):
        mass[value] += Fraction(1 if weights is None else weights[index])
    values, masses, n = list(mass), list(mass.values()), len(mass)
    table = {(j, i): error(values[j:i], masses[j:i], loss) for i in range(n + 1) for j in range(i)}
    k = k and min(k, n)
    return segment(lambda j, i: table[j, i], n, k=k, penalty=Fraction(penalty))[0]
