"""The Buckley-James iteration on a checked sample."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bivsurv.data.notices import warn
from bivsurv.data.types import Floats
from bivsurv.errors import DataError
from bivsurv.regression.imputation import SOLVER_TOLERANCE, Joint, Marginal
from bivsurv.regression.least_squares import Equations
from bivsurv.regression.orbit import Ending, Orbit, describe, follow
from bivsurv.regression.sample import RegressionSample
from bivsurv.solvers.blas import one_blas_thread

# The most steps by default, how many must only oscillate to be averaged, and how many imputations are kept.
# Marginal steps are cheap and nearly always end in an exact cycle, which is worth waiting for.
_MARGINAL = 5_000, 240, 2
_JOINT = 500, 24, 24


def _iterate(
    sample: RegressionSample, outcomes: Sequence[int], options: dict[str, Any], generalised: bool
) -> tuple[list[Floats], Floats, Orbit, Joint | Marginal]:
    equations, event = Equations(sample, outcomes, options["common_slopes"]), sample.event[outcomes]

    def step(point: Floats) -> tuple[Floats, Floats]:
        residuals = equations.residuals(point)
        raised = imputer.raised(residuals)
        residuals += raised
        change = equations.correction(residuals, imputer.covariance(residuals) if generalised else None)
        return point + change, raised

    marginal = Marginal(event, equations.share)
    imputer: Joint | Marginal = marginal
    start, (most, window, remember) = equations.start, _MARGINAL
    if options["imputation"] == "joint" and not event.all():
        # Marginal steps cost next to nothing, and save several joint ones.
        start = follow(step, start, 1e-3, 100, window, remember).point
        imputer, (most, window, remember) = Joint(event, equations.share, options["bins"]), _JOINT
    # For one outcome the kernel takes the whole step.
    advance = step if len(event) > 1 else partial(marginal.kernels[0].advance, *equations.y, *equations.bases)
    orbit = follow(advance, start, options["tol"], options["max_iter"] or most, window, remember)
    imputed = sample.y[outcomes] + equations.in_units(orbit.raised)
    return equations.coefficients(orbit.point), imputed, orbit, imputer


def _ending(orbits: Sequence[Orbit], labels: Sequence[str], imputer: Joint | Marginal, solver: str) -> Ending:
    notes = [
        f"{label}: {note}" if len(orbits) > 1 else note
        for label, note in zip(labels, map(describe, orbits), strict=False)
        if note
    ]
    if imputer.restricted:
        notes.append("the residuals' support was restricted, and the gap covers that support only")
    periods = [orbit.period or 0 for orbit in orbits]
    return Ending(
        converged=all(orbit.settled for orbit in orbits) and (imputer.gap or 0) <= SOLVER_TOLERANCE,
        iterations=max(orbit.steps for orbit in orbits),
        gap=imputer.gap,
        residual=max(orbit.residual for orbit in orbits),
        solver=solver,
        note="; ".join(notes),
        period=max(periods) if all(periods) else None,
        spread=max(orbit.spread for orbit in orbits),
    )


def solve(sample: RegressionSample, options: dict[str, Any]) -> tuple[tuple[Floats, ...], Floats, Ending]:
    """Each outcome's coefficients, the imputed values with a row an outcome, and how the iteration ended."""
    for label, seen in zip(sample.labels, sample.event, strict=True):
        if not seen.any():
            raise DataError(
                f"Outcome {label!r} has no events, so its mean cannot be estimated. "
                "Check that event is 1 where the event was seen, or leave that outcome out."
            )
    k, common = len(sample.labels), options["common_slopes"]
    # With one design and separate slopes, generalised least squares is the ordinary kind.
    generalised = options["weighting"] == "gls" and k > 1 and (common or len(sample.designs) > 1)
    coupled = generalised or common or options["imputation"] == "joint"
    groups = [list(range(k))] if coupled else [[outcome] for outcome in range(k)]
    with one_blas_thread():
        found = [_iterate(sample, group, options, generalised) for group in groups]
    coefficients, imputed, orbits, imputers = zip(*found, strict=True)
    ending = _ending(orbits, sample.labels, imputers[0], f"{options['imputation']} imputation")
    if not ending.converged:
        simpler = ', or use imputation="marginal" and weighting="ols"' if coupled else ""
        warn(
            f"buckley_james did not settle: {ending}. Raise max_iter; with few events, fit fewer terms{simpler}."
        )
    return tuple(own for group in coefficients for own in group), np.vstack(imputed), ending
