"""The nonparametric maximum likelihood estimate of one lifetime under any censoring."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.assumptions import warn_unless_counts
from bivsurv.data.cells import right_ends
from bivsurv.data.packed import interval_ends
from bivsurv.data.samples import intervals
from bivsurv.data.ties import locate
from bivsurv.results.curve import Curve
from bivsurv.results.fit import stopping_rule
from bivsurv.solvers.line import SOLVERS, default_steps
from bivsurv.univariate.conditioning import checked_after, rows_after
from bivsurv.univariate.turnbull_curve import TurnbullCurve
from bivsurv.univariate.turnbull_solution import solve

MAX_ROWS = 20_000_000


def turnbull(
    left: Any,
    right: Any = ...,
    *,
    weights: Any = None,
    truncation: Any = None,
    closed: Any = "right",
    truncation_closed: Any = "right",
    after: float | None = None,
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
    data: Any = None,
    unit: str | None = None,
) -> Curve:
    """The maximum likelihood estimate of P(T > t) from exact, left-, right- and interval-censored values.

    This is section 8 of Turnbull (1972), with truncation added. It assumes that the inspection times are
    independent of the lifetime. The mass lies on the innermost intervals; within one, the curve is not
    determined, and `bounds` says so. Standard errors come from the observed information on the support.
    For scattered or single visits, and where the estimate is 0 or 1, the limits are the likelihood ratio's.

    Parameters
    ----------
    left, right : array_like, shape (n,)
        The lifetime is in (left, right]. Equal ends are an exact time; an infinite or missing end is no limit.
        `left` alone may be a `scipy.stats.CensoredData`, or a structured array as for `kaplan_meier`.
    weights : array_like, optional
        How many subjects each row stands for.
    truncation : (low, high), optional
        Arrays, numbers or None: a subject is in the sample only if low < T <= high. If the likelihood
        then has no maximum, or more than one, a warning names the times and the cure, and the errors are NaN.
        The curve is conditional on T being within the windows; `convergence.note` gives their outer ends.
    closed : {"right", "both", "left", "neither"} or array_like of them, shape (n,)
        Which ends belong to the interval: (left, right], [left, right], [left, right) or (left, right).
        Equal ends are an exact time whatever it says. `sf` puts a region's mass at its right end, closed or
        not: "below 4" has already fallen at 4.
    truncation_closed : {"right", "both", "left", "neither"} or array_like of them
        Which ends belong to the truncation window.
    after : float, optional
        Estimate P(T > t | T > after). It cures a truncated sample whose first entrants all die. It is
        S(t) / S(after), except that under right truncation those who fail earlier are left out.
    solver : {"auto", "em"}
        "em" is the paper's self-consistency loop; "auto" reaches the same maximum by Newton steps.
    tol : float
        The fit stops when its log-likelihood is certain to be within `tol` times n of the maximum.
    max_iter : int, optional
        The most steps to take. A fit that stops short warns.
    data, unit
        As for `kaplan_meier`.

    Returns
    -------
    Curve

    Examples
    --------
    >>> import bivsurv as bs
    >>> bs.turnbull([0, 1, 2], [1, 2, 3]).sf([1, 2]).round(4)
    array([0.6667, 0.3333])
    """
    left, right = interval_ends(
        left,
        right,
        weights=weights,
        truncation=truncation,
        closed=closed,
        truncation_closed=truncation_closed,
    )
    left, right, weights, truncation, closed, truncation_closed = resolved(
        data,
        unit,
        left=left,
        right=right,
        weights=weights,
        truncation=truncation,
        closed=closed,
        truncation_closed=truncation_closed,
    )
    checks.choose("solver", solver, SOLVERS)
    checks.require_rows("turnbull", left, MAX_ROWS)
    sample = intervals(
        left,
        right,
        weights,
        joint=False,
        closed=closed,
        truncation=truncation,
        truncation_closed=truncation_closed,
    )
    tolerance, steps = stopping_rule(tol, max_iter, default_steps(solver, 2 * len(sample.weights)))
    warn_unless_counts(weights)
    axis, condition = sample.times[0], checked_after(after)
    start = condition.get("after", -np.inf)
    # Advice names the windows as the user gave them.
    found = solve(axis, rows_after(sample, start, clipped=False), start, solver, tolerance, steps)
    ends = right_ends(axis, found.line.high[found.mass > 0])
    ends = ends[locate(np.array([start]), ends) == 2] if condition else ends
    return TurnbullCurve(
        _function=turnbull,
        sample=sample,
        options={
            **sample.end_options(closed, truncation_closed),
            "solver": solver,
            "tol": tol,
            "max_iter": max_iter,
            **condition,
        },
        log_likelihood=found.log_likelihood,
        convergence=found.convergence,
        times=np.unique(ends[np.isfinite(ends)]),
        _axis=axis,
        _line=found.line,
        _mass=found.mass,
        _determined=found.determined,
    )
