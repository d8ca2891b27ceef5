"""Estimators built on Kaplan-Meier margins and the joint hazards: Dabrowska, Prentice-Cai and Volterra."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import dabrowska as kernel
from bivsurv._kernels import dabrowska_triple
from bivsurv.data import checks
from bivsurv.data.life_table import LifeTable, table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import exact_parts
from bivsurv.data.ties import merge_rows, row_order
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.joint.influence import add_cross_ratios, add_path
from bivsurv.joint.limits import MAX_TRIPLES, admitted, advising
from bivsurv.results.surface import TAILS, Surface

_KINDS = ("dabrowska", "prentice_cai", "volterra")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweptSurface(Surface):
    sample: Lifetimes

    @lazy
    def _margins(self) -> list[LifeTable]:
        return [table_of(self.sample, axis) for axis in range(self.ndim)]

    @lazy
    def _events_passed(self) -> list[Ints]:
        """For each axis and cell, the number of event times at or before it."""
        return [
            np.append(0, np.repeat((table.events > 0).cumsum(), 2)).astype(np.int32)
            for table in self._margins
        ]

    def _evaluate(self, cells: Ints) -> Floats:
        values = np.ones(len(cells))
        for table, column in zip(self._margins, cells.T, strict=True):
            values *= np.where(column > 0, table.survival[(column - 1) >> 1], 1.0)
        passed = np.column_stack(
            [counts[column] for counts, column in zip(self._events_passed, cells.T, strict=True)]
        )
        for axes in itertools.combinations(range(self.ndim), 2):
            wanted = np.flatnonzero(passed[:, axes].all(axis=1))
            queries = np.column_stack((cells[wanted, axes[0]], passed[wanted, axes[1]]))
            order = row_order(queries)
            if len(order):
                swept, wanted = self._sweep(axes, queries[order]), wanted[order]
                values[wanted] = swept if self.method == "volterra" else values[wanted] * swept
        if self.ndim == 3 and len(wanted := np.flatnonzero(passed.all(axis=1))):
            wanted = wanted[passed[wanted, 0].argsort()]
            values[wanted] *= self._triple(passed[wanted])
        return values

    @property
    def _formula(self) -> str | None:  # type: ignore[override]
        return "influence" if self.method == "dabrowska" and self.ndim == 2 else None

    def _log_gradients(self, cells: Ints, scale: Floats) -> Floats:
        out = np.zeros((len(cells), len(self.sample.weights)))
        for axis in range(2):
            add_path(self.sample, (axis,), False, cells, scale, out)
        add_cross_ratios(self.sample, self._events_passed, cells, scale, out)
        return out

    def _step_cells(self, axis: int) -> Ints:
        return 2 * np.flatnonzero(self._margins[axis].events) + 1

    def _sweep(self, axes: tuple[int, int], queries: Ints) -> Floats:
        low, weights = self.sample.low, self.sample.weights
        if self.ndim > 2:
            low, weights = merge_rows(low[:, axes], weights)
        first, second = (self._margin_terms(axis) for axis in axes)
        out = np.empty(len(queries))
        kernel.evaluate(
            _KINDS.index(self.method),
            low[:, 0].copy(),
            self._events_passed[axes[1]][low[:, 1] - 1],
            (low[:, 1] & 1).astype(np.uint8),
            np.array(exact_parts(weights)),
            first,
            second[self._margins[axes[1]].events > 0],
            queries[:, 0].copy(),
            queries[:, 1].copy(),
            out,
        )
        return out

    def _margin_terms(self, axis: int) -> Floats:
        table = self._margins[axis]
        if self.method != "prentice_cai":
            return table.survival
        survivors = table.beyond + table.censored
        return np.divide(table.events, survivors, out=np.zeros(len(survivors)), where=survivors > 0)

    def _triple(self, queries: Ints) -> Floats:
        low = self.sample.low[self.sample.low[:, 1].argsort()]
        weights = np.ldexp(self.sample.weights[self.sample.low[:, 1].argsort()], -math.frexp(self.n)[1])
        outlived = np.column_stack(
            [counts[column - 1] for counts, column in zip(self._events_passed, low.T, strict=True)]
        )
        out = np.empty(len(queries))
        dabrowska_triple.evaluate(2 * outlived + (low & 1), weights, queries, out)
        return out


def _fit(function: Callable[..., Surface], time: Any, event: Any, weights: Any, tail: str) -> Surface:
    checks.choose("tail", tail, TAILS)
    sample = admitted(function.__name__, time, event, weights)
    fit = SweptSurface(_function=function, sample=sample, options={"tail": tail}, times=sample.times)
    if sample.ndim == 3:
        triples = math.prod(int(counts[-1]) for counts in fit._events_passed)
        with advising("dabrowska", sample):
            job = "dabrowska with three lifetimes"
            checks.require_size(job, triples, MAX_TRIPLES, "triples of event times", checks.COARSEN)
    return fit


def dabrowska(time: Any, event: Any, *, weights: Any = None, tail: str = "carry") -> Surface:
    """Dabrowska's estimate: the Kaplan-Meier margins times the product of the local cross-ratios.

    At each pair of event times, the factor is the share of the joint risk set that outlives both, over the
    product of the shares that outlive each. It is the usual first choice for two or three lifetimes: it is
    consistent whenever the censoring times are independent of the lifetimes, treats the axes alike, and needs
    no tuning. It has some negative mass: see `Surface.diagnostics`.

    Parameters
    ----------
    time, event : array_like, shape (n, 2) or (n, 3)
    weights, tail
        As for `campbell_foldes`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> eyes = bs.datasets.load("diabetic")
    >>> fit = bs.dabrowska(eyes[["time_left", "time_right"]], eyes[["event_left", "event_right"]])
    >>> round(fit.sf(24, 24), 6)
    0.557975
    """
    return _fit(dabrowska, time, event, weights, tail)


def prentice_cai(time: Any, event: Any, *, weights: Any = None, tail: str = "carry") -> Surface:
    """Prentice and Cai's estimate: the Kaplan-Meier margins times the solution of a Volterra equation.

    The equation is driven by the covariance of the two marginal martingales in each joint risk set. It
    assumes what `dabrowska` does, takes the same arguments for two lifetimes, and is usually very close to it.

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.prentice_cai([[1, 2], [2, 1], [3, 3]], [[1, 1], [1, 1], [1, 1]]).sf(1, 1), 4)
    0.3333
    """
    return _fit(prentice_cai, time, event, weights, tail)


def volterra(time: Any, event: Any, *, weights: Any = None, tail: str = "carry") -> Surface:
    """The solution of S(s, t) = S1(s) + S2(t) - 1 + the sum of S(u-, v-) times the double-failure hazard.

    The margins are Kaplan-Meier's. It assumes what `dabrowska` does and takes the same arguments for two
    lifetimes, but is less precise under heavy censoring, and can leave [0, 1] in the tail.

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.volterra([[1, 2], [2, 1], [3, 3]], [[1, 1], [1, 1], [1, 1]]).sf(1, 1), 4)
    0.3333
    """
    return _fit(volterra, time, event, weights, tail)
