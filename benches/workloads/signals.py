"""Time warping and forced alignment."""

from functools import partial

import crestline as cl
import numpy as np
from harness import Case, each, ready, row, scaled, utterance, walks
from loops import signals as loops


def warping(rng, scale, length, window):
    x, y = walks(rng, 2, scaled(length, scale, 2))

    def dtaidistance():
        from dtaidistance.dtw import warping_path_fast

        return lambda: warping_path_fast(x, y, include_distance=True)[1] ** 2

    peers = {"numba": ready(lambda: loops.warp(x, y, window or len(x))[0])}
    # In a window it takes gigabytes, and several times as long as the loop.
    if window is None:
        peers["dtaidistance"] = dtaidistance
    return Case(
        lambda: cl.dtw(x, y, window=window).cost,
        peers,
        score=lambda: cl.dtw_cost(x, y, window=window),
    )


def warping_cost(rng, scale, length, window=None, noise=None):
    x, y = walks(rng, 2, scaled(length, scale, 2))
    if noise:
        y = x + rng.normal(scale=noise, size=len(x))

    def dtaidistance():
        from dtaidistance.dtw import distance_fast

        # Its window counts the main diagonal, and its distance is the root of the cost.
        band = {} if window is None else {"window": window + 1}
        return lambda: distance_fast(x, y, use_pruning=window is None, **band) ** 2

    return Case(lambda: cl.dtw_cost(x, y, window=window), {"dtaidistance": dtaidistance})


def embeddings(rng, scale, length, dimensions):
    x, y = rng.normal(size=(2, scaled(length, scale, 2), dimensions))

    def product_and_loop(threads):
        from threadpoolctl import ThreadpoolController

        pools = ThreadpoolController()

        def solve():
            u, v = (s / np.linalg.norm(s, axis=1, keepdims=True) for s in (x, y))
            with pools.limit(limits=threads, user_api="blas"):
                return loops.warp_costs(1 - u @ v.T)[0]

        return solve

    return Case(
        lambda: cl.dtw(x, y, metric="cosine").cost,
        {"BLAS and numba": partial(product_and_loop, 1)},
        {"BLAS and numba, 2 threads": partial(product_and_loop, 2)},
    )


def from_costs(rng, scale, height, width):
    costs = -rng.random((scaled(height, scale, 2), scaled(width, scale, 2)))
    return Case(
        lambda: cl.dtw_from_costs(costs).cost,
        {"numba": ready(lambda: loops.warp_costs(costs.copy())[0])},
    )


def forced_alignment(rng, scale, count, frames, tokens, classes):
    size = scaled(frames, scale, 20), scaled(tokens, scale, 2), classes
    utterances = [utterance(rng, *size) for _ in range(count)]
    return Case(
        each(lambda log_probs, targets: cl.ctc_align(log_probs, targets).score, utterances),
        {"numba": ready(each(lambda *spoken: loops.ctc(*spoken)[0], utterances))},
    )


# fmt: off
row("similar", "dtw-20k-window-5", "`dtw_cost`", warping_cost, 20_000, window=5)
row("similar", "dtw-10k-close", "`dtw_cost` of a walk and a noisy copy",
    warping_cost, 10_000, noise=0.1)
row("dense", "dtw-10k", "`dtw` of random walks", warping, 10_000, None)
row("dense", "dtw-200k-window-1000", "`dtw` of random walks", warping, 200_000, 1000)
row("dense", "ctc-50k-frames", "`ctc_align`, 10,000 tokens",
    forced_alignment, 1, 50_000, 10_000, 32)
row("small", "calls-ctc-5000-classes", "20 calls of `ctc_align` on 250 frames",
    forced_alignment, 20, 250, 40, 5000)
row("signals", "dtw-768-dimensions", "`dtw`, cosine, 1,000 points", embeddings, 1000, 768)
row("signals", "dtw-from-costs", "`dtw_from_costs`, 400 × 1,500", from_costs, 400, 1500)
