"""What a Curve and a Surface do with their estimate. Expected values are worked by hand."""

import numpy as np
import pandas as pd
import pytest

import bivsurv as bs

INF = np.inf
CURVE = bs.kaplan_meier([10, 2, 8, 4, 6], [0, 1, 1, 1, 0])
# Mass 1/4 on each of four points.
SURFACE = bs.dabrowska(pd.DataFrame({"<b>x": [1, 2, 3, 4], "y": [2, 1, 4, 3]}), np.ones((4, 2)))


def test_shapes_follow_the_query():
    assert type(CURVE.sf(3)) is float
    assert type(SURFACE.sf(1, 1)) is float
    assert CURVE.sf([[1, 3]]).shape == (1, 2)
    assert CURVE.se([]).shape == SURFACE.sf([], []).shape == (0,)
    assert SURFACE.sf([[1], [2], [3]], [1, 2]).shape == (3, 2)
    assert SURFACE.grid([0, 2], [0, 1, 3]) == pytest.approx(np.array([[4, 3, 1], [2, 2, 1]]) / 4)


def test_infinite_and_missing_queries():
    assert CURVE.sf([-INF, INF, np.nan, 99]) == pytest.approx([1, 0, np.nan, 0.3], nan_ok=True)
    assert SURFACE.sf([-INF, INF, np.nan, 1], -INF) == pytest.approx([1, 0, np.nan, 0.75], nan_ok=True)
    assert SURFACE.cdf([2, 1, INF], [2, INF, INF]) == pytest.approx([0.5, 0.25, 1])


def test_a_coarse_table_counts_since_the_row_before():
    table = CURVE.to_frame([9, 4])
    assert table[["at_risk", "events", "censored"]].to_numpy().tolist() == [[1, 1, 1], [4, 2, 0]]


def test_leftover_mass_is_open_and_bounded():
    assert CURVE.masses().iloc[-1].tolist() == pytest.approx([10, INF, 0.3])
    assert CURVE.bounds(10) == pytest.approx((0.3, 0.3))
    assert CURVE.bounds(11) == pytest.approx((0, 0.3))


def test_conditional_curves():
    assert SURFACE.conditional(0, after=2).sf([2, 3]) == pytest.approx([1, 0.5])
    assert SURFACE.conditional("y", until=2).sf([1, 2]) == pytest.approx([0.5, 0])
    with pytest.raises(bs.DataError, match="no probability"):
        SURFACE.conditional(0, after=4)


def test_a_conditional_curve_of_many_maximisers_is_1_before_the_data():
    # Four rays that cross in a square: the masses may lie on either diagonal, but none below time 1.
    left = [[1, 1], [3, 1], [1, 1], [1, 3]]
    right = [[2, 4], [4, 4], [4, 2], [4, 4]]
    for given in ({"after": 1.5}, {"until": 3.5}):
        curve = bs.interval_npmle(left, right).conditional(0, **given)
        assert tuple(curve.bounds(0.5)) == (1, 1)
        assert curve.restricted_mean_bounds(4).low >= 1


@pytest.mark.filterwarnings("ignore:3 of 5 resamples")
def test_an_upper_limit_that_ends_on_the_level_is_not_reached():
    fit = bs.volterra([[2, 1], [1, 1], [1, 1]], [[1, 1], [1, 1], [0, 0]], weights=[1, 1, 2])
    curve, how = fit.conditional(0, 0, 2), {"n_resamples": 5, "rng": 1}
    assert curve.confidence_interval(3, **how).high == curve.bounds(3).high == 0.5
    assert curve.quantile_bounds(0.5).high == np.inf
    assert np.isnan(curve.quantile_interval(0.5, **how).high)
