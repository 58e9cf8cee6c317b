"""What a batch takes from each family of solvers: its options, read once, and its native calls."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _align, _dtw, _edit, _edit_costs, _gap, _inputs, _joined, _lcs, _scoring
from ._cutoff import read_cutoff
from ._errors import warn
from ._native import align as native_align
from ._native import batch as native
from ._native import gap as native_gap
from ._types import Settings

Call: TypeAlias = tuple[int | np.dtype[Any] | None, Settings]
"""The k of a search or the dtype of a matrix, and the settings."""


class Family(Protocol):
    """Its constructor takes the keywords of its scorer, or of its path solver."""

    def all_pairs(self, a: object, b: object, call: Call) -> Any:
        """The matrix, or the fields of `Neighbors`. `b` is None if `a` meets itself."""

    def values(self, a: object, b: object, settings: Settings) -> NDArray[Any]:
        """The scorer's value for each pair."""

    def paths(self, a: object, b: object, settings: Settings) -> list[Any]:
        """The path solver's result for each pair."""


class Edit:
    def __init__(self, cutoff: float | None = None, **options: Any) -> None:
        for name in ("insert", "delete"):
            if np.ndim(options[name]) > 0:
                raise ValueError(f"a batch takes no costs per position; give {name} as one number")
        self.scheme = _edit_costs.scheme(**options)
        self.has_letters = bool(options["ignore_case"] or options["ambiguous"])
        self.cutoff = None if cutoff is None else read_cutoff(cutoff, least=0)

    def all_pairs(self, a: object, b: object, call: Call) -> Any:
        sides = _joined.sequences(a, b, has_letters=self.has_letters)
        return native.edit_distance(sides, self.scheme, self.cutoff, call)

    def values(self, a: object, b: object, settings: Settings) -> NDArray[Any]:
        return native.paired_edit_distance(*_joined.pairs(a, b), self.scheme, self.cutoff, settings)

    def paths(self, a: object, b: object, settings: Settings) -> list[Any]:
        return native.paired_edit_script(*_joined.pairs(a, b), self.scheme, settings)


class Align:
    def __init__(self, gap: Any, cutoff: float | None = None, **options: Any) -> None:
        self.scheme = _scoring.scheme(*(options[name] for name in _scoring.KEYWORDS))
        affine = options["gap_open"], options["gap_extend"]
        self.tabulate = None if gap is None else _gap.gap_table(gap, affine)
        self.cutoff = None if cutoff is None else read_cutoff(cutoff)

    def all_pairs(self, a: object, b: object, call: Call) -> Any:
        sides, gaps = _joined.sequences(a, b, has_letters=True), None
        if self.tabulate is not None:
            gaps = self.tabulate(max(int(np.diff(s.starts).max(initial=0)) for s in sides if s))
        return native.align_score(sides, self.scheme, gaps, self.cutoff, call)

    def values(self, a: object, b: object, settings: Settings) -> NDArray[Any]:
        if self.tabulate is None:
            pairs = _joined.pairs(a, b)
            return native.paired_align_score(*pairs, self.scheme, self.cutoff, settings)
        scores = np.array([found.score for found in self.paths(a, b, settings)], np.float64)
        return scores if self.cutoff is None else np.where(scores >= self.cutoff, scores, -np.inf)

    def paths(self, a: object, b: object, settings: Settings) -> list[Any]:
        if self.tabulate is None:
            return native_align.align_many(*_joined.pairs(a, b), self.scheme, settings)
        return native_gap.align(*_joined.pairs(a, b), self.scheme, self.tabulate, settings)


class Lcs:
    def __init__(self, method: str, cutoff: float | None = None) -> None:
        self.method = _inputs.choice(method, "method", _lcs._METHODS)
        self.cutoff = None if cutoff is None else read_cutoff(cutoff)

    def all_pairs(self, a: object, b: object, call: Call) -> Any:
        sides = _joined.sequences(a, b, has_letters=False)
        return native.lcs_length(sides, self.method, self.cutoff, call)

    def values(self, a: object, b: object, settings: Settings) -> NDArray[Any]:
        return native.paired_lcs_length(*_joined.pairs(a, b), self.method, self.cutoff, settings)

    def paths(self, a: object, b: object, settings: Settings) -> list[Any]:
        return native.paired_lcs(*_joined.pairs(a, b), self.method, settings)


class Dtw:
    def __init__(self, cutoff: float | None = None, **options: Any) -> None:
        self.rules, self.cutoff = _dtw.rules(**options), _dtw.read_cutoff(cutoff)

    def all_pairs(self, a: object, b: object, call: Call) -> Any:
        first = _joined.series(a, "a")
        second = None if b is None else _joined.series(b, "b")
        self._check_shapes(first, second or first)
        return native.dtw_cost((first, second), self.rules, self.cutoff, call)

    def values(self, a: object, b: object, settings: Settings) -> NDArray[Any]:
        return native.paired_dtw_cost(self._pairs(a, b), self.rules, self.cutoff, settings)

    def paths(self, a: object, b: object, settings: Settings) -> list[Any]:
        found, stats = native.paired_dtw(self._pairs(a, b), self.rules, settings)
        return [_dtw.Warping(cost, path.reshape(-1, 2), stats) for cost, path in found]

    def _pairs(self, a: object, b: object) -> tuple[_joined.Series, _joined.Series]:
        _joined.count(a, "a")
        _joined.count(b, "b")
        first, second = _joined.series(a, "a"), _joined.series(b, "b")
        if len(first.places) != len(second.places):
            raise ValueError(
                f"a has {len(first.places)} series and b has {len(second.places)}; give lists of "
                "one length"
            )
        self._check_shapes(first, second)
        return first, second

    def _check_shapes(self, a: _joined.Series, b: _joined.Series) -> None:
        """Gives a warning that a single call would give for every pair."""
        if not len(a.places) or not len(b.places):
            return
        (_, n, dimensions), m = a.places.max(0).tolist(), b.places[:, 1]
        if n == m.max() == 1 and dimensions >= _dtw._FEWEST_SUSPECT_DIMENSIONS:
            warn(
                f"each series in a has shape (1, {dimensions}), so it is one point of {dimensions} "
                "dimensions; if time runs along the last axis, swap the last two axes"
            )
        elif self.rules[-1]:
            _dtw.warn_of_order(n, int(m.min()))


Table: TypeAlias = dict[Callable[..., Any], Callable[..., Family]]
SCORERS: Table = {
    _edit.edit_distance: Edit,
    _align.align_score: Align,
    _lcs.lcs_length: Lcs,
    _dtw.dtw_cost: Dtw,
}
PATH_SOLVERS: Table = {_edit.edit_script: Edit, _align.align: Align, _lcs.lcs: Lcs, _dtw.dtw: Dtw}
