"""The `seed` of the samplers."""

import functools
from typing import TypeAlias

import numpy as np

from . import _inputs

Seed: TypeAlias = "int | np.random.Generator | None"


def read_seed(seed: Seed) -> int:
    """64 bits for the core: fixed by an integer, drawn from a generator, fresh for `None`."""
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**64, dtype=np.uint64))
    return _scramble(None) if seed is None else _of_integer(_inputs.integer(seed, "seed", least=0))


def _scramble(entropy: int | None) -> int:
    return int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0])


# A `SeedSequence` takes longer to make than a short call does.
_of_integer = functools.lru_cache(maxsize=64)(_scramble)
