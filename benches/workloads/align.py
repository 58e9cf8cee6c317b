"""Affine alignment, against WFA2 and parasail."""

import crestline as cl
from harness import PROTEIN, Case, read_fasta, text_pair, workload


def wfa(memory_mode):
    """With these penalties, our default score is len(a) + len(b) minus its penalty."""
    from pywfa import WavefrontAligner

    penalties = {"mismatch": 6, "gap_opening": 4, "gap_extension": 3}
    return WavefrontAligner(span="end-to-end", heuristic=None, memory_mode=memory_mode, **penalties)


def against_wfa(a, b):
    aligner = wfa("biwfa")

    def peer():
        aligner.wavefront_align(b, a)
        return aligner.cigarstring and len(a) + len(b) + aligner.score

    return Case(lambda **settings: cl.align(a, b, **settings).score, peer)


def parasail_score(result):
    return result.cigar.decode and result.score


def against_parasail_local(a, b, **fixed):
    import parasail

    saturates = parasail.sw_scan_16(a, b, 12, 1, parasail.blosum62).saturated
    peer = parasail.sw_trace_scan_32 if saturates else parasail.sw_trace_scan_16
    return Case(
        lambda **settings: (
            cl.align(a, b, mode="local", matrix="BLOSUM62", **fixed, **settings).score
        ),
        lambda: parasail_score(peer(a, b, 12, 1, parasail.blosum62)),
    )


@workload(1, "align, two mitochondria", peer="pywfa", floor=5, target=15)
def mitochondria(rng, scale):
    return against_wfa(read_fasta("MT-human.fa"), read_fasta("MT-orang.fa"))


@workload(2, "align, DNA 100k, 1%", peer="pywfa", floor=0.5, target=1.5)
def close(rng, scale):
    return against_wfa(*text_pair(rng, 100_000 * scale, 0.01))


@workload(3, "align, DNA 100k, 10%", peer="pywfa", floor=5, target=15)
def distant(rng, scale):
    return against_wfa(*text_pair(rng, 100_000 * scale, 0.1))


@workload(4, "align, DNA 30k, unrelated", peer="parasail", floor=10, target=30)
def unrelated(rng, scale):
    import parasail

    a, b = text_pair(rng, 30_000 * scale, None)
    matrix = parasail.matrix_create("ACGT", 2, -4)
    return Case(
        lambda **settings: cl.align(a, b, **settings).score,
        lambda: parasail_score(parasail.nw_trace_scan_32(a, b, 6, 2, matrix)),
    )


@workload(5, "align, local BLOSUM62, 5k, 30%", peer="parasail", floor=2, target=5)
def local(rng, scale):
    return against_parasail_local(*text_pair(rng, 5000 * scale, 0.3, PROTEIN))


@workload(6, "align_many, the same, 2,000 pairs of 300", peer="parasail", floor=1.5, target=4)
def batch(rng, scale):
    import parasail

    pairs = [text_pair(rng, 300, 0.3, PROTEIN) for _ in range(round(2000 * scale))]
    a, b = zip(*pairs, strict=True)

    def ours(**settings):
        found = cl.align_many(a, b, mode="local", matrix="BLOSUM62", **settings)
        return [alignment.score for alignment in found]

    def peer():
        traces = (parasail.sw_trace_scan_16(x, y, 12, 1, parasail.blosum62) for x, y in pairs)
        return list(map(parasail_score, traces))

    return Case(ours, peer)


@workload(7, "align, 1,000 calls on 20 letters, 10%", peer="pywfa", floor=0.3, target=0.7)
def tiny(rng, scale):
    """A call for each of many pairs, since one pair's few errors would be down to luck."""
    pairs, aligner = [text_pair(rng, 20 * scale, 0.1) for _ in range(1000)], wfa("high")
    letters = sum(len(a) + len(b) for a, b in pairs)

    def ours(threads=None):
        total = 0
        for a, b in pairs:
            found = cl.align(a, b, threads=threads)
            total += found.cigar and found.score
        return total

    def peer():
        total = letters
        for a, b in pairs:
            aligner.wavefront_align(b, a)
            total += aligner.cigarstring and aligner.score
        return total

    return Case(ours, peer)


@workload(28, "align, local BLOSUM62, 10k, in 125 MB", peer="parasail", floor=None, target=None)
def newberg(rng, scale):
    """Newberg's experiment. The sequences are distant enough for the peer's 16-bit scores."""
    return against_parasail_local(*text_pair(rng, 10_000 * scale, 0.5, PROTEIN), memory="125MB")


@workload(29, "align, H. pylori, 70k", peer="pywfa", floor=None, target=None)
def bacteria(rng, scale):
    a, b = read_fasta("H_pylori26695_Bslice.fasta"), read_fasta("H_pyloriJ99_Bslice.fasta")
    return against_wfa(a, b)
