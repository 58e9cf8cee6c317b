"""Sources of pairs of sequences: each is a function `(rng, scale) -> list of pairs`."""

from harness import DNA, each, pair_with_long_gaps, scaled, text_pair
from real import real_pair


def one(length, rate, alphabet=DNA):
    return lambda rng, scale: [text_pair(rng, scaled(length, scale, 20), rate, alphabet)]


def many(count, length, rate, alphabet=DNA):
    return lambda rng, scale: [
        text_pair(rng, length, rate, alphabet) for _ in range(scaled(count, scale, 2))
    ]


def long_gaps(length, rate, gap):
    return lambda rng, scale: [
        pair_with_long_gaps(rng, scaled(length, scale, 20), rate, scaled(gap, scale))
    ]


def real(name):
    """A scale under 1 takes the first part of both sequences."""
    return lambda _, scale: [tuple(s[: scaled(len(s), scale, 20)] for s in real_pair(name))]


def on_each(library, names, pairs, **options):
    """The peers that solve `pairs` one at a time, from a table of `aligners`."""
    return {name: lambda name=name: each(library[name](**options), pairs) for name in names}
