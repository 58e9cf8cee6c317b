"""Reading the arguments of hidden Markov models: parameters, observations and training options."""

import math
import sys
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _inputs
from ._logs import warn_of_probabilities
from ._types import Floats, Ints

Input: TypeAlias = tuple[Ints | Floats, bool, Ints | None]
"""The observations, whether any are missing, and the lengths, as the native methods take them."""

Options: TypeAlias = tuple[int, float, Floats | None, float, list[str]]

PARTS = ("start", "transitions", "emissions", "means", "variances")
_INTEGERS = np.dtype(np.int64)
_HOLDS = {
    "categorical": "a symbol",
    "gaussian": "a value for each feature",
    "given": "a log-likelihood for each state, since emissions is None",
}


def observations(x: ArrayLike, lengths: ArrayLike | None, kind: str, columns: int | None) -> Input:
    """`x` for emissions of this `kind`, with `columns` values in a step if that is known."""
    mask = None
    if type(x) is not np.ndarray:
        x, mask = split_mask(x)
    elif kind == "categorical" and lengths is None and x.ndim == 1 and x.dtype is _INTEGERS:
        # The core checks each symbol, so a plain vector has nothing left to check here.
        return _inputs.converted(x, "x", _INTEGERS), False, None
    try:
        given = _inputs.real_array(x if mask is None else _filled(x, mask), "x", (1, 2))
    except (TypeError, ValueError) as error:
        if not _holds_sequences(x):
            raise
        raise type(error)(
            "x must be a rectangular array of 1 or 2 dimensions; pass several sequences end to "
            "end, as np.concatenate(x) with lengths=[len(sequence) for sequence in x]"
        ) from error
    shape = given.shape
    if columns is not None and (shape[1] if len(shape) > 1 else 1) != columns and shape != (0,):
        raise ValueError(
            f"x has shape {shape}, but must be T × {columns}: each step holds {_HOLDS[kind]}"
        )
    array: Ints | Floats
    try:
        if kind == "categorical":
            array = _inputs.integers(given, "x", (1, 2))
        else:
            infinities: _inputs.Infinities = "negative" if kind == "given" else "none"
            array = _inputs.reals(given, "x", (1, 2), infinities=infinities)
    except ValueError as error:
        place, is_nan, _ = str(error).partition(" is NaN")
        if not is_nan:
            raise
        raise ValueError(
            f"{place} is NaN; mask missing observations, as with np.ma.masked_invalid(x)"
        ) from None
    # A lone row of zeros and a 1 is as likely to be scores.
    if kind == "given" and len(shape) > 1 and (shape[0] != 1 or array.max() != 1):
        warn_of_probabilities(array if mask is None else _observed_rows(array, mask), "x")
    if mask is not None:
        _mark_missing(array, mask, kind)
    return array, mask is not None, None if lengths is None else _lengths(lengths)


def _holds_sequences(x: Any) -> bool:
    """Whether `x` seems to be several sequences: of unequal lengths, or each of them a table."""
    if not isinstance(x, list | tuple) and not 1 <= getattr(x, "ndim", 0) <= 3:
        return False
    if not all(isinstance(item, list | tuple | range) or getattr(item, "ndim", 0) for item in x):
        return False
    if len({len(item) for item in x}) > 1:
        return True
    first_step = next((step for item in x for step in item), None)
    return isinstance(first_step, list | tuple | np.ndarray)


def split_mask(x: ArrayLike) -> tuple[ArrayLike, NDArray[np.bool_] | None]:
    """The data and the mask of an array with masked entries; anything else as it is, and `None`."""
    # By its attribute, so that plain inputs never import `numpy.ma`.
    mask = getattr(x, "mask", None) if isinstance(x, np.ndarray) else None
    if mask is None or not np.any(mask):
        return x, None
    return np.asarray(x), np.asarray(mask)


def _filled(data: Any, mask: NDArray[np.bool_]) -> NDArray[Any]:
    """A copy with zeros for the masked entries, which may hold anything."""
    _inputs.require_memory("x", data.size)
    filled = np.empty(data.shape, data.dtype)
    for block in _inputs.blocks(data) if data.ndim else ():
        filled[block] = data[block]
        filled[block][mask[block]] = 0
    return filled


def _observed_rows(array: NDArray[Any], mask: NDArray[np.bool_]) -> NDArray[Any]:
    """A few rows that are not masked."""
    rows = np.flatnonzero(~mask[:, 0])
    return array[rows[:: len(rows) // 64 + 1]]


def _mark_missing(array: NDArray[Any], mask: NDArray[np.bool_], kind: str) -> None:
    """Writes what the core reads as missing. Log-likelihoods of zero say so already."""
    if kind == "given":
        steps = mask.reshape(len(mask), -1)
        partial = steps.any(axis=1) & ~steps.all(axis=1)
        if partial.any():
            t = partial.argmax()
            raise ValueError(
                f"x[{t}, {steps[t].argmax()}] is masked, but not the rest of its step; mask the "
                "whole row for a missing observation, or put -inf to forbid a state"
            )
        return
    if kind == "categorical" and array.min() < 0:
        _inputs.refuse(array < 0, array, "x", "a symbol must not be negative")
    for block in _inputs.blocks(array):
        array[block][mask[block]] = -1 if kind == "categorical" else np.nan


def _lengths(lengths: ArrayLike) -> Ints:
    array = _inputs.integers(lengths, "lengths")
    _inputs.refuse(array < 0, array, "lengths", "a length must not be negative")
    return array


def count(value: int, name: str, least: int) -> int:
    """An integer that fits the core; a larger one would not fit the machine either."""
    return min(_inputs.integer(value, name, least=least), sys.maxsize)


def options(
    kind: str,
    iterations: int,
    tolerance: float | None,
    min_variance: ArrayLike | None,
    pseudocount: float,
    freeze: str | Iterable[str],
) -> Options:
    """The keywords of `fit` and `train`, for emissions of this `kind`."""
    if tolerance is None or not (isinstance(tolerance, float) and math.isinf(tolerance)):
        tolerance = -math.inf if tolerance is None else _inputs.number(tolerance, "tolerance")
    floors = None
    if min_variance is not None:
        floors = _inputs.real_array(min_variance, "min_variance", (0, 1))
        floors = _inputs.reals(floors.reshape(-1), "min_variance")
    if not isinstance(freeze, Iterable):
        raise TypeError(f"freeze must be names of parts, not {type(freeze).__name__}")
    names = [freeze] if isinstance(freeze, str) else freeze
    frozen = [_inputs.choice(name, "each part in freeze", PARTS) for name in names]
    for name in {"means", "variances"}.intersection(frozen) if kind != "gaussian" else ():
        raise ValueError(
            f"freeze names {name!r}, which only Gaussian emissions have; name 'emissions'"
        )
    pseudocount = _inputs.number(pseudocount, "pseudocount", least=0)
    return count(iterations, "iterations", 0), tolerance, floors, pseudocount, frozen


def non_zeros(transitions: Any, states: int) -> tuple[Ints, Floats]:
    """The ascending places in the flattened matrix that are not zero, and their values."""
    is_sparse = hasattr(transitions, "tocsr")
    matrix = transitions if is_sparse else _inputs.reals(transitions, "transitions", 2)
    if matrix.shape != (states, states):
        raise ValueError(
            f"transitions has shape {matrix.shape}, but start has {states} states; "
            f"it must be {states} × {states}"
        )
    if not is_sparse:
        places = np.flatnonzero(matrix).astype(np.int64, copy=False)
        return places, matrix.take(places)
    rows = transitions.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    entries = rows.tocoo(copy=False)
    values = _inputs.real_array(entries.data, "transitions").astype(np.float64)
    return entries.row.astype(np.int64) * states + entries.col, values
