"""Burke's inverse-probability-of-censoring estimators."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.assumptions import outliving_follow_up
from bivsurv.data.cells import last_cells
from bivsurv.data.notices import is_refit, warn
from bivsurv.data.samples import Lifetimes
from bivsurv.errors import AssumptionWarning
from bivsurv.joint.limits import admitted, takes
from bivsurv.joint.path_product import FORMS, PathProduct, checked_path
from bivsurv.results.grids import NOISE
from bivsurv.results.mass_surface import MassSurface
from bivsurv.results.surface import Surface


def _warn_of_short_follow_up(sample: Lifetimes, survival: str) -> None:
    for axis, label in enumerate(sample.labels):
        if left := outliving_follow_up(sample, axis):
            fate = (
                "puts them at infinity on every axis, so it is too high"
                if survival == "complement"
                else "leaves them out, so it is too low"
            )
            warn(
                f"Follow-up ends too soon for burke: by Kaplan-Meier, {left:.0%} of subjects outlive the last "
                f"time of {label!r}, {sample.times[axis][-1]:g}. The estimate {fate}, even at early times. "
                f"Use {'dabrowska or ' * takes('dabrowska', sample)}campbell_foldes, which can do without "
                "longer follow-up.",
                AssumptionWarning,
            )
            return


def burke(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    path: Any = None,
    form: str = "product",
    survival: str = "complement",
    data: Any = None,
    unit: str | None = None,
) -> Surface:
    """Mass on each fully observed subject, in inverse proportion to its chance of escaping censoring.

    These are equations (5.1.3) and (5.2.2) of Anthonio (1988); that chance is the Campbell-Földes estimate for
    the censoring times, taken just before the point. The surface is monotone, and consistent if the censoring
    times are independent of the lifetimes and reach as far; it warns if they visibly do not. It uses partly
    censored subjects only for the weights, so it is the least precise under heavy censoring.

    Parameters
    ----------
    time, event, weights, path, form
        As for `campbell_foldes`.
    survival : {"complement", "tail_sum"}
        The masses need not add up to 1. "complement", equation (5.3.1), puts the remainder at infinity, where
        it can be negative. "tail_sum" is the mass beyond the point alone, the F* of section 5.3.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.burke([[1, 3], [2, 2], [3, 1]], [[1, 1], [0, 0], [1, 1]])
    >>> fit.masses()["mass"].round(4).tolist()
    [0.6667, 0.6667, -0.3333]
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    checks.choose("form", form, FORMS)
    checks.choose("survival", survival, ("complement", "tail_sum"))
    sample = admitted("burke", time, event, weights)
    order = checked_path(path, sample)
    if not is_refit():
        _warn_of_short_follow_up(sample, survival)
    seen = sample.event.all(axis=1)
    points = sample.low[seen]
    uncensored = PathProduct(sample, order, hazard=form == "hazard", reverse=True)
    just_before = points - 1
    mass = sample.weights[seen] / sample.total / uncensored(just_before)
    remainder = 1 - mass.sum()
    if survival == "complement" and abs(remainder) > NOISE:
        points = np.vstack((points, last_cells(sample.times)))
        mass = np.append(mass, remainder)
    return MassSurface(
        _function=burke,
        sample=sample,
        options={"path": order, "form": form, "survival": survival},
        times=sample.times,
        _low=points,
        _high=points,
        _mass=mass,
    )
