"""A shortest diff of two files by lines: `python diff_lines.py OLD NEW`, or a demonstration."""

import sys
from pathlib import Path

import crestline as cl

if len(sys.argv) == 3:
    old, new = (Path(name).read_text().splitlines() for name in sys.argv[1:])
else:
    old = ["flour", "water", "salt", "yeast", "knead", "bake"]
    new = ["flour", "milk", "salt", "yeast", "knead", "rest", "bake"]

for tag, old_start, old_end, new_start, new_end in cl.lcs(old, new).opcodes():
    if tag != "equal":
        print(
            f"@@ -{old_start + 1},{old_end - old_start} +{new_start + 1},{new_end - new_start} @@"
        )
        for line in old[old_start:old_end]:
            print(f"-{line}")
        for line in new[new_start:new_end]:
            print(f"+{line}")
