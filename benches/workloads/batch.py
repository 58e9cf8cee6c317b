"""`paired`, `cdist` and `nearest`."""

from functools import partial

import crestline as cl
import numpy as np
from harness import DNA, LOWER_CASE, PROTEIN, Case, each, row, scaled, text_pair, token_pair, walks


def sentences(rng, scale, count):
    numbered = (token_pair(rng, 20, 0.15, 5000) for _ in range(scaled(count, scale)))
    pairs = [[[f"w{word}" for word in sentence] for sentence in pair] for pair in numbered]
    said, heard = zip(*pairs, strict=True)

    def rapidfuzz():
        from rapidfuzz.distance.Levenshtein import editops

        return each(lambda a, b: len(editops(a, b)), pairs)

    return Case(
        lambda: [found.distance for found in cl.paired(cl.edit_script, said, heard)],
        {"rapidfuzz": rapidfuzz},
    )


def rapidfuzz_cdist(a, b, workers):
    from rapidfuzz.distance.Levenshtein import distance
    from rapidfuzz.process import cdist

    return lambda: cdist(a, b, scorer=distance, workers=workers)


def all_pairs(rng, scale, count, length, rate, alphabet):
    a, b = (
        [s for _ in range(scaled(count / 2, scale)) for s in text_pair(rng, n, rate, alphabet)]
        for n in (length, length - 1)
    )
    return Case(
        lambda: cl.cdist(cl.edit_distance, a, b, dtype=np.int32),
        {"rapidfuzz": partial(rapidfuzz_cdist, a, b, 1)},
        {"rapidfuzz, 2 threads": partial(rapidfuzz_cdist, a, b, 2)},
    )


def spelling(rng, scale, count, queries):
    lengths = rng.integers(5, 14, scaled(count, scale, queries))
    words, typed = zip(*(text_pair(rng, n, 0.15, LOWER_CASE) for n in lengths), strict=True)
    typed = typed[:: len(typed) // queries]

    def extract_one():
        from rapidfuzz.distance.Levenshtein import distance
        from rapidfuzz.process import extractOne

        return lambda: [extractOne(word, words, scorer=distance)[1] for word in typed]

    def least_of_all(workers):
        distances = rapidfuzz_cdist(typed, words, workers)
        return lambda: distances().min(axis=1)

    return Case(
        lambda: cl.nearest(cl.edit_distance, words, typed).values[:, 0],
        {"rapidfuzz extractOne": extract_one, "rapidfuzz cdist": partial(least_of_all, 1)},
        {"rapidfuzz cdist, 2 threads": partial(least_of_all, 2)},
    )


def database(rng, scale, count):
    """One protein against unrelated ones, with a relative in every hundred."""
    query, relative = text_pair(rng, 300, 0.3, PROTEIN)
    lengths = rng.integers(100, 500, scaled(count, scale, 2))
    proteins = [text_pair(rng, n, None, PROTEIN)[0] for n in lengths]
    proteins[::100] = [relative] * len(proteins[::100])

    def parasail():
        from parasail import blosum62, profile_create_sat, sw_striped_profile_sat

        profile = profile_create_sat(query, blosum62)
        return lambda: [sw_striped_profile_sat(profile, p, 12, 1).score for p in proteins]

    def pyopal(threads):
        from pyopal import Database, align

        search = partial(align, query, Database(proteins), "BLOSUM62", gap_open=12, gap_extend=1)
        return lambda: [r.score for r in search(algorithm="sw", threads=threads, ordered=True)]

    return Case(
        lambda: cl.cdist(cl.align_score, [query], proteins, mode="local", matrix="BLOSUM62")[0],
        {"parasail": parasail, "pyopal": partial(pyopal, 1)},
        {"pyopal, 2 threads": partial(pyopal, 2)},
    )


def all_warpings(rng, scale, count, length, window):
    series = walks(rng, scaled(count, scale, 3), length)
    upper = np.triu_indices(len(series), 1)

    def dtaidistance(parallel):
        from dtaidistance.dtw import distance_matrix_fast

        # Its window counts the main diagonal, and its distance is the root of the cost.
        options = {} if window is None else {"window": window + 1}
        return lambda: distance_matrix_fast(series, parallel=parallel, **options)[upper] ** 2

    def aeon(jobs):
        from aeon.distances import dtw_pairwise_distance

        share = None if window is None else (window + 0.5) / length
        return lambda: dtw_pairwise_distance(series, window=share, n_jobs=jobs)[upper]

    return Case(
        lambda: cl.cdist(cl.dtw_cost, series, window=window)[upper],
        {"dtaidistance": partial(dtaidistance, False), "aeon": partial(aeon, 1)},
        {
            "dtaidistance, 2 threads": partial(dtaidistance, True),
            "aeon, 2 threads": partial(aeon, 2),
        },
    )


def nearest_warping(rng, scale, count, length, window):
    series = walks(rng, scaled(count, scale) + 1, length)
    query, rest = series[0], series[1:]

    def dtaidistance():
        from dtaidistance.dtw import distance_fast

        def search():
            """Abandons a candidate once it is worse than the best so far; 0 means no bound."""
            best = 0
            for other in rest:
                d = distance_fast(query, other, window=window + 1, max_dist=best, use_pruning=False)
                best = min(best, d) if best else d
            return best**2

        return search

    return Case(
        lambda: cl.nearest(cl.dtw_cost, rest, [query], window=window).values[0, 0],
        {"dtaidistance": dtaidistance},
    )


# fmt: off
row("small", "paired-sentences", "`paired` scripts of 2,000 lists of 20 words", sentences, 2000)
row("small", "cdist-words", "`cdist`, 1,000² distances of 12 letters",
    all_pairs, 1000, 12, 0.2, LOWER_CASE)
row("small", "cdist-amplicons", "`cdist`, 200² distances of 250 letters",
    all_pairs, 200, 250, 0.1, DNA)
row("small", "cdist-proteins", "`cdist`, local scores of 1 against 2,000", database, 2000)
row("small", "nearest-word", "`nearest`, 100 words in 20,000", spelling, 20_000, 100)
row("small", "cdist-dtw-24", "`cdist`, 150 series", all_warpings, 150, 24, None)
row("small", "cdist-dtw-512-window-50", "`cdist`, 40 series", all_warpings, 40, 512, 50)
row("small", "nearest-dtw-512", "`nearest` of 1,000, window 50", nearest_warping, 1000, 512, 50)
