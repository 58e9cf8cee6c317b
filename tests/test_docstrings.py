"""Every public function, method and class documents its arguments, its result and an example.

`test_doctests.py` runs the examples. Properties need only a docstring.
"""

import dataclasses
import doctest
import inspect
import re

import pytest
from crestline.dp._moves import Move
from support import public_callables, public_names

# Users call this method on objects whose class is not exported.
UNEXPORTED = {"move.when": Move.when}
NAMES = public_names() | UNEXPORTED
CLASSES = {name: value for name, value in NAMES.items() if inspect.isclass(value)}
# Users call these constructors. Every other class is a result or an exception.
CONSTRUCTED = (
    "Dag",
    "checkpoint.Schedule",
    "costs.",
    "dp.Recurrence",
    "hmm.Gaussian",
    "hmm.Model",
)


def section(text, title):
    """The indented lines under `title:`."""
    found = re.search(rf"^(?:{title}):\n((?: {{4}}.*\n?|\n)+)", text, re.MULTILINE)
    return found[1] if found else ""


def entries(text, title):
    """The names that a section lists, one to an entry or as in `memory, threads: ...`."""
    heads = re.findall(r"^ {4}([*\w]+(?:, [*\w]+)*):\s+\S", section(text, title), re.MULTILINE)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def documented_arguments(text):
    """Those listed, and those of `f` if the text says "keywords are those of `f`"."""
    names = entries(text, "Args")
    for other in re.findall(r"keywords\s+are\s+those\s+of\s+`([\w.]+)`", text):
        names |= entries(inspect.getdoc(NAMES[other]), "Args")
    return names


def faults(name, value):
    text = inspect.getdoc(value) or ""
    if name not in CLASSES or name.startswith(CONSTRUCTED):
        parameters = set(inspect.signature(value).parameters) - {"self"}
        if missing := parameters - documented_arguments(text):
            yield f"Args lacks {', '.join(sorted(missing))}"
        if stale := entries(text, "Args") - parameters:
            yield f"Args lists unknown {', '.join(sorted(stale))}"
    elif dataclasses.is_dataclass(value):
        fields = {field.name for field in dataclasses.fields(value) if field.name[0] != "_"}
        if missing := fields - entries(text, "Attributes"):
            yield f"Attributes lacks {', '.join(sorted(missing))}"
    if name not in CLASSES and not section(text, "Returns|Yields").strip():
        yield "no Returns"
    examples = doctest.DocTestParser().get_examples(section(text, "Example"))
    if all(example.options.get(doctest.SKIP) for example in examples):
        yield "no Example that runs"


@pytest.mark.parametrize("name", sorted(CLASSES | public_callables() | UNEXPORTED))
def test_a_docstring_is_complete(name):
    assert list(faults(name, NAMES[name])) == []


def test_each_omission_is_noticed():
    def solve(a, b):
        """Solves.

        Args:
            a, c: Sequences.

        Example:
            >>> solve("A", "C")  # doctest: +SKIP
        """

    assert list(faults("solve", solve)) == [
        "Args lacks b",
        "Args lists unknown c",
        "no Returns",
        "no Example that runs",
    ]
