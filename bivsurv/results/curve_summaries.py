"""S at a point and the restricted mean: each defined once, for every kind of curve. Quantiles invert the first."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bivsurv.data.types import Flags, Floats
from bivsurv.results.curve_kind import CurveKind
from bivsurv.results.quantiles import around, between
from bivsurv.uncertainty.limits import Assessment, assess, where_needed
from bivsurv.uncertainty.scales import Probability, RestrictedMean, all_alike
from bivsurv.uncertainty.summary import Side, Summary, called, widened

# A share below this is a solver's trace of mass, or rounding.
TRACE = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Summaries(CurveKind):
    def _placed(self, points: Floats, side: Side) -> Floats:
        return self._finished(points, self._values(points, side))

    def _open_range(self, points: Floats) -> tuple[Floats, Floats]:
        (least, greatest), value = self._bounds(points), self._values(points)
        return self._finished(points, np.fmin(least, value)), self._finished(points, np.fmax(greatest, value))

    def _survival_at(self, points: Floats) -> Summary:
        late = self._cautious(points)

        def if_alike(side: Side, z: float, rows: Flags) -> Floats:
            at = (late if side is Side.LEAST else points)[rows]
            trials = np.where(self._is_fixed(at), np.inf, self._trials(at, side))
            chance = all_alike(trials, z, self._is_scattered)
            return chance if side is Side.LEAST else 1 - chance

        return Summary(
            fit=self,
            placed=partial(called, "_placed", points, late),
            sides=self._sides,
            bounds=partial(widened, self._open_range, points, late),
            choose=self._resolve,
            variance=lambda side: np.where(np.isinf(points), 0.0, self._variance(points, side)),
            scale=Probability(self._transform, None if self._conventional else if_alike),
            profile=lambda row, side, z: self._survival_ratio_limit(float(points[row]), side, z),
            likelihood=self._likelihood,
            conventional=self._conventional,
        )

    def _assessed(
        self, points: Floats, level: float, transform: Any, how: dict[str, Any], levels: Floats | None = None
    ) -> Assessment:
        basis: Summaries = self._basis
        found = assess(basis._survival_at(points), level, transform, levels, **how)
        return found.unknown_at(np.isnan(self._placed(points, Side.VALUE)))

    def _mean_to(self, tau: float) -> Summary:
        at = np.array([tau])
        return Summary(
            fit=self,
            placed=partial(called, "_area", tau, tau),
            sides=self._sides,
            bounds=partial(self._area_bounds, tau, cautious=True),
            choose=self._resolve,
            variance=lambda side: np.array([self._area_variance(*self._strips(tau), side)]),
            scale=RestrictedMean(
                self._knots[:1].min(initial=tau),
                tau,
                lambda side: float((self._settled(at) if side is Side.LEAST else self._trials(at, side))[0]),
                self._conventional,
            ),
            profile=lambda _, side, z: self._mean_ratio_limit(tau, side, z),
            # From scattered visits, the area over the curve is a convex minorant of the events' running sum.
            runs_high=self._is_scattered,
            likelihood=self._likelihood,
            conventional=self._conventional,
        )

    def _strips(self, tau: float) -> tuple[Floats, Floats]:
        """A point inside each strip from one of `_knots` to the next or to `tau`, and the strips' widths."""
        starts = self._knots[self._knots < tau]
        widths = np.diff(starts, append=tau)
        return starts + widths / 2, widths

    def _under(self, tau: float, values: Floats, widths: Floats) -> Floats:
        return np.array([self._knots[:1].min(initial=tau) + widths @ values])

    def _area(self, tau: float, side: Side) -> Floats:
        points, widths = self._strips(tau)
        values = self._values(np.append(points, tau), side)
        return np.array([np.nan]) if np.isnan(values[-1]) else self._under(tau, values[:-1], widths)

    def _area_bounds(self, tau: float, cautious: bool = False) -> tuple[Floats, Floats]:
        points, widths = self._strips(tau)
        points = np.append(between(self._knots[:1])[0], points)
        least, greatest = widened(self._open_range, points, self._cautious(points) if cautious else points)
        open_below = self._floor == -np.inf and least[0] < 1 - TRACE
        low, high = (self._under(tau, end[1:], widths) for end in (least, greatest))
        return np.array([-np.inf]) if open_below else low, high

    def _probes(self) -> tuple[Floats, Floats]:
        """Points that meet every value of the curve and its limits, in order; first, the time each value starts."""
        knots, gaps = self._knots, between(self._knots)
        own = np.flatnonzero(self._values(knots) != self._values(gaps[1:]))
        return np.insert(np.append(self._floor, knots), own + 1, knots[own]), np.insert(
            gaps, own + 1, knots[own]
        )

    def _falling_bounds(self, points: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """`bounds`, at least where they fall to the levels."""
        if not self._has_costly_bounds:
            return self._open_range(points)
        rows, wanted = np.arange(len(points)), around(levels)
        least = where_needed(
            lambda row: self._open_range(points[row : row + 1])[0][0], rows, len(rows), wanted
        )
        return least, where_needed(
            lambda row: self._open_range(points[row : row + 1])[1][0], rows, len(rows), wanted
        )

    def _finished(self, points: Floats, values: Floats) -> Floats:
        if np.isfinite(points).all():
            return values
        return np.where(np.isfinite(points), values, np.heaviside(-points, 0))
