"""Align a spliced transcript to its gene: a logarithmic cost lets each intron be one gap."""

import math
import random

import crestline as cl

rng = random.Random(1)
exons = ["".join(rng.choices("ACGT", k=length)) for length in (40, 25, 35)]
introns = ["".join(rng.choices("ACGT", k=length)) for length in (150, 220, 0)]
gene = "".join(exon + intron for exon, intron in zip(exons, introns, strict=True))
transcript = "".join(exons)

affine = cl.align(gene, transcript, mode="local")
logarithmic = cl.align(gene, transcript, mode="local", gap=lambda k: 4 + 2 * math.log(k))

for name, found in [("affine", affine), ("logarithmic", logarithmic)]:
    covered = found.b_end - found.b_start
    print(f"{name:12} covers {covered:3} of {len(transcript)} letters: {found.cigar}")
