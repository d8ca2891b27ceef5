"""regress against NumPy's least squares on designs built by hand, and against the rows written out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

ROW = np.arange(24)
TIME, AGE, SITE = np.exp(np.sin(ROW)), 20 + ROW * 37 % 61, 1 + ROW % 3
COUNTS = np.array([3, 1, 0, 2, 1, 5, 0, 1] * 3)


@pytest.fixture
def coefficients(tables):
    def invoke(columns, options, file="t.csv"):
        table = pd.DataFrame({"t": TIME, "e": 1} | dict(columns) if isinstance(columns, dict) else columns)
        table.to_csv(file, index=False) if file.endswith("csv") else table.to_parquet(file)
        return tables(f"regress {file} --time t --event e --log --se none {options}")["coefficients"]

    return invoke


def least_squares(*covariates):
    return np.linalg.lstsq(np.column_stack([np.ones(24), *covariates]), np.log(TIME))[0]


@pytest.mark.parametrize("name", ["center", "scale", "C", "np", "type", "class", "ph.ecog", "`body mass`"])
def test_any_name(coefficients, name):
    column = name.strip("`")
    columns = {column: SITE, "age": AGE}
    found = coefficients(columns, f"--formula 'age + C({name})'")
    assert found.term.tolist() == ["Intercept", "age", f"C({name})[T.2]", f"C({name})[T.3]"]
    assert_allclose(found.coef, least_squares(AGE, SITE == 2, SITE == 3))
    assert_allclose(coefficients(columns, f"--formula 'center({name})'").coef, least_squares(SITE - 2))
    for options in (f"--covariates 'age,{column}'", f"--formula 'log(exp(age)) + {name}'"):
        assert_allclose(coefficients(columns, options).coef, least_squares(AGE, SITE))


@pytest.mark.parametrize("name", ["Intercept", "1", "a`b", "dose (mg) ~ kg", "."])
def test_covariates_are_never_read_as_a_formula(coefficients, name):
    assert_allclose(coefficients({name: AGE}, f"--covariates '{name}'").coef, least_squares(AGE))


def test_transforms(coefficients):
    centred, share = AGE - AGE.mean(), (AGE - AGE.min()) / np.ptp(AGE)
    bernstein = [3 * share * (1 - share) ** 2, 3 * share**2 * (1 - share), share**3]
    for formula, covariates in {
        "scale(age)": [centred / AGE.std(ddof=1)],
        "poly(age, degree=1)": [centred / np.linalg.norm(centred)],
        "bs(age, df=3)": bernstein,
        "I(~old)": [AGE <= 50],
    }.items():
        found = coefficients({"age": AGE, "old": AGE > 50}, f"--formula '{formula}'")
        assert_allclose(found.coef, least_squares(*covariates))


def test_types_of_a_typed_file(coefficients):
    columns = {"age": AGE.astype("int8"), "site": SITE.astype("uint8"), "dose": (SITE / 10).astype("float32")}
    columns["grade"] = pd.Categorical.from_codes(SITE - 1, ["low", "mid", "high"], ordered=True)
    for options, covariates in {
        "--formula 'age * site'": [AGE, SITE, AGE * SITE],
        "--formula 'I(dose > 0.1)'": [SITE > 1],
        "--covariates grade": [SITE == 2, SITE == 3],
    }.items():
        assert_allclose(coefficients(columns, options, "t.parquet").coef, least_squares(*covariates))


@pytest.mark.parametrize(
    "terms",
    [
        "--covariates age,arm",
        "--formula 'scale(age) + arm'",
        "--formula 'poly(age, 2)'",
        "--formula 'bs(age, df=4)'",
        """--formula 'cr(age, df=2, constraints="center")'""",
    ],
)
@pytest.mark.parametrize("long", [False, True])
def test_weights_are_frequencies(coefficients, terms, long):
    arm = np.where(COUNTS, np.array(list("bcd"))[SITE - 1], "a")
    wide = pd.DataFrame({"t": TIME, "e": 1, "age": np.where(COUNTS, AGE, 9 * ROW), "arm": arm, "n": COUNTS})

    def fitted(table, options):
        if long:
            table = table.assign(id=range(len(table)))
            table = pd.concat(
                [table.assign(eye="l"), table.assign(eye="r", t=table.t + 1, age=table.age + 3)]
            )
            options += " --id id --member eye --imputation marginal --weighting ols"
        return coefficients(table, f"{terms} {options}")

    found, expected = fitted(wide, "--weights n"), fitted(wide.loc[wide.index.repeat(COUNTS)], "")
    assert found.term.tolist() == expected.term.tolist()
    assert_allclose(found.coef, expected.coef, atol=1e-9)


def test_a_gap_in_the_argument_of_a_transform_is_a_missing_value(run, coefficients):
    columns = {"center": np.where(ROW == 0, np.nan, AGE)}
    found = coefficients(columns, "--formula 'center(center)' --drop-incomplete")
    assert found.coef[0] == pytest.approx(np.log(TIME[1:]).mean())
    assert "line 2" in run("regress t.csv --time t --event e --formula 'center(center)'", status=2).stderr


def test_crossed_columns_are_said_once(run):
    pd.DataFrame({"t1": TIME, "t2": TIME[::-1], "e1": 1, "e2": 1, "age": AGE}).to_csv("t.csv")
    said = run("regress t.csv --time t1,t2 --event e2,e1 --covariates age --se none").stderr
    assert " ".join(said.split()).count("paired") == 1
