"""Plain numba loops with a full table and the traceback: what a user would write by hand."""

from numba import njit

jit = njit(cache=True)
# Lets sums vectorise, but keeps infinities.
jit_reordering = njit(cache=True, fastmath={"reassoc", "contract", "nsz", "arcp"})
