"""`data=`, `unit=` and one-lifetime objects. The expected fit is that of the same values as plain numbers."""

import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bivsurv as bs

T, E = np.array([7.0, 14, 21, 28, 35, 42]), np.array([1, 0, 1, 1, 0, 1])
D = [timedelta(days=days) for days in T]
COLUMNS = {"t1": T, "t2": T[::-1].copy(), "e1": E, "e2": 1 - E, "start": T - 10, "stop": T + 3, "n": E + 1}
COLUMNS |= {
    "arm": list("ababab"),
    "site": list("xxxyyy"),
    "ends": ["both", "right"] * 3,
    "both": ["left"] * 6,
}
AT = np.arange(0.0, 50, 3.5)
TABLES = [dict, pd.DataFrame, pl.DataFrame, pa.table]


def same(fit, other):
    assert_array_equal(fit.sf(AT), other.sf(AT))


@pytest.mark.parametrize("table", TABLES)
def test_names_are_columns(table):
    data, c = table(COLUMNS), COLUMNS
    fit = bs.kaplan_meier("t1", "e1", entry="start", weights="n", sampling_weights="t2", data=data)
    same(fit, bs.kaplan_meier(T, E, entry=c["start"], weights=c["n"], sampling_weights=c["t2"]))
    assert fit.labels == ("t1",)
    same(
        bs.turnbull("t1", "stop", truncation=("start", None), closed="ends", data=data),
        bs.turnbull(T, c["stop"], truncation=(c["start"], None), closed=c["ends"]),
    )
    assert bs.dabrowska(["t1", "t2"], ["e1", "e2"], data=data).labels == ("t1", "t2")
    test = bs.logrank("t1", "e1", "arm", strata="site", data=data)
    assert test.statistic == bs.logrank(T, E, c["arm"], strata=c["site"]).statistic
    with pytest.warns(bs.AssumptionWarning, match="different orders"):
        bs.dabrowska(["t1", "t2"], ["e2", "e1"], data=data)
    with pytest.raises(bs.DataError, match=r"no column 'stopp'. Did you mean 'stop'"):
        bs.turnbull("t1", "stopp", data=data)


def test_a_word_for_the_ends_comes_before_a_column():
    assert bs.turnbull("t1", "stop", closed="both", data=COLUMNS).options["closed"] == "both"
    with pytest.raises(bs.DataError, match="closed must be one of"):
        bs.turnbull("t1", "stop", closed="open", data=COLUMNS)


def test_groups_are_labels_or_names():
    assert bs.logrank("t1", "e1", COLUMNS["arm"], data=COLUMNS).groups == ("a", "b")
    crossed = bs.logrank("t1", "e1", ["arm", "site"], data=COLUMNS)
    assert crossed.groups == (("a", "x"), ("a", "y"), ("b", "x"), ("b", "y"))
    assert crossed.n.tolist() == [2, 1, 1, 2]
    with pytest.raises(bs.DataError, match="group is missing in row 5"):
        bs.logrank("t1", "e1", ["arm", "site"], data=COLUMNS | {"site": [*"xxxyy", None]})
    ordered = pl.DataFrame(COLUMNS).cast({"arm": pl.Enum(["b", "a"])})
    assert bs.logrank("t1", "e1", "arm", data=ordered).groups == ("b", "a")


def objects(items):
    return np.array(items, dtype=object)


CONTAINERS = {
    "list": D,
    "numpy": np.array(D, "m8[ns]"),
    "days": np.array(D, "m8[D]"),
    "objects": objects(list(np.array(D, "m8[ns]"))),
    "pandas": pd.Series(D),
    "index": pd.TimedeltaIndex(D),
    "pandas on arrow": pd.Series(D, dtype="duration[ms][pyarrow]"),
    "categorical": pd.Series(D, dtype="category"),
    "polars": pl.Series(D),
    "arrow": pa.array(D),
    "chunked": pa.chunked_array([D[:2], D[2:]]),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_durations_need_a_unit(kind):
    values = CONTAINERS[kind]
    fit = bs.kaplan_meier(values, E, unit="weeks")
    assert fit.times.tolist() == [1, 2, 3, 4, 5, 6]
    same(pickle.loads(pickle.dumps(fit)).refit(fit.sample.weights), fit)
    with pytest.raises(bs.DataError, match=r"time holds durations.*unit="):
        bs.kaplan_meier(values, E)
    for call in (
        lambda: fit.sf(values),
        lambda: bs.kaplan_meier(values, E, weights=values, unit="days"),
        lambda: bs.buckley_james(values, E, values, unit="days"),
    ):
        with pytest.raises(bs.DataError, match="holds dates or durations"):
            call()


MIXED = {table.__module__: table({"a": D, "b": T}) for table in TABLES[1:]} | {
    "struct": pl.DataFrame({"a": D, "b": T}).to_struct(),
    "rows": [[np.timedelta64(int(days), "D"), int(days)] for days in T],
    "objects": objects([[np.timedelta64(int(days), "D"), days] for days in T]),
    "arrays": [np.array([D[0], D[0]], "m8[ns]"), *np.c_[T, T][1:]],
}


@pytest.mark.parametrize("kind", MIXED)
def test_durations_beside_numbers(kind):
    fit = bs.campbell_foldes(MIXED[kind], None, unit="days")
    assert_array_equal(fit.times, [T, T])
    assert (fit.labels == ("a", "b")) == kind.startswith(("pandas", "polars"))
    with pytest.raises(bs.DataError, match="unit="):
        bs.campbell_foldes(MIXED[kind], None)


@pytest.mark.parametrize("missing", [None, pd.NaT, np.timedelta64("NaT", "s"), np.inf])
def test_a_missing_duration_is_an_open_end(missing):
    fit = bs.turnbull(D[:2], [D[0], missing], truncation=(timedelta(0), None), unit="days")
    same(fit, bs.turnbull([7, 14], [7, np.inf], truncation=(0, None)))


def test_lengths_of_years_and_months():
    assert bs.kaplan_meier(np.array([1, 2], "m8[Y]"), unit="days").times.tolist() == [365.25, 730.5]
    assert bs.kaplan_meier(np.array([1, 7], "m8[M]"), unit="months").times.tolist() == [1, 7]


@pytest.mark.parametrize("weights", [None, "n"])
@pytest.mark.parametrize("formula", ["d", "objects", "poly(d, 2)", "center(d)", "I(2 * d)"])
def test_a_formula_takes_no_raw_counts(formula, weights):
    data = pd.DataFrame(COLUMNS | {"d": D, "objects": pd.Series(CONTAINERS["objects"], dtype=object)})
    with pytest.raises(bs.DataError, match="cannot be evaluated"):
        bs.buckley_james("t1", "e1", formula, weights=weights, data=data)


def test_censored_data():
    right = stats.CensoredData.right_censored([1, 2, 2, 3, 5], [0, 1, 0, 0, 1])
    for estimator in (bs.kaplan_meier, bs.turnbull):
        assert_allclose(estimator(right).sf([1, 2, 3]), stats.ecdf(right).sf.evaluate([1, 2, 3]), atol=1e-8)
    # At most 1, (1, 2], exactly 3 and above 3 share no point, so each has a quarter.
    mixed = stats.CensoredData([3], left=[1], right=[3], interval=[[1, 2]])
    assert_allclose(bs.turnbull(mixed).sf([1, 2, 3]), [0.75, 0.5, 0.25])
    with pytest.raises(bs.DataError, match="Use turnbull"):
        bs.kaplan_meier(mixed)
    vars(mixed).pop("_left")
    with pytest.raises(bs.DataError, match="version of SciPy"):
        bs.turnbull(mixed)


@pytest.mark.parametrize(("time", "unit"), [(T, None), (T.astype(int), None), (np.array(D, "m8[s]"), "days")])
@pytest.mark.parametrize("order", [1, -1])
def test_structured_arrays(time, unit, order):
    y = np.rec.fromarrays([E == 1, time][::order], names="p,q")
    same(bs.kaplan_meier(y, unit=unit), bs.kaplan_meier(T, E))
    same(bs.turnbull(y, unit=unit), bs.turnbull(T, np.where(E, T, np.inf)))
    arm, x = COLUMNS["arm"], [1, 3, 2, 5, 4, 6]
    assert bs.logrank(y, group=arm, unit=unit).statistic == bs.logrank(T, E, arm).statistic
    assert_array_equal(bs.buckley_james(y, X=x, unit=unit).coef, bs.buckley_james(T, E, x).coef)


SCIPY, Y = stats.CensoredData([1, 2], right=[3]), np.rec.fromarrays([E == 1, T])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bs.kaplan_meier("t1"), "time is text.*needs data="),
        (lambda: bs.logrank(T, E, "arm"), "group is text.*needs data="),
        (lambda: bs.turnbull(T, T, truncation=("start", None)), r"truncation\[0\] is text"),
        (lambda: bs.kaplan_meier(T, data=T), "data must be a DataFrame"),
        (lambda: bs.kaplan_meier(T, unit="days"), "there are none"),
        (lambda: bs.kaplan_meier(D, unit="D"), "unit must be one of"),
        (lambda: bs.kaplan_meier(T, entry=timedelta(0)), "entry holds durations.*unit="),
        (lambda: bs.kaplan_meier(np.array([1], "M8[D]")), "holds dates"),
        (lambda: bs.dabrowska(pl.DataFrame({"a": np.array([1], "M8[D]"), "b": [1.0]}), None), "holds dates"),
        (lambda: bs.kaplan_meier(np.ma.array(CONTAINERS["days"], mask=1 - E), unit="days"), "missing"),
        (lambda: bs.turnbull(T), "right is needed"),
        (lambda: bs.logrank(T, group=E), "event is needed"),
        (lambda: bs.logrank(Y), "group is needed"),
        (lambda: bs.buckley_james(Y), "X is needed"),
        (lambda: bs.logrank(Y, E), "by keyword"),
        (lambda: bs.kaplan_meier(np.rec.fromarrays([E, T])), "needs just two fields"),
        (lambda: bs.turnbull(np.rec.fromarrays([[True, True], [1, np.nan]])), "missing or infinite in row 1"),
        (lambda: bs.kaplan_meier(SCIPY, weights=[1, 2, 3]), "order of its rows, so weights"),
        (lambda: bs.turnbull(SCIPY, truncation=([0, 0, 1], None)), "order of its rows, so truncation"),
        (lambda: bs.logrank(SCIPY, group=[1, 1, 2]), "order of its rows, so group"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(bs.DataError, match=words):
        call()
