"""A surface that is a list of regions with their masses."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import is_time, last_cell, last_cells, left_ends, right_ends, up_to_time
from bivsurv.data.sums import sum_beyond
from bivsurv.data.ties import row_order
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.results import grids
from bivsurv.results.internals import Regions
from bivsurv.results.surface import Surface
from bivsurv.results.values import Diagnostics
from bivsurv.uncertainty.summary import Side

# Masses whose sum is this near to 1 miss it by rounding alone.
_WHOLE = 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MassSurface(Surface):
    """Region j spans cells `_low[j]` to `_high[j]` and has `_mass[j]`."""

    _low: Ints
    _high: Ints
    _mass: Floats

    def _evaluate(self, cells: Ints) -> Floats:
        return np.minimum(sum_beyond(up_to_time(self._high), self._mass, cells), self._ceiling)

    @lazy
    def _ceiling(self) -> float:
        """Masses that add up to 1 can pass it by rounding."""
        return 1.0 if self._mass.min(initial=0) >= 0 and self._mass.sum() < 1 + 1e-12 else np.inf

    @lazy
    def _total(self) -> float:
        total = float(self._mass.sum())
        return 1.0 if abs(total - 1) < _WHOLE else total

    @lazy
    def _sides(self) -> tuple[Side, ...]:
        points = (self._low == self._high) & (is_time(self._low) | (self._low == last_cells(self.times)))
        return () if points.all() else (Side.LEAST,)

    def _least(self, cells: Ints) -> Floats:
        return np.minimum(sum_beyond(self._low + 1, self._mass, cells + 1), self._ceiling)

    @property
    def _region_cells(self) -> Regions:
        return Regions(self._low, self._high, self._mass)

    def _bounds(self, cells: Ints) -> tuple[Floats, Floats]:
        wholly = self._least(cells)
        partly = self._evaluate(np.maximum(cells, 0))
        return np.minimum(wholly, partly), np.maximum(wholly, partly)

    def _step_cells(self, axis: int) -> Ints:
        corners = np.unique(up_to_time(self._high[self._mass != 0, axis]))
        return corners[corners < last_cell(self.times[axis])]

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        order = row_order(self._high)
        left = [left_ends(times, cells) for times, cells in zip(self.times, self._low[order].T, strict=True)]
        right = [
            right_ends(times, cells) for times, cells in zip(self.times, self._high[order].T, strict=True)
        ]
        return np.column_stack(left), np.column_stack(right), self._mass[order]

    def diagnostics(self) -> Diagnostics:
        _, right, mass = self._regions()
        negative = mass[mass < -grids.NOISE]
        worst = tuple(right[mass.argmin()].tolist()) if len(negative) else None
        return Diagnostics(
            float(np.abs(negative).sum()), len(negative), worst, 0.0, grids.margin_distance(self), True
        )
