"""A measure of dependence of a fitted surface, within a region, with its interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.ties import locate, right_ends
from bivsurv.data.types import Floats, Ints
from bivsurv.errors import DataError
from bivsurv.inference import concordance
from bivsurv.results import influence
from bivsurv.results.dependence import Beyond
from bivsurv.results.values import Dependence
from bivsurv.uncertainty.resampling import bootstrap
from bivsurv.uncertainty.transforms import normal_quantile

if TYPE_CHECKING:
    from bivsurv.results.surface import Surface

_MAX_CELLS = 16_000_000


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

    def _edges(self, surface: "Surface") -> list[Ints]:
        """For each axis, the cell where the region starts, and each step within it."""
        edges = []
        region = np.column_stack(
            (_limits("after", self.after, -np.inf), _limits("until", self.until, np.inf))
        )
        if (region[:, 0] >= region[:, 1]).any():
            raise DataError(f"after must be before until, and they are {self.after!r} and {self.until!r}.")
        for axis, ends in zip(self.axes, region, strict=True):
            (start, stop), steps = locate(surface.times[axis], ends), surface._step_cells(axis)
            edges.append(np.append(start, steps[(steps > start) & (steps <= stop)]))
        way_out = "Round the times, or narrow the region with until=."
        checks.require_size(self.name, math.prod(map(len, edges)), _MAX_CELLS, "pairs of times", way_out)
        return edges

    def _evaluate(self, surface: "Surface") -> tuple[float, Callable[[], float]]:
        """The value, and a function that gives its variance by the influence function."""
        rows, columns = self._edges(surface)
        cells = np.zeros((len(rows), len(columns), surface.ndim), dtype=np.int32)
        cells[..., self.axes[0]], cells[..., self.axes[1]] = rows[:, None], columns
        survival = surface._evaluate(cells.reshape(-1, surface.ndim)).reshape(cells.shape[:2])
        if not cells[0, 0].any():
            survival[0, 0] = 1
        # A border of zeros gives the mass beyond the region a last row and column.
        border = int(self.beyond == "tie")
        mass = np.diff(np.diff(np.pad(survival, (0, border)), axis=0), axis=1)
        value, gradient = getattr(concordance, self.name)(mass)

        def variance() -> float:
            slope = np.diff(np.diff(np.pad(gradient(), (1, 1 - border)), axis=0), axis=1)
            terms = cells.reshape(1, -1, surface.ndim)
            return float(influence.variances(surface, terms, (slope * survival).reshape(1, -1))[0])

        return value, variance

    def __call__(self, surface: "Surface") -> float:
        return self._evaluate(surface)[0]

    def estimate(
        self,
        surface: "Surface",
        level: float,
        *,
        method: str = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
    ) -> Dependence:
        checks.choose("beyond", self.beyond, get_args(Beyond))
        checks.choose("method", method, ("auto", "influence", "bootstrap", "none"))
        if method == "auto":
            method = "influence" if surface._has_influence else "bootstrap"
        elif method == "influence":
            surface._resolve(method)
        z, (value, variance) = normal_quantile(level), self._evaluate(surface)
        se = np.nan
        if method == "influence" and np.isfinite(value):
            se = math.sqrt(variance())
        elif method == "bootstrap" and np.isfinite(value):
            se = bootstrap(surface, self, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs).se
        last = [
            float(right_ends(surface.times[axis], edges[-1])) if len(edges) > 1 else np.nan
            for axis, edges in zip(self.axes, self._edges(surface), strict=True)
        ]
        low, high = self._interval(value, z * se)
        return Dependence(value, se, low, high, method, level, tuple(last))

    def _interval(self, value: float, margin: float) -> list[float]:
        """Normal limits on the log scale or Fisher's; plain ones where negative mass leaves that scale."""
        step = np.array([-margin, margin])
        with np.errstate(over="ignore"):
            if self.name == "cross_ratio" and value > 0:
                return (value * np.exp(step / value)).tolist()
            if self.name != "cross_ratio" and abs(value) < 1 - 1e-12:
                return np.tanh(np.arctanh(value) + step / (1 - value**2)).tolist()
        return (value + step).tolist()
