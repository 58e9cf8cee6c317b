"""A Griffe extension that prepares the package's docstrings for the generated reference."""

import ast
import re
from pathlib import Path

import griffe

ROOT = Path(__file__).resolve().parent.parent
API = (ROOT / "tests/api.txt").read_text("utf-8")
PUBLIC = set(re.findall(r"(\w+)\(", API))


def rust_comment(name):
    """The doc comment of a class that is defined in the bindings, whose stub has no docstring."""
    # Attributes may stand between the comment and the struct, which a macro may define.
    comment, between = r"((?:^ *///.*\n)+)", r"(?:^(?! *///).+\n)*?"
    pattern = re.compile(rf"{comment}{between}^ *(?:pub\S* struct )?{name} {{", re.MULTILINE)
    for path in sorted(ROOT.glob("rust/bindings/src/**/*.rs")):
        if found := pattern.search(path.read_text("utf-8")):
            return re.sub(r"^ */// ?", "", found[1], flags=re.MULTILINE)
    return ""


def default_value(function, parameter):
    """The value of a default that the source gives by name, from the snapshot of the API."""
    signature = re.search(rf"\b{function}(\(.*\))", API)[1]
    arguments = ast.parse(f"def f{signature}: ...").body[0].args
    names = [argument.arg for argument in arguments.kwonlyargs]
    return ast.unparse(arguments.kw_defaults[names.index(parameter)])


def for_griffe(text):
    # Griffe shows a doctest as code only under the plural heading.
    text = re.sub(r"^Example:$", "Examples:", text, flags=re.MULTILINE)
    # In an entry such as `memory, threads: ...` it would take what follows a space for a type.
    shared_entry = re.compile(r"^ {4}\w+(?:, \w+)+:", re.MULTILINE)
    return shared_entry.sub(lambda head: head[0].replace(", ", ",\N{NO-BREAK SPACE}"), text)


class Docstrings(griffe.Extension):
    def on_function_instance(self, *, func, **_):
        for parameter in func.parameters:
            # Most annotations name private aliases. The docstring says what the argument takes.
            parameter.annotation = None
            is_named = isinstance(parameter.default, griffe.ExprName)
            if is_named and func.name in PUBLIC:
                parameter.default = default_value(func.name, parameter.name)

    def on_instance(self, *, obj, **_):
        if obj.is_class and not obj.docstring and "._native" in obj.path:
            obj.docstring = griffe.Docstring(rust_comment(obj.name), parent=obj)
        if obj.docstring:
            obj.docstring.value = for_griffe(obj.docstring.value)
