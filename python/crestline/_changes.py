"""Noticing that a callback has changed a mutable state in place."""

import itertools
import zlib
from typing import Any

import numpy as np

_SAMPLED = 16
_DEEPEST = 3
IMMUTABLE = frozenset({int, float, complex, bool, str, bytes, type(None)})


def fingerprint(state: Any, thorough: bool, depth: int = 0) -> object:
    """A value that differs once `state` has changed. Unless `thorough`, it sees only some items."""
    if isinstance(state, np.ndarray):
        if thorough or state.size <= _SAMPLED:
            return state.shape, zlib.crc32(state.tobytes())
        return state.shape, state.flat[:: state.size // _SAMPLED].tobytes()
    if isinstance(state, bytearray):
        return fingerprint(np.frombuffer(state, np.uint8), thorough)
    if isinstance(state, list | tuple | dict | set) and depth < _DEEPEST:
        items: Any = state.items() if isinstance(state, dict) else state
        if not thorough and isinstance(state, list | tuple):
            items = state[:: len(state) // _SAMPLED + 1]
        elif not thorough:
            items = itertools.islice(items, _SAMPLED)
        seen = [x if type(x) in IMMUTABLE else fingerprint(x, thorough, depth + 1) for x in items]
        return len(state), seen
    # A PyTorch tensor counts its changes, unless it was made in inference mode.
    if hasattr(state, "is_inference") and not state.is_inference():
        return state._version
    return id(state)
