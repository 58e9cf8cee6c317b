"""Recurrences of your own, written with NumPy's operators and run by the fast engines.

Write only the forward recurrence, with no boundary cases, and get the exact path in about the
memory of its frontier. This is edit distance:

>>> x, y = "kitten", "sitting"
>>> r = Recurrence(len(x) + 1, len(y) + 1, maximize=False)
>>> (i, j), a, b, E = r.indices, r.array(x), r.array(y), r.table("E")
>>> E[i, j] = best(
...     pair=E[i - 1, j - 1] + (a[i - 1] != b[j - 1]),
...     delete=E[i - 1, j] + 1,
...     insert=E[i, j - 1] + 1,
... )
>>> found = r.solve(start=E[0, 0], end=E[-1, -1])
>>> found.value, found.moves[-2:]
(3, ('pair', 'insert'))
"""

from ._moves import best
from ._recurrence import Recurrence
from ._solution import Solution

__all__ = ["Recurrence", "Solution", "best"]
