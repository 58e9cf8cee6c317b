"""Hidden Markov models: decoding, posteriors, sampling and training in a memory budget."""

import dataclasses as _dataclasses
import functools as _functools
import math as _math
import sys as _sys
import typing as _typing

import numpy as _np
from numpy.typing import ArrayLike as _ArrayLike

from . import _inputs, _results, _seeds, _types
from ._native import Stats as _Stats
from ._native import hmm as _native

__all__ = ["Decoding", "Gaussian", "Model"]


class Decoding(_results.Result):
    """A state for each step.

    Attributes:
        log_probability: The logarithm of the joint probability of `states` and the observations.
        states: The state at each step.
        stats: What the call used.
    """

    log_probability: float
    states: _types.Ints
    stats: _Stats


class Gaussian(_results.Result):
    """Normal emissions with independent features.

    Args:
        means: A mean for each of S states, or S × D for D features.
        variances: Positive; of the same shape as `means`, or one for each state.
    """

    means: _types.Floats
    variances: _types.Floats

    def __init__(self, means: _ArrayLike, variances: _ArrayLike) -> None:
        centres = _inputs.reals(means, "means", (1, 2))
        spreads = _inputs.reals(variances, "variances", (1, 2))
        if spreads.shape not in (centres.shape, centres.shape[:1], (len(centres), 1)):
            raise ValueError(
                f"variances has shape {spreads.shape}, but means has shape {centres.shape}; "
                "give a variance for each mean, or one for each state"
            )
        _inputs.refuse(spreads <= 0, spreads, "variances", "a variance must be positive")
        spreads = spreads.ravel().repeat(centres.size // max(spreads.size, 1))
        vars(self).update(means=centres.copy(), variances=spreads.reshape(centres.shape))
        self.__post_init__()


class Model(_results.Result):
    """An immutable hidden Markov model with S states.

    Every method that reads a sequence takes `memory` (a cap on working memory, in bytes or as text
    such as "64MB"), `threads` and `progress` (`True`, or a function of `(done, total)`). None of
    them changes the result.

    Args:
        start: The probability of each first state.
        transitions: S × S probabilities of moving from the row's state to the column's, dense or
            a SciPy sparse matrix. Zeros cost no time or memory when most entries are zero.
        emissions: What the observations `x` of the methods are:

            - an S × K table of probabilities: `x` holds T symbols from 0 to K - 1;
            - a `Gaussian`: `x` holds T values, or T × D features;
            - `None`: `x` holds T × S log-likelihoods, in which `-inf` forbids a state.

            A T × 1 column does for a vector.

    Attributes:
        history: For a model from `fit`, the log-likelihood before each update; else empty.
        stats: What that `fit` used; else `None`.

    Raises:
        ValueError: If shapes do not match, or a row is not probabilities that sum to 1.

    >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
    >>> model.viterbi([0, 0, 0, 1, 1, 1]).states.tolist()
    [0, 0, 0, 1, 1, 1]
    """

    start: _types.Floats
    emissions: _types.Floats | Gaussian | None
    history: _types.Floats = _dataclasses.field(init=False)
    stats: _Stats | None = _dataclasses.field(init=False)

    def __init__(
        self,
        start: _ArrayLike,
        transitions: _ArrayLike,
        emissions: _ArrayLike | Gaussian | None = None,
    ) -> None:
        first = _inputs.reals(start, "start")
        self._build(first, _non_zeros(transitions, len(first)), emissions)

    def _build(
        self,
        first: _types.Floats,
        moves: tuple[_types.Ints, _types.Floats],
        emissions: _ArrayLike | Gaussian | None,
    ) -> None:
        states = len(first)
        if isinstance(emissions, Gaussian):
            name, tables = "means", [emissions.means, emissions.variances]
        else:
            name = "emissions"
            tables = [] if emissions is None else [_inputs.reals(emissions, name, 2)]
        if tables and len(tables[0]) != states:
            raise ValueError(
                f"{name} has shape {tables[0].shape}, but start has {states} states; "
                "it needs a row for each state"
            )
        self._adopt(_native.Model(first, moves, tables, (None, 1, False)), emissions)

    def _adopt(self, core: _native.Model, like: object) -> None:
        """Takes the parameters from `core`; `like` gives the shape of Gaussian emissions."""
        start, *tables = core.tables()
        emissions: _types.Floats | Gaussian | None = None
        if isinstance(like, Gaussian):
            emissions = Gaussian(*(table.reshape(like.means.shape) for table in tables))
        elif tables:
            emissions = tables[0].reshape(len(start), -1)
        vars(self).update(start=start, emissions=emissions, _native=core)
        vars(self).update(history=_np.empty(0), stats=None)
        self.__post_init__()

    @_functools.cached_property
    def transitions(self) -> _types.Floats:
        """The S × S matrix, which is made dense only when it is asked for."""
        _inputs.require_memory("transitions", len(self.start) ** 2)
        places, probabilities = self._core.transitions()
        matrix = _np.zeros((len(self.start), len(self.start)))
        matrix.put(places, probabilities)
        matrix.flags.writeable = False
        return matrix

    @property
    def _core(self) -> _native.Model:
        return _typing.cast(_native.Model, vars(self)["_native"])

    def _compared(self) -> dict[str, _typing.Any]:
        places, probabilities = self._core.transitions()
        return super()._compared() | {"places": places, "probabilities": probabilities}

    def __reduce__(self) -> tuple[_typing.Any, ...]:
        training = {"history": self.history, "stats": self.stats}
        return type(self)._rebuilt, (self.start, self._core.transitions(), self.emissions), training

    @classmethod
    def _rebuilt(cls, *parameters: _typing.Any) -> "Model":
        model = object.__new__(cls)
        model._build(*parameters)
        return model

    def __repr__(self) -> str:
        if isinstance(self.emissions, Gaussian):
            emitted = f", features={self._columns()}"
        else:
            emitted = "" if self.emissions is None else f", symbols={self.emissions.shape[1]}"
        return f"Model(states={len(self.start)}{emitted})"

    @classmethod
    def from_hmmlearn(cls, model: _typing.Any) -> "Model":
        """The parameters of an hmmlearn `CategoricalHMM`, or `GaussianHMM` with no covariances.

        For any other, make a model with `emissions=None` and pass log-likelihoods as `x`.
        """
        kinds = {kind.__name__ for kind in type(model).__mro__}
        otherwise = "use Model(model.startprob_, model.transmat_), with log-likelihoods as x"
        if not kinds & {"CategoricalHMM", "GaussianHMM"}:
            raise TypeError(
                f"model must be hmmlearn's CategoricalHMM or GaussianHMM, not "
                f"{type(model).__name__}; for other emissions, {otherwise}"
            )
        try:
            start, transitions = model.startprob_, model.transmat_
            if "CategoricalHMM" in kinds:
                return cls(start, transitions, model.emissionprob_)
            # The public `covars_` fails until hmmlearn has seen data, and misshapes spherical ones.
            means, variances = _np.asarray(model.means_), _np.asarray(model._covars_)
        except AttributeError as error:
            raise ValueError(f"model lacks {error.name}; fit it or set that first") from None
        if model.covariance_type in ("full", "tied"):
            if _np.any(variances * (1 - _np.eye(variances.shape[-1]))):
                raise ValueError(f"model has covariances between features; {otherwise}")
            variances = _np.broadcast_to(variances.diagonal(axis1=-2, axis2=-1), means.shape)
        return cls(start, transitions, Gaussian(means, variances))

    def _columns(self) -> int:
        """The values in one observation."""
        if isinstance(self.emissions, Gaussian):
            return _math.prod(self.emissions.means.shape[1:])
        return len(self.start) if self.emissions is None else 1

    def _read(self, x: _ArrayLike) -> _types.Ints | _types.Floats:
        array: _types.Ints | _types.Floats
        if self.emissions is None:
            array = _inputs.reals(x, "x", (1, 2), infinities="negative")
            holds = "a log-likelihood for each state, since emissions is None"
        elif isinstance(self.emissions, Gaussian):
            array, holds = _inputs.reals(x, "x", (1, 2)), "a value for each feature"
        else:
            array, holds = _inputs.integers(x, "x", (1, 2)), "a symbol"
        if array.shape != (0,) and _math.prod(array.shape[1:]) != self._columns():
            raise ValueError(
                f"x has shape {array.shape}, but must be T × {self._columns()}: each step holds "
                f"{holds}"
            )
        return array

    def viterbi(
        self,
        x: _ArrayLike,
        *,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> Decoding:
        """The most probable sequence of states for `x`.

        Ties fall as in hmmlearn: the lowest last state and then, going back, the highest
        predecessor of each state.

        Raises:
            NoPathError: If the model cannot produce `x`.
        """
        return Decoding(*self._core.viterbi(self._read(x), (memory, threads, progress)))

    def log_likelihood(
        self,
        x: _ArrayLike,
        *,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> float:
        """The logarithm of the probability of `x` over all paths; `-inf` if it is impossible."""
        return self._core.log_likelihood(self._read(x), (memory, threads, progress))

    def posteriors(
        self,
        x: _ArrayLike,
        *,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> _types.Floats:
        """T × S: the probability of each state at each step, given all of `x`.

        Raises:
            NoPathError: If the model cannot produce `x`.
        """
        table = self._core.posteriors(self._read(x), (memory, threads, progress))
        return table.reshape(-1, len(self.start))

    def posterior_path(
        self,
        x: _ArrayLike,
        *,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> Decoding:
        """The likeliest state at each step, the lowest on a tie, with no T × S table.

        Each step is chosen by itself, so the path may take a transition of probability zero. Its
        `log_probability` is then `-inf`.

        Raises:
            NoPathError: If the model cannot produce `x`.
        """
        return Decoding(*self._core.posterior_path(self._read(x), (memory, threads, progress)))

    def sample_paths(
        self,
        x: _ArrayLike,
        count: int,
        *,
        seed: _seeds.Seed = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> _types.Ints:
        """count × T: independent paths, each drawn with its probability given `x`.

        Args:
            seed: An integer gives the same paths on every setting, and the same first paths for
                any `count`. A NumPy `Generator` or `None` gives new ones at each call.

        Raises:
            NoPathError: If the model cannot produce `x`.
        """
        steps, count = self._read(x), min(_inputs.integer(count, "count", least=0), _sys.maxsize)
        settings = memory, threads, progress
        paths = self._core.sample_paths(steps, count, _seeds.read_seed(seed), settings)
        return paths.reshape(count, len(steps))

    def fit(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        iterations: int = 10,
        tolerance: float | None = 1e-2,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> "Model":
        """A new model, trained on `x` by Baum-Welch from this one, with no T × S table.

        Probabilities of zero stay zero. A state that is never visited keeps its parameters, and a
        variance that would collapse to zero keeps its value. With `emissions=None`, only `start`
        and `transitions` are trained.

        Args:
            lengths: The lengths of several sequences that lie end to end in `x`.
            iterations: The most updates.
            tolerance: Stop after an iteration that finds the log-likelihood risen by less than
                this. `None` runs every iteration.

        Returns:
            The model. Its `history` has the log-likelihood before each update.

        Raises:
            NoPathError: If this model cannot produce `x`.
        """
        sizes = None
        if lengths is not None:
            array = _inputs.integers(lengths, "lengths")
            _inputs.refuse(array < 0, array, "lengths", "a length must not be negative")
            sizes = array.tolist()
        if tolerance is None or not (isinstance(tolerance, float) and _math.isinf(tolerance)):
            tolerance = -_math.inf if tolerance is None else _inputs.number(tolerance, "tolerance")
        iterations = min(_inputs.integer(iterations, "iterations", least=0), _sys.maxsize)
        settings = memory, threads, progress
        core, history, stats = self._core.fit(self._read(x), sizes, iterations, tolerance, settings)
        fitted = object.__new__(type(self))
        fitted._adopt(core, self.emissions)
        fitted.__setstate__({"history": history, "stats": stats})
        return fitted


def _non_zeros(transitions: _typing.Any, states: int) -> tuple[_types.Ints, _types.Floats]:
    """The ascending places in the flattened matrix that are not zero, and their values."""
    is_sparse = hasattr(transitions, "tocsr")
    matrix = transitions if is_sparse else _inputs.reals(transitions, "transitions", 2)
    if matrix.shape != (states, states):
        raise ValueError(
            f"transitions has shape {matrix.shape}, but start has {states} states; "
            f"it must be {states} × {states}"
        )
    if not is_sparse:
        places = _np.flatnonzero(matrix).astype(_np.int64, copy=False)
        return places, matrix.take(places)
    rows = transitions.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    entries = rows.tocoo(copy=False)
    values = _inputs.real_array(entries.data, "transitions").astype(_np.float64)
    return entries.row.astype(_np.int64) * states + entries.col, values
