"""The `seed` of the samplers."""

from typing import TypeAlias

import numpy as np

from . import _inputs

Seed: TypeAlias = "int | np.random.Generator | None"


def read_seed(seed: Seed) -> int:
    """64 bits for the core: fixed by an integer, drawn from a generator, fresh for `None`."""
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**64, dtype=np.uint64))
    entropy = None if seed is None else _inputs.integer(seed, "seed", least=0)
    return int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0])
