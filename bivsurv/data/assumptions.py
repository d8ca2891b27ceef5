"""Assumptions that data can be seen to break, each with its warning. docs/choosing.md states the rules."""

import math
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import is_exact, is_time, last_cells, times_before, times_up_to
from bivsurv.data.life_table import table_of
from bivsurv.data.notices import is_refit, warn
from bivsurv.data.samples import Boxes, Lifetimes
from bivsurv.data.ties import TOLERANCE, to_cells
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.errors import AssumptionWarning

# A pattern is reported if ordinary data would show it with a smaller chance than this.
CHANCE = 1e-4
# Fewer coincidences may be slips in the records, and hardly move an estimate.
_FEWEST_TIES = 3
# Real files have a few wrong dates, so one subject followed past the other event is excused for this many ties.
_TIES_A_STRAY = 20
# A glance clears nearly all ordinary data. The closer look misses only what is too rare to matter.
_GLANCE_ROWS, _LOOK_ROWS = 100, 20_000
# Burke's bias is at most about the share that outlives the follow-up.
_NEGLIGIBLE = 0.01
# Counts can be vast, and a product of this many chances has long been settled.
_MOST_FACTORS = 100_000


def are_counts(values: Floats) -> bool:
    inexact = values[values != np.rint(values)]
    # The tolerance is relative, so that a tiny weight does not pass for 0.
    return bool((np.abs(inexact - np.rint(inexact)) <= TOLERANCE * inexact).all())


def warn_unless_counts(weights: Any, name: str = "weights") -> bool:
    """Warn of fractions among weights that are already checked, and say whether there were any."""
    if weights is None or is_refit() or are_counts(checks.as_numbers(name, weights)):
        return False
    warn(
        f"Some {name} are not whole numbers. Standard errors and limits treat them as frequencies, that is "
        "as counts of subjects, and are wrong for sampling or inverse-probability weights. Give such weights "
        "to kaplan_meier as sampling_weights=; with another estimator, use the estimate but not its errors.",
        AssumptionWarning,
    )
    return True


def _subjects(weights: Floats) -> Floats:
    """How much evidence each row is. A weight that is no count says nothing of that."""
    return np.rint(weights) if are_counts(weights) else np.ones(len(weights))


def _spread(rows: int, most: int) -> slice:
    """At most `most` of the rows, evenly spaced."""
    return slice(None, None, math.ceil(rows / most))


def _never_later(time: Floats, seen: Flags) -> Flags:
    """Entry (a, b): lifetime a is hardly ever followed past an event of lifetime b."""
    # NumPy is quickest with the subjects on the last axis.
    time, seen = time.T.copy(), seen.T.copy()
    event_time = np.where(seen, time, np.inf)
    strays = (time[:, None] > event_time + TOLERANCE * np.abs(event_time)).sum(axis=2)
    few = strays <= seen.sum(axis=1) / _TIES_A_STRAY
    np.fill_diagonal(few, False)
    return few


def _share_of_equal_pairs(first: Ints, second: Ints, weights: Floats) -> float:
    """How often the times of two subjects coincide. One pair is added, so that it is never 0."""
    own = second != first
    counts = np.bincount(np.append(first, second[own]), np.append(weights, weights[own]))
    return float((counts @ (counts - 1) + 2) / (counts.sum() * (counts.sum() - 1) + 2))


def _coincidences(time: Floats, censored: Flags, ended: Flags, weights: Floats) -> float:
    """How many subjects are `censored` in column 0 just when column 1 has `ended`; 0 if chance explains it.

    Under independent censoring, a subject whose second lifetime ends at t is as likely to have its first
    censored at t as the others at risk are. Few may be at risk, so that chance is given a floor.
    """
    first, second = to_cells(time)[1].T
    tied = censored & ended & (first == second)
    count = float(weights[tied].sum())
    if count < _FEWEST_TIES or weights[ended & (first > second)].sum() > count / _TIES_A_STRAY:
        return 0
    # The last cell in which a subject could be censored. Events come first at a tie, so theirs is the one before.
    last = np.minimum(np.where(censored, first, first - 1), second).clip(0)
    at_risk = np.bincount(last, weights)[::-1].cumsum()[::-1][first[tied]]
    leaving = np.bincount(last, weights * (censored & (first == last)))[first[tied]]
    chances = np.maximum(
        (leaving - 1) / np.maximum(at_risk - 1, 1), _share_of_equal_pairs(first, second, weights)
    )
    return count if weights[tied] @ np.log(chances) < np.log(CHANCE) else 0


def _warn_of_pair(
    labels: tuple[str, ...], time: Floats, seen: Flags, censored: Flags, weights: Floats, thinned: bool
) -> None:
    glance = _spread(len(time), _GLANCE_ROWS)
    for a, b in np.argwhere(_never_later(time[glance], seen[glance])):
        suspects = censored[:, a] & seen[:, b]
        if not suspects.any():
            continue
        if count := _coincidences(time[:, [a, b]], censored[:, a], seen[:, b], _subjects(weights)):
            among = f" among the {len(time):,} rows examined" * thinned
            warn(
                f"One event censors the other: {labels[a]!r} is censored at the very time of the event of "
                f"{labels[b]!r} in {count:,.0f} subjects{among}, and is seldom or never followed past that event. Such "
                "censoring is not independent, so the estimate is biased however large the sample. In place "
                f"of {labels[a]!r} use the time to the first of the two events, as in progression-free "
                "survival. The chance of each state needs an illness-death model (illness_death), which "
                "this version does not have.",
                AssumptionWarning,
            )
            return


def warn_if_one_censors_another(sample: Boxes) -> None:
    """For right-censored lifetimes or intervals. Of an interval, only an exact time counts as an event."""
    if is_refit():
        return
    for most in (_GLANCE_ROWS, _LOOK_ROWS):
        rows = _spread(len(sample.weights), most)
        low, high = sample.low[rows], sample.high[rows]
        # The left ends, read without the copy of all the times that `left_ends` makes.
        time = np.full(low.shape, -np.inf)
        for axis, times in enumerate(sample.times):
            known = low[:, axis] > 0
            time[known, axis] = times[times_up_to(low[known, axis]) - 1]
        seen = is_exact(low, high)
        if most == _GLANCE_ROWS and not _never_later(time, seen).any():
            return
    censored = high == last_cells(sample.times)
    _warn_of_pair(sample.labels, time, seen, censored, sample.weights[rows], rows.step > 1)


def warn_if_one_outcome_censors_another(
    labels: tuple[str, ...], time: Floats, seen: Flags, weights: Floats
) -> None:
    """For right-censored values with a row a subject and a column an outcome."""
    if len(labels) > 1 and not is_refit():
        rows = _spread(len(weights), _LOOK_ROWS)
        _warn_of_pair(labels, time[rows], seen[rows], ~seen[rows], weights[rows], rows.step > 1)


def outliving_follow_up(sample: Lifetimes, axis: int) -> float:
    """Kaplan-Meier's last value on `axis`, if too many subjects outlast the last event there; otherwise 0.

    Where censoring reaches as far as the lifetimes, events and censorings stay mixed to the end. The chance
    that the last m subjects are all censored is taken as that under a random order, and as 2^-m at least,
    since censoring may be rare early and as common as events late.
    """
    low, weights = sample.low[:, axis], _subjects(sample.weights)
    event = is_time(low)
    last = (low * event).max()
    run = weights[low > last].sum()
    if 0.5**run >= CHANCE:
        return 0
    # The hypergeometric chance that the run holds no event is symmetric in the two counts.
    fewer, more = sorted((run, weights @ event))
    unmixed = np.prod(1 - more / (weights.sum() - np.arange(min(fewer, _MOST_FACTORS)))) if fewer else 0
    each = max(unmixed ** (1 / run), 0.5)
    # With discrete times a subject may also be censored along with the last event, as others were earlier.
    table, earlier = table_of(sample, axis), slice(times_before(last))
    exposed = (table.censored[earlier] + table.beyond[earlier]).sum()
    at_once = table.censored[earlier].sum() / exposed if exposed else 0
    left = float(table.survival[-1])
    return left if (at_once + (1 - at_once) * each) ** run < CHANCE and left > _NEGLIGIBLE else 0
