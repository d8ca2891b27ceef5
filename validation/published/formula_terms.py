"""A formula's columns, types, names and transforms. Nothing is censored, so each fit is least squares."""

import pickle
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, optional, quiet, refuses, same, warns
from bivsurv.validation.published._shared import by_hand, recomputed
from bivsurv.validation.published.formulas import AGE, COUNTS, LEAST_SQUARES, ROW, SITE, Y, against_design

TEXT, ORDER = SITE.astype(str).tolist(), ["3", "1", "2"]
DAYS = ROW.astype("m8[D]").astype("m8[s]")


def _fit(formula: str, weights: Any = None, /, **columns: Any) -> Any:
    return bs.buckley_james(Y, None, formula, data=columns, weights=weights)


def _is_least_squares(run: Run, fit: Any, covariates: list[Any], *new: Any) -> None:
    """Each of `new` holds the fit's own covariates, perhaps in another type."""
    design, what = np.column_stack([np.ones(len(Y)), *covariates]), " + ".join(fit.coef.index)
    coefficients = np.linalg.lstsq(design, Y)[0]
    run.close(fit.coef["time"], coefficients, f"{what}: coefficients")
    for data in new:
        run.close(fit.predict(data)["time"], design @ coefficients, f"{what}: predictions")


@against_design("Text, categories and numbers of Arrow, polars and Python are those of pandas")
def types(run: Run) -> None:
    dictionary = pa.array(pd.Categorical(TEXT, ORDER))
    text = [pd.Series(TEXT, dtype=kind) for kind in ("string[pyarrow]", pd.ArrowDtype(pa.large_string()))]
    ordered = [
        dictionary,
        pd.arrays.ArrowExtensionArray(dictionary),
        pd.Series(SITE, dtype="Int8").astype("category").cat.reorder_categories([3, 1, 2]),
    ]
    numbers = [pd.Series(AGE, dtype=kind) for kind in ("uint8[pyarrow]", "float32[pyarrow]")]
    numbers += [pd.arrays.SparseArray(AGE), [Decimal(age) for age in AGE.tolist()]]
    tables = [pa.table({"x": dictionary})]
    if pl := optional(run, "polars"):
        text += [pl.Series(TEXT), pl.Series(TEXT, dtype=pl.Categorical)]
        numbers += [pl.Series(AGE).cast(pl.Decimal(5, 1))]
        tables += [pl.DataFrame({"x": pl.Series(TEXT, dtype=pl.Enum(["0", *ORDER]))})]
    for columns, covariates in (
        (text, [SITE == 2, SITE == 3]),
        (ordered, [SITE == 1, SITE == 2]),
        (numbers, [AGE]),
        ([pd.Series(SITE == 1, dtype="bool[pyarrow]")], [SITE == 1]),
    ):
        for column in columns:
            _is_least_squares(run, _fit("x", x=column), covariates, {"x": column})
    for table in tables:
        _is_least_squares(run, bs.buckley_james(Y, None, "x", data=table), [SITE == 1, SITE == 2], table)


@against_design("An order of categories holds in comparisons, a float32 is its decimal, and durations divide")
def comparisons(run: Run) -> None:
    ranked = pd.Categorical(TEXT, ["3", "0", "1", "2"], ordered=True)
    _is_least_squares(run, _fit("I(x > '0')", x=ranked), [SITE != 3], {"x": TEXT})
    both = [{"x": (SITE / 10).astype(dtype)} for dtype in ("float32", "float64")]
    for formula, covariates in {"C(x)": [SITE == 2, SITE == 3], "I(x > 0.1)": [SITE > 1]}.items():
        for data in both:
            _is_least_squares(run, _fit(formula, **data), covariates, *both)
    held = [{"x": DAYS}, {"x": pd.Series(list(DAYS), dtype=object)}]
    for data in held:
        _is_least_squares(run, _fit("I(x.dt.days)", **data), [ROW], *held)


@against_design("Terms are named as written, and Python's own words in a formula are not taken for columns")
def wording(run: Run) -> None:
    flag, scaled = ROW < 9, (ROW - ROW.mean()) / ROW.std(ddof=1)
    contrasts = [(SITE == 1) * 1.0 - (SITE == 3), (SITE == 2) * 1.0 - (SITE == 3)]
    data: dict[str, Any] = dict.fromkeys(
        ["a b", "Sum", "Intercept", "g:flag", "float", "if", "ph.ecog", "in"], AGE
    )
    data |= {"a b c": ROW, "g": SITE, "flag": flag, "other": ROW % 2 == 1}
    cases: dict[str, dict[str, Any]] = {
        "`a b` + scale(`a b c`):`g`": {"a b": AGE, "scale(`a b c`):g": scaled * SITE},
        "log(`g`) + Q('a b')": {"log(`g`)": np.log(SITE), "Q('a b')": AGE},
        "C(g // 2) + C(flag)": {"C(g // 2)[T.1]": SITE > 1, "C(flag)[T.True]": flag},
        "C(flag + other)": {f"C(flag + other)[T.{total}]": flag + ROW % 2 == total for total in (1, 2)},
        "C(g, Sum) + scale(Sum, scale=False)": {
            "C(g, Sum)[S.1]": contrasts[0],
            "C(g, Sum)[S.2]": contrasts[1],
            "scale(Sum, scale=False)": AGE - AGE.mean(),
        },
        "Intercept": {"`Intercept`": AGE},
        "g:flag + `g:flag`": {"`g:flag`": AGE, "g:flag": SITE * flag},
        "g + absent - absent": {"g": SITE},
        "I(g)": {"I(g)": SITE},
        "I(flag ^ other)": {"I(flag ^ other)": flag != ROW % 2},
        "I(g & 1)": {"I(g & 1)": SITE % 2},
        "I(g.astype(float))": {"I(g.astype(float))": SITE},
        "I(ph.ecog.abs() * np.pi)": {"I(ph.ecog.abs() * np.pi)": AGE * np.pi},
        "g.map(lambda v: v if v > 1 else 0)": {"g.map(lambda v: v if v > 1 else 0)": SITE * (SITE > 1)},
        "np.array(g, int) + log(in)": {"np.array(g, int)": SITE, "log(in)": np.log(AGE)},
    }
    for formula, terms in cases.items():
        fit = quiet(run, partial(_fit, formula, **data))
        same(run, list(fit.coef.index), ["Intercept", *terms])
        _is_least_squares(run, fit, list(terms.values()))


@by_hand("A file's covariates, listed or in a formula, give the design of their columns", "BJ-5")
def from_a_file(run: Run) -> None:
    subjects = pd.DataFrame({"y": AGE, "event": 1, "body mass": ROW, "ph.ecog": SITE})
    table = bs.files.parse_table(subjects.to_csv(index=False).encode())
    layout = partial(bs.files.Layout, time=["y"], event=["event"])
    for given, expected in (
        (layout(covariates=["ph.ecog", "body mass"]), {"ph.ecog": SITE, "body mass": ROW}),
        (layout(formula="log(ph.ecog) + `body mass`"), {"log(ph.ecog)": np.log(SITE), "body mass": ROW}),
    ):
        design = bs.files.lifetimes(table, given).design()
        same(run, list(design), list(expected))
        run.close(design, pd.DataFrame(expected), "the design")


@recomputed(
    "With weights, each transform is that of the repeated rows",
    "BJ-5 GE-7",
    "formulaic's design of the repeated rows and NumPy's least squares",
    LEAST_SQUARES,
)
def weighted_transforms(run: Run) -> None:
    from formulaic import ModelSpec

    repeated = pd.DataFrame({"x": np.repeat(AGE, COUNTS)})
    for formula in (
        "scale(x, center=False) + scale(x, ddof=0):center(x)",
        "scale(poly(x, 2))",
        "poly(x, 2, raw=True)",
        "bs(x, 4, degree=1)",
        "bs(x, df=2, degree=1)",
        "bs(x, knots=[40], degree=1)",
        "bs(x)",
        "bs(x, df=5, degree=1, include_intercept=True, lower_bound=20)[2]",
        "bs(x, df=2, degree=1, upper_bound=23, extrapolation='clip')",
        "cr(x, df=3, constraints=np.array([[1.0, 2, 3, 4]]))",
        "bs(x, df=3, degree=1, lower_bound=25, upper_bound=70, extrapolation='extend')",
        "bs(x, df=5, lower_bound=25, upper_bound=70, extrapolation='clip')",
        "cr(x, df=3, constraints='center', upper_bound=70, extrapolation='zero')",
        "cr(x, knots=[40, 50], constraints='center')",
        "cc(x, df=3, constraints='center')",
        "I(cr(x, df=3)[1])",
        "C(x // 20)",
    ):
        design = ModelSpec(formula=formula).get_model_matrix(repeated)
        expected = np.linalg.lstsq(design, np.repeat(Y, COUNTS))[0]
        run.close(_fit(formula, COUNTS, x=AGE).coef["time"], expected, formula)
    # Weights that add up to 2 are the least that count as subjects.
    two = np.where(ROW < 16, 1 / 8, 0)
    spread = np.sqrt(two @ (AGE - AGE[:16].mean()) ** 2)
    run.close(
        warns(run, lambda: _fit("scale(x)", two, x=AGE), "weights").coef["time"].iloc[1],
        np.polyfit(AGE[:16], Y[:16], 1)[0] * spread,
        "two subjects",
    )
    shares = warns(run, lambda: _fit("scale(x)", np.full(24, 1 / 24), x=AGE), "weights")
    _is_least_squares(run, shares, [(AGE - AGE.mean()) / AGE.std(ddof=1)])


@against_design("A row of weight 0 is fitted only within the categories and bounds of the others")
def unweighted_rows(run: Run) -> None:
    weights, y = np.where(ROW < 20, 1, 0), Y[:20]
    low, high = AGE[:20].min(), AGE[:20].max()
    x = np.r_[AGE[:20], low - 1, low, high, high + 1]
    line = np.polyval(np.polyfit(x[:20], y, 1), x)
    inside = np.where((low <= x) & (x <= high), line, np.nan)
    means = pd.Series(y).groupby(SITE[:20]).mean()
    site = np.r_[SITE[:23], 9]
    for formula, expected in {
        "bs(x, degree=1)": inside,
        "bs(x, degree=1, extrapolation='extend')": line,
        "C(site)": means.reindex(site),
    }.items():
        run.close(_fit(formula, weights, x=x, site=site).fitted["time"], expected, formula)
    pooled = warns(run, lambda: _fit("I(x - x.mean())", 2 * weights, x=x), "ignores the weights")
    run.close(pooled.fitted["time"], np.where(weights, line, np.nan), "code that pools rows")


@as_stated("A formula that cannot be read, or would lose a term in silence, is refused", "BJ-5 GE-12")
def bad_formulas(run: Run) -> None:
    data = {
        "x": AGE,
        "dose": ROW,
        "centre": SITE,
        "d": DAYS,
        "z": AGE + 1j,
        "day": pd.to_datetime(ROW, unit="D"),
    }
    data |= {"gap": np.where(ROW == 1, np.nan, ROW), "blank": [None, *TEXT[1:]]}
    for formula, words in {
        "dosse": "Did you mean 'dose'",
        "C(center)": "no column 'center'. Did you mean 'centre'",
        "x + 1e3": "no column '1e3'",
        "I(Y)": "no column 'Y'",
        "dose ~ x": "must be one right-hand side",
        "x - 1": "drops the intercept",
        "x +* (": "The formula 'x +* (' cannot be read: ",
        "x + log(dose)": "'log(dose)' is infinite in row 0.",
        "gap": "'gap' is missing in row 1.",
        "C(blank)": "'blank' is missing in row 0.",
        "z": "'z' holds complex numbers",
        "day": "holds dates or durations",
        "x + centre + dose + I(x - 2 * dose)": "is collinear with 'x', 'dose'. Leave it out",
        "I(x / 1e6) + centre + I(dose * 1e6) + I(1e6 * x - dose * 1e6)": "with 'I(x / 1000000.0)', 'I(dose",
        **dict.fromkeys(["I(x^2)", "x + I(x^0.5)", "I(x^2 + x)", "log(x^2)"], "Write a power as x**2"),
    }.items():
        refuses(run, partial(_fit, formula, **data), words)
    for formula in ("d", "poly(d, 2)", "center(d)", "I(2 * d)"):
        for weights in (None, COUNTS):
            refuses(run, partial(_fit, formula, weights, d=DAYS), "cannot be evaluated")
    warns(run, lambda: _fit("x + C(site)", SITE == 1, x=AGE, site=SITE), "'C(site)' has the one category 1,")


@as_stated("New data that cannot be read as the fit's were are refused", "BJ-5 GE-12")
def bad_new_data(run: Run) -> None:
    for formula, column, new, words in (
        ("scale(x)", AGE, [1, None], "'x' is missing in row 1."),
        ("x", AGE, ["1", "old"], "'x' is not a number in row 1 ('old')"),
        ("x", AGE, DAYS, "holds dates or durations, but the fit had numbers"),
        ("x", ["1.1", "1.10"] * 12, [1.1], "'x' has a new category in row 0"),
        (
            "C(x, contr.sum)",
            TEXT,
            ["1", "z"],
            "'x' has a new category in row 1 ('z'). The fit had '1', '2', '3'.",
        ),
        ("C(x // 20)", AGE, [30, 200], "'C(x // 20)' has a new category in row 1"),
        ("bs(x, df=3)", AGE, [200], "`bs(x, df=3)`…beyond"),
    ):
        refuses(run, partial(_fit(formula, x=column).predict, {"x": new}), words)
    fit = _fit("x", x=AGE)
    refuses(run, lambda: fit.predict({"age": AGE}), "no column 'x'")
    refuses(run, lambda: fit.predict(np.ones((2, 1))), "X must be a DataFrame")


@as_stated("Code that pools rows warns where that matters", "BJ-5 GE-18")
def pooled_rows(run: Run) -> None:
    fit = quiet(run, lambda: _fit("I(x - x.mean())", x=AGE))
    _is_least_squares(run, fit, [AGE - AGE.mean()])
    warns(run, lambda: fit.predict({"x": [30]}), "from other rows…new data do not get the fit's")
    warns(run, lambda: _fit("I(x - x.mean())", COUNTS, x=AGE), "ignores the weights")
    # One row alone has no second value.
    warns(run, lambda: _fit("I(x - x.iloc[1])", COUNTS, x=AGE), "ignores the weights")
    quiet(run, lambda: _fit("center(x)", COUNTS, x=AGE).predict({"x": [30]}))


@against_design("A fit that holds only formulaic's record, as release 0.1.0 saved it, still predicts")
def first_release(run: Run) -> None:
    from formulaic import ModelSpec

    def saved(formula: str, table: pd.DataFrame) -> Any:
        design = ModelSpec(formula=formula, na_action="ignore", output="numpy").get_model_matrix(table)
        fit = bs.buckley_james(Y, None, np.asarray(design)[:, 1:])
        terms = replace(
            fit.sample.terms[0], names=design.model_spec.column_names[1:], formula=design.model_spec
        )
        return pickle.loads(pickle.dumps(replace(fit, sample=replace(fit.sample, terms=(terms,)))))

    table = pd.DataFrame({"site": SITE, "center": ROW % 2, "my age": AGE, "ph.ecog": ROW % 5, "dose": ROW})
    old = saved(
        "site + C(center) + scale(`my age`) + ph.ecog + I(dose * dose)", table.astype({"site": "category"})
    )
    covariates = [SITE == 2, SITE == 3, ROW % 2, (AGE - AGE.mean()) / AGE.std(ddof=1), ROW % 5, ROW**2]
    retyped = table.astype({"site": str, "ph.ecog": "category", "dose": str, "center": str})
    _is_least_squares(run, old, covariates, table, table.astype("int8"), retyped)
    refuses(run, lambda: old.predict(table.assign(site=7)), "'site' has a new category")
    flags = pd.DataFrame({"a": ROW % 2, "b": ROW % 3 % 2, "site": TEXT})
    old = saved("I(a & b) + I(site == '2')", flags)
    _is_least_squares(run, old, [flags["a"] * flags["b"], SITE == 2], flags)
    refuses(
        run,
        lambda: saved("bs(dose, df=3)", table).predict({"dose": [99]}),
        "cannot be evaluated…`bs(dose, df=3)`",
    )
