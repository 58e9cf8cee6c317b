"""Prints crestline's speed beside the fastest exact peer of each workload, as a Markdown table.

A ratio is the peer's best wall time over ours, both through Python. Each row runs in a process of
its own, and fails unless all sides reach the same optimum.
"""

import argparse
import fnmatch

import markdown
import numpy as np
from harness import WORKLOADS
from timing import Side, environment, in_own_process, race
from workloads import GROUPS, QUICK

SECONDS = 0.25
WARM_UP_SCALE = 0.01
TWO_THREADS = {"CRESTLINE_THREADS": "2"}
# Set in the environment, so that every call is the plain one that a user would write.
OUR_SETTINGS = {
    "two threads": TWO_THREADS,
    "one thread": {"CRESTLINE_THREADS": "1"},
    "no SIMD": TWO_THREADS | {"CRESTLINE_SIMD": "scalar"},
}
HEADS = [
    "row",
    "what",
    "fastest peer",
    "its time",
    "our time",
    "ratio",
    "on 1 thread",
    "peak MB, peer / ours",
    "no SIMD",
    "path",
]


def select(patterns):
    """The names of the rows that any pattern picks, in the table's order; all for no pattern."""
    names = [name for group in GROUPS for name in WORKLOADS if WORKLOADS[name].group == group]
    chosen = set() if patterns else set(names)
    for pattern in patterns:
        if pattern == "quick":
            found = QUICK
        elif pattern in GROUPS:
            found = [name for name in names if WORKLOADS[name].group == pattern]
        else:
            found = fnmatch.filter(names, pattern) or [name for name in names if pattern in name]
        if not found:
            raise ValueError(f"no row matches {pattern!r}; --list shows the rows")
        chosen.update(found)
    return sorted(chosen, key=names.index)


def sides_of(case, with_peers):
    """Every side that can run here, and the names of the peers that are not installed."""
    sides = {name: Side(case.ours, settings) for name, settings in OUR_SETTINGS.items()}
    if case.score:
        sides["score alone"] = Side(case.score, TWO_THREADS)
    missing = []
    for name, set_up in (case.peers | case.parallel_peers).items() if with_peers else ():
        try:
            sides[name] = Side(set_up(), is_peer=True)
        except ImportError:
            missing.append(name)
    return sides, missing


def measure(name, seed=1, scale=1.0, seconds=SECONDS, with_peers=True):
    """Runs a row, and returns what `describe` needs."""
    make = WORKLOADS[name].make
    # A small case first, so that imports and compiling count as neither time nor memory.
    small = make(np.random.default_rng(seed), min(scale, WARM_UP_SCALE))
    for side in sides_of(small, with_peers)[0].values():
        with environment(side.environment):
            side.call()
    case = make(np.random.default_rng(seed), scale)
    sides, missing = sides_of(case, with_peers)
    race(sides, seconds)
    return {
        "name": name,
        "seconds": {name: side.seconds for name, side in sides.items()},
        "peak": {name: side.peak for name, side in sides.items()},
        "peers": [name for name, side in sides.items() if side.is_peer],
        "parallel": list(case.parallel_peers),
        "missing": missing,
    }


def fastest_peer(result, threads=2):
    allowed = (name for name in result["peers"] if threads > 1 or name not in result["parallel"])
    return min(allowed, key=result["seconds"].get, default=None)


def ratio(result, threads=2):
    peer, seconds = fastest_peer(result, threads), result["seconds"]
    return seconds[peer] / seconds["two threads" if threads > 1 else "one thread"] if peer else None


def cost_of_no_simd(result):
    return result["seconds"]["no SIMD"] / result["seconds"]["two threads"]


def price_of_path(result):
    seconds = result["seconds"]
    return seconds["two threads"] / seconds["score alone"] if "score alone" in seconds else None


def describe(result):
    """The cells under `HEADS`. With no peer, our time on one thread stands in for its ratio."""
    peer, seconds, peak = fastest_peer(result), result["seconds"], result["peak"]
    missing = f" (not installed: {'; '.join(result['missing'])})" if result["missing"] else ""
    return [
        result["name"],
        WORKLOADS[result["name"]].description,
        (peer or "–") + missing,
        markdown.duration(seconds.get(peer)),
        markdown.duration(seconds["two threads"]),
        f"**{markdown.figure(ratio(result))}**" if peer else "–",
        markdown.figure(ratio(result, 1)) if peer else markdown.duration(seconds["one thread"]),
        f"{markdown.megabytes(peak.get(peer))} / {markdown.megabytes(peak['two threads'])}",
        markdown.figure(cost_of_no_simd(result)),
        markdown.figure(price_of_path(result)),
    ]


def run(names, results, *options):
    """Measures and prints each row that the mapping `results` lacks. Returns those that failed."""
    print(markdown.heading(HEADS), flush=True)
    failed = []
    for name in names:
        try:
            if name not in results:
                results[name] = in_own_process(measure, name, *options)
            cells = describe(results[name])
        except Exception as error:
            failed.append(name)
            cells = [name, f"failed: {error!r}"]
        print(markdown.line(cells), flush=True)
    return failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows", nargs="*", help=f"names, parts of names, patterns, quick, or {', '.join(GROUPS)}"
    )
    parser.add_argument("--list", action="store_true", help="name the rows, and run none")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1.0, help="factor on the inputs' size")
    parser.add_argument(
        "--seconds", type=float, default=SECONDS, help="time spent on each side; 0 for one call"
    )
    parser.add_argument("--no-peer", action="store_true", help="time crestline alone")
    options = parser.parse_args()
    try:
        names = select(options.rows)
    except ValueError as error:
        parser.error(str(error))
    if options.list:
        for name in names:
            print(f"{WORKLOADS[name].group:9}{name:26}{WORKLOADS[name].description}")
    elif failed := run(
        names, {}, options.seed, options.scale, options.seconds, not options.no_peer
    ):
        raise SystemExit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
