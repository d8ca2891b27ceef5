"""The product-limit estimate of a right-censored lifetime."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.life_table import LifeTable, table_of, table_of_values
from bivsurv.data.notices import warn
from bivsurv.data.samples import Sample, checked_times, lifetimes
from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import locate, times_passed
from bivsurv.data.types import Floats, lazy
from bivsurv.errors import AssumptionWarning
from bivsurv.results.curve import Curve
from bivsurv.results.surface import TAILS

MAX_ROWS = 200_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KaplanMeierCurve(Curve):
    """`_table` has the counts as observed; `_risk` has those of the lifetime that is estimated."""

    _table: LifeTable
    _risk: LifeTable
    _rows: Any
    _tail: str

    _formula = "analytic"

    @property
    def _transform(self) -> str:
        return "log" if self.options["convention"] == "r" else "log-log"

    @property
    def _flat_end(self) -> float:
        return float(self.times[-1]) if self.options["convention"] == "r" else np.nan

    @lazy
    def _survival(self) -> Floats:
        survival = self._risk.survival[self._rows]
        return np.append(survival[:-1], 0.0) if self._tail == "zero" else survival

    def _steps(self) -> Floats:
        return self._survival

    def _past_data(self, points: Floats) -> Any:
        return locate(self.times[-1:], points) == 2

    def _values(self, points: Floats) -> Floats:
        values = self._lookup(self._survival, points, 1.0)
        return (
            np.where(self._past_data(points) & (values > 0), np.nan, values)
            if self._tail == "nan"
            else values
        )

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        carried = self._lookup(self._risk.survival[self._rows], points, 1.0)
        return np.where(self._past_data(points), 0.0, carried), carried

    def _at_risk(self, points: Floats) -> Floats:
        return np.append(self._table.at_risk, 0.0)[locate(self._table.times, points) >> 1]

    def _counts(self, points: Floats) -> dict[str, Floats]:
        """Events and censorings are those since the row before, as in a life table."""
        order = points.argsort()
        rows = np.append(order, len(points))[
            times_passed(self._table.times, points[order]).searchsorted(
                np.arange(len(self._table.times)), "right"
            )
        ]
        counts = {"events": self._table.events, "censored": self._table.censored}
        if self.options["reverse"]:
            counts = {"events": self._table.censored, "censored": self._table.events}
        totals = {name: np.bincount(rows, count, len(points) + 1)[:-1] for name, count in counts.items()}
        return {"at_risk": self._at_risk(points), **totals}

    @lazy
    def _greenwood(self) -> Floats:
        """The variance of log S. Where S is 0, R reports none and SAS reports an error of 0."""
        undefined = np.nan if self.options["convention"] == "r" else 0.0
        return np.where(self._survival > 0, self._risk.greenwood[self._rows].cumsum(), undefined)

    def _variance(self, points: Floats) -> Floats:
        return self._values(points) ** 2 * self._lookup(self._greenwood, points, 0.0)

    def _covariance(self, points: Floats) -> Floats:
        values, sums = self._values(points), self._lookup(self._greenwood, points, 0.0)
        return np.outer(values, values) * np.minimum.outer(sums, sums)

    def _area_variance(self, widths: Floats) -> float:
        return float(suffix_sums(widths * self._survival)[:-1] ** 2 @ self._risk.greenwood[self._rows])


def kaplan_meier(
    time: Any,
    event: Any = None,
    *,
    weights: Any = None,
    entry: Any = None,
    reverse: bool = False,
    convention: str = "r",
    tail: str | None = None,
) -> Curve:
    """The Kaplan-Meier estimate of P(T > t) from right-censored times, with Greenwood's errors.

    It is the product over event times of 1 - events / at risk, equation (3.1) of Turnbull (1972). It
    assumes that censoring and entry are independent of the lifetime. For left- or interval-censored values
    use `turnbull`.

    Parameters
    ----------
    time : array_like, shape (n,)
        The time of the event, or of censoring: the lifetime is then greater. Any finite numbers.
    event : array_like, optional
        1 or True where the event was seen, 0 or False where the time is censored. By default all are seen.
    weights : array_like, optional
        How many subjects each row stands for.
    entry : array_like or float, optional
        Delayed entry: a subject is at risk on (entry, time].
    reverse : bool
        Estimate the distribution of the censoring times. At a tie events still come first, so this differs
        from flipping `event`.
    convention : {"r", "sas"}
        "r" has log intervals and `tail="carry"`, and ends a final flat at the last time when it takes a
        quantile. "sas" has log-log intervals and `tail="nan"`, and such a quantile is not reached.
    tail : {"carry", "zero", "nan"}, optional
        Past the last time: keep the last value; 0 from that time on; or unknown unless it is 0.

    Returns
    -------
    Curve

    Examples
    --------
    >>> import bivsurv as bs
    >>> curve = bs.kaplan_meier([2, 4, 6, 8, 10], [1, 1, 0, 1, 0])
    >>> curve.sf([2, 5, 9])
    array([0.8, 0.6, 0.3])
    >>> curve.quantile(0.5)
    8.0
    """
    checks.choose("convention", convention, ("r", "sas"))
    rule = checks.choose("tail", ("carry" if convention == "r" else "nan") if tail is None else tail, TAILS)
    reverse = checks.flag("reverse", reverse)
    checks.require_rows("kaplan_meier", time, MAX_ROWS)
    rows: Any = slice(None)
    sample: Sample
    if weights is None and entry is None:
        values, seen, labels = checked_times(time, event, joint=False)
        sample = table = table_of_values(values[:, 0], seen[:, 0], labels)
    else:
        sample = lifetimes(time, event, weights, joint=False, entry=entry)
        table = table_of(sample)
    risk = table.reversed() if reverse else table
    if entry is not None:
        rows = np.flatnonzero(table.events + table.censored)
        _warn_of_gaps(table, rows[0], rows[-1])
    return KaplanMeierCurve(
        _function=kaplan_meier,
        sample=sample,
        options={"reverse": reverse, "convention": convention, "tail": tail},
        times=table.times[rows],
        _table=table,
        _risk=risk,
        _rows=rows,
        _tail=rule,
    )


def _warn_of_gaps(table: LifeTable, first: int, last: int) -> None:
    empty = np.flatnonzero(table.beyond[first:last] == 0)
    if len(empty):
        warn(
            f"Nobody stays at risk through time {table.times[first + empty[0]]:g}, though others enter later: "
            "the data do not link the curve after it to the curve before. Consider starting later.",
            AssumptionWarning,
        )
