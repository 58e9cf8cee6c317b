"""MkDocs hooks that give a page to each file outside docs/ that the manual links to.

A link such as `../examples/demo.py` works among the plain files, but the site holds only docs/.
So the site shows that file at `files/examples/demo.py.html`, and the link is pointed there.
"""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
# Code is matched only to be skipped, since `a[i](x)` looks like a link.
CODE_OR_LINK = re.compile(r"```.*?```|`[^`]*`|(?<=\]\()(?P<target>[^)#:\s]+)(?=[)#])", re.DOTALL)
LANGUAGES = {".py": "python", ".rs": "rust", ".sh": "sh", ".toml": "toml", ".yml": "yaml"}


def place_in_site(path):
    """The path under docs/ at which the site has this file."""
    if path.is_relative_to(DOCS):
        return path
    return DOCS / "files" / f"{path.relative_to(ROOT)}.md"


def redirect_links(markdown, source, linked):
    """Points the links of the page `source` into the site, and adds their files to `linked`."""

    def redirect(found):
        if not found["target"]:
            return found[0]
        target = (source.parent / found["target"]).resolve()
        if target == ROOT / "examples":
            target = DOCS / "examples.md"
        if not target.is_file():
            return found[0]  # MkDocs reports the broken link.
        linked.append(target)
        return Path(os.path.relpath(place_in_site(target), place_in_site(source).parent)).as_posix()

    return CODE_OR_LINK.sub(redirect, markdown)


def on_files(files, config):
    linked, done = [], set()
    for page in files.documentation_pages():
        page.content_string = redirect_links(page.content_string, DOCS / page.src_uri, linked)
    while linked:
        path = linked.pop()
        if path in done or path.is_relative_to(DOCS):
            continue
        done.add(path)
        text = path.read_text("utf-8")
        if path.suffix == ".md":
            content = redirect_links(text, path, linked)
        else:
            name, language = path.relative_to(ROOT).as_posix(), LANGUAGES.get(path.suffix, "text")
            content = f"# {name}\n\n````{language}\n{text}````\n"
        # In a search, whole scripts would outrank the pages that explain them.
        content = f"---\nsearch: {{exclude: true}}\n---\n{content}"
        uri = place_in_site(path).relative_to(DOCS).as_posix()
        files.append(File.generated(config, uri, content=content))
    return files
