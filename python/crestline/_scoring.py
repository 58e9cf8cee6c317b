"""Checks the scoring keywords of the aligners, and turns them into a native `Scheme`."""

import functools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, NoReturn, TypeAlias

import numpy as np

from ._inputs import choice, integers_or_reals, number
from ._native import align as native

Matrix: TypeAlias = str | Mapping[Any, float] | np.ndarray[Any, Any]
"""A name, a dict of pairs, or a Biopython matrix."""


class Default(int):
    """A default that shows its value in the signature, yet can be told from one that is given."""


GAP_OPEN, GAP_EXTEND = Default(4), Default(2)

_FREE_ENDS = {
    "global": (False, False, False, False),
    "local": None,
    "semiglobal": (True, True, False, False),
    "overlap": (True, True, True, True),
}
_MATRIX = 4
"""The place of `matrix` among the arguments of `build`."""
_NUCLEOTIDE_CODES = frozenset("ACGTRYSWKMBDHVN")


class _Contents:
    """A matrix that can change, hashed and compared by what it holds now."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self._key: tuple[Hashable, ...]
        if isinstance(matrix, Mapping):
            scores = tuple(matrix.values())
            kinds = tuple(map(type, scores))
            is_plain = all(issubclass(kind, numbers.Real) for kind in set(kinds))
            self._key = (tuple(matrix), scores, kinds)
        else:
            is_plain = isinstance(matrix, np.ndarray) and hasattr(matrix, "alphabet")
            if is_plain := is_plain and matrix.dtype.kind != "O" and not hasattr(matrix, "mask"):
                self._key = (tuple(matrix.alphabet), matrix.dtype, matrix.shape, matrix.tobytes())
        if not is_plain:
            raise TypeError("a change to this matrix could go unnoticed")

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Contents) and self._key == other._key


@native.RepeatCache
def scheme(*options: Any) -> native.Scheme:
    """The scheme for the arguments of `build`. Small calls would spend most of their time here."""
    try:
        matrix = options[_MATRIX]
        if matrix is None or isinstance(matrix, str):
            return _remembered(*options)
        return _remembered(*options[:_MATRIX], _Contents(matrix), *options[_MATRIX + 1 :])
    except TypeError:
        # An unhashable argument; or a wrong type, which fails again below.
        pass
    return build(*options)


def build(
    mode: str,
    free_ends: Iterable[bool] | None,
    match: float,
    mismatch: float,
    matrix: Matrix | _Contents | None,
    wildcard: Hashable,
    gap_open: float,
    gap_extend: float,
    band: int | None,
    ignore_case: bool,
    purpose: Literal["best", "ensemble"] = "best",
) -> native.Scheme:
    ends = _ends(mode, free_ends)
    if not isinstance(ignore_case, bool | np.bool_):
        raise TypeError(f"ignore_case must be True or False, not {ignore_case!r}")
    pairs = [_score(match, "match"), _score(mismatch, "mismatch")]
    alphabet = warning = None
    if matrix is not None:
        if pairs != [2, -4]:
            raise ValueError("matrix scores all pairs; leave out match and mismatch")
        alphabet, pairs = _read_matrix(matrix.matrix if isinstance(matrix, _Contents) else matrix)
        gap_open = 11 if gap_open is GAP_OPEN else gap_open
        gap_extend = 1 if gap_extend is GAP_EXTEND else gap_extend
    elif wildcard is not None:
        raise ValueError("wildcard is a letter of a matrix; give matrix too, or leave it out")
    elif pairs[1] >= pairs[0] and (any(pairs) or purpose == "best"):
        # An ensemble with scores of 0 weighs alignments alike, which is meant.
        warning = (
            f"mismatch={pairs[1]} scores as much as match={pairs[0]}, or more; "
            "both are scores, so give a penalty as a negative number"
        )
    letters = Letters(alphabet, pairs, wildcard, bool(ignore_case))
    scores = [_score(gap_open, "gap_open"), _score(gap_extend, "gap_extend"), *pairs]
    if float in map(type, scores):
        scores = list(map(float, scores))
    return native.Scheme((scores[0], scores[1], scores[2:]), letters, ends, band, warning)


_remembered = functools.lru_cache(maxsize=64, typed=True)(build)


def _score(value: object, name: str) -> float:
    score = number(value, name)
    if isinstance(score, int) and abs(score) >= 2**62:
        raise OverflowError(f"{name} is {score}, and scores must stay below 2**62; scale them down")
    return score


def _ends(mode: str, free_ends: Iterable[bool] | None) -> tuple[bool, ...] | None:
    implied = _FREE_ENDS[choice(mode, "mode", _FREE_ENDS)]
    if free_ends is None:
        return implied
    shape = "free_ends must be four booleans, (a_start, a_end, b_start, b_end)"
    if isinstance(free_ends, str) or not isinstance(free_ends, Sequence | np.ndarray):
        raise TypeError(f"{shape}, not {free_ends!r}")
    if len(free_ends) != 4 or any(end not in (False, True) for end in free_ends):
        raise ValueError(f"{shape}, not {free_ends!r}")
    ends = tuple(map(bool, free_ends))
    if mode != "global" and ends != implied:
        raise ValueError(f"free_ends contradicts mode={mode!r}; give only one of them")
    return ends


def _read_matrix(matrix: Matrix) -> tuple[Sequence[Hashable], list[float]]:
    """The letters, and the scores row by row."""
    if isinstance(matrix, str):
        letters, whole = native.named_matrix(matrix)
        return letters, list(whole)
    if hasattr(matrix, "alphabet") and isinstance(matrix, np.ndarray):
        scores = integers_or_reals(matrix, "matrix", 2)
        # Biopython stores even whole scores as floats.
        if np.all(scores == np.round(scores)) and np.all(np.abs(scores) < 2**53):
            scores = scores.astype(np.int64)
        return matrix.alphabet, [*scores.ravel().tolist()]
    if isinstance(matrix, Mapping):
        return _read_pairs(matrix)
    raise TypeError(
        f"matrix must be a name, a Biopython matrix or a dict of pairs, not {type(matrix).__name__}"
    )


def _read_pairs(matrix: Mapping[Any, float]) -> tuple[Sequence[Hashable], list[float]]:
    given = {}
    for pair, score in matrix.items():
        if not isinstance(pair, tuple | str) or len(pair) != 2:
            raise TypeError(f"matrix has the key {pair!r}; its keys must be pairs, as ('A', 'C')")
        given[tuple(pair)] = _score(score, f"matrix[{pair!r}]")
    letters = list(dict.fromkeys(letter for pair in given for letter in pair))
    scores = []
    for x in letters:
        for y in letters:
            if (found := given.get((x, y), given.get((y, x)))) is None:
                raise ValueError(f"matrix has no score for {(x, y)!r}; add it, in either order")
            scores.append(found)
    return letters, scores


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
        if wildcard is not None:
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
        mend = self._mend(item.decode("latin-1") if isinstance(item, bytes) else item)
        raise ValueError(f"{name}[{position}] is {item!r}, which is not in the matrix; {mend}")

    def _mend(self, item: Hashable) -> str:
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
        hint = next((f'wildcard="{x}"' for x in "XN" if x in self._rows), "a wildcard letter")
        return f"pass {hint} to score it as that letter"

    def _is_for_dna(self) -> bool:
        return "T" in self._rows and self._rows.keys() <= _NUCLEOTIDE_CODES


def _score_alike(scores: Sequence[float], size: int, first: int, second: int) -> bool:
    rows = scores[first * size :][:size] == scores[second * size :][:size]
    return rows and scores[first::size] == scores[second::size]
