"""The bridge to callbacks: Python callables, `numba.cfunc`, ctypes and `scipy.LowLevelCallable`."""

import ctypes
import inspect
import re
import sys
from typing import Any, NamedTuple

import numpy as np


class Signature(NamedTuple):
    """A compiled callback's C types, and how many arguments its Python twin takes."""

    result: str
    arguments: tuple[str, ...]
    python_arguments: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.result} ({', '.join(self.arguments)})"


COST = Signature("double", ("int64", "int64", "void *"), ("j", "i"))
TREE_COST = Signature("double", ("double", "double", "void *"), ("upper", "lower"))
CARRY = Signature("double", ("double", "int64", "void *"), ("value", "j"))
EDGES = Signature("int64", ("int64", "int64 *", "double *", "void *"), ("v",))


class Callback(NamedTuple):
    """What the native side reads. With an `address`, `function` only keeps things alive."""

    name: str
    function: object
    address: int = 0
    data_address: int = 0


_C_TYPES = {
    name: ctype
    for ctype, names in [
        (ctypes.c_long, "long npy_long"),
        (ctypes.c_longlong, "longlong PY_LONG_LONG npy_longlong"),
        (ctypes.c_int64, "int64_t npy_int64"),
        (ctypes.c_ssize_t, "intptr_t ptrdiff_t ssize_t Py_ssize_t npy_intp"),
        (ctypes.c_double, "npy_double npy_float64"),
    ]
    for name in names.split()
}
"""The spellings of 64-bit types in C, Cython and NumPy, without spaces."""

_CYTHON_NUMPY = {"float": "double", "int": "long", "long": "longlong"}
"""The types of `cimport numpy` whose C names differ: `np.float_t` is an `npy_double`."""


def bridge(function: Any, name: str, signature: Signature, data: object = None) -> Callback:
    """Checks the callback passed as `name`. Unless `None`, `data` is its last argument."""
    scipy = sys.modules.get("scipy")
    own_data = 0
    if scipy and isinstance(function, scipy.LowLevelCallable):
        found, address, own_data = _read_capsule(tuple.__getitem__(function, 0))
    elif isinstance(pointer := getattr(function, "ctypes", function), ctypes._CFuncPtr):  # type: ignore[attr-defined]
        found, address = _read_ctypes(pointer, name)
    else:
        return _python_callback(function, name, signature, data)
    if not _matches(found, signature):
        raise TypeError(
            f"{name} has the signature {found}, but a compiled {name} must be {signature}"
        )
    if not address:
        raise ValueError(f"{name} is a null function pointer")
    if data is not None and own_data:
        raise ValueError(f"{name} has user_data of its own; pass either that or data")
    data_address = own_data if data is None else _address_of(data)
    return Callback(name, (function, data), address, data_address)


def _python_callback(function: Any, name: str, signature: Signature, data: object) -> Callback:
    check_callable(function, name, signature.python_arguments + ("data",) * (data is not None))
    # Other threads get the GIL only between bytecodes, and a `numba.njit` function has none.
    if data is None and inspect.isfunction(function):
        return Callback(name, function)
    extra = () if data is None else (data,)
    return Callback(name, lambda *arguments: function(*arguments, *extra))


def check_callable(function: Any, name: str, arguments: tuple[str, ...]) -> None:
    """Refuses what cannot be called with these positional arguments."""
    if inspect.isfunction(function):
        # Reading a signature would take over half of a short call.
        code = function.__code__
        if code.co_argcount == len(arguments) and not code.co_kwonlyargcount:
            return
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    try:
        parameters = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return  # Some built-in callables do not tell; the first call will.
    try:
        parameters.bind(*arguments)
    except TypeError as error:
        raise TypeError(f"{name} is called as {name}({', '.join(arguments)}): {error}") from None


def _matches(found: Signature, wanted: Signature) -> bool:
    def fits(ours: str, theirs: str) -> bool:
        both_pointers = ours.endswith("*") and theirs.endswith("*")
        return ours == theirs or (both_pointers and "void *" in (ours, theirs))

    return (
        found.result == wanted.result
        and len(found.arguments) == len(wanted.arguments)
        and all(map(fits, found.arguments, wanted.arguments))
    )


def _read_ctypes(pointer: Any, name: str) -> tuple[Signature, int]:
    if pointer._flags_ & ctypes._FUNCFLAG_PYTHONAPI:  # type: ignore[attr-defined]
        raise TypeError(f"{name} needs the GIL; declare it with CFUNCTYPE or CDLL")
    if pointer.argtypes is None:
        raise TypeError(f"{name} has no signature; set its argtypes and restype")
    found = Signature(_ctype_name(pointer.restype), tuple(map(_ctype_name, pointer.argtypes)), ())
    return found, ctypes.cast(pointer, ctypes.c_void_p).value or 0


def _ctype_name(ctype: Any) -> str:
    code = getattr(ctype, "_type_", None)
    if isinstance(code, type):
        return f"{_ctype_name(code)} *"
    if code in ("l", "q") and ctypes.sizeof(ctype) == 8:
        return "int64"
    names = {"d": "double", "P": "void *", "z": "char *", None: "void"}
    return names.get(code) or str(ctype.__name__).removeprefix("c_")


def _read_capsule(capsule: object) -> tuple[Signature, int, int]:
    """A `LowLevelCallable` wraps a capsule that is named by its C signature."""

    def call(function: str, result: Any, *more: bytes) -> Any:
        prototype = ctypes.PYFUNCTYPE(result, ctypes.py_object, *[ctypes.c_char_p] * len(more))
        return prototype((function, ctypes.pythonapi))(capsule, *more)

    text = call("PyCapsule_GetName", ctypes.c_char_p)
    address = call("PyCapsule_GetPointer", ctypes.c_void_p, text)
    user_data = call("PyCapsule_GetContext", ctypes.c_void_p)
    result, *arguments = map(_c_name, re.split("[(,]", text.decode().rstrip(") ")))
    return Signature(result, tuple(arguments), ()), address or 0, user_data or 0


def _c_name(text: str) -> str:
    base = re.sub(r"\*|\b(const|signed)\b", "", text).strip()
    # Cython prefixes a typedef with its module, and SciPy spells ctypes' names without spaces.
    if typedef := re.fullmatch(r"__pyx_t_5numpy_(\w+)_t", base):
        base = "npy_" + _CYTHON_NUMPY.get(typedef[1], typedef[1])
    ctype = _C_TYPES.get(base.replace("long int", "long").replace(" ", ""))
    return (_ctype_name(ctype) if ctype else base) + " *" * text.count("*")


def _address_of(data: object) -> int:
    try:
        array = data if isinstance(data, np.ndarray) else np.asarray(memoryview(data))  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(
            f"data for a compiled callback must be an array, not {type(data).__name__}"
        ) from None
    if array.dtype.hasobject:
        raise TypeError("data for a compiled callback must hold numbers, not Python objects")
    if not (array.flags.c_contiguous and array.flags.aligned and array.dtype.isnative):
        raise ValueError(
            "data must be C-contiguous, aligned and in native byte order; "
            "pass np.array(data, data.dtype.newbyteorder('='), order='C')"
        )
    return int(array.ctypes.data)
