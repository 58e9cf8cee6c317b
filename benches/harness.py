"""What a workload is, and the seeded inputs that several of them share."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

Call = Callable[[], Any]


@dataclasses.dataclass
class Case:
    """One workload's input, bound to every side.

    A call returns the optimum that it reached, or a function that works it out, untimed. A peer is
    given as its untimed set-up, which imports the library and returns the call.
    """

    ours: Call
    peers: dict[str, Callable[[], Call]]
    parallel_peers: dict[str, Callable[[], Call]] = dataclasses.field(default_factory=dict)
    """Those that use two threads, and so race only our two."""
    score: Call | None = None
    """Our call for the optimum alone, where the price of the path is of interest."""


@dataclasses.dataclass
class Workload:
    group: str
    name: str
    description: str
    make: Callable[[np.random.Generator, float], Case]
    """Builds the case from a seeded generator and a factor on its size."""


WORKLOADS: dict[str, Workload] = {}


def row(group, name, description, make, *args, **kwargs):
    """Registers `make(rng, scale, *args, **kwargs) -> Case` as a row of the table."""
    WORKLOADS[name] = Workload(
        group, name, description, lambda rng, scale: make(rng, scale, *args, **kwargs)
    )


def ready(call):
    """The set-up of a peer that needs none."""
    return lambda: call


def each(solve, pairs):
    return lambda: [solve(a, b) for a, b in pairs]


def scaled(size, scale, least=1):
    return max(round(size * scale), least)


DNA = "ACGT"
PROTEIN = "ACDEFGHIKLMNPQRSTVWY"
LOWER_CASE = "abcdefghijklmnopqrstuvwxyz"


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


def codes(text: str):
    return np.frombuffer(text.encode(), np.uint8)


def token_pair(rng: np.random.Generator, length: int, rate: float, tokens: int):
    a = rng.integers(tokens, size=length)
    return a.tolist(), mutate_codes(rng, a, rate, tokens).tolist()


def pair_with_long_gaps(rng: np.random.Generator, length: int, rate: float, gap: int):
    """A deletion, and later an insertion as long, so that the path leaves the corners' diagonal."""
    a, b = text_pair(rng, length, rate)
    third, inserted = length // 3, text_pair(rng, gap, None)[0]
    return a, b[:third] + b[third + gap : 2 * third] + inserted + b[2 * third :]


def read_in_text(rng: np.random.Generator, length: int, read_length: int, rate: float):
    """A text, and a mutated copy of its middle."""
    left, right = text_pair(rng, max(length - read_length, 0) // 2, None)
    source, read = text_pair(rng, read_length, rate)
    return left + source + right, read


def walks(rng: np.random.Generator, *shape: int):
    """Random walks along the second axis."""
    return rng.normal(size=shape).cumsum(axis=1)


def layered_edges(rng: np.random.Generator, layers: int, width: int = 100):
    """Sources in order, targets and weights. Each vertex has three distinct successors."""
    n = (layers - 1) * width
    sources = np.arange(n).repeat(3)
    places = rng.integers(1, width // 3, size=(n, 3)).cumsum(axis=1)
    places += rng.integers(width, size=(n, 1))
    targets = (sources // width + 1) * width + places.ravel() % width
    return sources, targets, rng.random(len(sources)) + 0.01


def hmm_tables(rng: np.random.Generator, states: int, symbols: int):
    """The start, transition and emission probabilities of a random dense model."""
    start, transitions = rng.dirichlet(np.ones(states)), rng.dirichlet(np.ones(states), states)
    return start, transitions, rng.dirichlet(np.ones(symbols), states)


def utterance(rng: np.random.Generator, frames: int, tokens: int, classes: int):
    """Random log probabilities and a random transcript."""
    logits = rng.standard_normal((frames, classes), np.float32)
    log_probs = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
    return log_probs, rng.integers(1, classes, size=tokens)


def mixture(rng: np.random.Generator, size: int, components: int = 16):
    means, spreads = rng.uniform(0, 100, components), rng.uniform(0.5, 3, components)
    component = rng.integers(components, size=size)
    return rng.normal(means[component], spreads[component])


def noisy_steps(rng: np.random.Generator, size: int, segments: int, features: int = 1):
    """A series whose mean changes at even intervals, and a penalty that finds those changes."""
    means = (3 * rng.normal(size=(segments, features))).repeat(size // segments, axis=0)
    return means + rng.normal(size=means.shape), 3 * features * np.log(size)
