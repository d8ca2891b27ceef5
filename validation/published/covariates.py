"""The arguments of a regression and of its predictions: each form that they take, and each refusal."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, quiet, refuses, refuses_each, same, warns
from bivsurv.validation.published._shared import by_hand

Y, SEEN, GROUP = [1, 2, 3, 2, 3, 6], [1, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1]
AGE, DOSE = np.array([1.0, 2, 4, 7, 8, 9]), np.array([3.0, 1, 4, 1, 5, 9])
# Both outcomes lie on their planes, so that every fit is exact.
TABLE = {"a": 1 + 2 * AGE, "b": 3 + 2 * DOSE - AGE, "age": AGE, "dose": DOSE, "tenth": [0.3, 0.1 + 0.2] * 3}
_BAD: list[tuple[dict[str, Any], str]] = [
    ({"imputation": "both"}, "imputation must be one of"),
    ({"weighting": None}, "weighting must be one of"),
    ({"common_slopes": "no"}, "common_slopes must be True or False"),
    ({"bins": 4}, "bins is for the joint"),
    ({"tol": 0}, "tol must lie"),
    ({"max_iter": 0}, "max_iter must be a whole number, 1 or more"),
    ({"y": []}, "y is empty"),
    ({"y": [np.nan, *Y[1:]]}, "y (outcome 'time') is missing (NaN) in row 0."),
    ({"y": np.c_[Y, [1, np.inf] * 3]}, "y (outcome 'T2') is infinite in rows 1, 3, 5."),
    ({"y": np.c_[Y, [np.nan, *Y[1:]]]}, "y (outcome 'T2') is missing (NaN) in row 0."),
    ({"y": "days"}, "needs data="),
    ({"event": [2] * 6}, "event is neither 0 nor 1"),
    ({"event": [0] * 6}, "Outcome 'time' has no events"),
    ({"event": [1] + [0] * 5, "weights": [0] + [1] * 5}, "has no events"),
    ({"weights": [-1] * 6}, "weights is negative"),
    ({"X": GROUP[1:]}, "X has 5 rows but y has 6"),
    ({"X": None}, "X has shape ()"),
    ({"X": "age"}, "read as a formula and needs data="),
    ({"X": "age", "data": {"age": AGE[1:]}, "weights": [1] * 6}, "data has 5 rows but y has 6"),
    ({"X": [np.ones((6, 1))] * 2}, "list of 2 designs, but y has 1 outcome."),
    ({"y": pd.Series(Y), "X": pd.Series(GROUP)[::-1]}, "different orders"),
    ({"X": pd.DataFrame({"age": AGE, "gap": [1, np.nan] * 3})}, "'gap' is missing (NaN) in rows 1, 3, 5."),
    ({"X": pd.DataFrame({"age": AGE, "arm": list("uvwuvw")})}, "'arm' is not a number…give X as a formula"),
    (
        {"X": pd.DataFrame(np.c_[GROUP, AGE, DOSE], columns=["g", "x", "x"])},
        "'x', and that name is taken. Rename",
    ),
    ({"X": pd.DataFrame({"age": AGE, "Intercept": 1})}, "'Intercept', and that name is taken. Leave it out"),
    ({"X": np.c_[AGE, np.ones(6)]}, "'x2' is constant. Leave it out"),
    ({"X": np.c_[np.eye(6)[:, :4], np.zeros(6)]}, "'x5' is constant. Leave it out"),
    ({"X": np.eye(6)}, "only 6 distinct rows for 7 coefficients"),
]


def _fit(X: Any, **options: Any) -> Any:
    return bs.buckley_james(["a", "b"], None, X, data=TABLE, imputation="marginal", **options)


@as_stated("Bad outcomes, covariates and options of a regression are refused")
def bad_arguments(run: Run) -> None:
    good: dict[str, Any] = {"y": Y, "event": SEEN, "X": GROUP}
    for change, words in _BAD:
        refuses(run, partial(bs.buckley_james, **good | change), words)
    saturated = bs.buckley_james(Y, None, np.eye(6)[:, 1:].tolist())
    run.close(saturated.coef["time"], [1, 1, 2, 1, 2, 5], "as many coefficients as rows")
    refuses(run, lambda: _fit(["age", "age + tenth"]), "'tenth' is constant for outcome 'b'")
    for X in (["age", "age + dose"], ["age + dose", "dose + age"]):
        refuses(run, partial(_fit, X, common_slopes=True), "pairs the outcomes' covariates by position")


@by_hand(
    "Each outcome may have its own covariates, and predictions match them by name or position", "BJ-3 BJ-5"
)
def own_covariates(run: Run) -> None:
    table = pd.DataFrame(TABLE)
    frames = [table[["age"]], table[["dose", "age"]]]
    formulas, named, shared = _fit(["age", "dose + age"]), _fit(frames), _fit(frames[1])
    plain = _fit([frame.to_numpy().tolist() for frame in frames])
    for fit in (formulas, named):
        run.close(fit.coef, [[1, 3], [2, -1], [np.nan, 2]], "coefficients")
        run.close(fit.predict(), table[["a", "b"]], "the fit's own covariates")
    new = pd.DataFrame({"age": [10], "dose": [20]}, index=["new"])
    for found in (
        formulas.predict(data=new),
        named.predict(new),
        named.predict([new, new]),
        named.predict(new.to_dict("list")),
        plain.predict([[[10]], [[20, 10]]]),
        shared.predict(new),
        shared.predict([20, 10]),
        shared.predict(pd.DataFrame([[20, 10]])),
    ):
        run.close(found, [[21, 33]], "prediction")
    same(run, list(named.predict(new).index), ["new"])
    refuses_each(
        run,
        (lambda: named.predict(new, data=new), "as X, or as data"),
        (lambda: plain.predict(new), "X must be a list of 2 matrices, one an outcome"),
        (lambda: named.predict([new] * 3), "X must be a list of 2 matrices, one an outcome"),
        (lambda: shared.predict([new, new]), "X must be one matrix"),
        (lambda: named.predict(np.ones((1, 2))), "X must be a table with every outcome's covariates"),
        (lambda: named.predict([new, table]), "differ in their number of rows"),
        (lambda: shared.predict([[1, 2, 3]]), "X has 3 columns, but the fit had 2: dose, age."),
    )


@as_stated("A regression warns when it stops short, or when a slope rests on censored values", "GE-8 GE-18")
def cautions(run: Run) -> None:
    cure = "did not settle…Raise max_iter; with few events, fit fewer terms"
    fit = warns(run, lambda: bs.buckley_james(Y, SEEN, GROUP, max_iter=2), f"{cure}.$", bs.ConvergenceWarning)
    same(run, (fit.convergence.converged, fit.convergence.iterations), (False, 2))
    coupled = partial(bs.buckley_james, np.c_[Y, DOSE], np.c_[SEEN, SEEN], GROUP, max_iter=1)
    warns(run, coupled, f'{cure}, or use imputation="marginal"', bs.ConvergenceWarning)
    warns(
        run,
        lambda: bs.buckley_james(Y, [1, 1, 1, 0, 0, 0], GROUP),
        "outcome 'time', covariate 'x1' is constant",
    )
    quiet(run, lambda: bs.buckley_james(Y, [1, 1, 1, 0, 0, 1], GROUP))
