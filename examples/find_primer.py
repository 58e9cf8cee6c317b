"""Finds a degenerate primer on both strands of a genome, with up to two edits."""

import crestline as cl
import numpy as np

PRIMER = "GTGYCAGCMGCCGCGGTAA"  # 515F, for the 16S rRNA gene
COMPLEMENTS = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")


def reverse_complement(bases):
    return bases.translate(COMPLEMENTS)[::-1]


# A made-up genome: a site on each strand, one of them soft-masked and a base short.
rng = np.random.default_rng(0)
left, middle, right = ("".join(rng.choice(list("ACGT"), 100_000)) for _ in range(3))
genome = left + "GTGCCAGCAGCCGCGGTAA" + middle + "ttaccgcgggctgacac" + right

for strand, pattern in [("+", PRIMER), ("-", reverse_complement(PRIMER))]:
    for hit in cl.find(genome, pattern, cutoff=2, ambiguous="iupac", ignore_case=True):
        site = genome[hit.a_start : hit.a_end]
        print(f"{strand} {hit.a_start}-{hit.a_end}  {site}  {hit.cigar}  edits: {hit.distance}")
