"""Every public solver and method, with inputs of any size: the table behind the contract tests.

Each module of this package lists one family's rows in `SOLVERS`. A row's name is that of the public
function, and then any variant in brackets.
"""

from importlib import import_module
from pkgutil import iter_modules

# The first row is `align`, which tests take when any solver will do.
FAMILIES = sorted((module.name for module in iter_modules(__path__)), key="pairs".__ne__)
SOLVERS = [
    row for name in FAMILIES for row in getattr(import_module(f"{__name__}.{name}"), "SOLVERS", ())
]
