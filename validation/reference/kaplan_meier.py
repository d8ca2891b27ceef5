"""Kaplan-Meier's estimator with Greenwood's errors, intervals, quantiles and the restricted mean."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from .common import Array, Fit, distinct, merge_ties, present, snap, with_tail

FLAT = 1e-9  # a curve this near a level is at it: far above a product's rounding, far below any step


def limits(s: float, se: float, confidence_level: float, transform: str) -> tuple[float, float]:
    """The normal interval on the scale of ``transform``, by the delta method, mapped back."""
    if s == 1:
        return 1.0, 1.0
    if not s > 0:
        return np.nan, np.nan
    reach = ndtri((1 + confidence_level) / 2) * se * np.array([-1.0, 1.0])
    with np.errstate(over="ignore"):
        pair = {
            "plain": lambda: s + reach,
            "log": lambda: s * np.exp(reach / s),
            "log-log": lambda: s ** np.exp(reach / (s * np.log(s))),
            "logit": lambda: expit(logit(s) + reach / (s * (1 - s))),
            "arcsine": lambda: (
                np.sin(np.clip(np.arcsin(s**0.5) + reach / (2 * (s * (1 - s)) ** 0.5), 0, np.pi / 2)) ** 2
            ),
        }[transform]()
    low, high = np.clip(pair, 0, 1)
    return float(low), float(high)


class ProductLimit(Fit):
    """The life table: ``time``, ``risk`` and ``deaths`` hold one value for each distinct exit time."""

    def __init__(
        self, entry: Array, x: Array, seen: Array, w: Array, reverse: bool, convention: str, tail: str
    ) -> None:
        super().__init__([np.concatenate([entry, x])], self._survival)
        self.convention, self.tail = convention, tail
        self._entry, self._x, self._w = entry, x, w
        self.time = np.unique(x)
        self._counted = counted = ~seen if reverse else seen
        # At a tie events come first: a censoring outlasts an event, never the other way round.
        self._outlast = outlast = np.zeros_like(seen) if reverse else ~seen
        self.deaths = np.array([w[(x == u) & counted].sum() for u in self.time])
        self.left = np.array([w[(entry < u) & ((x > u) | ((x == u) & outlast))].sum() for u in self.time])
        self.risk = self.deaths + self.left

    def _survival(self, point: Array) -> float:
        steps = (self.time <= point[0]) & (self.deaths > 0)
        value = float(np.prod(self.left[steps] / self.risk[steps]))
        return with_tail(value, self.tail, self._x[:, None], point)

    def _log_covariance(self, terms: Array) -> Array:
        """Of sums of the factors' logarithms, each with a row of ``terms`` as its coefficients.

        A factor has Greenwood's variance d / (r (r - d)), or 0 for a step down to 0.
        """
        steps = self.left > 0
        variances = np.divide(self.deaths, self.risk * self.left, out=np.zeros(len(steps)), where=steps)
        return (terms * variances) @ terms.T

    def se(self, t: ArrayLike) -> Any:
        """Greenwood's standard error."""

        def error(point: Array) -> float:
            s = self.sf(point[0])
            if s == 0:
                return 0.0 if self.convention == "sas" else np.nan
            return s * np.sqrt(self._log_covariance(self.time <= point[0]))

        return self.each(error, t)

    def covariance(self, t: ArrayLike) -> Array:
        """S(s) S(t) times Greenwood's sum up to the earlier of the two."""
        at = [snap(u, self.times[0]) for u in np.asarray(t, dtype=float)]
        return np.outer(self.sf(at), self.sf(at)) * self._log_covariance(
            np.greater_equal.outer(at, self.time)
        )

    def at_risk(self, t: ArrayLike) -> Any:
        """The weight under observation at t: entry < t <= exit. The first to enter count at that time too."""
        first = self._entry == self._entry.min()
        return self.each(
            lambda u: self._w[np.where(first, self._entry <= u, self._entry < u) & (u <= self._x)].sum(), t
        )

    def confidence_interval(
        self, t: ArrayLike, confidence_level: float = 0.95, transform: str | None = None
    ) -> tuple[Any, Any]:
        """Pointwise limits, low and high."""
        scale = transform or {"r": "log", "sas": "log-log"}[self.convention]
        pairs = zip(np.ravel(self.sf(t)), np.ravel(self.se(t)), strict=True)
        low, high = np.transpose([limits(s, se, confidence_level, scale) for s, se in pairs])
        return low.reshape(np.shape(t)), high.reshape(np.shape(t))

    def _crossing(self, curve: Array, level: float) -> float:
        """Where a step function first reaches the level; the middle of the flat if it rests there."""
        reached = np.flatnonzero(curve <= level + FLAT)
        below = np.flatnonzero(curve < level - FLAT)
        if len(below):
            return float(self.time[reached[0]] + self.time[below[0]]) / 2
        if len(reached) and self.convention == "r":
            return float(self.time[reached[0]] + self.time[-1]) / 2
        return np.nan

    def quantile(self, p: float) -> float:
        """The time by which the share p has had the event, 0 < p < 1; NaN if it is not reached."""
        return self._crossing(self.sf(self.time), 1 - p)

    def quantile_interval(
        self, p: float, confidence_level: float = 0.95, transform: str | None = None
    ) -> tuple[float, float]:
        """The same crossing, of the lower and of the upper pointwise limits."""
        low, high = self.confidence_interval(self.time, confidence_level, transform)
        return self._crossing(low, 1 - p), self._crossing(high, 1 - p)

    def restricted_mean(self, tau: float) -> tuple[float, float]:
        """E min(T, tau) and its standard error."""
        if np.isnan(self.sf(tau)):
            return np.nan, np.nan
        knots = np.append(np.minimum(self.time, tau), tau)
        strips = self.sf(self.time) * np.diff(knots)
        area_after = np.cumsum(strips[::-1])[::-1]
        return float(knots[0] + strips.sum()), float(np.sqrt(self._log_covariance(area_after)))


class Sampled(ProductLimit):
    """Each of a row's ``count`` subjects has the weight w / count. Errors are the infinitesimal jackknife's."""

    def __init__(self, count: Array, *table: Any) -> None:
        super().__init__(*table)
        u = self.time[:, None]
        stays = (self._entry < u) & ((self._x > u) | ((self._x == u) & self._outlast))
        dies = (self._x == u) & self._counted
        # The derivative of each time's log(left / risk) in each row's weight; 0 for a step down to 0.
        steps = self.left > 0
        slopes = np.zeros(stays.shape)
        slopes[steps] = stays[steps] / self.left[steps, None] - (stays | dies)[steps] / self.risk[steps, None]
        self._slopes = slopes * self._w / np.sqrt(count)

    def _log_covariance(self, terms: Array) -> Array:
        influence = terms @ self._slopes
        return influence @ influence.T


def kaplan_meier(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    reverse: bool = False,
    convention: str = "r",
    tail: str | None = None,
    weights: ArrayLike | None = None,
    after: float = -np.inf,
    sampling_weights: ArrayLike | None = None,
) -> ProductLimit:
    """The product of 1 - deaths / at risk over the times past ``after``; a subject is at risk on (entry, time]."""
    n = len(np.asarray(time))
    start = np.broadcast_to(-np.inf if entry is None else entry, n)
    count, each = (
        np.ones(n) if w is None else np.asarray(w, dtype=float) for w in (weights, sampling_weights)
    )
    w, count, x, seen, start = present(
        count * each, count, time, np.ones(n) if event is None else event, start
    )
    start, x = merge_ties([start, x])
    later = x > snap(after, distinct(x))
    tail = tail or {"r": "carry", "sas": "nan"}[convention]
    table = (start[later], x[later], seen[later] == 1, w[later], reverse, convention, tail)
    return ProductLimit(*table) if sampling_weights is None else Sampled(count[later], *table)
