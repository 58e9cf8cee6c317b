"""Measures how far a block of code raises the process's peak resident memory, on Linux."""

import contextlib
import ctypes
import math
import re
from pathlib import Path
from types import SimpleNamespace

RESET = Path("/proc/self/clear_refs")


def status(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@contextlib.contextmanager
def added_peak():
    """Yields an object whose `bytes` is set on exit; NaN where the system does not tell."""
    added = SimpleNamespace(bytes=math.nan)
    if not RESET.exists():
        yield added
        return
    # Otherwise the block could reuse pages that were freed earlier, and seem to need none.
    getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)(0)
    RESET.write_text("5")
    before, code_before = status("VmRSS"), status("RssFile")
    yield added
    # A library's code is paged in when it first runs, and is no working memory.
    code = status("RssFile") - code_before
    added.bytes = max(status("VmHWM") - before - code, 0)
