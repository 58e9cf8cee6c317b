"""Runs every benchmark, and writes the tables and pictures of docs/performance.md.

Each result is saved as soon as it is measured. The page's text outside its marker comments is kept.
"""

import argparse
import datetime
import fnmatch
import json
import os
import platform
import re
import statistics
from collections import UserDict
from importlib import metadata
from pathlib import Path

import budget
import crestline as cl
import growth
import markdown
import peers
import sweep
from harness import WORKLOADS
from timing import environment
from workloads import GROUPS

ROOT = Path(__file__).parent.parent
PARTS = ["table", "sweep", "growth", "budget"]
PACKAGES = [
    "aeon",
    "biopython",
    "checkpoint-schedules",
    "ckmeans",
    "dtaidistance",
    "edlib",
    "hmmlearn",
    "numba",
    "numpy",
    "parasail",
    "pyopal",
    "pywfa",
    "quicked",
    "rapidfuzz",
    "ruptures",
    "sassy-rs",
    "scipy",
]


class Saved(UserDict):
    """A mapping that is written to a JSON file at each change."""

    def __init__(self, path):
        super().__init__()
        self.path = path
        if path.exists():
            self.data = json.loads(path.read_text())

    def __setitem__(self, key, value):
        self.data[key] = value
        self._write()

    def __delitem__(self, key):
        del self.data[key]
        self._write()

    def _write(self):
        # Through a second file, so that a run cut off here loses nothing.
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".tmp")
        draft.write_text(json.dumps(self.data, indent=1))
        draft.replace(self.path)


def version(package):
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"


def this_machine():
    cpuinfo = Path("/proc/cpuinfo")
    model = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    simd = cl.align("GATTACA" * 100, "GATACA" * 100).stats.simd
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return (
        f"Measured on {datetime.date.today()}, on {os.cpu_count()} cores of "
        f"{model[1] if model else platform.machine()} with the `{simd}` kernels, under "
        f"{platform.system()} and Python {platform.python_version()}.\n\nVersions: {versions}."
    )


def spread(values):
    low, middle, high = map(markdown.figure, (min(values), statistics.median(values), max(values)))
    return f"{low} to {high}, median {middle}"


def summary_section(rows):
    def describe(group):
        chosen = [row for row in rows if group in ("all", WORKLOADS[row["name"]].group)]
        raced = [row for row in chosen if peers.fastest_peer(row, threads=1)]
        return raced and [
            group,
            GROUPS.get(group, ""),
            len(raced),
            spread([peers.ratio(row) for row in raced]),
            spread([peers.ratio(row, threads=1) for row in raced]),
            spread([peers.cost_of_no_simd(row) for row in raced]),
        ]

    heads = ["group", "holds", "rows", "ratio", "on 1 thread", "no SIMD"]
    return markdown.table(heads, filter(None, map(describe, [*GROUPS, "all"])))


def table_section(rows):
    lines, group = [], None
    for row in rows:
        if WORKLOADS[row["name"]].group != group:
            group = WORKLOADS[row["name"]].group
            lines.append([f"**{group}**"] + [""] * (len(peers.HEADS) - 1))
        lines.append(peers.describe(row))
    absent = sorted(WORKLOADS.keys() - {row["name"] for row in rows})
    note = f"\n\nNot measured: {', '.join(absent)}." if absent else ""
    return markdown.table(peers.HEADS, lines) + note


def losses_section(rows):
    lines = []
    for row in rows:
        if peers.fastest_peer(row, threads=1):
            two, one = (peers.ratio(row, threads) for threads in (2, 1))
            if min(two, one) < 1:
                winner = peers.fastest_peer(row, 2 if two < 1 else 1)
                lines.append((two, one, row["name"], winner))
    return markdown.table(
        ["row", "what", "peer", "ratio", "on 1 thread"],
        (
            [name, WORKLOADS[name].description, winner, f"{two:.2f}", f"{one:.2f}"]
            for two, one, name, winner in sorted(lines)
        ),
    )


def sweep_section(cells):
    ratios = [sweep.ratio(cell) for cell in cells if sweep.best_peer(cell)]
    if not ratios:
        return "No peer was installed."
    text = f"Over the {len(ratios)} cells that have a peer, the ratio is {spread(ratios)}."
    if missing := sweep.missing_peers(cells):
        text += f" Not installed: {', '.join(missing)}."
    if lost := [cell for cell in cells if sweep.ratio(cell) < 1]:
        text += f" A peer wins {len(lost)}:\n\n{sweep_losses(lost)}"
    return text


def sweep_losses(lost):
    by_length = {}
    for cell in lost:
        by_length.setdefault((cell["solver"], cell["length"]), []).append(cell)
    return markdown.table(
        ["solver", "length", "divergences, %", "peers", "worst ratio"],
        (
            [
                f"`{solver}`",
                f"{length:,}",
                ", ".join(cell["divergence"] for cell in cells),
                ", ".join(sorted(set(map(sweep.best_peer, cells)))),
                f"{min(map(sweep.ratio, cells)):.2f}",
            ]
            for (solver, length), cells in by_length.items()
        ),
    )


def with_sections(page, sections):
    """`page` with the text between each pair of marker comments replaced."""
    for name, text in sections.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        before, found, rest = page.partition(begin)
        if not found or end not in rest:
            raise ValueError(f"the page lacks {begin} and {end}")
        page = f"{before}{begin}\n\n{text}\n\n{rest[rest.index(end) :]}"
    return page


def write(saved, docs):
    """Writes the parts that have results, and leaves the others as they are."""

    def in_order(part, names):
        return [saved[part][name] for name in names if name in saved[part]]

    sections = dict(saved["machine"])
    if rows := in_order("table", peers.select([])):
        sections["summary"] = summary_section(rows)
        sections["table"] = table_section(rows)
        sections["losses"] = losses_section(rows)
    if cells := in_order("sweep", sweep.CELLS):
        picture = "![Ratios and times over length and divergence](sweep.png)"
        sections["sweep"] = f"{picture}\n\n{sweep_section(cells)}"
        sweep.draw(cells, docs / "sweep.png")
    if families := in_order("growth", growth.FAMILIES):
        sections["growth"] = markdown.table(growth.HEADS, map(growth.describe, families))
    if problems := in_order("budget", budget.PROBLEMS):
        sections["budget"] = markdown.table(budget.HEADS, map(budget.describe, problems))
        budget.draw(problems, docs / "budget.svg")
    page = docs / "performance.md"
    page.write_text(with_sections(page.read_text(encoding="utf-8"), sections), encoding="utf-8")


def measure(part, results):
    """Fills in what `results` lacks, and returns the names of the rows that failed."""
    if part == "table":
        return peers.run(peers.select([]), results)
    if part == "sweep":
        sweep.Sweep(results).run()
    elif part == "growth":
        growth.run(growth.FAMILIES, results)
    else:
        budget.run(results)
    return []


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"by default all: {' '.join(PARTS)}")
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--resume", action="store_true", help="measure only what is not saved")
    how.add_argument(
        "--again",
        nargs="+",
        metavar="PATTERN",
        help="resume, after forgetting these rows, families or cells (such as 'align-1000-*')",
    )
    how.add_argument("--write-only", action="store_true", help="measure nothing")
    parser.add_argument("--results", type=Path, default=ROOT / "target" / "performance")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    parts = [] if options.write_only else options.parts or PARTS
    saved = {part: Saved(options.results / f"{part}.json") for part in [*PARTS, "machine"]}
    for pattern in options.again or ([] if options.resume else ["*"]):
        stale = [(part, key) for part in parts for key in fnmatch.filter(saved[part], pattern)]
        if options.again and not stale:
            parser.error(f"no saved result matches {pattern!r}")
        for part, key in stale:
            del saved[part][key]
    failed = []
    for part in parts:
        saved["machine"]["machine"] = this_machine()
        with environment(peers.TWO_THREADS):
            failed += measure(part, saved[part])
        print()
    write(saved, options.docs)
    if failed:
        raise SystemExit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
