"""Training hidden Markov models: floors, pseudocounts, frozen parts, and from data alone."""

import pickle
import re
import warnings

import crestline as cl
import numpy as np
import pytest
from crestline.hmm import Gaussian, Model, train
from numpy.testing import assert_allclose, assert_array_equal
from reference import hmm as reference
from support import least_memory, on_every_setting
from test_hmm import COIN, EVEN, NORMAL, hmmlearn_twin, problem, rows

pytestmark = pytest.mark.filterwarnings("error")

STICKY = [[0.9, 0.1], [0.1, 0.9]]
BURST = [0] * 20 + [3, 5, 4, 6, 2] + [0] * 20


def parts_of(model):
    parts, emissions = {"start": model.start, "transitions": model.transitions}, model.emissions
    if isinstance(emissions, Gaussian):
        return parts | {"means": emissions.means, "variances": emissions.variances}
    return parts | {"emissions": emissions}


@pytest.mark.parametrize("missing", [0, 0.2])
@pytest.mark.parametrize(
    ("kind", "freeze", "pseudocount", "floor"),
    [
        ("categorical", [], 0, None),
        ("categorical", ["start"], 2.5, None),
        ("categorical", ["transitions", "emissions"], 1, None),
        ("gaussian", [], 0, None),
        ("gaussian", ["means"], 0, None),
        ("gaussian", ["variances", "start"], 0.1, None),
        ("gaussian", ["emissions"], 0, None),
        ("gaussian", [], 0, 0.5),
        ("gaussian", ["transitions"], 0, [0, 0.45]),
    ],
)
def test_updates_agree_with_the_reference(kind, freeze, pseudocount, floor, missing):
    # The longer lengths are counted in several parts.
    for states, shape, lengths in [(3, "dense", [30, 0, 1, 49]), (70, "sparse", [250, 150, 50])]:
        model, x, _ = problem(states, kind, shape, states, sum(lengths))
        x = 0.6 * x if floor else x
        mask = np.random.default_rng(0).random(x.shape) < missing
        keywords = {"freeze": freeze, "pseudocount": pseudocount, "min_variance": floor}
        masked = np.ma.array(x, mask=mask)
        fitted = model.fit(masked, lengths=lengths, iterations=1, **keywords)
        marked = np.where(mask, np.nan if kind == "gaussian" else -1, x)
        parts, log = reference.baum_welch(
            parts_of(model), marked, lengths, freeze, pseudocount, floor or 0
        )
        assert_allclose(fitted.history, [log])
        for name, found in parts_of(fitted).items():
            assert_allclose(found, parts[name], rtol=1e-7, atol=1e-12)
            assert name not in freeze or np.array_equal(found, parts_of(model)[name])
        assert not fitted.transitions[model.transitions == 0].any()
        if states == 3 and not pseudocount:
            keywords["min_variance"] = 0.3 if kind == "gaussian" else None
            longer = model.fit(masked, lengths=lengths, iterations=60, tolerance=None, **keywords)
            assert np.diff(longer.history).min() > -1e-9


@pytest.mark.parametrize(
    ("kind", "params", "freeze"),
    [
        ("categorical", "t", ("start", "emissions")),
        ("categorical", "se", ("transitions",)),
        ("gaussian", "t", ("start", "means", "variances")),
        ("gaussian", "stm", ("variances",)),
    ],
)
def test_frozen_parts_agree_with_hmmlearn_and_warn_if_left_out(kind, params, freeze):
    trains_all, peer, x = hmmlearn_twin(kind, 3)
    Model.from_hmmlearn(peer).fit(x, iterations=1)
    peer.params = params
    model = Model.from_hmmlearn(peer)
    for same in (model, pickle.loads(pickle.dumps(model))):
        with pytest.warns(cl.InputWarning, match=re.escape(f"freeze={freeze}")):
            assert same.fit(x) == trains_all.fit(x) == same.fit(x, freeze=())
    fitted = model.fit(x, iterations=4, tolerance=None, freeze=freeze)
    expected = parts_of(Model.from_hmmlearn(peer.fit(x)))
    for name, found in parts_of(fitted).items():
        assert_allclose(found, expected[name], atol=1e-9)


def test_a_pseudocount_keeps_unseen_symbols_possible():
    model = Model([1], [[1]], [[0.5, 0.25, 0.25, 0]])
    assert_allclose(model.fit([0, 0, 1], pseudocount=1).emissions, [[3 / 6, 2 / 6, 1 / 6, 0]])


@pytest.mark.parametrize("jitter", [0, 1e-9])
@pytest.mark.parametrize("scale", [1, 1e-30, 1e30])
def test_a_collapsing_variance_gets_a_floor_and_a_warning(scale, jitter):
    x = (BURST + jitter * np.random.default_rng(0).normal(size=45)) * scale
    model = Model(EVEN[0], STICKY, Gaussian([0, 4 * scale], [scale**2] * 2))
    with pytest.warns(RuntimeWarning, match="variance of state 0 collapsed") as caught:
        fitted = model.fit(x)
    assert [warning.filename for warning in caught] == [__file__]
    floor = float(re.search(r"min_variance=([^;]+);", str(caught[0].message))[1])
    assert_allclose(fitted.emissions.variances, [floor, 2 * scale**2], rtol=0.01)
    assert not fitted.viterbi(np.array([0, 0, 0.001, 0, 0]) * scale).states.any()
    assert fitted == model.fit(x, min_variance=fitted.emissions.variances[0])
    assert np.diff(fitted.history).min() > -1e-9
    assert model.fit(x, min_variance=0).emissions.variances[0] < 1e-12 * scale**2
    model.fit(x, freeze="variances")


def test_a_constant_feature_keeps_its_variance_unless_a_floor_is_given():
    noise = np.random.default_rng(0).normal(size=45)
    model = Model(EVEN[0], STICKY, Gaussian([[0, 7], [4, 7]], [[1, 0.3], [1, 2]]))
    assert model.fit(np.c_[BURST + noise, [7] * 45]).emissions.variances[:, 1].tolist() == [0.3, 2]
    x = np.c_[BURST, [7] * 45]
    with pytest.warns(RuntimeWarning, match="state 0 in feature 0"):
        assert model.fit(x).emissions.variances[:, 1].tolist() == [0.3, 2]
    assert model.fit(x, min_variance=0.1).emissions.variances[:, 1].tolist() == [0.1, 0.1]


def test_history_does_not_fall_from_a_start_below_the_floor():
    model = Model(EVEN[0], STICKY, Gaussian([0, 4], [1e-6, 2]))
    assert np.diff(model.fit(BURST, min_variance=1, tolerance=None).history).min() > -1e-9


def test_digits_are_classified_at_least_as_well_as_by_hmmlearn():
    hmm = pytest.importorskip("hmmlearn.hmm")
    images, digits = pytest.importorskip("sklearn.datasets").load_digits(return_X_y=True)
    images, known, unknown = images.reshape(-1, 8, 8), slice(0, 700), slice(1500, None)
    one_thread = pytest.importorskip("threadpoolctl").threadpool_limits
    models = {"hmmlearn": [], "fit": [], "train": []}
    for digit in range(10):
        x = images[known][digits[known] == digit].reshape(-1, 8)
        lengths = [8] * (len(x) // 8)
        with warnings.catch_warnings(), one_thread(1):
            warnings.simplefilter("ignore")
            peer = hmm.GaussianHMM(4, n_iter=0, random_state=0).fit(x, lengths)
            models["fit"].append(Model.from_hmmlearn(peer).fit(x, lengths=lengths))
            peer.n_iter, peer.init_params = 10, ""
            peer.monitor_.n_iter = 10
            models["hmmlearn"].append(Model.from_hmmlearn(peer.fit(x, lengths)))
        models["train"].append(train(x, 4, lengths=lengths, seed=0, threads=1))
    right = {}
    for name, each in models.items():
        scores = [[model.log_likelihood(image) for model in each] for image in images[unknown]]
        right[name] = np.mean(np.argmax(scores, axis=1) == digits[unknown])
    assert min(right["fit"], right["train"]) >= right["hmmlearn"] > 0.4


def walk(rng, transitions, steps):
    states, edges = [0], np.cumsum(transitions, axis=1)
    for uniform in rng.random(steps - 1):
        states.append(np.searchsorted(edges[states[-1], :-1], uniform))
    return np.array(states)


def planted(name, rng, steps=2000):
    """A model and a sequence from it."""
    sticky = lambda states: 0.95 * np.eye(states) + 0.05 / states  # noqa: E731
    cycle = lambda states: 0.9 * np.roll(np.eye(states), 1, 1) + 0.1 / states  # noqa: E731
    transitions, emissions = {
        "levels": (sticky(5), Gaussian(3 * np.arange(5), np.ones(5))),
        "far and fast": (cycle(4), Gaussian(1e4 * np.arange(4), np.ones(4))),
        "volatility": (sticky(3), Gaussian(np.zeros(3), [1, 16, 256])),
        "mostly noise": (sticky(3), Gaussian(np.c_[[0, 3, 6], np.zeros((3, 4))], np.ones(3))),
        "dice": (sticky(2), [[1 / 6] * 6, [0.1] * 5 + [0.5]]),
        "topics": (sticky(4), rows(np.eye(4).repeat(3, axis=1) + 0.05)),
        "grammar": (cycle(4), rows(np.eye(4).repeat(3, axis=1) + 0.02)),
    }[name]
    model = Model(rows(np.ones(len(transitions))), transitions, emissions)
    states = walk(rng, transitions, steps)
    if isinstance(emissions, Gaussian):
        return model, rng.normal(emissions.means[states], np.sqrt(emissions.variances[states]))
    return model, (rng.random((steps, 1)) > model.emissions.cumsum(axis=1)[states, :-1]).sum(axis=1)


@pytest.mark.parametrize(
    "name", ["levels", "far and fast", "volatility", "mostly noise", "dice", "topics", "grammar"]
)
def test_train_recovers_planted_models(name):
    recovered = 0
    for seed in range(10):
        model, x = planted(name, np.random.default_rng(seed))
        kind = "gaussian" if isinstance(model.emissions, Gaussian) else "categorical"
        found = train(x, len(model.start), emissions=kind, seed=seed, threads=1)
        assert np.diff(found.history).min() > -1e-8
        # A local optimum that merges or splits states is far less likely than the truth.
        recovered += found.log_likelihood(x) >= model.log_likelihood(x)
    assert recovered >= 9


@pytest.mark.parametrize(("scale", "offset"), [(1e-60, 0), (1e60, 0), (1, 1e9), (1e-3, -1e6)])
def test_train_follows_the_scale_and_offset_of_each_feature(scale, offset):
    _, x = planted("mostly noise", np.random.default_rng(0))
    scales = np.array([scale, 1, scale, 1e5, 1])
    plain, moved = (
        train(x, 3, seed=0, restarts=1),
        train(x * scales + offset, 3, seed=0, restarts=1),
    )
    assert_allclose((moved.emissions.means - offset) / scales, plain.emissions.means, atol=1e-4)
    assert_allclose(moved.emissions.variances / scales**2, plain.emissions.variances, rtol=1e-4)


@pytest.mark.parametrize("name", ["levels", "topics"])
def test_train_gives_one_model_on_every_setting(name):
    _, x = planted(name, np.random.default_rng(0), 9000)
    x = np.ma.array(x, mask=np.arange(len(x)) % 7 == 0)
    kind = "gaussian" if name == "levels" else "categorical"

    def solve(seed=3, **settings):
        keywords = {"lengths": [4000, 4500, 500], "iterations": 1, "restarts": 2}
        return train(x, 3, emissions=kind, seed=seed, **keywords, **settings)

    first, *others = on_every_setting(solve)
    assert all(other == first for other in others)
    assert solve(seed=4) != first
    assert least_memory(solve) < 16_000


def test_train_returns_the_likeliest_restart():
    x = np.random.default_rng(0).normal(size=300)
    scores = [train(x, 4, restarts=k, seed=0).log_likelihood(x) for k in range(1, 9)]
    assert scores == sorted(scores)
    assert scores[0] < scores[-1]


def test_train_takes_the_keywords_of_fit():
    _, x = planted("levels", np.random.default_rng(0), 500)
    start = train(x, 5, seed=0, restarts=1, iterations=0, min_variance=2)
    keywords = {"min_variance": 2, "pseudocount": 1, "freeze": ["start"], "iterations": 7}
    found = train(x, 5, seed=0, restarts=1, tolerance=None, **keywords)
    assert found == start.fit(x, tolerance=None, **keywords)
    assert found.emissions.variances.min() == 2


def test_train_skips_missing_observations():
    rng = np.random.default_rng(0)
    _, x = planted("mostly noise", rng)
    mask = rng.random(x.shape) < 0.3
    mask[:, 4] = mask[500:600] = True
    found = train(np.ma.array(x + 1000, mask=mask), 3, seed=0)
    assert_allclose(np.sort(found.emissions.means[:, 0]), [1000, 1003, 1006], atol=0.2)


@pytest.mark.parametrize(
    ("x", "keywords"),
    [
        ([5.0], {}),
        ([0.0] * 50, {}),
        ([1e90] * 50, {}),
        ([1, 2] * 25, {}),
        (np.c_[BURST, [7] * 45], {}),
        (BURST, {"lengths": [1] * 45}),
        (BURST, {"min_variance": 0}),
        ([0], {"emissions": "categorical"}),
        ([3, 1] * 25, {"emissions": "categorical"}),
        (BURST, {"emissions": "categorical", "lengths": [1] * 45}),
        (np.arange(200) % 70, {"emissions": "categorical"}),
    ],
)
def test_train_makes_a_usable_model_of_degenerate_data(x, keywords):
    for states in (1, 5):
        model = train(x, states, seed=0, **keywords)
        assert np.isfinite(model.viterbi(x, lengths=keywords.get("lengths")).log_probability)
        assert np.diff(model.history).min() > -1e-8
        if isinstance(model.emissions, Gaussian):
            assert model.emissions.variances.min() >= 0.01
            assert model.emissions.means.shape == (states, *np.shape(x)[1:])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: NORMAL.fit([0], min_variance=-1), ValueError, "min_variance holds -1"),
        (lambda: NORMAL.fit([0], min_variance=np.nan), ValueError, "min_variance.* is NaN"),
        (lambda: NORMAL.fit([0], min_variance=[1, 1]), ValueError, "has 2 values, but x has 1"),
        (lambda: NORMAL.fit([0], min_variance=[]), ValueError, "has 0 values"),
        (lambda: COIN.fit([0], min_variance=1), ValueError, "min_variance is for Gaussian"),
        (lambda: COIN.fit([0], pseudocount=-1), ValueError, "pseudocount must be at least 0"),
        (lambda: COIN.fit([0], pseudocount=1e308), ValueError, "pseudocount is 1e308"),
        (lambda: COIN.fit([0], freeze="te"), ValueError, "freeze must be one of 'start'"),
        (lambda: COIN.fit([0], freeze=True), TypeError, "freeze must be names"),
        (lambda: COIN.fit([0], freeze=["means"]), ValueError, "only Gaussian emissions"),
        (lambda: train([0], 0), ValueError, "states must be at least 1"),
        (lambda: train([0], 10**30), cl.BudgetError, "more than this machine"),
        (lambda: train([0], 1, restarts=0), ValueError, "restarts must be at least 1"),
        (lambda: train([0], 1, emissions="poisson"), ValueError, "emissions must be one of"),
        (lambda: train([], 2), ValueError, "no observation"),
        (lambda: train(np.empty((4, 0)), 2), ValueError, "no observation"),
        (lambda: train(np.ma.masked_all(4), 2), ValueError, "no observation"),
        (lambda: train([0, np.nan], 2), ValueError, "masked_invalid"),
        (lambda: train([0, 1e-200], 2), OverflowError, "scale it up"),
        (lambda: train([0, 1e200], 2), OverflowError, "scale it down"),
        (lambda: train([0, 0.5], 2, emissions="categorical"), ValueError, "must be an integer"),
        (lambda: train([0, -1], 2, emissions="categorical"), ValueError, r"x\[1\] is -1"),
        (lambda: train([2**62], 2, emissions="categorical"), cl.BudgetError, "machine"),
        (lambda: train([[0, 1]], 2, emissions="categorical"), ValueError, "must be T × 1"),
    ],
)
def test_bad_training_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_fit_without_a_collapse_is_that_with_no_floor():
    model, x, _ = problem(0, "gaussian", "dense", 3, 500)
    assert_array_equal(model.fit(x).history, model.fit(x, min_variance=0).history)


@pytest.mark.parametrize(
    "x",
    [
        [[0, 1, 1], [1, 0]],
        [np.zeros(3), np.ones(2)],
        (np.zeros((3, 2)), np.ones((2, 2))),
        [np.zeros((3, 2)), np.ones((3, 2))],
        np.zeros((2, 3, 2)),
        np.array([np.zeros(3), np.ones(2)], object),
    ],
)
def test_a_list_of_sequences_points_to_lengths(x):
    model = cl.hmm.Model([1], [[1]], [[0.5, 0.5]])
    for call in (lambda: cl.hmm.train(x, 2), lambda: model.fit(x), lambda: model.viterbi(x)):
        with pytest.raises((ValueError, TypeError), match=r"np.concatenate\(x\) with lengths="):
            call()


@pytest.mark.parametrize("states", [2, 7, 12])
def test_kept_likelihoods_save_a_pass_and_change_no_bit(states):
    model, x, _ = problem(1, "gaussian", "dense", states, 10_000)

    def fit(memory):
        fitted = model.fit(x, iterations=1, min_variance=0, memory=memory, threads=2)
        assert fitted.stats.peak_bytes <= (memory or 4 << 20)
        return fitted

    # One block of kept likelihoods, several, and none.
    whole, blocks, tight = (
        fit(None),
        fit(100_000),
        fit(least_memory(lambda memory, **_: fit(memory))),
    )
    assert whole == blocks == tight
    assert whole.stats.work == 2 * len(x) < blocks.stats.work < 3 * len(x) < tight.stats.work
