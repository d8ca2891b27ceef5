"""The curve of masses on intervals of one lifetime, with the rules that choose its limits."""

from functools import cached_property

import numpy as np

from .common import Array, distinct
from .curves import PLACE, Resamples
from .likelihood import Likelihood
from .likelihood_curve import LikelihoodCurve
from .limits import LOW, mean_at_edge, mean_limit, probability_at_edge
from .regions import Boxes

TRACE = 1e-9  # a smaller mass is what a solver leaves of none
RATIO_NEAR = 1.0  # within this many errors of 0 or 1, the likelihood ratio takes over


class IntervalCurve(LikelihoodCurve):
    """``mass`` on each of ``regions``, given T > after. ``times`` are the ends of all intervals and windows."""

    formulas: tuple[str, ...] = ("analytic",)
    identified = True  # errors are NaN if the likelihood has no single maximum

    def __init__(
        self, likelihood: Likelihood, regions: Boxes, mass: Array, times: Array, after: float = -np.inf
    ) -> None:
        super().__init__(np.append(times, after))
        self.likelihood, self.regions, self.mass, self.after = likelihood, regions, mass, after
        self.n = float(likelihood.weights.sum())
        self.log_likelihood: float | None = likelihood.value(regions.right, mass)
        self.lowest = after if after > -np.inf else float(likelihood.boxes.left.min())
        self.first = after if after > -np.inf else self.first
        self._support, self._p = regions[mass > TRACE], mass[mass > TRACE]
        right = self.masses()[1]
        self.table_times = distinct(right)

    # Values and errors.

    def _beyond(self, t: Array, place: str) -> Array:
        """A row a point, a column a region of the support: whether its mass counts as later."""
        left, right, closed = self._support.left.T, self._support.right.T, self._support.closed.T
        u = t[:, None]
        return np.asarray((left > u) | ((left == u) & ~closed) if place == "start" else right > u)

    def _ratio(self, t: Array, place: str) -> tuple[Array, Array]:
        """S(t) is a p / b p, for these indicators a and b.

        A region that holds ``after`` lowers the curve if its mass is later than that, so it counts in b, and
        for the "end" only where it can count in a too.
        """
        since = np.array([self.after])
        given = self._beyond(since, "sf") if self.after > -np.inf else np.ones((1, len(self._p)), bool)
        alive = np.where(t[:, None] <= self.after, given, self._beyond(t, place))
        if place == "end" and self.after > -np.inf and self._beyond(since, "start").any():
            return alive, alive | self._beyond(since, "start")
        return alive, alive | given

    def value_at(self, t: Array, place: str) -> Array:
        """The share of the mass that is later than t."""
        alive, given = self._ratio(t, place)
        return np.asarray((alive * self._p).sum(axis=1) / (given * self._p).sum(axis=1))

    @cached_property
    def _mass_covariance(self) -> Array:
        if not self.identified:
            return np.full((len(self._p),) * 2, np.nan)
        return self.likelihood.covariance(self._support.right, self._p)

    def covariance_at(self, t: Array, place: str, method: str) -> Array:
        """The delta method, on the inverse observed information of the positive masses."""
        alive, given = self._ratio(t, place)
        slopes = (alive - self.value_at(t, place)[:, None] * given) / (given @ self._p)[:, None]
        return np.asarray(slopes @ self._mass_covariance @ slopes.T)

    def masses(self) -> tuple[Array, Array, Array]:
        """The regions that carry probability: left, right and mass."""
        left, right = (self._end(ends[:, 0]) for ends in (self._support.left, self._support.right))
        later = self._support.right[:, 0] > self.after
        return np.maximum(left, self.after)[later], right[later], self._p[later] / self._p[later].sum()

    def _end(self, ends: Array) -> Array:
        """An open end is kept as the place just before its time."""
        return np.where(np.isin(ends, self.times[0]) | np.isinf(ends), ends, np.nextafter(ends, np.inf))

    # Counts.

    @cached_property
    def _incidence(self) -> tuple[Array, Array]:
        points, windows = self.cells()[1][:, None], self.likelihood.windows
        inside = self.likelihood.boxes.hold(points)
        return inside, np.ones_like(inside) if windows is None else windows.hold(points)

    def _settled(self, t: Array) -> Array:
        """S(t) where it is so by definition: 1 up to ``after`` and before every window, and 0 beyond them all."""
        seen = self._incidence[1].any(axis=0) & (self.cells()[1] > self.after)
        end = np.inf if self.likelihood.windows is None else self.likelihood.windows.right.max()
        return np.select([self._cell(t) < seen.argmax(), t >= end], [1, 0], np.nan)

    def _cell(self, t: Array) -> Array:
        return np.asarray(self.times[0].searchsorted(t) + self.times[0].searchsorted(t, "right"))

    def risk_at(self, t: Array) -> Array:
        """Those who have entered, and whose interval starts no earlier. The first to enter count at that time too."""
        inside, visible = self._incidence
        entered = visible.argmax(axis=1)
        cell = self._cell(np.maximum(t, self.after))[:, None]
        cell = cell + ((cell % 2 == 1) & ((cell + 1 == entered.min()) | (t[:, None] <= self.after)))
        alive = np.where(cell % 2 == 1, inside.argmax(axis=1) >= cell, inside.argmax(axis=1) > cell)
        return np.asarray(((entered <= cell) & alive) @ self.likelihood.weights)

    def _known(self, t: Array) -> tuple[Array, Array]:
        """The weight known to have outlived each t, and to have failed by it, whose window allowed the opposite."""
        boxes, w, visible = self.likelihood.boxes, self.likelihood.weights, self._incidence[1]
        windows = self.likelihood.windows
        entered = visible.argmax(axis=1)[:, None] <= self._cell(t)
        open_beyond = True if windows is None else windows.right > t
        return w @ (entered & boxes.past(t[:, None])), w @ (open_beyond & (boxes.right <= t))

    def _effective(self, subjects: Array) -> Array:
        """From scattered or single visits the estimate converges as the cube root of their number."""
        return subjects ** (2 / 3) if self.has_ratio and self.rule != "edge" else subjects

    def outliving(self, t: Array) -> Array:
        """Those who have entered, and whose whole interval is later."""
        return self._effective(self._known(t)[0])

    def followed(self, t: Array) -> Array:
        """Near 0, those who were followed to t are those known to have failed by it."""
        return self._effective(self._known(t)[1])

    def model(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """Each region's mass is put in its last cell. All who enter before the lowest left end enter together."""
        inside, visible = self._incidence
        start = self._cell(self.likelihood.boxes.left.min())
        early = visible[:, [start]] & visible.any(axis=0) & (np.arange(len(points)) < start)
        mass = np.zeros(len(points))
        mass[len(points) - 1 - self._support.hold(points[::-1, None]).argmax(axis=1)] = self._p
        hazard = np.divide(mass, mass[::-1].cumsum()[::-1], out=np.zeros(len(mass)), where=mass > 0)
        return inside, visible | early, self.likelihood.weights, hazard

    # The choice of limits.

    @cached_property
    def scattered(self) -> bool:
        """Whether the intervals have too many distinct ends for a schedule."""
        boxes, n = self.likelihood.boxes, self.likelihood.weights.sum()
        ends = self._end(np.hstack([boxes.left, boxes.right])[(boxes.left < boxes.right)[:, 0]].ravel())
        return len(np.unique(ends[np.isfinite(ends)])) > min(2 * n ** (1 / 2), 6 * n ** (1 / 3))

    @cached_property
    def rule(self) -> str:
        """The default limits: the "ratio", the "wider" of that and the normal, or the ratio at an "edge" only."""
        left, right = self.likelihood.boxes.left[:, 0], self.likelihood.boxes.right[:, 0]
        entry = self._incidence[0].argmax(axis=1)
        exact, events = self.likelihood.weights @ np.transpose([left == right, right < np.inf])
        one_visit = ((entry == entry.min()) | (right == np.inf)).all()
        if events and not exact and (one_visit or self.scattered):
            return "ratio"
        return "wider" if self.scattered and exact < events / 2 else "edge"

    def _by_default(self, transform: str | None, method: str) -> bool:
        return self.has_ratio and method == "auto" and transform is None

    def ratio_only(self, transform: str | None, method: str) -> bool:
        """On request, or by default for scattered or single visits."""
        return method == "likelihood" or (self._by_default(transform, method) and self.rule == "ratio")

    def limit_at(
        self, t: Array, side: int, level: float, transform: str | None, method: str, resamples: Resamples
    ) -> Array:
        """To name a method or a transform is to ask for that alone."""
        if self.ratio_only(transform, method):
            return super().limit_at(t, side, level, transform, "likelihood", None)
        limits = super().limit_at(t, side, level, transform, method, resamples)
        limits = np.where(np.isnan(self._settled(t)), limits, self._settled(t))
        if not self._by_default(transform, method):
            return limits
        values, errors = self.extreme_at(t, side), self.errors_at(t, PLACE[side], method, None)
        for i, u in enumerate(t):
            if probability_at_edge(values[i], errors[i], side, RATIO_NEAR):
                limits[i] = self.ratio_limit(u, side, (1 - level) / 2)
            elif self.rule == "wider":
                limits[i] = side * max(side * limits[i], side * self.ratio_limit(u, side, (1 - level) / 2))
        return limits

    def _normal_mean_limit(
        self, tau: float, side: int, level: float, method: str, resamples: Resamples
    ) -> float:
        """Near ``tau`` few have failed, and those who outlived it were followed too."""
        value, se = self.extreme_mean(tau, side), self.mean_error(tau, PLACE[side], method, resamples)
        alive, dead = self._known(np.array([tau]))
        subjects = (dead + alive * (side == LOW))[0]
        return mean_limit(value, se, side, (1 - level) / 2, self.first, tau, subjects)

    def mean_limit_at(self, tau: float, side: int, level: float, method: str, resamples: Resamples) -> float:
        """A mean from scattered or single visits is too high, so its default lower limit leaves out half as much."""
        if method == "likelihood":
            return self.ratio_mean_limit(tau, side, (1 - level) / 2)
        if not self._by_default(None, method):
            return self._normal_mean_limit(tau, side, level, method, resamples)
        if side == LOW and self.rule != "edge":
            level = (1 + level) / 2
        value, se = self.extreme_mean(tau, side), self.mean_error(tau, PLACE[side], method, None)
        if self.rule == "ratio" or (tau > self.first and mean_at_edge(value, se, side, self.first, tau)):
            return self.ratio_mean_limit(tau, side, (1 - level) / 2)
        limit = self._normal_mean_limit(tau, side, level, method, None)
        if self.rule == "wider":
            return side * max(side * limit, side * self.ratio_mean_limit(tau, side, (1 - level) / 2))
        return limit
