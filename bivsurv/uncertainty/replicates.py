"""What a bootstrap returns, and the intervals and bands that are read off it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats, ReadOnly, lazy, plain
from bivsurv.errors import DataError
from bivsurv.uncertainty.intervals import ConfidenceInterval
from bivsurv.uncertainty.transforms import normal_quantile, probability_limits

# A spread this small beside the value is the rounding of a constant.
_CONSTANT = 1e-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bootstrap(ReadOnly):
    """A statistic and its values in resamples of the subjects.

    Attributes
    ----------
    value : float or ndarray
        The statistic of the fit itself. `se`, `low` and `high` have its shape.
    replicates : ndarray
        Its values, a row for each resample that could be fitted. If `resample_size` is not n, their
        distances from `value` are already multiplied by (resample_size / n) ** rate.
    n_resamples : int
        How many were drawn, the failed ones included.
    failures : dict
        Each cause of failure, with its count.
    confidence_level, resample_size, rate
        As they were used.
    """

    value: Any
    replicates: Floats
    n_resamples: int
    failures: dict[str, int]
    confidence_level: float
    resample_size: int
    rate: float

    @property
    def n_failed(self) -> int:
        """How many resamples gave no fit, did not converge, or left part of the statistic undefined."""
        return sum(self.failures.values())

    @lazy
    def se(self) -> Any:
        """The standard deviation of the replicates."""
        known = np.isfinite(self.replicates)
        count = known.sum(axis=0)
        with np.errstate(all="ignore"):
            shifted = self.replicates - self.value
            centred = shifted - shifted.sum(axis=0, where=known) / count
            return plain(
                np.where(count > 1, np.sqrt((centred**2).sum(axis=0, where=known) / (count - 1)), np.nan)
            )

    @property
    def low(self) -> Any:
        """The lower limit of the percentile interval."""
        return self.confidence_interval().low

    @property
    def high(self) -> Any:
        """The upper limit of the percentile interval."""
        return self.confidence_interval().high

    def confidence_interval(
        self,
        confidence_level: float | None = None,
        *,
        kind: Literal["percentile", "basic", "normal"] = "percentile",
    ) -> ConfidenceInterval:
        """Limits for each element on its own.

        "percentile" takes the replicates of rank (B + 1)(1 - level)/2 from each end, interpolated; "basic"
        reflects those about `value`; "normal" is `value` plus and minus z times `se`.
        """
        level = self._level(confidence_level)
        if checks.choose("kind", kind, ("percentile", "basic", "normal")) == "normal":
            low, high = self.value + np.multiply.outer([-1, 1], normal_quantile(level) * self.se)
        else:
            low, high = _quantiles(self.replicates, [(1 - level) / 2, (1 + level) / 2])
            if kind == "basic":
                low, high = 2 * self.value - high, 2 * self.value - low
        return self._limits(low, high, level)

    def band(
        self, confidence_level: float | None = None, *, transform: Literal["plain", "arcsine"] = "plain"
    ) -> ConfidenceInterval:
        """Limits that hold for all elements at once: `value` plus and minus c times `se`.

        c is the quantile, at the level, of each replicate's largest distance from `value` in standard
        errors. For probabilities use `transform="arcsine"`, which keeps the limits in [0, 1]. Keep to the
        times that the data reach: an element that does not vary gets a band of no width.
        """
        level = self._level(confidence_level)
        checks.choose("transform", transform, ("plain", "arcsine"))
        value, se = np.asarray(self.value), np.asarray(self.se)
        varies = se > _CONSTANT * np.abs(value)
        distances = np.abs(self.replicates[:, varies] - value[varies]) / se[varies]
        # A replicate that is missing throughout has no distance, and not one of 0.
        critical = _quantiles(np.fmax.reduce(distances, axis=1), [level])[0] if varies.any() else 0.0
        margin = np.multiply(critical, se, where=varies, out=np.zeros(se.shape))
        if transform == "plain":
            return self._limits(value - margin, value + margin, level)
        if (np.abs(value - 0.5) > 0.5).any():
            raise DataError('transform="arcsine" is for values in [0, 1]. Use transform="plain".')
        low, high = (np.where(varies, limit, value) for limit in probability_limits(value, margin, transform))
        return self._limits(low, high, level)

    def _level(self, given: float | None) -> float:
        return self.confidence_level if given is None else checks.fraction("confidence_level", given)

    def _limits(self, low: Floats, high: Floats, level: float) -> ConfidenceInterval:
        low, high = (plain(np.where(np.isnan(self.se), np.nan, limit)) for limit in (low, high))
        return ConfidenceInterval(low, high, "bootstrap", level)

    def __repr__(self) -> str:
        lines = [
            f"{self.n_resamples} resamples of {self.resample_size} subjects, {self.n_failed} failed",
            *(f"  {count}: {cause}" for cause, count in self.failures.items()),
        ]
        level = f"{100 * self.confidence_level:g}%"
        for name, values in zip(
            ("value", "se", f"{level} low", f"{level} high"),
            (self.value, self.se, *self.confidence_interval()),
            strict=True,
        ):
            lines.append(
                f"{name:>9} {np.array2string(np.asarray(values), precision=4, threshold=8, prefix=10 * ' ')}"
            )
        return "\n".join(lines)


def _quantiles(values: Floats, shares: list[float]) -> Floats:
    """Down the rows, passing over NaN: rank (B + 1) times the share, which is exact for B = 199 or 999."""
    count = (~np.isnan(values)).sum(axis=0)
    rank = np.clip(np.multiply.outer(shares, count + 1) - 1, 0, np.maximum(count - 1, 0)).round(9)
    ordered = np.sort(values, axis=0)
    below, above = (np.take_along_axis(ordered, end(rank).astype(int), 0) for end in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + rank % 1 * (above - below))
