"""Groups reads by edit distance, with SciPy's hierarchical clustering."""

import random
from collections import Counter

import crestline as cl
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

draw = random.Random(0)
sources = ["".join(draw.choices("ACGT", k=150)) for _ in range(4)]
reads = [
    "".join(letter if draw.random() > 0.05 else draw.choice(["", *"ACGT"]) for letter in source)
    for source in draw.choices(sources, k=200)
]

distances = cl.cdist(cl.edit_distance, reads)
# `linkage` would take a square matrix for coordinates, so it gets the condensed form.
tree = linkage(squareform(distances), method="average")
groups = fcluster(tree, t=40, criterion="distance")
sizes = sorted(Counter(groups.tolist()).values(), reverse=True)
print(f"{len(reads)} reads fall into {len(sizes)} groups, of {sizes}")
