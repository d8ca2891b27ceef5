"""The likelihood estimators against their references: each certificate is recomputed from the masses."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import (
    CERTIFIED,
    CERTIFIED_ERRORS,
    GAP,
    agreement,
    combinations,
    each_option,
    windowed,
)
from bivsurv.validation.properties.invariants import upper_corners
from bivsurv.validation.properties.samples import Sample, seeded
from bivsurv.validation.reference import likelihood as plain
from bivsurv.validation.reference.transport import Transport

SUMS = Tolerance(1e-11, "The same sum, recomputed from the table of masses.", relative=True)
INFORMATION = CERTIFIED.relative_above(1e-4)
TANGENT = Tolerance(
    1.5e-6,
    "Of first order in the error: at a degenerate maximum a barrier with a gap of 1e-12 is √(2e-12) away.",
)
PROGRAMS = Tolerance(
    1e-7, "Bounds over several maximisers come from linear programs, which are solved to 1e-7."
)
MARGINS = Tolerance(1e-9, "The margins are required to hold to 1e-9.")
# Plain EM approaches a maximum on the boundary like 1 / steps, so it is asked for less.
SOLVERS: list[dict[str, Any]] = [
    {"solver": "auto", "tol": GAP},
    {"solver": "em", "tol": 1e-6, "max_iter": 1_000_000},
]
LIKELIHOODS: dict[str, Callable[..., plain.Likelihood]] = {
    "turnbull": windowed(plain.turnbull_likelihood),
    "npmle": plain.npmle_likelihood,
    "interval_npmle": plain.interval_likelihood,
    "van_der_laan": plain.coarsened_likelihood,
}


def _certify(run: Run, name: str, sample: Sample, **options: Any) -> tuple[Any, plain.Likelihood]:
    """Fit, and recompute the likelihood, the gap and self-consistency from the table of masses."""
    ours = sample.fit(windowed(bs.turnbull) if name == "turnbull" else getattr(bs, name), **options)
    model = {key: options[key] for key in ("closed", "bins") if key in options}
    likelihood, (points, mass) = sample.fit(LIKELIHOODS[name], **model), upper_corners(ours)
    if name == "van_der_laan":
        points = _on_edges(points, likelihood.boxes.right)
    tol, gap = options.get("tol", 1e-9), likelihood.gap(points, mass)
    run.holds([ours.convergence.converged, mass.min() >= 0], f"converged, to a distribution {options}")
    run.close(mass.sum(), 1, f"total mass {options}", SUMS)
    run.close(ours.log_likelihood, likelihood.value(points, mass), f"log-likelihood {options}", SUMS)
    run.at_most(gap, tol, f"gap {options}", SUMS)
    run.at_least(ours.convergence.gap, gap, f"reported gap {options}", SUMS)
    run.at_most(likelihood.self_consistency(points, mass), len(mass) * tol, f"one more step {options}", SUMS)
    at = sample.points(200)
    if name != "van_der_laan":  # whose edges lie within rounding of these points
        beyond = (points > np.column_stack(at)[:, None]).all(axis=2)
        run.close(ours.sf(*at), beyond @ mass, f"sf is the masses' tail sum {options}", ROUNDING)
    return ours, likelihood


def _on_edges(points: Any, ends: Any) -> Any:
    """Two programs' bin edges differ by rounding: move each corner to the reference's."""
    moved = points.copy()
    for axis, known in enumerate(ends.T):
        known = reference.common.distinct(known)
        for end in known:
            moved[np.abs(points[:, axis] - end) <= 1e-13 * np.abs(known).max(), axis] = end
    return moved


def _maximise(run: Run, name: str, sample: Sample, **options: Any) -> None:
    """Both solvers are certified; the fast one also has the reference's bounds and errors."""
    _certify(run, name, sample, **SOLVERS[1], **options)
    ours, likelihood = _certify(run, name, sample, **SOLVERS[0], **options)
    best, at = plain.Maximum(likelihood, "auto", 1e-12, None), sample.points(5 if sample.ndim > 1 else 40)
    run.holds(best.converged, "the reference converged")
    run.at_least(ours.log_likelihood, best.log_likelihood - ours.n * GAP, f"the maximum {options}", SUMS)
    run.close(ours.bounds(*at), best.bounds(*at), f"bounds {options}", PROGRAMS)
    inside = likelihood.boxes.hold(best.regions.right)
    slope = (likelihood.weights / (inside @ best.mass)) @ inside / ours.n
    # The information is the same on both sides only if the support is unique, and no mass is barely zero.
    tight = slope > 1 - 1e-4
    if (best.mass[tight] > 1e-4).all() and np.linalg.matrix_rank(inside[:, tight]) == tight.sum():
        _errors(run, name, ours, best, sample)


def _errors(run: Run, name: str, ours: Any, best: plain.Maximum, sample: Sample) -> None:
    if name == "turnbull":
        at = sample.points(40)[0]
        at = at[best.sf(at) > 0]
        run.close(ours.se(at) ** 2, best.se(at) ** 2, "variance", INFORMATION)
    elif name != "van_der_laan":
        run.close(
            ours.covariance(),
            best.likelihood.covariance(*upper_corners(ours)),
            "covariance of masses",
            INFORMATION,
        )


def _agrees(run: Run, name: str, samples: Any, options: list[dict[str, Any]], quick: int) -> None:
    each_option(run, samples, options, partial(_maximise, run, name), quick)


def _large(run: Run, name: str, rows: int, axes: int, **options: Any) -> None:
    names = ("time", "event") if name in ("npmle", "van_der_laan") else ("left", "right")
    for seed in range(run.size(2, 10)):
        decimals = (1, 6)[seed % 2] if axes < 3 else 0
        sample = seeded(rows // (1 + seed % 2 * 3), axes, names=names, decimals=decimals, rng=seed)
        _certify(run, name, sample, **options)
        _certify(run, name, sample, solver="em", tol=1e-4, **options)


@agreement("turnbull: certificate, bounds and errors", "TB-1 TB-2 TB-4 GE-8 GE-11", CERTIFIED)
def turnbull(run: Run) -> None:
    _agrees(run, "turnbull", strategies.intervals(), combinations(closed=["right", "both"]), 60)
    for closed in ("right", "both"):
        _large(run, "turnbull", 800, 1, closed=closed)
    _maximise(run, "turnbull", seeded(150, 1, names=("left", "right")))


@agreement("turnbull under truncation: a stationary point, and its errors", "TB-3 TB-4 GE-8", CERTIFIED)
def truncation(run: Run) -> None:
    def test(sample: Sample, **options: Any) -> None:
        with warnings.catch_warnings(record=True) as doubts:  # the maximum need not be unique
            warnings.simplefilter("always", bs.ConvergenceWarning)
            ours, likelihood = _certify(run, "turnbull", sample, **options)
        points, mass = upper_corners(ours)
        if options["solver"] == "auto" and not doubts and mass.min() > 1e-4:
            at = points[:-1, 0]
            beyond = points[:, 0] > at[:, None]
            variance = np.diag(beyond @ likelihood.covariance(points, mass) @ beyond.T)
            run.close(ours.se(at) ** 2, variance, "variance", INFORMATION)

    options = [{**solver, "closed": closed} for solver in SOLVERS for closed in ("right", "both")]
    each_option(run, strategies.truncated(), options, test, 60)


@agreement("turnbull with entry times only is Kaplan-Meier with delayed entry", "TB-3 TB-4 KM-6", CERTIFIED)
def left_truncation(run: Run) -> None:
    for seed in range(run.size(3, 30)):
        sample = seeded(100, 1, names=("time", "event", "entry"), rng=seed)
        time, event, entry = sample.arrays.values()
        time[0], entry[0] = 99, -99  # someone is always at risk, so that a maximum exists
        right = np.where(event, time, np.inf)
        ours = bs.turnbull(time, right, truncation=(entry, np.inf), weights=sample.weights, tol=GAP)
        expected = reference.kaplan_meier(time, event, entry=entry, weights=sample.weights)
        at = time[expected.sf(time) > 0]
        run.close(
            [ours.sf(at), ours.se(at)], [expected.sf(at), expected.se(at)], f"seed {seed}", CERTIFIED_ERRORS
        )


@agreement("npmle: certificate, bounds and covariance", "NP-1 NP-2 GE-8 GE-11", CERTIFIED)
def npmle(run: Run) -> None:
    for axes, quick, rows in [(2, 30, 300), (3, 12, 100), (4, 6, 40)]:
        _agrees(run, "npmle", strategies.right_censored(axes), [{}], quick)
        _large(run, "npmle", rows, axes)


@agreement("interval_npmle: certificate, bounds and covariance", "IN-1 NP-2 GE-8 GE-11", CERTIFIED)
def interval_npmle(run: Run) -> None:
    for axes, quick, rows in [(2, 30, 300), (3, 12, 100)]:
        _agrees(
            run, "interval_npmle", strategies.intervals(axes), combinations(closed=["right", "both"]), quick
        )
        _large(run, "interval_npmle", rows, axes)


@agreement("van_der_laan: certificate and bounds of the coarsened data", "VL-1 GE-8 GE-11", CERTIFIED)
def van_der_laan(run: Run) -> None:
    _agrees(run, "van_der_laan", strategies.right_censored(2), combinations(bins=[None, 1, 5, (2, 4)]), 32)
    _agrees(run, "van_der_laan", strategies.right_censored(3), combinations(bins=[None, (2, 3, 5)]), 12)
    _large(run, "van_der_laan", 300, 2)
    _large(run, "van_der_laan", 100, 3, bins=3)


@agreement("On homogeneous data the closed form is the NPMLE", "HP-1 GE-8 GE-11", ROUNDING)
def hanley_parnes(run: Run) -> None:
    def test(sample: Sample) -> None:
        ours, likelihood = sample.fit(bs.hanley_parnes), sample.fit(plain.npmle_likelihood)
        run.at_most(likelihood.gap(*upper_corners(ours)), 0, "gap")
        run.close(ours.log_likelihood, likelihood.value(*upper_corners(ours)), "log-likelihood", SUMS)
        at, best = sample.points(20), plain.Maximum(likelihood, "auto", 1e-12, None)
        run.close(ours.bounds(*at), best.bounds(*at), "bounds", CERTIFIED)

    for axes in (2, 3):
        run.for_all(strategies.right_censored(axes, censoring="common"), test, 12)


@agreement("hutson: margins, duality gap, and the maximiser of greatest entropy", "HU-1 GE-2 GE-8", CERTIFIED)
def hutson(run: Run) -> None:
    def certify(sample: Sample, **options: Any) -> tuple[Any, Transport, Any]:
        ours, problem = sample.fit(bs.hutson, **options), sample.fit(Transport)
        mass = problem.on_cells(*upper_corners(ours))
        run.at_most(problem.infeasibility(mass), 0, "margins, on the cells of (16)", MARGINS)
        run.close(ours.log_likelihood, problem.value(mass), "log-likelihood", SUMS)
        run.at_most(problem.gap(mass), 0, "the tangent plane's gap", TANGENT)
        return ours, problem, mass

    def test(sample: Sample) -> None:
        ours, problem, mass = certify(sample, tol=GAP)
        best = problem.solve()
        run.at_least(ours.log_likelihood / ours.n, problem.value(best) / ours.n, "the maximum", MARGINS)
        run.close(mass, best, "masses", TANGENT)

    run.for_all(strategies.right_censored(), test, 30)
    for seed in range(run.size(2, 10)):
        certify(seeded((200, 60)[seed % 2], decimals=(1, 6)[seed % 2], rng=seed), tol=1e-10, max_iter=500)


@agreement("A fit that stops short warns, and reports its true gap", "GE-8", SUMS)
def stopped_short(run: Run) -> None:
    for name, likelihood in LIKELIHOODS.items():
        names = ("time", "event") if name in ("npmle", "van_der_laan") else ("left", "right")
        sample = seeded(80, 1 if name == "turnbull" else 2, names=names)
        for solver in ("auto", "em"):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                ours = sample.fit(getattr(bs, name), solver=solver, max_iter=1)
            warned = any(issubclass(item.category, bs.ConvergenceWarning) for item in caught)
            run.holds([warned, not ours.convergence.converged], f"{name}, {solver}: says so")
            model, (points, mass) = sample.fit(likelihood), upper_corners(ours)
            gap = model.gap(_on_edges(points, model.boxes.right), mass)
            run.close(ours.convergence.gap, gap, f"{name}, {solver}: gap")
