"""Spreads a batch of alignments over Dask workers: python dask_batch.py [scheduler address]

With no address it starts two workers on this machine. It needs `pip install distributed`.
"""

import random
import sys
from collections import deque
from functools import partial
from itertools import islice

import crestline as cl
from distributed import Client, LocalCluster, get_worker


def align_chunk(pairs, options):
    """Runs on a worker, within the `memory` and `threads` among that worker's resources."""
    resources = get_worker().state.total_resources
    limits = {name: int(resources[name]) for name in ("memory", "threads") if name in resources}
    return cl.align_many(*zip(*pairs, strict=True), **limits, **options)


def align_across(client, pairs, *, chunk=1000, in_flight=64, **options):
    """Yields the alignment of each `(a, b)` in order. `options` go to `align_many`.

    `pairs` may be any iterable: it is read at most `in_flight` chunks ahead of the results.
    """
    pairs, pending = iter(pairs), deque()
    while part := list(islice(pairs, chunk)):
        # The sequences travel inside the task, so the scheduler can run it again if its worker is
        # lost. Scattered data would be lost with the worker.
        pending.append(client.submit(partial(align_chunk, part, options), pure=False))
        if len(pending) >= in_flight:
            yield from pending.popleft().result()
    while pending:
        yield from pending.popleft().result()


def made_up_pairs(count):
    draw = random.Random(0)
    for _ in range(count):
        reference = "".join(draw.choices("ACGT", k=300))
        yield reference, "".join(letter for letter in reference if draw.random() > 0.03)


def report(cluster):
    with Client(cluster) as client:
        scores = [found.score for found in align_across(client, made_up_pairs(2000), chunk=100)]
    print(f"{len(scores)} alignments, with a mean score of {sum(scores) / len(scores):.1f}")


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
