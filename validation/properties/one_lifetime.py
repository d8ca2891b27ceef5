"""Kaplan-Meier, Turnbull and Buckley-James against their references."""

from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance
from bivsurv.validation.harness.comparison import ERRORS, VARIANCES
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import (
    BY_EM,
    CERTIFIED,
    GAP,
    agreement,
    combinations,
    each_option,
    entering,
)
from bivsurv.validation.properties.samples import Sample, seeded
from bivsurv.validation.reference.turnbull_grouped import (
    adjusted_deaths,
    closed_form,
    covariance,
    grouped_likelihood,
    life_table,
)

RELATIVE = Tolerance(1e-10, "Both sides are closed forms, so only rounding separates them.", relative=True)
FIXED_POINT = Tolerance(1e-9, "A linear iteration stopped at steps of 1e-12, whose rate is below 0.999.")
LAST_STEP = Tolerance(2e-9, "The iteration stops at a step of 1e-9, and the next is about as long.")
TRANSFORMS = [None, "plain", "log", "log-log", "logit", "arcsine"]


def _both(sample: Sample, **options: Any) -> tuple[Any, Any]:
    return sample.fit(entering, **options), sample.fit(entering, module=reference, **options)


def _curve(run: Run, sample: Sample, **options: Any) -> None:
    (ours, plain), at = _both(sample, **options), sample.points(300)[0]
    run.close(ours.sf(at), plain.sf(at), f"sf {options}")
    run.close(ours.cdf(at), 1 - plain.sf(at), f"cdf {options}")
    run.close(ours.se(at), plain.se(at), f"se {options}", ERRORS)
    run.close(ours.at_risk(at), plain.at_risk(at), f"at_risk {options}")
    inside = at[plain.sf(at) > 0][:8]
    run.close(ours.covariance(inside), plain.covariance(inside), f"covariance {options}", VARIANCES)


@agreement("Kaplan-Meier's values, errors and risk sets, with every option", "KM-1 KM-2 KM-6 KM-7 KM-8 GE-10")
def kaplan_meier(run: Run) -> None:
    options = combinations(reverse=[False, True], tail=[None, "carry", "zero", "nan"])
    options += combinations(reverse=[False, True], convention=["sas"])
    samples = strategies.right_censored(1) | strategies.delayed_entry()
    each_option(run, samples, options, partial(_curve, run), 50)
    for decimals, reverse in [(1, False), (1, True), (6, False)]:
        _curve(run, seeded(600, 1, names=("time", "event", "entry"), decimals=decimals), reverse=reverse)


@agreement("Kaplan-Meier's intervals and quantiles, on every scale", "KM-3 KM-4 KM-8")
def intervals_and_quantiles(run: Run) -> None:
    def test(sample: Sample, convention: str, **options: Any) -> None:
        (ours, plain), at = _both(sample, convention=convention), sample.points(50)[0]
        what = f"{convention} {options}"
        run.close(ours.confidence_interval(at, **options), plain.confidence_interval(at, **options), what)
        unit = np.abs(sample.arrays["time"]).max() or 1
        for p in (0.25, 0.5, 2 / 3):
            run.close(ours.quantile(p) / unit, plain.quantile(p) / unit, f"quantile({p}) {what}")
            limits = ours.quantile_interval(p, **options), plain.quantile_interval(p, **options)
            run.close(
                np.divide(limits[0], unit), np.divide(limits[1], unit), f"quantile_interval({p}) {what}"
            )

    options = combinations(convention=["r"], transform=TRANSFORMS, confidence_level=[0.8])
    options += combinations(convention=["r", "sas"])
    each_option(run, strategies.right_censored(1, max_rows=20), options, test, 40)
    for option in options:
        test(seeded(60, 1), **option)


@agreement("Kaplan-Meier's restricted mean and its error", "KM-5")
def restricted_mean(run: Run) -> None:
    def test(sample: Sample, **options: Any) -> None:
        (ours, plain), at = _both(sample, **options), sample.grid()[0][1:]
        unit = np.abs(at).max() or 1
        for tau in at[:: -1 - len(at) // 5]:
            mean, (value, se) = ours.restricted_mean(tau, confidence_level=0.9), plain.restricted_mean(tau)
            expected = value, se, value - 1.6448536269514722 * se, value + 1.6448536269514722 * se
            got = mean.value, mean.se, mean.low, mean.high
            run.close(np.divide(got, unit), np.divide(expected, unit), f"to {tau} {options}")

    samples = strategies.right_censored(1) | strategies.delayed_entry()
    each_option(run, samples, combinations(tail=["carry", "zero", "nan"]), test, 36)
    test(seeded(200, 1))


@agreement("The grouped maximum, by both solvers", "TG-1 GE-8", CERTIFIED)
def grouped_maximum(run: Run) -> None:
    def test(sample: Sample, solver: str) -> None:
        tol, tolerance = (GAP, CERTIFIED) if solver == "auto" else (1e-9, BY_EM)
        ours, times = sample.fit(bs.turnbull_grouped, solver=solver, tol=tol), sample.arrays["time"]
        counts = np.array(list(sample.arrays.values())[1:]) * sample.counts
        likelihood = grouped_likelihood(times, *counts)
        masses = np.append(times, np.inf)[:, None], -np.diff(ours.sf(times), prepend=1, append=0)
        run.at_most(likelihood.gap(*masses), tol, f"{solver}: gap", RELATIVE)
        run.close(ours.log_likelihood, likelihood.value(*masses), f"{solver}: log-likelihood", RELATIVE)
        low, high = reference.likelihood.Maximum(likelihood, "auto", 1e-12, None).bounds(times)
        run.close(
            ours.sf(times), np.clip(ours.sf(times), low, high), f"{solver}: sf within the bounds", tolerance
        )

    each_option(run, strategies.grouped(), combinations(solver=["auto", "em"]), test, 40)


@agreement("Each timing of the losses: the limit and the iterates", "TG-1 TG-4", FIXED_POINT)
def grouped_timings(run: Run) -> None:
    def test(sample: Sample, loss_timing: str) -> None:
        ours = sample.fit(bs.turnbull_grouped, loss_timing=loss_timing, tol=GAP, max_iter=100_000)
        plain = sample.fit(reference.turnbull_grouped, loss_timing=loss_timing, solver="em")
        run.close(ours.sf(*sample.grid()), plain.sf(*sample.grid()), f"{loss_timing}: sf")
        run.close(ours.adjusted_deaths / ours.n, plain.adjusted_deaths / ours.n, f"{loss_timing}: deaths")
        steps = ours.iterates(3)[["adjusted_deaths", "survival"]]
        run.close(steps, np.hstack(plain.iterates(3)).T, f"{loss_timing}: iterates", RELATIVE)
        if loss_timing == "start":
            run.close(ours.covariance(), plain.covariance(), "covariance", FIXED_POINT.relative_above(1e-4))

    options = combinations(loss_timing=["start", "end", "joint", "half"])
    each_option(run, strategies.grouped(full=True), options, test, 40)


@agreement("With empty periods too, each timing ends at a fixed point of (4.1)", "TG-4", LAST_STEP)
def grouped_empty_periods(run: Run) -> None:
    def test(sample: Sample, loss_timing: str) -> None:
        survival = sample.fit(bs.turnbull_grouped, loss_timing=loss_timing).sf(sample.arrays["time"])
        deaths, losses, late = np.array(list(sample.arrays.values())[1:]) * sample.counts
        again = life_table(adjusted_deaths(survival, deaths, late), losses, loss_timing)
        run.close(survival, again, f"{loss_timing}: one more step")

    each_option(run, strategies.grouped(), combinations(loss_timing=["end", "joint", "half"]), test, 30)


@agreement("The covariance and closed forms of grouped data", "TG-2 TG-3", ROUNDING)
def grouped_closed_forms(run: Run) -> None:
    def test(sample: Sample) -> None:
        times, deaths, losses, late = sample.arrays.values()
        period = np.arange(len(times))
        for split in range(-1, len(times)):  # -1 is section 3.1, the last is 3.2, the others 3.3
            counts = deaths, losses * (period >= split), late * (period <= split)
            ours, expected = bs.turnbull_grouped(times, *counts), closed_form(*counts)
            run.close(ours.sf(times), expected, f"split at {split}", RELATIVE)
            run.close(ours.covariance(), covariance(expected, *counts), "covariance", VARIANCES)

    run.for_all(strategies.grouped(full=True, weights="none"), test)


@agreement(
    "Buckley-James with marginal imputation, for one outcome and for two",
    "BJ-1 BJ-2",
    FIXED_POINT,
)
def buckley_james(run: Run) -> None:
    cycles = 0
    for seed in range(run.size(4, 60)):
        random, outcomes = np.random.default_rng(seed), 1 + seed % 2
        covariates = np.column_stack([random.integers(0, 2, 40), random.normal(size=40)])[:, : 1 + seed % 3]
        lifetimes = covariates.sum(axis=1, keepdims=True) + random.normal(size=(40, outcomes))
        limits, weights = random.normal(1.5, 1.5, (40, outcomes)), random.choice([0.5, 1, 2], 40)
        data = np.minimum(lifetimes, limits).round(2), lifetimes <= limits, covariates
        plain = reference.buckley_james(*data, weights=weights)
        ours = bs.buckley_james(*data, imputation="marginal", weighting="ols", weights=weights, tol=GAP)
        run.close(ours.coef, plain.coef, f"seed {seed}")
        cycles += any(len(cycle) > 1 for cycle in plain.cycles)
    run.holds(cycles > 0, "some of the samples cycle")
