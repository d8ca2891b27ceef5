"""What serves all the estimators: `compare`, refits and tables, and the claim of consistency."""

from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import EXACT, ROUNDING, Run, check
from bivsurv.validation.properties import invariants
from bivsurv.validation.properties.samples import Sample, observe, seeded
from bivsurv.validation.reference.common import Array
from bivsurv.validation.reference.kaplan_meier import limits as normal_limits

_defined = partial(check, kind="property", reference="the definitions", tolerance=ROUNDING)


def _input(entry: Any, time: Array, event: Array, limits: Array, weights: Any = None) -> Sample:
    """Right-censored data in the form that an entry of the table takes."""
    if entry.data == "intervals":
        return Sample({"left": time, "right": np.where(event, time, np.inf)}, weights)
    extra = {"limits": limits} if entry.data == "limits" else {}
    return Sample({"time": time, "event": event, **extra}, weights)


@_defined("compare shows each estimator's own values, or why it does not apply", requirements=["CO-1"])
def compare(run: Run) -> None:
    points = np.array([(0.5, 1), (2, 1.5)])
    for common in (True, False):
        sample = seeded(
            16, names=("time", "event", "limits"), censoring="common" if common else "independent"
        )
        time, event, limits = sample.arrays.values()
        table = bs.compare(time, event, at=points, weights=sample.weights, limits=limits)
        for name, entry in bs.ESTIMATORS.items():
            if entry.data == "intervals":
                continue
            row, data = table.loc[name], _input(entry, time, event, limits, sample.weights)
            if entry.homogeneous and not common:
                run.holds([row.iloc[:4].isna().all(), "censored" in row["note"]], f"{name}: gives the reason")
                continue
            fit = data.fit(entry.fit)
            run.close(row.iloc[:2], fit.sf(*points.T), f"{name}: values")
            if entry.data != "limits":  # which is undefined beyond the last limit
                mass = fit.masses()["mass"]
                run.close(row["negative_mass"], -mass[mass < 0].sum(), f"{name}: negative mass")
                distance = invariants.kaplan_meier_margins(entry.fit, data)
                run.close(row["margin_distance"], distance, f"{name}: distance from the margins")


@_defined("A refit with new weights is the fit of the reweighted rows", requirements=["GE-7"])
def refit(run: Run) -> None:
    sample = seeded(25, names=("time", "event", "limits"), censoring="common")
    time, event, limits = sample.arrays.values()
    fits = [_input(entry, time, event, limits).fit(entry.fit) for entry in bs.ESTIMATORS.values()]
    fits.append(seeded(25, 1).fit(bs.kaplan_meier, reverse=True))
    fits.append(seeded(25, 1, names=("left", "right")).fit(bs.turnbull, closed="both"))
    for fit in fits:
        arguments = fit.sample.arguments()
        arguments["weights"] = (1 + np.arange(len(fit.sample.weights))) % 4
        at = sample.points(50)[: getattr(fit, "ndim", 1)]
        expected = getattr(bs, fit.method)(**arguments, **fit.options).sf(*at)
        run.close(fit.refit(arguments["weights"]).sf(*at), expected, fit.method)


@_defined("Tables and conditional curves at chosen points", requirements=["GE-13", "KM-3", "HP-2", "DE-3"])
def tables(run: Run) -> None:
    single, triple, at = seeded(40, 1), seeded(40, 3, censoring="common"), np.array([0.8, 1.3, 2])
    curve, plain_curve = single.fit(bs.kaplan_meier), single.fit(reference.kaplan_meier)
    surface, plain = triple.fit(bs.hanley_parnes), triple.fit(reference.hanley_parnes)
    points = [axis.ravel() for axis in np.meshgrid(at, at, at, indexing="ij")]
    values = list(zip(plain.sf(*points), plain.se(*points), strict=True))
    transform: Any
    for transform in ("plain", "log", "log-log", "logit", "arcsine"):
        frame = curve.to_frame(at, confidence_level=0.9, transform=transform)
        run.close(frame[["low", "high"]].T, plain_curve.confidence_interval(at, 0.9, transform), transform)
        frame = surface.to_frame(at, confidence_level=0.9, transform=transform)
        expected = [(*pair, *normal_limits(*pair, 0.9, transform)) for pair in values]
        run.close(frame[["survival", "se", "low", "high"]], expected, f"surface, {transform}")
    given = plain.sf(1, -np.inf, at) / plain.sf(1, -np.inf, -np.inf)
    run.close(surface.conditional(0, after=1, of=2).sf(at), given, "the third, given the first")


def _error(entry: Any, rows: int, seed: int) -> float:
    """The mean square error for exponential lifetimes with a gamma frailty: S = (1 + s + t)^-2."""
    random = np.random.default_rng(seed)
    lifetimes = random.exponential(1, (rows, 2)) / random.gamma(2, 1, (rows, 1))
    limits = random.exponential(3, (rows, 2))
    if entry.data == "intervals":  # a visit every fifth of a unit
        lifetimes, limits = np.ceil(5 * lifetimes) / 5, np.floor(5 * limits) / 5
    seen = observe(lifetimes, limits, "common" if entry.homogeneous else "independent")
    sample = _input(entry, *seen.values())
    if entry.data == "intervals":
        sample.arrays["left"][seen["event"]] -= 0.2
    s, t = np.ix_([0, 0.2, 0.6, 1], [0, 0.2, 0.6, 1])
    return float(np.mean((sample.fit(entry.fit).sf(s, t) - (1 + s + t) ** -2.0) ** 2))


@check(
    "Each estimator that the table calls consistent gains from ten times the sample",
    requirements=["GE-14"],
    kind="property",
    reference="the true surface of a gamma frailty model",
    tolerance=EXACT,
)
def consistent(run: Run) -> None:
    for name, entry in bs.ESTIMATORS.items():
        if entry.consistent:
            small, large = (
                np.mean([_error(entry, rows, seed) for seed in range(run.size(6, 40))]) for rows in (40, 400)
            )
            # At the root-n rate the ratio would be 1/10; a half leaves room for bins and for chance.
            run.at_most(large, small / 2, f"{name}: mean square error at n = 400")
