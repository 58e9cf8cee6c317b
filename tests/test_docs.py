"""Every example runs, and so does every Python block of the README and the docs.

`mkdocs build --strict` checks the site's links and anchors. These tests check the plain files.
"""

import inspect
import re
import runpy
import sys

import matplotlib
import pytest
from matplotlib import pyplot
from support import ROOT, public_names

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Those that start processes of their own have tests of their own.
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.py")) if "dask" not in path.name]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_a_page_runs(page):
    """A page's blocks share their names, as they would for a reader who types them in."""
    names = {"__name__": "__main__"}
    for block in BLOCK.findall(page.read_text()):
        exec(compile(block, page.name, "exec"), names)
    assert "crestline" in repr(names.get("cl", names))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_runs(example, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(example)])
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_index_of_examples_is_complete():
    listed = re.findall(r"\(\.\./examples/(.+?)\)", (ROOT / "docs/examples.md").read_text())
    assert sorted(listed) == sorted(path.name for path in ROOT.glob("examples/*.py"))


def test_the_reference_is_complete():
    names = public_names()
    modules = {""} | {name for name, value in names.items() if inspect.ismodule(value)}
    expected = [name for name in names if name.rpartition(".")[0] in modules]
    text = "".join(page.read_text() for page in ROOT.glob("docs/reference/*.md"))
    listed = re.findall(r"^::: crestline\.((?!.*\b_).+)", text, re.MULTILINE)
    assert sorted(listed) == sorted(set(expected) - modules)


def test_the_pictures_can_be_drawn(tmp_path):
    runpy.run_path(str(ROOT / "docs/pictures.py"))["draw_all"](tmp_path)
    committed = sorted(path.name for path in ROOT.glob("docs/images/*"))
    assert sorted(path.name for path in tmp_path.iterdir()) == committed
