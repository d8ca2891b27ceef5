"""The marginal and conditional curves of a surface."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from .common import ROUNDING, Array, snap
from .curves import FLAT, PLACE, SIDE, Curve, Resamples, resampled_covariance
from .limits import HIGH, LOW, mean_limit, probability_limit

SAME = 1e-9  # a bound this near the estimate is the estimate, and has its error


class Slice(Curve):
    """The lifetime on ``axis``, given after < T <= until on the axis ``given``. A margin has no such ends.

    With S(t, u) the surface on those two axes, it is S(t, after) - S(t, until), over the same at t = -inf.
    Each value is found once for all of `cells`, and then looked up.
    """

    def __init__(self, surface: Any, axis: int, given: int, after: float, until: float) -> None:
        super().__init__(surface.times[axis])
        self.surface, self.axis, self.given = surface, axis, given
        self.after, self.until = snap(after, surface.times[given]), snap(until, surface.times[given])
        self.whole = after == -np.inf and until == np.inf
        self.formulas = ("influence",) if surface.se_method == "influence" else ()
        if (
            not self.whole
            and not self.within(surface.value_at, np.array([-np.inf]), "sf", "sf")[0] > ROUNDING
        ):
            raise ValueError("The condition has no probability.")
        boxes = surface.boxes[np.s_[:, [given]]]
        self.members = boxes.beyond(np.array([self.after])) & (boxes.right[:, 0] <= self.until)
        rows = self.members | ~self.members.any()
        ends = np.append(surface.boxes.left[rows, axis], surface.boxes.right[rows, axis])
        self.flat_end = ends[np.isfinite(ends)].max(initial=-np.inf)
        self.points = self.cells()[1]
        self.exponent = surface.exponent_at(self.on_surface(np.zeros(1), -np.inf))[0]
        self._values = cache(lambda place: self.values_of(surface, place))
        self._covariance = cache(lambda place: surface.covariance_of(lambda fit: self.values_of(fit, place)))

    def on_surface(self, t: Array, u: float) -> Array:
        """The points (t, u), with any other lifetime left out."""
        points = np.full((len(t), self.surface.ndim), -np.inf)
        points[:, self.axis], points[:, self.given] = t, u
        return points

    def within(self, formula: Callable[[Array, Any], Array], t: Array, at_after: Any, at_until: Any) -> Array:
        """P(T > t, and the condition), by a hook of the surface with its argument at each end."""
        return formula(self.on_surface(t, self.after), at_after) - formula(
            self.on_surface(t, self.until), at_until
        )

    def values_of(self, surface: Any, place: str) -> Array:
        """This curve of any surface with the same times, on each cell."""
        chances = self.within(surface.value_at, np.append(-np.inf, self.points), place, place)
        return chances[1:] if self.whole else chances[1:] / chances[0]

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """The bounds on each cell."""
        return self.from_points()

    def from_points(self) -> tuple[Array, Array]:
        """Bounds from those of single points: the least numerator over the greatest denominator, and the reverse."""
        t, bound = np.append(-np.inf, self.points), self.surface.extreme_at
        least, most = self.within(bound, t, LOW, HIGH), self.within(bound, t, HIGH, LOW)
        if self.whole:
            return least[1:], most[1:]
        low = np.maximum(least[1:] / most[0], 0)
        high = np.minimum(most[1:] / least[0], 1) if least[0] > ROUNDING else np.ones(len(low))
        if np.isfinite(self.surface.boxes.left[:, self.axis]).all():
            low[0] = 1  # no mass lies before the first time
        values = [self._values("sf"), self._values("carried")]
        return np.fmin.reduce([low, *values]), np.fmax.reduce([high, *values])

    def extremes_at(self, t: Array) -> tuple[Array, Array]:
        """The least and the greatest S(t) that the data leave open."""
        return self.extremes[0][self.cell_of(t)], self.extremes[1][self.cell_of(t)]

    def crossing(self, values: Array, level: float) -> float:
        """A bound that holds only at one instant reaches no level, nor does one that rests at it past the data."""
        if not (values[:-1] <= level + FLAT).any() and not values[-1] < level - FLAT:
            return np.nan
        after = np.repeat(values[::2], 2)[1:]  # for each time, the value in the gap that follows
        return super().crossing(
            np.where(np.isnan(after), values, after) if self.surface.right_continuous else values, level
        )

    def cell_of(self, t: Array) -> Array:
        """The cell that holds each t."""
        return np.asarray(self.times[0].searchsorted(t, "left") + self.times[0].searchsorted(t, "right"))

    def value_at(self, t: Array, place: str) -> Array:
        """S(t), with the mass that the data do not locate at ``place``."""
        return self._values(place)[self.cell_of(t)]

    def covariance_at(self, t: Array, place: str, method: str) -> Array:
        """By the influence function."""
        return np.asarray(self._covariance(place)[np.ix_(self.cell_of(t), self.cell_of(t))])

    def covariance_by(self, t: Array, place: str, method: str, resamples: Resamples) -> Array:
        """A resample is read at the same ``place``. A value that is NaN has no error."""
        if place != "sf" and self.resolved(method) == "bootstrap" and resamples:
            return resampled_covariance([fit.value_at(fit.snapped(t), place) for fit in resamples])
        unknown = np.isnan(self.value_at(t, place))
        return np.where(
            unknown | unknown[:, None], np.nan, super().covariance_by(t, place, method, resamples)
        )

    def for_lower_limit(self, t: Array) -> Array:
        """Where the lower limit of each t is taken."""
        return np.asarray(self.surface.for_lower_limit(self.on_surface(t, -np.inf))[:, self.axis])

    def limit_at(
        self, t: Array, side: int, level: float, transform: str | None, method: str, resamples: Resamples
    ) -> Array:
        """As for the surface."""
        estimates, of_sf = self.value_at(t, "sf"), self.errors_at(t, "sf", method, resamples)
        if side == LOW:
            t = self.for_lower_limit(t)
        values, errors = self.extreme_at(t, side), self.errors_at(t, PLACE[side], method, resamples)
        if self.exponent < 1 and resamples:  # a value that was moved is open, even if it is exact there
            errors = np.diag(self.covariance_by(t, PLACE[side], method, resamples)) ** 0.5
        errors = np.where(np.abs(values - estimates) > SAME, errors, of_sf)
        subjects = (self.outliving(t) if side == LOW else self.followed(t)) ** self.exponent
        limits = [
            probability_limit(value, se, side, (1 - level) / 2, transform or "log-log", k)
            for value, se, k in zip(values, errors, subjects, strict=True)
        ]
        return np.array(limits)

    def errors_at(self, t: Array, place: str, method: str, resamples: Resamples) -> Array:
        """A bound that is the estimate has the estimate's error."""
        of_sf = super().errors_at(t, "sf", method, resamples)
        if place == "sf":
            return of_sf
        apart = np.abs(self.extreme_at(t, SIDE[place]) - self.value_at(t, "sf")) > SAME
        return np.where(
            apart,
            super().errors_at(t, place if self.surface.own_errors else "carried", method, resamples),
            of_sf,
        )

    def mean_error(self, tau: float, place: str, method: str, resamples: Resamples) -> float:
        """The same for a mean."""
        end = min(tau, self.last) if place == "start" and not self.surface.own_errors else tau
        apart = place != "sf" and abs(self.extreme_mean(end, SIDE[place]) - self.mean_at(end, "sf")) > SAME
        if not apart:
            return super().mean_error(tau, "sf", method, resamples)
        place = place if self.surface.own_errors else "carried"
        if self.resolved(method) == "bootstrap" and resamples:  # a resample's bins may end at other times
            means = [[fit.area_from_first(partial(fit.value_at, place=place), tau)] for fit in resamples]
            return float(np.sqrt(np.maximum(resampled_covariance(means)[0, 0], 0)))
        points, widths = self.strips(tau)
        return float(
            np.sqrt(np.maximum(widths @ self.covariance_by(points, place, method, resamples) @ widths, 0))
        )

    def mean_limit_at(self, tau: float, side: int, level: float, method: str, resamples: Resamples) -> float:
        """One limit of the mean of min(T, tau)."""
        value, se = self.extreme_mean(tau, side), self.mean_error(tau, PLACE[side], method, resamples)
        end = np.array([tau])
        subjects = (
            self.surface.followed(self.on_surface(end, -np.inf), self.members)
            if side == LOW
            else self.followed(end)
        )[0]
        tail = (1 - level) / 2
        if side == LOW and self.exponent < 1:  # scattered visits: as for Turnbull's mean, half the tail
            value, tail = self.area(lambda t: self.extreme_at(self.for_lower_limit(t), LOW), tau), tail / 2
        return mean_limit(value, se, side, tail, self.first, tau, subjects)

    def outliving(self, t: Array) -> Array:
        """The weight known to meet the condition, and to have outlived t."""
        return np.asarray(
            (self.surface.weights * self.members) @ self.surface.boxes.past(self.on_surface(t, -np.inf))
        )

    def followed(self, t: Array) -> Array:
        """How many of those known to meet the condition were followed to t on this axis."""
        return np.asarray(self.surface.for_upper_limit(self.on_surface(t, -np.inf), self.members))

    def risk_at(self, t: Array) -> Array:
        """The weight known to meet the condition, and to be free of the event just before t."""
        left = self.surface.boxes.left[:, self.axis]
        return np.asarray(((left >= t[:, None]) & (left > -np.inf)) @ (self.surface.weights * self.members))

    def masses(self) -> tuple[Array, Array, Array]:
        """The falls of the curve, and the rest beyond the last time of those known to meet the condition."""
        times = self.times[0]
        mass = -np.diff(self._values("sf")[::2], append=0)
        kept = ~(np.abs(mass) <= ROUNDING)
        return np.append(times, self.flat_end)[kept], np.append(times, np.inf)[kept], mass[kept]


class RegionSlice(Slice):
    """That of a surface whose mass lies on regions, which the condition can cut through."""

    def values_of(self, surface: Any, place: str) -> Array:
        """A region that the condition cuts is let in or left out, whichever moves the curve towards ``place``."""
        if self.whole or place not in SIDE:
            return super().values_of(surface, place)
        own, other = (surface.regions[np.s_[:, [axis]]] for axis in (self.axis, self.given))
        ends = other.right[:, 0]
        surely = other.beyond(np.array([self.after])) & (ends <= self.until)
        maybe = (ends > self.after) & ~other.beyond(np.array([self.until]))
        late = own.past(self.points[:, None]) if place == "start" else own.right > self.points
        of_late, of_early = (surely, maybe) if place == "start" else (maybe, surely)
        top, rest = (surface.mass * of_late) @ late, (surface.mass * of_early) @ ~late
        return np.divide(
            top, top + rest, out=np.full(len(top), 1.0 * (place == "start")), where=top + rest > ROUNDING
        )

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """Those two curves, widened to hold the estimate. Several maximisers need the bounds of single points."""
        if self.whole or not self.surface.unique:
            return self.from_points()
        return np.minimum(self._values("start"), self._values("sf")), np.maximum(
            self._values("end"), self._values("sf")
        )

    def masses(self) -> tuple[Array, Array, Array]:
        """The regions' sides on this axis, each with the mass of those whose corner meets the condition."""
        regions, mass = self.surface.regions, self.surface.mass
        ends = regions.right[:, self.given]
        kept = (ends > self.after) & (ends <= self.until)
        own = np.column_stack(
            [field[kept, self.axis] for field in (regions.left, regions.right, regions.closed)]
        )
        sides, which = np.unique(own, axis=0, return_inverse=True)
        mass = np.bincount(which.ravel(), mass[kept]) / (1 if self.whole else mass[kept].sum())
        used = np.abs(mass) > SAME
        return sides[used, 0], self.snapped(sides[used, 1]), mass[used]
