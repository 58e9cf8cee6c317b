"""The longest common subsequence."""

import crestline as cl
import numpy as np
from aligners import wavefront_aligner
from harness import Case, ready, row, scaled, text_pair, token_pair
from loops.discrete import myers_diff


def against(a, b, **peers):
    def rapidfuzz():
        from rapidfuzz.distance.LCSseq import editops

        return lambda: (len(a) + len(b) - len(editops(a, b))) // 2

    return Case(
        lambda: cl.lcs(a, b).length,
        {"rapidfuzz": rapidfuzz, **peers},
        score=lambda: cl.lcs_length(a, b),
    )


def similar(rng, scale, length, rate):
    a, b = text_pair(rng, scaled(length, scale), rate)

    def pywfa():
        aligner = wavefront_aligner(distance="indel")
        return lambda: (
            (len(a) + len(b) - abs(aligner.wavefront_align(b, a))) // 2,
            aligner.cigarstring,
        )[0]

    return against(a, b, pywfa=pywfa)


def unrelated(rng, scale, length):
    return against(*text_pair(rng, scaled(length, scale), None))


def tokens(rng, scale, length, rate):
    a, b = token_pair(rng, scaled(length, scale), rate, scaled(length, scale))
    return against(a, b, numba=ready(lambda: myers_diff(np.array(a), np.array(b))))


row("similar", "lcs-100k-1%", "`lcs`", similar, 100_000, 0.01)
row("similar", "lcs-100k-tokens-1%", "`lcs` of lists of integers", tokens, 100_000, 0.01)
row("dense", "lcs-100k-unrelated", "`lcs`", unrelated, 100_000)
