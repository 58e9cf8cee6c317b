"""Which items are the same letter, and where each is in a matrix or among the IUPAC codes."""

import functools
from collections.abc import Hashable, Iterable, Sequence
from typing import NoReturn, TypeAlias

import numpy as np

_BASES = {"A": 1, "C": 2, "G": 4, "T": 8}
_IUPAC = _BASES | {
    code: sum(_BASES[base] for base in bases)
    for code, bases in zip(
        "RYSWKMBDHVN",
        ("AG", "CT", "CG", "AT", "GT", "AC", "CGT", "AGT", "ACT", "ACG", "ACGT"),
        strict=True,
    )
}
"""Each nucleotide code's bases, as bits."""
_NUCLEOTIDE_CODES = frozenset(_IUPAC)


def _upper(item: Hashable) -> Hashable:
    """Only single characters have a case: the words of a list are compared as they are."""
    if isinstance(item, str) and len(item) == 1 and len(upper := item.upper()) == 1:
        return upper
    return item.upper() if isinstance(item, bytes) and len(item) == 1 else item


def _is_character(item: Hashable) -> bool:
    return isinstance(item, str | bytes) and len(item) == 1


Tables: TypeAlias = tuple[Sequence[int], Sequence[int]]
"""By symbol code: a code for the letter, and its row in the matrix. Empty if not needed."""


@functools.cache
def _byte_items(text: bool, ignore_case: bool) -> tuple[list[Hashable], list[int]]:
    """What each byte value stands for, and its letter's code. Bytes have a case only in ASCII."""
    items: list[Hashable] = [chr(code) for code in range(256)]
    if not ignore_case:
        return items, []
    cased = 256 if text else 128
    items[:cased] = map(_upper, items[:cased])
    return items, _first_positions(items)


def _first_positions(items: Sequence[Hashable]) -> list[int]:
    first: dict[Hashable, int] = {}
    return [first.setdefault(item, code) for code, item in enumerate(items)]


class Letters:
    """Says which items are the same letter, and where each is in the matrix."""

    def __init__(
        self,
        alphabet: Sequence[Hashable] | None,
        scores: Sequence[float],
        wildcard: Hashable,
        ignore_case: bool,
    ) -> None:
        self.size = None if alphabet is None else len(alphabet)
        self._ignore_case = ignore_case
        self._rows: dict[Hashable, int] = {}
        size = self._otherwise = self.size or 0
        for row, letter in enumerate(alphabet or ()):
            twin = self._rows.setdefault(self._fold(letter), row)
            if twin != row and not _score_alike(scores, size, twin, row):
                raise ValueError(
                    f"matrix scores {letter!r} apart from its other case; pass ignore_case=False"
                )
        self.are_characters = bool(self._rows) and all(map(_is_character, self._rows))
        self.has_line_end = not self._rows.keys().isdisjoint(("\n", b"\n", ord("\n")))
        if self._rows.keys() == _NUCLEOTIDE_CODES:
            self._rows["U"] = self._rows["T"]
        self.free_row = None
        """With no matrix, the row of a wildcard, which scores 0."""
        self.is_word = False
        """Whether such a wildcard can only be an item of a list."""
        if wildcard is not None and alphabet is None:
            if not isinstance(wildcard, Hashable):
                raise TypeError(f"wildcard must be a letter, not {type(wildcard).__name__}")
            if isinstance(wildcard, bytes) and len(wildcard) == 1:
                self._rows[self._fold(wildcard.decode("latin-1"))] = 0
            self.is_word = isinstance(wildcard, str | bytes) and len(wildcard) != 1
            self._rows[self._fold(wildcard)] = self.free_row = 0
            self._otherwise = 1
        elif wildcard is not None:
            if not isinstance(wildcard, Hashable) or self._fold(wildcard) not in self._rows:
                raise ValueError(f"wildcard={wildcard!r} must be a letter of the matrix")
            self._otherwise = self._rows[self._fold(wildcard)]

    def _fold(self, item: Hashable) -> Hashable:
        return _upper(item) if self._ignore_case else item

    def byte_tables(self, text: bool) -> Tables:
        """The tables for Latin-1 text, or for bytes."""
        items, letters = _byte_items(text, self._ignore_case)
        rows = self._matrix_rows(items)
        if rows and not text:
            for code, row in enumerate(rows):
                as_byte = self._rows.get(self._fold(bytes([code])), row)
                rows[code] = self._rows.get(code, as_byte)
        return letters, rows

    def tables(self, items: Sequence[Hashable]) -> Tables:
        """The tables for codes that stand for these items."""
        if isinstance(items, np.ndarray) or not self._ignore_case:
            return [], self._matrix_rows(items)
        items = list(map(_upper, items))
        return _first_positions(items), self._matrix_rows(items)

    def _matrix_rows(self, items: Iterable[Hashable]) -> list[int]:
        return list(map(self._row, items)) if self._rows else []

    def _row(self, item: Hashable) -> int:
        row = self._rows.get(item)
        if row is None and isinstance(item, bytes) and len(item) == 1:
            row = self._rows.get(item.decode("latin-1"))
        return self._otherwise if row is None else row

    def refuse(self, name: str, items: Sequence[Hashable], position: int) -> NoReturn:
        item = items[position : position + 1] if isinstance(items, bytes) else items[position]
        item = item.item() if isinstance(item, np.generic) else item
        fault = self._fault(item.decode("latin-1") if isinstance(item, bytes) else item)
        raise ValueError(f"{name}[{position}] is {item!r}, which is {fault}")

    def _fault(self, item: Hashable) -> str:
        hint = next((f'wildcard="{x}"' for x in "XN" if x in self._rows), "a wildcard letter")
        return f"not in the matrix; {self._mend(item) or f'pass {hint} to score it as that letter'}"

    def _mend(self, item: Hashable) -> str | None:
        if item in ("\n", "\r"):
            return "strip the line ends"
        if item in (" ", "\t"):
            return "strip the white space"
        if item == "-":
            return "strip the gaps of the earlier alignment"
        if item in ("U", "u") and "U" not in self._rows and self._is_for_dna():
            return "replace U with T, or give the matrix scores for U"
        if self.are_characters and isinstance(item, int):
            return "pass the letters as text, bytes or an array of uint8"
        return None

    def _is_for_dna(self) -> bool:
        return "T" in self._rows and self._rows.keys() <= _NUCLEOTIDE_CODES


def _score_alike(scores: Sequence[float], size: int, first: int, second: int) -> bool:
    rows = scores[first * size :][:size] == scores[second * size :][:size]
    return rows and scores[first::size] == scores[second::size]


class Nucleotides(Letters):
    """Reads IUPAC codes. A code's letter is its set of bases."""

    def __init__(self, ignore_case: bool) -> None:
        super().__init__(list(_IUPAC), (), None, ignore_case)

    def byte_tables(self, text: bool) -> Tables:
        return _as_sets(super().byte_tables(text)[1])

    def tables(self, items: Sequence[Hashable]) -> Tables:
        return _as_sets(super().tables(items)[1])

    def _fault(self, item: Hashable) -> str:
        if isinstance(item, str) and item.upper() in self._rows:
            return "no IUPAC code; pass ignore_case=True to read lower case"
        return f"no IUPAC code; {self._mend(item) or 'replace it with N, or leave out ambiguous'}"


def _as_sets(rows: Sequence[int]) -> Tables:
    sets = [*_IUPAC.values(), 0]
    return [sets[row] for row in rows], rows
