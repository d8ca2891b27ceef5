"""What `turnbull` returns."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.samples import Intervals
from bivsurv.data.sums import exact_parts, suffix_sums
from bivsurv.data.ties import locate
from bivsurv.data.types import Floats
from bivsurv.solvers.truncation import survival_ranges
from bivsurv.univariate.interval_curve import IntervalCurve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TurnbullCurve(IntervalCurve):
    """`_determined` is False if the truncation leaves the likelihood with no single maximum."""

    sample: Intervals
    _determined: bool

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        low, high = super()._bounds(points)
        if self._determined:
            return low, high
        least = survival_ranges(self._line, self._mass, self._begun(points), 1)
        return np.minimum(least, low), np.maximum(
            survival_ranges(self._line, self._mass, self._passed(points), -1), high
        )

    def _variance(self, points: Floats) -> Floats:
        return super()._variance(points) if self._determined else np.full(points.shape, np.nan)

    def _covariance(self, points: Floats) -> Floats:
        return super()._covariance(points) if self._determined else np.full((len(points),) * 2, np.nan)

    def _area_variance(self, widths: Floats) -> float:
        return super()._area_variance(widths) if self._determined else np.nan

    def _at_risk(self, points: Floats) -> Floats:
        sample, cells, size = self.sample, locate(self._axis, points), 2 * len(self._axis) + 2
        entered = np.zeros(len(sample.low), dtype=int) if sample.window is None else sample.window[0][:, 0]
        # Known to be alive just before a point: the interval starts at or after the next of the times.
        alive_until = np.maximum(sample.low[:, 0], entered)
        alive_until = alive_until + (alive_until & 1)
        total = np.zeros(points.shape)
        for part in exact_parts(sample.weights):
            total += suffix_sums(np.bincount(alive_until, part, size) - np.bincount(entered, part, size))[
                cells + 1
            ]
        return total
