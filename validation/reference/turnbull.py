"""Turnbull's estimator for intervals of one lifetime (Turnbull 1972, section 8).

Its boxes and their maximiser are in `likelihood`, and its summaries in `interval_curve`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from .common import Array, distinct, snap
from .interval_curve import TRACE, IntervalCurve
from .likelihood import Likelihood, Maximum, newton_step, turnbull_likelihood
from .regions import Boxes

ROUNDS = 2000  # ten are usual, but a likelihood with no maximum uses them all


def stationary_point(likelihood: Likelihood, points: Array, tol: float, max_iter: int | None) -> Array:
    """The masses of a truncated sample, from an even start.

    The windows' term, -w log P(window), lies above its tangent -c p. With the tangent in its place, the
    likelihood is an untruncated one in the masses c p, so a step of that one gains, and finds the support.
    Newton's step on the support is then taken if it gains too.
    """
    assert likelihood.windows is not None
    inside, visible, w = likelihood.boxes.hold(points), likelihood.windows.hold(points), likelihood.weights
    mass = np.full(len(points), 1 / len(points))
    for _ in range(max_iter or ROUNDS):
        cost = (w / (visible @ mass)) @ visible / w.sum()
        mass = newton_step(inside / cost, w, mass * cost) / cost
        mass = mass / mass.sum()
        slope, held = (w / (inside @ mass)) @ inside - (w / (visible @ mass)) @ visible, mass > 0
        if slope.max() <= tol * w.sum() or (visible @ mass).min() < TRACE:
            break
        try:
            trial = mass[held] + likelihood.covariance(points[held], mass[held]) @ slope[held]
        except np.linalg.LinAlgError:
            continue
        if trial.min() > 0 and likelihood.value(points[held], trial) > likelihood.value(points, mass) - tol:
            mass[held] = trial
    return mass


def holds_together(likelihood: Likelihood, points: Array) -> bool:
    """Whether each point leads to every other, in steps from a subject's interval to its window."""
    if likelihood.windows is None:
        return True
    leads = likelihood.boxes.hold(points).T @ likelihood.windows.hold(points)
    return bool(connected_components(leads, connection="strong")[0] == 1)


def later_part(likelihood: Likelihood, after: float) -> Likelihood:
    """The subjects who tell of the times past ``after``."""
    kept = likelihood.bearing_on(after)
    if not kept.any():
        raise ValueError("Nobody is seen beyond `after`.")
    windows = None if likelihood.windows is None else likelihood.windows[kept]
    return Likelihood(likelihood.boxes[kept], likelihood.weights[kept], windows)


class Turnbull(IntervalCurve):
    """A maximiser: ``mass`` on each of ``regions``, with its certificate ``gap``.

    Of a truncated sample with no single maximum, the errors are NaN and `bounds` counts only the freedom within
    each region.
    """

    def __init__(
        self, likelihood: Likelihood, times: Array, after: float, solver: str, tol: float, max_iter: int | None
    ) -> None:
        if likelihood.windows is None or solver == "em":
            found = Maximum(likelihood, solver, tol, max_iter)
            regions, mass = found.regions, found.mass
        else:
            regions = likelihood.candidates()
            mass = stationary_point(likelihood, regions.right, tol, max_iter)
        if not mass[regions.right[:, 0] > after].sum() > TRACE:
            raise ValueError("The estimate has no mass beyond `after`.")
        super().__init__(likelihood, regions, mass, times, after)
        self.gap = likelihood.gap(regions.right, mass)
        self.converged = self.gap <= tol + 1e-15
        self.identified = holds_together(likelihood, regions.right[mass > 0])


def turnbull(
    *ends: ArrayLike,
    solver: str = "auto",
    tol: float = 1e-12,
    max_iter: int | None = None,
    after: float | None = None,
    **options: Any,
) -> Turnbull:
    """The maximum of `turnbull_likelihood`; under truncation, a stationary point."""
    likelihood = turnbull_likelihood(*ends, **options)
    # With every end closed, none is moved to the place just before its time.
    whole = turnbull_likelihood(*ends, **options | {"closed": "both", "truncation_closed": "both"})
    sets = [boxes for boxes in (whole.boxes, whole.windows) if boxes is not None]
    times = distinct(np.hstack([[boxes.left, boxes.right] for boxes in sets]))
    since = -np.inf if after is None else snap(after, times)
    curve = Turnbull(later_part(likelihood, since), times, since, solver, tol, max_iter)
    curve.n = float(likelihood.weights.sum())
    return curve
