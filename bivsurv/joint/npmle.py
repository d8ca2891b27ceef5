"""The nonparametric maximum likelihood estimate of several lifetimes.

`fit_boxes` also serves `interval_npmle` and `van_der_laan`. The work is done in `solvers`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bivsurv._moved import old_names
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import is_exact
from bivsurv.data.samples import Boxes
from bivsurv.joint.limits import admitted, advising
from bivsurv.joint.npmle_surface import NpmleSurface
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.values import Convergence
from bivsurv.solvers.blas import MAX_EQUATIONS
from bivsurv.solvers.boxes import maximise
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections
from bivsurv.solvers.line import SOLVERS

__getattr__ = old_names(__name__)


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
    name = function.__name__
    with advising(name, sample):
        if solver == "auto" and is_exact(boxes.low, boxes.high).any():
            # Exact coordinates make the support as large as the sample, and each censored row an equation.
            censored = int(np.count_nonzero((boxes.low != boxes.high).any(axis=1)))
            checks.require_size(name, censored, MAX_EQUATIONS, "distinct censored rows", checks.COARSEN)
        candidates = search(Subjects(boxes.low, boxes.high))
        found = maximise(
            candidates, boxes.weights, solver, tol, None if options["max_iter"] is None else most
        )
    note = "" if candidates.complete else "the support was restricted, and the gap covers that support only"
    convergence = Convergence(found.gap <= tol, found.steps, found.gap, solver=solver, note=note)
    return NpmleSurface(
        _function=function,
        sample=sample,
        options=options,
        log_likelihood=float(boxes.weights @ np.log(found.probability)),
        convergence=announce(name, convergence),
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
    data: Any = None,
    unit: str | None = None,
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
    data, unit
        As for `campbell_foldes`.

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
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    sample = admitted("npmle", time, event, weights)
    return fit_boxes(npmle, sample, sample, {"solver": solver, "tol": tol, "max_iter": max_iter})
