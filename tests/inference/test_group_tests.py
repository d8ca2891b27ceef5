import numpy as np
import pandas as pd
import polars as pl
import pytest

import bivsurv as bs

TIME, EVENT, GROUP = [1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 0, 1], ["b", "b", "a", "b", "a", "a"]


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pd.Categorical, pl.Series, pd.DataFrame])
def test_labels_come_in_any_container(kind):
    test = bs.logrank(TIME, EVENT, kind(GROUP))
    # By hand: b expects 3/6 + 2/5 + 1/4 + 1/3, with variance 1/4 + 6/25 + 3/16 + 2/9.
    assert test.statistic == pytest.approx((3 - 89 / 60) ** 2 / (1 / 4 + 6 / 25 + 3 / 16 + 2 / 9))
    assert test.to_frame()[["group", "n", "observed"]].values.tolist() == [["a", 3, 2], ["b", 3, 3]]
    assert "p = 0.1098" in repr(test)


def test_a_group_that_is_never_at_risk_costs_no_degree_of_freedom():
    test = bs.logrank([0.5, *TIME], [0, *EVENT], ["c", *GROUP])
    assert (test.df, test.statistic) == (1, pytest.approx(bs.logrank(TIME, EVENT, GROUP).statistic))


def test_strata_that_share_no_group_add_their_statistics():
    test = bs.logrank(TIME * 2, EVENT * 2, GROUP + [name.upper() for name in GROUP], strata=[0] * 6 + [1] * 6)
    assert (test.df, test.statistic) == (2, pytest.approx(2 * bs.logrank(TIME, EVENT, GROUP).statistic))


@pytest.mark.filterwarnings("ignore::bivsurv.AssumptionWarning")
def test_data_without_information_give_a_p_value_of_one():
    for test in (
        bs.logrank([1, 2], [0, 0], [0, 1], scores="wilcoxon"),
        bs.logrank([1, 1], [1, 1], [0, 1]),
        bs.interval_logrank([0, 1, 2], [5, 6, np.nan], [0, 1, 1]),
    ):
        assert (test.statistic, test.df, test.pvalue) == (0, 0, 1)


def test_right_censored_intervals_have_the_log_rank_score():
    test = bs.interval_logrank(TIME, np.where(EVENT, TIME, np.inf), GROUP)
    assert test.score == pytest.approx(bs.logrank(TIME, EVENT, GROUP).score)
    assert list(test.to_frame()) == ["group", "n", "score"]


@pytest.mark.parametrize(("test", "second"), [(bs.logrank, EVENT), (bs.interval_logrank, TIME)])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": ["a"] * 6}, "two or more"),
        ({"weights": [1, 1, 0, 1, 0, 0]}, "two or more"),
        ({"group": GROUP[:5]}, "group has shape"),
        ({"group": [*GROUP[:5], None]}, "group is missing in row 5"),
        ({"group": [0, 1, np.nan, 0, 1, 0]}, "group is missing in row 2"),
        ({"weights": [0.5] * 6}, "whole numbers"),
        ({"scores": "gehan"}, "scores"),
    ],
)
def test_bad_input_is_named(test, second, options, message):
    with pytest.raises(bs.DataError, match=message):
        test(TIME, second, **{"group": GROUP, **options})


def test_a_measurement_passed_as_the_group_is_refused():
    with pytest.raises(bs.TooLargeError, match="groups"):
        bs.logrank(np.arange(2000), None, np.arange(2000))


def test_events_that_the_pooled_curve_gives_no_weight_are_reported():
    time, entry, group = [1, 2, 4, 5, 6], [0, 0, 3, 3, 3], list("baaab")
    with pytest.warns(bs.AssumptionWarning, match="3 later events"):
        bs.logrank(time, None, group, entry=entry, scores="wilcoxon")
