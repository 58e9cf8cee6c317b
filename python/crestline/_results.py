"""The base of all results: immutable, picklable, short to print, equal whatever their stats."""

import dataclasses
import functools
import reprlib
from typing import Any, dataclass_transform

import numpy as np
from numpy import ndarray


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(dataclasses.field,))
class Result:
    """A subclass is a frozen dataclass of its annotated fields, with its arrays read-only.

    `stats` takes no part in equality or `repr`, and fields that start with `_` none in `repr`.
    """

    def __init_subclass__(cls) -> None:
        has_init = "__init__" in vars(cls)
        dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)
        if not has_init and not hasattr(cls, "__slots__"):
            _replace_init(cls)
        if cls.__module__.startswith("crestline._") and not cls.__name__.startswith("_"):
            cls.__module__ = "crestline"

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if isinstance(value, ndarray):
                value.setflags(False)  # type: ignore[call-arg,unused-ignore]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def _compared(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        names = (field.name for field in fields if field.compare)
        return {name: getattr(self, name) for name in names if name != "stats"}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or type(other) is not type(self):
            return NotImplemented
        return all(map(_same, self._compared().values(), other._compared().values()))

    def __hash__(self) -> int:
        values = self._compared().values()
        return hash(tuple(value for value in values if isinstance(value, int | float)))

    def __repr__(self) -> str:
        shown = (f"{k}={_brief(v)}" for k, v in self._compared().items() if not k.startswith("_"))
        return f"{type(self).__name__}({', '.join(shown)})"


def _replace_init(cls: Any) -> None:
    """A frozen dataclass calls `object.__setattr__` for each field, which a short call feels."""
    generated, names = cls.__init__, [field.name for field in dataclasses.fields(cls)]
    code = generated.__code__
    if generated.__defaults__ or list(code.co_varnames[1 : code.co_argcount]) != names:
        return
    lines = [f"def __init__(self, {', '.join(names)}):", "__fields = self.__dict__"]
    lines += [*(f"__fields[{name!r}] = {name}" for name in names), "self.__post_init__()"]
    scope: dict[str, Any] = {}
    exec("\n    ".join(lines), scope)
    cls.__init__ = functools.wraps(generated)(scope["__init__"])


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, ndarray) or isinstance(theirs, ndarray):
        return np.array_equal(ours, theirs)
    return bool(ours == theirs)


def _brief(value: Any) -> str:
    if not isinstance(value, ndarray):
        return reprlib.repr(value)
    if value.size > 6:
        return f"<{' × '.join(map(str, value.shape))} {value.dtype}>"
    return np.array2string(value, separator=", ", precision=4).replace("\n", "")
