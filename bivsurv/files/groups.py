"""The test that goes with the curves of a table's groups."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.ends import CLOSED
from bivsurv.data.ties import to_cells
from bivsurv.errors import DataError
from bivsurv.files.observations import Observations
from bivsurv.files.table import counted
from bivsurv.inference import interval_logrank, logrank


def compare_groups(
    data: Observations, *, after: float | None = None, reverse: bool = False, truncation_closed: str = "right"
) -> list[Any]:
    """Test that the groups' curves are alike: a `GroupTest` for each lifetime, on its own.

    The test is `logrank`, or `interval_logrank` if `data.needs_intervals` and not `reverse`. The options are
    those that the curves were fitted with. Where no test is of those curves, a `DataError` says why.
    """
    checks.choose("truncation_closed", truncation_closed, CLOSED)
    if (count := len(data.groups())) < 2:
        raise DataError(f"--by gives {counted(count, 'group')}.")
    if data.sampling_weights is not None:
        raise DataError("The log-rank test does not allow for --sampling-weights.")
    if "right_truncation" in data.bounds:
        raise DataError("The tests do not allow for right truncation.")
    if reverse and not (data.event | (data.right_censored & ~data.holds_left)).all():
        raise DataError("--reverse needs right-censored times.")
    tests = []
    for lifetime in map(data.axis, range(len(data.labels))):
        ranks = _ranks(lifetime, after, truncation_closed)
        if data.needs_intervals and not reverse:
            tests.append(_of_intervals(lifetime, ranks, after))
        else:
            tests.append(_of_times(lifetime, ranks, reverse))
    return tests


def _ranks(data: Observations, after: float | None, truncation_closed: str) -> np.ndarray:
    """Four rows: the first and last places where each lifetime can be, its entry, and `after`.

    A rank test needs only the order. Tied times share an odd rank, so 1 less is just before them, and 1 more
    is just after.
    """
    entry = data.bounds["entry"][:, 0] if "entry" in data.bounds else -np.inf
    start = -np.inf if after is None else after
    times = np.array(np.broadcast_arrays(data.left[:, 0], data.right[:, 0], entry, start))
    ranks = np.where(np.isfinite(times), to_cells(times)[1], times)
    if truncation_closed in ("left", "both"):
        ranks[2] -= 1.5  # at risk at the time of entry, and of whatever comes just before it
    return ranks


def _subjects(data: Observations, kept: np.ndarray) -> dict[str, Any]:
    """The groups and weights of those who bear on the curves. No group may go missing."""
    weights = np.ones(len(kept)) if data.weights is None else data.weights
    groups = np.asarray(data.group)
    for absent in sorted(data.groups().keys() - set(groups[kept & (weights > 0)]), key=str):
        raise DataError(f"Nobody in group {absent!r} is at risk.")
    return {"group": groups[kept], "weights": weights[kept]}


def _of_times(data: Observations, ranks: np.ndarray, reverse: bool) -> Any:
    time, _, entry, after = ranks
    event, entry = data.event[:, 0], np.maximum(entry, after)
    kept = time > entry
    if reverse:  # at a tie the events come first, and so are not at risk of that censoring
        time, event = time - event, ~event
    return logrank(time[kept], event[kept], entry=entry[kept], **_subjects(data, kept))


def _of_intervals(data: Observations, ranks: np.ndarray, stated_after: float | None) -> Any:
    left, right, entry, after = ranks
    kept = np.ones(len(left), bool)
    if stated_after is not None:
        beyond = (left > after) | ((left == after) & (left < right) & ~data.holds_left[:, 0])
        # Those who are censored before that time say nothing of what follows it.
        if (unsure := ~beyond & (right > after) & np.isfinite(right)).any():
            where = data.table.where(data.rows[unsure, 0])
            raise DataError(
                f"The test for intervals must know who outlives --after {stated_after:g}, which is open on {where}."
            )
        kept = beyond
    if (entry > after)[kept].any():
        raise DataError("The test for intervals does not allow for truncation.")
    closed = data.closed if isinstance(data.closed, str) else data.closed[kept, 0]
    return interval_logrank(data.left[kept, 0], data.right[kept, 0], closed=closed, **_subjects(data, kept))
