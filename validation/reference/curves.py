"""Every summary of a survival curve, from a few hooks: values, errors, limits, quantiles and means.

A curve is constant on each *cell*: one of its times, or the open gap between two. So a quantile is a search
over the cells, and a mean is a sum over the gaps.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common import ROUNDING, Array, Fit, snap
from .limits import HIGH, LOW, NEAR, mean_limit, probability_limit

FLAT = 1.5e-8  # a curve this near a level is at it, as in R: far above rounding, far below any step
Resamples = Sequence["Curve"] | None
PLACE = {LOW: "start", HIGH: "end"}
SIDE = {"start": LOW, "end": HIGH}


def resampled_covariance(replicates: ArrayLike) -> Array:
    """Of the columns; a row is a resample. A pair of columns leaves out the rows in which either is NaN."""
    x = np.asarray(replicates, dtype=float)
    known = np.isfinite(x)
    x = np.where(known, x - x[known.argmax(axis=0), np.arange(x.shape[1])], 0)  # so that a constant gives 0
    count, sums = 1.0 * known.T @ known, x.T @ known
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(count > 1, (x.T @ x - sums * sums.T / count) / (count - 1), np.nan)


def shaped(values: ArrayLike, like: ArrayLike) -> Any:
    """The values in the shape of the argument: a float for a number."""
    found = np.asarray(values, dtype=float).reshape(np.shape(like))
    return found if found.ndim else float(found)


class Curve(Fit):
    """A survival function of one lifetime.

    A subclass gives the times at which anything can step, and the hooks below. Each hook takes a vector ``t`` of
    finite times that are already snapped. ``place`` says where each region's mass counts: at its "start", where
    "sf" has it, or at its "end". Curves of exact times ignore it.

    ======================  ==================================================================================
    `value_at`              S(t). The one hook that every curve needs.
    `extremes_at`           The ends of `bounds`. By default, the values at the "start" and at the "end".
    `covariance_at`         Of such values, by each method in ``formulas``.
    `outliving`             The k of the edge at 1: the subjects known to have outlived t.
    `followed`              The k of the edge at 0, and of a mean: n times the chance of follow-up to t.
    `risk_at`               What `at_risk` gives.
    `limit_at`              One pointwise limit, for a curve with rules of its own. Quantiles follow it.
    `mean_limit_at`         One limit of a mean, likewise.
    `masses`                By default the falls of `sf`, as exact times, and the rest beyond the last time.
    ======================  ==================================================================================
    """

    formulas: tuple[str, ...] = ()  # the methods that `covariance_at` serves, the default first
    default_transform = "log-log"
    near = NEAR
    final_flat = True  # whether a curve that ends at exactly 1 - p has that quantile

    def __init__(self, times: Array) -> None:
        super().__init__([np.asarray(times, dtype=float)], lambda point: self.value_at(point, "sf")[0])
        self.table_times: Array = self.times[0]  # the product's `times`: the default of `covariance`
        self.first = float(self.times[0].min(initial=np.inf))  # a mean's limits allow no mass before it
        self.last = float(self.times[0].max(initial=-np.inf))
        self.flat_end = self.last  # a quantile takes a final flat to end here

    # The hooks.

    def value_at(self, t: Array, place: str) -> Array:
        """S(t), with each region's mass at ``place``."""
        raise NotImplementedError

    def extremes_at(self, t: Array) -> tuple[Array, Array]:
        """The least and the greatest S(t) that fit the data equally well."""
        return self.value_at(t, "start"), self.value_at(t, "end")

    def covariance_at(self, t: Array, place: str, method: str) -> Array:
        """The covariance matrix of ``value_at(t, place)``."""
        raise NotImplementedError

    def outliving(self, t: Array) -> Array:
        """How many subjects are known to have outlived each t."""
        raise NotImplementedError

    def followed(self, t: Array) -> Array:
        """The number of subjects, times the chance of follow-up to each t."""
        raise NotImplementedError

    def risk_at(self, t: Array) -> Array:
        """The weight known to be under observation and free of the event just before each t."""
        raise NotImplementedError

    def limit_at(
        self, t: Array, side: int, level: float, transform: str | None, method: str, resamples: Resamples
    ) -> Array:
        """The lower limit of the least value, or the upper limit of the greatest, with that value's own error."""
        values, errors = self.extreme_at(t, side), self.errors_at(t, PLACE[side], method, resamples)
        subjects = self.outliving(t) if side == LOW else self.followed(t)
        scale = transform or self.default_transform
        return np.array(
            [
                probability_limit(value, se, side, (1 - level) / 2, scale, k, self.near)
                for value, se, k in zip(values, errors, subjects, strict=True)
            ]
        )

    def mean_limit_at(self, tau: float, side: int, level: float, method: str, resamples: Resamples) -> float:
        """The same for the mean of min(T, tau)."""
        value, se = self.extreme_mean(tau, side), self.mean_error(tau, PLACE[side], method, resamples)
        subjects = self.followed(np.array([tau]))[0]
        return mean_limit(value, se, side, (1 - level) / 2, self.first, tau, subjects)

    def masses(self) -> tuple[Array, Array, Array]:
        """The regions that carry probability: left, right and mass."""
        times = self.times[0]
        mass = -np.diff(self.value_at(times, "sf"), prepend=1, append=0)
        kept = np.abs(mass) > ROUNDING
        return np.append(times, times[-1])[kept], np.append(times, np.inf)[kept], mass[kept]

    # What the hooks and the summaries share.

    def snapped(self, t: ArrayLike) -> Array:
        """The points as a vector, each moved to the time that it ties with."""
        return np.array([snap(u, self.times[0]) for u in np.ravel(np.asarray(t, dtype=float))])

    def over(self, formula: Callable[[Array], Array], t: ArrayLike, before: float, beyond: float) -> Any:
        """A hook at any points, in their shape. It is ``before`` at -inf and ``beyond`` at inf."""
        at = self.snapped(t)
        found = np.select([at == -np.inf, at == np.inf], [before, beyond], np.nan)
        if np.isfinite(at).any():
            found[np.isfinite(at)] = formula(at[np.isfinite(at)])
        return shaped(found, t)

    def extreme_at(self, t: Array, side: int) -> Array:
        """One of `extremes_at`."""
        return self.extremes_at(t)[side == HIGH]

    def resolved(self, method: str) -> str:
        """The method that ``method`` stands for; ValueError if this curve has none such."""
        name = self.se_method if method == "auto" else method
        if name not in (*self.formulas, "bootstrap"):
            raise ValueError(f"This curve has no errors by method={method!r}.")
        return name

    def covariance_by(self, t: Array, place: str, method: str, resamples: Resamples) -> Array:
        """Of ``value_at(t, place)``, by a formula or over the resamples."""
        if self.resolved(method) != "bootstrap":
            return self.covariance_at(t, place, self.resolved(method))
        value, fits = self.value_at(t, "sf"), _given(resamples)
        replicates = np.array([fit.value_at(fit.snapped(t), "sf") for fit in fits])
        # Only where the data leave the value open is each resample read at its own extreme.
        if place in SIDE and (left_open := np.abs(self.extreme_at(t, SIDE[place]) - value) > FLAT).any():
            extremes = [fit.extreme_at(fit.snapped(t), SIDE[place]) for fit in fits]
            replicates = np.where(left_open, extremes, replicates)
        return resampled_covariance(np.where(np.isnan(value), np.nan, replicates))

    def errors_at(self, t: Array, place: str, method: str, resamples: Resamples) -> Array:
        """The standard errors of ``value_at(t, place)``."""
        return np.asarray(np.sqrt(np.maximum(np.diag(self.covariance_by(t, place, method, resamples)), 0)))

    def cells(self) -> tuple[Array, Array]:
        """Where each cell starts, and a point in it. In order they are a gap, a time, a gap, and so on."""
        times = self.times[0]
        outside = 1 + np.abs(times).max()
        edges = np.concatenate([[times[0] - outside], np.repeat(times, 2), [times[-1] + outside]])
        return np.append(-np.inf, edges[1:-1]), (edges[:-1] + edges[1:]) / 2

    def crossing(self, values: Array, level: float) -> float:
        """Where values on the cells first reach the level; the middle of the flat if they rest there."""
        starts = self.cells()[0]
        reached, below = starts[values <= level + FLAT], starts[values < level - FLAT]
        if len(below):
            return float(reached[0] + below[0]) / 2
        if len(reached) and self.final_flat:
            return float(reached[0] + max(self.flat_end, reached[0])) / 2
        return np.nan

    def strips(self, tau: float) -> tuple[Array, Array]:
        """A point of each gap from the first time up to ``tau``, and the gap's width."""
        knots = np.append(self.times[0][self.times[0] < tau], tau)
        return (knots[:-1] + knots[1:]) / 2, np.diff(knots)

    def area(self, curve: Callable[[Array], Array], tau: float) -> float:
        """The mean of min(T, tau) under a curve; -inf if that has fallen before every time."""
        return -np.inf if curve(self.cells()[1][:1])[0] < 1 - FLAT else self.area_from_first(curve, tau)

    def area_from_first(self, curve: Callable[[Array], Array], tau: float) -> float:
        """The same, with any earlier mass put at the first time."""
        points, widths = self.strips(tau)
        return float(min(self.times[0][0], tau) + (curve(points) @ widths if len(points) else 0))

    def mean_at(self, tau: float, place: str) -> float:
        """The mean of min(T, tau), with each region's mass at ``place``."""
        return self.area(lambda t: self.value_at(t, place), tau)

    def extreme_mean(self, tau: float, side: int) -> float:
        """That mean under the least or the greatest curve."""
        return self.area(lambda t: self.extreme_at(t, side), tau)

    def mean_error(self, tau: float, place: str, method: str, resamples: Resamples) -> float:
        """The standard error of ``mean_at(tau, place)``."""
        points, widths = self.strips(tau)
        if self.resolved(method) == "bootstrap":
            means = [[fit.mean_at(tau, "sf")] for fit in _given(resamples)]
            if (
                place in SIDE
                and (np.abs(self.extreme_at(points, SIDE[place]) - self.value_at(points, "sf")) > FLAT).any()
            ):
                means = [
                    [fit.area_from_first(partial(fit.extreme_at, side=SIDE[place]), tau)]
                    for fit in _given(resamples)
                ]
            variance = resampled_covariance(means)[0, 0] if np.isfinite(self.mean_at(tau, "sf")) else np.nan
        else:
            variance = widths @ self.covariance_by(points, place, method, None) @ widths if len(points) else 0
        return float(np.sqrt(np.maximum(variance, 0)))

    # The product's methods.

    @property
    def se_method(self) -> str:
        """What ``method="auto"`` stands for."""
        return (*self.formulas, "bootstrap")[0]

    def sf(self, *at: ArrayLike) -> Any:
        """P(T > t)."""
        (t,) = at
        return self.over(lambda u: self.value_at(u, "sf"), t, 1, 0)

    def cdf(self, t: ArrayLike) -> Any:
        """P(T <= t)."""
        return 1 - self.sf(t)

    def bounds(self, *at: ArrayLike) -> tuple[Any, Any]:
        """The least and greatest S(t) that fit the data equally well."""
        (t,) = at
        low = self.over(lambda u: self.extreme_at(u, LOW), t, 1, 0)
        return low, self.over(lambda u: self.extreme_at(u, HIGH), t, 1, 0)

    def at_risk(self, t: ArrayLike) -> Any:
        """The weight known to be under observation and free of the event just before t."""
        at = self.snapped(t)
        return shaped(np.where(np.isnan(at), np.nan, self.risk_at(at)), t)

    def se(self, t: ArrayLike, *, method: str = "auto", resamples: Resamples = None) -> Any:
        """The standard error of `sf`."""
        return self.over(lambda u: self.errors_at(u, "sf", method, resamples), t, 0, 0)

    def covariance(
        self, t: ArrayLike | None = None, *, method: str = "auto", resamples: Resamples = None
    ) -> Array:
        """The covariance matrix of `sf` at the times t."""
        at = self.table_times if t is None else self.snapped(t)
        lost = np.isnan(self.se(at, method=method, resamples=resamples))
        return np.where(lost | lost[:, None], np.nan, self.covariance_by(at, "sf", method, resamples))

    def confidence_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        transform: str | None = None,
        *,
        method: str = "auto",
        resamples: Resamples = None,
    ) -> tuple[Any, Any]:
        """Pointwise limits, low and high."""
        how = confidence_level, transform, method, resamples
        low = self.over(lambda u: self.limit_at(u, LOW, *how), t, 1, 0)
        return low, self.over(lambda u: self.limit_at(u, HIGH, *how), t, 1, 0)

    def crossings(self, values: Array, p: ArrayLike) -> Any:
        """`crossing` of 1 - p, for each p."""
        return shaped([self.crossing(values, 1 - share) for share in np.ravel(p)], p)

    def quantile(self, p: ArrayLike) -> Any:
        """The time by which the share p has had the event; NaN if it is not reached."""
        return self.crossings(self.value_at(self.cells()[1], "sf"), p)

    def quantile_bounds(self, p: ArrayLike) -> tuple[Any, Any]:
        """The quantiles of the least and the greatest curve, widened to hold `quantile`; infinite if unbounded."""
        curves = self.extremes_at(self.cells()[1])
        # A curve that never falls below the level may rest at it for ever.
        low, high = (
            shaped([self.crossing(s, 1 - q) if (s < 1 - q - FLAT).any() else np.inf for q in np.ravel(p)], p)
            for s in curves
        )
        return np.fmin(low, self.quantile(p)), np.fmax(high, self.quantile(p))

    def quantile_interval(
        self,
        p: ArrayLike,
        confidence_level: float = 0.95,
        transform: str | None = None,
        *,
        method: str = "auto",
        resamples: Resamples = None,
    ) -> tuple[Any, Any]:
        """The times at which the two pointwise limits reach 1 - p."""
        points, how = self.cells()[1], (confidence_level, transform, method, resamples)
        low, high = (self.crossings(self.limit_at(points, side, *how), p) for side in (LOW, HIGH))
        return low, high

    def restricted_mean(
        self, tau: float, *, method: str = "auto", resamples: Resamples = None
    ) -> tuple[float, float]:
        """E min(T, tau) and its standard error."""
        tau = self.snapped(tau)[0]
        return self.mean_at(tau, "sf"), self.mean_error(tau, "sf", method, resamples)

    def restricted_mean_bounds(self, tau: float) -> tuple[float, float]:
        """That mean under the least and the greatest curve."""
        tau = self.snapped(tau)[0]
        return self.extreme_mean(tau, LOW), self.extreme_mean(tau, HIGH)

    def restricted_mean_interval(
        self, tau: float, confidence_level: float = 0.95, *, method: str = "auto", resamples: Resamples = None
    ) -> tuple[float, float]:
        """The limits of that mean, low and high."""
        tau, how = self.snapped(tau)[0], (confidence_level, method, resamples)
        return self.mean_limit_at(tau, LOW, *how), self.mean_limit_at(tau, HIGH, *how)


def _given(resamples: Resamples) -> Sequence[Curve]:
    if not resamples:
        raise ValueError("The bootstrap needs resamples=: twins fitted to the resampled weights.")
    return resamples
