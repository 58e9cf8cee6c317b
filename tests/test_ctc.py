import itertools
import pickle
import tracemalloc
from functools import partial

import crestline as cl
import numpy as np
import pytest
from reference import ctc as reference
from support import SIMD_LEVELS, on_every_setting, simd


def recording(rng, frames, tokens, classes, *, ties=False):
    shape = (frames, classes)
    log_probs = -rng.integers(3, size=shape) if ties else np.log(rng.random(shape))
    return log_probs.astype(float), rng.integers(1, classes, size=tokens)


def spelled(labels):
    return [label for label, _ in itertools.groupby(labels) if label != 0]


def fields(found):
    return found.score, found.labels.tolist(), found.spans.tolist()


def test_tiny_inputs_match_an_enumeration_of_all_paths():
    rng = np.random.default_rng(0)
    for _ in range(40):
        log_probs, targets = recording(rng, 6, rng.integers(4), 3, ties=True)
        paths = [p for p in itertools.product(range(3), repeat=6) if spelled(p) == list(targets)]
        scores = log_probs[range(6), paths].sum(axis=1)
        found = cl.ctc_align(log_probs, targets)
        assert found.score == scores.max()
        for path in itertools.compress(paths, scores == found.score):
            bounds = np.flatnonzero(np.diff(np.r_[-1, path, -1]))
            spans = [span for span in itertools.pairwise(bounds) if path[span[0]] != 0]
            assert (found.spans <= np.reshape(spans, (-1, 2))).all()


def test_small_inputs_give_the_reference_path():
    rng = np.random.default_rng(1)
    for case in range(300):
        frames, classes = rng.integers(1, 60), rng.integers(2, 7)
        log_probs, targets = recording(rng, frames, rng.integers(frames), classes, ties=case % 2)
        log_probs[rng.random(log_probs.shape) < (0.1 if case % 3 == 0 else 0)] = -np.inf
        blank = rng.integers(classes)
        targets = (targets + blank) % classes
        log_probs = log_probs.astype(np.float32 if case % 5 < 2 else float)
        expected = reference.ctc_align(log_probs, targets, blank)
        for level in SIMD_LEVELS:
            with simd(level):
                if expected is None:
                    with pytest.raises(cl.NoPathError):
                        cl.ctc_align(log_probs, targets, blank=blank)
                    continue
                found = cl.ctc_align(log_probs, targets, blank=blank)
                assert fields(found) == expected
        if expected is not None:
            means = [
                log_probs[start:end, target].mean(dtype=float)
                for (start, end), target in zip(found.spans, targets, strict=True)
            ]
            assert found.scores.tolist() == pytest.approx(means)


@pytest.mark.parametrize(
    ("frames", "tokens"), [(700, 0), (3000, 31), (513, 32), (640, 256), (1500, 1024), (4000, 1500)]
)
@pytest.mark.parametrize("ties", [False, True])
def test_every_setting_gives_the_reference_path(frames, tokens, ties):
    log_probs, targets = recording(np.random.default_rng(frames), frames, tokens, 5, ties=ties)
    expected = reference.ctc_align(log_probs, targets)
    for found in on_every_setting(partial(cl.ctc_align, log_probs, targets)):
        assert fields(found) == expected


@pytest.mark.parametrize("tokens", [1, 32, 511, 512, 1024])
@pytest.mark.parametrize("spare", [0, 1])
def test_frames_that_barely_suffice(tokens, spare):
    log_probs, _ = recording(np.random.default_rng(tokens), tokens + spare, 0, 3)
    targets = np.arange(tokens) % 2 + 1
    expected = reference.ctc_align(log_probs, targets)
    for found in on_every_setting(partial(cl.ctc_align, log_probs, targets)):
        assert fields(found) == expected


def test_more_than_two_billion_cells():
    log_probs, targets = recording(np.random.default_rng(2), 66_000, 16_500, 32)
    found = cl.ctc_align(log_probs, targets)
    assert spelled(found.labels.tolist()) == targets.tolist()
    assert log_probs[np.arange(66_000), found.labels].cumsum()[-1] == found.score


def test_a_tie_takes_a_best_predecessor():
    assert cl.ctc_align([[-1, -1, -9], [-1, -1, -5], [-9, -9, -1]], [1, 2]).score == -3


def test_no_tokens_or_no_frames():
    found = cl.ctc_align([[-1, -2], [-3, -1]], [])
    assert (*fields(found), found.spans.shape) == (-4, [0, 0], [], (0, 2))
    assert fields(cl.ctc_align(np.zeros((0, 3)), [])) == (0, [], [])


def test_every_form_of_the_input_gives_one_result():
    log_probs, targets = recording(np.random.default_rng(3), 30, 9, 4, ties=True)
    expected = cl.ctc_align(log_probs, targets)
    for dtype in ("f2", ">f4", "i1", ">f8"):
        assert cl.ctc_align(np.asfortranarray(log_probs, dtype), targets) == expected
    assert cl.ctc_align(log_probs[None], targets[None].astype(np.int32)) == expected
    assert pickle.loads(pickle.dumps(expected)) == expected


def test_the_lowest_float_can_stand_for_log_zero():
    log_probs = np.where(np.eye(3)[[0, 1, 1, 2]], 0, np.finfo(float).min)
    assert fields(cl.ctc_align(log_probs, [1, 2])) == (0, [0, 1, 1, 2], [[1, 3], [3, 4]])


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize("frames", [3, 5000])
def test_probabilities_in_place_of_their_logarithms_warn(dtype, frames):
    probabilities = np.random.default_rng(4).dirichlet(np.ones(29), frames).astype(dtype)
    with pytest.warns(cl.InputWarning, match=r"np\.log\(log_probs\)") as caught:
        found = cl.ctc_align(probabilities, [1, 2])
    assert [warning.filename for warning in caught] == [__file__]
    assert fields(found) == reference.ctc_align(probabilities, [1, 2])


@pytest.mark.filterwarnings("error")
def test_logits_do_not_warn():
    rng = np.random.default_rng(5)
    for logits in (*rng.normal(size=(50, 40, 3)), rng.random((40, 2)), np.zeros((40, 3))):
        logits[0] = np.eye(logits.shape[1])[0]
        assert fields(cl.ctc_align(logits, [1])) == reference.ctc_align(logits, [1])


@pytest.mark.parametrize("wildcard", [-1, 2, 4, 10**12])
@pytest.mark.parametrize(("frames", "tokens"), [(1, 1), (30, 9), (1500, 600)])
def test_a_wildcard_acts_as_an_added_column_of_zeros(wildcard, frames, tokens):
    rng = np.random.default_rng(frames)
    log_probs, targets = recording(rng, frames, tokens, 4, ties=wildcard % 2)
    # The later tiles of a long transcript have no wildcard.
    is_wild = (targets == wildcard) | ((rng.random(tokens) < 0.3) & (np.arange(tokens) < 200))
    is_wild[0] = True
    widened = np.c_[log_probs, np.zeros(frames)]
    score, labels, spans = reference.ctc_align(widened, np.where(is_wild, 4, targets))
    expected = score, [wildcard if label == 4 else label for label in labels], spans
    log_probs[:, np.arange(4) == wildcard] = np.nan
    solve = partial(
        cl.ctc_align, log_probs, np.where(is_wild, wildcard, targets), wildcard=wildcard
    )
    for found in on_every_setting(solve):
        assert fields(found) == expected
        assert not found.scores[is_wild].any()


@pytest.mark.parametrize("frames", [60, 9000])
def test_unused_classes_change_nothing(frames):
    rng = np.random.default_rng(frames)
    log_probs, targets = recording(rng, frames, 40, 21, ties=True)
    columns = np.r_[rng.choice(500, 20, replace=False), -1]
    wide = np.full((frames, 500), np.nan, np.float32)
    wide[:, columns[:20]] = log_probs[:, :20]
    log_probs[:, 20], targets[7] = 0, 20
    score, labels, spans = reference.ctc_align(log_probs, targets)
    found = cl.ctc_align(wide, columns[targets], blank=columns[0], wildcard=-1)
    assert fields(found) == (score, columns[labels].tolist(), spans)


def test_a_wildcard_copies_no_table():
    log_probs = -np.random.default_rng(6).random((2000, 500), np.float32)
    tracemalloc.start()
    found = cl.ctc_align(log_probs, [7, -1, 9], wildcard=-1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak + found.stats.peak_bytes < log_probs.nbytes / 20


@pytest.mark.parametrize(
    ("targets", "wildcard", "error", "text"),
    [
        ([1], 0, ValueError, "wildcard is 0, the blank"),
        ([1], "*", TypeError, "wildcard must be an integer"),
        ([1], True, TypeError, "wildcard must be an integer"),
        ([1], 2**63, OverflowError, "wildcard does not fit"),
        ([-1, 3], -1, ValueError, r"targets\[1\] is 3"),
        ([-1, -1], -1, cl.NoPathError, "3 frames needed"),
    ],
)
def test_a_bad_wildcard_is_named(targets, wildcard, error, text):
    with pytest.raises(error, match=text):
        cl.ctc_align(np.zeros((2, 3)), targets, wildcard=wildcard)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("classes", [4, 5000])
def test_only_the_classes_in_use_are_checked(classes, dtype):
    log_probs = np.full((40, classes), np.nan, dtype)
    log_probs[:, [0, -1]] = -np.random.default_rng(7).random((40, 2))
    found = cl.ctc_align(log_probs, [classes - 1])
    assert found.score == reference.ctc_align(log_probs[:, [0, -1]], [1])[0]
    for used in (classes - 1, 0):
        log_probs[33, used] = np.nan
        with pytest.raises(ValueError, match=rf"log_probs\[33, {used}\] is NaN"):
            cl.ctc_align(log_probs, [classes - 1])


def test_a_plot_shows_each_span_within_the_whole_recording():
    found = cl.ctc_align(np.where(np.eye(3)[[0, 1, 1, 0, 2, 0, 0]], 0, -9), [1, 2])
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert found.plot(ax=ax) is ax
    bars = ax.lines[0].get_xydata().reshape(-1, 3, 2)
    assert bars[:, :2].tolist() == [[[1, 0], [3, 0]], [[4, 1], [5, 1]]]
    assert np.isnan(bars[:, 2, 0]).all()
    assert ax.get_xlim()[0] <= 0 < 7 <= ax.get_xlim()[1]


EVEN = np.zeros((2, 3))


@pytest.mark.parametrize(
    ("log_probs", "targets", "blank", "error", "text"),
    [
        (EVEN, [1, 1], 0, cl.NoPathError, "3 frames needed"),
        ([[0, -np.inf]], [1], 0, cl.NoPathError, "meets a -inf"),
        (EVEN, [3], 0, ValueError, r"targets\[0\] is 3, but log_probs has 3 classes"),
        (EVEN, [1, -1], 0, ValueError, r"targets\[1\] is -1"),
        (EVEN, [1, 2], 2, ValueError, r"targets\[1\] is 2, the blank"),
        (EVEN, [1.5], 0, ValueError, "must be an integer"),
        (EVEN, [1], 3, ValueError, "blank is 3"),
        (EVEN, [1], -1, ValueError, "blank must not be negative"),
        (EVEN, [1], None, TypeError, "blank must be an integer"),
        ([[0, np.nan]], [1], 0, ValueError, r"log_probs\[0, 1\] is NaN"),
        (np.float32([[0, 0], [np.nan, 0]]), [1], 0, ValueError, r"log_probs\[1, 0\] is NaN"),
        (np.float32([[0, np.inf]]), [1], 0, ValueError, r"log_probs\[0, 1\] is inf"),
        ([0, 0], [1], 0, ValueError, "log_probs must be 2 or 3-dimensional"),
        ([EVEN, EVEN], [1], 0, ValueError, "a batch of 2"),
        (EVEN + 1e308, [1], 0, OverflowError, "too large to sum"),
        (EVEN - 1e308, [1], 0, OverflowError, "past float64"),
    ],
)
def test_bad_input_is_named(log_probs, targets, blank, error, text):
    with pytest.raises(error, match=text):
        cl.ctc_align(log_probs, targets, blank=blank)
