"""What Dabrowska's, Prentice and Cai's and the Volterra estimator share: margins, and the sweep of joint risk sets."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import cell_of_time, in_cells, is_time, times_up_to
from bivsurv.data.life_table import LifeTable, table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import exact_parts
from bivsurv.data.ties import merge_rows, sorted_rows
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.results.surface import Surface


class Margin:
    """One axis: its life table, and where each cell lies among its event times."""

    def __init__(self, table: LifeTable) -> None:
        self.table = table
        self.has_event = table.events > 0
        # For each cell, the number of event times at or before it.
        self.passed = in_cells(np.append(False, self.has_event).cumsum(dtype=np.int32))

    def survival(self, cells: Ints) -> Floats:
        return np.where(cells > 0, self.table.survival[times_up_to(cells) - 1], 1.0)

    def reach(self, low: Ints) -> Ints:
        """Each subject's `low` on an axis whose only times are the event times."""
        next_event = cell_of_time(self.passed[low - 1])
        return np.where(is_time(low), next_event, next_event - 1)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweptSurface(Surface):
    sample: Lifetimes

    @lazy
    def _margins(self) -> list[Margin]:
        return [Margin(table_of(self.sample, axis)) for axis in range(self.ndim)]

    def _step_cells(self, axis: int) -> Ints:
        return cell_of_time(np.flatnonzero(self._margins[axis].has_event))

    def _product_of_margins(self, cells: Ints) -> Floats:
        values = np.ones(len(cells))
        for margin, column in zip(self._margins, cells.T, strict=True):
            values *= margin.survival(column)
        return values

    def _events_passed_by(self, cells: Ints) -> Ints:
        """For each point and axis, the number of event times at or before it."""
        return np.column_stack([margin.passed[cells[:, axis]] for axis, margin in enumerate(self._margins)])

    def _sweep(
        self, kernel: Callable[..., None], cells: Ints, axes: tuple[int, int] = (0, 1)
    ) -> tuple[Ints, Floats]:
        """Which points are past an event time on both `axes`, and the kernel's values there.

        At the other points no joint risk set has a say. For the kernel's arguments, see _ext/joint/sweep.pxi.
        """
        first, second = axes
        passed = self._events_passed_by(cells)
        inner = np.flatnonzero(np.minimum(passed[:, first], passed[:, second]))
        values = np.empty(len(inner))
        if len(inner) == 0:
            return inner, values
        queries, order = sorted_rows(np.column_stack((cells[inner, first], passed[inner, second])))
        low, weights = self.sample.low, self.sample.weights
        if self.ndim > 2:
            low, weights = merge_rows(low[:, axes], weights)
        reach = self._margins[second].reach(low[:, 1])
        kernel(low[:, 0].copy(), reach, np.array(exact_parts(weights)), queries, values)
        return inner[order], values
