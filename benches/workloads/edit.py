"""Edit distances, edit scripts, cut-offs and approximate search."""

import crestline as cl
import numpy as np
from aligners import EDIT
from harness import LOWER_CASE, Case, each, read_in_text, row, scaled

from workloads.pairs import many, on_each, one, real

# On a long pair, rapidfuzz without a hint fills the table, and pywfa's fronts fill the memory.
CLOSE = ["pywfa", "pywfa BiWFA", "edlib", "rapidfuzz hinted", "quicked"]
APART = ["pywfa BiWFA", "edlib", "rapidfuzz hinted", "quicked"]
UNRELATED = ["edlib", "rapidfuzz", "quicked"]
# quicked always finds the path.
DISTANCE = [name for name in EDIT if name != "quicked"]


def script(rng, scale, source, peers):
    pairs = source(rng, scale)
    return Case(
        each(lambda a, b: (found := cl.edit_script(a, b)).cigar and found.distance, pairs),
        on_each(EDIT, peers, pairs),
        score=each(cl.edit_distance, pairs) if len(pairs) == 1 else None,
    )


def distance(rng, scale, source):
    pairs = source(rng, scale)
    return Case(each(cl.edit_distance, pairs), on_each(EDIT, DISTANCE, pairs, path=False))


def within(rng, scale, length, cutoff):
    """Whether the distance is at most `cutoff`. Most pairs are unrelated, as in deduplication."""
    pairs = many(10, length, 0.005)(rng, scale) + many(90, length, None)(rng, scale)

    def ours():
        found = [cl.edit_distance(a, b, cutoff=cutoff) for a, b in pairs]
        return lambda: np.minimum(found, cutoff + 1)

    def rapidfuzz():
        from rapidfuzz.distance.Levenshtein import distance

        return lambda: [distance(a, b, score_cutoff=cutoff) for a, b in pairs]

    def edlib():
        from edlib import align

        # It gives -1 for a pair past the cut-off.
        return lambda: [align(a, b, k=cutoff)["editDistance"] % (cutoff + 2) for a, b in pairs]

    return Case(ours, {"rapidfuzz": rapidfuzz, "edlib": edlib})


def edlib_search(text, read, cutoff=-1):
    from edlib import align

    return lambda: align(read, text, mode="HW", task="path", k=cutoff)["editDistance"]


def find(rng, scale, length, read_length, rate, cutoff):
    text, read = read_in_text(rng, scaled(length, scale), read_length, rate)

    def sassy():
        from sassy import Searcher

        searcher, pattern, letters = Searcher("dna", rc=False), read.encode(), text.encode()
        return lambda: min((h.cost for h in searcher.search(pattern, letters, cutoff)), default=-1)

    return Case(
        lambda: min((hit.distance for hit in cl.find(text, read, cutoff=cutoff)), default=-1),
        {"edlib": lambda: edlib_search(text, read, cutoff), "sassy": sassy},
    )


def best_place(rng, scale, length, read_length, rate):
    text, read = read_in_text(rng, scaled(length, scale), scaled(read_length, scale, 20), rate)
    return Case(
        lambda: cl.edit_script(text, read, mode="semiglobal").distance,
        {"edlib": lambda: edlib_search(text, read)},
    )


# fmt: off
row("similar", "distance-200x1k-5%", "`edit_distance`", distance, many(200, 1000, 0.05))
row("similar", "distance-1M-equal", "`edit_distance`", distance, one(10**6, 0))
row("similar", "script-200x1k-5%", "`edit_script`", script, many(200, 1000, 0.05), EDIT)
row("similar", "script-20x10k-1%", "`edit_script`", script, many(20, 10_000, 0.01), CLOSE)
row("similar", "script-100k-10%", "`edit_script`", script, one(100_000, 0.1), APART)
row("similar", "script-1M-0.1%", "`edit_script`", script, one(10**6, 0.001), CLOSE)
row("similar", "script-1M-5%", "`edit_script`",
    script, one(10**6, 0.05), ["pywfa BiWFA", "quicked"])
row("similar", "cutoff-2k-k20", "`edit_distance`, 100 pairs, most unrelated", within, 2000, 20)
row("similar", "find-24-in-5M", "`find`, up to 4 edits", find, 5_000_000, 24, 0.04, 4)
row("similar", "find-150-in-1M", "`find`, up to 12 edits", find, 10**6, 150, 0.03, 12)
row("similar", "best-10k-in-1M", "`edit_script`, semiglobal, 1%", best_place, 10**6, 10_000, 0.01)
row("real", "script-real-close", "`edit_script`, 100 kb of two strains",
    script, real("strains-close"), CLOSE)
row("real", "script-real-apart", "`edit_script`, 70 kb, partly unrelated",
    script, real("strains-apart"), APART)
row("real", "script-real-long", "`edit_script`, 550 kb with long gaps",
    script, real("strains-long"), APART)
row("real", "script-real-operons", "`edit_script`, 6.4 kb, distant", script, real("operons"), EDIT)
row("dense", "script-100k-unrelated", "`edit_script`", script, one(100_000, None), UNRELATED)
row("small", "calls-distance-10", "5,000 calls of `edit_distance`, 20%",
    distance, many(5000, 10, 0.2, LOWER_CASE))
row("small", "calls-distance-100", "2,000 calls of `edit_distance`, 10%",
    distance, many(2000, 100, 0.1, LOWER_CASE))
row("small", "calls-script-150", "2,000 calls of `edit_script`, 2%",
    script, many(2000, 150, 0.02), EDIT)
