"""Helpers that the tests of several families share."""

import dataclasses
import inspect
import os
import subprocess
import sys
import textwrap
from pathlib import Path
from unittest import mock

import crestline as cl
import numpy as np
import pytest

ROOT = Path(__file__).parent.parent


def simd(level):
    """A context manager that caps the instruction set."""
    return mock.patch.dict(os.environ, CRESTLINE_SIMD=level)


# Caps: a machine that lacks a level runs the next one down.
SIMD_LEVELS = ("scalar", "avx2", "avx512")


def least_memory(solve):
    """The `.needed` of `solve(memory=...)`; 0 if it needs no working memory."""
    try:
        solve(memory=0)
    except cl.BudgetError as error:
        return error.needed
    return 0


def on_every_setting(solve):
    """Yields `solve(memory=..., threads=...)` for each instruction set, threads and budget."""
    for level in SIMD_LEVELS:
        with simd(level):
            least = least_memory(solve)
            for memory, threads in [
                (None, 1),
                (None, 3),
                (least, 3),
                (least * 3 // 2, 2),
                (least * 6, 1),
            ]:
                result = solve(memory=memory, threads=threads)
                if memory is not None and hasattr(result, "stats"):
                    assert result.stats.peak_bytes <= memory
                yield result


def same(ours, theirs, rounding=False):
    """Whether two answers are equal and of one type; with `rounding`, floats need only be close."""
    if type(ours) is not type(theirs):
        return False
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(same, ours, theirs, [rounding] * len(ours)))
    if dataclasses.is_dataclass(ours):
        names = [f.name for f in dataclasses.fields(ours) if f.compare and f.name != "stats"]
        fields = ([getattr(result, name) for name in names] for result in (ours, theirs))
        return same(*fields, rounding) and (rounding or ours == theirs)
    if rounding and isinstance(ours, float | np.ndarray) and np.shape(ours) == np.shape(theirs):
        return np.allclose(ours, theirs, rtol=1e-9, atol=1e-12)
    return np.array_equal(ours, theirs)


def public_names(owner=cl, prefix=""):
    """Everything that a user can reach without an underscore, by its dotted name."""
    names = {}
    for name in dir(owner):
        inherited = inspect.isclass(owner) and hasattr(BaseException, name)
        if not name.startswith("_") and not inherited:
            names[prefix + name] = value = getattr(owner, name)
            if inspect.ismodule(value) or inspect.isclass(value):
                names |= public_names(value, f"{prefix}{name}.")
    return names


def public_callables():
    """The public functions and methods."""
    return {n: v for n, v in public_names().items() if callable(v) and not inspect.isclass(v)}


def run_python(code, timeout=120):
    """Runs `code` in a fresh interpreter that can import the tests' modules; returns its output."""
    path = os.pathsep.join([str(ROOT / "tests"), str(ROOT / "benches"), *filter(None, sys.path)])
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def added_rss(setup, call, default_allocator=False):
    """The bytes that `call` adds to the peak resident memory of a fresh process after `setup`.

    Both are source text, with `np` and `cl` imported. `setup` should make a small call too, so
    that the library's code pages and threads are not counted. Unless `default_allocator`, the
    allocator is told to give large blocks back at once.
    """
    if not Path("/proc/self/clear_refs").exists():
        pytest.skip("resident memory is measured on Linux only")
    lines = [
        "import numpy as np, crestline as cl",
        "from resident import added_peak",
        textwrap.dedent(setup),
        "with added_peak() as added:",
        textwrap.indent(textwrap.dedent(call), "    "),
        "print(added.bytes)",
    ]
    # Heap that NumPy once marked for huge pages would later grow by 2 MB at a time, and glibc would
    # keep freed blocks up to the largest that the set-up used.
    tuning = {"NUMPY_MADVISE_HUGEPAGE": "0", "MALLOC_MMAP_THRESHOLD_": "65536"}
    with mock.patch.dict(os.environ, {} if default_allocator else tuning):
        return int(run_python("\n".join(lines)).split()[-1])
