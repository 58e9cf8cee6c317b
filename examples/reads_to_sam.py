"""Aligns reads to a short reference on both strands, and writes them as SAM."""

import crestline as cl
import numpy as np

SCORES = {"mode": "local", "gap_open": (4, 24), "gap_extend": (2, 1), "wildcard": "N"}
LEAST_SCORE = 60
REVERSE, UNMAPPED, NO_QUALITY = 16, 4, 255


def reverse_complement(bases):
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def record(name, flag, read, hit):
    if hit.score < LEAST_SCORE:
        return [name, UNMAPPED, "*", 0, 0, "*", "*", 0, 0, read, "*"]
    _, mismatches, insertions, deletions = hit.counts
    place = ["amplicon", hit.a_start + 1, NO_QUALITY, hit.sam_cigar()]
    tags = [f"NM:i:{mismatches + insertions + deletions}", f"AS:i:{hit.score}"]
    bases = reverse_complement(read) if flag == REVERSE else read
    return [name, flag, *place, "*", 0, 0, bases, "*", *tags]


rng = np.random.default_rng(0)
reference, stray = ("".join(rng.choice(list("ACGT"), n)) for n in (2000, 60))
reads = {
    "with_adapter": reference[100:160] + "AGATCGGAAGAGC",
    "long_deletion": reference[500:560] + reference[610:670],
    "other_strand": reverse_complement(reference[1200:1230] + "N" + reference[1231:1270]),
    "unrelated": stray,
}

forward = cl.align_many(reference, reads.values(), **SCORES)
backward = cl.align_many(reference, map(reverse_complement, reads.values()), **SCORES)

print("@HD", "VN:1.6", sep="\t")
print("@SQ", "SN:amplicon", f"LN:{len(reference)}", sep="\t")
for (name, read), plus, minus in zip(reads.items(), forward, backward, strict=True):
    flag, hit = (0, plus) if plus.score >= minus.score else (REVERSE, minus)
    print(*record(name, flag, read, hit), sep="\t")
