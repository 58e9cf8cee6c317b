"""What terms and moves share: Python's and NumPy's operators, and advice where one cannot work."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

_UFUNCS = frozenset(
    """add subtract multiply divide floor_divide remainder power minimum maximum less less_equal
    greater greater_equal equal not_equal bitwise_and bitwise_or invert negative positive absolute
    square sqrt""".split()  # noqa: SIM905
)
_SUPPORTED = (
    "Terms take + - * / // %, ** 2, comparisons, & | ~, abs, and NumPy's where, minimum, maximum, "
    "abs, square and sqrt. Compute anything else beforehand, into an array for r.array"
)
_INSTEAD = {
    "logical_and": "a & b",
    "logical_or": "a | b",
    "logical_not": "~a",
    "bitwise_xor": "a != b",
    "clip": "np.minimum(np.maximum(a, low), high)",
    "max": "np.maximum(a, b), or cl.dp.best for moves",
    "min": "np.minimum(a, b), or cl.dp.best for moves",
}


class OutsideError(ValueError, IndexError):
    """A constant index is wrong. Like NumPy's `AxisError`, it is both kinds of error."""


def unsupported(name: str) -> TypeError:
    advice = f"Write {_INSTEAD[name]}" if name in _INSTEAD else _SUPPORTED
    return TypeError(f"{name} does not work in a recurrence. {advice}")


def _operator(name: str) -> Callable[..., Any]:
    def method(self: "Expression", *others: object) -> Any:
        return self._apply(name, (self, *others))

    return method


def _reflected(name: str) -> Callable[..., Any]:
    def method(self: "Expression", other: object) -> Any:
        return self._apply(name, (other, self))

    return method


class Expression:
    """Something that has a value at every cell, and so none that Python could use."""

    __slots__ = ()

    @abstractmethod
    def _apply(self, name: str, operands: tuple[object, ...]) -> Any:
        """The result of NumPy's function of this name. `self` is one of the operands."""

    __add__, __radd__ = _operator("add"), _reflected("add")
    __sub__, __rsub__ = _operator("subtract"), _reflected("subtract")
    __mul__, __rmul__ = _operator("multiply"), _reflected("multiply")
    __truediv__, __rtruediv__ = _operator("divide"), _reflected("divide")
    __floordiv__, __rfloordiv__ = _operator("floor_divide"), _reflected("floor_divide")
    __mod__, __rmod__ = _operator("remainder"), _reflected("remainder")
    __pow__, __rpow__ = _operator("power"), _reflected("power")
    __and__, __rand__ = _operator("bitwise_and"), _reflected("bitwise_and")
    __or__, __ror__ = _operator("bitwise_or"), _reflected("bitwise_or")
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")
    __neg__, __pos__ = _operator("negative"), _operator("positive")
    __abs__, __invert__ = _operator("absolute"), _operator("invert")

    def __xor__(self, other: object) -> NoReturn:
        raise unsupported("bitwise_xor")

    __rxor__ = __xor__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any) -> Any:
        if method != "__call__" or options:
            raise unsupported(f"{ufunc.__name__} with keywords or as a reduction")
        if ufunc.__name__ not in _UFUNCS:
            raise unsupported(ufunc.__name__)
        return self._apply(ufunc.__name__, inputs)

    def __array_function__(
        self,
        function: Callable[..., Any],
        types: Iterable[type],
        args: tuple[object, ...],
        kwargs: Mapping[str, object],
    ) -> Any:
        if function is not np.where:
            raise unsupported(function.__name__)
        if len(args) != 3:
            raise TypeError("in a recurrence, write np.where(condition, a, b), with both sides")
        return self._apply("where", args)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"{self!r} differs from cell to cell, so Python's if, and, or, not, max, min and "
            "a < b < c cannot use it. Write np.where(condition, a, b) or move.when(condition) for "
            "if; & | ~ for and, or, not, with each comparison in parentheses; np.maximum and "
            "np.minimum for max and min of terms; and cl.dp.best for those of moves"
        )

    def _refuse_as_value(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError(
            f"{self!r} differs from cell to cell, so it cannot index a plain array, list or str, "
            "or stand for one number. Wrap the data first, as in a = r.array(x), and write "
            "a[i - 1]; use NumPy's functions, not those of math; and for the best of several "
            "moves, cl.dp.best"
        )

    __index__ = __int__ = __float__ = __array__ = _refuse_as_value

    def __hash__(self) -> NoReturn:
        raise TypeError(
            f"{self!r} differs from cell to cell, so it cannot be a key or a member of a set. Put "
            "the values in an array, wrap it with r.array, and index that"
        )
