"""Every `plot()`: on given axes or new ones, on results of any size, and without matplotlib."""

import cProfile
import pstats
import sys

import crestline as cl
import matplotlib
import numpy as np
import pytest
from crestline.checkpoint import Schedule
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from support import run_python

pytestmark = pytest.mark.filterwarnings("error")

# Each makes a result of about `steps` steps.
RESULTS = {
    "Alignment": lambda steps: cl.align("AC" * (steps // 2), "AG" * (steps // 2), band=1),
    "EditScript": lambda steps: cl.edit_script("", "ab" * (steps // 2)),
    "Clustering": lambda steps: cl.cluster(np.arange(steps), penalty=3),
    "Decoding": lambda steps: cl.hmm.Model([1], [[1]], [[1]]).viterbi(np.zeros(steps, int)),
    "ForcedAlignment": lambda steps: cl.ctc_align(
        np.zeros((steps, 3)), [1, 2] * min((steps + 1) // 4, 50)
    ),
    "Schedule": lambda steps: Schedule(steps // 3, 130),
    "Warping": lambda steps: cl.dtw(np.arange(steps) % 3, np.arange(steps) % 5, window=2),
}
each_result = pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure(figsize=(3, 2))).figure.subplots()


@each_result
@pytest.mark.parametrize("steps", [0, 3, 20])
def test_a_plot_is_drawn_on_the_given_axes(make, steps, ax):
    assert make(steps).plot(ax=ax) is ax
    ax.figure.canvas.draw()
    assert pyplot.get_fignums() == []
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert all(tick == round(tick) for tick in ax.get_yticks() if 0 <= tick <= ax.get_ylim()[1])
    assert steps == 0 or any(len(line.get_xdata()) for line in ax.lines)


@each_result
def test_a_plot_makes_its_own_figure(make):
    matplotlib.use("Agg")
    ax = make(20).plot()
    assert ax is pyplot.gca()
    pyplot.close(ax.figure)


@pytest.mark.parametrize("name", RESULTS)
def test_a_million_steps_take_few_artists_and_calls(name, ax):
    result = RESULTS[name](10**6)
    with cProfile.Profile() as profile:
        result.plot(ax=ax)
    ax.figure.canvas.draw()
    assert len(ax.lines) + len(ax.patches) <= 2
    # A schedule gives its steps one at a time.
    assert pstats.Stats(profile).total_calls < (2 * 10**6 if name == "Schedule" else 10**5)


def test_a_path_is_drawn_through_its_corners_clear_of_the_frame(ax):
    cl.edit_script("kitten", "sitting").plot(ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [6, 6], [6, 7]]
    assert ax.get_xlim()[0] < 0 < 6 < ax.get_xlim()[1]


def test_a_local_path_is_shown_within_both_sequences_even_under_a_later_plot(ax):
    cl.align("T" * 40 + "ACGA" + "T" * 56, "ACGA" + "C" * 46, mode="local").plot(ax=ax)
    cl.align("AC", "AC").plot(ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[40, 0], [44, 4]]
    assert ax.viewLim.contains(0, 0)
    assert ax.viewLim.contains(100, 50)


def test_clusters_stand_on_the_axis_with_their_centres_marked(ax):
    cl.cluster([1, 2, 8, 9, 20], 3).plot(ax=ax)
    assert ax.lines[-1].get_xydata().tolist() == [[1.5, 2], [8.5, 2], [20, 1]]
    assert ax.get_ylim()[0] == 0


@each_result
def test_without_matplotlib_the_error_says_what_to_install(make, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        make(20).plot()


def test_importing_crestline_loads_no_optional_package():
    loaded = run_python("import sys, crestline; print(*sys.modules)").split()
    assert {"matplotlib", "dask", "distributed"}.isdisjoint(loaded)
