"""Figures and tables as the performance page shows them."""

import math


def figure(value):
    """Two significant digits, which is all that a timing has; a dash for no value."""
    if value is None or math.isnan(value):
        return "–"
    rounded = float(f"{value:.2g}")
    if rounded == 0 or rounded >= 10:
        return f"{rounded:,.0f}"
    return f"{rounded:.{1 - math.floor(math.log10(rounded))}f}"


def duration(seconds):
    if seconds is None:
        return "–"
    seconds = float(f"{seconds:.3g}")
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def megabytes(count):
    if count is None or math.isnan(count):
        return "–"
    return "<1" if count < 1e6 else f"{count / 1e6:,.0f}"


def line(cells):
    return f"| {' | '.join(map(str, cells))} |"


def heading(names):
    return f"{line(names)}\n{'|---' * len(names)}|"


def table(names, rows):
    return "\n".join([heading(names), *map(line, rows)])
