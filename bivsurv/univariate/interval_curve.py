"""A curve that is a list of ordered regions with their masses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import left_ends, locate, right_ends
from bivsurv.data.types import Floats, Ints, lazy, plain
from bivsurv.results.curve import Curve
from bivsurv.results.values import ConfidenceInterval
from bivsurv.solvers.line import Line
from bivsurv.solvers.line_information import Information


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntervalCurve(Curve):
    """`_mass` is on the candidates of `_line`, whose cells are those of the times `_axis`."""

    _axis: Floats
    _line: Line
    _mass: Floats

    _formula = "analytic"

    @lazy
    def _survival(self) -> Floats:
        """Past none of the candidates, past the first, and so on."""
        beyond = suffix_sums(self._mass)
        return beyond / beyond[0]

    @lazy
    def _information(self) -> Information:
        return Information(self._line, self._mass)

    @property
    def _flat_end(self) -> float:
        return float(self._axis[-1]) if len(self._axis) else np.nan

    def _passed(self, points: Floats) -> Ints:
        """How many candidates have their right end at or before each point."""
        return self._line.high.searchsorted((locate(self._axis, points) - 1) | 1, "right")

    def _values(self, points: Floats) -> Floats:
        return self._survival[self._passed(points)]

    def _begun(self, points: Floats) -> Ints:
        """How many candidates could have their mass at or before each point."""
        return self._line.low.searchsorted(locate(self._axis, points), "right")

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        return self._survival[self._begun(points)], self._values(points)

    def _limits(
        self, points: Floats, level: float, transform: str | None, how: dict[str, Any]
    ) -> tuple[Floats, ConfidenceInterval]:
        """Inside a region with mass the curve may have fallen already, so the limits span both its ends."""
        begun = self._begun(points)
        inside = np.isfinite(points) & (self._survival[begun] < self._values(points))
        ends = np.where(inside, right_ends(self._axis, self._line.high[begun - 1]), points)
        se, limits = super()._limits(np.stack((points, ends)), level, transform, how)
        low = np.where(inside & (self._survival[begun] == 0), 0.0, limits.low[1])
        low = np.where(inside, np.minimum(low, limits.low[0]), low)
        return se[0], ConfidenceInterval(plain(low), plain(limits.high[0]), limits.method, level)

    def _variance(self, points: Floats) -> Floats:
        return self._information.variances(self._information.node_after[self._passed(points)])

    def _covariance(self, points: Floats) -> Floats:
        return self._information.covariance(self._information.node_after[self._passed(points)])

    def _area_variance(self, widths: Floats) -> float:
        return self._information.variance_of_sum(
            self._information.node_after[self._passed(self.times)], widths
        )

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        return left_ends(self._axis, self._line.low), right_ends(self._axis, self._line.high), self._mass
