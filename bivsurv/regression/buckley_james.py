"""Buckley-James regression, for one outcome or several: its arguments and warnings. `fitting` iterates."""

from typing import Any, Literal

import numpy as np

from bivsurv.data import checks
from bivsurv.data.assumptions import warn_if_one_outcome_censors_another, warn_unless_counts
from bivsurv.data.notices import warn
from bivsurv.data.packed import require_given, times_and_events
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.joint.van_der_laan import checked_bins
from bivsurv.regression.least_squares import centred, dependence, triangle
from bivsurv.regression.result import Regression, estimated
from bivsurv.regression.sample import RegressionSample, Rows, read_rows

# Each joint step may solve for an NPMLE, so this is below the limit of a single one.
MAX_JOINT_ROWS = 10_000
# This many of the events nearly always show that the covariates are not collinear among them.
_GLANCE_EVENTS = 1000


def _require_matching_terms(rows: Rows) -> None:
    first, *others = (terms.names for terms in rows.distinct.terms)
    for names in others:
        if len(names) != len(first) or any(a != b and a in first for a, b in zip(names, first, strict=True)):
            raise DataError(
                f"common_slopes pairs the outcomes' covariates by position, but one has {list(first)} and "
                f"another {list(names)}. Give each outcome the same number, in the same order."
            )


def _dependence_among(rows: Ints, design: Floats, names: tuple[str, ...]) -> str:
    share = np.full(len(rows), 1 / len(rows))
    return dependence(triangle(centred(design.take(rows, axis=1), share)[0], share), names)


def _warn_if_undetermined(sample: RegressionSample) -> None:
    """A slope that only censored subjects bear on has a lower limit at best, as in a group with no events."""
    for outcome, (label, seen) in enumerate(zip(sample.labels, sample.event, strict=True)):
        own, rows = sample.design_of(outcome), np.flatnonzero(seen)
        covariates = sample.designs[own], sample.terms[own].names
        suspect = _dependence_among(rows[:: 1 + len(rows) // _GLANCE_EVENTS], *covariates)
        if problem := suspect and _dependence_among(rows, *covariates):
            warn(
                f"Among the events of outcome {label!r}, covariate {problem}, so its coefficient rests on "
                "censored values alone and may be arbitrary. Merge groups without events, or leave it out.",
                AssumptionWarning,
            )


def buckley_james(
    y: Any,
    event: Any = ...,
    X: Any = ...,
    *,
    data: Any = None,
    weights: Any = None,
    imputation: Literal["joint", "marginal"] = "joint",
    weighting: Literal["gls", "ols"] = "gls",
    bins: Any = None,
    common_slopes: bool = False,
    tol: float = 1e-9,
    max_iter: int | None = None,
    unit: str | None = None,
) -> Regression:
    """Linear regression of right-censored outcomes, with no model for the errors' distribution.

    Each censored value is replaced by its conditional mean under the residuals' estimated distribution, least
    squares is run on the result, and the two alternate: equations (7) and (13) to (15) of Pötter. Choose it
    for effects on the mean of a lifetime or of its logarithm. It assumes that the errors have one distribution
    whatever the covariates, and that censoring is independent of the outcomes given the covariates. If the
    iteration cycles, the cycle is averaged and `convergence` says so.

    Parameters
    ----------
    y : array_like, shape (n,) or (n, k), or column names
        The outcomes, used as given: take logarithms first for an accelerated failure time model. Or, without
        `event`, a structured array as for `kaplan_meier`.
    event : array_like, shaped like `y`, or column names
        True or 1 where the outcome was seen, and 0 where it is only known to exceed `y`.
    X : array_like, shape (n, p), or str, or a list of k of either
        The covariates, without a constant: one matrix for all outcomes, or a list with one for each. A string
        is the right-hand side of a formula on `data`, such as "age + C(arm)". A formula can run Python code,
        so take none from a source that you do not trust.
    data : DataFrame, optional
        The table that formulas and column names refer to.
    weights : array_like, shape (n,), or a column name, optional
        Frequency weights. A formula's categories, means and knots count each row that many times.
    imputation : {"joint", "marginal"}
        "joint" conditions on all of a subject's outcomes, through `van_der_laan` on the residuals. "marginal"
        uses each outcome's Kaplan-Meier estimate, with the largest residual as an event. One outcome is always
        imputed marginally. "joint" is far slower, and refuses more than 10,000 rows. Prefer
        "marginal" for more than three outcomes: "joint" then gains little, and can be biased upwards.
    weighting : {"gls", "ols"}
        "gls" weights the outcomes by the inverse of the residuals' covariance. The two differ only with common
        slopes, or covariates that differ between outcomes.
    bins : int or sequence of int, optional
        For joint imputation, how many bins cut the range of each outcome's residuals; the default is that of
        `van_der_laan`. Fewer than about eight bias the estimates upwards.
    common_slopes : bool
        Whether the outcomes share their slopes, paired by position. Each keeps its own intercept.
    tol : float
        An iterate has come back when its fitted values are within `tol` residual standard deviations of an
        earlier one's.
    max_iter : int, optional
        The most steps to take. A fit that stops short warns.
    unit : str, optional
        What outcomes that are durations are converted to, as for `kaplan_meier`. Covariates are not converted.

    Returns
    -------
    Regression
        With `coef`, `imputed`, `residuals`, `fitted`, `predict`, `summary` and `convergence`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.buckley_james([1, 2, 3, 2, 3, 6], [1, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1])
    >>> fit.coef.round(4)["time"].to_dict()
    {'Intercept': 2.6667, 'x1': 1.0}
    """
    checks.choose("imputation", imputation, ("joint", "marginal"))
    checks.choose("weighting", weighting, ("gls", "ols"))
    if not isinstance(common_slopes, bool | np.bool_):
        raise DataError(f"common_slopes must be True or False, not {common_slopes!r}.")
    y, event = times_and_events("y", y, event, X=X)
    require_given("X", X)
    rows = read_rows(y, event, X, data, weights, unit)
    whole = rows.distinct
    k, present = len(whole.labels), np.flatnonzero(whole.weights)
    joint = imputation == "joint" and k > 1
    if joint:
        way_out = 'Use imputation="marginal".'
        checks.require_size("Joint imputation", len(present), MAX_JOINT_ROWS, "distinct rows", way_out)
    elif bins is not None:
        raise DataError("bins is for the joint imputation of two or more outcomes. Leave it out here.")
    if common_slopes:
        _require_matching_terms(rows)
    options = {
        "imputation": "joint" if joint else "marginal",
        "weighting": weighting,
        "bins": checked_bins(bins, whole.total, k) if joint else None,
        "common_slopes": bool(common_slopes),
        "tol": checks.fraction("tol", tol),
        "max_iter": None if max_iter is None else checks.whole_number("max_iter", max_iter, 1),
    }
    fit = Regression(_function=buckley_james, **estimated(rows, present, whole.weights[present], options))
    warn_unless_counts(fit.sample.weights)
    warn_if_one_outcome_censors_another(fit.labels, fit.sample.y.T, fit.sample.event.T, fit.sample.weights)
    if not common_slopes:
        _warn_if_undetermined(fit.sample)
    return fit
