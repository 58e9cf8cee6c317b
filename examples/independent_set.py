"""The heaviest independent set of a 5 × 400 grid whose vertices are numbered at random."""

import crestline as cl
import numpy as np

rng = np.random.default_rng(0)
cells = rng.permutation(2000).reshape(5, 400)
across = np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()])
down = np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])
edges = np.concatenate([across, down])
worth = rng.integers(1, 100, cells.size)

# Label 1 takes a vertex, and two neighbours may not both be taken.
best = cl.best_labeling(np.column_stack([0 * worth, worth]), edges, [[0, 0], [0, -np.inf]])
assert best.labels[edges].sum(axis=1).max() == 1
print(f"{best.labels.sum()} vertices worth {best.value:.0f}")
for row in best.labels[cells[:, :60]]:
    print("".join(".#"[label] for label in row))
