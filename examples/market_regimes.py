"""Find the regimes of a series from scratch: calm, nervous and crashing markets in daily returns.

Usage: python market_regimes.py [FILE]. The file has a number a line, and `nan` for a day without
one. With no file it makes up ten years of returns. It writes regimes.png.
"""

import sys

import crestline as cl
import numpy as np


def made_up_returns():
    rng = np.random.default_rng(0)
    regimes = np.repeat([0, 1, 0, 2, 1, 0, 1, 2, 0], [500, 250, 400, 60, 300, 450, 200, 80, 280])
    returns = rng.normal(np.take([0.05, 0, -0.6], regimes), np.take([0.5, 1.3, 3.5], regimes))
    returns[rng.random(len(returns)) < 0.02] = np.nan
    return returns


x = np.ma.masked_invalid(np.loadtxt(sys.argv[1]) if len(sys.argv) > 1 else made_up_returns())


def information_criterion(model):
    """Schwarz's BIC, which charges for each free parameter; lower is better."""
    states = len(model.start)
    parameters = states**2 - 1 + 2 * states
    return parameters * np.log(x.count()) - 2 * model.log_likelihood(x)


# The pseudocount keeps a change of regime that these years lack from becoming impossible.
candidates = [cl.hmm.train(x, states, seed=0, pseudocount=0.1) for states in range(1, 5)]
model = min(candidates, key=information_criterion)
decoding = model.viterbi(x)

# Decoding uses hindsight. On each day itself, only the filtered probabilities were known.
known_then = model.filter(x).argmax(axis=1)

print("state    mean  deviation   days  recognised on the day")
for state in np.argsort(model.emissions.variances):
    days = decoding.states == state
    mean, deviation = model.emissions.means[state], np.sqrt(model.emissions.variances[state])
    recognised = np.sum(known_then[days] == state)
    print(f"{state:5} {mean:7.2f} {deviation:10.2f} {days.sum():6} {recognised:22}")

decoding.plot(x).figure.savefig("regimes.png")
