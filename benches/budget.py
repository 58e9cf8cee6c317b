"""Time against the memory budget, as docs/budget.svg, and the path's price over the score alone."""

import time
from functools import partial
from pathlib import Path

import crestline as cl
import matplotlib
import numpy as np
from harness import text_pair
from matplotlib import pyplot

rng = np.random.default_rng(1)
unrelated, similar, long, close = (
    text_pair(rng, length, rate)
    for length, rate in [(1e5, None), (1e5, 0.1), (1e6, 0.05), (1e5, 0.01)]
)
walks = rng.normal(size=(2, 30_000)).cumsum(axis=1)
# Each with its path solver, its score solver and their input.
PROBLEMS = {
    "align, DNA 100k, unrelated": (cl.align, cl.align_score, unrelated),
    "align, DNA 100k, 10%": (cl.align, cl.align_score, similar),
    "align, DNA 100k, 1%": (cl.align, cl.align_score, close),
    "edit_script, DNA 1M, 5%": (cl.edit_script, cl.edit_distance, long),
    "dtw, random walks of 30k": (cl.dtw, cl.dtw_cost, walks),
}


def seconds(solve):
    start = time.perf_counter()
    solve()
    return time.perf_counter() - start


def slowdown(solve, baseline, turns):
    """The machine's speed drifts, so each run is compared with its neighbour."""
    return np.median([seconds(solve) / seconds(baseline) for _ in range(turns)])


def main():
    matplotlib.use("Agg")
    matplotlib.rcParams["svg.fonttype"] = "none"
    figure, ax = pyplot.subplots(figsize=(7, 4), layout="constrained")
    print(
        "| workload | path over score alone | least budget | slowdown there |\n" + "|---" * 4 + "|"
    )
    for name, (path_solver, score_solver, inputs) in PROBLEMS.items():
        solve = partial(path_solver, *inputs)
        price = slowdown(solve, partial(score_solver, *inputs), 21)
        try:
            solve(memory=0)
        except cl.BudgetError as error:
            budgets = np.geomspace(error.needed, 64e6, 9).round()
        slowdowns = [slowdown(partial(solve, memory=memory), solve, 5) for memory in budgets]
        ax.plot(budgets / 1e6, slowdowns, marker="o", label=name)
        print(f"| {name} | {price:.2f} | {budgets[0] / 1e6:.1f} MB | {slowdowns[0]:.1f} |")
    ax.set(
        xscale="log", yscale="log", xlabel="memory, MB", ylabel="time over that with memory=None"
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(Path(__file__).parent.parent / "docs" / "budget.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
