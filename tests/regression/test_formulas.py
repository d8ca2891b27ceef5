"""What validation/published/formulas.py leaves: polars and Arrow, old pickles, term names and complaints."""

import pickle
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from formulaic import ModelSpec
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv as bs
from bivsurv.regression.covariates import Terms
from bivsurv.regression.names import Wording

ROW = np.arange(24)
Y, AGE, SITE = np.sin(ROW), 20 + ROW * 37 % 61, 1 + ROW % 3
TEXT, ORDER = SITE.astype(str).tolist(), ["3", "1", "2"]
COUNTS = np.array([3, 1, 0, 2, 1, 5, 0, 1] * 3)
DICTIONARY = pa.array(pd.Categorical(TEXT, ORDER))

pytestmark = pytest.mark.filterwarnings("error::bivsurv.AssumptionWarning")


def fit(formula, weights=None, **columns):
    return bs.buckley_james(Y, None, formula, data=columns, weights=weights)


def least_squares(*covariates):
    return np.linalg.lstsq(np.column_stack([np.ones(24), *covariates]), Y)[0]


@pytest.mark.parametrize(
    ("column", "covariates"),
    [
        *[
            (column, [SITE == 2, SITE == 3])
            for column in (
                TEXT,
                pd.Series(TEXT, dtype="string[pyarrow]"),
                pd.Series(TEXT, dtype=pd.ArrowDtype(pa.string())),
                pd.Series(TEXT, dtype=pd.ArrowDtype(pa.large_string())),
                pl.Series(TEXT),
                pl.Series(TEXT, dtype=pl.Categorical),
            )
        ],
        *[
            (column, [SITE == 1, SITE == 2])
            for column in (
                pl.Series(TEXT, dtype=pl.Enum(["0", *ORDER])),
                DICTIONARY,
                pd.arrays.ArrowExtensionArray(DICTIONARY),
                pd.Series(SITE, dtype="Int8").astype("category").cat.reorder_categories([3, 1, 2]),
            )
        ],
        *[
            (column, [AGE])
            for column in (
                pd.Series(AGE, dtype="uint8[pyarrow]"),
                pd.Series(AGE, dtype="float32[pyarrow]"),
                pd.arrays.SparseArray(AGE),
                pl.Series(AGE).cast(pl.Decimal(5, 1)),
                [Decimal(age) for age in AGE.tolist()],
            )
        ],
        (pd.Series(SITE == 1, dtype="bool[pyarrow]"), [SITE == 1]),
    ],
)
def test_types_of_other_libraries(column, covariates):
    found = fit("x", x=column)
    assert_allclose(found.coef["time"], least_squares(*covariates))
    assert_allclose(found.predict({"x": column[4:6]}), found.fitted[4:6])


def test_whole_tables_keep_the_order_of_categories():
    for table in (pl.DataFrame({"x": pl.Series(TEXT, dtype=pl.Enum(ORDER))}), pa.table({"x": DICTIONARY})):
        found = bs.buckley_james(Y, None, "x", data=table)
        assert list(found.coef.index) == ["Intercept", "x[T.1]", "x[T.2]"]


def test_an_order_holds_in_comparisons_and_predictions():
    found = fit("I(x > '0')", x=pd.Categorical(TEXT, ["3", "0", "1", "2"], ordered=True))
    assert_allclose(found.coef["time"], least_squares(SITE != 3))
    assert_allclose(found.predict({"x": TEXT}), found.fitted)


@pytest.mark.parametrize("formula", ["C(x)", "I(x > 0.1)"])
def test_a_float32_is_the_decimal_that_it_prints_as(formula):
    double = SITE / 10
    single, expected = double.astype(np.float32), fit(formula, x=double)
    pd.testing.assert_frame_equal(fit(formula, x=single).coef, expected.coef)
    assert_allclose(expected.predict({"x": single}), expected.fitted)
    assert_allclose(fit(formula, x=single).predict({"x": double}), expected.fitted)


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("`a b` + scale(`a b c`):`g`", ["a b", "scale(`a b c`):g"]),
        ("log(`g`) + Q('a b')", ["log(`g`)", "Q('a b')"]),
        ("C(g // 2) + C(flag)", ["C(g // 2)[T.1]", "C(flag)[T.True]"]),
        (
            "C(g, Sum) + scale(Sum, scale=False)",
            ["C(g, Sum)[S.1]", "C(g, Sum)[S.2]", "scale(Sum, scale=False)"],
        ),
        ("Intercept", ["`Intercept`"]),
        ("g:flag + `g:flag`", ["`g:flag`", "g:flag"]),
        ("g + absent - absent", ["g"]),
    ],
)
def test_terms_are_named_as_written(formula, terms):
    measures = dict.fromkeys(["a b", "Sum", "Intercept", "g:flag"], AGE)
    found = fit(formula, **measures, **{"a b c": ROW}, g=SITE, flag=ROW < 9)
    assert list(found.coef.index) == ["Intercept", *terms]


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("bs(age, df=3, include_intercept=False) + poly(scale, 2)", ["age", "scale"]),
        ("C(center, contr.treatment('a b')) + C(arm, Sum)", ["center", "arm"]),
        ("log(wt.loss) + age.cat + I(ph.ecog.abs() * np.pi * 1e-3)", ["wt.loss", "age.cat", "ph.ecog"]),
        ("arm.str.lower() + I(max.astype(float)) + C(in)", ["arm", "max", "in"]),
        ("x.map(lambda v: v if v else None) + Q('a b') + 1st %in% g", ["x", "a b", "1st", "g"]),
    ],
)
def test_columns_are_found_with_a_header_and_without(formula, columns):
    for header in (None, {*columns, "df", "Sum", "np", "contr", "float", "bs", "if"}):
        assert list(Wording.of(formula, header).columns.values()) == columns


@pytest.mark.parametrize(
    "formula",
    [
        "scale(x, center=False) + scale(x, ddof=0):center(x)",
        "scale(poly(x, 2))",
        "poly(x, 2, raw=True)",
        "bs(x, 4, degree=1)",
        "bs(x, df=5, lower_bound=25, upper_bound=70, extrapolation='clip')",
        "cr(x, df=3, constraints='center', upper_bound=70, extrapolation='zero')",
        "cr(x, knots=[40, 50], constraints='center')",
        "cc(x, df=3, constraints='center')",
        "C(x // 20)",
    ],
)
def test_weights_give_formulaics_own_transforms_of_the_repeated_rows(formula):
    design = ModelSpec(formula=formula).get_model_matrix(pd.DataFrame({"x": np.repeat(AGE, COUNTS)}))
    expected = np.linalg.lstsq(design, np.repeat(Y, COUNTS))[0]
    assert_allclose(fit(formula, COUNTS, x=AGE).coef["time"], expected, atol=1e-10)


def test_equal_shares_are_no_weights():
    with pytest.warns(bs.AssumptionWarning, match="weights"):
        shared = fit("scale(x)", np.full(24, 1 / 24), x=AGE)
    assert_allclose(shared.coef, fit("scale(x)", x=AGE).coef)


@pytest.mark.parametrize(("formula", "odd"), [("C(x)", 9), ("bs(x, df=2, degree=1)", 9), ("log(x)", 0)])
def test_a_row_of_weight_0_is_fitted_where_it_can_be(formula, odd):
    found = fit(formula, COUNTS, x=np.where(ROW == 2, odd, SITE))
    assert_array_equal(found.fitted["time"].isna(), ROW == 2)
    assert_allclose(found.fitted[6:7], found.predict({"x": SITE[6:7]}))
    assert np.isfinite(found.summary(n_resamples=5, rng=0)["se"]).all()


@pytest.mark.parametrize(
    ("formula", "column", "new", "message"),
    [
        ("scale(x)", AGE, [1, None], "'x' is missing in row 1"),
        ("x", AGE, ["1", "old"], "'x' is not a number in row 1"),
        ("x", ["1.1", "1.10"] * 12, [1.1], "'x' has a new category in row 0"),
        ("C(x // 20)", AGE, [30, 200], r"'C\(x // 20\)' has a new category in row 1"),
        ("bs(x, df=3)", AGE, [200], r"`bs\(x, df=3\)`.*beyond"),
    ],
)
def test_new_data_that_cannot_be_read_as_the_fit_did(formula, column, new, message):
    with pytest.raises(bs.DataError, match=message):
        fit(formula, x=column).predict({"x": new})


def test_no_term_is_lost_in_silence():
    with pytest.raises(bs.DataError, match=r"no column 'center'\. Did you mean 'centre'"):
        fit("C(center)", centre=SITE)
    with pytest.raises(bs.DataError, match="dates"):
        fit("day", day=pd.to_datetime(ROW, unit="D"))
    with pytest.warns(bs.AssumptionWarning, match=r"'C\(site\)' has the one category 1"):
        fit("age + C(site)", SITE == 1, age=AGE, site=SITE)


def test_code_that_pools_rows_warns_where_it_matters():
    found = fit("I(x - x.mean())", x=AGE)
    with pytest.warns(bs.AssumptionWarning, match="from other rows.*center"):
        found.predict({"x": [30]})
    with pytest.warns(bs.AssumptionWarning, match="ignores the weights"):
        fit("I(x - x.mean())", COUNTS, x=AGE)


def test_a_fit_that_holds_only_formulaics_record_still_predicts():
    """That is how release 0.1.0 saved it."""
    formula = "site + C(center) + scale(`my age`) + ph.ecog + I(dose * dose)"
    new = {"site": SITE, "center": ROW % 2, "my age": AGE, "ph.ecog": ROW % 5, "dose": ROW}
    table = pd.DataFrame(new).astype({"site": "category"})
    design = ModelSpec(formula=formula, na_action="ignore", output="numpy").get_model_matrix(table)
    found = bs.buckley_james(Y, None, np.asarray(design)[:, 1:])
    terms = Terms(design.model_spec.column_names[1:], formula=design.model_spec)
    old = pickle.loads(pickle.dumps(replace(found, sample=replace(found.sample, terms=(terms,)))))
    for data in (table, new, table.astype("int8"), table.astype({"site": str, "ph.ecog": "category"})):
        assert_allclose(old.predict(pd.DataFrame(data)[13:15]), found.fitted[13:15])
    with pytest.raises(bs.DataError, match="'site' has a new category"):
        old.predict(table.assign(site=7))


@pytest.mark.parametrize("formula", ["I(x^2)", "x + I(x^0.5)", "I(x^2 + x)", "log(x^2)"])
def test_a_power_written_as_in_r_is_refused(formula):
    with pytest.raises(bs.DataError, match=r"x\*\*2"):
        fit(formula, x=AGE)
