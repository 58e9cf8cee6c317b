"""A Griffe extension that prepares the package's docstrings for the generated reference."""

import re
from pathlib import Path

import griffe

BINDINGS = Path(__file__).resolve().parent.parent / "rust" / "bindings" / "src"


def rust_comment(name):
    """The doc comment of a class that is defined in the bindings, whose stub has no docstring."""
    pattern = re.compile(rf"((?:^///.*\n)+)(?:^(?!///).+\n)*?^pub\S* struct {name}\b", re.MULTILINE)
    for path in sorted(BINDINGS.rglob("*.rs")):
        if found := pattern.search(path.read_text("utf-8")):
            return re.sub(r"^/// ?", "", found[1], flags=re.MULTILINE)
    return ""


def for_griffe(text):
    # Griffe shows a doctest as code only under the plural heading.
    text = re.sub(r"^Example:$", "Examples:", text, flags=re.MULTILINE)
    # In an entry such as `memory, threads: ...` it would take what follows a space for a type.
    shared_entry = re.compile(r"^ {4}\w+(?:, \w+)+:", re.MULTILINE)
    return shared_entry.sub(lambda head: head[0].replace(", ", ",\N{NO-BREAK SPACE}"), text)


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj, agent, **_):
        if obj.is_class and not obj.docstring and "._native" in obj.path:
            obj.docstring = griffe.Docstring(rust_comment(obj.name), parent=obj)
        if obj.docstring:
            obj.docstring.value = for_griffe(obj.docstring.value)
