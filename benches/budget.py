"""Times a few solvers under budgets from their minimum to 64 MB, against their default."""

import argparse
import time
from functools import partial

import crestline as cl
import markdown
import numpy as np
from growth import least_budget, on_pair, on_walks
from harness import scaled

HEADS = ["workload", "minimum budget", "slowdown there"]
BUDGETS, TURNS = 7, 3
PROBLEMS = {
    "align, DNA 100k, unrelated": (on_pair(cl.align, None), 100_000),
    "align, DNA 100k, 10%": (on_pair(cl.align, 0.1), 100_000),
    "align, DNA 100k, 1%": (on_pair(cl.align, 0.01), 100_000),
    "edit_script, DNA 1M, 5%": (on_pair(cl.edit_script, 0.05), 10**6),
    "dtw, random walks of 30k": (on_walks(), 30_000),
}


def seconds(solve):
    start = time.perf_counter()
    solve()
    return time.perf_counter() - start


def slowdown(solve, baseline):
    """The machine's speed drifts, so each run is compared with its neighbour."""
    return float(np.median([seconds(solve) / seconds(baseline) for _ in range(TURNS)]))


def measure(name, seed=1, scale=1.0):
    make, size = PROBLEMS[name]
    solve = make(np.random.default_rng(seed), scaled(size, scale))
    budgets = [round(b) for b in np.geomspace(max(least_budget(solve), 1), 64e6, BUDGETS)]
    slowdowns = [slowdown(partial(solve, memory=memory), solve) for memory in budgets]
    return {"name": name, "budgets": budgets, "slowdowns": slowdowns}


def describe(result):
    least = f"{markdown.figure(result['budgets'][0] / 1e6)} MB"
    return [result["name"], least, markdown.figure(result["slowdowns"][0])]


def run(results, *options):
    """Measures and prints each problem that the mapping `results` lacks."""
    print(markdown.heading(HEADS), flush=True)
    for name in PROBLEMS:
        if name not in results:
            results[name] = measure(name, *options)
        print(markdown.line(describe(results[name])), flush=True)


def draw(results, path):
    from matplotlib import rc_context, ticker
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    ax = figure.subplots()
    for result in results:
        megabytes = np.divide(result["budgets"], 1e6)
        ax.plot(megabytes, result["slowdowns"], marker="o", label=result["name"])
    ax.set(
        xscale="log", yscale="log", xlabel="memory, MB", ylabel="time over that with memory=None"
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    ax.grid(alpha=0.3)
    ax.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", help="a file to draw the slowdowns in")
    options, results = parser.parse_args(), {}
    run(results)
    if options.picture:
        draw(results.values(), options.picture)


if __name__ == "__main__":
    main()
