"""Reading hmmlearn's models, by their attributes, so that hmmlearn is never imported."""

from typing import Any

import numpy as np

from ._hmm_values import Gaussian

_OTHERWISE = "use Model(model.startprob_, model.transmat_), with log-likelihoods as x"

# The letters of `params`, which name the parts that hmmlearn trains.
_CATEGORICAL = {"s": "start", "t": "transitions", "e": "emissions"}
_GAUSSIAN = {"s": "start", "t": "transitions", "m": "means", "c": "variances"}


def parameters(model: Any) -> tuple[Any, Any, Any]:
    """The start, the transitions and the emissions."""
    kinds = {kind.__name__ for kind in type(model).__mro__}
    if not kinds & {"CategoricalHMM", "GaussianHMM"}:
        raise TypeError(
            f"model must be hmmlearn's CategoricalHMM or GaussianHMM, not "
            f"{type(model).__name__}; for other emissions, {_OTHERWISE}"
        )
    try:
        start, transitions = model.startprob_, model.transmat_
        if "CategoricalHMM" in kinds:
            return start, transitions, model.emissionprob_
        # The public `covars_` fails until hmmlearn has seen data, and misshapes spherical ones.
        means, variances = np.asarray(model.means_), np.asarray(model._covars_)
    except AttributeError as error:
        raise ValueError(f"model lacks {error.name}; fit it or set that first") from None
    if model.covariance_type in ("full", "tied"):
        if np.any(variances * (1 - np.eye(variances.shape[-1]))):
            raise ValueError(f"model has covariances between features; {_OTHERWISE}")
        variances = np.broadcast_to(variances.diagonal(axis1=-2, axis2=-1), means.shape)
    return start, transitions, Gaussian(means, variances)


def frozen_parts(model: Any, emissions: object) -> tuple[str, ...]:
    """The parts that hmmlearn's `fit` would keep, as `freeze` names them."""
    parts = _GAUSSIAN if isinstance(emissions, Gaussian) else _CATEGORICAL
    trained = getattr(model, "params", parts)
    return tuple(part for letter, part in parts.items() if letter not in trained)
