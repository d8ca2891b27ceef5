import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bivsurv as bs
from bivsurv.plotting import plot_curve, plot_curves
from bivsurv.uncertainty import resampling

TIME, EVENT = [2, 4, 6, 8, 10], [1, 1, 0, 1, 0]
AWKWARD = r"_cost $\nonsense$"


def height_range(shape, x):
    """The lowest and highest points that a shading covers at x."""
    heights = np.linspace(0, 1, 2001)
    points = np.column_stack([np.full(len(heights), x), heights])
    inside = heights[np.any([path.contains_points(points) for path in shape.get_paths()], axis=0)]
    return (inside.min(), inside.max()) if len(inside) else None


def test_steps_band_and_marks(ax):
    curve = bs.kaplan_meier(TIME, EVENT)
    assert curve.plot(ax, confidence_level=0.8, transform="logit", color="red") is ax
    line, marks = ax.lines
    assert (line.get_drawstyle(), marks.get_color()) == ("steps-post", "red")
    np.testing.assert_allclose(line.get_xydata()[2:], [[2, 0.8], [4, 0.6], [6, 0.6], [8, 0.3], [10, 0.3]])
    np.testing.assert_allclose(marks.get_xydata(), [[6, 0.6], [10, 0.3]])
    for x in (3, 9):
        expected = curve.confidence_interval(x, 0.8, "logit")
        assert height_range(ax.collections[0], x) == pytest.approx(expected, abs=1e-3)


def test_parts_can_be_left_out(ax):
    plot_curve(bs.kaplan_meier(TIME, EVENT), ax, interval=False, marks=False, at_risk=False)
    assert (len(ax.lines), len(ax.collections), len(ax.artists), ax.get_legend()) == (1, 0, 0, None)


def test_reverse_marks_the_events(ax):
    bs.kaplan_meier(TIME, EVENT, reverse=True).plot(ax)
    assert list(ax.lines[1].get_xdata()) == [2, 4, 8]
    assert ax.get_ylabel() == "Probability of follow-up"


def test_turnbull_regions_are_shaded(ax, texts):
    bs.turnbull([1, 4], [2, 6]).plot(ax, interval=False)
    (shape,) = ax.collections
    assert height_range(shape, 1.5) == pytest.approx((0.5, 1), abs=1e-3)
    assert height_range(shape, 5) == pytest.approx((0, 0.5), abs=1e-3)
    assert np.ptp(height_range(shape, 3) or (0, 0)) == 0
    assert texts(ax.get_legend()) == ["Undetermined"]


def test_curves_share_one_table_that_follows_the_ticks(ax, texts):
    plot_curves({"a": bs.kaplan_meier(TIME, EVENT), "b": bs.kaplan_meier([1, 7], weights=[1000, 500])}, ax)
    bs.kaplan_meier([3]).plot(ax, label="c")
    ax.set_xticks([0, 5])
    (table,) = ax.artists
    assert texts(table) == ["Number at risk", "a", "5", "3", "b", "1,500", "500", "c", "1", "0"]
    assert texts(ax.get_legend()) == ["a", "b", "c"]


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_table_stays_on_the_figure(ax, texts, layout):
    ax.figure.set_layout_engine(layout)
    plot_curves({f"the group {i}": bs.kaplan_meier(TIME) for i in range(3)}, ax, at_risk=[0, 4, 9])
    assert texts(ax.artists[0])[2:5] == ["5", "4", "1"]
    box = ax.artists[0].get_window_extent()
    assert min(box.x0, box.y0) >= 0
    assert box.y1 < ax.xaxis.label.get_window_extent().y0


def test_labels_stay_text(ax, texts):
    plot_curve(bs.kaplan_meier(pd.Series(TIME, name=AWKWARD)), ax, label=AWKWARD)
    # Read as mathematics, this would fail to draw.
    assert texts(ax).count(AWKWARD) == 3


def test_no_bootstrap_unless_asked(ax, monkeypatch):
    data = bs.simulate.draw(30, censoring=bs.simulate.CommonCensoring(), rng=1)
    curve = bs.volterra(data.time, data.event).conditional(0, after=1)
    with monkeypatch.context() as patch:
        patch.setattr(resampling, "bootstrap", None)
        curve.plot(ax)
    assert not ax.collections
    curve.plot(ax, interval=True, n_resamples=20, rng=1)
    expected = curve.confidence_interval(2, n_resamples=20, rng=1)
    assert height_range(ax.collections[0], 2) == pytest.approx(expected, abs=1e-3)


def test_slow_intervals_wait_to_be_asked_for(ax):
    data = bs.simulate.draw(2001, rng=1)
    fit = bs.campbell_foldes(data.time, data.event)
    assert not fit.conditional(0, after=1).plot(ax).collections
    assert fit.marginal(0).plot(ax).collections


def test_many_steps_are_thinned_but_a_large_one_stays(ax):
    time = np.append(np.random.default_rng(1).exponential(size=100_000), np.full(20_000, 0.7))
    curve = bs.kaplan_meier(time, np.arange(len(time)) % 3 > 0)
    (line,) = curve.plot(ax).lines
    x, y = line.get_data()
    assert len(x) < 7_000
    probes = np.linspace(0, 8, 999)
    np.testing.assert_allclose(y[np.searchsorted(x, probes, "right") - 1], curve.sf(probes), atol=2e-3)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: bs.kaplan_meier([3]),
        lambda: bs.kaplan_meier([0, 0], [0, 0]),
        lambda: bs.kaplan_meier([-5, -1e-9, 1e9], [1, 1, 0], convention="sas"),
        lambda: bs.kaplan_meier([4, 5, 7], entry=[0, 2, 4]),
        lambda: bs.turnbull([-np.inf], [np.inf]),
        lambda: bs.turnbull([-np.inf, -3, 0, 4], [-2, -3, 1, np.inf]),
        lambda: bs.turnbull_grouped([1, 2], [3, 1], [1, 1], [1, 2], loss_timing="end"),
        lambda: bs.interval_npmle([[0, 1], [2, 0]], [[1, 3], [4, 2]]).marginal(0),
    ],
)
def test_odd_curves_draw(ax, texts, fit):
    curve = fit()
    x, y = curve.plot(ax, undetermined=True, marks=True).lines[0].get_data()
    np.testing.assert_array_equal(y[1:], curve.sf(x[1:]))
    assert "Survival probability" in texts(ax)


def test_bad_arguments_are_named(ax, solid):
    curve = bs.kaplan_meier(TIME)
    for call, message in [
        (lambda: plot_curve(TIME, ax), "curve must be a Curve"),
        (lambda: plot_curve(curve, [ax]), "ax must be one"),
        (lambda: plot_curve(curve, solid), "flat axes"),
        (lambda: plot_curve(curve, ax, at_risk=[1, np.nan]), "at_risk is missing"),
        (lambda: plot_curves([curve], ax), "curves must be a dict"),
        (lambda: plot_curves({}, ax), "curves is empty"),
        (lambda: plot_curves({"a": curve, "b": 1}, ax), r"curves\['b'\]"),
    ]:
        with pytest.raises(bs.DataError, match=message):
            call()
    assert not ax.lines


@pytest.mark.slow
def test_no_display_no_global_change_and_a_clear_error_without_matplotlib():
    script = """
import os, sys
for name in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND"):
    os.environ.pop(name, None)
import bivsurv as bs
curve, surface = bs.kaplan_meier([1, 2]), bs.dabrowska([[1, 2]], [[1, 1]])
sys.modules["matplotlib"] = None
try:
    curve.plot()
except ImportError as error:
    print(error)
del sys.modules["matplotlib"]
from matplotlib import figure, rcParams
before = {key: rcParams[key] for key in rcParams if key != "backend"}
curve.plot(figure.Figure().add_subplot()), surface.plot(figure.Figure().add_subplot())
assert "matplotlib.pyplot" not in sys.modules
assert curve.plot().figure is not surface.plot(kind="steps").figure
assert before == {key: rcParams[key] for key in before}
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 'pip install ".[plot]"' in done.stdout
