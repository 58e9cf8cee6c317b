"""Searches a database for a protein's relatives by Smith-Waterman score, then aligns the best."""

import random

import crestline as cl

AMINO_ACIDS = "ARNDCQEGHILKMFPSTWYV"
draw = random.Random(0)


def made_up(length: int) -> str:
    return "".join(draw.choices(AMINO_ACIDS, k=length))


def mutated(protein: str, share: float) -> str:
    return "".join(made_up(draw.randrange(3)) if draw.random() < share else x for x in protein)


query = made_up(200)
database = {f"unrelated-{n}": made_up(draw.randrange(100, 500)) for n in range(1000)}
database["close"] = mutated(query, 0.1)
database["distant"] = mutated(query, 0.5)
database["one-domain"] = made_up(150) + mutated(query[40:110], 0.2) + made_up(90)
names, proteins = list(database), list(database.values())

# Scores alone are far cheaper than alignments, so only the best hits are aligned.
best = cl.nearest(cl.align_score, proteins, [query], k=4, mode="local", matrix="BLOSUM62").indices[
    0
]
hits = cl.paired(cl.align, [proteins[i] for i in best], query, mode="local", matrix="BLOSUM62")
for index, hit in zip(best, hits, strict=True):
    print(f"{names[index]:14} score {hit.score:4}, query {hit.b_start}:{hit.b_end}")
