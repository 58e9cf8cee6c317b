"""Hidden Markov models."""

import crestline as cl
import numpy as np
from harness import Case, hmm_tables, ready, row, scaled
from loops import signals as loops


class Problem:
    """A random dense model, and `count` sequences of random symbols."""

    def __init__(self, rng, scale, states, steps, count=1, symbols=4):
        shape = (1, scaled(steps, scale, 2)) if count == 1 else (scaled(count, scale, 2), steps)
        self.tables = hmm_tables(rng, states, symbols)
        self.model = cl.hmm.Model(*self.tables)
        self.sequences = rng.integers(symbols, size=shape)
        self.x = self.sequences.ravel()
        self.lengths = None if count == 1 else np.full(*shape)

    def hmmlearn(self):
        from hmmlearn.hmm import CategoricalHMM

        states, symbols = self.tables[2].shape
        peer = CategoricalHMM(states, n_features=symbols, implementation="scaling")
        peer.startprob_, peer.transmat_, peer.emissionprob_ = self.tables
        return peer


def viterbi(*size):
    p = Problem(*size)
    start, steps, emissions = map(np.log, p.tables)
    into, by_symbol = steps.T.copy(), emissions.T.copy()

    def loop(decode, matrix):
        return ready(lambda: sum(decode(start, matrix, by_symbol, x)[0] for x in p.sequences))

    def hmmlearn():
        peer = p.hmmlearn()
        return lambda: peer.decode(p.x[:, None], p.lengths)[0]

    return Case(
        lambda: p.model.viterbi(p.x, lengths=p.lengths).log_probability,
        {
            "numba": loop(loops.viterbi, into),
            "numba by rows": loop(loops.viterbi_by_rows, steps),
            "hmmlearn": hmmlearn,
        },
    )


def posteriors(*size):
    """The sides are compared by each sequence's first row, which depends on the whole pass."""
    p = Problem(*size)
    (start, steps, emissions), length = p.tables, p.sequences.shape[1]
    tables = start, steps, steps.T.copy(), emissions.T.copy()

    def hmmlearn():
        peer = p.hmmlearn()
        return lambda: peer.predict_proba(p.x[:, None], p.lengths)[::length]

    return Case(
        lambda: p.model.posteriors(p.x, lengths=p.lengths)[::length],
        {
            "numba": ready(lambda: [loops.posteriors(*tables, x)[0] for x in p.sequences]),
            "hmmlearn": hmmlearn,
        },
    )


def gaussian_fit(rng, scale, states, features, length):
    means, steps = rng.normal(size=(states, features)), 0.9 * np.eye(states) + 0.1 / states
    visits = rng.permutation(scaled(length / 20, scale, 2 * states)) % states
    x = means[visits.repeat(20)] + rng.normal(size=(20 * len(visits), features))
    start, variances = np.full(states, 1 / states), np.ones((states, features))
    model = cl.hmm.Model(start, steps, cl.hmm.Gaussian(means, variances))

    def hmmlearn():
        from hmmlearn.hmm import GaussianHMM

        def fit():
            options = {"init_params": "", "n_iter": 5, "tol": -np.inf, "covars_prior": 0}
            peer = GaussianHMM(states, implementation="scaling", **options)
            peer.startprob_, peer.transmat_ = start, steps
            peer.means_, peer.covars_ = means, variances
            return peer.fit(x).transmat_

        return fit

    return Case(
        lambda: model.fit(x, iterations=5, tolerance=None).transitions, {"hmmlearn": hmmlearn}
    )


# fmt: off
row("small", "viterbi-2000x25-tags", "`viterbi`, 17 states, 5,000 symbols",
    viterbi, 17, 25, 2000, 5000)
row("small", "posteriors-2000x20", "`posteriors`, 4 states", posteriors, 4, 20, 2000)
row("signals", "viterbi-2-states", "`viterbi`, 10⁶ steps", viterbi, 2, 10**6)
row("signals", "viterbi-8-states", "`viterbi`, 10⁶ steps", viterbi, 8, 10**6)
row("signals", "viterbi-64-states", "`viterbi`, 10⁵ steps", viterbi, 64, 10**5)
row("signals", "viterbi-512-states", "`viterbi`, 500 steps", viterbi, 512, 500)
row("signals", "posteriors-2-states", "`posteriors`, 10⁶ steps", posteriors, 2, 10**6)
row("signals", "posteriors-8-states", "`posteriors`, 3·10⁵ steps", posteriors, 8, 300_000)
row("signals", "posteriors-64-states", "`posteriors`, 10⁵ steps", posteriors, 64, 10**5)
row("signals", "fit-gaussian-4x1", "`fit`, 5 iterations, 50,000 steps", gaussian_fit, 4, 1, 50_000)
row("signals", "fit-gaussian-16x39", "`fit`, 5 iterations, 10,000 steps",
    gaussian_fit, 16, 39, 10_000)
