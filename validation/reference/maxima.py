"""Surfaces that maximise a likelihood: mass on regions, and the range of all that fit as well."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.sparse import identity, kron

from .common import Array, distinct
from .interval_curve import IntervalCurve
from .likelihood import Likelihood, Maximum
from .limits import LOW
from .mass_surfaces import TRACE, MassSurface
from .regions import Boxes
from .surfaces import Resamples, snapped

TIGHT = 1e-6  # a region whose slope is this near the steepest may take mass
CERTIFIED = 1e-8  # the gap up to which another program's masses count as a maximum


class RegionSurface(MassSurface):
    """A maximiser: ``mass`` on each of ``regions``. ``sf`` puts it at the upper corner."""

    def __init__(self, likelihood: Likelihood, regions: Boxes, mass: Array, **kind: Any) -> None:
        super().__init__(likelihood.boxes, likelihood.weights, regions, mass, **kind)
        self.likelihood = likelihood
        self.inside = 1.0 * self.boxes.hold(regions.right)
        self.log_likelihood = float(self.weights @ np.log(self.inside @ mass))

    def constraints(self) -> tuple[Array, Array]:
        """Which regions some maximiser may use, and the sums of masses that all maximisers share."""
        slope = (self.weights / self.n / (self.inside @ self.mass)) @ self.inside
        return slope > 1 - TIGHT, np.vstack([self.inside, np.ones(len(self.mass))])

    @cached_property
    def _freedom(self) -> tuple[Array, Array]:
        """Those regions, and the directions in which their masses can move."""
        usable, sums = self.constraints()
        return usable, null_space(sums[:, usable])

    def greatest(self, gains: Array) -> Array:
        """For each column of ``gains``, the greatest ``mass @ gain`` of any maximiser: a linear program."""
        usable, moves = self._freedom
        values, slopes = self.mass @ gains, (gains[usable].T @ moves).round(12)
        free = np.abs(slopes).max(axis=1, initial=0) > TRACE
        if free.any():
            aims, which = np.unique(slopes[free], axis=0, return_inverse=True)
            many = kron(identity(len(aims)), -moves)  # the programs share no variable, and are solved as one
            steps = linprog(-aims.ravel(), many, np.tile(self.mass[usable], len(aims)), bounds=(None, None)).x
            values[free] += (aims * steps.reshape(aims.shape)).sum(axis=1)[which.ravel()]
        return np.asarray(values)

    @cached_property
    def unique(self) -> bool:
        """Whether no other masses fit as well: none can enter the support, and none can move within it."""
        support = self.mass > TRACE
        independent = np.linalg.matrix_rank(self.constraints()[1][:, support]) == support.sum()
        return bool(independent and self.greatest(1.0 * ~support[:, None])[0] < TIGHT)

    @cached_property
    def own_errors(self) -> bool:  # type: ignore[override]
        """Whether some region with mass is neither a point nor wholly past a lifetime's last time."""
        regions = self.regions[self.mass > TRACE]
        past = (regions.left >= [times[-1] for times in self.times]) & ~regions.closed
        return bool(((regions.left < regions.right) & ~past).any())

    def extreme_at(self, points: Array, side: int) -> Array:
        """The least or the greatest mass beyond each point, over all maximisers."""
        return side * self.greatest(side * (1.0 * self.counted(points, "start" if side == LOW else "end")))

    def _covariance(self) -> Array:
        support = self.mass > TRACE
        return self.likelihood.covariance(self.regions.right[support], self.mass[support])

    def variance_by_information(self, points: Array, place: str) -> Array:
        """That of `value_at`, from the observed information of the positive masses."""
        counted = self.counted(points, place)[self.mass > TRACE]
        return np.where(counted.all(axis=0), 0, (counted * (self._covariance() @ counted)).sum(axis=0))

    def mass_times(self, axis: int) -> Array:
        """The finite right ends of the regions that carry probability."""
        return distinct(self.masses()[1][:, axis])


class MaximumSurface(RegionSurface):
    """The NPMLE. ``data`` are the subjects' own boxes, if the likelihood's are coarser."""

    def __init__(self, maximum: Maximum, *, analytic: bool = False, data: Boxes | None = None) -> None:
        super().__init__(maximum.likelihood, maximum.regions, maximum.mass, columns=maximum.times)
        self.gap, self.converged = maximum.gap, maximum.converged
        self.se_method = "analytic" if analytic and self.unique else "bootstrap"
        if data is not None:
            self.boxes, self.times = (
                data,
                [np.union1d(*pair) for pair in zip(self.times, data.left.T, strict=True)],
            )

    def variance_at(self, points: Array, place: str) -> Array:
        """From the observed information, which needs masses that are identified."""
        self.covariance()
        return self.variance_by_information(points, place)

    def se(self, *at: ArrayLike, method: str = "auto", resamples: Resamples = None) -> Any:
        """With no ``resamples``, "auto" is the observed information on the support, identified or not."""
        if method == "auto" and resamples is None:
            return self.over(lambda points: self.variance_by_information(points, "sf").clip(0) ** 0.5, *at)
        return super().se(*at, method=method, resamples=resamples)

    def covariance(self) -> Array:
        """That of the rows of `masses`."""
        if not self.unique:
            raise ValueError("The masses are not identified.")
        return self._covariance()

    def adopt(self, left: ArrayLike, right: ArrayLike, mass: ArrayLike) -> "MaximumSurface":
        """This surface with another program's table of masses, if that is a maximum too."""
        theirs = np.hstack([self.snapped(np.asarray(ends, dtype=float)) for ends in (left, right)])
        ours = np.hstack([self.regions.left, self.snapped(self.regions.right)])
        same = (ours[:, None] == theirs).all(axis=2)
        if (same.sum(axis=0) != 1).any():
            raise ValueError("A region of the table is not a maximal intersection.")
        masses = same @ np.asarray(mass, dtype=float)
        gap = self.likelihood.gap(self.regions.right, masses)
        if not (gap <= CERTIFIED and masses.min() >= 0 and abs(masses.sum() - 1) <= CERTIFIED):
            raise ValueError(
                f"The table is not a maximum: its gap is {gap:g}, and its total {masses.sum():g}."
            )
        other = copy(self)
        other.mass, other.gap = masses, gap
        return other


class IntervalSurface(MaximumSurface):
    """The NPMLE of any boxes."""

    def followed(self, points: Array, members: Any = True) -> Array:
        """The weight of the ``members`` of whom it is known whether they outlived the point."""
        return self.for_upper_limit(points, members) + (self.weights * members) @ self.boxes.past(points)

    def for_upper_limit(self, points: Array, members: Any = True) -> Array:
        """The weight of the ``members`` who are known not to have outlived the point."""
        return np.asarray((self.weights * members) @ (self.boxes.right[:, None] <= points).any(axis=2))

    @cached_property
    def steps(self) -> dict[int, Array]:
        """For each lifetime whose visits are scattered or single, the times at which its own Turnbull curve falls."""
        found = {}
        for axis, times in enumerate(self.times):
            margin = Maximum(Likelihood(self.boxes[np.s_[:, [axis]]], self.weights), "auto", 1e-12, None)
            if IntervalCurve(margin.likelihood, margin.regions, margin.mass, times).rule != "edge":
                found[axis] = distinct(snapped(margin.regions.right[margin.mass > TRACE, 0], times))
        return found

    def exponent_at(self, points: Array) -> Array:
        """Scattered visits converge as n^(-1/3), so k subjects tell as much as k^(2/3) exact times."""
        return np.where(np.isfinite(points[:, list(self.steps)]).any(axis=1), 2 / 3, 1)

    def for_lower_limit(self, points: Array) -> Array:
        """Each coordinate moves on to the next step of its own curve, unless no event can have come yet."""
        moved = points.copy()
        for axis, steps in self.steps.items():
            later = np.append(steps, np.nan)[steps.searchsorted(points[:, axis], "right")]
            moved[:, axis] = np.where(
                np.isnan(later)
                | self.boxes[np.s_[:, [axis]]].past(points[:, [axis]]).all(axis=0)
                | np.isinf(points[:, axis]),
                points[:, axis],
                later,
            )
        return moved

    def margin_distance(self) -> float:
        """Intervals have no Kaplan-Meier estimate."""
        return np.nan
