"""Times several ways to solve one input, after checking that they reach the same optimum."""

import contextlib
import dataclasses
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from resident import added_peak

TURNS = 5
# A peer that takes this many times as long as another cannot catch up by being timed again.
OUT_OF_REACH = 3
# The most, in seconds, that a first call is taken to lose by being cold.
COLD_START = 0.5


@dataclasses.dataclass
class Side:
    """A call that returns its optimum, or a function that works the optimum out, untimed."""

    call: Callable[[], Any]
    environment: dict[str, str] = dataclasses.field(default_factory=dict)
    is_peer: bool = False
    seconds: float = np.inf
    """The best time so far."""
    peak: float = np.nan
    """The bytes that the first call added to the resident set."""

    def run(self):
        start = time.perf_counter()
        found = self.call()
        took = time.perf_counter() - start
        self.seconds = min(self.seconds, took)
        return found, took


@contextlib.contextmanager
def environment(variables):
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def race(sides: dict[str, Side], seconds: float):
    """Sets each side's `seconds` and `peak`, spending about `seconds` on each after a first call.

    Raises `ValueError` if a side's optimum is not that of the first.
    """
    expected = None
    for name, side in sides.items():
        with environment(side.environment), added_peak() as added:
            found, _ = side.run()
        side.peak = added.bytes
        found = np.asarray(found() if callable(found) else found, float)
        expected = found if expected is None else expected
        if found.shape != expected.shape or not np.allclose(found, expected, 1e-9, 1e-12):
            raise ValueError(f"{name} found {found.ravel()[:4]}, not {expected.ravel()[:4]}")
    # In turns, so that a slow spell of the machine meets every side.
    for turn in range(TURNS):
        best_peer = min((side.seconds for side in sides.values() if side.is_peer), default=np.inf)
        for side in sides.values():
            # The first call pays for cold caches and fresh pages, so only slow sides lack a second.
            allowance = 3 * seconds / turn if turn else 8 * seconds
            reach = max(OUT_OF_REACH * best_peer, 0 if turn else COLD_START)
            beaten = side.is_peer and side.seconds > reach
            if not beaten and side.seconds < allowance:
                with environment(side.environment):
                    spent = 0.0
                    while spent < seconds / TURNS:
                        spent += side.run()[1]


def in_own_process(function, *args):
    """So that no row inherits another's heap or threads, and a peer's crash ends one row only."""
    # OpenMP serves only the peers that ask for threads. BLAS would take them unasked.
    threads = {"CRESTLINE_THREADS": "2", "OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}
    # A server imports the workloads once, and forks for each row. It finds them by PYTHONPATH.
    path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    context = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    context.set_forkserver_preload(["workloads"])
    with environment(threads | path), ProcessPoolExecutor(1, context) as process:
        return process.submit(function, *args).result()
