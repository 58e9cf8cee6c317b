"""The Dask recipe, on real worker processes that listen on the loopback address alone."""

import os
import runpy
import subprocess
import sys
from functools import partial

import crestline as cl
import numpy as np
import pytest
from distributed import Client, Nanny, Scheduler, SpecCluster
from support import ROOT

EXAMPLE = ROOT / "examples" / "dask_batch.py"
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
RESOURCES = {"small": {"memory": 30e3, "threads": 1}, "large": {"memory": 64e6, "threads": 3}}


@pytest.fixture(scope="module")
def recipe():
    return runpy.run_path(str(EXAMPLE))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    common = {**LOOPBACK, "nthreads": 1, "local_directory": str(tmp_path_factory.mktemp("dask"))}
    workers = {
        name: {"cls": Nanny, "options": {**common, "resources": resources}}
        for name, resources in RESOURCES.items()
    }
    scheduler = {"cls": Scheduler, "options": LOOPBACK}
    with SpecCluster(workers, scheduler) as cluster, Client(cluster) as client:
        client.wait_for_workers(2, timeout=60)
        yield client


def test_each_worker_keeps_to_its_own_limits(client, recipe):
    pair = ("ACGT" * 5000, "AGT" * 5000)
    task = partial(recipe["align_chunk"], [pair], {})
    large = client.submit(task, workers="large", pure=False).result()
    assert (large, large[0].stats.threads) == ([cl.align(*pair)], 3)
    with pytest.raises(cl.BudgetError, match="memory is 30.0 kB") as refusal:
        client.submit(task, workers="small", pure=False).result()
    assert refusal.value.needed > 30_000


def test_pairs_are_read_only_a_little_ahead(client, recipe):
    pairs = iter([("A", "A")] * 100)
    assert next(recipe["align_across"](client, pairs, chunk=5, in_flight=3)).cigar == "1="
    assert len(list(pairs)) == 85


def test_a_matrix_in_blocks_is_the_matrix(client, recipe, tmp_path):
    words = [read[: len(read) % 23] for _, read in recipe["made_up_pairs"](50)]
    found = recipe["cdist_across"](client, cl.edit_distance, words, block=16, in_flight=3)
    assert found.dtype == np.int64
    assert np.array_equal(found, cl.cdist(cl.edit_distance, words))

    series = np.random.default_rng(0).normal(size=(21, 10))
    out = np.memmap(tmp_path / "costs", np.float64, "w+", shape=(21, 5))
    recipe["cdist_across"](client, cl.dtw_cost, series, series[:5], block=4, out=out, window=2)
    assert np.array_equal(out, cl.cdist(cl.dtw_cost, series, series[:5], window=2))


def test_the_example_runs(client):
    command = [sys.executable, EXAMPLE, client.scheduler.address]
    assert subprocess.check_output(command, text=True, timeout=100).startswith("2000 alignments")


def test_a_lost_worker_loses_no_alignment(client, recipe, tmp_path):
    def die_once(done, total):
        """Ends a worker's process inside `align_many`, once some chunks are finished."""
        with open(tmp_path / "calls", "a") as calls:
            print(os.getpid(), file=calls)
        if len((tmp_path / "calls").read_text().split()) >= 10:
            try:
                (tmp_path / "lost").touch(exist_ok=False)
            except FileExistsError:
                return
            os._exit(1)

    pairs = list(recipe["made_up_pairs"](1010))
    before = set(client.nthreads())
    options = {"chunk": 25, "in_flight": 16, "mode": "local", "progress": die_once}
    found = list(recipe["align_across"](client, pairs, **options))
    assert len(before - set(client.nthreads())) == 1
    assert found == cl.align_many(*zip(*pairs, strict=True), mode="local")
