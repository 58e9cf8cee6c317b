"""Checks that each family's time and memory grow as its page says, at ten times the usual size.

Time may grow up to twice as much as the page's bound, since the larger input leaves the caches,
and the minimum budget a quarter more.
"""

import argparse
import dataclasses
import math
from collections.abc import Callable
from functools import partial

import crestline as cl
import harness
import markdown
import numpy as np
from timing import Side, in_own_process, race
from workloads import dp

TIME_SLACK, MEMORY_SLACK = 2, 1.25
HEADS = [
    "call",
    "usual size",
    "time",
    "at 10×",
    "grows by",
    "its page allows",
    "minimum budget",
    "grows by",
    "its page allows",
    "peak MB, usual / 10×",
    "holds",
]
# A bound by its name, as a function of the size.
BOUNDS = {
    "1": lambda n: 1,
    "log n": math.log,
    "n": lambda n: n,
    "n log n": lambda n: n * math.log(n),
    "n²": lambda n: n**2,
    "n² log n": lambda n: n**2 * math.log(n),
    # Held and Karp's, with n as the number of subsets.
    "n log² n": lambda n: n * math.log(n) ** 2,
    "n √log n": lambda n: n * math.sqrt(math.log(n)),
}


@dataclasses.dataclass
class Family:
    call: str
    page: str
    size: int
    time: str
    """The page's bound on time, and below on the minimum budget, with all else fixed."""
    memory: str
    make: Callable
    """`(rng, size) -> solve`, which takes `memory`."""
    factor: int = 10


def on_pair(solver, rate, **options):
    return lambda rng, n: partial(solver, *harness.text_pair(rng, n, rate), **options)


def on_walks(**options):
    return lambda rng, n: partial(cl.dtw, *harness.walks(rng, 2, n), **options)


def on_symbols(method, states):
    def make(rng, n):
        model = cl.hmm.Model(*harness.hmm_tables(rng, states, 4))
        return partial(getattr(model, method), rng.integers(4, size=n))

    return make


def search(rng, n):
    return partial(cl.find, *harness.read_in_text(rng, n, 24, 0.04), cutoff=4)


def all_words(rng, n):
    words = [harness.text_pair(rng, 12, None, harness.LOWER_CASE)[0] for _ in range(n)]
    return partial(cl.cdist, cl.edit_distance, words, words[::-1], dtype=np.int32)


def changes(rng, n):
    x, penalty = harness.noisy_steps(rng, n, 5)
    return partial(cl.changepoints, x, penalty=penalty)


def post_office(rng, n):
    villages = cl.costs.AbsoluteError(np.sort(rng.random(n)))
    return partial(cl.segment, villages, penalty=n / 40_000)


def best_path(rng, n):
    sources, targets, weights = harness.layered_edges(rng, n // 100)
    return partial(cl.Dag(sources, targets, weights).best_path, 0, int(targets[-1]))


def tour(rng, subsets):
    cities = round(math.log2(subsets))
    return partial(cl.hamiltonian_path, rng.random((cities, cities)))


def ladder(rng, n):
    edges = np.concatenate([np.arange(n - step)[:, None] + [0, step] for step in (1, 8)])
    unary, pairwise = rng.random((n, 2)), rng.random((2, 2))
    return partial(cl.best_labeling, unary, edges, pairwise)


def coins(_, n):
    def edges(amount):
        return [(amount - coin, 1) for coin in (2, 5) if coin <= amount]

    return partial(cl.trace, n, edges, reach=5, semiring="min-plus", source=0)


# fmt: off
FAMILIES = {
    "align-unrelated": Family("`align`, unrelated", "alignment", 30_000, "n²", "n",
        on_pair(cl.align, None)),
    "align-1%": Family("`align`, 1%", "alignment", 100_000, "n²", "n", on_pair(cl.align, 0.01)),
    "align-band": Family("`align`, `band=500`", "alignment", 100_000, "n", "1",
        on_pair(cl.align, None, band=500)),
    "gaps": Family("`align`, a concave gap cost", "gaps", 500, "n² log n", "n²",
        on_pair(cl.align, 0.1, gap=lambda length: 4 + 2 * math.log(length))),
    "ensemble": Family("`centroid_alignment`", "ensemble", 1000, "n²", "n log n",
        on_pair(cl.centroid_alignment, 0.1)),
    "script": Family("`edit_script`, 10%", "edit", 100_000, "n²", "n",
        on_pair(cl.edit_script, 0.1)),
    "find": Family("`find`, 24 letters", "edit", 5_000_000, "n", "1", search),
    "lcs": Family("`lcs`, unrelated", "lcs", 100_000, "n²", "n", on_pair(cl.lcs, None)),
    "cdist": Family("`cdist` of words", "batches", 1000, "n²", "1", all_words),
    "dtw": Family("`dtw`", "dtw", 10_000, "n²", "n", on_walks()),
    "dtw-window": Family("`dtw`, `window=1000`", "dtw", 200_000, "n", "1", on_walks(window=1000)),
    "ctc": Family("`ctc_align`, 5 frames a token", "ctc", 50_000, "n²", "n",
        lambda rng, n: partial(cl.ctc_align, *harness.utterance(rng, n, n // 5, 32))),
    "viterbi": Family("`viterbi`, 8 states", "hmm", 10**6, "n", "log n", on_symbols("viterbi", 8)),
    "posteriors": Family("`posteriors`, 64 states", "hmm", 10**5, "n", "log n",
        on_symbols("posteriors", 64)),
    "cluster": Family("`cluster`, k = 16", "cluster", 10**6, "n log n", "n",
        lambda rng, n: partial(cl.cluster, harness.mixture(rng, n), 16)),
    "changepoints": Family("`changepoints`, 5 segments", "changepoints", 50_000, "n log n", "n",
        changes),
    "segment": Family("`segment`, 100 post offices", "segment", 2_000_000, "n log n", "n",
        post_office),
    "lis": Family("`lis`", "lis", 10**7, "n log n", "1",
        lambda rng, n: partial(cl.lis, rng.integers(2**62, size=n))),
    "alphabetic-tree": Family("`alphabetic_tree`", "trees", 10**6, "n log n", "n",
        lambda rng, n: partial(cl.alphabetic_tree, rng.integers(1, 1000, n))),
    "search-tree": Family("`search_tree`", "trees", 1000, "n²", "n²",
        lambda rng, n: partial(cl.search_tree, rng.integers(1, 1000, n))),
    "dag": Family("`best_path`, layers of 100", "graphs", 10**6, "n", "log n", best_path),
    "hamiltonian": Family("`hamiltonian_path`, n subsets, at 8×", "graphs", 2**18,
        "n log² n", "n √log n", tour, factor=8),
    "labeling": Family("`best_labeling`, width 8", "graphs", 20_000, "n", "n", ladder),
    "trace": Family("`trace`, in Python", "recurrences", 10**5, "n", "log n", coins),
    "dp-grid": Family("`dp`, Fréchet distance", "dp", 9000, "n²", "n",
        lambda rng, n: partial(dp.solve_frechet, *harness.walks(rng, 2, n, 2))),
    "dp-rows": Family("`dp`, knapsack of 1,000 items", "dp", 10**6, "n", "n",
        lambda rng, n: partial(dp.solve_knapsack, *dp.items(rng, 1000, n))),
}
# fmt: on


def least_budget(solve):
    try:
        solve(memory=0)
    except cl.BudgetError as error:
        return error.needed
    return 0


def measure_size(solve, seconds):
    side = Side(lambda: solve() is None)
    race({"ours": side}, seconds)
    return {"seconds": side.seconds, "peak": side.peak, "least": least_budget(solve)}


def measure(name, seed=1, scale=1.0, seconds=0.2):
    family = FAMILIES[name]
    size = harness.scaled(family.size, scale)
    usual, large = (
        measure_size(family.make(np.random.default_rng(seed), n), seconds)
        for n in (size, family.factor * size)
    )
    return {"name": name, "size": size, "usual": usual, "large": large}


def growth(result, quantity):
    """The factor measured, and the factor that the page's bound allows."""
    family, size = FAMILIES[result["name"]], result["size"]
    bound = BOUNDS[family.time if quantity == "seconds" else family.memory]
    usual, large = result["usual"][quantity], result["large"][quantity]
    measured = large / usual if usual else math.inf if large else 1
    return measured, bound(family.factor * size) / bound(size)


def excesses(result):
    """What grew more than its page says."""
    checks = [("time", "seconds", TIME_SLACK), ("memory", "least", MEMORY_SLACK)]
    factors = ((name, slack, *growth(result, quantity)) for name, quantity, slack in checks)
    return [name for name, slack, measured, allowed in factors if measured > slack * allowed]


def describe(result):
    family, usual, large = FAMILIES[result["name"]], result["usual"], result["large"]
    (time, time_allowed), (memory, memory_allowed) = (
        map(markdown.figure, growth(result, quantity)) for quantity in ("seconds", "least")
    )
    return [
        f"[{family.call}]({family.page}.md)",
        f"{result['size']:,}",
        markdown.duration(usual["seconds"]),
        markdown.duration(large["seconds"]),
        time,
        f"{time_allowed} ({family.time})",
        f"{markdown.figure(usual['least'] / 1e3)} kB",
        memory,
        f"{memory_allowed} ({family.memory})",
        f"{markdown.megabytes(usual['peak'])} / {markdown.megabytes(large['peak'])}",
        f"**not in {' or '.join(excess)}**" if (excess := excesses(result)) else "yes",
    ]


def run(names, results, *options):
    """Measures and prints each family that the mapping `results` lacks."""
    print(markdown.heading(HEADS), flush=True)
    for name in names:
        if name not in results:
            results[name] = in_own_process(measure, name, *options)
        print(markdown.line(describe(results[name])), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "families", nargs="*", help=f"by default all: {' '.join(FAMILIES)}".replace("%", "%%")
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1.0, help="factor on the usual size")
    options, results = parser.parse_args(), {}
    if unknown := set(options.families) - FAMILIES.keys():
        parser.error(f"no such family: {', '.join(sorted(unknown))}")
    run(options.families or FAMILIES, results, options.seed, options.scale)
    if exceeding := [name for name, result in results.items() if excesses(result)]:
        raise SystemExit(f"grew too fast: {', '.join(exceeding)}")


if __name__ == "__main__":
    main()
