"""Hidden Markov models on several sequences, with missing observations, and as filters."""

import crestline as cl
import numpy as np
import pytest
from crestline.hmm import Gaussian, Model
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from reference import hmm as reference
from support import least_memory, on_every_setting
from test_hmm import COIN, EVEN, KINDS, NORMAL, hmmlearn_twin, problem

pytestmark = pytest.mark.filterwarnings("error")


def everything(model, x, **keywords):
    """The arrays and the log-probabilities of every method that is not random."""
    best, likeliest = model.viterbi(x, **keywords), model.posterior_path(x, **keywords)
    tables = model.posteriors(x, **keywords), model.filter(x, **keywords)
    logs = best.log_probability, likeliest.log_probability, model.log_likelihood(x, **keywords)
    return (best.states, likeliest.states, *tables), logs


def assert_equals_the_loop(model, x, lengths, **settings):
    singles = [everything(model, piece) for piece in np.split(x, np.cumsum(lengths)[:-1])]
    arrays, logs = everything(model, x, lengths=lengths, **settings)
    for k, array in enumerate(arrays):
        assert array.tobytes() == np.concatenate([single[0][k] for single in singles]).tobytes()
    assert logs == tuple(np.cumsum([single[1] for single in singles], axis=0)[-1])


@pytest.mark.parametrize("spread", [1, 30, 300])
@pytest.mark.parametrize("kind", KINDS)
def test_lengths_equal_the_loop_to_the_last_bit(kind, spread):
    rng = np.random.default_rng(spread)
    for states, shape in [
        (1, "dense"),
        (2, "sticky"),
        (3, "chain"),
        (4, "tied"),
        (5, "sparse"),
        (7, "dense"),
        (8, "tied"),
        (9, "dense"),
        (37, "dense"),
        (40, "chain"),
    ]:
        # Long enough to be rescaled, ragged, and never a whole number of vectors.
        lengths = rng.permutation([*rng.integers(0, 9, 14), *rng.integers(90, 200, 6), 700])
        model, x, _ = problem(states, kind, shape, states, lengths.sum(), spread)
        assert_equals_the_loop(model, x, lengths)


@pytest.mark.parametrize(
    ("kind", "shape", "states"), [("gaussian", "dense", 3), ("categorical", "chain", 33)]
)
def test_lengths_give_one_answer_on_every_setting(kind, shape, states):
    lengths = np.random.default_rng(0).permutation(
        [*range(40)] * (20 // states + 1) + [21_000 // states]
    )
    model, x, _ = problem(0, kind, shape, states, lengths.sum())
    x = np.ma.array(x, mask=np.random.default_rng(0).random(x.shape) < 0.05)
    assert_equals_the_loop(model, x, lengths, threads=3)
    for solve in [
        lambda **kw: model.viterbi(x, lengths=lengths, **kw),
        lambda **kw: model.log_likelihood(x, lengths=lengths, **kw),
        lambda **kw: model.posteriors(x, lengths=lengths, **kw).tobytes(),
        lambda **kw: model.filter(x, lengths=lengths, **kw).tobytes(),
        lambda **kw: model.posterior_path(x, lengths=lengths, **kw),
        lambda **kw: model.sample_paths(x, 2, lengths=lengths, seed=5, **kw).tobytes(),
        lambda **kw: model.fit(x, lengths=lengths, iterations=1, **kw),
    ]:
        first, *others = on_every_setting(solve)
        assert all(other == first for other in others)


@pytest.mark.parametrize("kind", ["categorical", "gaussian"])
def test_lengths_agree_with_hmmlearn(kind):
    model, peer, x = hmmlearn_twin(kind, 3)
    lengths = [1, 999] + [20] * 100
    best, path = peer.decode(x, lengths)
    decoding = model.viterbi(x, lengths=lengths)
    assert_array_equal(decoding.states, path)
    assert decoding.log_probability == pytest.approx(best, rel=1e-12)
    assert model.log_likelihood(x, lengths=lengths) == pytest.approx(peer.score(x, lengths))
    assert_allclose(model.posteriors(x, lengths=lengths), peer.predict_proba(x, lengths))


def test_samples_of_equal_sequences_are_independent():
    model, x, plain = problem(3, "categorical", "dense", 2, 2)
    paths = model.sample_paths(np.tile(x, 2), 40_000, lengths=[2, 2], seed=0)
    chances = np.array(list(reference.path_probabilities(*plain).values()))
    seen = np.bincount(paths @ [8, 4, 2, 1], minlength=16) / len(paths)
    assert_allclose(seen, np.outer(chances, chances).ravel(), atol=0.01)
    assert_array_equal(
        model.sample_paths(x, 9, lengths=[2], seed=1), model.sample_paths(x, 9, seed=1)
    )


def test_no_sequences_and_empty_ones():
    for lengths in ([], [0], [0] * 9):
        arrays, logs = everything(COIN, [], lengths=lengths)
        assert [array.shape for array in arrays] == [(0,), (0,), (0, 2), (0, 2)]
        assert logs == (0, 0, 0)
        assert COIN.sample_paths([], 3, lengths=lengths).shape == (3, 0)
        assert_array_equal(COIN.fit([], lengths=lengths).start, COIN.start)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_first_impossible_sequence_is_named(threads):
    model, x = Model([1, 0], np.eye(2), np.eye(2)), np.zeros(100_000, int)
    x[[50_003, 50_011, 60_000, 99_999]] = 1
    keywords = {"lengths": [10] * 10_000, "threads": threads}
    assert model.log_likelihood(x, **keywords) == -np.inf
    for solve in [
        model.viterbi,
        model.posteriors,
        model.filter,
        model.posterior_path,
        model.fit,
        lambda x, **kw: model.sample_paths(x, 1, **kw),
    ]:
        with pytest.raises(cl.NoPathError, match=r"step 3 of sequence 5000 can emit x\[50003\]"):
            solve(x, **keywords)
        with pytest.raises(ValueError, match="lengths sums to 10, but x has 100000"):
            solve(x, lengths=[10])


@pytest.mark.parametrize("spread", [1, 300])
@pytest.mark.parametrize("kind", KINDS)
def test_filter_agrees_with_the_reference_and_never_looks_ahead(kind, spread):
    for states, shape in [(1, "dense"), (2, "sticky"), (5, "chain"), (45, "sparse")]:
        model, x, plain = problem(states, kind, shape, states, 25, spread)
        table = model.filter(x)
        assert_allclose(table, reference.filtered(*plain), rtol=1e-8, atol=1e-280)
        assert_array_equal(model.filter(x[:11]), table[:11])


@pytest.mark.parametrize("states", [2, 7, 21])
@pytest.mark.parametrize("kind", KINDS)
def test_missing_observations_agree_with_the_reference(kind, states):
    model, x, (start, transitions, _) = problem(states, kind, "dense", states, 40)
    rng = np.random.default_rng(states)
    mask = np.zeros(x.shape, bool)
    mask[[0, 7, 8, 9, 39]] = True
    if kind == "gaussian":
        mask |= rng.random(x.shape) < 0.3
        x = np.where(mask, np.nan, x)
        frames = reference.gaussian_frames(model.emissions.means, model.emissions.variances, x)
    elif kind == "categorical":
        frames = reference.categorical_frames(model.emissions, np.where(mask, -1, x))
        x = np.where(mask, 10**9, x)
    else:
        frames, x = np.where(mask, 0, x), np.where(mask, np.inf, x)
    plain, before = (start, transitions, frames), x.copy()
    masked = np.ma.array(x, mask=mask)
    (best, likeliest, smoothed, filtered), logs = everything(model, masked)
    assert best.tolist() == reference.viterbi(*plain)[1]
    assert_allclose(smoothed, reference.posteriors(*plain))
    assert_allclose(filtered, reference.filtered(*plain))
    scores = [reference.score(*plain, path) for path in (best, likeliest)]
    assert_allclose(logs, [*scores, reference.forward_backward(*plain)[0]])
    samples = Model(start, transitions).sample_paths(frames, 20, seed=1)
    assert_array_equal(model.sample_paths(masked, 20, seed=1), samples)
    assert_array_equal(x, before)


def test_with_nothing_observed_the_chain_runs_by_itself():
    model = Model([1, 0], [[0.5, 0.5], [0, 1]], Gaussian([0, 1], [1, 1]))
    x = np.ma.masked_all(3)
    assert model.log_likelihood(x) == pytest.approx(0)
    assert_allclose(model.filter(x)[:, 0], [1, 0.5, 0.25])
    assert model.fit(x).emissions == model.emissions


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NORMAL.filter([0, np.nan]), r"x\[1\] is NaN; .*masked_invalid"),
        (lambda: COIN.viterbi([0, np.nan]), r"x\[1\] is NaN; .*masked_invalid"),
        (lambda: NORMAL.fit(np.ma.array([0, np.nan], mask=[1, 0])), r"x\[1\] is NaN"),
        (lambda: COIN.viterbi(np.ma.array([0, -1], mask=[1, 0])), r"x\[1\] is -1"),
        (lambda: COIN.viterbi(np.ma.array([0, 2], mask=[1, 0])), r"x\[1\] is 2"),
        (lambda: COIN.viterbi(np.ma.masked), "dimensional"),
        (lambda: Model(EVEN[0], EVEN).viterbi(np.ma.log([[1, 0]])), r"x\[0, 1\] is masked, but"),
    ],
)
def test_what_is_not_marked_as_missing_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_probabilities_in_place_of_logarithms_warn_but_logits_do_not():
    model, rng = Model(EVEN[0], EVEN), np.random.default_rng(0)
    probabilities = rng.dirichlet([1, 1], 50)
    masked = np.ma.array(probabilities, mask=np.repeat(np.arange(50) % 3 == 0, 2))
    for solve in (model.viterbi, model.posteriors, model.filter, model.log_likelihood, model.fit):
        for x in (probabilities, masked):
            with pytest.warns(cl.InputWarning, match="logarithms") as caught:
                solve(x)
            assert [warning.filename for warning in caught] == [__file__]
        for x in (np.log(probabilities), rng.normal(size=(50, 2)), 5 * probabilities, [[0, 0]]):
            solve(x)
    Model(EVEN[0], EVEN, Gaussian(EVEN, EVEN)).viterbi(probabilities)


def test_a_decoding_is_drawn_over_its_observations():
    x = np.ma.array([0, 0, 9, 1, 1, 0], mask=[0, 0, 1, 0, 0, 0])
    model = Model(EVEN[0], [[0.6, 0.4], [0.3, 0.7]], Gaussian([0, 1], [0.01, 0.01]))
    decoding, ax = model.viterbi(x), Figure().subplots()
    assert decoding.plot(x, ax=ax) is ax
    assert_array_equal(ax.lines[0].get_ydata(), [0, 0, np.nan, 1, 1, 0])
    spans = {
        bands.get_label(): [tuple(path.vertices[1:3, 0]) for path in bands.get_paths()]
        for bands in ax.collections
    }
    assert spans == {"state 0": [(-0.5, 1.5), (4.5, 5.5)], "state 1": [(1.5, 4.5)]}
    alone = decoding.plot(ax=Figure().subplots())
    assert alone.lines[0].get_xydata().tolist() == [[0, 0], [1, 0], [2, 1], [4, 1], [5, 0]]
    with pytest.raises(ValueError, match="x has 2 steps, but the decoding has 6"):
        decoding.plot([1, 2], ax=ax)
    assert not model.viterbi([]).plot([], ax=Figure().subplots()).collections
    flicker = model.viterbi(np.arange(100_000) % 2).plot(ax=Figure().subplots())
    assert sum(len(bands.get_paths()) for bands in flicker.collections) <= 4000


def test_the_default_budget_plans_few_passes_over_millions_of_states():
    class Planned(Exception):
        pass

    def stop(done, total):
        raise Planned(total / len(x))

    def passes(solve, memory):
        with pytest.raises(Planned) as plan:
            solve(memory=memory, progress=stop, threads=1)
        return plan.value.args[0]

    # 256 MiB holds only sixteen rows.
    states, x = 2**21, np.zeros(5000, int)
    identity = pytest.importorskip("scipy.sparse").eye_array(states)
    model = Model(np.full(states, 1 / states), identity, np.ones((states, 1)))
    for solve, with_ample_memory in [
        (lambda **kw: model.viterbi(x, **kw), 2),
        (lambda **kw: model.sample_paths(x, 0, **kw), 2),
        (lambda **kw: model.posterior_path(x, **kw), 3),
        (lambda **kw: model.fit(x, iterations=1, **kw), 3),
    ]:
        assert passes(solve, None) <= with_ample_memory + 3 < passes(solve, least_memory(solve))
