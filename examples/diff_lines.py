"""A shortest diff of two files by lines: `python diff_lines.py OLD NEW`, or a demonstration.

The output is a unified diff without context, which `patch` applies.
"""

import sys

import crestline as cl


def read_lines(name):
    """The lines with their ends, split only where `patch` splits them, in any encoding."""
    with open(name, encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        return file.readlines()


def span(start, end):
    """Lines count from 1, and an empty range is named by the line before it."""
    return f"{start + 1 if end > start else start},{end - start}"


def show(sign, lines):
    for line in lines:
        print(sign + line, end="" if line.endswith("\n") else "\n\\ No newline at end of file\n")


if len(sys.argv) == 3:
    names = sys.argv[1:]
    try:
        old, new = map(read_lines, names)
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}")
    sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape", newline="\n")
elif len(sys.argv) == 1:
    names = ["bread", "milk-bread"]
    old = ["flour\n", "water\n", "salt\n", "yeast\n", "knead\n", "bake\n"]
    new = ["flour\n", "milk\n", "salt\n", "yeast\n", "knead\n", "rest\n", "bake\n"]
else:
    sys.exit(__doc__)

if old != new:
    print(f"--- {names[0]}\n+++ {names[1]}")
for tag, old_start, old_end, new_start, new_end in cl.lcs(old, new).opcodes():
    if tag != "equal":
        print(f"@@ -{span(old_start, old_end)} +{span(new_start, new_end)} @@")
        show("-", old[old_start:old_end])
        show("+", new[new_start:new_end])
