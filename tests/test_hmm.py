"""Hidden Markov models: against the slow reference, an enumeration of paths, and hmmlearn."""

import pickle
from collections import Counter

import crestline as cl
import numpy as np
import pytest
from crestline.hmm import Gaussian, Model
from numpy.testing import assert_allclose, assert_array_equal
from reference import hmm as reference
from support import least_memory, on_every_setting

# Many states on few steps make variances collapse.
pytestmark = pytest.mark.filterwarnings("ignore:the variance of state")

KINDS = ["categorical", "gaussian", "given"]
SHAPES = ["dense", "sticky", "sparse", "chain", "tied"]


def rows(weights):
    return weights / weights.sum(axis=-1, keepdims=True)


def transitions_of(rng, shape, states):
    weights, identity = rng.random((states, states)), np.eye(states)
    return rows(
        {
            "dense": weights,
            "sticky": weights + 1e4 * identity,
            "sparse": weights * (rng.random(weights.shape) < 1 / states) + np.roll(identity, 1, 1),
            "chain": 9 * identity + np.eye(states, k=1),
            "tied": np.ceil(2 * weights) if states > 4 else np.ones_like(weights),
        }[shape]
    )


def problem(seed, kind, shape, states, steps, spread=1.0):
    """A model, its observations, and the reference's arguments. `spread` sharpens emissions."""
    rng = np.random.default_rng(seed)
    start, transitions = rows(rng.random(states)), transitions_of(rng, shape, states)
    if kind == "categorical":
        emissions, x = rows(rng.random((states, 3)) ** spread + 1e-300), rng.integers(3, size=steps)
        if shape == "tied":
            start, emissions = rows(np.ones(states)), rows(np.ceil(2 * emissions))
        frames = reference.log(emissions).T[x]
    elif kind == "gaussian":
        emissions = Gaussian(rng.normal(size=(states, 2)), (0.5 + rng.random((states, 2))) / spread)
        x = rng.normal(size=(steps, 2))
        frames = reference.gaussian_frames(emissions.means, emissions.variances, x)
    else:
        emissions, x = None, np.round(rng.normal(size=(steps, states)) * spread)
        frames = x
    return Model(start, transitions, emissions), x, (start, transitions, frames)


@pytest.mark.parametrize("spread", [1, 300])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_the_reference(kind, shape, spread):
    for states, steps in [(1, 5), (2, 1), (3, 2), (4, 150), (7, 200), (13, 40), (45, 30), (70, 9)]:
        model, x, plain = problem(states, kind, shape, states, steps, spread)
        best, path = reference.viterbi(*plain)
        decoding = model.viterbi(x)
        assert decoding.states.tolist() == path
        assert decoding.log_probability == pytest.approx(best, rel=1e-12)
        assert reference.score(*plain, decoding.states) == pytest.approx(best, rel=1e-12)

        assert model.log_likelihood(x) == pytest.approx(reference.forward_backward(*plain)[0])
        table = model.posteriors(x)
        assert_allclose(table, reference.posteriors(*plain), rtol=1e-8, atol=1e-280)
        likeliest = model.posterior_path(x)
        assert_array_equal(likeliest.states, table.argmax(axis=1))
        assert likeliest.log_probability == pytest.approx(reference.score(*plain, likeliest.states))
        assert likeliest.log_probability <= decoding.log_probability

        counts = reference.transition_counts(*plain)
        visited, fitted = counts.sum(axis=1) > 1e-280, model.fit(x, iterations=1)
        assert_allclose(fitted.transitions[visited], rows(counts[visited]), atol=1e-8)
        assert_allclose(fitted.start, table[0], atol=1e-12)


@pytest.mark.parametrize(
    ("kind", "shape", "states", "steps", "spread"),
    [
        ("categorical", "tied", 8, 5000, 1),
        ("categorical", "sticky", 3, 5000, 1),
        ("given", "chain", 40, 600, 100),
        ("gaussian", "dense", 67, 900, 1),
        ("gaussian", "sparse", 30, 400, 300),
    ],
)
def test_one_answer_on_every_setting(kind, shape, states, steps, spread):
    model, x, plain = problem(1, kind, shape, states, steps, spread)
    assert model.viterbi(x).states.tolist() == reference.viterbi(*plain)[1]
    lengths = [steps // 2, 0, 1, steps // 2 - 1]
    for solve in [
        lambda **kw: model.viterbi(x, **kw),
        lambda **kw: model.log_likelihood(x, **kw),
        lambda **kw: model.posteriors(x, **kw).tobytes(),
        lambda **kw: model.filter(x, **kw).tobytes(),
        lambda **kw: model.posterior_path(x, **kw),
        lambda **kw: model.sample_paths(x, 3, seed=5, **kw).tobytes(),
        lambda **kw: model.fit(x, lengths=lengths, iterations=1, **kw),
    ]:
        first, *others = on_every_setting(solve)
        assert all(other == first for other in others)


@pytest.mark.parametrize("shape", ["dense", "sticky", "tied", "half zeros"])
@pytest.mark.parametrize("states", [61, 64, 100, 197])
def test_viterbi_on_many_states_prunes_no_best_or_tied_path(states, shape):
    for kind, spread in [("categorical", 1), ("given", 3)]:
        model, x, plain = problem(
            states, kind, shape.replace("half zeros", "dense"), states, 60, spread
        )
        if shape == "half zeros":
            kept = np.random.default_rng(0).random((states, states)) < 0.5
            kept[:, 5] = False
            plain = np.eye(states)[0], rows(plain[1] * kept), plain[2]
            model = Model(*plain[:2], model.emissions)
        best, path = reference.viterbi(*plain)
        decoding = model.viterbi(x)
        assert decoding.states.tolist() == path
        assert decoding.log_probability == pytest.approx(best, rel=1e-14)


def hmmlearn_twin(kind, states):
    hmm = pytest.importorskip("hmmlearn.hmm")
    model, x, _ = problem(2, kind, "dense", states, 3000)
    settings = {"init_params": "", "n_iter": 4, "tol": -np.inf, "implementation": "scaling"}
    if kind == "categorical":
        peer, x = hmm.CategoricalHMM(states, **settings), x[:, None]
        peer.emissionprob_ = model.emissions
    else:
        peer = hmm.GaussianHMM(states, covars_prior=0, **settings)
        peer.means_, peer.covars_ = model.emissions.means, model.emissions.variances
    peer.startprob_, peer.transmat_ = model.start, model.transitions
    assert Model.from_hmmlearn(peer) == model
    return model, peer, x


@pytest.mark.parametrize("memory", [None, "64KB"])
@pytest.mark.parametrize("states", [3, 33])
@pytest.mark.parametrize("kind", ["categorical", "gaussian"])
def test_agrees_with_hmmlearn(kind, states, memory):
    model, peer, x = hmmlearn_twin(kind, states)
    best, path = peer.decode(x)
    decoding = model.viterbi(x, memory=memory)
    assert_array_equal(decoding.states, path)
    assert decoding.log_probability == pytest.approx(best, rel=1e-12)
    assert model.log_likelihood(x, memory=memory) == pytest.approx(peer.score(x), rel=1e-12)
    assert_allclose(model.posteriors(x, memory=memory), peer.predict_proba(x), atol=1e-12)
    likeliest = model.posterior_path(x, memory=memory)
    assert_array_equal(likeliest.states, peer.decode(x, algorithm="map")[1])

    lengths = [1700, 1, 1299]
    fitted = model.fit(x, lengths=lengths, iterations=4, tolerance=None, memory=memory)
    expected = Model.from_hmmlearn(peer.fit(x, lengths))
    assert_allclose(fitted.history, peer.monitor_.history, rtol=1e-11)
    assert_allclose(fitted.start, expected.start, atol=1e-9)
    assert_allclose(fitted.transitions, expected.transitions, atol=1e-9)
    if kind == "categorical":
        assert_allclose(fitted.emissions, expected.emissions, atol=1e-9)
    else:
        assert_allclose(fitted.emissions.means, expected.emissions.means, atol=1e-9)
        assert_allclose(fitted.emissions.variances, expected.emissions.variances, atol=1e-9)


def test_from_hmmlearn_takes_every_diagonal_covariance():
    hmm = pytest.importorskip("hmmlearn.hmm")
    x = np.random.default_rng(0).normal(size=(50, 2))

    def peer_with(kind, covariances):
        peer = hmm.GaussianHMM(2, covariance_type=kind)
        peer.startprob_, peer.transmat_ = np.array([0.3, 0.7]), np.full((2, 2), 0.5)
        peer.means_, peer.covars_ = np.array([[0.0, 1], [2, 3]]), np.array(covariances, float)
        return peer

    full = [np.diag([1, 2]), np.diag([3, 4])]
    for peer in map(peer_with, ["spherical", "tied", "full"], [[1, 2], full[0], full]):
        assert Model.from_hmmlearn(peer).log_likelihood(x) == pytest.approx(peer.score(x))
    with pytest.raises(ValueError, match="covariances between features"):
        Model.from_hmmlearn(peer_with("tied", [[2, 1], [1, 2]]))
    with pytest.raises(ValueError, match="lacks startprob_"):
        Model.from_hmmlearn(hmm.GaussianHMM(2))
    with pytest.raises(TypeError, match="not MultinomialHMM"):
        Model.from_hmmlearn(hmm.MultinomialHMM(2))


@pytest.mark.parametrize(("shape", "states", "steps"), [("dense", 3, 4), ("sparse", 30, 2)])
def test_sample_frequencies_match_an_enumeration(shape, states, steps):
    model, x, plain = problem(3, "gaussian", shape, states, steps)
    count = 40_000
    paths = model.sample_paths(x, count, seed=1)
    seen = Counter(map(tuple, paths.tolist()))
    for path, p in reference.path_probabilities(*plain).items():
        assert abs(seen[path] - count * p) <= 4.5 * np.sqrt(count * p) + 2 * (p > 0)
    assert_array_equal(model.sample_paths(x, 10, seed=1), paths[:10])
    assert not np.array_equal(model.sample_paths(x, 100, seed=2), paths[:100])
    assert not np.array_equal(model.sample_paths(x, 100), model.sample_paths(x, 100))


def test_a_state_that_underflows_for_hundreds_of_steps_still_wins():
    model = Model([0.5, 0.5], np.eye(2), [[0.999, 0.001], [0.001, 0.999]])
    x = [0] * 900 + [1] * 901
    for memory in (None, 2000):
        assert model.viterbi(x, memory=memory).states.all()
        assert model.posterior_path(x, memory=memory).states.all()
        assert_allclose(model.posteriors(x, memory=memory), [[0.001, 0.999]] * len(x))
        assert_allclose(model.fit(x, iterations=1, memory=memory).start, [0.001, 0.999])
    assert model.log_likelihood(x) == pytest.approx(np.log(0.5) + 900 * np.log(0.999 * 0.001))
    paths = model.sample_paths([*x[:-1]], 400, seed=0)
    assert (paths == paths[:, :1]).all()
    assert 150 < paths[:, 0].sum() < 250


def test_scaling_does_not_underflow():
    model = Model([0.5, 0.5], np.eye(2), [[1, 1e-200], [1e-200, 1]])
    assert model.log_likelihood([0, 0, 1, 1, 1]) == pytest.approx(-921.727, abs=1e-3)
    assert_allclose(model.posteriors([0, 0, 1, 1, 1]), [[1e-200, 1]] * 5)


def test_a_transition_below_the_normal_floats_is_taken():
    model = Model([1, 0], [[1, 1e-320], [0, 1]], [[0.5, 0.5, 0], [0, 0.5, 0.5]])
    x = [0, 1, 2]
    assert model.log_likelihood(x) == pytest.approx(np.log(1e-320) + np.log(2 / 8), rel=1e-12)
    assert_allclose(model.posteriors(x)[1], [0.5, 0.5])
    assert_allclose(model.fit(x, iterations=1).transitions[0], [1 / 3, 2 / 3])


@pytest.mark.parametrize("steps", [1, 30_000])
def test_an_impossible_sequence_gets_no_path(steps):
    model, x = Model([1, 0], np.eye(2), np.eye(2)), [0] * steps + [1] + [0] * (steps - 1)
    assert model.log_likelihood(x) == -np.inf
    for solve in [
        model.viterbi,
        model.posteriors,
        model.filter,
        model.posterior_path,
        model.fit,
        lambda x: model.sample_paths(x, 1),
        lambda x: model.fit(x + x, lengths=[len(x)] * 2),
    ]:
        with pytest.raises(cl.NoPathError, match=rf"x\[{steps}\]"):
            solve(x)
    with pytest.raises(cl.NoPathError, match=r"x\[0\]"):
        Model([1], [[1]]).posteriors([[-np.inf]])


def test_a_state_never_visited_keeps_its_rows():
    fitted = Model([1, 0], np.eye(2), np.full((2, 2), 0.5)).fit([0, 0, 0, 1])
    assert_array_equal(fitted.transitions, np.eye(2))
    assert_allclose(fitted.emissions, [[0.75, 0.25], [0.5, 0.5]])
    fitted = Model([1, 0], np.eye(2), Gaussian([0, 7], [1, 3])).fit([1, 2, 6])
    assert_allclose([fitted.emissions.means, fitted.emissions.variances], [[3, 7], [14 / 3, 3]])


@pytest.mark.parametrize("shape", ["dense", "sparse", "chain"])
@pytest.mark.parametrize("kind", KINDS)
def test_likelihood_never_falls(kind, shape):
    # So many states on so few steps drive variances and probabilities to zero.
    model, x, _ = problem(4, kind, shape, 24, 60)
    fitted = model.fit(x, lengths=[25, 35], iterations=150, tolerance=None)
    assert len(fitted.history) == fitted.stats.rounds == 150
    assert np.diff(fitted.history).min() > -1e-8
    assert not fitted.transitions[model.transitions == 0].any()


def test_fit_stops_at_the_tolerance_and_leaves_the_model_alone():
    model, x, _ = problem(5, "categorical", "dense", 3, 200)
    before = pickle.dumps(model)
    gains = np.diff(model.fit(x, iterations=500, tolerance=0.05).history)
    assert gains[-1] < 0.05 <= gains[:-1].min()
    assert pickle.dumps(model) == before
    assert model.fit(x, iterations=0) == model


@pytest.mark.filterwarnings("error")
def test_fit_keeps_its_precision_far_from_zero():
    noise = np.random.default_rng(6).normal(size=2000)
    x = noise + np.repeat([1e9, -1e9], 1000)
    fitted = Model([0.5, 0.5], np.full((2, 2), 0.5), Gaussian([1e8, -1e8], [1e12, 1e12])).fit(x)
    assert_allclose(fitted.emissions.variances, noise.reshape(2, -1).var(axis=1), rtol=1e-6)


def test_empty_sequences():
    for kind in KINDS:
        model, _, _ = problem(0, kind, "dense", 3, 1)
        assert model.viterbi([]) == model.posterior_path([])
        assert model.viterbi([]).log_probability == model.log_likelihood([]) == 0
        assert model.posteriors([]).shape == model.filter([]).shape == (0, 3)
        assert model.sample_paths([], 2).shape == (2, 0)
        assert_array_equal(model.fit([]).transitions, model.transitions)


def test_models_are_values():
    start, emissions = np.array([0.5, 0.5]), Gaussian([[0, 1], [2, 3]], [1, 2])
    fitted = Model(start, np.full((2, 2), 0.5), emissions).fit([[0, 1], [2, 2], [1, 5]])
    start[0] = 0
    copy = pickle.loads(pickle.dumps(fitted))
    assert copy == fitted
    assert copy.viterbi([[0, 0]]) == fitted.viterbi([[0, 0]])
    assert repr(copy) == "Model(states=2, features=2)"
    with pytest.raises(AttributeError):
        copy.start = start
    with pytest.raises(ValueError, match="read-only"):
        copy.history[0] = 0


def test_takes_a_sparse_matrix_and_any_numeric_layout():
    sparse = pytest.importorskip("scipy.sparse")
    model, x, (start, transitions, _) = problem(7, "given", "chain", 30, 50)
    assert Model(start, sparse.csr_array(transitions)) == model
    for same in (x.astype(np.float32), x.astype(">f8"), np.asfortranarray(x), x.tolist()):
        assert model.viterbi(same) == model.viterbi(x)


def test_a_sparse_model_costs_only_its_non_zeros():
    sparse = pytest.importorskip("scipy.sparse")
    # A dense matrix would take 720 GB. One stored entry is zero.
    states = np.arange(300_000)
    moves = np.r_[states, states, 0], np.r_[states, np.roll(states, -1), 7]
    ring = sparse.coo_array((np.r_[np.full(600_000, 0.5), 0], moves))
    model = Model(states == 299_998, ring, np.eye(2)[states % 2])
    x = [0, 1, 1, 0, 1]
    assert model.viterbi(x).states.tolist() == [299_998, 299_999, 299_999, 0, 1]
    assert model.posterior_path(x) == model.viterbi(x)
    fitted = model.fit(x, iterations=1)
    assert fitted.log_likelihood(x) == pytest.approx(np.log(0.25))
    assert pickle.loads(pickle.dumps(fitted)) == fitted != model.fit(x, iterations=0)
    with pytest.raises(ValueError, match=r"transitions\[1, 0\] is NaN"):
        Model([1, 0], sparse.csr_array([[1, 0], [np.nan, 1]]))


EVEN = np.full((2, 2), 0.5)
COIN = Model(EVEN[0], EVEN, EVEN)
NORMAL = Model(EVEN[0], EVEN, Gaussian([0, 1], [1, 1]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Model([0.5, 0.6], EVEN), "start sums to 1.1"),
        (lambda: Model(EVEN[0], [[1, 0], [0.5, 0.4]]), r"transitions\[1\] sums to 0.9"),
        (lambda: Model(EVEN[0], EVEN, [[0, 0], [1, 0]]), r"emissions\[0\] sums to 0"),
        (lambda: Model(EVEN[0], [[1, 0], [-0.5, 1.5]]), r"transitions\[1, 0\] is -0.5"),
        (lambda: Model([np.nan, 1], EVEN), r"start\[0\] is NaN"),
        (lambda: Model([], np.empty((0, 0))), "start is empty"),
        (lambda: Model(EVEN[0], np.eye(3)), r"transitions has shape \(3, 3\)"),
        (lambda: Model(EVEN[0], EVEN, np.eye(4)), r"emissions has shape \(4, 4\)"),
        (lambda: Model(EVEN[0], EVEN, Gaussian([0], [1])), r"means has shape \(1,\)"),
        (lambda: Gaussian([0, 1], [1, 0]), r"variances\[1\] is 0.0; a variance must be positive"),
        (lambda: Gaussian([0, 1], [1, 1, 1]), r"variances has shape \(3,\)"),
        (lambda: COIN.viterbi([0, 2]), r"x\[1\] is 2, which is out of range"),
        (lambda: COIN.posteriors([[-1]]), r"x\[0\] is -1, which is out of range"),
        (lambda: COIN.viterbi([0, 0.5]), r"x\[1\] is 0.5; it must be an integer"),
        (lambda: COIN.viterbi([[0, 1]]), "must be T × 1"),
        (lambda: NORMAL.viterbi([0, np.nan]), r"x\[1\] is NaN"),
        (lambda: NORMAL.viterbi([np.inf]), r"x\[0\] is inf"),
        (lambda: Model(EVEN[0], EVEN).viterbi([0, 1]), "must be T × 2"),
        (lambda: Model(EVEN[0], EVEN).viterbi([[0, np.inf]]), r"x\[0, 1\] is inf"),
        (lambda: COIN.fit([0, 1], lengths=[1]), "lengths sums to 1, but x has 2"),
        (lambda: COIN.fit([0, 1], lengths=[3, -1]), r"lengths\[1\] is -1"),
        (lambda: COIN.fit([0], iterations=-1), "iterations must be at least 0"),
        (lambda: COIN.fit([0], tolerance=np.nan), "tolerance is NaN"),
        (lambda: COIN.sample_paths([0], -1), "count must be at least 0"),
        (lambda: COIN.sample_paths([0], 1, seed=-1), "seed must be at least 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_what_is_too_large_is_refused():
    with pytest.raises(OverflowError, match=r"x\[0\]"):
        NORMAL.viterbi([1e200])
    with pytest.raises(OverflowError, match="below the range"):
        Model([1], [[1]]).viterbi([[-1e308]] * 2)
    with pytest.raises(cl.BudgetError):
        COIN.sample_paths([0, 1], 10**30)
    needed = least_memory(lambda **kw: COIN.viterbi([0] * 1000, **kw))
    with pytest.raises(cl.BudgetError):
        COIN.viterbi([0] * 1000, memory=needed - 1)
