"""What can repeat a user's regression: rms::bj for the coefficients, and the plain reference for all of it."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from bivsurv.data.notices import holding_warnings
from bivsurv.errors import DataError
from bivsurv.validation.crosschecks.counterpart import Counterpart, Log, NotComparable
from bivsurv.validation.crosschecks.request import Request
from bivsurv.validation.harness.comparison import Run, Tolerance
from bivsurv.validation.harness.guided import plain_regression
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.regression import BJ
from bivsurv.validation.reference.bootstrap import draws
from bivsurv.validation.reference.buckley_james import Regression

# With these numbers of distinct rows, the reference takes up to a minute or two over a fit and its resamples.
_MOST_ROWS = {"marginal": 500, "joint": 200}
_LEVEL = 0.5  # at a usual level, the limits of a few resamples are only the least and the greatest of them
_ERRORS = ("coefficients.se", "coefficients.low", "coefficients.high")
_SHARE = 1e-6
_REASON = "1e-6 of the natural unit, SD(y), or SD(y)/SD(x) for a slope: both sides stop an iteration that is linear."


def most_rows(fit: Any) -> int:
    """How many distinct rows the reference takes."""
    return _MOST_ROWS[fit.options["imputation"]]


def _design(data: Data, outcome: int) -> Any:
    return data["X"][outcome] if isinstance(data["X"], list) else data["X"]


def _terms(fit: Any, outcome: int) -> list[str]:
    """In the order of the outcome's design, which need not be that of `coef`."""
    terms = fit.sample.terms
    return [fit.coef.index[0], *terms[outcome if len(terms) > 1 else 0].names]


def _by_term(run: Run, fit: Any, data: Data, outcome: int, ours: Any, theirs: Any, what: str = "") -> None:
    """Compare one outcome's coefficients, or their errors or limits. `ours` is indexed by term."""
    y, matrix = data["y"][:, outcome], _design(data, outcome)
    slopes = y.std() / matrix.std(axis=0)
    units = [y.std() + np.abs(matrix.mean(axis=0)) @ slopes, *slopes]
    for term, other, unit in zip(_terms(fit, outcome), theirs, units, strict=True):
        label = f"{fit.labels[outcome]}: {term}{what}"
        run.close(ours[term], other, label, Tolerance(_SHARE * unit, _REASON))


def _with_rms(request: Request, run: Log, fit: Any, data: Data, size: int) -> None:
    rows = np.repeat(np.arange(len(data["weights"])), data["weights"].astype(int))
    for outcome in range(len(fit.labels)):
        y, matrix, ours = data["y"][rows, outcome], _design(data, outcome)[rows], fit.coef.iloc[:, outcome]
        theirs = run.r(BJ, y=y, event=1.0 * data["event"][rows, outcome], x=matrix)
        largest = np.argmax(y - matrix @ ours[_terms(fit, outcome)[1:]].to_numpy())
        if fit.convergence.period != 1:
            raise NotComparable("the iteration has no fixed point, and R averages its cycle in another way")
        if theirs["imputed"][largest] > y[largest] + 1e-9 * y.std():
            raise NotComparable("it imputes the row with the largest residual, a known difference")
        _by_term(run, fit, data, outcome, ours, theirs["coef"])
    if len(data["weights"]) > most_rows(fit):
        with run.owing("fitted and imputed values", *_ERRORS * (request.method != "none")):
            raise NotComparable("the data are too large for the plain reference")


def in_r(fit: Any, data: Data, request: Request) -> list[Counterpart]:
    """rms::bj takes one outcome at a time, and no weights, so rows are repeated. The reference does the rest."""
    options, separate = fit.options, isinstance(data["X"], list)
    couples = options["imputation"] == "joint" or options["common_slopes"]
    if len(fit.labels) > 1 and (couples or (separate and options["weighting"] == "gls")):
        return []
    if (data["weights"] % 1).any() or fit.n > 1e5:
        return []
    return [
        Counterpart("rms::bj", partial(_with_rms, request), complete=len(data["weights"]) > most_rows(fit))
    ]


def _same_values(run: Run, fit: Any, data: Data, plain: Regression) -> None:
    """The fit's tables have the input's rows, so each is paired with the distinct row that is most like it."""
    sd = data["y"].std(axis=0)
    unit = np.where(sd > 0, sd, 1)
    y, event, fitted, imputed = (t.to_numpy()[fit.used] for t in (fit.y, fit.event, fit.fitted, fit.imputed))
    known = KDTree(np.hstack([data["y"] / unit, data["event"], plain.fitted / unit]))
    rows = known.query(np.hstack([y / unit, event, np.nan_to_num(fitted) / unit]))[1]
    for outcome, label in enumerate(fit.labels):
        tolerance = Tolerance(_SHARE * unit[outcome], _REASON)
        run.close(fitted[:, outcome], plain.fitted[rows, outcome], f"{label}: fitted values", tolerance)
        run.close(imputed[:, outcome], plain.imputed[rows, outcome], f"{label}: imputed values", tolerance)


def _same_errors(run: Run, fit: Any, data: Data, plain: Regression, request: Request) -> None:
    if (data["weights"] % 1).any():
        raise NotComparable("fractional weights cannot be resampled")
    resamples = []
    for weights in draws(data["weights"], **request.resampling):
        with suppress(
            ValueError
        ):  # It has no events, or collinear covariates; the product leaves it out too.
            resamples.append(plain_regression(**data | {"weights": weights}, **fit.options))
    if sum(each.converged for each in resamples) < 2:
        raise NotComparable("too few of the first resamples can be fitted")
    levels = (request.confidence_level, _LEVEL)
    with holding_warnings():  # They are about these few resamples, not about the user's fit.
        tables = [
            fit.summary(confidence_level=level, progress=False, **request.resampling) for level in levels
        ]
    expected = np.dstack([plain.summary(confidence_level=level, resamples=resamples)[1:] for level in levels])
    ends = np.cumsum([len(coef) for coef in plain.coefficients])
    for outcome, own in enumerate(np.split(expected, ends[:-1], axis=1)):
        rows = [table[table["outcome"] == fit.labels[outcome]].set_index("term") for table in tables]
        for column, theirs in zip(("se", "low", "high"), own, strict=True):
            ours = {term: [row[column][term] for row in rows] for term in rows[0].index}
            _by_term(run, fit, data, outcome, ours, theirs, f", {column}")
    run.note(f"{request.resampling_note} The limits are at the levels {levels[0]:g} and {levels[1]:g}.")


def with_reference(request: Request, run: Log, fit: Any, data: Data, size: int) -> None:
    """Coefficients, fitted and imputed values, and the errors and limits of a few resamples."""
    # A fit that was stopped short is held against the finished one.
    limit = fit.options["max_iter"] if fit.convergence.converged else None
    plain = plain_regression(**data, **fit.options | {"max_iter": limit})
    if not plain.converged:
        raise DataError("The iteration neither settles nor oscillates, so there is no one value to compare.")
    for outcome, theirs in enumerate(plain.coefficients):
        _by_term(run, fit, data, outcome, fit.coef.iloc[:, outcome], theirs)
    _same_values(run, fit, data, plain)
    if not plain.identified:
        run.note(
            "At some steps the residuals' likelihood has several maximisers, and the reference took the one nearest "
            "to the fit's. Another right program may give other coefficients."
        )
    if request.method != "none":
        with run.owing(*_ERRORS):
            _same_errors(run, fit, data, plain, request)
