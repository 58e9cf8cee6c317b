"""Align two proteins, and show how sure each aligned pair is."""

import math

import crestline as cl

# Made-up relatives: two conserved blocks, with a variable loop between them.
a = "MKTWYCHLDGRQEPSAKLTGNVWFCDHIRYA"
b = "MRSWYCHIDGKNTAELGNIWFCDHVRF"

# BLOSUM62 is in half bits, so this temperature turns its scores into log-odds.
ensemble = {"matrix": "BLOSUM62", "temperature": 2 / math.log(2)}

best = cl.align(a, b, matrix="BLOSUM62")
centroid = cl.centroid_alignment(a, b, gamma=9, **ensemble)
probability = dict(zip(map(tuple, centroid.pairs.tolist()), centroid.probabilities, strict=True))

top, bottom = best.aligned()
marks, i, j = "", 0, 0
for x, y in zip(top, bottom, strict=True):
    p = None if "-" in (x, y) else probability.get((i, j))
    marks += " " if p is None else str(min(int(10 * p), 9))
    i, j = i + (x != "-"), j + (y != "-")
print("The best alignment, and the probability in tenths of each pair that the centroid shares:")
print(top, bottom, marks, sep="\n")

print("\nThree alignments drawn from the ensemble:")
for sample in cl.sample_alignments(a, b, 3, seed=1, **ensemble):
    print(*sample.aligned(), f"score {sample.score}\n", sep="\n")
