"""Hidden Markov models: decoding, posteriors, sampling and training in a memory budget."""

import dataclasses as _dataclasses
import functools as _functools
import typing as _typing
from collections.abc import Iterable as _Iterable

import numpy as _np
from numpy.typing import ArrayLike as _ArrayLike

from . import _errors, _hmm_inputs, _hmmlearn, _inputs, _results, _seeds, _types
from ._hmm_values import Decoding, Gaussian
from ._native import Stats as _Stats
from ._native import hmm as _native

__all__ = ["Decoding", "Gaussian", "Model", "train"]


class _NotGiven(tuple[str, ...]):
    """The default of `freeze`, which `fit` must tell from an empty tuple that was passed."""


_NOT_GIVEN = _NotGiven()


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

            A T × 1 column does for a vector. A masked entry of a `numpy.ma` array is a missing
            observation; a Gaussian step may miss only some of its features.

    Attributes:
        history: For a trained model, the log-likelihood before each update; else empty.
        stats: What its training used; else `None`.

    Raises:
        ValueError: If shapes do not match, or a row is not probabilities that sum to 1.

    Example:
        >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
        >>> model
        Model(states=2, symbols=2)
    """

    start: _types.Floats
    emissions: _types.Floats | Gaussian | None
    history: _types.Floats = _dataclasses.field(init=False)
    stats: _Stats | None = _dataclasses.field(init=False)

    if _typing.TYPE_CHECKING:
        _core: _native.Model
        _layout: tuple[str, int]
        """The kind of emissions, and the values in one observation."""
        _frozen_in_hmmlearn: tuple[str, ...]

    def __init__(
        self,
        start: _ArrayLike,
        transitions: _ArrayLike,
        emissions: _ArrayLike | Gaussian | None = None,
    ) -> None:
        first = _inputs.reals(start, "start")
        self._build(first, _hmm_inputs.non_zeros(transitions, len(first)), emissions)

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
        shape = emissions.means.shape if isinstance(emissions, Gaussian) else None
        self._adopt(_native.Model(first, moves, tables, (None, 1, False)), shape)

    def _adopt(self, core: _native.Model, shape: tuple[int, ...] | None) -> None:
        """Takes the parameters from `core`; `shape` is that of its means, if it has any."""
        start, *tables = core.tables()
        emissions: _types.Floats | Gaussian | None = None
        layout = "given", len(start)
        if shape is not None:
            emissions = Gaussian(*(table.reshape(shape) for table in tables))
            layout = "gaussian", len(tables[0]) // len(start)
        elif tables:
            emissions, layout = tables[0].reshape(len(start), -1), ("categorical", 1)
        vars(self).update(start=start, emissions=emissions, _core=core, _layout=layout)
        vars(self).update(history=_np.empty(0), stats=None, _frozen_in_hmmlearn=())
        self.__post_init__()

    @classmethod
    def _trained(
        cls, core: _native.Model, shape: tuple[int, ...] | None, **training: _typing.Any
    ) -> "Model":
        model = object.__new__(cls)
        model._adopt(core, shape)
        model.__setstate__(training)
        return model

    @_functools.cached_property
    def transitions(self) -> _types.Floats:
        """The S × S matrix, which is made dense only when it is asked for."""
        _inputs.require_memory("transitions", len(self.start) ** 2)
        places, probabilities = self._core.transitions()
        matrix = _np.zeros((len(self.start), len(self.start)))
        matrix.put(places, probabilities)
        matrix.flags.writeable = False
        return matrix

    def _compared(self) -> dict[str, _typing.Any]:
        places, probabilities = self._core.transitions()
        return super()._compared() | {"places": places, "probabilities": probabilities}

    def __reduce__(self) -> tuple[_typing.Any, ...]:
        training = {name: vars(self)[name] for name in ("history", "stats", "_frozen_in_hmmlearn")}
        return type(self)._rebuilt, (self.start, self._core.transitions(), self.emissions), training

    @classmethod
    def _rebuilt(cls, *parameters: _typing.Any) -> "Model":
        model = object.__new__(cls)
        model._build(*parameters)
        return model

    def __repr__(self) -> str:
        if isinstance(self.emissions, Gaussian):
            emitted = f", features={self._layout[1]}"
        else:
            emitted = "" if self.emissions is None else f", symbols={self.emissions.shape[1]}"
        return f"Model(states={len(self.start)}{emitted})"

    @classmethod
    def from_hmmlearn(cls, model: _typing.Any) -> "Model":
        """The parameters of an hmmlearn `CategoricalHMM`, or `GaussianHMM` with no covariances.

        For any other, make a model with `emissions=None` and pass log-likelihoods as `x`.

        Args:
            model: Fitted, or with its parameters set. Its `params` are not taken over: if they
                leave parts out, `fit` warns unless it is given `freeze`.

        Returns:
            A model with copies of the parameters.

        Example:
            >>> from hmmlearn.hmm import CategoricalHMM
            >>> Model.from_hmmlearn(CategoricalHMM(2).fit([[0], [1], [2]] * 9))
            Model(states=2, symbols=3)
        """
        copy = cls(*_hmmlearn.parameters(model))
        vars(copy).update(_frozen_in_hmmlearn=_hmmlearn.frozen_parts(model, copy.emissions))
        return copy

    def _read(self, x: _ArrayLike, lengths: _ArrayLike | None) -> _hmm_inputs.Input:
        kind, columns = self._layout
        return _hmm_inputs.observations(x, lengths, kind, columns)

    def viterbi(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> Decoding:
        """The most probable sequence of states, by the Viterbi algorithm (Viterbi, 1967).

        Ties fall as in hmmlearn: the lowest last state and then, going back, the highest
        predecessor of each state.

        Args:
            x: The observations; see `Model`.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            The path and its log-probability, which is summed over the sequences.

        Raises:
            NoPathError: If the model cannot produce `x`.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> model.viterbi([0, 0, 0, 1, 1, 1]).states.tolist()
            [0, 0, 0, 1, 1, 1]
        """
        return Decoding(*self._core.viterbi(self._read(x, lengths), (memory, threads, progress)))

    def log_likelihood(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> float:
        """The logarithm of the probability of `x` over all paths, by the forward algorithm.

        Args:
            x: The observations; see `Model`.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            The sum over the sequences; `-inf` if any is impossible.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> round(model.log_likelihood([0, 1], lengths=[1, 1]), 3)
            -1.386
        """
        return self._core.log_likelihood(self._read(x, lengths), (memory, threads, progress))

    def posteriors(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> _types.Floats:
        """The probability of each state at each step given its whole sequence.

        This is smoothing, by the forward-backward algorithm (Rabiner, 1989).

        Args:
            x: The observations; see `Model`.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            T × S probabilities; each row sums to 1.

        Raises:
            NoPathError: If the model cannot produce `x`.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> model.posteriors([0, 1, 1]).round(2)[:, 1].tolist()
            [0.45, 0.9, 0.94]
        """
        table = self._core.posteriors(self._read(x, lengths), (memory, threads, progress))
        return table.reshape(-1, len(self.start))

    def filter(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> _types.Floats:
        """The probability of each state at each step given its sequence up to that step.

        This is filtering, by the forward algorithm (Rabiner, 1989).

        Args:
            x: The observations; see `Model`.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            T × S probabilities; each row sums to 1. No row depends on a later observation.

        Raises:
            NoPathError: If the model cannot produce `x`.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> model.filter([0, 1, 1]).round(2)[:, 1].tolist()
            [0.1, 0.66, 0.94]
        """
        table = self._core.filter(self._read(x, lengths), (memory, threads, progress))
        return table.reshape(-1, len(self.start))

    def posterior_path(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> Decoding:
        """The likeliest state at each step, the lowest on a tie, with no T × S table.

        This is posterior decoding, by the forward-backward algorithm (Rabiner, 1989). Each step is
        chosen by itself, so the path may take a transition of probability zero. Its
        `log_probability` is then `-inf`.

        Args:
            x: The observations; see `Model`.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            The path and its log-probability, which is summed over the sequences.

        Raises:
            NoPathError: If the model cannot produce `x`.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> model.posterior_path([0, 0, 1, 0, 0]).states.tolist()
            [0, 0, 0, 0, 0]
        """
        return Decoding(
            *self._core.posterior_path(self._read(x, lengths), (memory, threads, progress))
        )

    def sample_paths(
        self,
        x: _ArrayLike,
        count: int,
        *,
        seed: _seeds.Seed = None,
        lengths: _ArrayLike | None = None,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> _types.Ints:
        """Independent paths, each drawn with its probability given `x`.

        The method is forward filtering, backward sampling.

        Args:
            x: The observations; see `Model`.
            count: The number of paths.
            seed: An integer gives the same paths on every setting, and the same first paths for
                any `count`. A NumPy `Generator` or `None` gives new ones at each call.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            count × T states.

        Raises:
            NoPathError: If the model cannot produce `x`.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> model.sample_paths([0, 0, 1], 5, seed=1).shape
            (5, 3)
        """
        data, count = self._read(x, lengths), _hmm_inputs.count(count, "count", 0)
        settings = memory, threads, progress
        paths = self._core.sample_paths(data, count, _seeds.read_seed(seed), settings)
        return paths.reshape(count, len(data[0]))

    def fit(
        self,
        x: _ArrayLike,
        *,
        lengths: _ArrayLike | None = None,
        iterations: int = 10,
        tolerance: float | None = 1e-2,
        min_variance: _ArrayLike | None = None,
        pseudocount: float = 0,
        freeze: str | _Iterable[str] = _NOT_GIVEN,
        memory: _types.Memory = None,
        threads: int | None = None,
        progress: _types.Progress = False,
    ) -> "Model":
        """A new model, trained on `x` by Baum-Welch (Baum et al., 1970) from this one.

        Probabilities of zero stay zero, and a state that is never visited keeps its parameters.
        With `emissions=None`, only `start` and `transitions` are trained.

        Args:
            x: The observations; see `Model`.
            lengths: The lengths of independent sequences that lie end to end in `x`.
            iterations: The most updates.
            tolerance: Stop after an iteration that finds the log-likelihood risen by less than
                this. `None` runs every iteration.
            min_variance: A floor on Gaussian variances: a number, or one for each feature. With
                `None`, if a variance collapses, the fit starts again under a floor chosen from
                the data, with a `RuntimeWarning`.
            pseudocount: Added to the expected count of each probability that is not zero.
            freeze: The parts to keep, among "start", "transitions", "emissions", "means" and
                "variances".
            memory: A cap on working memory, in bytes or as text such as "64MB".
            threads: The most threads to use; by default the usable cores.
            progress: True for a bar, or a function of (done, total).

        Returns:
            The model. Its `history` has the log-likelihood before each update.

        Raises:
            NoPathError: If this model cannot produce `x`.

        Example:
            >>> model = Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[0.9, 0.1], [0.1, 0.9]])
            >>> fitted = model.fit([0, 1] * 20, iterations=50, freeze=["emissions"])
            >>> fitted.transitions.round(2).tolist()
            [[0.0, 1.0], [1.0, 0.0]]
        """
        options = _hmm_inputs.options(
            self._layout[0], iterations, tolerance, min_variance, pseudocount, freeze
        )
        if freeze is _NOT_GIVEN and self._frozen_in_hmmlearn:
            _errors.warn(
                "the params of this hmmlearn model leave parts out, but fit trains them all; pass "
                f"freeze={self._frozen_in_hmmlearn} to keep them, or freeze=() to train them"
            )
        settings = memory, threads, progress
        core, history, stats, collapse = self._core.fit(self._read(x, lengths), options, settings)
        if collapse is not None:
            _warn_of_collapse(*collapse)
        shape = self.emissions.means.shape if isinstance(self.emissions, Gaussian) else None
        return self._trained(core, shape, history=history, stats=stats)


def _warn_of_collapse(state: int, feature: int, floors: _types.Floats) -> None:
    shown = ", ".join(f"{floor:.3g}" for floor in floors[:8]) + ", ..." * (len(floors) > 8)
    where, floor = f"state {state}", f"min_variance={shown}"
    if len(floors) > 1:
        where += f" in feature {feature}"
        floor = f"min_variance=[{shown}], {floors[feature]:.3g} for that feature"
    _errors.warn(
        f"the variance of {where} collapsed onto repeated or too few values, so the fit started "
        f"again under a floor chosen from the data: {floor}; pass min_variance to choose your own",
        RuntimeWarning,
    )


def train(
    x: _ArrayLike,
    states: int,
    *,
    emissions: str = "gaussian",
    lengths: _ArrayLike | None = None,
    restarts: int = 4,
    seed: _seeds.Seed = None,
    iterations: int = 100,
    tolerance: float | None = 1e-2,
    min_variance: _ArrayLike | None = None,
    pseudocount: float = 0,
    freeze: str | _Iterable[str] = (),
    memory: _types.Memory = None,
    threads: int | None = None,
    progress: _types.Progress = False,
) -> Model:
    """A model trained from data alone, by Baum-Welch from several k-means starts.

    Each start is seeded by k-means++ (Arthur and Vassilvitskii, 2007), and trained as by
    `Model.fit` (Baum et al., 1970).

    Args:
        x: T values or T × D features, or T integer symbols from 0 on. Masked entries are missing.
        states: The number of states.
        emissions: "gaussian", or "categorical" for symbols.
        lengths: The lengths of independent sequences that lie end to end in `x`.
        restarts: The number of starts.
        seed: An integer gives the same model on every setting. A NumPy `Generator` or `None` gives
            new starts at each call.
        iterations: The most updates of each restart.
        tolerance: As in `Model.fit`.
        min_variance: A floor on variances: a number, or one for each feature. Where it is `None`
            or 0, one is chosen from the data.
        pseudocount: As in `Model.fit`.
        freeze: The parts that keep their starting values; see `Model.fit`.
        memory: A cap on working memory, in bytes or as text such as "64MB".
        threads: The most threads to use; by default the usable cores.
        progress: True for a bar, or a function of (done, total).

    Returns:
        The restart under which `x` is likeliest. The order of its states is arbitrary.

    Example:
        >>> model = train([0.1, -0.2, 0.3, 0.2, 5.2, 4.9, 5.0, 4.9], 2, seed=0)
        >>> sorted(model.emissions.means.round(1).tolist())
        [0.1, 5.0]
    """
    kind = _inputs.choice(emissions, "emissions", ("gaussian", "categorical"))
    states = _hmm_inputs.count(states, "states", 1)
    restarts = _hmm_inputs.count(restarts, "restarts", 1)
    options = _hmm_inputs.options(kind, iterations, tolerance, min_variance, pseudocount, freeze)
    data = _hmm_inputs.observations(x, lengths, kind, 1 if kind == "categorical" else None)
    step = data[0].shape[1:]
    features = None if kind == "categorical" else step[0] if step else 1
    settings = memory, threads, progress
    core, history, stats, _ = _native.train(
        data, (states, features), restarts, _seeds.read_seed(seed), options, settings
    )
    shape = None if features is None else (states, *step)
    return Model._trained(core, shape, history=history, stats=stats)
