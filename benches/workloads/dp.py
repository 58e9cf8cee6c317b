"""Recurrences written in `cl.dp`. Our time includes building the recurrence."""

from functools import partial

import crestline as cl
import numpy as np
from harness import Case, codes, pair_with_long_gaps, ready, row, scaled, walks
from loops import recurrences as loops


def solve_two_piece(first, second):
    r = cl.dp.Recurrence(len(first) + 1, len(second) + 1)
    (i, j), a, b = r.indices, r.array(first), r.array(second)
    H, D, I, D2, I2 = r.tables("H", "D", "I", "D2", "I2")
    for down, right, opening, letter in (D, I, 4, 2), (D2, I2, 24, 1):
        down[i, j] = cl.dp.best(open=H[i - 1, j] - opening, extend=down[i - 1, j]) - letter
        right[i, j] = cl.dp.best(open=H[i, j - 1] - opening, extend=right[i, j - 1]) - letter
    pair = H[i - 1, j - 1] + np.where(a[i - 1] == b[j - 1], 2, -4)
    H[i, j] = cl.dp.best(pair, D[i, j], D2[i, j], I[i, j], I2[i, j])
    return r.solve(start=H[0, 0], end=H[-1, -1])


def solve_frechet(p, q, **settings):
    r = cl.dp.Recurrence(len(p) + 1, len(q) + 1, maximize=False)
    (i, j), a, b, F = r.indices, r.array(p), r.array(q), r.table("F")
    leash = (a[i - 1, 0] - b[j - 1, 0]) ** 2 + (a[i - 1, 1] - b[j - 1, 1]) ** 2
    F[i, j] = np.maximum(cl.dp.best(F[i - 1, j - 1], F[i - 1, j], F[i, j - 1]), leash)
    return r.solve(start=F[0, 0], end=F[-1, -1], **settings)


def solve_knapsack(sizes, worths, capacity, **settings):
    r = cl.dp.Recurrence(len(sizes) + 1, capacity + 1)
    (i, j), size, worth, K = r.indices, r.array(sizes), r.array(worths), r.table("K")
    K[i, j] = cl.dp.best(skip=K[i - 1, j], take=K[i - 1, j - size[i - 1]] + worth[i - 1])
    return r.solve(start=K[0, :], end=K[-1, -1], **settings)


def solve_seam(image):
    r = cl.dp.Recurrence(len(image) + 1, image.shape[1], maximize=False)
    (i, j), energy, S = r.indices, r.array(image), r.table("S")
    S[i, j] = cl.dp.best(S[i - 1, j], S[i - 1, j - 1], S[i - 1, j + 1]) + energy[i - 1, j]
    return r.solve(start=S[0, :], end=S[-1, :])


def solve_battery(prices, levels, rate):
    r = cl.dp.Recurrence(len(prices) + 1, levels)
    (t, s), price, B = r.indices, r.array(prices), r.table("B")
    trades = {d: d * (1.05 if d > 0 else 0.95) for d in range(-rate, rate + 1)}
    B[t, s] = cl.dp.best(*(B[t - 1, s - d] - price[t - 1] * paid for d, paid in trades.items()))
    return r.solve(start=B[0, 0], end=B[-1, :])


def solve_monotonic(scores):
    r = cl.dp.Recurrence(scores.shape[0] + 1, scores.shape[1] + 1)
    (i, j), score, M = r.indices, r.array(scores), r.table("M")
    M[i, j] = cl.dp.best(stay=M[i - 1, j], advance=M[i - 1, j - 1]) + score[i - 1, j - 1]
    return r.solve(start=M[0, 0], end=M[-1, -1])


def solve_chain(steps):
    states = steps.shape[1]
    r = cl.dp.Recurrence(len(steps) + 1, states)
    (t, s), step, V = r.indices, r.array(steps), r.table("V")
    V[t, s] = cl.dp.best(*(V[t - 1, u] + step[t - 1, u, s] for u in range(states)))
    return r.solve(start=V[0, :], end=V[-1, :])


def against(solve, loop, *inputs):
    return Case(lambda: solve(*inputs).value, {"numba": ready(lambda: loop(*inputs)[0])})


def two_piece(rng, scale, length):
    length = scaled(length, scale, 50)
    pair = pair_with_long_gaps(rng, length, 0.1, length // 50)
    return against(solve_two_piece, lambda a, b: loops.two_piece(codes(a), codes(b)), *pair)


def frechet(rng, scale, length):
    return against(solve_frechet, loops.frechet, *walks(rng, 2, scaled(length, scale, 2), 2))


def items(rng, count, capacity):
    """Sizes and worths, of which about half fit, and the capacity."""
    return rng.integers(1, 4 * capacity // count, count), rng.integers(1, 1000, count), capacity


def knapsack(rng, scale, count, capacity):
    inputs = items(rng, count, scaled(capacity, scale, count))
    return against(solve_knapsack, loops.knapsack, *inputs)


def seam(rng, scale, height, width):
    return against(solve_seam, loops.seam, rng.random((scaled(height, scale, 2), width)))


def battery(rng, scale, steps, levels, rate):
    steps = scaled(steps, scale)
    prices = 50 + 30 * np.sin(np.arange(steps) * 2 * np.pi / 96) + rng.normal(0, 8, steps)
    return against(solve_battery, loops.battery, prices, levels, rate)


def monotonic(rng, scale, count, frames, tokens):
    batch = rng.standard_normal((scaled(count, scale), frames, tokens), np.float32)
    return Case(
        lambda: [solve_monotonic(scores).value for scores in batch],
        {"numba": ready(lambda: [loops.monotonic(scores)[0] for scores in batch])},
    )


def chain(rng, scale, length, states):
    steps = rng.normal(size=(scaled(length, scale), states, states))
    return against(solve_chain, loops.chain, steps)


own = partial(row, "own")
own("own-two-piece-8k", "alignment with five tables", two_piece, 8000)
own("own-frechet-9k", "the Fréchet distance of two curves", frechet, 9000)
own("own-knapsack-1000x1M", "a knapsack", knapsack, 1000, 10**6)
own("own-seam-4K", "a seam through an image", seam, 2160, 3840)
own("own-battery-year", "35,040 steps, 201 levels, 21 moves", battery, 35_040, 201, 10)
own("own-monotonic-64", "64 alignments of 800 × 200", monotonic, 64, 800, 200)
own("own-chain-8-states", "200,000 steps, each with its own matrix", chain, 200_000, 8)
