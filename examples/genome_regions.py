"""Find the GC-rich regions of a genome with a two-state hidden Markov model.

Usage: python genome_regions.py [FASTA]. With no file it makes up a genome with three such regions.
"""

import sys

import crestline as cl
import numpy as np

BASES = "ACGT"


def made_up_genome():
    rng = np.random.default_rng(0)
    gc = np.full(200_000, 0.4)
    for start, end in [(30_000, 32_000), (90_000, 90_800), (150_000, 155_000)]:
        gc[start:end] = 0.62
    strong, weak = rng.choice(list("CG"), len(gc)), rng.choice(list("AT"), len(gc))
    return "".join(np.where(rng.random(len(gc)) < gc, strong, weak))


def first_record(path):
    from Bio import SeqIO

    return str(next(SeqIO.parse(path, "fasta")).seq).upper()


genome = first_record(sys.argv[1]) if len(sys.argv) > 1 else made_up_genome()

# A fifth symbol stands for every other letter, such as N.
codes = np.full(256, len(BASES))
codes[list(BASES.encode())] = range(len(BASES))
x = codes[np.frombuffer(genome.encode(), np.uint8)]

guess = cl.hmm.Model(
    start=[0.5, 0.5],
    transitions=[[0.9999, 0.0001], [0.001, 0.999]],
    emissions=[[0.27, 0.22, 0.22, 0.27, 0.02], [0.2, 0.29, 0.29, 0.2, 0.02]],
)
model = guess.fit(x, memory="1MB")
print(f"trained for {len(model.history)} iterations in {model.stats.peak_bytes:,} bytes")
print("GC content of the two states:", model.emissions[:, 1:3].sum(axis=1).round(3))

states = model.viterbi(x, memory="1MB").states
edges = np.flatnonzero(np.diff(states, prepend=0, append=0))
for start, end in edges.reshape(-1, 2):
    print(f"GC-rich: {start:>9,} to {end:>9,}")
