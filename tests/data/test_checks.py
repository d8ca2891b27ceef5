"""A fit takes its labels from the caller's arrays, and leaves the arrays alone."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bivsurv as bs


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
