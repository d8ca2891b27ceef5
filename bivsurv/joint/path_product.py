"""A product of conditional one-lifetime estimates along a path through the axes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import conditional_tree, product_limit
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import row_order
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

    def _subjects(self, step: int, order: Ints) -> tuple[Ints, Floats, Floats, Ints]:
        """Slots, counted and uncounted weights on the path's `step`, and cells on the steps before it."""
        low = self.sample.low.take(order, axis=0)
        weights, own = self.sample.weights[order], low[:, self.path[step]].copy()
        counted = weights * ((own & 1) != self.reverse)
        slots = (own - 1) | 1 if self.hazard else own
        return slots, counted, weights - counted, (low.take(self.path[:step], axis=1) - 1) | 1

    @lazy
    def _sorted(self) -> dict[int, tuple[Ints, Floats, Floats, Ints]]:
        return {}

    def _factor(self, step: int, queries: Ints) -> Floats:
        earlier, own = np.ascontiguousarray(queries[:, :-1]), queries[:, -1].copy()
        out, n = np.empty(len(own)), len(self.sample.weights)
        passes = 1 + np.count_nonzero((earlier[1:] != earlier[:-1]).any(axis=1))
        # In steps of a pass, the tree spends about 1,000 on a query and 100 on a subject.
        if step == 1 and passes * n > 1000 * len(own) + 100 * n:
            slots, counted, uncounted, other = self._subjects(
                step, self.sample.low[:, self.path[0]].argsort()
            )
            # A slot of the tree counts first and censors after, so it holds a time and the gap that follows;
            # in reverse, a gap and the time that follows.
            shift = int(self.hazard or not self.reverse)
            slots, own = (slots + shift) >> 1, (own + shift) >> 1
            conditional_tree.conditional(
                slots, counted, uncounted, other[:, 0], own, earlier[:, 0], self.hazard, out
            )
            return out
        if step not in self._sorted:
            self._sorted[step] = self._subjects(step, self.sample.low[:, self.path[step]].argsort())
        product_limit.conditional(*self._sorted[step], own, earlier, self.hazard, out)
        return out
