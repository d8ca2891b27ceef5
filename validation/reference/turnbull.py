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
from .regions import Boxes, just_before

ROUNDS = 1000  # ten are usual, but a likelihood with no maximum uses them all


def stretches(likelihood: Likelihood) -> Boxes:
    """The candidates of a truncated sample, joined where no interval or window tells them apart."""
    assert likelihood.windows is not None
    pieces = likelihood.candidates()
    held = np.vstack([likelihood.boxes.hold(pieces.right), likelihood.windows.hold(pieces.right)])
    differ = (held[:, 1:] != held[:, :-1]).any(axis=0)
    first, last = np.append(True, differ), np.append(differ, True)
    return Boxes(pieces.left[first], pieces.right[last], pieces.closed[first])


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
    """Whether the points meet every interval, and all lead to each other, from a subject's interval to its window."""
    if likelihood.windows is None:
        return True
    inside = likelihood.boxes.hold(points)
    leads = inside.T @ likelihood.windows.hold(points)
    return bool(inside.any(axis=1).all() and connected_components(leads, connection="strong")[0] == 1)


def _rows(likelihood: Likelihood, kept: Array) -> Likelihood:
    windows = None if likelihood.windows is None else likelihood.windows[kept]
    return Likelihood(likelihood.boxes[kept], likelihood.weights[kept], windows)


def later_part(likelihood: Likelihood, after: float) -> Likelihood:
    """The subjects who tell of the times past ``after``."""
    if after == -np.inf:
        return likelihood
    if not likelihood.boxes.past(np.array([[after]])).any():
        raise ValueError("Nobody is known to have outlived `after`.")
    if likelihood.windows is not None:
        start, entry = (
            np.where(boxes.closed, just_before(boxes.left), boxes.left)[:, 0]
            for boxes in (likelihood.boxes, likelihood.windows)
        )
        # Those who entered before an entry that none of them is known to have reached say nothing of later times.
        unreached = [u for u in entry[entry <= after] if not ((entry < u) & (start >= u)).any()]
        likelihood = _rows(likelihood, entry >= max(unreached, default=-np.inf))
    return _rows(likelihood, likelihood.bearing_on(after))


class Turnbull(IntervalCurve):
    """A maximiser: ``mass`` on each of ``regions``, with its certificate ``gap``.

    Of a truncated sample with no single maximum, the errors are NaN and `bounds` counts only the freedom within
    each region.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        times: Array,
        after: float,
        solver: str,
        tol: float,
        max_iter: int | None,
    ) -> None:
        if likelihood.windows is None:
            found = Maximum(likelihood, solver, tol, max_iter)
            regions, mass = found.regions, found.mass
        elif solver == "em":
            found, regions = Maximum(likelihood, solver, tol, max_iter), stretches(likelihood)
            mass = regions.hold(found.regions.right) @ found.mass
        else:
            regions = stretches(likelihood)
            mass = stationary_point(likelihood, regions.right, tol, max_iter)
        if not mass[regions.right[:, 0] > after].sum() > TRACE:
            raise ValueError("The estimate has no mass beyond `after`.")
        super().__init__(likelihood, regions, mass, times, after)
        self.gap = likelihood.gap(regions.right, mass)
        self.converged = self.gap <= tol + 1e-15
        self.identified = holds_together(likelihood, regions.right[mass > TRACE])

    def counts(self, t: ArrayLike) -> dict[str, Array]:
        """The further columns of the table: an interval has no one time at which to be counted."""
        return {}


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
    options.update(closed="both", truncation_closed="both")
    whole = turnbull_likelihood(*ends, **options)
    sets = [boxes for boxes in (whole.boxes, whole.windows) if boxes is not None]
    times = distinct(np.hstack([[boxes.left, boxes.right] for boxes in sets]))
    since = -np.inf if after is None else snap(after, times)
    curve = Turnbull(later_part(likelihood, since), times, since, solver, tol, max_iter)
    curve.n = float(likelihood.weights.sum())
    return curve
