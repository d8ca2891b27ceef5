"""Formulas against designs built by hand. Nothing is censored, so each fit is least squares."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline, CubicSpline

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Body, Run, Tolerance, check
from bivsurv.validation.published._shared import decimals
from bivsurv.validation.reference.common import Array

LEAST_SQUARES = Tolerance(1e-10, "Two least-squares solvers on designs with condition numbers below 1e4.")
ROW = np.arange(24)
Y, AGE, SITE = np.sin(ROW) + ROW / 10, 20 + ROW * 37 % 61, 1 + ROW % 3
COUNTS = np.array([3, 1, 0, 2, 1, 5, 0, 1] * 3)


def against_design(title: str) -> Callable[[Body], Body]:
    source = "NumPy's least squares on a design built by hand"
    return check(title, requirements=["BJ-5"], kind="reference", reference=source, tolerance=LEAST_SQUARES)


def _least_squares(y: Any, *covariates: Any) -> tuple[Array, Array]:
    """Coefficients and fitted values."""
    design = np.column_stack([np.ones(len(y)), *covariates])
    coefficients = np.linalg.lstsq(design, y)[0]
    return coefficients, design @ coefficients


def _compare(run: Run, formula: str, columns: dict[str, Any], covariates: list[Any], what: str = "") -> None:
    data = pd.DataFrame(columns)
    fit = bs.buckley_james(Y, None, formula, data=data)
    coefficients, fitted = _least_squares(Y, *covariates)
    run.close(fit.coef["time"], coefficients, f"{formula} {what}: coefficients")
    run.close(fit.predict(data[4:6])["time"], fitted[4:6], f"{formula} {what}: predictions")


@against_design("A column may be named like a transform, a builtin or a keyword, or have dots or spaces")
def names(run: Run) -> None:
    for name in ("center", "scale", "C", "log", "np", "type", "class", "lambda", "ph.ecog", "`body mass`"):
        column = name.strip("`")
        _compare(run, name, {column: AGE}, [AGE])
        _compare(run, f"C({name})", {column: SITE}, [SITE == 2, SITE == 3])
        _compare(run, f"np.log({name}) + center({name})", {column: AGE}, [np.log(AGE), AGE - AGE.mean()])


@against_design("Arithmetic does not depend on how numbers are stored")
def numbers(run: Run) -> None:
    for dtype in ("int8", "uint8", "int64", "uint64", "float16", "float32", "Int8", "Float32", "object"):
        columns = {"age": pd.Series(AGE).astype(dtype), "site": pd.Series(SITE).astype(dtype)}
        _compare(run, "age * site", columns, [AGE, SITE, AGE * SITE], dtype)
        _compare(run, "I(site - age) + log(age)", columns, [SITE - AGE, np.log(AGE)], dtype)
        _compare(run, "I((age * 100) ** 6 / 1e23)", columns, [(AGE * 100.0) ** 6 / 1e23], dtype)
    old, first = (AGE > 50) * 1, (SITE == 1) * 1
    for dtype in ("bool", "boolean", "uint8", "float64"):
        flags = {"old": pd.Series(old).astype(dtype), "first": pd.Series(first).astype(dtype)}
        _compare(run, "I(old + first) + I(~old & first)", flags, [old + first, (1 - old) * first], dtype)


@check(
    "Stata's one-byte integers do not overflow in an interaction",
    requirements=["BJ-5"],
    kind="property",
    reference="its own fit to the product of the two columns, formed in floating point",
    tolerance=LEAST_SQUARES,
)
def one_byte_integers(run: Run) -> None:
    eyes = bs.datasets.load("diabetic")
    outcome = np.log(eyes["time_left"]), eyes["event_left"]
    age, risk = eyes[["age", "risk_left"]].to_numpy(float).T
    small = eyes.astype({"age": "int8", "risk_left": "int8"})
    found = bs.buckley_james(*outcome, "age * risk_left", data=small).coef
    run.close(
        found, bs.buckley_james(*outcome, np.column_stack([age, risk, age * risk])).coef, "coefficients"
    )
    run.close(found.loc["age"], [-0.00553], "age", tolerance=decimals(5))


@against_design("Text is categories in sorted order, and a Categorical keeps its own")
def categories(run: Run) -> None:
    for dtype in ("object", "string", "category"):
        _compare(
            run, "site", {"site": pd.Series(SITE.astype(str), dtype=dtype)}, [SITE == 2, SITE == 3], dtype
        )
    for ordered in (False, True):
        site = pd.Categorical(SITE, [9, 3, 1, 2], ordered=ordered)
        for formula in ("site", "C(site)"):
            _compare(run, formula, {"site": site}, [SITE == 1, SITE == 2], f"ordered={ordered}")


@against_design("Predictions read a column as the fit did, whatever its type now")
def predictions(run: Run) -> None:
    y, site = [1, 1.1, 5, 5.1, 2, 2.1], np.repeat([1, 2, 3], 2)
    news = [1, 2, 3], [1.0, 2.0, 3.0], ["1", "2", "3"], pd.Categorical([1, 2, 3], [3, 2, 1])
    means, line = [1.05, 5.05, 2.05], _least_squares(y, site)[1][::2]
    for formula, column, expected in (
        ("site", pd.Categorical(site), means),
        ("site", site.astype(str), means),
        ("C(site)", site, means),
        ("site", site, line),
    ):
        fit = bs.buckley_james(y, None, formula, data={"site": column})
        for new in news:
            run.close(fit.predict({"site": new})["time"], expected, f"{formula} of {column.dtype} at {new}")


def _orthonormal(x: Array, degree: int) -> Array:
    q, r = np.linalg.qr(np.vander(x - x.mean(), degree + 1, increasing=True))
    return (q * np.sign(np.diag(r)))[:, 1:]


@against_design("Transforms and categories count a row as often as its weight says")
def frequencies(run: Run) -> None:
    # The rows of weight 0 hold the extreme ages, and the category that would be the baseline.
    data = {"age": np.where(COUNTS, AGE, ROW * 9), "site": np.where(COUNTS, SITE, 0)}
    y, age, site = (np.repeat(values, COUNTS).astype(float) for values in (Y, AGE, SITE))
    knots = np.pad(np.quantile(age, [0, 1 / 3, 2 / 3, 1]), 3, mode="edge")
    for formula, design in {
        "C(site)": np.column_stack([site == 2, site == 3]),
        "center(age)": age - age.mean(),
        "scale(age)": (age - age.mean()) / age.std(ddof=1),
        "standardize(log(age))": (np.log(age) - np.log(age).mean()) / np.log(age).std(),
        "poly(age, 3)": _orthonormal(age, 3),
        "bs(age, df=5)": BSpline.design_matrix(age, knots, 3).toarray()[:, 1:],
    }.items():
        fit = bs.buckley_james(Y, None, formula, data=data, weights=COUNTS)
        coefficients, fitted = _least_squares(y, design)
        run.close(fit.coef["time"], coefficients, f"{formula}: coefficients")
        run.close(fit.predict({"age": age, "site": site})["time"], fitted, f"{formula}: predictions")

    # Natural splines span the same space in any basis. Centred, they leave the mean as the intercept.
    natural = CubicSpline(np.quantile(np.unique(age), [0, 1 / 3, 2 / 3, 1]), np.eye(4), bc_type="natural")
    fit = bs.buckley_james(Y, None, "cr(age, df=3, constraints='center')", data=data, weights=COUNTS)
    run.close(fit.predict({"age": age})["time"], _least_squares(y, natural(age)[:, 1:])[1], "cr: predictions")
    run.close(fit.coef.loc["Intercept"], [y.mean()], "cr: intercept")


@check(
    "With censoring too, rows of weight 0 take no part in scale()",
    requirements=["BJ-5"],
    kind="property",
    reference="its own fit to the other rows, with age standardised by hand",
    tolerance=LEAST_SQUARES,
)
def weight_zero(run: Run) -> None:
    eyes = bs.datasets.load("diabetic")
    y, event, age = np.log(eyes["time_left"]), eyes["event_left"], eyes["age"]
    young = age < 30
    found = bs.buckley_james(y, event, "scale(age)", data=eyes, weights=young * 1).coef
    scaled = (age[young] - age[young].mean()) / age[young].std(ddof=1)
    run.close(found, bs.buckley_james(y[young], event[young], scaled).coef, "coefficients")
    run.close(found.loc["scale(age)"], [0.359], "slope", tolerance=decimals(3))


@check(
    "Regression warns when the names show that columns are paired crosswise, and only then",
    requirements=["GE-18"],
    kind="property",
    reference="one warning for each argument whose columns are in the other order",
    tolerance=EXACT,
)
def crossed_columns(run: Run) -> None:
    eyes = bs.datasets.load("diabetic")
    times, events, risks = ([f"{stem}_left", f"{stem}_right"] for stem in ("time", "event", "risk"))
    for what, arguments, expected in (
        ("names in order", (times, events, risks), 0),
        ("frames in order", (eyes[times], eyes[events], "age"), 0),
        ("crossed names", (times, events[::-1], "age"), 1),
        ("crossed frames", (eyes[times], eyes[events[::-1]], "age"), 1),
        ("crossed covariates", (times, events, risks[::-1]), 1),
    ):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", bs.AssumptionWarning)
            bs.buckley_james(*arguments, data=eyes, imputation="marginal", weighting="ols")
        run.close(sum("different orders" in str(item.message) for item in caught), expected, what)
