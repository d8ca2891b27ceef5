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


def test_predict_matches_columns_by_name_and_keeps_the_state_of_a_formula(table):
    named = fit(table, table[["age", "dose"]])
    for new in (table[["dose", "age"]], table.to_dict("list"), table[["age", "dose"]].to_numpy()):
        assert_allclose(named.predict(new), named.fitted)
    assert_allclose(named.predict([0, 0]), named.coef[:1])
    stateful = pickle.loads(pickle.dumps(fit(table, "center(age) + C(arm, contr.treatment('w'))")))
    assert_allclose(stateful.predict(table[4:6]), stateful.fitted[4:6])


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
