"""What a workload is, and the seeded inputs that several of them share."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


@dataclasses.dataclass
class Case:
    """One workload's input, bound to both sides. Each side returns the optimum that it reached.

    `ours` takes the solver's keywords (`threads`, `memory`) and passes them on.
    """

    ours: Callable[..., Any]
    peer: Callable[[], Any]


@dataclasses.dataclass
class Workload:
    row: int
    name: str
    peer: str
    floor: float | None
    target: float | None
    make: Callable[[np.random.Generator, float], Case]
    """Builds the case from a seeded generator and a factor on its size; imports its peer."""


WORKLOADS: list[Workload] = []


def workload(row: int, name: str, *, peer: str, floor: float | None, target: float | None):
    """Registers a function `(rng, scale) -> Case` as the table's `row`, counted from 1."""

    def register(make):
        WORKLOADS.append(Workload(row, name, peer, floor, target, make))
        return make

    return register


class Unavailable(Exception):
    """The workload's data is not on this machine."""


def read_fasta(name):
    """The letters of a file of real data, which is not part of the project."""
    folder = Path(os.environ.get("CRESTLINE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / name).exists():
        raise Unavailable(f"set CRESTLINE_DATA to a folder with {name}")
    lines = (folder / name).read_text().splitlines()
    return "".join("".join(line.split()) for line in lines if not line.startswith(">")).upper()


DNA = "ACGT"
PROTEIN = "ACDEFGHIKLMNPQRSTVWY"


def mutate_codes(rng: np.random.Generator, codes: np.ndarray, rate: float, letters: int):
    """A copy with `rate` errors a letter: equal parts substitution, insertion and deletion."""
    kind = np.where(rng.random(len(codes)) < rate, rng.integers(3, size=len(codes)), 3)
    other = (codes + rng.integers(1, max(letters, 2), size=len(codes))) % letters
    pairs = np.stack([rng.integers(letters, size=len(codes)), np.where(kind == 0, other, codes)])
    return pairs.T[np.stack([kind == 1, kind != 2]).T]


def text_pair(rng: np.random.Generator, length: float, rate: float | None, alphabet: str = DNA):
    """A random sequence and a mutated copy of it, or with `rate=None` an unrelated one."""
    a = rng.integers(len(alphabet), size=round(length))
    unrelated = rate is None
    b = rng.integers(len(alphabet), size=len(a)) if unrelated else None
    b = b if unrelated else mutate_codes(rng, a, rate, len(alphabet))
    letters = np.frombuffer(alphabet.encode(), np.uint8)
    return letters[a].tobytes().decode(), letters[b].tobytes().decode()
