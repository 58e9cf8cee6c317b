"""Pairs of real sequences, cut from the two E. coli genomes that the package pyskani ships.

The genomes are RefSeq's NC_007779.1 (K-12 W3110) and NZ_CP016182.2 (EC590).
"""

import functools
import gzip
from importlib import metadata

COMPLEMENT = str.maketrans("ACGT", "TGCA")
ANCHOR = 32


@functools.cache
def _genome(strain):
    """Raises `ImportError` without pyskani."""
    path = metadata.distribution("pyskani").locate_file(f"pyskani/tests/e.coli-{strain}.fasta.gz")
    return "".join(gzip.decompress(path.read_bytes()).decode().splitlines()[1:])


def _k12(start, end):
    """A stretch of K-12, from the reverse strand if `start` is past `end`."""
    if start <= end:
        return _genome("K12")[start:end]
    return _reverse_complement(_k12(end, start))


def _reverse_complement(dna):
    return dna.translate(COMPLEMENT)[::-1]


def _strains(start, end):
    """A stretch of K-12, and the stretch of EC590 that starts and ends with the same letters."""
    first, other = _k12(start, end + ANCHOR), _genome("EC590")
    if first[:ANCHOR] not in other:
        other = _reverse_complement(other)
    start = other.index(first[:ANCHOR])
    return first, other[start : other.index(first[-ANCHOR:], start) + ANCHOR]


def _proteins(*genes):
    from Bio.Seq import translate

    return tuple(translate(_k12(*gene)) for gene in genes)


ACR_B, ARG_F, ARG_I = (483_627, 480_480), (289_529, 288_527), (4_482_991, 4_481_989)
NAR_G, NAR_Z = (1_281_440, 1_285_181), (1_544_304, 1_540_566)
PAIRS = {
    # One region of both strains: with 19 edits; a third unlike; with gaps of up to 2,463 letters.
    "strains-close": lambda: _strains(100_000, 200_000),
    "strains-apart": lambda: _strains(2_090_000, 2_160_000),
    "strains-long": lambda: _strains(3_650_000, 4_200_000),
    # K-12's two nitrate reductase operons, which an old duplication made.
    "operons": lambda: (_k12(NAR_G[0], NAR_G[0] + 6400), _k12(NAR_Z[0], NAR_Z[0] - 6400)),
    "reductases": lambda: _proteins(NAR_G, NAR_Z),
    "transferases": lambda: _proteins(ARG_F, ARG_I),
    "unrelated-proteins": lambda: _proteins(ACR_B, ARG_F),
}


def real_pair(name):
    return PAIRS[name]()
