"""Marginal and conditional curves, read off a surface."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bivsurv.data.life_table import table_of
from bivsurv.data.sums import sum_beyond
from bivsurv.data.ties import locate
from bivsurv.data.types import Floats, Ints
from bivsurv.results import influence
from bivsurv.results.curve import Curve

if TYPE_CHECKING:
    from bivsurv.results.surface import Surface


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Slice(Curve):
    """The lifetime on `_axis`, given that the one on `_given` is in (`_after`, `_until`]."""

    _surface: "Surface"
    _axis: int
    _given: int
    _after: float = -np.inf
    _until: float = np.inf

    @property
    def labels(self) -> tuple[str, ...]:
        return (self._surface.labels[self._axis],)

    @property
    def _is_margin(self) -> bool:
        return self._after == -np.inf and self._until == np.inf

    @property
    def _formula(self) -> str | None:  # type: ignore[override]
        return "influence" if self._surface._has_influence else None

    def refit(self, weights: Any) -> Self:
        surface = self._surface.refit(weights)
        return replace(self, _surface=surface, sample=surface.sample, times=surface.times[self._axis])

    def _point(self, t: Any, given: float) -> list[Any]:
        point = [-np.inf] * self._surface.ndim
        point[self._axis], point[self._given] = t, given
        return point

    def _within(self, t: Any) -> Floats:
        beyond = np.asarray(self._surface.sf(*self._point(t, self._after)))
        return beyond if self._until == np.inf else beyond - self._surface.sf(*self._point(t, self._until))

    def _probability(self) -> float:
        """Of the condition."""
        return float(self._within(-np.inf))

    def _values(self, points: Floats) -> Floats:
        probability = self._probability()
        return self._within(points) / probability if probability > 1e-14 else np.full(points.shape, np.nan)

    def _linearised(self, points: Floats) -> tuple[Ints, Floats]:
        """The terms of each value's differential: (d within(t) - value d probability) / probability."""
        surface, values = self._surface, self._values(points)
        ends = [self._after] if self._until == np.inf else [self._after, self._until]
        cells: Ints = np.zeros((len(points), 2, len(ends), surface.ndim), dtype=np.int32)
        cells[:, 0, :, self._axis] = locate(self.times, points)[:, None]
        cells[..., self._given] = locate(surface.times[self._given], np.array(ends))
        parts = np.column_stack((np.ones(len(points)), -values)) / self._probability()
        coefficients = np.multiply.outer(parts, [1.0, -1.0][: len(ends)]).reshape(len(points), 2 * len(ends))
        cells = cells.reshape(*coefficients.shape, surface.ndim)
        # Where the curve is still 1 the terms cancel, but for their rounding.
        coefficients[np.abs(values - 1) < 1e-14] = 0
        return cells, influence.scaled(surface, cells, coefficients)

    def _variance(self, points: Floats) -> Floats:
        if self._is_margin and self.options.get("form") != "hazard":
            # The margin is Kaplan-Meier's, whose infinitesimal jackknife is Greenwood's formula.
            table = table_of(self._surface.sample, self._axis)  # type: ignore[arg-type]
            return self._values(points) ** 2 * self._lookup(table.greenwood.cumsum(), points, 0.0)
        return influence.variances(self._surface, *self._linearised(points.reshape(-1))).reshape(points.shape)

    def _covariance(self, points: Floats) -> Floats:
        return influence.covariance(self._surface, *self._linearised(points))

    def _area_variance(self, widths: Floats) -> float:
        cells, scale = self._linearised(self.times[widths > 0])
        scale *= widths[widths > 0, None]
        terms = cells.reshape(1, scale.size, self._surface.ndim)
        return float(influence.variances(self._surface, terms, scale.reshape(1, -1))[0])

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        if self._is_margin:
            low, high = self._surface.bounds(*self._point(points, -np.inf))
            return np.asarray(low), np.asarray(high)
        # A ratio of differences: interval arithmetic encloses it, and is tight where each part is determined.
        (least, most), (least_all, most_all) = self._enclosure(points), self._enclosure(-np.inf)
        with np.errstate(all="ignore"):
            low, high = least / most_all, np.where(least_all > 0, most / least_all, 1.0)
        value = self._values(points)
        return np.minimum(np.maximum(low, 0), value), np.maximum(np.minimum(high, 1), value)

    def _enclosure(self, t: Any) -> tuple[Floats, Floats]:
        start, end = (
            np.array(self._surface.bounds(*self._point(t, at))) for at in (self._after, self._until)
        )
        return start[0] - end[1], start[1] - end[0]

    def _at_risk(self, points: Floats) -> Floats:
        sample = self._surface.sample
        after, until = locate(sample.times[self._given], np.array([self._after, self._until]))
        inside = (sample.low[:, self._given] > after) | (self._after == -np.inf)
        inside &= (sample.high[:, self._given] <= until - 1 + until % 2) | (self._until == np.inf)
        cells = locate(sample.times[self._axis], points)
        low = sample.low[inside, self._axis : self._axis + 1]
        return sum_beyond(low + 1, sample.weights[inside], (cells | 1).reshape(-1, 1)).reshape(points.shape)

    def _heading(self) -> list[str]:
        lines, given = self._surface._heading(), self._surface.labels[self._given]
        condition = "" if self._is_margin else f" given {self._after:g} < {given} <= {self._until:g}"
        return [f"{self.labels[0]}{condition}, from {lines[0]}", *lines[1:]]
