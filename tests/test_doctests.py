"""Every example in a docstring runs with the names of its own module, and prints what it shows."""

import ast
import doctest
import importlib
import inspect

import crestline as cl
import matplotlib
import pytest
from matplotlib import pyplot
from support import ROOT, public_names

PACKAGE = ROOT / "python"


def docstrings(node, name):
    """From the source, since doctest passes over classes that name the package as their module."""
    yield name, ast.get_docstring(node) or ""
    for child in node.body:
        if isinstance(child, ast.ClassDef | ast.FunctionDef):
            yield from docstrings(child, f"{name}.{child.name}")


def examples():
    found = []
    for path in sorted(PACKAGE.glob("crestline/**/*.py")):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")
        for name, text in docstrings(ast.parse(path.read_text("utf-8")), module):
            found.append((name, module, text))
    # What remains is written in Rust, or put together at run time.
    written = {text for _, _, text in found}
    for name, value in public_names().items():
        if (text := inspect.getdoc(value) or "") not in written:
            submodule = getattr(cl, name.partition(".")[0])
            module = submodule if inspect.ismodule(submodule) else cl
            found.append((name, module.__name__, text))
    return [pytest.param(module, text, id=name) for name, module, text in found if ">>>" in text]


@pytest.mark.parametrize(("module", "text"), examples())
def test_a_docstring(module, text):
    matplotlib.use("Agg")
    names = dict(vars(importlib.import_module(module)))
    test, report = doctest.DocTestParser().get_doctest(text, names, module, None, 0), []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    pyplot.close("all")
    assert not failed, "".join(report)
    if not attempted:
        pytest.skip("every line of it is marked SKIP")
