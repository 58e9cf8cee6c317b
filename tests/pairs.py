"""Pairs of sequences that are rich in ties, and a way to force a method on them."""

import contextlib

import numpy as np
from crestline._native.align import force_method

METHODS = ("tiles", "diagonal", "seeded", "search", None)


@contextlib.contextmanager
def forced(method):
    force_method(method)
    try:
        yield
    finally:
        force_method(None)


def text(rng, n, letters="ACGT"):
    codes = np.frombuffer(letters.encode(), np.uint8)
    return codes[rng.integers(len(letters), size=n)].tobytes().decode()


def mutant(rng, a, rate, letters="ACGT"):
    """`a` with substitutions, insertions and deletions in equal parts."""
    places = np.flatnonzero(rng.random(len(a)) < rate).tolist()
    kinds, new = rng.integers(3, size=len(places)).tolist(), text(rng, len(places), letters)
    parts, done = [], 0
    for place, kind, letter in zip(places, kinds, new, strict=True):
        parts += [a[done:place], (letter, letter + a[place], "")[kind]]
        done = place + 1
    return "".join(parts) + a[done:]


def awkward_pair(rng, longest, letters=None):
    """Two letters, tandem repeats, homopolymers, long gaps, flanks, or nothing at all."""
    letters, n = letters or rng.choice(["AC", "ACGT"]), rng.integers(longest + 1)
    kind = rng.integers(4)
    if kind == 0:
        a = (text(rng, rng.integers(1, 6), letters) * n)[:n]
    elif kind == 1:
        a = "".join(letter * rng.integers(1, 12) for letter in text(rng, n, letters))[:n]
    else:
        a = text(rng, n, letters)
    b = mutant(rng, a, rng.choice([0, 0.03, 0.15, 0.5]), letters)
    for _ in range(rng.integers(3)):
        start = rng.choice([0, rng.integers(len(b) + 1)])
        b = b[:start] + b[start + rng.integers(longest // 3 + 1) :]
        if rng.random() < 0.5:
            a, b = b[::-1], a[::-1]
    return a, b


def fields(found):
    return found.score, found.cigar, found.a_start, found.a_end, found.b_start, found.b_end


def edit_fields(found):
    return found.distance, found.cigar, found.a_start, found.a_end
