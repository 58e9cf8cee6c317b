"""Breaks a paragraph into lines so that its right edge is as even as it can be."""

import math
import textwrap
from itertools import accumulate, pairwise

import crestline as cl

WIDTH = 36
TEXT = """Filling each line as far as it will go is quick, but a long word then leaves a hole that
an earlier break could have shared out. Charging every line the square of its unused room, and
choosing all breaks at once, gives a paragraph with no conspicuously short line."""

words = TEXT.split()
ends = list(accumulate((len(word) + 1 for word in words), initial=0))


def badness(j, i):
    """The cost of a line of `words[j:i]`. If it is too long, so is every line that contains it."""
    room = WIDTH - (ends[i] - ends[j] - 1)
    return room**2 if room >= 0 else math.inf


best = cl.segment(badness, len(words), shape="convex")
even = [" ".join(words[j:i]) for j, i in pairwise(best.breaks)]
greedy = textwrap.wrap(" ".join(words), WIDTH)

for name, lines in (("greedy", greedy), ("optimal", even)):
    print(f"{name}: badness {sum((WIDTH - len(line)) ** 2 for line in lines)}")
    print(*(f"  |{line:{WIDTH}}|" for line in lines), sep="\n")
