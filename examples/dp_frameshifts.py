"""A protein against DNA, through sequencing errors that shift the reading frame.

A residue takes three bases, or at a price two or four. The whole protein lies in a part of the DNA.
"""

import crestline as cl
import numpy as np

# The standard genetic code, with the bases in the order T, C, A, G.
CODE = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"

rng = np.random.default_rng(0)
codons = rng.choice([number for number, residue in enumerate(CODE) if residue != "*"], 200)
protein = "".join(CODE[codon] for codon in codons)
gene = (codons[:, None] // [16, 4, 1] % 4).ravel()
damaged = np.insert(np.delete(gene, 151), 400, 2)
dna = np.concatenate([rng.integers(4, size=500), damaged, rng.integers(4, size=500)])

r = cl.dp.Recurrence(len(dna) + 1, len(protein) + 1)
(i, j), base, residue, code = r.indices, r.array(dna), r.array(protein), r.array(CODE)
H = r.table("H")
translated = code[16 * base[i - 3] + 4 * base[i - 2] + base[i - 1]]
H[i, j] = cl.dp.best(
    codon=H[i - 3, j - 1] + np.where(translated == residue[j - 1], 5, -3),
    extra_codon=H[i - 3, j] - 8,
    missing_codon=H[i, j - 1] - 8,
    lost_base=H[i - 2, j - 1] - 15,
    extra_base=H[i - 4, j - 1] - 15,
)
found = r.solve(start=H[:, 0], end=H[:, -1])

steps = zip(found.moves, found.path[:, 0].tolist(), strict=True)
shifts = {move: at for move, at in steps if move.endswith("base")}
assert list(shifts) == ["lost_base", "extra_base"]
print(f"score {found.value}, from base {found.path[0, 0]}, with frameshifts near {shifts}")
