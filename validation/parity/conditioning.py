"""Kaplan-Meier conditional on reaching a time, and with sampling weights, against survfit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.parity import agreement, calls, cases
from bivsurv.validation.parity.agreement import SHARES, Array, Data
from bivsurv.validation.parity.bridge import RCall
from bivsurv.validation.parity.cases import against_r, as_data, present
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import CERTIFIED, CERTIFIED_ERRORS, GAP

TIMES = 12
PRINTED = Tolerance(5e-11, "R's value is quoted to ten decimals.")

_SUMMARIES = (
    calls.QUANTILES
    + """
  row <- match(at, fit$time)
  area <- summary(fit, rmean = tau)$table
  out <- c(list(survival = fit$surv[row], se = (fit$std.err * if (fit$logse) fit$surv else 1)[row],
                low = fit$lower[row], high = fit$upper[row], restricted_mean = area[grep("rmean", names(area))]),
           quantiles)"""
)

STARTED = RCall(
    ["survival"],
    """
function(time, event, weights, entry, start, at, p, tau) {
  y <- if (is.null(entry)) survival::Surv(time, event) else survival::Surv(entry, time, event)
  fit <- survival::survfit(y ~ 1, weights = weights, start.time = start, robust = FALSE, timefix = FALSE)"""
    + _SUMMARIES
    + """
  out
}""",
)

ROBUST = RCall(
    ["survival"],
    """
function(time, event, weights, sampling_weights, entry, at, p, tau) {
  rows <- rep(seq_along(time), weights)  # a frequency is so many subjects
  y <- if (is.null(entry)) survival::Surv(time, event) else survival::Surv(entry, time, event)
  fit <- survival::survfit(y[rows] ~ 1, weights = sampling_weights[rows], id = seq_along(rows),
                           robust = TRUE, influence = TRUE, timefix = FALSE)"""
    + _SUMMARIES
    + """
  # summary's error of the mean is not the robust one. That is from the area under each influence curve.
  out$summary_se <- out$restricted_mean[2]
  out$restricted_mean[2] <- sqrt(sum((fit$influence.surv %*% diff(pmin(c(fit$time, tau), tau)))^2))
  out
}""",
)

EIGHT: Data = {
    "time": np.array([2.0, 3, 5, 7, 8, 11, 13, 14]),
    "event": np.array([1.0, 1, 0, 1, 1, 0, 1, 0]),
    "weights": np.ones(8),
}
EIGHT_SAMPLING = np.array([12.5, 40.2, 8.1, 33.3, 21.7, 15.4, 60.9, 9.6])


def _ask(run: Run, call: RCall, rows: Data, at: Array, tau: float, **more: Any) -> Mapping[str, Array]:
    return run.r(call, **agreement.lifetimes(rows), entry=rows.get("entry"), at=at, p=SHARES, tau=tau, **more)


def _compare(run: Run, fit: Any, theirs: Mapping[str, Array], at: Array, tau: float) -> None:
    mean, times = fit.restricted_mean(tau), agreement.time_tolerance(at)
    agreement.same_table(run, fit, theirs, at)
    agreement.same_quantiles(run, fit, theirs, times)
    run.close([mean.value, mean.se], theirs["restricted_mean"], f"mean to {tau:g}, and its error", times)


def _three_times(data: Data) -> bool:
    return len(np.unique(present(data)["time"])) >= 3


def _samples(weights: strategies.Weights) -> Any:
    entries = as_data(strategies.delayed_entry(weights=weights, max_rows=cases.MAX_ROWS))
    return (cases.censored(1, weights=weights) | entries).filter(_three_times)


@against_r(
    "With after=, the curve, its errors, limits, quantiles and restricted mean equal survfit's",
    requirements=["GE-17"],
    reference="survival::survfit with start.time",
    real=lambda: cases.real_lifetimes() + cases.real_entries(),
    generated=_samples("any"),
    examples=30,
)
def after(run: Run, data: Data) -> None:
    rows = present(data)
    times = np.unique(rows["time"])
    last_before, later = times[len(times) // 3 - 1], times[len(times) // 3 :]
    at, tau = agreement.some_times(later, TIMES), float(later[-2:].mean())
    # R keeps a time equal to start.time, so it is asked from half-way to the next time.
    between = float(last_before + later[0]) / 2
    theirs = _ask(run, STARTED, rows, at, tau, start=between)
    for s in (last_before, between):
        _compare(run, bs.kaplan_meier(**data, after=s), theirs, at, tau)
        if "entry" not in data:
            fit = bs.turnbull(**cases.as_intervals(data), after=s, tol=GAP)
            run.close(fit.sf(at), theirs["survival"], "turnbull, survival", CERTIFIED, at=at)
            run.close(fit.se(at), agreement.errors_of(theirs, 0), "turnbull, error", CERTIFIED_ERRORS, at=at)


@check(
    "An event at the time of after= is left out; survfit keeps one at start.time",
    requirements=["GE-17"],
    kind="R",
    reference="survival::survfit with start.time, and the product-limit formula by hand",
    tolerance=ROUNDING,
)
def event_at_the_start(run: Run) -> None:
    run.known_difference(
        "S(7) from 3, where one of the seven still at risk dies at 3",
        source="survival::survfit",
        ours=bs.kaplan_meier(**EIGHT, after=3).sf([7]),
        right=[4 / 5],
        theirs=_ask(run, STARTED, EIGHT, np.array([7.0]), 12.0, start=3.0)["survival"],
        theirs_expected=[6 / 7 * 4 / 5],
        reason="after=s conditions on T > s, so that the curve is S(t)/S(s). start.time conditions on T ≥ s.",
    )


@against_r(
    "With sampling weights, the curve, its errors, limits, quantiles and restricted mean equal survfit's",
    requirements=["KM-9"],
    reference="survival::survfit with weights and robust = TRUE",
    real=lambda: cases.real_lifetimes() + cases.real_entries(),
    generated=_samples("integer"),
    examples=30,
)
def sampling_weights(run: Run, data: Data) -> None:
    data = data | {"sampling_weights": np.resize(EIGHT_SAMPLING, len(data["time"]))}
    rows = present(data)
    times = np.unique(rows["time"])
    at, tau = agreement.some_times(times, TIMES), float(times[-2:].mean())
    theirs = _ask(run, ROBUST, rows, at, tau, sampling_weights=rows["sampling_weights"])
    _compare(run, bs.kaplan_meier(**data), theirs, at, tau)


@check(
    "Eight subjects with survey weights have survfit's robust errors, for the restricted mean too",
    requirements=["KM-9"],
    kind="R",
    reference="survival::survfit with weights and robust = TRUE",
    tolerance=ROUNDING,
)
def eight_subjects(run: Run) -> None:
    fit, at = bs.kaplan_meier(EIGHT["time"], EIGHT["event"], sampling_weights=EIGHT_SAMPLING), EIGHT["time"]
    theirs = _ask(run, ROBUST, EIGHT, at, 12.0, sampling_weights=EIGHT_SAMPLING)
    _compare(run, fit, theirs, at, 12.0)
    run.close(fit.se(7), 0.2153936333, "standard error at 7", PRINTED)
    as_frequencies = reference.kaplan_meier(EIGHT["time"], EIGHT["event"], weights=EIGHT_SAMPLING)
    run.known_difference(
        "The error of the mean to 12, with sampling weights",
        source="survival's summary.survfit",
        ours=[fit.restricted_mean(12).se],
        right=theirs["restricted_mean"][1:],
        theirs=theirs["summary_se"],
        theirs_expected=[as_frequencies.restricted_mean(12)[1]],
        reason="summary takes the weights for frequencies even in a robust fit. "
        "Ours is from survfit's own influence values.",
    )
