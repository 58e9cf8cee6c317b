"""Suggests corrections for misspelt words: python spelling.py [a file with a word on each line]"""

import sys
from pathlib import Path

import crestline as cl

SAMPLE = """accommodate achieve address believe calendar colander definite definitely deceive
desperate necessary occasion occurred receipt receive recipe relieve separate weird wired"""

dictionary = (Path(sys.argv[1]).read_text("utf-8") if len(sys.argv) > 1 else SAMPLE).split()
typed = ["recieve", "seperate", "calender", "definately", "xylophone"]

found = cl.nearest(cl.edit_distance, dictionary, typed, k=3, cutoff=2)
for word, indices in zip(typed, found.indices, strict=True):
    # An index of -1 marks a place that no word within the cut-off has filled.
    suggestions = [dictionary[index] for index in indices if index >= 0]
    print(f"{word:12} {', '.join(suggestions) or '(no suggestion)'}")
