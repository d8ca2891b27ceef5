"""Kaplan-Meier's estimator with Greenwood's errors, and the limits of R and SAS."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, distinct, merge_ties, present, snap
from .curves import FLAT, Resamples, shaped
from .likelihood_curve import LikelihoodCurve
from .limits import HIGH, LOW, normal_limit

__all__ = ["FLAT", "ProductLimit", "Sampled", "kaplan_meier", "limits"]


def limits(s: float, se: float, confidence_level: float, transform: str) -> tuple[float, float]:
    """The normal interval on the scale of ``transform``, with no rule for the edges."""
    if s == 1:
        return 1.0, 1.0
    if not s > 0:
        return np.nan, np.nan
    tail = (1 - confidence_level) / 2
    low, high = np.clip([normal_limit(s, se, side, tail, transform) for side in (LOW, HIGH)], 0, 1)
    return float(low), float(high)


class ProductLimit(LikelihoodCurve):
    """The life table: ``time``, ``risk`` and ``deaths`` hold one value for each distinct exit time."""

    formulas: tuple[str, ...] = ("analytic",)
    log_likelihood = None

    def __init__(
        self,
        entry: Array,
        x: Array,
        seen: Array,
        w: Array,
        reverse: bool,
        convention: str,
        tail: str,
        after: float = -np.inf,
    ) -> None:
        super().__init__(np.concatenate([entry, x, [after]]))
        self.convention, self.tail, self.after, self.n = convention, tail, after, float(w.sum())
        self.default_transform, self.final_flat = {"r": ("log", True), "sas": ("log-log", False)}[convention]
        self._entry, self._x, self._w = np.maximum(entry, after), x, w
        self.time = self.table_times = np.unique(x)
        self.lowest = after if after > -np.inf else self.time[0]
        self._counted = counted = ~seen if reverse else seen
        # At a tie events come first: a censoring outlasts an event, never the other way round.
        self._outlast = outlast = np.zeros_like(seen) if reverse else ~seen
        u = self.time[:, None]
        self.deaths = ((x == u) & counted) @ w
        self.left = ((entry < u) & ((x > u) | ((x == u) & outlast))) @ w
        self.risk = self.deaths + self.left

    def _product(self, t: Array) -> Array:
        factors = np.divide(self.left, self.risk, out=np.ones(len(self.time)), where=self.deaths > 0)
        return np.asarray(np.append(1, factors.cumprod())[self.time.searchsorted(t, "right")])

    def value_at(self, t: Array, place: str) -> Array:
        """The product, and then what ``tail`` says."""
        s, last = self._product(t), self.time[-1]
        if self.tail == "zero":
            return np.where(t >= last, 0, s)
        return np.where((t > last) & (s > 0), np.nan, s) if self.tail == "nan" else s

    def extremes_at(self, t: Array) -> tuple[Array, Array]:
        """Whatever ``tail`` says, what is left when the risk set first empties may end at once, or never."""
        u = self.time[:, None]
        empties = self.time[~((self._entry <= u) & (u < self._x)).any(axis=1)][0]
        s = self._product(t)
        return np.where((t > empties) | ((t == self.last) & (self.tail == "zero")), 0, s), s

    def _log_covariance(self, terms: Array) -> Array:
        """Of sums of the factors' logarithms, each with a row of ``terms`` as its coefficients.

        A factor has Greenwood's variance d / (r (r - d)), or 0 for a step down to 0.
        """
        steps = self.left > 0
        variances = np.divide(self.deaths, self.risk * self.left, out=np.zeros(len(steps)), where=steps)
        return (terms * variances) @ terms.T

    def covariance_at(self, t: Array, place: str, method: str) -> Array:
        """S(s) S(t) times Greenwood's sum up to the earlier of the two."""
        s = self.value_at(t, place)
        return np.outer(s, s) * self._log_covariance(t[:, None] >= self.time)

    def errors_at(self, t: Array, place: str, method: str, resamples: Resamples) -> Array:
        """R's formula gives no error where the estimate is 0."""
        errors = super().errors_at(t, place, method, resamples)
        return np.where(self._no_error_at_zero(method) & (self.value_at(t, place) == 0), np.nan, errors)

    def _no_error_at_zero(self, method: str) -> bool:
        return self.convention == "r" and self.resolved(method) != "bootstrap"

    def covariance(
        self, t: ArrayLike | None = None, *, method: str = "auto", resamples: Resamples = None
    ) -> Array:
        """By R's formula it is NaN wherever the estimate is 0, and so at inf too."""
        at = self.table_times if t is None else self.snapped(t)
        lost = (at == np.inf) & self._no_error_at_zero(method)
        return np.where(
            lost | lost[:, None], np.nan, super().covariance(at, method=method, resamples=resamples)
        )

    def risk_at(self, t: Array) -> Array:
        """Those with entry < t <= exit. The first to enter count at that time too."""
        u, first = np.maximum(t, self.after)[:, None], self._entry == self._entry.min()
        return np.asarray((np.where(first, self._entry <= u, self._entry < u) & (u <= self._x)) @ self._w)

    def counts(self, t: ArrayLike) -> dict[str, Array]:
        """The further columns of the table. Events and censorings are those since the next earlier row."""
        at = self.snapped(t)
        before = np.where(at < at[:, None], at, -np.inf).max(axis=1)
        since = (before[:, None] < self._x) & (self._x <= at[:, None])
        events, censored = (since & self._counted) @ self._w, (since & ~self._counted) @ self._w
        return {"at_risk": self.at_risk(at), "events": events, "censored": censored}

    def model(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """An event is its time, and a censored value all that it has not outlasted.

        All who enter before the first exit are taken to enter together.
        """
        x = self._x[:, None]
        inside = ((points == x) & ~self._outlast[:, None]) | ((points > x) & ~self._counted[:, None])
        hazard = np.divide(self.deaths, self.risk, out=np.zeros(len(self.time)), where=self.deaths > 0)
        hazard = (points[:, None] == self.time) @ hazard
        hazard[-1] = 1
        entry = np.where(self._entry < self.time[0], self._entry.min(), self._entry)
        return inside, points > entry[:, None], self._w, hazard

    def limit_at(
        self, t: Array, side: int, level: float, transform: str | None, method: str, resamples: Resamples
    ) -> Array:
        """Normal limits are those of the estimate itself, as in R and SAS."""
        s = self.value_at(t, "sf")
        if method == "likelihood":
            limit = super().limit_at(t, side, level, transform, method, None)
            return np.minimum(limit, s) if side == LOW else np.maximum(limit, s)  # they follow ``tail``
        pairs = zip(s, self.errors_at(t, "sf", method, resamples), strict=True)
        scale = transform or self.default_transform
        return np.array([limits(value, se, level, scale)[side == HIGH] for value, se in pairs])

    def confidence_interval(self, t: ArrayLike, *level: Any, **how: Any) -> tuple[Any, Any]:
        """The estimate is 0 at inf, so normal limits are NaN there too."""
        lost = (np.asarray(t) == np.inf) & (how.get("method") != "likelihood")
        low, high = super().confidence_interval(t, *level, **how)
        return shaped(np.where(lost, np.nan, low), t), shaped(np.where(lost, np.nan, high), t)

    def mean_limit_at(self, tau: float, side: int, level: float, method: str, resamples: Resamples) -> float:
        """Normal limits are plain, and not clipped. A sample that comes apart has no likelihood-ratio ones."""
        value = self.mean_at(tau, "sf")
        if method == "likelihood":
            limit = super().mean_limit_at(tau, side, level, method, None)
            return np.nan if np.isnan(value) or not self.left[:-1][self.time[:-1] < tau].all() else limit
        return normal_limit(value, self.mean_error(tau, "sf", method, resamples), side, (1 - level) / 2)

    def masses(self) -> tuple[Array, Array, Array]:
        """Each fall, and what is left beyond the last time."""
        mass = -np.diff(self.value_at(self.time, "sf"), prepend=1, append=0)
        return (
            np.append(self.time, self.time[-1])[mass > 0],
            np.append(self.time, np.inf)[mass > 0],
            mass[mass > 0],
        )


class Sampled(ProductLimit):
    """Each of a row's ``count`` subjects has the weight w / count. Errors are the infinitesimal jackknife's."""

    formulas = ("influence",)
    has_ratio = False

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
    after: float | None = -np.inf,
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
    since = snap(-np.inf if after is None else after, distinct(np.append(start, x)))
    later = x > since
    if not later.any():
        raise ValueError("Nobody is seen beyond `after`.")
    tail = tail or {"r": "carry", "sas": "nan"}[convention]
    table = (start[later], x[later], seen[later] == 1, w[later], reverse, convention, tail, since)
    curve = ProductLimit(*table) if sampling_weights is None else Sampled(count[later], *table)
    curve.n = float(count.sum())
    return curve
