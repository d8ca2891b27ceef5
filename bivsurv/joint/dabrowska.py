"""Dabrowska's estimator, and its derivatives in the subjects' weights."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import dabrowska as kernel
from bivsurv._kernels import dabrowska_influence, dabrowska_triple
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import exact_parts
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.influence import Terms, add_kaplan_meier_factor, terms_of
from bivsurv.joint.limits import MAX_TRIPLES, admitted, advising
from bivsurv.joint.sweep import SweptSurface
from bivsurv.results.surface import TAILS, Surface


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DabrowskaSurface(SweptSurface):
    def _evaluate(self, cells: Ints) -> Floats:
        values = self._product_of_margins(cells)
        for axes in itertools.combinations(range(self.ndim), 2):
            inner, cross_ratios = self._sweep(kernel.evaluate, cells, axes)
            values[inner] *= cross_ratios
        if self.ndim == 3:
            values *= self._three_way_factor(cells)
        return values

    def _reach(self) -> list[Ints]:
        return [margin.reach(low) for margin, low in zip(self._margins, self.sample.low.T, strict=True)]

    def _three_way_factor(self, cells: Ints) -> Floats:
        passed = self._events_passed_by(cells)
        inner = _inner_by_row(passed)
        factor = np.ones(len(cells))
        if len(inner):
            order = self.sample.low[:, 1].argsort()
            # Products of four sums could overflow. Scaling by a power of 2 rounds nothing.
            weights = np.ldexp(self.sample.weights[order], -math.frexp(self.n)[1])
            out = np.empty(len(inner))
            dabrowska_triple.evaluate(np.column_stack(self._reach())[order], weights, passed[inner], out)
            factor[inner] = out
        return factor

    @property
    def _formula(self) -> str | None:
        return "influence" if self.ndim == 2 else None

    def _log_gradients(self, cells: Ints, scale: Floats) -> Floats:
        terms, out = terms_of(cells, scale), np.zeros((len(cells), len(self.sample.weights)))
        for axis in range(2):
            add_kaplan_meier_factor(self.sample, axis, terms, out)
        self._add_cross_ratios(terms, out)
        return out

    def _add_cross_ratios(self, terms: Terms, out: Floats) -> None:
        passed = self._events_passed_by(terms.cells)
        inner = _inner_by_row(passed)
        if len(inner) == 0:
            return
        row_reach, column_reach = self._reach()
        subjects = row_reach, column_reach, np.array(exact_parts(self.sample.weights))
        queries = passed[inner, 0], passed[inner, 1], terms.coefficient[inner]
        if len(out) == 1:
            # One sum, such as Kendall's tau, can have n^2 terms: too many to visit the subjects for each.
            dabrowska_influence.add_sum(*subjects, *queries, out[0])
        else:
            dabrowska_influence.add_each(*subjects, *queries, terms.target[inner], out)


def _inner_by_row(passed: Ints) -> Ints:
    """The points that have passed an event time on every axis, in order along the first."""
    inner = np.flatnonzero(np.logical_and.reduce([count > 0 for count in passed.T]))
    return inner[passed[inner, 0].argsort(kind="stable")]


def _require_few_triples(sample: Lifetimes) -> None:
    triples = math.prod(int(np.count_nonzero(table_of(sample, axis).events)) for axis in range(3))
    with advising("dabrowska", sample):
        job = "dabrowska with three lifetimes"
        checks.require_size(job, triples, MAX_TRIPLES, "triples of event times", checks.COARSEN)


def dabrowska(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    tail: str = "carry",
    data: Any = None,
    unit: str | None = None,
) -> Surface:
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
    data, unit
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
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    checks.choose("tail", tail, TAILS)
    sample = admitted("dabrowska", time, event, weights)
    if sample.ndim == 3:
        _require_few_triples(sample)
    return DabrowskaSurface(_function=dabrowska, sample=sample, options={"tail": tail}, times=sample.times)
