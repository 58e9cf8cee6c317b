"""Type aliases shared by all solvers."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Memory: TypeAlias = int | float | str | None
Progress: TypeAlias = bool | Callable[[int, int], object]
Settings: TypeAlias = tuple[Memory, int | None, Progress]
"""`(memory, threads, progress)`, as the native functions take them."""

Items: TypeAlias = Iterable[Hashable]
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
