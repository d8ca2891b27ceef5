"""A measure of dependence of a fitted surface, within a region, with its interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import is_exact, last_cells, right_ends
from bivsurv.data.ties import locate
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import DataError
from bivsurv.results import concordance
from bivsurv.results.internals import AnySurface
from bivsurv.results.values import Dependence
from bivsurv.uncertainty.limits import assess
from bivsurv.uncertainty.scales import Correlation, Odds
from bivsurv.uncertainty.summary import Side, Summary

Beyond = Literal["exclude", "tie"]
_MAX_CELLS = 16_000_000
_GROUPED = "describes the times as grouped by the visits: what lies in one region counts as tied"
# Tau is 1 - 2 P(discordant), and rho is at least (3 tau - 1) / 2.
_SLOPES = {"kendall_tau": 2, "spearman_rho": 3}


def _limits(name: str, value: Any, default: float) -> Floats:
    limits = checks.as_numbers(name, default if value is None else value)
    if limits.shape not in ((), (2,)) or np.isnan(limits).any():
        raise DataError(f"{name} must be one time, or one for each of the two lifetimes, not {value!r}.")
    return np.broadcast_to(limits, 2)


@dataclass(frozen=True)
class Measure:
    """`name` is a function of `concordance`; the other fields are as the user gave them."""

    name: str
    axes: tuple[int, int]
    after: Any
    until: Any
    beyond: str

    def _edges(self, surface: AnySurface) -> list[Ints]:
        """For each axis, the cell where the region starts, and each step within it."""
        edges = []
        region = np.column_stack(
            (_limits("after", self.after, -np.inf), _limits("until", self.until, np.inf))
        )
        if (region[:, 0] >= region[:, 1]).any():
            raise DataError(f"after must be before until, and they are {self.after!r} and {self.until!r}.")
        for axis, ends in zip(self.axes, region, strict=True):
            (start, stop), steps = locate(surface.times[axis], ends), surface.internals.step_cells(axis)
            edges.append(np.append(start, steps[(steps > start) & (steps <= stop)]))
        way_out = "Round the times, or narrow the region with until=."
        checks.require_size(self.name, math.prod(map(len, edges)), _MAX_CELLS, "pairs of times", way_out)
        return edges

    def _evaluate(self, surface: AnySurface) -> tuple[float, Callable[[], float]]:
        """The value, and a function that gives its variance by the influence function."""
        rows, columns = self._edges(surface)
        cells = np.zeros((len(rows), len(columns), surface.ndim), dtype=np.int32)
        cells[..., self.axes[0]], cells[..., self.axes[1]] = rows[:, None], columns
        survival = surface.internals.values(cells.reshape(-1, surface.ndim), Side.GREATEST).reshape(
            cells.shape[:2]
        )
        if not cells[0, 0].any():
            survival[0, 0] = surface.internals.total
        # A border of zeros gives the mass beyond the region a last row and column.
        border = int(self.beyond == "tie")
        mass = np.diff(np.diff(np.pad(survival, (0, border)), axis=0), axis=1)
        value, gradient = getattr(concordance, self.name)(mass)

        def variance() -> float:
            slope = np.diff(np.diff(np.pad(gradient(), (1, 1 - border)), axis=0), axis=1)
            return surface.internals.derivatives.variance_of_total(cells, slope * survival)

        return value, variance

    def placed(self, surface: AnySurface, side: Side) -> Floats:
        return np.array([self._evaluate(surface)[0]])

    def _pairs(self, surface: AnySurface, region: Floats) -> float:
        """How many disjoint pairs the subjects with both events in the region make."""
        sample, inside = surface.sample, np.ones(len(surface.sample.weights), dtype=bool)
        for axis, (after, until) in zip(self.axes, region, strict=True):
            ends = right_ends(sample.times[axis], sample.high[:, axis])
            inside &= (after < ends) & (ends <= until)
        return float(sample.weights[inside].sum() // 2)

    def _is_grouped(self, surface: AnySurface) -> bool:
        """Whether some event is known only to lie in an interval."""
        sample = surface.sample
        ended = sample.high < last_cells(sample.times)
        return bool((ended & ~is_exact(sample.low, sample.high))[:, self.axes].any())

    def estimate(self, surface: AnySurface, level: float, *, method: str = "auto", **how: Any) -> Dependence:
        checks.choose("beyond", self.beyond, get_args(Beyond))
        checks.choose("method", method, ("auto", "influence", "bootstrap", "none"))
        checks.fraction("confidence_level", level)
        if method == "auto":
            method = "influence" if surface.internals.has_influence else "bootstrap"
        elif method == "influence":
            surface.internals.resolve(method)
        # The plain loop leaves traces of mass on the same maximum, which would move the region or hide a 0.
        basis = surface.internals.basis()
        clean = basis if basis is not surface and basis.internals.has_one_maximiser() else surface
        (value, variance), se, low, high = self._evaluate(clean), np.nan, np.nan, np.nan
        last = [
            float(right_ends(clean.times[axis], edges[-1])) if len(edges) > 1 else np.nan
            for axis, edges in zip(self.axes, self._edges(clean), strict=True)
        ]
        if method != "none" and np.isfinite(value):
            region = np.column_stack((_limits("after", self.after, -np.inf), last))
            pairs = partial(self._pairs, surface, region)
            summary = Summary(
                fit=basis,
                placed=self.placed,
                bounds=lambda: (np.array([value]),) * 2,
                choose=str,
                variance=lambda side: np.array([variance()]),
                scale=Correlation(_SLOPES[self.name], pairs) if self.name in _SLOPES else Odds(pairs),
            )
            se, low, high = (float(part[0]) for part in assess(summary, level, method=method, **how)[:3])
        note = _GROUPED if self._is_grouped(surface) else ""
        return Dependence(value, se, low, high, method, level, tuple(last), note)
