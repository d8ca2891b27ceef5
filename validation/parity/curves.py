"""One lifetime, against survival, prodlim, npsurv, interval and icenReg."""

from functools import partial

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run, Tolerance
from bivsurv.validation.harness.comparison import ERRORS
from bivsurv.validation.parity import agreement, calls, cases
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.cases import against_r, as_data, present
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import CERTIFIED, CERTIFIED_ERRORS, GAP

TIMES = 12
R_STOPS = Tolerance(
    1.5e-7, "R's solver stops at a gain of 1e-14 in the log-likelihood, up to √(2e-14) from the maximum."
)
_ENTRIES = as_data(strategies.delayed_entry(max_rows=cases.MAX_ROWS))


@against_r(
    "Kaplan-Meier, its errors, numbers at risk, quantiles and restricted mean equal survfit's",
    requirements=["KM-1", "KM-2", "KM-4", "KM-5", "GE-7"],
    reference="survival::survfit, with quantile and summary",
    real=cases.real_lifetimes,
    generated=cases.censored(1),
    examples=40,
)
def survfit(run: Run, data: Data) -> None:
    agreement.with_survfit(run, bs.kaplan_meier(**data), present(data), TIMES)


@against_r(
    "Limits on each of the five scales, for values and quantiles, equal survfit's",
    requirements=["KM-3", "KM-4", "KM-8"],
    reference="survival::survfit with conf.type and conf.int",
    real=lambda: cases.real_lifetimes()[:2],
    generated=cases.censored(1),
    examples=8,
)
def scales(run: Run, data: Data) -> None:
    fit = bs.kaplan_meier(**data)
    for transform, level in (
        ("plain", 0.9),
        ("log", 0.8),
        ("log-log", 0.95),
        ("logit", 0.99),
        ("arcsine", 0.9),
    ):
        agreement.with_survfit(run, fit, present(data), 6, transform, level)
    ours, plain = (module.kaplan_meier(**data, convention="sas") for module in (bs, reference))
    agreement.with_survfit(run, ours, present(data), 6)
    found = [
        [(fit.quantile(p), *fit.quantile_interval(p)) for p in agreement.SHARES] for fit in (ours, plain)
    ]
    run.close(
        found[0], found[1], "SAS's quantiles, by the plain reference", agreement.time_tolerance(data["time"])
    )


@against_r(
    "Kaplan-Meier with delayed entry equals survfit's",
    requirements=["KM-6"],
    reference="survival::survfit on Surv(entry, time, event)",
    real=cases.real_entries,
    generated=_ENTRIES,
)
def survfit_entry(run: Run, data: Data) -> None:
    agreement.with_survfit(run, bs.kaplan_meier(**data), present(data), TIMES)


def _from_zero(data: Data) -> Data:
    """prodlim takes no negative time."""
    first = data["entry" if "entry" in data else "time"].min()
    return data | {name: data[name] - min(first, 0) for name in ("time", "entry") if name in data}


@against_r(
    "Kaplan-Meier and its reverse, with their errors, equal prodlim's",
    requirements=["KM-1", "KM-2", "KM-7"],
    reference="prodlim::prodlim",
    real=cases.real_lifetimes,
    generated=cases.censored(1).map(_from_zero),
)
def prodlim(run: Run, data: Data) -> None:
    agreement.with_prodlim(run, bs.kaplan_meier(**data), present(data), TIMES)
    fit, at = bs.kaplan_meier(**data, reverse=True), agreement.some_times(data["time"], TIMES)
    if agreement.suits_prodlim(present(data)):
        agreement.with_prodlim(run, fit, present(data), TIMES)
    else:
        plain = reference.kaplan_meier(**data, reverse=True)
        run.close([fit.sf(at), fit.se(at)], [plain.sf(at), plain.se(at)], "by the plain reference", ERRORS)


@against_r(
    "Kaplan-Meier with delayed entry equals prodlim's",
    requirements=["KM-6"],
    reference="prodlim::prodlim on Hist(time, event, entry)",
    real=cases.real_entries,
    generated=as_data(strategies.delayed_entry(weights="integer", max_rows=cases.MAX_ROWS)).map(_from_zero),
)
def prodlim_entry(run: Run, data: Data) -> None:
    agreement.with_prodlim(run, bs.kaplan_meier(**data), present(data), TIMES)


def turnbull(function: str, run: Run, data: Data) -> None:
    for closed in ("right", "both"):
        fit = bs.turnbull(**data, closed=closed, tol=GAP)
        agreement.with_turnbull(run, fit, present(data), TIMES, function, R_STOPS)


for _function in calls.TURNBULL:
    _package = _function.partition(":")[0]
    against_r(
        f"Turnbull's likelihood and curve equal {_package}'s, for either kind of interval",
        requirements=["TB-1", "TB-2"],
        reference=_function,
        real=cases.real_intervals,
        generated=cases.intervals("integer" if _package == "interval" else "any"),
        tolerance=R_STOPS,
        name=_package,
    )(partial(turnbull, _function))


def _table_three() -> list[Data]:
    table = bs.datasets.load("turnbull_table3")
    return [{name: table[name].to_numpy(float) for name in table}]


@against_r(
    "The grouped estimate, by either solver, is the NPMLE of the same intervals",
    requirements=["TG-1"],
    reference="npsurv::npsurv",
    real=_table_three,
    generated=as_data(strategies.grouped(full=True)),
    tolerance=R_STOPS,
)
def grouped(run: Run, data: Data) -> None:
    counts = {"times" if name == "time" else name: column for name, column in data.items()}
    for solver in ("auto", "em"):
        fit = bs.turnbull_grouped(**counts, solver=solver, tol=1e-13)
        agreement.with_turnbull(run, fit, agreement.grouped_as_intervals(counts), TIMES, tolerance=R_STOPS)


@against_r(
    "Right-censored data written as intervals or as counts give survfit's curve and errors",
    requirements=["TB-1", "TB-4", "TG-2", "TG-3"],
    reference="survival::survfit",
    real=cases.real_lifetimes,
    generated=cases.censored(1),
    tolerance=CERTIFIED,
)
def right_censored(run: Run, data: Data) -> None:
    rows = present(data)
    times, period = np.unique(rows["time"], return_inverse=True)
    deaths, losses = (np.bincount(period, rows["weights"] * (rows["event"] == flag)) for flag in (1, 0))
    at = agreement.some_times(times, TIMES)
    theirs = agreement.survfit(run, rows, at)
    errors = agreement.errors_of(theirs, 0)
    for fit in (
        bs.turnbull(**cases.as_intervals(data), tol=GAP),
        bs.turnbull_grouped(times, deaths, losses, 0 * deaths, tol=GAP),
    ):
        run.close(fit.sf(at), theirs["survival"], f"{fit.method}, survival", at=at)
        run.close(fit.se(at), errors, f"{fit.method}, standard error", CERTIFIED_ERRORS, at=at)


def _linked(data: Data) -> Data:
    """With one more subject, who is at risk throughout, so that the maximum is unique."""
    extra = {"time": data["time"].max(), "event": 0, "entry": data["entry"].min(), "weights": 1}
    return {name: np.append(column, extra[name]) for name, column in data.items()}


@against_r(
    "Left-truncated, right-censored intervals give survfit's curve with delayed entry",
    requirements=["TB-3"],
    reference="survival::survfit on Surv(entry, time, event)",
    real=lambda: [_linked(data) for data in cases.real_entries()],
    generated=_ENTRIES.map(_linked),
    tolerance=CERTIFIED,
)
def truncation(run: Run, data: Data) -> None:
    fit = bs.turnbull(**cases.as_intervals(data), truncation=(data["entry"], np.inf), tol=GAP)
    at = agreement.some_times(present(data)["time"], TIMES)
    run.close(fit.sf(at), agreement.survfit(run, present(data), at)["survival"], "survival", at=at)
