"""Likelihood-ratio limits for one lifetime under any censoring and truncation.

A limit is the extreme of a summary over all distributions whose log-likelihood is within z²/2 of the maximum.
S(t) and the restricted mean are sums of score times mass. So the extreme maximises the log-likelihood plus
some multiple of the summary, and one search finds the multiple at which the likelihood has fallen that far.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from bivsurv.data.cells import (
    cell_count,
    is_exact,
    is_time,
    last_cell,
    left_ends,
    right_ends,
    times_before,
    up_to_time,
)
from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Floats, Ints, lazy
from bivsurv.solvers.line import innermost, maximise
from bivsurv.uncertainty.summary import Likelihood, Side
from bivsurv.uncertainty.tilting import GAP, MOST_STEPS, RESOLUTION, Runs, Tilted, Unsettled

_MOST_RATIO_STEPS = 50


class Rows(NamedTuple):
    """Subjects in cells `low` to `high`, sampled only within the cells of `window`."""

    low: Ints
    high: Ints
    weights: Floats
    window: tuple[Ints, Ints] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """The log-likelihood is the sum of `weight` times the log of the mass in cells `low` to `high`.

    Positive weights are subjects, and negative ones their truncation windows. The maximum has `mass` in the
    cells `support`. Summaries are conditional on T > `after`.
    """

    times: Floats
    low: Ints
    high: Ints
    weight: Floats
    support: Ints
    mass: Floats
    after: float = -np.inf

    @classmethod
    def of(cls, times: Floats, rows: Rows, support: Ints, mass: Floats, after: float = -np.inf) -> Self:
        low, high, weights, window = rows
        if window is None:
            runs = np.append(low, 0), np.append(high, last_cell(times)), np.append(weights, -weights.sum())
        else:
            low, high = np.maximum(low, window[0]), np.minimum(high, window[1])
            runs = np.append(low, window[0]), np.append(high, window[1]), np.append(weights, -weights)
        return cls(
            times=times, low=runs[0], high=runs[1], weight=runs[2], support=support, mass=mass, after=after
        )

    @classmethod
    def fitted(cls, times: Floats, low: Ints, high: Ints, weights: Floats) -> Self:
        line = innermost(low, high, weights, cell_count(times))
        mass = np.asarray(maximise(line, "auto", GAP, MOST_STEPS)[0].mass)
        return cls.of(times, Rows(low, high, weights, None), line.high, mass)

    @lazy
    def default(self) -> Likelihood:
        """Where these limits should be the default.

        Normal limits take the support as known. That is fair for exact times, and for a schedule of visits so
        coarse that many subjects share each. Otherwise the support is itself estimated, and they are too narrow.
        """
        low, high, weights = (part[self.weight > 0] for part in (self.low, self.high, self.weight))
        n, exact, event = weights.sum(), is_exact(low, high), high < last_cell(self.times)
        if 2 * weights[exact].sum() >= weights[event].sum():
            return Likelihood.AT_EDGE
        visits = np.union1d(left_ends(self.times, low[~exact]), right_ends(self.times, high[~exact]))
        # The estimate has of the order of n^(1/3) steps, and a schedule is coarse if it has not many more visits.
        scattered = np.isfinite(visits).sum() > min(2 * np.sqrt(n), 6 * np.cbrt(n))
        if exact.any():
            return Likelihood.IF_WIDER if scattered else Likelihood.AT_EDGE
        one_visit_each = (low[event] == low.min()).all()
        return Likelihood.EVERYWHERE if scattered or one_visit_each else Likelihood.AT_EDGE

    @property
    def is_scattered(self) -> bool:
        return self.default is not Likelihood.AT_EDGE

    def next_step(self, points: Floats) -> Floats:
        """The end of the next region with mass after each point; the point itself if there is none."""
        cells, ends = locate(self.times, points), self.support[self.mass > 0]
        later = np.append(right_ends(self.times, ends), np.inf)[up_to_time(ends).searchsorted(cells, "right")]
        within = np.isfinite(later) & np.isfinite(points) & (cells >= self.low[self.weight > 0].min())
        return np.where(within, later, points)

    def known(self, cells: Ints, side: Side) -> Floats:
        """The weight that is known to outlive each cell (for the least side) or not to, net of the windows'."""
        size = cell_count(self.times)
        if side is Side.LEAST:
            return np.maximum(suffix_sums(np.bincount(self.low, self.weight, size))[cells + 1], 0)
        return np.maximum(
            np.append(0, np.bincount(up_to_time(self.high), self.weight, size + 1).cumsum())[cells + 1], 0
        )

    def outside(self, cells: Ints) -> Flags:
        """Whether all the windows are on one side of each cell."""
        windows = self.weight < 0
        return (cells < self.low[windows].min()) | (cells >= up_to_time(self.high[windows].max()))

    def survival(self, t: float, side: Side, z: float) -> float:
        """One limit of S(t)."""
        if not np.isfinite(t):
            return np.nan if np.isnan(t) else float(t < 0)
        cut = self.cut(t).cut(self.after)
        cell, cells = cut.cell(t), np.arange(cell_count(cut.times))
        if cell <= cut.cell(self.after):
            return 1.0
        return cut.extreme((cells > cell) * 1.0, cell + (side is Side.GREATEST), side, z)

    def mean(self, tau: float, first: float, side: Side, z: float) -> float:
        """One limit of the mean of min(T, tau). Mass that may lie anywhere below lies at `first` or above."""
        cut = self.cut(tau).cut(self.after)
        cells, cell = np.arange(cell_count(cut.times)), cut.cell(tau)
        if cell <= cut.cell(self.after):
            return tau
        ends = left_ends if side is Side.LEAST else right_ends
        score = np.minimum(np.maximum(ends(cut.times, cells), first), tau)
        return cut.extreme(score, cell if side is Side.GREATEST else cut.cell(self.after) + 1, side, z)

    def cell(self, t: float) -> int:
        return -1 if t == -np.inf else int(locate(self.times, np.array(float(t))))

    def cut(self, t: float) -> Self:
        """With t among the times, so that every cell is on one side of it."""
        gap = self.cell(t)
        if is_time(gap):
            return self
        return replace(
            self,
            times=np.insert(self.times, times_before(gap), t),
            low=self.low + 2 * (self.low > gap),
            high=self.high + 2 * (self.high >= gap),
            support=self.support + 2 * (self.support >= gap),
        )

    def _covered(self, size: int) -> Flags:
        """The cells that are in some subject's interval."""
        subjects = self.weight > 0
        starts, stops = (
            np.bincount(ends[subjects], minlength=size + 1) for ends in (self.low, self.high + 1)
        )
        return (starts - stops).cumsum()[:size] > 0

    def extreme(self, score: Floats, wanted: int, side: Side, z: float) -> float:
        """The limit of the mean of the cells' `score`, given T > `after`.

        Mass may lie in any subject's interval, and in the next cell outwards. That one stands for the `wanted` cell,
        which has the best score, if it is further out. Without truncation this leaves out nothing that could
        matter. With it, it leaves out the first and last moments of follow-up, which one subject spans.
        """
        allowed, counted = self._covered(len(score)), np.arange(len(score)) > self.cell(self.after)
        outermost = np.flatnonzero(allowed & counted)[0 if side is Side.LEAST else -1]
        windows, nearest = self.weight < 0, outermost + side
        seen = range(max(self.low[windows].min(), self.cell(self.after) + 1), self.high[windows].max() + 1)
        if nearest in seen:
            further = wanted > 0 and wanted in seen and side * wanted > side * outermost
            score = score.copy()
            allowed[nearest], score[nearest] = True, score[wanted if further else outermost]
        gain = side * score
        if gain[allowed & counted].max() == np.inf:
            return side * np.inf
        try:
            return side * self._by_tilting(gain, allowed, counted, z) + 0.0
        except Unsettled:
            # A run of weight 0 keeps the cells on the two sides of `after` apart.
            runs = Runs(
                np.append(self.low, counted.argmax()),
                np.append(self.high, len(gain) - 1),
                np.append(self.weight, 0),
                self.support,
                self.mass,
            )
            return side * Tilted(runs, np.where(counted, gain, 0.0), allowed).greatest_given(counted, z) + 0.0

    def _by_tilting(self, gain: Floats, allowed: Flags, counted: Flags, z: float) -> float:
        runs = Runs(self.low, self.high, self.weight, self.support, self.mass)
        if counted[allowed].all():
            return Tilted(runs, gain, allowed).greatest(z)
        # The limit of a ratio is the level at which the greatest mean of (score - level) on T > after is 0.
        given = self.mass * counted[self.support]
        level = float(given @ np.where(given > 0, gain[self.support], 0) / given.sum())
        top, span = gain[allowed & counted].max(), np.ptp(gain[allowed & counted])
        for _ in range(_MOST_RATIO_STEPS):
            problem = Tilted(runs, np.where(counted, gain - level, 0.0), allowed)
            step = problem.greatest(z) / max(float(problem.mass @ counted[problem.cells]), RESOLUTION)
            level = min(level + step, top)
            if abs(step) <= 100 * RESOLUTION * span or level == top:
                break
        return level
