"""Checks the scoring keywords of the aligners, and turns them into a native `Scheme`."""

import functools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from ._inputs import choice, integers_or_reals, number
from ._letters import Letters
from ._native import align as native

Matrix: TypeAlias = str | Mapping[Any, float] | np.ndarray[Any, Any]
"""A name, a dict of pairs, or a Biopython matrix."""


Pieces: TypeAlias = float | Sequence[float]
"""A gap cost, or one for each affine piece."""


class Default(int):
    """A default that shows its value in the signature, yet can be told from one that is given."""


GAP_OPEN, GAP_EXTEND = Default(4), Default(2)

_FREE_ENDS: dict[str, tuple[bool, ...] | str] = {
    "global": (False, False, False, False),
    "local": "local",
    "semiglobal": (True, True, False, False),
    "overlap": (True, True, True, True),
    "extend": "extend",
}
KEYWORDS = (
    *("mode", "free_ends", "match", "mismatch", "matrix", "wildcard"),
    *("gap_open", "gap_extend", "band", "ignore_case"),
)
"""The aligners' keywords, in the order in which `scheme` and `build` take them."""
_MATRIX = KEYWORDS.index("matrix")
_GAPS = slice(KEYWORDS.index("gap_open"), KEYWORDS.index("gap_extend") + 1)


class _Typed(tuple[float, ...]):
    """Pieces that equal others only if their types do too."""

    __hash__ = tuple.__hash__

    def __eq__(self, other: Any) -> bool:
        return super().__eq__(other) is True and [*map(type, self)] == [*map(type, other)]


def _typed(cost: object) -> object:
    return _Typed(cost) if isinstance(cost, tuple) else cost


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
        if tuple in map(type, options[_GAPS]):
            # The cache tells 4 from 4.0 only outside a tuple.
            options = (
                *options[: _GAPS.start],
                *map(_typed, options[_GAPS]),
                *options[_GAPS.stop :],
            )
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
    gap_open: Pieces,
    gap_extend: Pieces,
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
    elif pairs[1] >= pairs[0] and (any(pairs) or purpose == "best"):
        # An ensemble with scores of 0 weighs alignments alike, which is meant.
        warning = (
            f"mismatch={pairs[1]} scores as much as match={pairs[0]}, or more; "
            "both are scores, so give a penalty as a negative number"
        )
    letters = Letters(alphabet, pairs, wildcard, bool(ignore_case))
    opens, extends = _pieces(gap_open, "gap_open"), _pieces(gap_extend, "gap_extend")
    if len(opens) != len(extends):
        raise ValueError(
            f"gap_open has {len(opens)} and gap_extend has {len(extends)} pieces; "
            "give one number for each, or two for each"
        )
    if purpose == "ensemble" and len(opens) > 1:
        raise ValueError(
            "gap_open and gap_extend must be one number each: ensembles take no pieces"
        )
    if float in map(type, [*opens, *extends, *pairs]):
        opens, extends, pairs = ([*map(float, scores)] for scores in (opens, extends, pairs))
    first, *further = zip(opens, extends, strict=True)
    return native.Scheme((*first, further, pairs), letters, ends, band, warning)


_remembered = functools.lru_cache(maxsize=64, typed=True)(build)


def _score(value: object, name: str) -> float:
    score = number(value, name)
    if isinstance(score, int) and abs(score) >= 2**62:
        raise OverflowError(f"{name} is {score}, and scores must stay below 2**62; scale them down")
    return score


def _pieces(costs: Any, name: str) -> list[float]:
    if not isinstance(costs, tuple | list) and np.ndim(costs) != 1:
        return [_score(costs, name)]
    if len(costs) not in (1, 2):
        raise ValueError(f"{name} has {len(costs)} pieces; give one or two, or any cost as gap=")
    return [_score(cost, f"{name}[{index}]") for index, cost in enumerate(costs)]


def _ends(mode: str, free_ends: Iterable[bool] | None) -> tuple[bool, ...] | str:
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
