"""The invariants of the estimators of one lifetime. Each has all that apply to it."""

from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Run, check
from bivsurv.validation.properties import invariants, strategies
from bivsurv.validation.properties._shared import CERTIFIED, CLAIMS, GAP, entering, holds_on, invariant
from bivsurv.validation.properties.samples import Sample


def _as_intervals(time: Any, event: Any, **options: Any) -> Any:
    return bs.turnbull(time, np.where(event, time, np.inf), tol=GAP, **options)


def _tabulated(time: Any, event: Any, weights: Any = 1) -> Any:
    ends, period = np.unique(time, return_inverse=True)
    deaths, losses = (np.bincount(period, weights * flags) for flags in (event, 1 - event))
    return bs.turnbull_grouped(ends, deaths, losses, 0 * ends, tol=GAP)


# Each estimator as a function of right-censored times.
ON_TIMES: dict[str, invariants.Estimator] = {
    "kaplan_meier": entering,
    "turnbull": _as_intervals,
    "turnbull_grouped": _tabulated,
}


def _holds(subject: str, name: str, run: Run) -> None:
    weights: Any = "integer" if name == "weights_as_rows" else "any"
    estimator = ON_TIMES[subject]
    samples = strategies.right_censored(
        1, censoring="none" if name == "empirical" else "independent", weights=weights
    )
    if name not in ("empirical", "kaplan_meier_margins"):
        if subject == "kaplan_meier":
            samples |= strategies.delayed_entry(weights=weights)
        elif subject == "turnbull":
            estimator, samples = partial(bs.turnbull, tol=GAP), strategies.intervals(weights=weights)
        elif name not in ("row_order", "weights_as_rows"):  # a life table's rows are periods, in order
            estimator, samples = partial(bs.turnbull_grouped, tol=GAP), strategies.grouped()
    holds_on(run, getattr(invariants, name), estimator, samples)


for _subject in ON_TIMES:
    for _name in CLAIMS:
        if _name != "axis_swap":
            _tolerance = ROUNDING if _subject == "kaplan_meier" else CERTIFIED
            invariant(_subject, _name, _tolerance)(partial(_holds, _subject, _name))

_of_all = partial(check, kind="property", reference="the definitions", tolerance=ROUNDING)


@_of_all("Curves of one row, of all tied and of all censored", requirements=["GE-12"])
def edge_cases(run: Run) -> None:
    for name, estimator in ON_TIMES.items():
        for what, rows in [("one row", 1), ("all tied", 4)]:
            run.close(
                estimator(np.full(rows, 2.0), np.ones(rows)).sf([1, 2, 3]), [1, 0, 0], f"{name}: {what}"
            )
        censored = estimator(np.arange(1.0, 4), np.zeros(3))
        run.close(censored.sf([0, 2, 3, 9]), 1, f"{name}: all censored")
        run.close(censored.quantile(0.5), np.nan, f"{name}: no median")
        run.close(
            censored.sf([-np.inf, np.inf, np.nan]), [1, 0, np.nan], f"{name}: infinite and missing points"
        )


@_of_all("A curve's values, masses and table describe one distribution", requirements=["GE-13"])
def coherent(run: Run) -> None:
    def test(estimator: Any, sample: Sample) -> None:
        fit, at = sample.fit(estimator), sample.grid()[0]
        (points, mass), table = invariants.upper_corners(fit), fit.to_frame()
        run.close((at[:, None] < points.T) @ mass, fit.sf(at), "masses")
        run.close(fit.cdf(at), 1 - fit.sf(at), "cdf")
        run.close(table["survival"], fit.sf(table["time"]), "to_frame: survival")
        run.close(table["se"], fit.se(table["time"]), "to_frame: se")
        run.close(table[["low", "high"]].T, fit.confidence_interval(table["time"]), "to_frame: limits")
        low, high = fit.bounds(at)
        run.close(np.clip(fit.sf(at), low, high), fit.sf(at), "sf lies within its bounds")

    run.for_all(strategies.delayed_entry(), partial(test, entering))
    run.for_all(strategies.intervals(), partial(test, bs.turnbull))
    run.for_all(strategies.grouped(), partial(test, bs.turnbull_grouped))
