"""Hidden Markov models and forced alignment."""

import crestline as cl
import numpy as np

from .base import Solver


def symbols(rng, n):
    return [rng.integers(0, 4, n)]


def speech(rng, n):
    return -rng.integers(0, 9, (n, 5)), rng.integers(1, 5, n // 3)


def in_fives(solve):
    def on_sequences(x, **settings):
        whole, rest = divmod(len(x), 5)
        return solve(x, lengths=np.append(np.full(whole, 5), rest), **settings)

    return on_sequences


def trained(emissions):
    options = {"emissions": emissions, "seed": 0, "restarts": 2, "iterations": 2}
    return lambda x, **settings: cl.hmm.train(x, 24, **options, **settings)


def on_model(method, *arguments, **options):
    rng = np.random.default_rng(0)
    model = cl.hmm.Model(*(rng.dirichlet([1] * k, n) for k, n in [(96, ()), (96, 96), (4, 96)]))
    return lambda x, **settings: getattr(model, method)(x, *arguments, **options, **settings)


SOLVERS = [
    Solver("hmm.Model.viterbi", on_model("viterbi"), symbols, 500, 4_000_000),
    Solver("hmm.Model.log_likelihood", on_model("log_likelihood"), symbols, 500, 2_000_000, True),
    Solver("hmm.Model.posteriors", on_model("posteriors"), symbols, 500, 600_000, True),
    Solver("hmm.Model.filter", on_model("filter"), symbols, 500, 1_000_000, True),
    Solver("hmm.Model.posterior_path", on_model("posterior_path"), symbols, 500, 2_000_000, True),
    Solver("hmm.Model.sample_paths", on_model("sample_paths", 3, seed=1), symbols, 500, 2_000_000),
    Solver("hmm.Model.fit", on_model("fit", iterations=2), symbols, 300, 2_000_000, True),
    Solver("hmm.Model.viterbi(lengths)", in_fives(on_model("viterbi")), symbols, 1000, 4_000_000),
    Solver("hmm.train", trained("gaussian"), symbols, 200, 2_000_000, True),
    Solver("hmm.train(categorical)", trained("categorical"), symbols, 200, 2_000_000, True),
    Solver("ctc_align", cl.ctc_align, speech, 3000, 300_000),
]
