"""Prints crestline's speed beside the fastest exact peer of each workload, as a Markdown table.

A ratio is the peer's best wall time over ours, both through Python and both giving the full path.
Each row runs in a process of its own, and fails unless both sides reach the same optimum.
"""

import argparse
import importlib
import math
import multiprocessing
import pkgutil
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from harness import WORKLOADS, Unavailable
from resident import added_peak

for module in pkgutil.iter_modules([str(Path(__file__).with_name("workloads"))]):
    importlib.import_module(f"workloads.{module.name}")
WORKLOADS.sort(key=lambda workload: workload.row)


def measure(side):
    """The optimum, and the seconds that it took."""
    start = time.perf_counter()
    optimum = side()
    return optimum, time.perf_counter() - start


def run_row(index, options):
    workload = WORKLOADS[index]
    try:
        case = workload.make(np.random.default_rng(options.seed), options.scale)
    except Unavailable as reason:
        return f"| {workload.row} | {workload.name} | skipped: {reason} |"
    sides = {"ours": case.ours, "single": partial(case.ours, threads=1), "peer": case.peer}
    if options.no_peer:
        del sides["peer"]
    best, peak, optima = {}, {}, {}
    for name, side in sides.items():
        with added_peak() as added:
            optima[name], best[name] = measure(side)
        peak[name] = added.bytes
    for name, optimum in optima.items():
        same = np.allclose(optimum, optima["ours"], rtol=1e-9, atol=0)
        assert same, f"{workload.name}: {name} found {optimum}, against {optima['ours']}"
    # In turns, so that a slow spell of the machine meets every side.
    for turn in range(1, 4):
        for name, side in sides.items():
            spent = 0.0
            while spent < options.seconds / 3 and (
                spent or turn * best[name] < 2 * options.seconds
            ):
                seconds = measure(side)[1]
                best[name] = min(best[name], seconds)
                spent += seconds
    peer = best.get("peer", math.nan)
    cells = [
        workload.row,
        workload.name,
        workload.peer,
        duration(peer),
        duration(best["ours"]),
        ratio(peer / best["ours"]),
        ratio(peer / best["single"]) if "peer" in best else duration(best["single"]),
        workload.floor or "",
        workload.target or "",
        f"{peak.get('peer', math.nan) / 1e6:.1f}",
        f"{peak['ours'] / 1e6:.1f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def ratio(value):
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="row numbers, or parts of workloads' names")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1.0, help="factor on the inputs' size")
    parser.add_argument("--seconds", type=float, default=1.0, help="time spent on each side")
    parser.add_argument("--no-peer", action="store_true", help="time crestline alone")
    options = parser.parse_args()
    heads = "row,workload,peer,peer's time,our time,ratio,on 1 thread,floor,target,peer's MB,our MB"
    print(f"| {heads.replace(',', ' | ')} |\n{'|---' * 11}|", flush=True)
    for index, workload in enumerate(WORKLOADS):
        chosen = (
            int(r) == workload.row if r.isdigit() else r in workload.name for r in options.rows
        )
        if not options.rows or any(chosen):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                print(process.submit(run_row, index, options).result(), flush=True)


if __name__ == "__main__":
    main()
