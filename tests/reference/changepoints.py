"""The losses of a time series, straight from their definitions and with digits to spare."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import pairwise
from statistics import median_low


@cache
def _log(value):
    with localcontext(prec=60):
        return Fraction((Decimal(value.numerator) / value.denominator).ln())


def _feature_cost(values, loss):
    steps = [abs(b - a) for a, b in pairwise(values) if a != b]
    floor = Fraction(median_low(steps or [1])) ** 2 / 10**12

    def cost(j, i):
        part = values[j:i]
        mean = sum(part) / len(part)
        if loss == "poisson":
            return 2 * sum(x * (_log(x) - _log(mean)) for x in part if x)
        error = sum((x - mean) ** 2 for x in part)
        return error if loss == "squared" else len(part) * _log(error / len(part) + floor)

    return cost


def segment_cost(points, loss):
    """`cost(j, i)` for a list of points, each a list of features."""
    columns = ([Fraction(x) for x in column] for column in zip(*points, strict=True))
    features = [_feature_cost(column, loss) for column in columns]
    return cache(lambda j, i: sum(cost(j, i) for cost in features))
