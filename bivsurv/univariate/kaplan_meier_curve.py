"""What `kaplan_meier` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import cell_count, cell_of_time, last_cell, times_before, times_up_to
from bivsurv.data.life_table import LifeTable
from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import locate, times_passed
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.results.curve import Curve
from bivsurv.results.internals import Outline
from bivsurv.uncertainty.likelihood import Profile
from bivsurv.uncertainty.product_ratio import product_limit
from bivsurv.uncertainty.summary import Side
from bivsurv.univariate.sampling_weights import Jackknife, WeightedTimes

_MAX_SLOPES = 200_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KaplanMeierCurve(Curve):
    """`_table` has the counts as observed; `_risk` has those of the lifetime that is estimated.

    With delayed entry the tables also have a row at each entry, and `_rows` picks those of `times`.
    """

    _table: LifeTable
    _risk: LifeTable
    _rows: Any
    _tail: str

    _conventional = True

    @property
    def _formula(self) -> str:
        return "analytic" if self._jackknife is None else "influence"

    @property
    def _transform(self) -> str:
        return "log" if self.options["convention"] == "r" else "log-log"

    @property
    def _flat_end(self) -> float:
        return self._last_time if self.options["convention"] == "r" else np.nan

    @lazy
    def _knots(self) -> Floats:
        """With the time on which the curve is conditional, if there is one: `after`, or the first entry."""
        start = self._table.times[0] if self._table.at_risk[0] == 0 else self.options.get("after", -np.inf)
        return self.times if start == -np.inf else np.append(start, self.times)

    # Values

    @lazy
    def _carried(self) -> Floats:
        return self._risk.survival[self._rows]

    @lazy
    def _survival(self) -> Floats:
        return np.append(self._carried[:-1], 0.0) if self._tail == "zero" else self._carried

    def _values(self, points: Floats, side: Side = Side.VALUE) -> Floats:
        values = self._lookup(self._survival if side is Side.VALUE else self._carried, points, 1.0)
        if side is Side.GREATEST or (side is Side.VALUE and self._tail != "nan"):
            return values
        if side is Side.LEAST:
            return np.where(locate(self._end_of_watch, points) == 2, 0.0, values)
        return np.where((locate(self.times[-1:], points) == 2) & (values > 0), np.nan, values)

    @lazy
    def _end_of_watch(self) -> Floats:
        """The first time after which, for a while or for good, nobody is under observation."""
        return self._table.times[np.append(self._table.at_risk[1:], 0) == 0][:1]

    def _at_risk(self, points: Floats) -> Floats:
        cells = locate(self._table.times, points)
        # Those who enter first count at that time, as in R, and not only after it.
        cells[(cells == 1) & (self._table.at_risk[0] == 0)] = 2
        return np.append(self._table.at_risk, 0.0)[times_before(cells)]

    def _counts(self, points: Floats) -> dict[str, Floats]:
        """Events and censorings are those since the row before, as in a life table."""
        order = points.argsort()
        passed = times_passed(self._table.times, points[order])
        first_point_past = passed.searchsorted(np.arange(len(self._table.times)), "right")
        rows = np.append(order, len(points))[first_point_past]
        counts = {"events": self._table.events, "censored": self._table.censored}
        if self.options["reverse"]:
            counts = {"events": self._table.censored, "censored": self._table.events}
        totals = {name: np.bincount(rows, count, len(points) + 1)[:-1] for name, count in counts.items()}
        return {"at_risk": self._at_risk(points), **totals}

    @property
    def outline(self) -> Outline:
        return Outline(self._knots, self.times[self._counts(self.times)["censored"] > 0], False, True)

    # Errors

    @lazy
    def _jackknife(self) -> Jackknife | None:
        weighted = isinstance(self.sample, WeightedTimes)
        return Jackknife(self.sample, self._risk, self.options["reverse"]) if weighted else None  # type: ignore[arg-type]

    @lazy
    def _log_variance(self) -> Floats:
        """Where S is 0, R reports no error and SAS reports 0."""
        sums = self._risk.greenwood.cumsum() if self._jackknife is None else self._jackknife.log_variances()
        return np.where(
            self._survival > 0, sums[self._rows], np.nan if self.options["convention"] == "r" else 0.0
        )

    def _variance(self, points: Floats, side: Side) -> Floats:
        return self._values(points) ** 2 * self._lookup(self._log_variance, points, 0.0)

    def _onward(self, points: Floats, widths: Floats) -> Floats:
        """For each row of the table, the sum of `widths` times S over the points from its time on."""
        passed = times_passed(self._risk.times, points)
        return suffix_sums(np.bincount(passed, widths * self._values(points), len(self._risk.times) + 1))[
            1:-1
        ]

    def _covariance(self, points: Floats) -> Floats:
        values, sums = self._values(points), self._lookup(self._log_variance, points, 0.0)
        greenwood = np.outer(values, values) * np.minimum.outer(sums, sums)
        if self._jackknife is None:
            return greenwood
        size = len(points) * len(self.sample.weights)
        checks.require_size(
            "A covariance", size, _MAX_SLOPES, "times x distinct rows", "Ask for fewer times."
        )
        slopes = np.array(
            [self._jackknife.slopes(self._onward(point, np.ones(1))) for point in points[:, None]]
        )
        return np.where(np.isnan(greenwood), np.nan, slopes @ slopes.T)

    def _area_variance(self, points: Floats, widths: Floats, side: Side) -> float:
        onward = self._onward(points, widths)
        if self._jackknife is None:
            return float(onward**2 @ self._risk.greenwood)
        return float((self._jackknife.slopes(onward) ** 2).sum())

    # The likelihood ratio

    @property
    def _has_likelihood_ratio(self) -> bool:
        return self._jackknife is None

    @lazy
    def _survivors(self) -> Floats:
        """Those known to outlive each of the 2 m + 1 cells; infinite where the likelihood allows no mass."""
        table = self._table
        exits, counts = table.events + table.censored > 0, np.full(cell_count(table.times), np.inf)
        counts[1::2][exits] = (self._risk.beyond + self._risk.censored)[exits]
        counts[2::2][exits] = np.append(table.at_risk[1:], 0.0)[exits]
        return counts

    def _survival_ratio_limit(self, t: float, side: Side, z: float) -> float:
        table, risk = self._table, self._risk
        cell, at_risk = (
            int(locate(table.times, np.array(t))),
            float(self._at_risk(np.array(max(t, self.times[0])))),
        )
        given = (
            locate(np.array([self.options["after"]]), np.array(t)) <= 1 if "after" in self.options else False
        )
        if not np.isfinite(t) or given or (cell <= 1 and table.at_risk[0] == 0):
            return float(t != np.inf)
        if side is Side.LEAST and self._values(np.array(t)) == 0:  # also if only the tail says so
            return 0.0
        rows: Ints = np.flatnonzero(risk.events[: times_up_to(cell)])
        fewest = min(float(self._survivors[: cell + 1].min()), at_risk)
        return product_limit(risk.events[rows], (risk.beyond + risk.censored)[rows], fewest, side, z)

    @lazy
    def _profile(self) -> Profile:
        table, risk, last = self._table, self._risk, last_cell(self._table.times)
        own = cell_of_time(np.arange(len(table.times)))
        # In reverse, a death is at risk of censoring up to its time, and not at it.
        lost, outlived = (table.events, own) if self.options["reverse"] else (table.censored, own + 1)
        entrants = np.maximum(table.at_risk - np.append(0, table.beyond[:-1]), 0)
        weight = np.concatenate((risk.events, lost, -entrants))
        kept = np.abs(weight) > 1e-14 * table.at_risk.max()
        return Profile(
            times=table.times,
            low=np.concatenate((own, outlived, own - 1))[kept],
            high=np.append(own, np.full(last, last))[kept],
            weight=weight[kept],
            support=np.append(own, last),
            mass=-np.diff(risk.survival, prepend=1.0, append=0.0),
            after=self.options.get("after", -np.inf),
        )
