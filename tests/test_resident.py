"""Budgets hold for the memory that the process really takes."""

import pytest
from support import added_rss


@pytest.mark.parametrize(
    ("inputs", "options", "memory", "runs"),
    [
        ("text_pair(rng, 100_000, None)", {}, 4_000_000, 70_000),
        (
            "text_pair(rng, 5e6, 0); b = b[4_000_000:4_001_000]",
            {"mode": "semiglobal"},
            1_000_000,
            10,
        ),
        ("text_pair(rng, 5e6, 0.0001)", {"band": 64}, 1_000_000, 2000),
    ],
)
def test_an_alignment_keeps_its_budget(inputs, options, memory, runs):
    setup = f"""
        from harness import text_pair
        rng = np.random.default_rng(3)
        a, b = {inputs}
        cl.align(a[:5000], b[:5000], **{options})
    """
    # The budget leaves out the result: four bytes a run, in a vector that doubles, then as text.
    call = f"""
        found = cl.align(a, b, memory={memory}, **{options})
        assert sum(map(found.cigar.count, "=XDI")) < {runs}
    """
    assert added_rss(setup, call) < memory + 12 * runs + 200_000


def test_a_million_letters_in_16_megabytes():
    setup = """
        from harness import text_pair
        a, b = text_pair(np.random.default_rng(7), 10**6, 0.02)
        cl.edit_script(a[:30_000], b[:30_000])
    """
    call = """
        script = cl.edit_script(a, b, memory="16MB")
        assert 18_000 < script.distance < 21_000 and script.stats.peak_bytes <= 16e6
    """
    assert added_rss(setup, call) <= 17e6


def test_a_warping_path_keeps_its_budget():
    setup = """
        x, y = np.random.default_rng(0).normal(size=(2, 30_000))
        cl.dtw(x[:3000], y[:3000])
    """
    assert added_rss(setup, "cl.dtw(x, y, memory='2MB')") < 2e6 + 16 * 60_000


def test_an_hour_of_speech_fits_32_mb():
    setup = """
        rng = np.random.default_rng(0)
        log_probs = -rng.random((1, 180_000, 32), np.float32)
        targets = rng.integers(1, 32, size=50_000)
        cl.ctc_align(log_probs[:, :5000], targets[:2000])
    """
    call = "found = cl.ctc_align(log_probs, targets, memory='32MB')"
    assert added_rss(setup, call) <= 32e6 + 8 * 180_000 + 24 * 50_000


def test_a_million_points_take_little_memory():
    setup = "x = np.random.default_rng(0).normal(size=10**6); cl.cluster(x[:9999], 3)"
    assert added_rss(setup, "cl.cluster(x, 256)") < 150e6


def test_viterbi_on_two_million_steps_stays_in_two_megabytes():
    setup = """
        rng = np.random.default_rng(0)
        start, emissions = np.full(64, 1 / 64), rng.dirichlet(np.ones(4), 64)
        mixing = cl.hmm.Model(start, rng.dirichlet(np.ones(64), 64), emissions)
        apart = cl.hmm.Model(start, np.eye(64), emissions)
        x = rng.integers(4, size=2_000_000)
        mixing.viterbi(x[:10])
    """
    call = """
        assert mixing.viterbi(x, memory="2MB").stats.method == "window"
        assert apart.viterbi(x, memory="2MB").stats.method == "checkpoint"
    """
    assert added_rss(setup, call) <= 8 * 2_000_000 + 2_000_000


def test_the_centroid_of_ten_thousand_letters_runs_in_125_megabytes():
    setup = """
        from harness import text_pair
        a, b = text_pair(np.random.default_rng(0), 10_000, 0.1)
        best = cl.align_score(a, b, mode="local")
        cl.centroid_alignment(a[:9], b[:9])
    """
    call = """
        centroid = cl.centroid_alignment(a, b, mode="local", memory="125MB")
        assert best < centroid.log_partition < 1.2 * best
        assert len(centroid.pairs) > 9000
        assert centroid.stats.work < 3.5 * len(a) * len(b)
    """
    assert added_rss(setup, call) <= 125_000_000


def test_a_hundred_million_vertices_in_a_megabyte():
    pytest.importorskip("numba")
    setup = """
        import numba

        @numba.cfunc("int64(int64, CPointer(int64), CPointer(float64), voidptr)")
        def edges(v, sources, weights, data):
            sources[0], weights[0] = v - 1, -1.0
            sources[1], weights[1] = v - 1000, 1.0
            return (v >= 1) + (v >= 1000)

        cl.trace(10**5, edges, reach=1000, memory="200kB")
    """
    call = """
        path = cl.trace(10**8, edges, reach=1000, memory="1MB")
        assert (path.value, len(path.vertices)) == (99_999 - 999, 1 + 99_999 + 999)
    """
    path_bytes = 8 * 100_999
    assert added_rss(setup, call) < 1_000_000 + path_bytes + 300_000
