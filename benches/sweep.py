"""Races `align` and `edit_script` on DNA, over a grid of lengths and divergences.

A side's time in a cell is forecast as 100 times its time at a tenth of the length. It is left out
if that is over --limit, and a peer also if that is over 0.1 s and 4 times the best peer's forecast.
A peer that keeps its whole table is left out where the table would pass 2 GB.
"""

import argparse
import itertools
import math
from functools import partial

import aligners
import crestline as cl
import markdown
import numpy as np
from harness import text_pair
from timing import Side, race

OURS = "crestline"
LENGTHS = [10**power for power in range(2, 7)]
DIVERGENCES = "0 0.01 0.03 0.1 0.3 1 2 3 5 10 15 20 30 50 unrelated".split()  # noqa: SIM905
LIMIT, SECONDS = 10.0, 0.05
# Short pairs come in numbers, since one pair's few errors would be down to luck.
LETTERS_IN_A_CELL = 20_000
ALWAYS_RUN_UP_TO = 1000
LARGEST_TABLE = 2e9
HEADS = [
    "solver",
    "length",
    "divergence, %",
    "method",
    "our time",
    "best peer",
    "its time",
    "ratio",
]


def _align(a, b):
    found = cl.align(a, b)
    return found.cigar and found.score


def _edit_script(a, b):
    found = cl.edit_script(a, b)
    return found.cigar and found.distance


SOLVERS = {"align": (_align, aligners.AFFINE), "edit_script": (_edit_script, aligners.EDIT)}


def cell_name(solver, length, divergence):
    return f"{solver}-{length}-{divergence}"


CELLS = [cell_name(*place) for place in itertools.product(SOLVERS, LENGTHS, DIVERGENCES)]


def table_bytes(peer, length, penalty):
    if peer.startswith("parasail"):
        return 4 * length**2
    return 4 * penalty**2 if peer == "pywfa" else 0


def solve_each(solve, pairs):
    return [solve(a, b) for a, b in pairs]


class Sweep:
    """Measures cells on demand, and keeps them in the mapping `cells`."""

    def __init__(self, cells, *, seed=1, seconds=SECONDS, limit=LIMIT, peers=True):
        self.cells, self.seed, self.seconds = cells, seed, seconds
        self.limit, self.peers = limit, peers

    def cell(self, solver, length, divergence):
        key = cell_name(solver, length, divergence)
        if key not in self.cells:
            place = {"solver": solver, "length": length, "divergence": divergence}
            self.cells[key] = place | self._measure(solver, length, divergence)
        return self.cells[key]

    def _entrants(self, solver, length, divergence):
        """The sides that are worth running, and the penalty to expect."""
        if length <= ALWAYS_RUN_UP_TO:
            return [OURS, *(SOLVERS[solver][1] if self.peers else ())], 0
        shorter = self.cell(solver, length // 10, divergence)
        forecasts = {name: 100 * seconds for name, seconds in shorter["seconds"].items()}
        best = min((time for name, time in forecasts.items() if name != OURS), default=0)
        peer_limit = min(self.limit, max(0.1, 4 * best))
        names = [n for n, t in forecasts.items() if t <= (self.limit if n == OURS else peer_limit)]
        return names, 10 * shorter["penalty"]

    def _measure(self, solver, length, divergence):
        cell = {"seconds": {}, "method": "", "penalty": 0, "missing": []}
        names, penalty = self._entrants(solver, length, divergence)
        if OURS not in names:
            return cell
        rng = np.random.default_rng([self.seed, length])
        rate = None if divergence == "unrelated" else float(divergence) / 100
        pairs = [text_pair(rng, length, rate) for _ in range(max(1, LETTERS_IN_A_CELL // length))]
        ours, peers = SOLVERS[solver]
        sides = {OURS: Side(partial(solve_each, ours, pairs))}
        for name in names:
            if name != OURS and table_bytes(name, length, penalty) <= LARGEST_TABLE:
                try:
                    sides[name] = Side(partial(solve_each, peers[name](), pairs), is_peer=True)
                except ImportError:
                    cell["missing"].append(name)
        race(sides, self.seconds)
        cell["seconds"] = {name: side.seconds / len(pairs) for name, side in sides.items()}
        # Slow cells are not solved again for the name of their method.
        if sides[OURS].seconds < 0.5:
            a, b = pairs[0]
            found = getattr(cl, solver)(a, b)
            cell["method"] = found.stats.method
            cell["penalty"] = len(a) + len(b) - found.score if solver == "align" else found.distance
        else:
            cell["penalty"] = penalty
        return cell

    def run(self, solvers=SOLVERS, lengths=LENGTHS, divergences=DIVERGENCES):
        """Prints each cell as it is measured, and returns them all."""
        print(markdown.heading(HEADS))
        cells = []
        for solver in solvers:
            for length in lengths:
                for divergence in divergences:
                    cells.append(self.cell(solver, length, divergence))
                    print(markdown.line(describe(cells[-1])), flush=True)
        if missing := missing_peers(cells):
            print(f"\nNot installed: {', '.join(missing)}.")
        return cells


def missing_peers(cells):
    return sorted({name for cell in cells for name in cell["missing"]})


def best_peer(cell):
    return min(cell["seconds"].keys() - {OURS}, key=cell["seconds"].get, default=None)


def ratio(cell):
    peer = best_peer(cell)
    return cell["seconds"][peer] / cell["seconds"][OURS] if peer else math.nan


def describe(cell):
    peer, seconds = best_peer(cell), cell["seconds"]
    return [
        f"`{cell['solver']}`",
        f"{cell['length']:,}",
        cell["divergence"],
        cell["method"],
        markdown.duration(seconds.get(OURS)),
        peer or "–",
        markdown.duration(seconds.get(peer)),
        markdown.figure(ratio(cell)),
    ]


def draw(cells, path):
    """A column for each solver: the ratios above, and our time against divergence below."""
    from matplotlib.figure import Figure

    solvers, lengths, divergences = (
        list(dict.fromkeys(cell[axis] for cell in cells))
        for axis in ("solver", "length", "divergence")
    )
    found = {(cell["solver"], cell["length"], cell["divergence"]): cell for cell in cells}
    figure = Figure(figsize=(6.5 * len(solvers), 7.5), layout="constrained")
    axes = figure.subplots(2, len(solvers), squeeze=False, sharex=True, height_ratios=(2, 3))
    for solver, (above, below) in zip(solvers, axes.T, strict=True):
        rows = [[found.get((solver, n, d), {"seconds": {}}) for d in divergences] for n in lengths]
        ratios = np.array([[ratio(cell) for cell in row] for row in rows])
        above.set(title=f"{solver}: the best peer's time over ours", facecolor="0.85")
        above.imshow(np.log10(ratios), "RdBu", vmin=-2, vmax=2, aspect="auto", origin="lower")
        above.set_yticks(range(len(lengths)), [f"{length:,}" for length in lengths])
        for (y, x), value in np.ndenumerate(ratios):
            colour = "white" if value > 15 else "darkred" if value < 1 else "black"
            above.text(x, y, markdown.figure(value), ha="center", va="center", c=colour, size=9)
        for length, row in zip(lengths, rows, strict=True):
            ours = [cell["seconds"].get(OURS, math.nan) for cell in row]
            theirs = [cell["seconds"].get(best_peer(cell), math.nan) for cell in row]
            (line,) = below.plot(ours, marker="o", markersize=4, label=f"{length:,}")
            below.plot(theirs, ":", color=line.get_color())
        below.set(
            title="our time, and the best peer's dotted", xlabel="divergence, %", yscale="log"
        )
        below.set_xticks(range(len(divergences)), divergences, rotation=45)
        below.grid(alpha=0.3)
    axes[0, 0].set_ylabel("length")
    axes[1, 0].set_ylabel("seconds a pair")
    handles, labels = axes[1, 0].get_legend_handles_labels()
    figure.legend(handles, labels, title="length", loc="outside lower center", ncols=len(lengths))
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--lengths", nargs="+", type=lambda n: int(float(n)), default=LENGTHS)
    parser.add_argument(
        "--divergences", nargs="+", default=DIVERGENCES, help="in percent, or 'unrelated'"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=SECONDS, help="time spent on each side")
    parser.add_argument("--limit", type=float, default=LIMIT, help="longest call, in seconds")
    parser.add_argument("--no-peer", action="store_true", help="time crestline alone")
    parser.add_argument("--picture", help="a file to draw the sweep in")
    options = parser.parse_args()
    sweep = Sweep(
        {},
        seed=options.seed,
        seconds=options.seconds,
        limit=options.limit,
        peers=not options.no_peer,
    )
    cells = sweep.run(options.solvers, options.lengths, options.divergences)
    if options.picture:
        draw(cells, options.picture)


if __name__ == "__main__":
    main()
