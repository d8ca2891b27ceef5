"""A product of conditional one-lifetime estimates along a path through the axes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import campbell_foldes, campbell_foldes_tree
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import row_order, sorted_rows, stable_order
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError

FORMS = ("product", "hazard")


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


@dataclass(frozen=True, eq=False)
class PathProduct:
    """The survival function of the lifetimes or, if `reverse`, of the censoring times."""

    sample: Lifetimes
    path: tuple[int, ...]
    hazard: bool
    reverse: bool = False

    def __call__(self, cells: Ints) -> Floats:
        # A censoring counts from the gap after its time, an event from the time itself.
        values = self._first_factor[(cells[:, self.path[0]] + (not self.reverse)) >> 1]
        for step in range(1, len(self.path)):
            wanted = np.flatnonzero((cells[:, self.path[step]] > 0) & (values > 0))
            queries = cells.take(wanted, axis=0).take(self.path[: step + 1], axis=1)
            order = row_order(queries)
            if len(order):
                values[wanted[order]] *= self._factor(step, queries[order])
        return values

    @lazy
    def _first_factor(self) -> Floats:
        table = table_of(self.sample, self.path[0])
        table = table.reversed() if self.reverse else table
        if not self.hazard:
            return np.append(1.0, table.survival)
        with np.errstate(divide="ignore"):
            steps = np.divide(
                table.events, table.beyond, out=np.zeros(len(table.times)), where=table.events > 0
            )
        return np.append(1.0, np.exp(-steps.cumsum()))

    def _subjects(self, axes: tuple[int, ...], own: int) -> tuple[Ints, Floats]:
        """The kernels' sorted rows on `axes`, and their signed weights for the lifetime in column `own`."""
        low = self.sample.low
        rows, order = sorted_rows(low[:, :: axes[1] - axes[0]] if low.shape[1] == 2 else low[:, axes])
        weights = self.sample.weights
        signed = weights.copy() if weights.min() == weights.max() else weights[order]
        campbell_foldes.arrange(rows, signed, own, self.hazard, self.reverse)
        return rows, signed

    @lazy
    def _sorted(self) -> dict[int, tuple[Ints, Floats]]:
        return {}

    def _factor(self, step: int, queries: Ints) -> Floats:
        out, n = np.empty(len(queries)), len(self.sample.weights)
        new = np.append(True, (queries[1:, :-1] != queries[:-1, :-1]).any(axis=1))
        # In the time of one lane's step, the tree spends about 5,000 on a query and 300 on a subject.
        if step == 1 and np.count_nonzero(new) * n > 5000 * len(queries) + 300 * n:
            # A slot of the tree counts first and censors after, so it holds a time and the gap that follows;
            # in reverse, a gap and the time that follows.
            rows, signed = self._subjects(self.path[:2], own=1)
            for table in (rows, queries):
                table[:, 1] = (table[:, 1] + int(self.hazard or not self.reverse)) >> 1
            campbell_foldes_tree.conditional(rows, signed, queries, self.hazard, out)
            return out
        if step not in self._sorted:
            self._sorted[step] = self._subjects((self.path[step], *self.path[:step]), own=0)
        lanes, lane, slot = queries[new, :-1].T.copy(), new.cumsum(dtype=np.int32) - 1, queries[:, -1].copy()
        campbell_foldes.conditional(
            *self._sorted[step], lanes, lane, slot, stable_order(slot), self.hazard, out
        )
        return out
