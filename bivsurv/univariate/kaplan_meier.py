"""The product-limit estimate of a right-censored lifetime."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.assumptions import warn_unless_counts
from bivsurv.data.life_table import LifeTable, table_of, table_of_values
from bivsurv.data.notices import warn
from bivsurv.data.packed import times_and_events
from bivsurv.data.samples import Sample, checked_times, lifetimes
from bivsurv.errors import AssumptionWarning
from bivsurv.results.curve import Curve
from bivsurv.results.surface import TAILS
from bivsurv.univariate.conditioning import checked_after, nobody_left
from bivsurv.univariate.kaplan_meier_curve import KaplanMeierCurve
from bivsurv.univariate.sampling_weights import weighted_times

MAX_ROWS = 200_000_000


def kaplan_meier(
    time: Any,
    event: Any = None,
    *,
    weights: Any = None,
    entry: Any = None,
    reverse: bool = False,
    convention: str = "r",
    tail: str | None = None,
    after: float | None = None,
    sampling_weights: Any = None,
    data: Any = None,
    unit: str | None = None,
) -> Curve:
    """The Kaplan-Meier estimate of P(T > t) from right-censored times, with Greenwood's errors.

    It is the product over event times of 1 - events / at risk, equation (3.1) of Turnbull (1972). It
    assumes that censoring and entry are independent of the lifetime. For left- or interval-censored values
    use `turnbull`.

    Parameters
    ----------
    time : array_like, shape (n,)
        The time of the event, or of censoring: the lifetime is then greater. Any finite numbers.
        Or, without `event`: a right-censored `scipy.stats.CensoredData`, or a structured array of a boolean
        (True for an event) and a time, as in scikit-survival.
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
    after : float, optional
        Estimate P(T > t | T > after). With delayed entry, this starts the curve once enough subjects are at risk.
    sampling_weights : array_like, optional
        Each subject's weight in the estimate, such as the inverse of its chance of being sampled. Unlike
        `weights` they add no subjects: the errors are the robust ones of the infinitesimal jackknife.
    data : DataFrame or dict of columns, optional
        A pandas, polars or Arrow table. Any array may then be given as the name of its column.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
        What times that are durations are converted to; they are refused without it. Results, and times that
        are numbers, are in this unit. A year is 365.25 days, and a month a twelfth of that.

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
    time, event = times_and_events(
        "time", time, event, weights=weights, entry=entry, sampling_weights=sampling_weights
    )
    time, event, weights, entry, sampling_weights = resolved(
        data, unit, time=time, event=event, weights=weights, entry=entry, sampling_weights=sampling_weights
    )
    checks.choose("convention", convention, ("r", "sas"))
    rule = checks.choose("tail", ("carry" if convention == "r" else "nan") if tail is None else tail, TAILS)
    reverse = checks.flag("reverse", reverse)
    checks.require_rows("kaplan_meier", time, MAX_ROWS)
    rows: Any = slice(None)
    sample: Sample
    condition = checked_after(after)
    if sampling_weights is not None:
        sample, table = weighted_times(time, event, weights, entry, sampling_weights)
    elif weights is None and entry is None:
        values, seen, labels = checked_times(time, event, joint=False)
        sample = table = table_of_values(values[:, 0], seen[:, 0], labels)
    else:
        sample = lifetimes(time, event, weights, joint=False, entry=entry)
        table = table_of(sample)
    warn_unless_counts(weights)
    if condition:
        table = table.after(condition["after"])
        if not table.times.size:
            raise nobody_left(condition["after"])
    risk = table.reversed() if reverse else table
    if entry is not None:
        rows = np.flatnonzero(table.events + table.censored)
        _warn_of_gaps(table, rows[0], rows[-1])
    return KaplanMeierCurve(
        _function=kaplan_meier,
        sample=sample,
        options={"reverse": reverse, "convention": convention, "tail": tail, **condition},
        times=table.times[rows],
        _table=table,
        _risk=risk,
        _rows=rows,
        _tail=rule,
    )


def _warn_of_gaps(table: LifeTable, first: int, last: int) -> None:
    empty = first + np.flatnonzero(table.beyond[first:last] == 0)
    if len(empty):
        restart = table.times[empty[-1]]
        warn(
            f"Nobody stays at risk through time {table.times[empty[0]]:g}, though others enter later: the data do "
            f"not link the curve after it to the curve before. Give after={restart:.12g} for the survival of those who "
            "reach that time.",
            AssumptionWarning,
        )
