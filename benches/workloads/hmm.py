"""Hidden Markov models against hmmlearn."""

import crestline as cl
import numpy as np
from harness import Case, workload

SYMBOLS = 4


def _models(rng, states, steps):
    """A random dense model on both sides, and random symbols as hmmlearn's column."""
    from hmmlearn.hmm import CategoricalHMM

    peer = CategoricalHMM(states, n_features=SYMBOLS, implementation="scaling")
    peer.startprob_ = rng.dirichlet(np.ones(states))
    peer.transmat_ = rng.dirichlet(np.ones(states), states)
    peer.emissionprob_ = rng.dirichlet(np.ones(SYMBOLS), states)
    return cl.hmm.Model.from_hmmlearn(peer), peer, rng.integers(SYMBOLS, size=(round(steps), 1))


def _viterbi(model, peer, x):
    return Case(lambda **kw: model.viterbi(x, **kw).log_probability, lambda: peer.decode(x)[0])


@workload(22, "viterbi, 8 states, 5·10⁶ steps", peer="hmmlearn", floor=3, target=6)
def viterbi_few_states(rng, scale):
    return _viterbi(*_models(rng, 8, 5e6 * scale))


@workload(23, "viterbi, 64 states, 5·10⁵ steps", peer="hmmlearn", floor=4, target=10)
def viterbi_many_states(rng, scale):
    return _viterbi(*_models(rng, 64, 5e5 * scale))


@workload(24, "posteriors, 64 states, 5·10⁵ steps", peer="hmmlearn", floor=4, target=10)
def posteriors(rng, scale):
    model, peer, x = _models(rng, 64, 5e5 * scale)

    def digest(table):
        """The expected state, summed over every thousandth step."""
        return float((table[::1000] * np.arange(64)).sum())

    return Case(
        lambda **kw: digest(model.posteriors(x, **kw)), lambda: digest(peer.predict_proba(x))
    )
