"""Alignment with affine, two-piece and general gap costs."""

import math
from functools import partial

import crestline as cl
import numpy as np
from aligners import AFFINE, wavefront_aligner
from harness import PROTEIN, Case, codes, each, read_in_text, ready, row, scaled
from loops.discrete import general_gaps

from workloads.pairs import long_gaps, many, on_each, one, real

WFA, BIWFA = ["pywfa", "pywfa BiWFA"], ["pywfa BiWFA"]
PARASAIL = ["parasail scan", "parasail striped"]
TWO_PIECES = {"gap_open": (4, 24), "gap_extend": (2, 1)}


def solver(pairs, **options):
    """Several pairs go in one call. Reading a CIGAR has it written out, as the peers' are."""
    if len(pairs) == 1:
        return lambda: [(found := cl.align(*pairs[0], **options)).cigar and found.score]
    a, b = zip(*pairs, strict=True)
    return lambda: [found.cigar and found.score for found in cl.align_many(a, b, **options)]


def affine(rng, scale, source, peers):
    pairs = source(rng, scale)
    score = each(cl.align_score, pairs) if len(pairs) == 1 else None
    return Case(solver(pairs), on_each(AFFINE, peers, pairs), score=score)


def two_piece(rng, scale, source, peers):
    pairs = source(rng, scale)
    return Case(
        solver(pairs, **TWO_PIECES),
        on_each(AFFINE, peers, pairs, two_piece=True),
        score=each(partial(cl.align_score, **TWO_PIECES), pairs),
    )


def score_alone(rng, scale, source):
    pairs = source(rng, scale)
    return Case(each(cl.align_score, pairs), on_each(AFFINE, WFA, pairs, path=False))


def calls(rng, scale, source):
    pairs = source(rng, scale)
    return Case(
        each(lambda a, b: (found := cl.align(a, b)).cigar and found.score, pairs),
        on_each(AFFINE, WFA + PARASAIL, pairs),
    )


def read_in_reference(rng, scale, length, read_length, rate):
    """Scores of 0, -4 and 6 + 2k, for which WFA's ends-free mode is exact."""
    text, read = read_in_text(rng, scaled(length, scale), scaled(read_length, scale, 20), rate)

    def pywfa():
        free = {"text_begin_free": len(text), "text_end_free": len(text)}
        aligner = wavefront_aligner(span="ends-free", **free)
        return lambda: [(aligner.wavefront_align(text, read), aligner.cigarstring)[0]]

    return Case(solver([(text, read)], mode="semiglobal", match=0, gap_open=6), {"pywfa": pywfa})


def local(rng, scale, source, **options):
    pairs = source(rng, scale)

    def parasail(kernel):
        import parasail

        scores = (parasail.sw_striped_16(a, b, 12, 1, parasail.blosum62) for a, b in pairs)
        bits = 32 if any(found.saturated for found in scores) else 16
        trace = getattr(parasail, f"sw_trace_{kernel}_{bits}")

        def solve(a, b):
            found = trace(a, b, 12, 1, parasail.blosum62)
            return found.cigar.decode and found.score

        return each(solve, pairs)

    return Case(
        solver(pairs, mode="local", matrix="BLOSUM62", **options),
        {f"parasail {kernel}": partial(parasail, kernel) for kernel in ("scan", "striped")},
    )


def matrix_object(rng, scale, source):
    from Bio.Align import PairwiseAligner, substitution_matrices

    pairs, matrix = source(rng, scale), substitution_matrices.load("BLOSUM62")
    aligner = PairwiseAligner(substitution_matrix=matrix, open_gap_score=-12, extend_gap_score=-1)

    def parasail():
        from parasail import blosum62, nw_scan_16

        return each(lambda a, b: nw_scan_16(a, b, 12, 1, blosum62).score, pairs)

    return Case(
        each(lambda a, b: cl.align_score(a, b, matrix=matrix), pairs),
        {"Biopython": ready(each(aligner.score, pairs)), "parasail scan": parasail},
    )


def logarithmic(length):
    return 4 + 2 * math.log(length)


def logarithmic_gaps(rng, scale, source):
    [(a, b)] = source(rng, scale)

    def loop():
        costs = np.array([0, *map(logarithmic, range(1, max(len(a), len(b)) + 1))])
        return general_gaps(codes(a), codes(b), costs)[0]

    return Case(lambda: cl.align(a, b, gap=logarithmic).score, {"numba": ready(loop)})


# fmt: off
row("similar", "align-300x1k-1%", "`align_many`", affine, many(300, 1000, 0.01), WFA)
row("similar", "align-20x10k-1%", "`align_many`", affine, many(20, 10_000, 0.01), WFA)
row("similar", "align-100k-1%", "`align`", affine, one(100_000, 0.01), WFA)
row("similar", "align-100k-10%", "`align`", affine, one(100_000, 0.1), BIWFA)
row("similar", "align-1M-0.1%", "`align`", affine, one(10**6, 0.001), WFA)
row("similar", "align-1M-0.01%-score", "`align_score`", score_alone, one(10**6, 0.0001))
row("similar", "align-1M-indels-2k", "`align`, 0.01% and two long gaps",
    affine, long_gaps(10**6, 0.0001, 2000), WFA)
row("similar", "align-10k-in-100k", "`align`, semiglobal, 0.1%",
    read_in_reference, 100_000, 10_000, 0.001)
row("similar", "two-piece-100k-0.1%", "`align`, two gaps of 500",
    two_piece, long_gaps(100_000, 0.001, 500), WFA)
row("similar", "two-piece-30k-10%", "`align`, two gaps of 500",
    two_piece, long_gaps(30_000, 0.1, 500), BIWFA)
row("real", "align-real-close", "`align`, 100 kb of two strains",
    affine, real("strains-close"), WFA)
row("real", "align-real-apart", "`align`, 70 kb, partly unrelated",
    affine, real("strains-apart"), BIWFA)
row("real", "align-real-long", "`align`, 550 kb with long gaps",
    affine, real("strains-long"), BIWFA)
row("real", "align-real-operons", "`align`, 6.4 kb, distant",
    affine, real("operons"), WFA + PARASAIL)
row("real", "local-real-proteins", "`align`, BLOSUM62, 1,250 letters", local, real("reductases"))
row("dense", "align-30k-unrelated", "`align`", affine, one(30_000, None), ["parasail scan"])
# Newberg's experiment. The sequences are distant enough for the peer's 16-bit scores.
row("dense", "local-10k-50%", '`align`, BLOSUM62, `memory="125MB"`',
    local, one(10_000, 0.5, PROTEIN), memory="125MB")
row("dense", "gap-log-500-10%", "`align`, a gap costs 4 + 2 ln k", logarithmic_gaps, one(500, 0.1))
row("small", "calls-align-20", "1,000 calls of `align`, 10%", calls, many(1000, 20, 0.1))
row("small", "calls-align-150", "2,000 calls of `align`, 1%", calls, many(2000, 150, 0.01))
row("small", "calls-matrix-object", "1,000 calls of `align_score` on 15 letters",
    matrix_object, many(1000, 15, 0.2, PROTEIN))
row("small", "paired-reads-150", "`align_many`, 2,000 pairs, 1%",
    affine, many(2000, 150, 0.01), WFA)
row("small", "paired-proteins-300", "`align_many`, local, 2,000 pairs, 30%",
    local, many(2000, 300, 0.3, PROTEIN))
