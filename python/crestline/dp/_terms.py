"""Terms: numbers that vary from cell to cell, and the arrays that they read."""

import numbers
from typing import Any, Literal, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _inputs
from ._expression import Expression, OutsideError
from ._printing import show_term

Kind: TypeAlias = Literal["boolean", "integer", "float"]

_COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
_LOGICAL = {"bitwise_and", "bitwise_or", "invert"}
_ANY_DIMENSIONS = tuple(range(65))


class Term(Expression):
    """A number for each cell, made of constants, `i`, `j` and elements of arrays.

    Attributes:
        op: NumPy's name of its operation, or "constant", "i", "j" or "element".
        value: A constant's number, or an element's `Array`.
        owner: The recurrence whose indices or arrays it uses, if any.
    """

    __slots__ = ("kind", "op", "operands", "owner", "value")

    def __init__(
        self, op: str, operands: "tuple[Term, ...]", kind: Kind, owner: object, value: Any = None
    ) -> None:
        self.op, self.operands, self.kind, self.owner, self.value = op, operands, kind, owner, value

    def __repr__(self) -> str:
        return show_term(self)

    def __getitem__(self, index: object) -> NoReturn:
        raise TypeError(f"{self!r} is one number; give an array all its indices at once, a[i, j]")

    def when(self, condition: object) -> NoReturn:
        """Refuses, with advice: a condition belongs on a move."""
        raise TypeError(
            f"when applies to a move, but {self!r} is a term; put the whole move in parentheses, "
            "as in (T[i - 1, j] + term).when(condition)"
        )

    def _apply(self, name: str, operands: tuple[object, ...]) -> Any:
        for operand in operands:
            if isinstance(operand, Expression) and not isinstance(operand, Term):
                return operand._apply(name, operands)
        if name == "power":
            exponent = operands[1]
            if not isinstance(exponent, numbers.Real) or exponent != 2:
                raise TypeError(
                    "the only power in a recurrence is ** 2; multiply for others, or use np.sqrt"
                )
            is_whole = isinstance(exponent, numbers.Integral)
            name, operands = "square", (self if is_whole else self * 1.0,)
        if name == "positive":
            return self
        if name in _COMPARISONS:
            operands = tuple(map(_code_point, operands))
        terms = tuple(map(as_term, operands))
        return Term(name, terms, _kind(name, terms), common_owner(self.owner, terms))


def _code_point(value: object) -> object:
    """Lets a letter be compared with an element of text."""
    return ord(value) if isinstance(value, str | bytes) and len(value) == 1 else value


def _kind(name: str, terms: tuple[Term, ...]) -> Kind:
    if name in _COMPARISONS:
        return "boolean"
    kinds = {term.kind for term in (terms[1:] if name == "where" else terms)}
    if name in _LOGICAL and kinds != {"boolean"}:
        stray = next(term for term in terms if term.kind != "boolean")
        raise TypeError(
            f"& | ~ take booleans only, but {stray!r} is a number. They bind more tightly than "
            "comparisons, so write (a < b) & (c < d); and for a number, a != 0"
        )
    if "float" in kinds or name in ("divide", "sqrt"):
        return "float"
    keeps_booleans = name in _LOGICAL or name in ("where", "minimum", "maximum")
    return "boolean" if keeps_booleans and kinds == {"boolean"} else "integer"


def common_owner(owner: object, terms: tuple[Term, ...]) -> object:
    for term in terms:
        if owner is None:
            owner = term.owner
        elif term.owner is not owner and term.owner is not None:
            raise ValueError(
                f"{term!r} belongs to another recurrence; take the indices, arrays and tables "
                "from one"
            )
    return owner


def as_number(value: object, name: str) -> bool | int | float:
    """`value` as a Python number that the core can hold."""
    if type(value) is float:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        _inputs.refuse_masked(value, name)
        value = value.item()
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | numbers.Integral):
        if not -(2**63) <= int(value) < 2**63:
            raise OverflowError(f"{name} does not fit 64 signed bits; write it as a float")
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    raise TypeError(f"{name} must be a number, not {type(value).__name__}")


def as_term(value: object) -> Term:
    if isinstance(value, Term):
        return value
    if type(value) not in (int, float):
        _refuse_non_terms(value)
    number = as_number(value, "a constant in a recurrence")
    kind: Kind = "float" if type(number) is float else "integer"
    return Term("constant", (), "boolean" if type(number) is bool else kind, None, number)


def _refuse_non_terms(value: object) -> None:
    if isinstance(value, Expression):
        raise TypeError(
            f"{value!r} reads a table, so it cannot be a condition, an index or part of a term: a "
            "path comes from one cell, whatever the values of the others. For that, use trace"
        )
    if isinstance(value, Array):
        raise TypeError(f"{value!r} is a whole array; index it, as in {value.name}[i - 1]")
    if isinstance(value, list | tuple | str | bytes) or getattr(value, "ndim", 0) > 0:
        raise TypeError(
            f"a term is one number for each cell, not a whole {type(value).__name__}; wrap the "
            "data first, as in a = r.array(x), and write a[i - 1]"
        )


def as_index(value: object, name: str) -> Term:
    if isinstance(value, slice) or value is Ellipsis or value is None:
        raise TypeError(
            f"an index of {name} must be an integer term, not {value!r}; for a sum along an axis, "
            "write sum(a[i, k] for k in range(n))"
        )
    index = as_term(value)
    if index.kind == "float":
        raise TypeError(
            f"an index of {name} must be an integer, but {index!r} is a float; divide with //, "
            "and give arrays of indices an integer dtype"
        )
    return index


class Array:
    """Data that terms can read. Index it by integer terms, one for each dimension."""

    __slots__ = ("name", "number", "owner", "values")

    def __init__(self, values: object, number: int, owner: object) -> None:
        self.values, self.number, self.owner = _elements(values), number, owner
        self.name = "abcdefgh"[number] if number < 8 else f"a{number}"

    @property
    def shape(self) -> tuple[int, ...]:
        """Its length in each dimension."""
        return self.values.shape

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<array {self.name} of shape {self.shape}>"

    def __iter__(self) -> NoReturn:
        raise TypeError(f"{self!r} can only be indexed; loop over the data that it was made from")

    def __eq__(self, other: object) -> NoReturn:
        # Python would answer False, and the recurrence would take that for a constant.
        raise TypeError(f"{self!r} is a whole array; index it, as in {self.name}[i - 1]")

    def __getitem__(self, key: object) -> Term:
        name, shape = self.name, self.values.shape
        keys = key if isinstance(key, tuple) else (key,)
        indices = tuple([as_index(index, name) for index in keys])
        if len(indices) != len(shape):
            raise OutsideError(
                f"the array {name} has shape {shape}, so it takes {len(shape)} indices at once, "
                f"not {len(indices)}"
            )
        for index, length in zip(indices, shape, strict=True):
            if index.op == "constant" and not 0 <= index.value < length:
                raise OutsideError(
                    f"the index {index.value} is outside the array {name}, of shape {shape}; "
                    "indices never wrap in a recurrence, so write len(x) - 1 for the last"
                )
        kind = self.values.dtype.kind
        return Term(
            "element",
            indices,
            "float" if kind == "f" else "boolean" if kind == "b" else "integer",
            common_owner(self.owner, indices),
            self,
        )


def _is_letter(item: object) -> bool:
    return isinstance(item, str) and len(item) == 1


def _elements(values: Any) -> NDArray[Any]:
    """Numbers or code points, contiguous and of a type that the core reads."""
    if type(values).__module__ in ("Bio.Seq", "Bio.SeqRecord"):
        values = str(getattr(values, "seq", values))
    if isinstance(values, list | tuple) and values and all(_is_letter(item) for item in values):
        values = "".join(values)
    if isinstance(values, str):
        if not values.isascii():
            return np.frombuffer(values.encode("utf-32-le", "surrogatepass"), "<u4").astype("u4")
        values = values.encode()
    if isinstance(values, bytes | bytearray):
        return np.frombuffer(values, np.uint8)
    if isinstance(values, np.ndarray) and values.dtype in ("S1", "U1"):
        values = values.view(f"u{values.itemsize}")
    array = _inputs.real_array(values, "values", _ANY_DIMENSIONS)
    dtype = array.dtype.newbyteorder("=")
    if array.size == 0 and not hasattr(values, "dtype"):
        # An empty list should not make the result a float.
        dtype = np.dtype(np.int64)
    elif dtype.kind == "u" and dtype.itemsize == 8:
        return _inputs.integers(array, "values", _ANY_DIMENSIONS)
    elif dtype.kind == "O":
        if all(isinstance(item, numbers.Integral | np.bool_) for item in array.flat):
            return _inputs.integers(array, "values", _ANY_DIMENSIONS)
        dtype = np.dtype(np.float64)
    elif dtype.kind == "f":
        dtype = np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return _inputs.converted(array, "values", dtype)
