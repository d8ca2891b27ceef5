"""Marginal and conditional curves, read off a surface."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bivsurv.data.cells import cell_count, left_ends, right_ends, up_to_time
from bivsurv.data.follow_up import followed, last_time
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Intervals, Lifetimes
from bivsurv.data.sums import suffix_sums, sum_beyond
from bivsurv.data.ties import locate, merge_rows
from bivsurv.data.types import Flags, Floats, Ints, lazy
from bivsurv.results.curve import Curve
from bivsurv.results.curve_summaries import TRACE
from bivsurv.results.internals import AnySurface, Outline, SurfaceInternals
from bivsurv.results.quantiles import between
from bivsurv.uncertainty.likelihood import Profile
from bivsurv.uncertainty.summary import Side

# A probability below this is the rounding of 0.
NOTHING = 1e-14
# Errors without Greenwood's formula take a pass over the surface for each step: quick up to this many rows.
_QUICK_ROWS = 2_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Slice(Curve):
    """The lifetime on `_axis`, given that the one on `_given` is in (`_after`, `_until`]."""

    _surface: AnySurface
    _axis: int
    _given: int
    _after: float = -np.inf
    _until: float = np.inf

    @property
    def labels(self) -> tuple[str, ...]:
        return (self._surface.labels[self._axis],)

    @property
    def _joint(self) -> SurfaceInternals:
        return self._surface.internals

    @property
    def _is_margin(self) -> bool:
        return self._after == -np.inf and self._until == np.inf

    @property
    def _formula(self) -> str | None:
        return "influence" if self._joint.has_influence else None

    def refit(self, weights: Any) -> Self:
        return self._on(self._surface.refit(weights))

    def _on(self, surface: AnySurface) -> Self:
        if surface is self._surface:
            return self
        times = surface.times[self._axis]
        return replace(self, _surface=surface, sample=surface.sample, options=surface.options, times=times)

    @property
    def _basis(self) -> Self:
        return self._on(self._joint.basis())

    @property
    def _total(self) -> float:
        return self._joint.total if self._is_margin else 1.0

    @property
    def _proper(self) -> Self:
        return self if self._total == 1 else self._on(self._joint.completed())

    @property
    def _sides(self) -> tuple[Side, ...]:
        sides = self._joint.sides
        return (Side.LEAST, Side.GREATEST) if Side.LEAST in sides and not self._is_margin else sides

    @property
    def _has_costly_bounds(self) -> bool:
        return self._until == np.inf and not self._joint.has_one_maximiser()

    # Values

    def _point(self, t: Any, given: float) -> list[Any]:
        point = [-np.inf] * self._surface.ndim
        point[self._axis], point[self._given] = t, given
        return point

    def _within(self, t: Floats, side: Side) -> Floats:
        """The chance of outliving each time and meeting the condition, from one evaluation of the surface."""
        ends = [self._after] if self._until == np.inf else [self._after, self._until]
        points = np.full((len(ends), len(t), self._surface.ndim), -np.inf)
        points[..., self._axis], points[..., self._given] = t, np.array(ends)[:, None]
        beyond = self._joint.mass_beyond(points.reshape(-1, self._surface.ndim), side).reshape(len(ends), -1)
        return beyond[0] - beyond[1:].sum(axis=0)

    def _probability(self, side: Side = Side.VALUE) -> float:
        """Of the condition."""
        return float(self._within(np.array([-np.inf]), side)[0])

    def _values(self, points: Floats, side: Side = Side.VALUE) -> Floats:
        if self._is_margin:
            return self._within(points.reshape(-1), side).reshape(points.shape)
        if side is not Side.VALUE and (regions := self._joint.regions) is not None:
            # In a resample the condition may have no probability.
            return np.where(
                self._probability() > NOTHING, self._extreme_share(*regions, points, side), np.nan
            )
        within = self._within(np.append(-np.inf, points), side)
        return (within[1:] / (within[0] if within[0] > NOTHING else np.nan)).reshape(points.shape)

    def _staircase(self) -> tuple[Floats, Floats]:
        # A formula can change just after a time, where follow-up ends.
        times, points = self._probes()
        return times[1:], points[1:]

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        regions = self._joint.regions
        if regions is None:
            left, right, mass = super()._regions()
            first = np.flatnonzero(np.diff(right, prepend=-np.inf))
            return left[first], right[first], np.add.reduceat(mass, first)
        low, high, mass = regions
        corner = up_to_time(high[:, self._given])
        counted = self._surely_within(corner, corner, self._surface.times)
        # Regions that are equal on this lifetime's axis merge. The stride picks its `high` and its `low`.
        rows, mass = merge_rows(
            np.column_stack((high, low))[counted][:, self._axis :: len(high.T)], mass[counted]
        )
        share = mass if self._is_margin else mass / self._probability()
        return left_ends(self.times, rows[:, 1]), right_ends(self.times, rows[:, 0]), share

    # What the data leave open

    def _condition(self, times: tuple[Floats, ...]) -> tuple[int, int]:
        """The cells of its two ends; an open end is past every cell."""
        after, until = locate(times[self._given], np.array([self._after, self._until])).tolist()
        return after - (self._after == -np.inf), until + (self._until == np.inf)

    def _surely_within(self, low: Ints, high: Ints, times: tuple[Floats, ...]) -> Flags:
        """Whether runs of cells on the given axis meet the condition, wherever in them the time is."""
        after, until = self._condition(times)
        return (low > after) & (up_to_time(high) <= until)

    def _extreme_share(self, low: Ints, high: Ints, mass: Floats, points: Floats, side: Side) -> Floats:
        """The curve if each region's mass is placed so as to make it least, or greatest.

        A region that may or may not meet the condition is counted only if it pulls the share that way.
        """
        first, last = low[:, self._given], high[:, self._given]
        after, until = self._condition(self._surface.times)
        sure, possible = (
            self._surely_within(first, last, self._surface.times),
            (up_to_time(last) > after) & (first <= until),
        )
        corner = low[:, self._axis] if side is Side.LEAST else up_to_time(high[:, self._axis])
        cells = locate(self.times, points)

        def beyond(regions: Flags) -> Floats:
            return suffix_sums(np.bincount(corner, mass * regions, cell_count(self.times) + 1))[cells + 1]

        if side is Side.LEAST:
            alive, dead = beyond(sure), mass[possible].sum() - beyond(possible)
        else:
            alive, dead = beyond(possible), mass[sure].sum() - beyond(sure)
        # With neither, all that can meet the condition is on the other side of the point.
        other = np.full(points.shape, float(side is Side.LEAST))
        return np.divide(alive, alive + dead, out=other, where=np.abs(alive + dead) > NOTHING)

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        if self._is_margin:
            return self._enclosure(points, -np.inf)
        if self._joint.regions is not None and self._joint.has_one_maximiser():
            return super()._bounds(points)
        # A ratio alive / (alive + dead) of differences. Interval arithmetic encloses it.
        (least, most), (least_all, most_all) = self._enclosed(points), self._enclosed(-np.inf)
        with np.errstate(all="ignore"):
            low, high = least / most_all, np.where(least_all > 0, most / least_all, 1.0)
        # That forgets that the two are one number before any mass can lie.
        if (points < self.times[0]).any() and self._enclosure(between(self.times)[0], -np.inf)[0] > 1 - TRACE:
            low = np.where(points < self.times[0], 1.0, low)
        value = self._values(points, Side.GREATEST if self._joint.regions is None else Side.VALUE)
        return np.fmin(np.maximum(low, 0), value), np.fmax(np.minimum(high, 1), value)

    def _enclosure(self, t: Any, given: float) -> tuple[Floats, Floats]:
        least, greatest = self._surface.bounds(*self._point(t, given))
        return np.asarray(least), np.asarray(greatest)

    def _enclosed(self, t: Any) -> tuple[Floats, Floats]:
        """The least and greatest chance of outliving t and meeting the condition."""
        start = self._enclosure(t, self._after)
        end = (0.0, 0.0) if self._until == np.inf else self._enclosure(t, self._until)
        return start[0] - end[1], start[1] - end[0]

    # Errors

    def _linearised(self, points: Floats, side: Side) -> tuple[Ints, Floats]:
        """The terms of each value's differential: (d within(t) - value d probability) / probability."""
        surface, values = self._surface, self._values(points, side)
        ends = [self._after] if self._until == np.inf else [self._after, self._until]
        cells: Ints = np.zeros((len(points), 2, len(ends), surface.ndim), dtype=np.int32)
        cells[:, 0, :, self._axis] = locate(self.times, points)[:, None]
        cells[..., self._given] = locate(surface.times[self._given], np.array(ends))
        parts = np.column_stack((np.ones(len(points)), -values)) / self._probability(side)
        coefficients = np.multiply.outer(parts, [1.0, -1.0][: len(ends)]).reshape(len(points), 2 * len(ends))
        scale = coefficients * self._joint.values(cells.reshape(-1, surface.ndim), side).reshape(
            coefficients.shape
        )
        return cells.reshape(*coefficients.shape, surface.ndim), scale

    def _variance(self, points: Floats, side: Side) -> Floats:
        if self._is_margin and self.options.get("form") != "hazard":
            # The margin is Kaplan-Meier's, whose infinitesimal jackknife is Greenwood's formula.
            table = table_of(self._surface.sample, self._axis)  # type: ignore[arg-type]
            return self._values(points, side) ** 2 * self._lookup(table.greenwood.cumsum(), points, 0.0)
        variances = self._joint.derivatives.variances(*self._linearised(points, side))
        # Before the first event the terms cancel, but for their rounding.
        return np.where(variances < NOTHING**2, 0.0, variances)

    def _covariance(self, points: Floats) -> Floats:
        return self._joint.derivatives.covariance(*self._linearised(points, Side.VALUE))

    def _area_variance(self, points: Floats, widths: Floats, side: Side) -> float:
        cells, scale = self._linearised(points, side)
        return self._joint.derivatives.variance_of_total(cells, scale * widths[:, None])

    @lazy
    def _profile(self) -> Profile:
        """That of this lifetime's own intervals."""
        return self._joint.profile(self._axis)

    @property
    def _is_scattered(self) -> bool:
        return isinstance(self.sample, Intervals) and self._profile.is_scattered

    def _cautious(self, points: Floats) -> Floats:
        return self._profile.next_step(points) if self._is_scattered else points

    # The subjects

    @lazy
    def _subjects(self) -> Flags:
        """Those who are known to meet the condition."""
        sample = self._surface.sample
        return self._surely_within(sample.low[:, self._given], sample.high[:, self._given], sample.times)

    @property
    def _last_time(self) -> float:
        return last_time(
            self._surface.sample, self._axis, self._subjects if self._subjects.any() else slice(None)
        )

    def _weight_beyond(self, cells: Ints, points: Ints) -> Floats:
        """Of the subjects whose cell, among `cells`, is beyond each point's."""
        weights, inside = self._surface.sample.weights, self._subjects
        return sum_beyond(cells[inside, self._axis, None], weights[inside], points.reshape(-1, 1)).reshape(
            points.shape
        )

    def _at_risk(self, points: Floats) -> Floats:
        sample = self._surface.sample
        # At risk is a `low` at or beyond the cell of the next time; the 1 turns "beyond" into that.
        return self._weight_beyond(sample.low + 1, up_to_time(locate(sample.times[self._axis], points)))

    def _trials(self, points: Floats, side: Side) -> Floats:
        sample = self._surface.sample
        cells, total = locate(sample.times[self._axis], points), sample.weights[self._subjects].sum()
        if side is Side.LEAST:
            return self._weight_beyond(sample.low, cells)
        if isinstance(sample, Lifetimes):
            return total * followed(sample, self._axis, cells)
        return np.maximum(total - self._weight_beyond(up_to_time(sample.high), cells), 0)

    def _settled(self, points: Floats) -> Floats:
        sample = self._surface.sample
        if not isinstance(sample, Lifetimes):
            return super()._settled(points)
        cells = locate(sample.times[self._axis], points)
        return sample.weights[self._subjects].sum() * followed(sample, self._axis, cells, to_last_event=False)

    @property
    def outline(self) -> Outline:
        sample, greenwood = self._surface.sample, self._is_margin and self.options.get("form") != "hazard"
        marked = self._is_margin and isinstance(sample, Lifetimes)
        censored = np.unique(sample.time[~sample.event[:, self._axis], self._axis]) if marked else np.empty(0)  # type: ignore[attr-defined]
        quick = self.se_method != "bootstrap" and (greenwood or len(sample.weights) <= _QUICK_ROWS)
        return Outline(self.times[self.times <= self._last_time], censored, False, quick)

    def _heading(self) -> list[str]:
        lines, given = self._joint.heading(), self._surface.labels[self._given]
        condition = "" if self._is_margin else f" given {self._after:g} < {given} <= {self._until:g}"
        if self._total != 1:
            lines.append(
                f"its masses add up to {self._total:.4f}; quantiles and means take the rest to be infinite"
            )
        return [f"{self.labels[0]}{condition}, from {lines[0]}", *lines[1:]]
