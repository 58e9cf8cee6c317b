"""Spreads alignments and a matrix over Dask workers: python dask_batch.py [scheduler address]

With no address it starts two workers on this machine. It needs `pip install distributed`.
"""

import random
import sys
from collections import deque
from functools import partial
from itertools import islice, product

import crestline as cl
import numpy as np
from distributed import Client, LocalCluster, get_worker


def limits():
    """The `memory` and `threads` among the resources of the worker that runs this."""
    resources = get_worker().state.total_resources
    return {name: int(resources[name]) for name in ("memory", "threads") if name in resources}


def in_order(client, tasks, in_flight):
    """Yields the result of each task, and takes at most `in_flight` tasks ahead of the results."""
    pending = deque()
    for task in tasks:
        # The sequences travel inside the task, so the scheduler can run it again if its worker is
        # lost. Scattered data would be lost with the worker.
        pending.append(client.submit(task, pure=False))
        if len(pending) >= in_flight:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def align_chunk(pairs, options):
    return cl.align_many(*zip(*pairs, strict=True), **limits(), **options)


def align_across(client, pairs, *, chunk=1000, in_flight=64, **options):
    """Yields the alignment of each `(a, b)` in order. `options` go to `align_many`.

    `pairs` may be any iterable: it is read at most `in_flight` chunks ahead of the results.
    """
    pairs = iter(pairs)
    parts = iter(lambda: list(islice(pairs, chunk)), [])
    tasks = (partial(align_chunk, part, options) for part in parts)
    for alignments in in_order(client, tasks, in_flight):
        yield from alignments


def score_block(scorer, a, b, options):
    return cl.cdist(scorer, a, b, **limits(), **options)


def cdist_across(client, scorer, a, b=None, *, block=2000, in_flight=64, out=None, **options):
    """`cl.cdist`, with a task for each square of `block` items a side. `a` and `b` must slice.

    `out` is an array to fill, such as a `numpy.memmap` for a matrix larger than memory.
    """
    b = a if b is None else b
    if out is None:
        # An empty batch checks the options, and tells the type of the result.
        out = np.empty((len(a), len(b)), cl.cdist(scorer, [], [], **options).dtype)
    rows, columns = ([slice(at, at + block) for at in range(0, len(s), block)] for s in (a, b))
    tasks = (partial(score_block, scorer, a[i], b[j], options) for i, j in product(rows, columns))
    for place, found in zip(
        product(rows, columns), in_order(client, tasks, in_flight), strict=True
    ):
        out[place] = found
    return out


def made_up_pairs(count):
    draw = random.Random(0)
    for _ in range(count):
        reference = "".join(draw.choices("ACGT", k=300))
        yield reference, "".join(letter for letter in reference if draw.random() > 0.03)


def report(cluster):
    with Client(cluster) as client:
        scores = [found.score for found in align_across(client, made_up_pairs(2000), chunk=100)]
        reads = [read for _, read in made_up_pairs(200)]
        distances = cdist_across(client, cl.edit_distance, reads, block=64)
    print(f"{len(scores)} alignments, with a mean score of {sum(scores) / len(scores):.1f}")
    print(f"{len(reads)} reads against each other, at a mean distance of {distances.mean():.1f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        report(sys.argv[1])
    else:
        with LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            resources={"memory": 64e6, "threads": 2},
            host="127.0.0.1",
            dashboard_address=None,
        ) as cluster:
            report(cluster)
