"""The log-rank and Peto-Peto tests, for right-censored lifetimes."""

from typing import Any, NamedTuple

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import cell_count
from bivsurv.data.notices import warn
from bivsurv.data.packed import require_given, times_and_events
from bivsurv.data.pairing import shared_index
from bivsurv.data.samples import checked_times, lifetimes
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.errors import AssumptionWarning
from bivsurv.inference.group_tests import (
    GroupTest,
    chi_square,
    coded,
    coded_groups,
    present_rows,
    zero_sum_covariance,
)
from bivsurv.uncertainty.scores import SCORES, Scores

# A table of this many entries takes 800 MB.
_MAX_ENTRIES = 100_000_000


class _RiskSets(NamedTuple):
    """A row a group, and a column for each event time of each stratum."""

    at_risk: Floats
    events: Floats
    # The cell of each column's time.
    cells: Ints


def _risk_sets(group: Ints, entries: Ints, exits: Ints, seen: Flags, counts: Floats) -> _RiskSets:
    """A subject is at risk after its cell in `entries`, up to and including that in `exits`."""
    cells = np.unique(exits[seen])
    groups, width = int(group.max()) + 1, len(cells) + 1
    checks.require_size("logrank", groups * width, _MAX_ENTRIES, "groups x event times", "Round the times.")

    def tally(passed: Ints, amounts: Floats) -> Floats:
        """Sums by group, and by the number of event times passed."""
        return np.bincount(group * width + passed, amounts, groups * width).reshape(groups, width)

    at_entry, at_exit = cells.searchsorted(entries, "right"), cells.searchsorted(exits, "right")
    at_risk = (tally(at_entry, counts) - tally(at_exit, counts)).cumsum(axis=1)[:, :-1]
    # An event has just passed its own time.
    events = tally(at_exit, counts * seen)[:, 1:]
    return _RiskSets(at_risk, events, cells)


def _survival_before(hazard: Floats, stratum: Ints) -> Floats:
    """Each stratum's Kaplan-Meier estimate, just before each of its event times."""
    import pandas as pd

    after = pd.Series(1 - hazard).groupby(stratum).cumprod()
    return after.groupby(stratum).shift(fill_value=1.0).to_numpy()


def logrank(
    time: Any,
    event: Any = ...,
    group: Any = ...,
    *,
    weights: Any = None,
    strata: Any = None,
    entry: Any = None,
    scores: Scores = "logrank",
    data: Any = None,
    unit: str | None = None,
) -> GroupTest:
    """The log-rank test that two or more groups of right-censored lifetimes have one survival function.

    At each event time it compares each group's events with its share of those at risk, with the
    hypergeometric variance, as R's `survdiff` does. The subjects must be independent: two eyes of one
    patient are not. Censoring may differ between the groups.

    Parameters
    ----------
    time, event, entry
        As for `kaplan_meier`, but not a `CensoredData`, which does not keep the order of its rows.
    group : array_like, shape (n,)
        Labels of any kind. Several columns of `data`, here or as `strata`, stand for their combinations.
    weights : array_like, optional
        How many subjects each row stands for: whole numbers.
    strata : array_like, shape (n,), optional
        Labels. Groups are compared within each stratum, and the scores are added.
    scores : {"logrank", "wilcoxon"}
        "wilcoxon" is the Peto-Peto test, `survdiff`'s rho = 1: it weights each time by the pooled
        Kaplan-Meier estimate just before it, and so favours early differences.
    data, unit
        As for `kaplan_meier`.

    Returns
    -------
    GroupTest
        With `statistic`, `df`, `pvalue` and `to_frame()`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> test = bs.logrank([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 0, 1], ["a", "a", "b", "a", "b", "b"])
    >>> round(test.statistic, 4), test.df
    (2.5567, 1)
    """
    time, event = times_and_events("time", time, event, group=group)
    require_given("group", group)
    time, event, group, weights, strata, entry = resolved(
        data, unit, time=time, event=event, group=group, weights=weights, strata=strata, entry=entry
    )
    checks.choose("scores", scores, SCORES)
    times = lifetimes(time, event, weights, joint=False, entry=entry).times[0]
    values, seen, _ = checked_times(time, event, joint=False)
    shared_index(time, event, group, weights, strata, entry)
    kept, counts = present_rows(weights, "time", len(values))
    codes, labels = coded_groups(group, kept)
    stratum = 0 if strata is None else coded("strata", strata, kept)[0].astype(np.int64)
    entered = checks.as_numbers("entry", -np.inf if entry is None else entry).ravel()
    # The strata's cells are laid end to end, so that one table serves them all.
    offset = stratum * cell_count(times)
    rows: dict[str, Any] = {
        "time": values[kept, 0],
        "event": seen[kept, 0],
        "entry": np.broadcast_to(entered, len(kept))[kept],
    }
    entries, exits = (offset + locate(times, rows[name]) for name in ("entry", "time"))
    table = _risk_sets(codes, entries, exits, rows["event"], counts)
    rows |= {"group": codes, "weights": counts} | ({} if strata is None else {"strata": stratum})

    total, deaths = table.at_risk.sum(axis=0), table.events.sum(axis=0)
    if scores == "logrank":
        method, weight = "Log-rank test", np.ones(len(total))
    else:
        method, weight = "Peto-Peto test", _survival_before(deaths / total, table.cells // cell_count(times))
        if lost := deaths[weight == 0].sum():
            warn(
                f"All who are at risk fail before others enter, so the pooled curve is 0 and {lost:g} later events "
                'get no weight. Use scores="logrank", or test only the subjects who enter after that.',
                AssumptionWarning,
            )
    share = table.at_risk / total
    observed, expected = table.events @ weight, share @ (weight * deaths)
    # At each time, two groups' hypergeometric covariance is minus this times their two shares.
    spread = weight**2 * deaths * (total - deaths) / np.maximum(total - 1, 1)
    return chi_square(
        observed - expected,
        zero_sum_covariance(share * spread @ share.T),
        groups=labels,
        n=np.bincount(codes, counts),
        observed=observed,
        expected=expected,
        method=method if strata is None else f"{method}, stratified",
        arguments={**rows, "scores": scores},
    )
