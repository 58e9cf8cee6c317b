"""The base of all results: immutable, picklable, short to print, equal whatever their stats."""

import dataclasses
import reprlib
from typing import Any, dataclass_transform

import numpy as np


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(dataclasses.field,))
class Result:
    """A subclass is a frozen dataclass of its annotated fields, with its arrays read-only.

    `stats` takes no part in equality or `repr`, and fields that start with `_` none in `repr`.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)
        if cls.__module__.startswith("crestline._") and not cls.__name__.startswith("_"):
            cls.__module__ = "crestline"

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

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


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray):
        return np.array_equal(ours, theirs)
    return bool(ours == theirs)


def _brief(value: Any) -> str:
    if not isinstance(value, np.ndarray):
        return reprlib.repr(value)
    if value.size > 6:
        return f"<{' × '.join(map(str, value.shape))} {value.dtype}>"
    return np.array2string(value, separator=", ", precision=4).replace("\n", "")
