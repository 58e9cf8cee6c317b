"""The check that a table of log-probabilities does not hold the probabilities themselves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import warn

_SAMPLED_ROWS = 32
# Wide enough for a softmax in half precision, or for values printed with two decimals.
_TOLERANCE = 0.02


def warn_of_probabilities(array: NDArray[Any], name: str) -> None:
    """Warns if the rows of a two-dimensional table are non-negative and sum to 1.

    It reads a few rows spread over the table, and most tables are cleared by their first value.
    """
    if not array.size or not 0 <= array.item(0) <= 1:
        return
    table = np.asarray(array)
    if _are_distributions(table[:1]) and _are_distributions(
        table[:: max(len(table) // _SAMPLED_ROWS, 1)]
    ):
        warn(
            f"{name} has rows that are non-negative and sum to 1, so it seems to hold "
            f"probabilities; pass their logarithms, np.log({name})"
        )


def _are_distributions(rows: NDArray[Any]) -> bool:
    if not (rows.min() >= 0 and rows.max() <= 1):
        return False
    return bool((abs(rows.sum(axis=1, dtype=np.float64) - 1) <= _TOLERANCE).all())
