"""The nonparametric maximum likelihood estimate of several lifetimes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.samples import Boxes, intervals
from bivsurv.joint.limits import MAX_INPUT_ROWS, admit, admitted, advising
from bivsurv.joint.npmle_surface import NpmleSurface
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.values import Convergence
from bivsurv.solvers.blas import MAX_EQUATIONS
from bivsurv.solvers.boxes import maximise
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections
from bivsurv.solvers.line import SOLVERS


def fit_boxes(
    function: Callable[..., Any],
    sample: Boxes,
    boxes: Boxes,
    options: dict[str, Any],
    search: Callable[[Subjects], Candidates] = maximal_intersections,
) -> NpmleSurface:
    """The fit to `boxes`, which are the regions of `sample` or a coarsening of them."""
    solver = checks.choose("solver", options["solver"], SOLVERS)
    tol, most = stopping_rule(options["tol"], options["max_iter"], 0)
    with advising(function.__name__, sample):
        if solver == "auto" and ((boxes.low == boxes.high) & (boxes.low % 2 == 1)).any():
            # Exact coordinates make the support as large as the sample, and each censored row an equation.
            censored = int(np.count_nonzero((boxes.low != boxes.high).any(axis=1)))
            checks.require_size(
                function.__name__, censored, MAX_EQUATIONS, "distinct censored rows", checks.COARSEN
            )
        candidates = search(Subjects(boxes.low, boxes.high))
        found = maximise(
            candidates, boxes.weights, solver, tol, None if options["max_iter"] is None else most
        )
    note = "" if candidates.complete else "the support was restricted, and the gap covers that support only"
    return NpmleSurface(
        _function=function,
        sample=sample,
        options=options,
        log_likelihood=float(boxes.weights @ np.log(found.probability)),
        convergence=announce(
            function.__name__, Convergence(found.gap <= tol, found.steps, found.gap, None, solver, note)
        ),
        times=boxes.times,
        _low=candidates.low[found.support],
        _high=candidates.high[found.support],
        _mass=found.mass,
        _boxes=boxes,
        _support=found.support,
        _complete=candidates.complete,
    )


def npmle(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
) -> NpmleSurface:
    """The maximum likelihood estimate from right-censored lifetimes, on their maximal intersections.

    This is section 4 of Hanley and Parnes (1983), and Campbell's self-consistent estimator, equation (1.2.2)
    of Anthonio (1988). It assumes independent censoring. Choose it for times on a schedule, such as cycles or
    months. On continuous times it is neither unique nor consistent: use `van_der_laan` or `dabrowska`.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`.
    solver : {"auto", "em"}
        "em" is the papers' self-consistency loop; "auto" is the fast way to the same likelihood. Where the
        maximum is not unique their masses can differ; `bounds` gives the range.
    tol : float
        The fit stops when its log-likelihood is certain to be within `tol` times n of the maximum.
    max_iter : int, optional
        The most steps to take. A fit that stops short warns.

    Returns
    -------
    Surface
        With `covariance()` of the masses, where they are identified.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.npmle([[1, 0], [2, 0], [0, 1], [0, 2]], [[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> [round(limit, 6) for limit in fit.bounds(1.5, 1.5)]
    [0.0, 0.5]
    """
    sample = admitted("npmle", time, event, weights)
    return fit_boxes(npmle, sample, sample, {"solver": solver, "tol": tol, "max_iter": max_iter})


def interval_npmle(
    left: Any,
    right: Any,
    *,
    weights: Any = None,
    closed: Any = "right",
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
) -> NpmleSurface:
    """The maximum likelihood estimate when each subject is known to lie in a box.

    It is `npmle` for any mix of exact, left-, right- and interval-censored values, and `turnbull` for several
    lifetimes. It assumes that the inspection times are independent of the lifetimes. With visits at scattered
    times its bootstrap intervals can cover a few points less than stated.

    Parameters
    ----------
    left, right : array_like, shape (n, k)
        Each lifetime is in (left, right]. Equal ends are an exact time;
        an infinite or missing end is no limit.
    closed : {"right", "both", "left", "neither"} or array_like of them
        Which ends belong to the intervals, as for `turnbull`. Shape (k,) or (1, k) goes by lifetime, (n,) or
        (n, 1) by row, and (n, k) by both. If n = k, a vector goes by lifetime, with a warning.
    weights, solver, tol, max_iter
        As for `npmle`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.interval_npmle([[0, 0], [1, 1], [4, 4]], [[2, 2], [3, 3], [5, 5]])
    >>> round(fit.sf(2, 2), 4)
    0.3333
    """
    checks.require_rows("interval_npmle", left, MAX_INPUT_ROWS)
    sample = intervals(left, right, weights, joint=True, closed=closed)
    admit("interval_npmle", sample, weights)
    options = {**sample.end_options(closed), "solver": solver, "tol": tol, "max_iter": max_iter}
    return fit_boxes(interval_npmle, sample, sample, options)
