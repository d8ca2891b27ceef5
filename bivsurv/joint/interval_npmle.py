"""The nonparametric maximum likelihood estimate of several interval-censored lifetimes."""

from typing import Any

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.samples import intervals
from bivsurv.joint.limits import MAX_INPUT_ROWS, admit
from bivsurv.joint.npmle import fit_boxes
from bivsurv.joint.npmle_surface import NpmleSurface


def interval_npmle(
    left: Any,
    right: Any,
    *,
    weights: Any = None,
    closed: Any = "right",
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
    data: Any = None,
    unit: str | None = None,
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
    data, unit
        As for `campbell_foldes`.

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
    left, right, weights, closed = resolved(
        data, unit, left=left, right=right, weights=weights, closed=closed
    )
    checks.require_rows("interval_npmle", left, MAX_INPUT_ROWS)
    sample = intervals(left, right, weights, joint=True, closed=closed)
    admit("interval_npmle", sample, weights)
    options = {**sample.end_options(closed), "solver": solver, "tol": tol, "max_iter": max_iter}
    return fit_boxes(interval_npmle, sample, sample, options)
