"""What `turnbull` returns."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import cell_count, up_to_gap
from bivsurv.data.samples import Intervals
from bivsurv.data.sums import exact_parts, suffix_sums
from bivsurv.data.ties import locate
from bivsurv.data.types import Floats, lazy
from bivsurv.solvers.truncation_bounds import Maxima
from bivsurv.solvers.window_graph import window_graph
from bivsurv.uncertainty.likelihood import Rows
from bivsurv.uncertainty.summary import Likelihood, Side
from bivsurv.univariate.conditioning import rows_after
from bivsurv.univariate.interval_curve import IntervalCurve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TurnbullCurve(IntervalCurve):
    """`_determined` is False if the truncation leaves the likelihood with no single maximum."""

    sample: Intervals
    _determined: bool

    @lazy
    def _rows(self) -> Rows:
        return rows_after(self.sample, self._after)

    @lazy
    def _maxima(self) -> Maxima:
        return Maxima(window_graph(self._line), self._mass)

    @property
    def _likelihood(self) -> Likelihood:
        return super()._likelihood if self._determined else Likelihood.NOWHERE

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        if self._determined:
            return super()._bounds(points)
        least = self._maxima.least(*self._nodes(points, Side.LEAST))
        greatest = self._maxima.greatest(*self._nodes(points, Side.GREATEST))
        return np.where(self._is_given(points), 1.0, least), greatest

    def _variance(self, points: Floats, side: Side) -> Floats:
        return super()._variance(points, side) if self._determined else np.full(points.shape, np.nan)

    def _covariance(self, points: Floats) -> Floats:
        return super()._covariance(points) if self._determined else np.full((len(points),) * 2, np.nan)

    def _area_variance(self, points: Floats, widths: Floats, side: Side) -> float:
        return super()._area_variance(points, widths, side) if self._determined else np.nan

    def _survival_ratio_limit(self, t: float, side: Side, z: float) -> float:
        return super()._survival_ratio_limit(t, side, z) if self._determined else np.nan

    def _mean_ratio_limit(self, tau: float, side: Side, z: float) -> float:
        return super()._mean_ratio_limit(tau, side, z) if self._determined else np.nan

    def _at_risk(self, points: Floats) -> Floats:
        sample, size = self.sample, cell_count(self._axis) + 1
        cells = locate(self._axis, np.maximum(points, self._after))
        entered = np.zeros(len(sample.low), dtype=int) if sample.window is None else sample.window[0][:, 0]
        # Those who enter first count at that time, as in R, and not only after it.
        cells = np.where(cells == entered.min() - 1, up_to_gap(cells), cells)
        # Known to be alive just before a point: the interval starts at or after the next of the times.
        alive_until = up_to_gap(np.maximum(sample.low[:, 0], entered))
        cells = np.where(self._is_given(points) & (self._after > -np.inf), up_to_gap(cells), cells)
        total = np.zeros(points.shape)
        for part in exact_parts(sample.weights):
            leaving = np.bincount(alive_until, part, size) - np.bincount(entered, part, size)
            total += suffix_sums(leaving)[cells + 1]
        return total
