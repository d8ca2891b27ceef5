"""The conditional means of censored residuals: Pötter's (6) and (14) for one outcome, and (15) for several."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, distinct, merge_ties, snap
from .likelihood import coarsened_likelihood
from .maximisers import Maximisers
from .regions import Boxes, maximal_intersections

MARGIN = 0.01  # the box D reaches this share of the range past the largest residual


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
        points, inside = middles(boxes, x) if x.shape[1] == 2 else one_point_each(boxes, x, seen, w)
        self.residuals, self.seen = residuals, seen
        self.points, self.maximisers = origin + self.unit * points, Maximisers(inside, w)
        # (15) is linear in the masses, since no maximiser changes its denominator.
        row, outcome = np.nonzero(~seen)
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

    def nearest(self, means: Array) -> Array:
        """The maximiser whose `means` come nearest to these."""
        return self.maximisers.nearest(self._raises, ((means - self.residuals) / self.unit)[~self.seen])


def middles(boxes: Boxes, x: Array) -> tuple[Array, Array]:
    """The middle of each maximal intersection, clipped to the box D, and which of them each box holds."""
    regions = maximal_intersections(boxes)
    top = x.max(axis=0) + MARGIN * np.ptp(x, axis=0)
    return (regions.left + np.minimum(regions.right, top)) / 2, boxes.hold(regions.right)


def one_point_each(boxes: Boxes, x: Array, seen: Array, w: Array) -> tuple[Array, Array]:
    """The restricted support, each subject's marginally imputed residuals, and which of them each box holds."""
    points = marginal_means(x, seen, w)
    # A mean of one value is that value; but the largest residual, if censored, stands for what lies beyond it.
    places = points.copy()
    for axis, ends in enumerate(np.vstack([x, boxes.left, boxes.right]).T):
        places[:, axis] = [snap(point, distinct(ends)) for point in points[:, axis]]
    places[~seen & (places <= x)] = np.inf
    return points, boxes.hold(places)
