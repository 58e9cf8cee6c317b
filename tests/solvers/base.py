"""A row of the table, and the inputs that several families share."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np


class Solver(NamedTuple):
    """One way to call a solver. Its inputs are int64 arrays, which at size 6 fit any dtype."""

    name: str
    call: Callable
    """Takes the inputs, then `memory`, `threads` and `progress`."""
    make: Callable
    """The inputs for a random generator and a size."""
    medium: int
    """A size that takes milliseconds, yet gives a budget or a second thread something to do."""
    long: int
    """A size that takes far longer than Ctrl-C may."""
    rounds: bool = False
    """Whether its probabilities may differ by rounding between instruction sets."""
    method: str | None = None

    def __str__(self):
        return self.name if self.method is None else f"{self.name}-{self.method}"

    def inputs(self, size):
        return [np.asarray(x, np.int64) for x in self.make(np.random.default_rng(size), size)]

    def __call__(self, *inputs, **settings):
        return self.call(*inputs, **settings, **({"method": self.method} if self.method else {}))

    def at(self, size):
        """The solver on inputs of this size, waiting for its settings."""
        return partial(self, *self.inputs(size))


def values(rng, n):
    return [rng.integers(1, max(100, n), n)]


def pair(rng, n):
    return rng.integers(0, 4, n), rng.integers(0, 4, n - n // 5)


def with_methods(solver, *methods):
    return [solver._replace(method=method) for method in ("auto", *methods)]


def in_rounds(*fields):
    return with_methods(Solver(*fields), "sequential", "cordon")
