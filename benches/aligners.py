"""Other libraries' exact global aligners, by name.

Each entry imports its library and returns a function of two sequences, which gives the optimum in
crestline's terms. With `path`, that function also has the library write out its path.
"""

from functools import partial


def wavefront_aligner(**options):
    from pywfa import WavefrontAligner

    return WavefrontAligner(**{"span": "end-to-end", "heuristic": None} | options)


def _wfa_affine(mode, path=True, two_piece=False):
    """With these penalties, our default score is len(a) + len(b) minus WFA's penalty."""
    penalties = {"mismatch": 6, "gap_opening": 4, "gap_extension": 3}
    if two_piece:
        penalties |= {"distance": "affine2p", "gap_opening2": 24, "gap_extension2": 2}
    aligner = wavefront_aligner(memory_mode=mode, scope="full" if path else "score", **penalties)
    return lambda a, b: (
        len(a) + len(b) + aligner.wavefront_align(b, a),
        path and aligner.cigarstring,
    )[0]


def _parasail_affine(kernel):
    import parasail

    matrix = parasail.matrix_create("ACGT", 2, -4)
    narrow, wide = (getattr(parasail, f"nw_trace_{kernel}_{bits}") for bits in (16, 32))

    def solve(a, b):
        # No cell is below two gaps that span both sequences, at 2 a letter.
        found = (narrow if 2 * (len(a) + len(b)) < 30_000 else wide)(a, b, 6, 2, matrix)
        return found.cigar.decode and found.score

    return solve


def _wfa_edit(mode, path=True):
    scope = "full" if path else "score"
    aligner = wavefront_aligner(distance="levenshtein", memory_mode=mode, scope=scope)
    return lambda a, b: (abs(aligner.wavefront_align(b, a)), path and aligner.cigarstring)[0]


def _edlib(path=True):
    from edlib import align

    task = "path" if path else "distance"
    return lambda a, b: align(b, a, task=task)["editDistance"]


def _rapidfuzz(path=True):
    from rapidfuzz.distance.Levenshtein import distance, editops

    return (lambda a, b: len(editops(a, b))) if path else distance


def _rapidfuzz_hinted(path=True):
    """With a hint, it starts in a narrow band and doubles that."""
    from rapidfuzz.distance.Levenshtein import distance, editops

    if path:
        return lambda a, b: len(editops(a, b, score_hint=32))
    return lambda a, b: distance(a, b, score_hint=32)


def _quicked(path=True):
    from quicked import QuickedAligner

    def solve(a, b):
        aligner = QuickedAligner()
        aligner.align(a, b)
        return (aligner.getScore(), path and aligner.getCigar())[0]

    return solve


AFFINE = {
    "pywfa": partial(_wfa_affine, "high"),
    "pywfa BiWFA": partial(_wfa_affine, "biwfa"),
    "parasail scan": partial(_parasail_affine, "scan"),
    "parasail striped": partial(_parasail_affine, "striped"),
}
EDIT = {
    "pywfa": partial(_wfa_edit, "high"),
    "pywfa BiWFA": partial(_wfa_edit, "biwfa"),
    "edlib": _edlib,
    "rapidfuzz": _rapidfuzz,
    "rapidfuzz hinted": _rapidfuzz_hinted,
    "quicked": _quicked,
}
