"""The Buckley-James iteration on a checked sample: section 6 of Pötter.

A step is an `imputation` and then `least_squares`, and `orbit` decides when the steps have settled.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bivsurv.data.notices import warn
from bivsurv.data.types import Floats
from bivsurv.errors import DataError
from bivsurv.regression.imputation import SOLVER_TOLERANCE, Joint, Marginal
from bivsurv.regression.least_squares import Equations
from bivsurv.regression.orbit import Ending, Orbit, Schedule, Step, describe, follow
from bivsurv.regression.sample import RegressionSample
from bivsurv.solvers.blas import one_blas_thread

# Marginal steps are cheap and nearly always end in an exact cycle, which is worth waiting for.
_MARGINAL = Schedule(most_steps=5_000, window=240, remember=2)
# A joint step may solve for an NPMLE, so the window is short and none of it is computed twice.
_JOINT = Schedule(most_steps=500, window=24, remember=24)
# A rough marginal fit costs next to nothing, and as a start it saves several joint steps.
_ROUGH, _ROUGH_TOLERANCE = _MARGINAL._replace(most_steps=100), 1e-3


class _Part(NamedTuple):
    """The fit of outcomes that are iterated together."""

    coefficients: list[Floats]
    imputed: Floats
    orbit: Orbit
    imputer: Joint | Marginal


def _step(
    equations: Equations, imputer: Joint | Marginal, generalised: bool, point: Floats
) -> tuple[Floats, Floats]:
    """Raise the censored residuals to their conditional means, and fit again: (7), or (13) if `generalised`."""
    residuals = equations.residuals(point)
    raised = imputer.raised(residuals)
    residuals += raised
    covariance = imputer.covariance(residuals) if generalised else None
    return point + equations.correction(residuals, covariance), raised


def _fit_together(
    sample: RegressionSample, outcomes: Sequence[int], options: dict[str, Any], generalised: bool
) -> _Part:
    equations, event = Equations(sample, outcomes, options["common_slopes"]), sample.event[outcomes]
    marginal = Marginal(event, equations.share)
    imputer: Joint | Marginal = marginal
    step: Step = partial(_step, equations, marginal, generalised)
    start, schedule = equations.start, _MARGINAL
    if len(outcomes) == 1:
        # The kernel can then take the whole step.
        step = partial(marginal.kernels[0].advance, equations.y[0], equations.bases[0])
    elif options["imputation"] == "joint" and not event.all():
        start = follow(step, start, _ROUGH_TOLERANCE, _ROUGH).point
        imputer, schedule = Joint(event, equations.share, options["bins"]), _JOINT
        step = partial(_step, equations, imputer, generalised)
    if options["max_iter"] is not None:
        schedule = schedule._replace(most_steps=options["max_iter"])
    orbit = follow(step, start, options["tol"], schedule)
    imputed = sample.y[outcomes] + equations.in_units(orbit.raised)
    return _Part(equations.coefficients(orbit.point), imputed, orbit, imputer)


def _ending(parts: Sequence[_Part], labels: Sequence[str], solver: str) -> Ending:
    """The worst of the parts. There is one an outcome, or one for all; only the latter can be joint."""
    orbits, imputer = [part.orbit for part in parts], parts[0].imputer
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
        parts = [_fit_together(sample, group, options, generalised) for group in groups]
    ending = _ending(parts, sample.labels, f"{options['imputation']} imputation")
    if not ending.converged:
        simpler = ', or use imputation="marginal" and weighting="ols"' if coupled else ""
        warn(
            f"buckley_james did not settle: {ending}. Raise max_iter; with few events, fit fewer terms{simpler}."
        )
    coefficients = tuple(own for part in parts for own in part.coefficients)
    return coefficients, np.vstack([part.imputed for part in parts]), ending
