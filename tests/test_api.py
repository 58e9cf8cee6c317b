"""The public API against its snapshot. After a change on purpose, run this file to rewrite that."""

import dataclasses
import inspect
from pathlib import Path

import crestline as cl
from support import public_callables, public_names

SNAPSHOT = Path(__file__).with_name("api.txt")


def signature(function):
    """Its parameters with their defaults. Annotations print differently in each version."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def describe(name, value):
    if callable(value) and not inspect.isclass(value):
        yield name + signature(value)
    elif not inspect.isclass(value):
        yield name
    elif issubclass(value, BaseException):
        yield f"class {name}: {value.__base__.__name__}"
    else:
        # A result's constructor is for its solver alone.
        made_by_users = name.startswith(
            ("Dag", "costs.", "checkpoint.", "dp.Recurrence", "hmm.G", "hmm.M")
        )
        yield f"class {name}{signature(value) if made_by_users else ''}"
        for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
            if not field.name.startswith("_"):
                yield f"{name}.{field.name}"


def api():
    lines = {line for item in public_names().items() for line in describe(*item)}
    return "\n".join(sorted(lines, key=lambda line: line.removeprefix("class "))) + "\n"


def test_the_api_is_as_in_the_snapshot():
    assert api().splitlines() == SNAPSHOT.read_text().splitlines()


def test_all_lists_just_the_public_names():
    for module in (cl, cl.checkpoint, cl.costs, cl.dp, cl.hmm):
        public = [name for name in dir(module) if not name.startswith("_")]
        assert sorted(set(module.__all__) - {"__version__"}) == public


def test_everything_public_has_help():
    classes = {name: value for name, value in public_names().items() if inspect.isclass(value)}
    assert [
        name for name, value in (classes | public_callables()).items() if not value.__doc__
    ] == []


if __name__ == "__main__":
    SNAPSHOT.write_text(api())
