"""The conditional means of censored residuals: Pötter's (6) and (14) for one outcome, and (15) for several."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .common import ROUNDING, Array, distinct, merge_ties, snap
from .likelihood import coarsened_likelihood
from .maximisers import Maximisers
from .regions import Boxes, maximal_intersections

MARGIN = 0.01  # the box D reaches this share of the range past the largest residual
REMEMBERED = 32  # orders of the residuals: more than the steps of a usual cycle
CORRECTIONS = 6  # Newton steps in `nearest`; each doubles the digits
NUDGE = 1e-7  # of the masses, for a derivative


def stretched(residuals: Array) -> tuple[Array, Array, Array]:
    """``origin + unit * x`` are the residuals, and each column of ``x`` runs from 1 to 2.

    Residuals have no natural zero. On this scale the relative tie rule of `common` is relative to their range.
    """
    width = np.ptp(residuals, axis=0)
    unit = np.where(width > 0, width, 1)
    return 1 + (residuals - residuals.min(axis=0)) / unit, residuals.min(axis=0) - unit, unit


def impute(y: Array, seen: Array, fitted: Array, w: Array) -> Array:
    """(6): a censored value becomes its fit plus the Kaplan-Meier mean of the residuals beyond its own."""
    residual = y - fitted
    x = merge_ties(stretched(residual)[0])
    seen = seen | (x == x.max())  # so that the residuals' distribution is proper
    times, first = np.unique(x[seen], return_index=True)
    hazard = ((x == times[:, None]) & seen) @ w / ((x >= times[:, None]) @ w)
    mass = hazard * np.cumprod(np.append(1, 1 - hazard[:-1]))
    later = (times > x[~seen, None]) * mass
    imputed = y.astype(float)
    imputed[~seen] = fitted[~seen] + later @ residual[seen][first] / later.sum(axis=1)
    return imputed


def marginal_means(residuals: Array, seen: Array, w: Array) -> Array:
    """(14): each column is completed on its own."""
    return np.column_stack([impute(e, s, 0 * w, w) for e, s in zip(residuals.T, seen.T, strict=True)])


class JointDistribution:
    """Van der Laan's estimate from residuals (n, k): ``points``, and the ``maximisers`` of their masses."""

    def __init__(self, residuals: Array, seen: Array, w: Array, bins: ArrayLike | None = None) -> None:
        x, origin, self.unit = stretched(residuals)
        x = np.column_stack([merge_ties(column) for column in x.T])
        boxes = coarsened_likelihood(x, seen, bins=bins, weights=w).boxes
        points, self.maximisers = on_regions(boxes, x, w) if x.shape[1] == 2 else on_points(boxes, x, seen, w)
        self.residuals, self.seen, self.points = residuals, seen, origin + self.unit * points
        # (15) is linear in the masses, since no maximiser changes its denominator.
        (row, outcome), inside = np.nonzero(~seen), self.maximisers.inside
        chance = inside @ self.maximisers.mass
        self._raises = inside[row] * (points.T[outcome] - x[~seen, None]) / chance[row, None]

    def _completed(self, raised: Array) -> Array:
        rise = np.zeros(self.seen.shape)
        rise[~self.seen] = np.maximum(raised, 0)
        return np.asarray(self.residuals + self.unit * rise)

    def means(self, mass: Array) -> Array:
        """(15): the residuals, with each censored one replaced by the mean over its subject's box."""
        return self._completed(self._raises @ mass)

    def bounds(self) -> tuple[Array, Array]:
        """The least and greatest `means` over all maximisers."""
        low, high = self.maximisers.extremes(self._raises)
        return self._completed(low), self._completed(high)

    def identified(self, *, covariance: bool) -> bool:
        """Whether all maximisers have the same `means` and, if asked, the same covariance."""
        x = (self.points - self.points.min(axis=0)) / self.unit
        products = (x[:, :, None] * x[:, None]).reshape(len(x), -1)
        moments = np.hstack([x, products]).T if covariance else np.empty((0, len(x)))
        return self.maximisers.agree(np.vstack([self._raises, moments]))

    def nearest(self, means: Array, miss: Callable[[Array], Array] | None = None) -> Array:
        """The maximiser whose `means` come nearest to these and, if given, whose smooth ``miss(mass)`` to 0.

        That is one linear program, and then Newton's method with one at each step.
        """
        aim, moves = ((means - self.residuals) / self.unit)[~self.seen], self.maximisers.moves
        mass = self.maximisers.nearest(self._raises, aim)
        for _ in range(CORRECTIONS):
            if miss is None or np.abs(now := miss(mass)).max() <= ROUNDING:
                break
            slopes = np.column_stack([miss(mass + NUDGE * move) - now for move in moves.T]) @ moves.T / NUDGE
            mass = self.maximisers.nearest(np.vstack([self._raises, slopes]), np.r_[aim, slopes @ mass - now])
        return mass


def on_regions(boxes: Boxes, x: Array, w: Array) -> tuple[Array, Maximisers]:
    """The middle of each maximal intersection, clipped to the box D, and the masses there."""
    ends = np.stack([boxes.left, boxes.right])
    values, ranks = zip(*(np.unique(ends[..., j], return_inverse=True) for j in range(2)), strict=True)
    order = np.stack([np.reshape(rank, (2, -1)) for rank in ranks], axis=2).astype(float)
    regions, maximisers = _by_order(order.tobytes(), boxes.closed.tobytes(), w.tobytes())
    left, right = (
        np.column_stack([values[j][side[:, j].astype(int)] for j in range(2)])
        for side in (regions.left, regions.right)
    )
    return (left + np.minimum(right, x.max(axis=0) + MARGIN * np.ptp(x, axis=0))) / 2, maximisers


@lru_cache(REMEMBERED)
def _by_order(ends: bytes, closed: bytes, w: bytes) -> tuple[Boxes, Maximisers]:
    """Only the order of the boxes' ends matters to the regions and masses, and an iteration soon repeats it."""
    left, right = np.frombuffer(ends).reshape(2, -1, 2)
    boxes = Boxes(left, right, np.frombuffer(closed, bool).reshape(-1, 2))
    regions = maximal_intersections(boxes)
    return regions, Maximisers(boxes.hold(regions.right), np.frombuffer(w))


def on_points(boxes: Boxes, x: Array, seen: Array, w: Array) -> tuple[Array, Maximisers]:
    """The restricted support, each subject's marginally imputed residuals, and the masses there."""
    points = marginal_means(x, seen, w)
    places = points.copy()
    for j, ends in enumerate(map(distinct, np.vstack([x, boxes.left, boxes.right]).T)):
        places[~seen[:, j], j] = [snap(point, ends) for point in points[~seen[:, j], j]]
    places[~seen & (places <= x)] = np.inf  # the largest residual, if censored, stands for what is beyond it
    return points, Maximisers(boxes.hold(places), w)
