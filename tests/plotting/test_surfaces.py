import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PathCollection

import bivsurv as bs
from bivsurv.plotting import plot_difference, plot_surface
from bivsurv.simulate import Clayton, IndependentCensoring, draw

# The rows of the thesis's Figure 4.1.3.
TIME, EVENT = [[1, 3], [2, 2], [3, 1], [4, 4]], [[0, 0], [1, 1], [1, 0], [0, 1]]
AWKWARD = [r"_a $\nonsense$", "b & <c>"]


def color_at(ax, x, y):
    mesh = ax.collections[0]
    corners = mesh.get_coordinates()
    return mesh.get_array()[
        np.searchsorted(corners[:, 0, 1], y) - 1, np.searchsorted(corners[0, :, 0], x) - 1
    ]


def circles(ax):
    """For the positive and then the negative masses: each one's place and area."""
    found = [shape for shape in ax.collections if isinstance(shape, PathCollection)]
    return [(shape.get_offsets().data, shape.get_sizes()) for shape in found]


def test_heat_map_has_the_thesis_figure_the_right_way_round(ax):
    assert bs.campbell_foldes(TIME, EVENT).plot(ax) is ax
    assert [color_at(ax, 1.5, 2.5), color_at(ax, 2.5, 1.5)] == pytest.approx([3 / 6, 4 / 6])
    assert len(ax.figure.axes) == 2


@pytest.mark.parametrize("kind", ["heatmap", "contour"])
def test_hatching_is_where_the_data_do_not_reach(ax, kind):
    data = draw(25, censoring=IndependentCensoring(), rng=1)
    fit = bs.dabrowska(data.time, data.event)
    (hatched,) = [shape for shape in fit.plot(ax, kind=kind).collections if shape.get_hatch()]
    points = np.random.default_rng(1).uniform(0, data.time.max(axis=0), (500, 2))
    inside = np.any([path.contains_points(points) for path in hatched.get_paths()], axis=0)
    np.testing.assert_array_equal(inside, ~fit.supported(*points.T))


def test_contours_follow_the_steps(ax, texts):
    bs.npmle([[1, 2], [3, 5]], [[1, 1], [1, 1]]).plot(ax, kind="contour", levels=[0.75])
    corners = ax.collections[0].get_paths()[0].vertices
    assert (np.isclose(corners, [1, 2]).any(axis=1) & (corners <= [1 + 1e-9, 2 + 1e-9]).all(axis=1)).all()
    assert "0.75" in texts(ax)


def test_values_off_the_scale_are_flagged(ax):
    bs.burke([[1, 3], [2, 2], [3, 1]], [[1, 1], [0, 0], [1, 1]]).plot(ax)
    assert color_at(ax, 3.01, 3.01) == pytest.approx(-1 / 3)
    assert ax.collections[0].colorbar.extend == "min"


def test_axes_choose_and_turn_the_lifetimes(ax):
    data = draw(30, Clayton(ndim=3), IndependentCensoring(), rng=1)
    fit = bs.campbell_foldes(data.time, data.event)
    fit.plot(ax, axes=("T3", 0), xlim=(0, 1), ylim=(0.1, 2), colorbar=False)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim(), ax.get_ylim()) == ("T3", "T1", (0, 1), (0.1, 2))
    assert color_at(ax, 0.3, 0.9) == pytest.approx(fit.sf(0.9, -np.inf, 0.3))


def test_differences(ax):
    fit, other = bs.campbell_foldes(TIME, EVENT), bs.campbell_foldes(TIME, EVENT, path=(1, 0))
    assert color_at(plot_difference(fit, other, ax), 1.5, 2.5) == pytest.approx(3 / 6 - 4 / 6)
    assert ax.collections[0].norm(0) == 0.5
    ax.figure.clear()
    ax = plot_difference(fit, ax=ax.figure.add_subplot())
    assert color_at(ax, 2.5, 2.5) == pytest.approx(4 / 6 - 4 / 6 * 4 / 6)
    ax.figure.clear()
    ax = plot_difference(fit, Clayton(0), ax.figure.add_subplot(), vmax=2)
    assert color_at(ax, 0.5, 1.5) == pytest.approx(1 - np.exp(-2), abs=0.01)
    assert ax.collections[0].get_clim() == (-2, 2)


def test_data_as_points_rays_and_quadrants(ax, texts):
    fit = bs.npmle([[1, 1], [2, 5], [3, 2], [6, 6]], [[1, 1], [1, 1], [1, 0], [0, 0]], weights=[2, 1, 1, 1])
    fit.plot(ax, kind="data")
    lines = [s for shape in ax.collections if isinstance(shape, LineCollection) for s in shape.get_segments()]
    directions = sorted((*start, *np.sign(end - start)) for start, end in lines)
    assert directions == [(3, 2, 0, 1), (6, 6, 0, 1), (6, 6, 1, 0)]
    ((places, areas),) = circles(ax)
    np.testing.assert_allclose(places[:2], [[1, 1], [2, 5]])
    np.testing.assert_allclose(areas / areas.sum(), [0.4, 0.2, 0.2, 0.2])
    assert texts(ax.get_legend())[:3] == ["Both seen", "One censored", "Both censored"]


def test_negative_mass_is_told_apart(ax, texts):
    bs.campbell_foldes(TIME, EVENT).plot(ax, kind="data")
    assert [1, 2] in circles(ax)[1][0].tolist()
    assert any(text.startswith("Negative mass") for text in texts(ax))


def test_many_rows_are_sampled_and_their_masses_pooled(ax, texts):
    data = draw(5000, censoring=IndependentCensoring(), rng=1)
    bs.campbell_foldes(data.time, data.event).plot(ax, kind="data")
    assert "400 of 5,000 rows" in texts(ax)
    assert sum(len(areas) for _, areas in circles(ax)) <= 16**2


@pytest.mark.parametrize("kind", ["heatmap", "contour", "steps", "data"])
@pytest.mark.parametrize(
    "fit",
    [
        lambda time: bs.dabrowska(time[:1], [[0, 0]]),
        lambda time: bs.dabrowska(time - 3, EVENT, tail="nan"),
        lambda time: bs.interval_npmle(time[:1] - np.inf, time[:1] + np.inf),
        lambda time: bs.interval_npmle(time * 1e-9, (time + 2) * 1e-9),
    ],
)
def test_odd_surfaces_draw_with_their_labels_as_text(ax, solid, texts, fit, kind):
    drawn = fit(pd.DataFrame(TIME, columns=AWKWARD)).plot(solid if kind == "steps" else ax, kind=kind)
    assert [drawn.get_xlabel(), drawn.get_ylabel()] == AWKWARD
    assert AWKWARD[0] in texts(drawn)


def test_a_title_clears_the_legend(ax, texts):
    bs.campbell_foldes(TIME, EVENT).plot(ax, kind="data").set_title("title")
    assert "title" in texts(ax)
    title = ax.title.get_window_extent()
    assert ax.get_legend().get_window_extent().y1 <= title.y0 < title.y1 <= ax.figure.bbox.y1


def test_bad_arguments_are_named(ax):
    fit = bs.dabrowska(TIME, EVENT)
    for call, message in [
        (lambda: plot_surface(fit.marginal(0), ax), "surface must be a Surface"),
        (lambda: plot_surface(fit, ax, "bars"), "kind must be one of"),
        (lambda: plot_surface(fit, ax, "steps"), 'projection="3d"'),
        (lambda: plot_surface(fit, ax, axes=(1, 1)), "two different"),
        (lambda: plot_surface(fit, ax, axes=(0, "age")), "axes must be"),
        (lambda: plot_surface(fit, ax, xlim=(3, 1)), "xlim must"),
        (lambda: plot_surface(fit, ax, levels=10), "levels must"),
        (lambda: plot_difference(fit, ax), "other must be"),
        (lambda: plot_difference(fit, Clayton(ndim=3), ax), "other has 3"),
    ]:
        with pytest.raises(bs.DataError, match=message):
            call()
    assert not ax.collections
