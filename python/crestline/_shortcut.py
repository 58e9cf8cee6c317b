"""Lets plain calls of a solver skip its Python function."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ._native import Shortcut

_Solver = TypeVar("_Solver", bound=Callable[..., Any])


def with_shortcut(scheme: object) -> Callable[[_Solver], _Solver]:
    """A decorator. An edit solver gives the native scheme of its defaults, and an aligner the
    function that builds its scheme, with the names of that function's arguments.
    """

    def decorate(solver: _Solver) -> _Solver:
        return cast(_Solver, functools.update_wrapper(Shortcut(solver, scheme), solver))

    return decorate
