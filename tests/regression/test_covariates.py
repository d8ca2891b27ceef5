import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv as bs

OUTCOMES = (["a", "b"], ["seen_a", "seen_b"])


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    columns = {name: random.normal(size=30) for name in ("a", "b", "age", "dose")}
    columns |= {name: random.random(30) < 0.8 for name in OUTCOMES[1]}
    return pd.DataFrame({**columns, "arm": list("uvw") * 10, "count": [1, 2] * 15}, index=range(100, 130))


def fit(table, X, **options):
    return bs.buckley_james(*OUTCOMES, X, data=table, imputation="marginal", **options)


def test_every_kind_of_table_gives_one_fit(table):
    expected = fit(table, "age + arm", weights=table["count"].to_numpy()).coef
    assert list(expected.index) == ["Intercept", "age", "arm[T.v]", "arm[T.w]"]
    assert list(expected.columns) == ["a", "b"]
    unused = table.assign(arm=pd.Categorical(table["arm"], list("tuvw")))
    for data in (table.to_dict("list"), pl.from_pandas(table), unused, table.set_axis([0] * 30)):
        pd.testing.assert_frame_equal(fit(data, "~ age + arm", weights="count").coef, expected)


def test_each_outcome_may_have_its_own_terms(table):
    formulas, frames = fit(table, ["age", "dose + age"]), fit(table, [table[["age"]], table[["dose", "age"]]])
    pd.testing.assert_frame_equal(formulas.coef, frames.coef)
    assert formulas.coef.isna().to_numpy().tolist() == [[False, False], [False, False], [True, False]]
    for found in (formulas.predict(data=table), frames.predict(table), frames.predict([table, table])):
        pd.testing.assert_frame_equal(found, formulas.fitted)
    lists = fit(table, [table[["age"]].to_numpy().tolist(), table[["dose", "age"]].to_numpy()])
    assert_allclose(lists.predict([[[1]], [[0, 1]]]), [formulas.coef.loc[["Intercept", "age"]].sum()])
    with pytest.raises(bs.DataError, match="a list of 2 matrices"):
        lists.predict(table)


def test_predict_matches_columns_by_name_and_keeps_the_state_of_a_formula(table):
    named = fit(table, table[["age", "dose"]])
    for new in (table[["dose", "age"]], table.to_dict("list"), table[["age", "dose"]].to_numpy()):
        assert_allclose(named.predict(new), named.fitted)
    assert_allclose(named.predict([0, 0]), named.coef[:1])
    stateful = pickle.loads(pickle.dumps(fit(table, "center(age) + C(arm, contr.treatment('w'))")))
    assert_allclose(stateful.predict(table[4:6]), stateful.fitted[4:6])


def test_a_formula_does_not_see_the_variables_of_its_caller(table):
    outside = table["age"].to_numpy()  # noqa: F841
    with pytest.raises(bs.DataError, match="outside"):
        fit(table, "I(outside)")


@pytest.mark.parametrize("formula", ["age + arm", "age + C(arm, contr.sum)"])
def test_new_data_that_do_not_fit(table, formula):
    found = fit(table, formula)
    for new, message in (
        (table.assign(arm="z"), r"'arm' has a new category in rows 0, 1"),
        (table.assign(age=np.nan), "'age' is missing"),
        (table.assign(age="old"), "age"),
        (table.drop(columns="arm"), "no column 'arm'"),
        (np.ones((2, 3)), "must be a DataFrame"),
    ):
        with pytest.raises(bs.DataError, match=message):
            found.predict(new)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ("agee", "Did you mean 'age'"),
        ("a ~ age", "right-hand side"),
        ("age - 1", "drops the intercept"),
        ("age +* (", "cannot be read"),
        ("log(age)", r"'log\(age\)' is missing \(NaN\)"),
        ("gap", "'gap' is missing in row 1"),
        ("C(blank)", "'blank' is missing in row 0"),
        ("age + dose + I(age - 2 * dose)", "is collinear with 'age', 'dose'"),
        (["age", "age + tenth"], "'tenth' is constant for outcome 'b'"),
        (lambda table: table[["age", "gap"]], r"'gap' is missing \(NaN\) in row 1"),
        (lambda table: table[["age", "arm"]], "'arm' is not a number.*formula"),
        (lambda table: table[["age", "age"]], "'age', and that name is taken"),
        (lambda table: np.column_stack([np.ones(30), table["age"]]), "'x1' is constant"),
        (lambda table: np.random.default_rng(0).normal(size=(30, 40)), "only 30 distinct rows"),
        (lambda table: None, "X has shape"),
    ],
)
def test_bad_covariates_are_named(table, X, message):
    table = table.assign(
        gap=[1, np.nan] + [2] * 28, blank=[None, *"pq" * 14, "p"], tenth=[0.3, 0.1 + 0.2] * 15
    )
    with pytest.raises(bs.DataError, match=message):
        fit(table, X(table) if callable(X) else X)


def test_common_slopes_pair_covariates_by_position(table):
    coef = fit(table, ["age", "dose"], common_slopes=True).coef
    assert coef.loc["age", "a"] == coef.loc["dose", "b"]
    # One outcome's covariate may be constant, as the other's then fixes the slope.
    assert_array_equal(
        np.diff(fit(table, [np.ones((30, 1)), table[["age"]].values], common_slopes=True).coef)[1], 0
    )
    for X in (["age", "age + dose"], ["age + dose", "dose + age"]):
        with pytest.raises(bs.DataError, match="by position"):
            fit(table, X, common_slopes=True)


def test_a_category_for_every_row_is_refused_before_it_is_coded():
    table = {"y": np.arange(3000.0), "id": [f"s{row}" for row in range(3000)]}
    with pytest.raises(bs.TooLargeError, match="covariates"):
        bs.buckley_james("y", None, "id", data=table)
