"""Bad input names its argument and rows; every kind of array gives the same answer."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bivsurv as bs

NAN, INF = np.nan, np.inf
RIGHT_CENSORED = [row for row in bs.ESTIMATORS.values() if row.data == "right-censored"]
TIME, EVENT = [[1, 2], [3, 3], [5, 4]], [[1, 1], [0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, NAN, 3]}, r"time is missing \(NaN\) in row 1\."),
        ({"time": [1, None, pd.NA]}, r"time is missing \(NaN\) in rows 1, 2\."),
        ({"time": np.ma.masked_array([1, 2], [0, 1])}, r"time is missing \(NaN\) in row 1\."),
        ({"time": [NAN] * 9}, "rows 0, 1, 2, 3, 4 and 4 more"),
        ({"time": [1, INF]}, "time is infinite in row 1"),
        ({"time": []}, "time is empty"),
        ({"time": [1, "12+"]}, r"time is not a number in row 1 \('12\+'\)"),
        ({"time": [1, 2j]}, "time is not a number in row 1"),
        ({"time": [1, 10**400]}, "time holds a number too large"),
        ({"time": {"a": 1}}, "time must be numbers, not dict"),
        ({"time": pd.to_datetime(["2020-01-01"])}, "time holds dates"),
        ({"time": [[1, 2], [3]]}, "time has rows of unequal length"),
        ({"time": [[1, 2], [3, 4]]}, "one value a subject"),
        ({"time": [1, 2, 3], "event": [1, 0]}, r"event has shape \(2,\) but time calls for \(3,\)"),
        (
            {"time": [1, 2, 3], "event": [1, 2, 2]},
            r"event is neither 0 nor 1 in rows 1, 2.*coded 1/2.*status == 2",
        ),
        ({"time": [1, 0, 1], "event": [2.5, 3, 7]}, "look like times"),
        ({"time": [1, 2], "event": [1, NAN]}, r"event is missing \(NaN\) in row 1"),
        ({"time": [1, 2], "weights": [1, -2]}, r"weights is negative in row 1 \(-2.0\)"),
        ({"time": [1, 2], "weights": [1, INF]}, "weights is infinite in row 1"),
        ({"time": [1, 2], "weights": [0, 0]}, "weights is 0 in every row"),
        ({"time": [1, 2], "weights": [1]}, "weights has shape"),
        ({"time": [1, 2, 3], "entry": [5, 0, 3], "weights": [0, 1, 1]}, "entry is not before time in row 2"),
        ({"time": [0.1 + 0.2], "entry": [0.3]}, "entry is not before time in row 0"),
        ({"time": [1], "convention": "spss"}, "convention must be one of 'r', 'sas', not 'spss'"),
        ({"time": [1], "reverse": "no"}, "reverse must be True or False"),
    ],
)
def test_kaplan_meier_refuses(arguments, message):
    with pytest.raises(bs.DataError, match=message):
        bs.kaplan_meier(**arguments)


@pytest.mark.parametrize(
    ("left", "right", "options", "message"),
    [
        ([1, 5], [2, 4], {}, "left is greater than right in row 1"),
        ([1, INF], [2, INF], {}, "left is inf in row 1"),
        ([1], [2, 3], {}, "right has shape"),
        (
            [1, 2],
            [2, 3],
            {"truncation": ([0, 3], None)},
            "truncation excludes all of the observed interval in row 1",
        ),
        ([1, 2], [2, 3], {"truncation": 0}, "truncation must be a pair"),
        ([1], [2], {"tol": 0}, "tol must lie strictly between"),
        ([1], [2], {"max_iter": 2.5}, "max_iter must be a whole number"),
    ],
)
def test_turnbull_refuses(left, right, options, message):
    with pytest.raises(bs.DataError, match=message):
        bs.turnbull(left, right, **options)


def test_grouped_table_refuses():
    with pytest.raises(bs.DataError, match="losses is negative in row 1"):
        bs.turnbull_grouped([1, 2], [1, 1], [0, -1], [0, 0])
    with pytest.raises(bs.DataError, match="0 in every row"):
        bs.turnbull_grouped([1], [0], [0], [0])


@pytest.mark.parametrize("estimator", RIGHT_CENSORED, ids=lambda row: row.name)
def test_every_joint_estimator_has_the_one_input_layer(estimator):
    for time, event, weights, message in [
        ([[1, 2], [NAN, 3], [5, 4]], EVENT, None, "time is missing.* row 1"),
        (TIME, [[1, 1], [0, 0], [1, 2]], None, "event is neither 0 nor 1 in row 2"),
        (TIME, EVENT[:2], None, "event has shape"),
        (TIME, EVENT, [1, 1, -1], "weights is negative in row 2"),
        (np.empty((0, 2)), np.empty((0, 2)), None, "time is empty"),
        ([1, 2, 3], [1, 1, 1], None, "a column for each"),
    ]:
        with pytest.raises(bs.DataError, match=message):
            estimator.fit(time, event, weights=weights)


@pytest.mark.parametrize(
    "wrap",
    [
        tuple,
        lambda values: np.array(values, dtype=np.float32),
        lambda values: np.array(values, dtype=">i4"),
        lambda values: np.repeat(np.array(values, dtype=float), 2)[::2],
        lambda values: [Decimal(value) for value in values],
        lambda values: pd.Series(values, dtype="Int64", index=[9, 7, 5, 3, 1]),
        lambda values: pd.DataFrame({"x": values}),
        pl.Series,
    ],
)
def test_every_kind_of_array(wrap):
    curve = bs.kaplan_meier(wrap([2, 4, 6, 8, 10]), wrap([1, 1, 0, 1, 0]), weights=wrap([1] * 5))
    assert curve.sf([2, 4, 8]) == pytest.approx([4 / 5, 3 / 5, 3 / 10], abs=1e-15)  # by hand


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_column_names_become_labels(frame):
    fit = bs.dabrowska(frame({"left": [1, 2], "right": [2.5, 1.0]}), frame({"a": [True, False], "b": [1, 1]}))
    assert fit.labels == fit.refit([2, 1]).labels == ("left", "right")
    assert fit.marginal("right").sf(1) == 0.5


def test_the_callers_arrays_are_neither_changed_nor_kept():
    time, event, weights = np.array([3.0, 1.0, 2.0]), np.array([True, True, False]), np.ones(3)
    fits = [
        bs.kaplan_meier(time, event),
        bs.kaplan_meier(time, event, weights=weights),
        bs.turnbull(time, time),
    ]
    assert time.tolist() == [3, 1, 2]
    time[:], weights[:] = 9, 9
    assert [fit.sf(1) for fit in fits] == pytest.approx([2 / 3] * 3)
