"""The benchmark's scripts, on small inputs and with whichever peers are installed."""

import shutil
import sys

import budget
import growth
import peers
import publish
import pytest
import sweep
from harness import WORKLOADS
from support import ROOT
from timing import Side, race
from workloads import GROUPS, QUICK

SMALL = {"scale": 0.01, "seconds": 0}


@pytest.mark.parametrize(
    "name", ["script-real-operons", "cdist-words", "dtw-20k-window-5", "calls-lis-100"]
)
def test_a_row_races_its_peers(name):
    result = peers.measure(name, **SMALL)
    assert peers.fastest_peer(result, threads=1) in result["peers"]
    assert len(peers.describe(result)) == len(peers.HEADS)


def test_our_side_of_every_row_runs():
    for name in WORKLOADS:
        assert peers.measure(name, with_peers=False, **SMALL)["peers"] == []


def test_a_missing_peer_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "edlib", None)
    result = peers.measure("cutoff-2k-k20", **SMALL)
    assert "rapidfuzz (not installed: edlib)" in peers.describe(result)


def test_a_peer_on_two_threads_races_only_our_two():
    seconds = {"two threads": 1, "one thread": 2, "plain": 8, "parallel": 3}
    result = {"seconds": seconds, "peers": ["plain", "parallel"], "parallel": ["parallel"]}
    assert (peers.ratio(result), peers.ratio(result, threads=1)) == (3, 4)


def test_sides_must_reach_the_same_optimum():
    with pytest.raises(ValueError, match="peer found"):
        race({"ours": Side(lambda: [1, 2]), "peer": Side(lambda: [1, 3])}, 0)


def test_rows_go_by_name_group_or_pattern():
    assert sorted(peers.select([])) == sorted(peers.select(list(GROUPS))) == sorted(WORKLOADS)
    assert sorted(peers.select(["quick"])) == sorted(QUICK)
    assert peers.select(["lis-1*M", "seam"]) == ["own-seam-4K", "lis-10M"]
    assert peers.select(["post-office-2M"]) == ["post-office-2M"]
    with pytest.raises(ValueError, match="no row matches 'nothing'"):
        peers.select(["nothing"])


def test_the_sweep_leaves_out_what_it_forecasts_to_be_slow():
    seconds = {sweep.OURS: 0.01, "rapidfuzz": 0.01, "rapidfuzz hinted": 0.05}
    cells = {"edit_script-1000-1": {"seconds": seconds, "penalty": 10}}
    for limit, sides in (10, {sweep.OURS, "rapidfuzz"}), (0.5, set()):
        cell = sweep.Sweep(dict(cells), seconds=0, limit=limit).cell("edit_script", 10_000, "1")
        assert cell["seconds"].keys() == sides


def test_growth_past_the_bound_is_reported():
    usual, large = {"seconds": 1, "least": 100}, {"seconds": 100, "least": 100}
    result = {"size": 1000, "usual": usual, "large": large}
    assert growth.excesses(result | {"name": "dtw"}) == []
    assert growth.excesses(result | {"name": "dtw-window"}) == ["time"]


def test_saved_results_fill_the_page(tmp_path, monkeypatch):
    table, cells, families, budgets = (
        publish.Saved(tmp_path / f"{part}.json") for part in publish.PARTS
    )
    lost = peers.measure("cdist-words", **SMALL)
    lost["seconds"]["two threads"] = 10.0
    table["cdist-words"] = lost
    sweep.Sweep(cells, seconds=0).run(["edit_script"], [100], ["1", "unrelated"])
    families["dtw"] = growth.measure("dtw", **SMALL)
    problem = next(iter(budget.PROBLEMS))
    budgets[problem] = budget.measure(problem, scale=0.01)
    page = tmp_path / "performance.md"
    shutil.copy(ROOT / "docs" / page.name, page)
    folders = ["--results", str(tmp_path), "--docs", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", ["publish.py", "--write-only", *folders])
    publish.main()
    text = page.read_text(encoding="utf-8")
    assert text.count("| cdist-words |") == 2, "in the table, and among the losses"
    assert "Not measured: align-100k-1%" in text
    assert (tmp_path / "sweep.png").exists()
    publish.main()
    assert page.read_text(encoding="utf-8") == text
