"""`Alignment` and `EditScript`: a path through two sequences, and the ways to look at it."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ._native import Stats
from ._plot import axes, counted
from ._results import Result
from ._sequences import Frozen
from ._types import Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Opcode: TypeAlias = tuple[str, int, int, int, int]

_RUN = re.compile(r"(\d+)([=XDI])")
_TAGS = {"=": "equal", "X": "replace", "D": "delete", "I": "insert"}
_LINE = 60
_MOST_LINES = 20


class Counts(NamedTuple):
    """The columns of each kind."""

    matches: int
    mismatches: int
    insertions: int
    deletions: int


@dataclass(frozen=True, slots=True)
class _Excerpt:
    """The `items` from `start` on, of a sequence of `length` items."""

    items: Frozen
    start: int
    length: int


def _as_excerpt(sequence: Frozen | _Excerpt) -> _Excerpt:
    return sequence if isinstance(sequence, _Excerpt) else _Excerpt(sequence, 0, len(sequence))


def excerpt(sequence: Frozen | _Excerpt, start: int, end: int) -> Frozen | _Excerpt:
    """What a result needs of `sequence` to show the items from `start` to `end`."""
    if isinstance(sequence, _Excerpt) or end - start == len(sequence):
        return sequence
    items = sequence[start:end]
    return _Excerpt(items.copy() if isinstance(items, np.ndarray) else items, start, len(sequence))


def _from_dictionary(result: Any, name: str) -> Any:
    stored = super(_Slotted, result).__dict__
    return stored[name] if name in stored else object.__getattribute__(result, name)


class _Slotted(Result):
    """Keeps the fields in slots, which the bindings fill several times faster than a dictionary.

    They are declared here, since a class cannot have both a slot and a `field()` of one name.
    """

    __slots__ = ("_a", "_b", "a_end", "a_start", "b_end", "b_start", "cigar", "stats")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # A user's subclass may fill its fields through `__dict__`. Our own classes go without this
        # hook, which slows every attribute.
        if not hasattr(cls, "__getattr__") and not cls.__module__.startswith("crestline"):
            cls.__getattr__ = _from_dictionary  # type: ignore[attr-defined]

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """Lets `vars` show the fields, as it does for every other result."""
        attributes = super().__dict__
        names = (each.name for each in fields(self))  # type: ignore[arg-type,unused-ignore]
        attributes.update({name: getattr(self, name) for name in names if hasattr(self, name)})
        return attributes

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)
        self.__post_init__()


class _Traced(_Slotted):
    cigar: str
    a_start: int
    a_end: int
    b_start: int
    b_end: int
    stats: Stats
    _a: Frozen | _Excerpt = field(compare=False)
    _b: Frozen | _Excerpt = field(compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {
            "_a": excerpt(self._a, self.a_start, self.a_end),
            "_b": excerpt(self._b, self.b_start, self.b_end),
        }

    def _runs(self) -> Iterator[tuple[str, int, int, int, int]]:
        """Each run's operation, and its ranges in `a` and `b`."""
        i, j = self.a_start, self.b_start
        # A solver that charges touching gaps apart lists them apart under this name.
        for run in _RUN.finditer(getattr(self, "_pieces", self.cigar)):
            count, op = int(run[1]), run[2]
            next_i, next_j = i + count * (op != "I"), j + count * (op != "D")
            yield op, i, next_i, j, next_j
            i, j = next_i, next_j

    @property
    def identity(self) -> float:
        """The share of columns, gaps included, that hold equal letters; 0 if there are none."""
        counts = self.counts
        return counts.matches / max(sum(counts), 1)

    @property
    def counts(self) -> Counts:
        """The `matches`, `mismatches`, `insertions` and `deletions`, each in letters."""
        columns = dict.fromkeys("=XID", 0)
        for count, op in _RUN.findall(self.cigar):
            columns[op] += int(count)
        return Counts(*columns.values())

    def sam_cigar(self) -> str:
        """The CIGAR of a SAM record for the read `b`, whose position is `a_start + 1`.

        Returns:
            `cigar` with `M` for both `=` and `X`, and `S` for the ends of `b` that it leaves out.

        Example:
            >>> from crestline import align
            >>> align("ACGTACGGACGTAC", "TTACGTACGTACGTAC", mode="local").sam_cigar()
            '2S14M'
        """
        runs = [(int(count), "M" if op in "=X" else op) for count, op in _RUN.findall(self.cigar)]
        runs = [(self.b_start, "S"), *runs, (_as_excerpt(self._b).length - self.b_end, "S")]
        kinds = itertools.groupby((run for run in runs if run[0]), key=lambda run: run[1])
        return "".join(f"{sum(count for count, _ in group)}{op}" for op, group in kinds)

    @property
    def coordinates(self) -> Ints:
        """The path's corners as a 2 × k array, as `Bio.Align.Alignment` takes them."""
        text = self.cigar.encode()
        counts = np.fromstring(text.translate(bytes.maketrans(b"=XDI", b"    ")), np.int64, sep=" ")
        ops = np.frombuffer(text.translate(None, b"0123456789"), np.uint8)
        moves = np.array([ops != ord("I"), ops != ord("D")])
        ends = np.hstack([[[self.a_start], [self.b_start]], moves * counts]).cumsum(axis=1)
        turns = np.ones(len(ops) + 1, bool)
        turns[1:-1] = (moves[:, 1:] != moves[:, :-1]).any(axis=0)
        return ends.compress(turns, axis=1)

    def opcodes(self) -> list[Opcode]:
        """`(tag, a_start, a_end, b_start, b_end)` for each run, with the tags of `difflib`.

        Returns:
            The runs in order. A tag is "equal", "replace", "delete" or "insert".

        Example:
            >>> from crestline import edit_script
            >>> edit_script("flaw", "law").opcodes()
            [('delete', 0, 1, 0, 0), ('equal', 1, 4, 0, 3)]
        """
        return [(_TAGS[op], *ranges) for op, *ranges in self._runs()]  # type: ignore[misc]

    def aligned(self) -> tuple[Any, Any]:
        """The two gapped rows.

        Returns:
            The rows of `a` and `b`: text or bytes with `-` in gaps, otherwise lists with `None`.

        Example:
            >>> from crestline import edit_script
            >>> edit_script("flaw", "lawn").aligned()
            ('flaw-', '-lawn')
        """
        runs, a, b = list(self._runs()), _as_excerpt(self._a), _as_excerpt(self._b)
        return (
            _gapped(a, [(i, end, (k - j) * (op == "I")) for op, i, end, j, k in runs]),
            _gapped(b, [(j, end, (k - i) * (op == "D")) for op, i, k, j, end in runs]),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the path, with `a` across and `b` upwards.

        Args:
            ax: The Matplotlib axes to draw on; by default, new ones.

        Returns:
            The axes.

        Example:
            >>> from crestline import edit_script
            >>> edit_script("flaw", "lawn").plot().get_xlabel()
            'position in a'
        """
        ax = axes(ax)
        ax.plot(*self.coordinates)
        # The whole table, with margins so that the frame hides no gap along its border.
        ax.update_datalim([(0, 0), (_as_excerpt(self._a).length, _as_excerpt(self._b).length)])
        ax.autoscale_view()
        counted(ax.xaxis, "position in a")
        counted(ax.yaxis, "position in b")
        return ax

    def _columns(self) -> Iterator[tuple[str, str, str, int, int]]:
        """Each column's three cells, and the positions before it."""
        a, b = _as_excerpt(self._a), _as_excerpt(self._b)
        for op, i, i_end, j, j_end in self._runs():
            for k in range(max(i_end - i, j_end - j)):
                p, q = i + k * (op != "I"), j + k * (op != "D")
                top = "-" if op == "I" else _shown(a.items, p - a.start)
                bottom = "-" if op == "D" else _shown(b.items, q - b.start)
                yield top, {"=": "|", "X": "."}.get(op, " "), bottom, p, q

    def _text(self, title: str) -> str:
        ranges = f"a[{self.a_start}:{self.a_end}] with b[{self.b_start}:{self.b_end}]"
        blocks = [f"{title}, {ranges}, identity {self.identity:.1%}"]
        is_text = all(isinstance(_as_excerpt(s).items, str | bytes) for s in (self._a, self._b))
        spacer = "" if is_text else " "
        digits = len(str(max(self.a_end, self.b_end)))
        rows: list[str] = []
        for *cells, i, j in self._columns():
            if rows and len(rows[0]) >= _LINE + digits + 3:
                blocks.append("\n".join(map(str.rstrip, rows)))
                rows = []
                if len(blocks) > _MOST_LINES:
                    blocks.append("... aligned() gives the whole rows")
                    break
            rows = rows or [f"a {i:>{digits}} ", " " * (digits + 3), f"b {j:>{digits}} "]
            width = max(map(len, cells))
            rows = [row + cell.ljust(width) + spacer for row, cell in zip(rows, cells, strict=True)]
        return "\n\n".join([*blocks, "\n".join(map(str.rstrip, rows))]).rstrip()


def _shown(items: Frozen, position: int) -> str:
    text = chr(items[position]) if isinstance(items, bytes) else str(items[position])
    return text if text.isprintable() else "·" if len(text) == 1 else repr(text)


def _gapped(sequence: _Excerpt, pieces: list[tuple[int, int, int]]) -> Any:
    """Joins each piece's items and the gap that follows them."""
    items, offset = sequence.items, sequence.start
    pieces = [(start - offset, end - offset, gap) for start, end, gap in pieces]
    if isinstance(items, str):
        return "".join(items[start:end] + "-" * gap for start, end, gap in pieces)
    if isinstance(items, bytes):
        return b"".join(items[start:end] + b"-" * gap for start, end, gap in pieces)
    row: list[Any] = []
    for start, end, gap in pieces:
        part = items[start:end]
        row += [*(part.tolist() if isinstance(part, np.ndarray) else part), *[None] * gap]
    return row


class Alignment(_Traced):
    """An alignment of `a[a_start:a_end]` with `b[b_start:b_end]`.

    `str()` shows the first columns.

    Attributes:
        score: Its score.
        cigar: Its columns, for just those ranges: `=`, `X`, `D` (in `a` only), `I` (in `b` only).
        a_start: Where it starts in `a`.
        a_end: Where it ends in `a`, exclusive.
        b_start: Where it starts in `b`.
        b_end: Where it ends in `b`, exclusive.
        stats: What the call used.

    Example:
        >>> from crestline import align
        >>> found = align("TTACGTTT", "ACGT", mode="semiglobal")
        >>> found.score, found.cigar, found.a_start, found.a_end
        (8, '4=', 2, 6)
    """

    __slots__ = ("score",)
    score: int | float

    def __repr__(self) -> str:
        return f"Alignment(score={self.score}, {_summary(self)})"

    def __str__(self) -> str:
        return self._text(f"score {self.score}")


class EditScript(_Traced):
    """The cheapest edits that turn `a[a_start:a_end]` into `b[b_start:b_end]`.

    `str()` shows the first columns.

    Attributes:
        distance: Their cost.
        cigar: The edits, as `=`, `X`, `D` (delete from `a`) and `I` (insert from `b`).
        a_start: Where they start in `a`.
        a_end: Where they end in `a`, exclusive.
        b_start: Where they start in `b`.
        b_end: Where they end in `b`, exclusive.
        stats: What the call used.

    Example:
        >>> from crestline import edit_script
        >>> script = edit_script("flaw", "lawn")
        >>> script.distance, script.cigar
        (2, '1D3=1I')
    """

    __slots__ = ("distance",)
    distance: int | float

    def __repr__(self) -> str:
        return f"EditScript(distance={self.distance}, {_summary(self)})"

    def __str__(self) -> str:
        return self._text(f"distance {self.distance}")


def _summary(path: _Traced) -> str:
    cigar = path.cigar if len(path.cigar) <= 40 else path.cigar[:37] + "..."
    return f"cigar={cigar!r}, a={path.a_start}:{path.a_end}, b={path.b_start}:{path.b_end}"
