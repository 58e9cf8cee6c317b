"""Edit scripts, against QuickEd and WFA2."""

import crestline as cl
from harness import Case, read_fasta, text_pair, workload


def ours(a, b):
    return lambda **settings: cl.edit_script(a, b, **settings).distance


def against_quicked(a, b):
    from quicked import QuickedAligner

    def peer():
        aligner = QuickedAligner()
        aligner.align(a, b)
        return aligner.getCigar() and aligner.getScore()

    return Case(ours(a, b), peer)


@workload(16, "edit_script, DNA 100k, 10%", peer="quicked", floor=1.5, target=3)
def similar(rng, scale):
    return against_quicked(*text_pair(rng, 100_000 * scale, 0.1))


@workload(17, "edit_script, DNA 100k, unrelated", peer="quicked", floor=2.5, target=5)
def unrelated(rng, scale):
    return against_quicked(*text_pair(rng, 100_000 * scale, None))


@workload(18, "edit_script, DNA 1M, 5%", peer="pywfa", floor=4, target=10)
def long(rng, scale):
    from pywfa import WavefrontAligner

    a, b = text_pair(rng, 1_000_000 * scale, 0.05)
    aligner = WavefrontAligner(
        distance="levenshtein", span="end-to-end", heuristic=None, memory_mode="biwfa"
    )

    def peer():
        aligner.wavefront_align(b, a)
        return aligner.cigarstring and abs(aligner.score)

    return Case(ours(a, b), peer)


@workload(30, "edit_script, two mitochondria", peer="quicked", floor=None, target=None)
def mitochondria(rng, scale):
    return against_quicked(read_fasta("MT-human.fa"), read_fasta("MT-orang.fa"))


@workload(31, "edit_script, H. pylori, 70k", peer="quicked", floor=None, target=None)
def bacteria(rng, scale):
    a, b = read_fasta("H_pylori26695_Bslice.fasta"), read_fasta("H_pyloriJ99_Bslice.fasta")
    return against_quicked(a, b)
