"""The kinds of quantity that get limits: each has its normal limit, and one for where that fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Flags, Floats
from bivsurv.uncertainty.summary import Side
from bivsurv.uncertainty.transforms import TRANSFORMS, probability_limits

# Values closer than this to the end of their range are at it, but for rounding.
_AT_END = 1e-12
# A probability this near to 0 or 1 may be there, but for an iteration's trace of mass.
_TRACE = 1e-7
# With less room than this many errors to 0 or 1, a limit on a log scale would spread over the whole range.
_USABLE_ROOM = 0.5
# A sum of fewer terms than this is too skew for normal limits.
_FEW_EVENTS = 10


def _tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def all_alike(count: Floats | float, z: float, scattered: bool = False) -> Floats:
    """The least chance of an outcome that all of `count` independent trials had: the exact binomial limit.

    From `scattered` visits an error shrinks as the cube root of the count, as if there were count^(2/3) trials.
    """
    with np.errstate(divide="ignore"):
        return _tail(z) ** (np.asarray(count, dtype=float) ** (-2 / 3 if scattered else -1))


@dataclass(frozen=True)
class Probability:
    """`if_alike(side, z, rows)` is the lower limit of rows whose estimate is 1, or the upper limit if it is 0."""

    transform: str
    if_alike: Callable[[Side, float, Flags], Floats] | None

    def normal(self, end: Floats, margin: Floats, side: Side, transform: str | None) -> Floats:
        scale = checks.choose("transform", transform or self.transform, TRANSFORMS)
        limit = probability_limits(end, margin, scale)[side is Side.GREATEST]
        if self.if_alike is None:
            return limit
        at_end = np.where(end <= _AT_END, 0.0, np.where(end >= 1 - _AT_END, 1.0, limit))
        return np.where(np.isnan(margin), np.nan, at_end)

    def at_edge(self, end: Floats, se: Floats, side: Side) -> Flags:
        """A share of subjects is more than one error from 0 and 1, unless it is at one of them.

        Only negative mass, censoring in intervals or resampling noise puts it nearer.
        """
        return (1 - end if side is Side.LEAST else end) <= _TRACE + se

    def by_counting(self, end: Floats, se: Floats, side: Side, z: float, normal: Floats) -> Floats:
        assert self.if_alike is not None
        limit, rows = np.clip(np.clip(end, 0, 1) + side * z * se, 0, 1), self.at_edge(end, se, side)
        alike = self.if_alike(side, z, rows)
        limit[rows] = limit[rows] * alike if side is Side.LEAST else limit[rows] + (1 - limit[rows]) * alike
        room = 1 - end if side is Side.LEAST else end
        return np.where(room > _TRACE + _USABLE_ROOM * se, normal, limit)


@dataclass(frozen=True)
class RestrictedMean:
    """The mean of min(T, `tau`), which is at least `first`. `known(side)` subjects bear on that limit.

    Its limits keep to that range unless they are `conventional`.
    """

    first: float
    tau: float
    known: Callable[[Side], float]
    conventional: bool

    def normal(self, end: Floats, margin: Floats, side: Side, transform: str | None) -> Floats:
        limit = end + side * margin
        return (
            limit if self.conventional else np.clip(limit, np.fmin(end, self.first), np.fmax(end, self.tau))
        )

    def at_edge(self, end: Floats, se: Floats, side: Side) -> Flags:
        """The time lost is a sum over the events, of which (lost / se)² is the effective number."""
        room = self.tau - end if side is Side.LEAST else end - self.first
        span = self.tau - self.first
        all_at_one_time = se <= _AT_END * span
        return np.isfinite(end) & (span > 0) & ((room <= math.sqrt(_FEW_EVENTS) * se) | all_at_one_time)

    def by_counting(self, end: Floats, se: Floats, side: Side, z: float, normal: Floats) -> Floats:
        """A gamma limit for that sum, with one more subject, who differs by the whole span."""
        from scipy.special import gammainccinv

        span = self.tau - self.first
        start, extra = self.tau if side is Side.LEAST else self.first, span / max(self.known(side), 1)
        mean, variance = np.maximum(side * (end - start), 0) + extra, se**2 + extra**2
        reach = np.minimum(gammainccinv(mean**2 / variance, _tail(z)) * variance / mean, span)
        return side * np.maximum(side * start + reach, side * normal)


@dataclass(frozen=True)
class Correlation:
    """Normal on Fisher's scale. It is at least 1 - `slope` times the chance that a pair is discordant."""

    slope: float
    pairs: Callable[[], float]

    def normal(self, end: Floats, margin: Floats, side: Side, transform: str | None) -> Floats:
        inside = np.abs(end) < 1 - _AT_END
        with np.errstate(all="ignore"):
            fisher = np.tanh(np.arctanh(end) + side * margin / (1 - end**2))
        # Negative mass can take the value off that scale.
        return np.where(inside, fisher, end + side * margin)

    def at_edge(self, end: Floats, se: Floats, side: Side) -> Flags:
        return -side * end >= 1 - _AT_END

    def by_counting(self, end: Floats, se: Floats, side: Side, z: float, normal: Floats) -> Floats:
        reach = min(self.slope * (1 - float(all_alike(self.pairs(), z))), 2)
        return side * np.maximum(reach - 1, side * normal)


@dataclass(frozen=True)
class Odds:
    """Normal on the log scale. `pairs()` independent pairs of subjects bear on them."""

    pairs: Callable[[], float]

    def normal(self, end: Floats, margin: Floats, side: Side, transform: str | None) -> Floats:
        with np.errstate(all="ignore"):
            plain = np.where(end == 0, np.maximum(side * margin, 0), end + side * margin)
            return np.where(end > 0, end * np.exp(side * margin / end), plain)

    def at_edge(self, end: Floats, se: Floats, side: Side) -> Flags:
        return (end <= 0) & (side is Side.GREATEST)

    def by_counting(self, end: Floats, se: Floats, side: Side, z: float, normal: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.maximum(1 / all_alike(self.pairs(), z) - 1, normal)
