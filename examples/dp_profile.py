"""Local alignment against a position-specific profile, with its own scores and gap costs at each
position. A local path may start and end anywhere.
"""

import crestline as cl
import numpy as np

rng = np.random.default_rng(0)
consensus = rng.integers(4, size=60)
scores = np.where(np.arange(4) == consensus[:, None], rng.integers(2, 6, (60, 1)), -4)
opening = np.where(np.arange(60) // 10 == 3, 3, 12)  # gaps are cheap in the loop at 30 to 40

genome = rng.integers(4, size=20_000)
genome[7000:7056] = np.delete(consensus, range(33, 37))

r = cl.dp.Recurrence(len(genome) + 1, len(scores) + 1)
(i, j), base, score, gap = r.indices, r.array(genome), r.array(scores), r.array(opening)
M, I, D = r.tables("M", "I", "D")
I[i, j] = cl.dp.best(open=M[i - 1, j] - gap[j - 1], extend=I[i - 1, j]) - 1
D[i, j] = cl.dp.best(open=M[i, j - 1] - gap[j - 1], extend=D[i, j - 1]) - 1
M[i, j] = cl.dp.best(
    match=M[i - 1, j - 1] + score[j - 1, base[i - 1]], insert=I[i, j], delete=D[i, j]
)
found = r.solve(start=M[:, :], end=M[:, :])

first, last = found.path[[0, -1], 0]
assert (first, last, found.tables.count("D")) == (7000, 7056, 4)
print(f"score {found.value} at {first}..{last}, with {found.tables.count('D')} positions deleted")
