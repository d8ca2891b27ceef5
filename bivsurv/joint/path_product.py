"""Campbell and Földes's product along a path through the axes, which Burke and Korwar-Dahiya use too.

On the path (0, 1, 2) it is P(T0 > s) P(T1 > t | T0 > s) P(T2 > u | T0 > s, T1 > t). Each factor is the
one-lifetime estimate among the subjects whose observed times are beyond the point on the earlier axes.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bivsurv._kernels import campbell_foldes, campbell_foldes_tree
from bivsurv.data.cells import is_time, times_before, times_up_to, up_to_gap
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import sorted_rows, stable_order
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError

FORMS = ("product", "hazard")
# Roughly what the tree spends on a query and on a subject, where one subject in one lane costs 1.
TREE_QUERY_COST = 5000
TREE_SUBJECT_COST = 300


def checked_path(path: Any, sample: Lifetimes) -> tuple[int, ...]:
    axes = tuple(range(sample.ndim))
    if path is None:
        return axes
    steps = list(path) if np.iterable(path) and not isinstance(path, str) else []
    steps = [
        sample.labels.index(step) if isinstance(step, str) and step in sample.labels else step
        for step in steps
    ]
    if not all(isinstance(step, int | np.integer) for step in steps) or tuple(sorted(steps)) != axes:
        raise DataError(f"path must list each axis once, such as {axes} or {axes[::-1]}, not {path!r}.")
    return tuple(map(int, steps))


class _Subjects(NamedTuple):
    """Sorted rows of `low` on some axes. Those `counted` make the factor step; the others only leave."""

    low: Ints
    weight: Floats
    counted: Ints


@dataclass(frozen=True, eq=False)
class PathProduct:
    """The survival function of the lifetimes or, if `reverse`, of the censoring times.

    A factor is a product-limit estimate or, if `hazard`, exp(-sum of events / those strictly beyond).
    """

    sample: Lifetimes
    path: tuple[int, ...]
    hazard: bool
    reverse: bool = False

    def __call__(self, cells: Ints) -> Floats:
        values = self._first_factor[times_up_to(cells[:, self.path[0]])]
        for step in range(1, len(self.path)):
            # Before the first time of its axis a factor is 1.
            wanted = np.flatnonzero((cells[:, self.path[step]] > 0) & (values > 0))
            if len(wanted):
                queries, order = sorted_rows(cells.take(wanted, axis=0).take(self.path[: step + 1], axis=1))
                values[wanted[order]] *= self._later_factor(step, queries[:, :-1], queries[:, -1])
        return values

    @lazy
    def _first_factor(self) -> Floats:
        """Its value past 0, 1, 2, ... times."""
        table = table_of(self.sample, self.path[0])
        table = table.reversed() if self.reverse else table
        if not self.hazard:
            return np.append(1.0, table.survival)
        with np.errstate(divide="ignore"):
            steps = np.divide(
                table.events, table.beyond, out=np.zeros(len(table.times)), where=table.events > 0
            )
        return np.append(1.0, np.exp(-steps.cumsum()))

    def _later_factor(self, step: int, conditions: Ints, cells: Ints) -> Floats:
        """Survival past `cells` on this step's axis, given `conditions` on the earlier ones; in sorted order.

        Queries with the same conditions share a lane. A grid has few lanes, and scattered points have many.
        """
        starts_lane = np.append(True, (conditions[1:] != conditions[:-1]).any(axis=1))
        n = len(self.sample.weights)
        lanes_cost = np.count_nonzero(starts_lane) * n
        tree_cost = TREE_QUERY_COST * len(cells) + TREE_SUBJECT_COST * n
        # An observed time, event or not, is beyond a cell just if its `low` is beyond that cell's `up_to_gap`.
        if step == 1 and tree_cost < lanes_cost:
            return self._by_tree(up_to_gap(conditions[:, 0]), cells)
        lane = starts_lane.cumsum(dtype=np.int32) - 1
        return self._by_lanes(step, up_to_gap(conditions[starts_lane]), lane, up_to_gap(cells))

    def _by_lanes(self, step: int, conditions: Ints, lane: Ints, gaps: Ints) -> Floats:
        if step not in self._lane_subjects:
            own = self.path[step]
            self._lane_subjects[step] = self._subjects((own, *self.path[:step]), own)
        low, weight, counted = self._lane_subjects[step]
        out = np.empty(len(gaps))
        campbell_foldes.conditional(
            low, weight, counted, conditions.T.copy(), lane, gaps, stable_order(gaps), self.hazard, out
        )
        return out

    @lazy
    def _lane_subjects(self) -> dict[int, _Subjects]:
        """Kept by step, so that only the first call sorts."""
        return {}

    def _by_tree(self, conditions: Ints, cells: Ints) -> Floats:
        low, weight, counted = self._subjects(self.path[:2], own=self.path[1])
        # A subject's slot is the number of its own time, counted from 1. But an event comes before a censoring
        # at the same time, so the product for the censoring times has it at risk only up to the slot before.
        events_leave_early = self.reverse and not self.hazard
        slot = times_before(low[:, 1]) if events_leave_early else times_up_to(low[:, 1])
        out = np.empty(len(cells))
        campbell_foldes_tree.conditional(
            low[:, 0], slot, weight, counted, conditions, times_up_to(cells), self.hazard, out
        )
        return out

    def _subjects(self, axes: tuple[int, ...], own: int) -> _Subjects:
        """Sorted on `axes`, for the factor of the axis `own`."""
        low, order = sorted_rows(self.sample.low[:, axes])
        event = is_time(low[:, axes.index(own)])
        counted = ~event if self.reverse else event
        weights = self.sample.weights
        if weights.min() < weights.max():  # Not to reorder equal weights saves a twentieth of a large fit.
            weights = weights[order]
        return _Subjects(low, weights, counted.view(np.uint8))
