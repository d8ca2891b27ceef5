"""Labels that show arguments to be paired wrongly are not passed over."""

import pandas as pd
import pytest

import bivsurv as bs

TIME, SHUFFLED = pd.Series([1, 2, 3]), pd.Series([1, 0, 0], index=[2, 1, 0])


@pytest.mark.parametrize(
    "call",
    [
        lambda: bs.kaplan_meier(TIME, SHUFFLED),
        lambda: bs.kaplan_meier(TIME, weights=SHUFFLED),
        lambda: bs.turnbull(TIME, TIME, truncation=(SHUFFLED, None)),
        lambda: bs.turnbull_grouped(TIME, TIME, TIME, SHUFFLED),
        lambda: bs.logrank(TIME, TIME > 0, SHUFFLED),
        lambda: bs.interval_logrank(TIME, TIME, SHUFFLED),
    ],
)
def test_shuffled_row_labels(call):
    with pytest.raises(bs.DataError, match="same row labels in different orders"):
        call()


def test_a_list_of_columns():
    with pytest.raises(bs.DataError, match="time is a list of columns"):
        bs.npmle((TIME, TIME), (TIME > 0, TIME > 0))


def test_crossed_columns():
    eyes = bs.datasets.load("diabetic")
    with pytest.warns(bs.AssumptionWarning, match="columns of time and event are in different orders"):
        bs.dabrowska(eyes[["time_left", "time_right"]], eyes[["event_right", "event_left"]])


def test_a_row_with_both_ends_missing():
    with pytest.warns(bs.AssumptionWarning, match="both missing in row 1"):
        assert bs.turnbull([0, None], [2, None]).sf(2) == 0


def test_a_condition_beyond_the_data():
    with pytest.warns(bs.AssumptionWarning, match="Nobody is known to have outlived T1 = 9"):
        bs.dabrowska([[1, 1], [2, 2]], [[1, 1], [0, 0]]).conditional(0, after=9)
