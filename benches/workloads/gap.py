"""Alignment with a logarithmic gap cost, against Biopython."""

import math

import crestline as cl
from harness import Case, text_pair, workload


def logarithmic(length):
    return 4 + 2 * math.log(length)


@workload(
    row=21, name="`align`, gap 4 + 2 ln k, DNA 300, 10%", peer="Biopython", floor=200, target=1000
)
def logarithmic_gaps(rng, scale):
    from Bio.Align import PairwiseAligner

    a, b = text_pair(rng, 300 * scale, 0.1)
    aligner = PairwiseAligner(match_score=2, mismatch_score=-4)
    aligner.gap_score = lambda _, length: -(4 + 2 * math.log(length))
    return Case(
        lambda **settings: cl.align(a, b, gap=logarithmic, **settings).score,
        lambda: next(iter(aligner.align(a, b))).score,
    )
