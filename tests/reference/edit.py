"""The cheapest edit script and every approximate hit, from the full table."""

import operator
from itertools import groupby

BASES = {"A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "R": "AG", "Y": "CT", "S": "CG"}
BASES |= {"W": "AT", "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"}
BASES |= {"N": "ACGT"}


def overlap(x, y):
    return not set(BASES[x]).isdisjoint(BASES[y])


def each(cost, length):
    return list(cost) if hasattr(cost, "__len__") else [cost] * length


def scripts(a, b, free_start, insert=1, delete=1, substitute=1, ambiguous=None):
    """The distance at each end in `a`, and a function that walks back from one."""
    insert, delete = each(insert, len(b)), each(delete, len(a))
    equal = overlap if ambiguous else operator.eq
    table = [[0] * (len(b) + 1) for _ in range(len(a) + 1)]

    def ways(i, j):
        if i and j and equal(a[i - 1], b[j - 1]):
            yield table[i - 1][j - 1], "="
        elif i and j and substitute is not None:
            yield table[i - 1][j - 1] + substitute, "X"
        if i:
            yield table[i - 1][j] + delete[i - 1], "D"
        if j:
            yield table[i][j - 1] + insert[j - 1], "I"

    def is_start(i, j):
        return j == 0 and (free_start or i == 0)

    for i in range(len(a) + 1):
        for j in range(len(b) + 1):
            table[i][j] = 0 if is_start(i, j) else min(ways(i, j))[0]

    def walk(end):
        i, j, ops = end, len(b), []
        while not is_start(i, j):
            op = next(op for cost, op in ways(i, j) if cost == table[i][j])
            ops.append(op)
            i, j = i - (op != "I"), j - (op != "D")
        cigar = "".join(f"{len(list(run))}{op}" for op, run in groupby(reversed(ops)))
        return table[end][-1], cigar, i, end

    return [row[-1] for row in table], walk


def edit_script(a, b, mode="global", insert=1, delete=1, substitute=1, ambiguous=None):
    """Return (distance, cigar, a_start, a_end). Going back: a pair, else D, else I."""
    distances, walk = scripts(a, b, mode == "semiglobal", insert, delete, substitute, ambiguous)
    return walk(len(a) if mode == "global" else distances.index(min(distances)))


def find(a, b, cutoff, ambiguous=None):
    """The same for each hit."""
    distances, walk = scripts(a, b, True, ambiguous=ambiguous)
    by_start = {}
    for distance, run in groupby(range(len(a) + 1), distances.__getitem__):
        ends = list(run)
        around = [distances[e] for e in (ends[0] - 1, ends[-1] + 1) if 0 <= e <= len(a)]
        if distance <= cutoff and all(other > distance for other in around):
            for hit in map(walk, ends):
                by_start.setdefault(hit[2], []).append(hit)
    return [
        min(hits, key=lambda hit: (abs(hit[3] - hit[2] - len(b)), hit[3]))
        for _, hits in sorted(by_start.items())
    ]
