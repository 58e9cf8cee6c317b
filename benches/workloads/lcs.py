"""The longest common subsequence, against RapidFuzz's edit operations."""

import crestline as cl
from harness import Case, mutate_codes, text_pair, workload

PEER = "rapidfuzz `LCSseq.editops`"


def against_rapidfuzz(a, b):
    from rapidfuzz.distance import LCSseq

    return Case(
        lambda **settings: cl.lcs(a, b, **settings).length,
        lambda: (len(a) + len(b) - len(LCSseq.editops(a, b))) // 2,
    )


@workload(row=19, name="`lcs`, DNA 100k, unrelated", peer=PEER, floor=2, target=5)
def unrelated_dna(rng, scale):
    return against_rapidfuzz(*text_pair(rng, 100_000 * scale, None))


@workload(row=20, name="`lcs`, lists of 100k from 100k tokens, 1%", peer=PEER, floor=15, target=50)
def token_lists(rng, scale):
    size = round(100_000 * scale)
    a = rng.integers(size, size=size)
    return against_rapidfuzz(a.tolist(), mutate_codes(rng, a, 0.01, size).tolist())
