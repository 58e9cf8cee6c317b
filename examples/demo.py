"""Aligns two simulated sequences of 100 kb that differ in about 5% of their letters."""

import random
import time

import crestline as cl

random.seed(1)
a = "".join(random.choices("ACGT", k=100_000))


def copy_with_errors(letter):
    if random.random() >= 0.05:
        return letter
    substituted = random.choice("ACGT".replace(letter, ""))
    return random.choice([substituted, letter + random.choice("ACGT"), ""])


b = "".join(map(copy_with_errors, a))

start = time.perf_counter()
alignment = cl.align(a, b)
seconds = time.perf_counter() - start

print(*str(alignment).split("\n\n")[:4], "...", sep="\n\n")
stats = alignment.stats
print(f"\ntime: {seconds:.3f} s on {stats.threads} threads with {stats.simd}")
print(f"peak working memory: {stats.peak_bytes / 1e6:.1f} MB")
print(f"a table of one byte a cell would take {len(a) * len(b) / 1e9:.0f} GB")
