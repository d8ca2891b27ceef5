"""The marginal and conditional curves of a surface."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common import ROUNDING, Array, snap
from .curves import Curve, Resamples
from .limits import HIGH, LOW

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
        self.points = self.cells()[1]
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
        if place == "sf":
            chances = self.within(surface.value_at, np.append(-np.inf, self.points), "sf", "sf")
            return chances[1:] if self.whole else chances[1:] / chances[0]
        return self.extremes_of(surface)[place == "end"]

    def extremes_of(self, surface: Any) -> tuple[Array, Array]:
        """From the bounds of single points."""
        t = np.append(-np.inf, self.points)
        least, most = (
            self.within(surface.extreme_at, t, LOW, HIGH),
            self.within(surface.extreme_at, t, HIGH, LOW),
        )
        if self.whole:
            return least[1:], most[1:]
        carried = self.within(lambda points, _: surface.carried_at(points), t, None, None)
        values = [self.values_of(surface, "sf"), carried[1:] / carried[0]]
        low = np.maximum(least[1:] / most[0], 0)
        high = np.minimum(most[1:] / least[0], 1) if least[0] > ROUNDING else np.ones(len(low))
        low[0] = high[0] = 1  # no mass lies before the first time
        return np.fmin.reduce([low, *values]), np.fmax.reduce([high, *values])

    def cell_of(self, t: Array) -> Array:
        """The cell that holds each t."""
        return np.asarray(self.times[0].searchsorted(t, "left") + self.times[0].searchsorted(t, "right"))

    def value_at(self, t: Array, place: str) -> Array:
        """S(t), with the mass that the data do not locate at ``place``."""
        return self._values(place)[self.cell_of(t)]

    def covariance_at(self, t: Array, place: str, method: str) -> Array:
        """By the influence function."""
        return np.asarray(self._covariance(place)[np.ix_(self.cell_of(t), self.cell_of(t))])

    def errors_at(self, t: Array, place: str, method: str, resamples: Resamples) -> Array:
        """A bound that is the estimate has the estimate's error."""
        own, of_sf = (
            super().errors_at(t, place, method, resamples),
            super().errors_at(t, "sf", method, resamples),
        )
        bound = self.value_at(t, place) if place == "sf" else self.extremes_at(t)[place == "end"]
        value = self.value_at(t, "sf")
        return np.where((np.abs(bound - value) <= SAME) | np.isnan(value), of_sf, own)

    def mean_error(self, tau: float, place: str, method: str, resamples: Resamples) -> float:
        """The same for a mean."""
        same = (
            place == "sf"
            or not abs(self.extreme_mean(tau, LOW if place == "start" else HIGH) - self.mean_at(tau, "sf"))
            > SAME
        )
        return super().mean_error(tau, "sf" if same else place, method, resamples)

    def outliving(self, t: Array) -> Array:
        """The weight known to meet the condition, and to have outlived t."""
        return np.asarray(
            (self.surface.weights * self.members) @ self.surface.boxes.past(self.on_surface(t, -np.inf))
        )

    def followed(self, t: Array) -> Array:
        """How many of those known to meet the condition were followed to t on this axis."""
        return np.asarray(self.surface.followed(self.on_surface(t, -np.inf), self.members))

    def risk_at(self, t: Array) -> Array:
        """The weight known to meet the condition, and to be free of the event just before t."""
        left = self.surface.boxes.left[:, self.axis]
        return np.asarray(((left >= t[:, None]) & (left > -np.inf)) @ (self.surface.weights * self.members))

    def cdf(self, t: ArrayLike) -> Any:
        """P(T <= t)."""
        total = self.surface.total if self.whole else 1
        return self.over(lambda u: total - self.value_at(u, "sf"), t, 0, total)

    def masses(self) -> tuple[Array, Array, Array]:
        """The falls of the curve, and the rest beyond the last time of those known to meet the condition."""
        times = self.times[0]
        mass = -np.diff(self._values("sf")[::2], append=0)
        last = self.surface.boxes.left[self.members, self.axis].max(initial=times[0])
        kept = ~(np.abs(mass) <= ROUNDING)
        return np.append(times, last)[kept], np.append(times, np.inf)[kept], mass[kept]


class RegionSlice(Slice):
    """That of a surface whose mass lies on regions, which the condition can cut through."""

    @cached_property
    def sides(self) -> tuple[Any, Array, Array, Array]:
        """The regions' sides on this axis, and whether the condition holds at their corner, in all, and in part."""
        regions, after, until = self.surface.regions, np.array([self.after]), np.array([self.until])
        other = regions[np.s_[:, [self.given]]]
        ends = other.right[:, 0]
        maybe = (ends > after) & ~(other.beyond(until) & (until < np.inf))
        return (
            regions[np.s_[:, [self.axis]]],
            (ends > after) & (ends <= until),
            other.beyond(after) & (ends <= until),
            maybe,
        )

    def values_of(self, surface: Any, place: str) -> Array:
        if self.whole and place != "sf":
            return np.asarray(surface.value_at(self.on_surface(self.points, -np.inf), place))
        if place == "sf":
            return super().values_of(surface, place)
        own, _, surely, maybe = self.sides
        if place == "start":
            late = own.past(self.points[:, None])
            top, rest = (surface.mass * surely) @ late, (surface.mass * maybe) @ ~late
        else:
            late = own.right > self.points
            top, rest = (surface.mass * maybe) @ late, (surface.mass * surely) @ ~late
        return np.divide(
            top, top + rest, out=np.full(len(top), 1.0 * (place == "start")), where=top + rest > ROUNDING
        )

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        if self.surface.unique:
            low, high = np.sort([self._values("start"), self._values("end")], axis=0)  # mass can be negative
            return low, high
        return self.extremes_of(self.surface)

    def extremes_at(self, t: Array) -> tuple[Array, Array]:
        return self._extremes[0][self.cell_of(t)], self._extremes[1][self.cell_of(t)]

    def masses(self) -> tuple[Array, Array, Array]:
        """The regions' sides on this axis, each with the mass of those whose corner meets the condition."""
        left, right, mass = self.surface.masses()
        kept = (right[:, self.given] > self.after) & (right[:, self.given] <= self.until)
        sides, which = np.unique(
            np.c_[left[kept, self.axis], right[kept, self.axis]], axis=0, return_inverse=True
        )
        return (
            sides[:, 0],
            sides[:, 1],
            np.bincount(which.ravel(), mass[kept]) / (1 if self.whole else mass[kept].sum()),
        )
