"""The test that the groups' curves are alike. It is of the curves that are shown, or it is not run."""

from typing import Any

import numpy as np
import pandas as pd

from bivsurv.cli.document import Section
from bivsurv.cli.options import Closed, Method
from bivsurv.cli.reading import keys
from bivsurv.cli.running import warn, working
from bivsurv.data.ties import to_cells
from bivsurv.errors import DataError, TooLargeError
from bivsurv.files.lifetimes import Observations
from bivsurv.files.table import counted


def group_tests(data: Observations, method: Method) -> list[Section]:
    """The log-rank test of each lifetime, if there are groups."""
    if data.group is None:
        return []
    of_intervals = data.needs_intervals
    rows = []
    try:
        if (count := len(data.groups())) < 2:
            raise DataError(f"--by gives {counted(count, 'group')}.")
        if data.sampling_weights is not None:
            raise DataError("The log-rank test does not allow for --sampling-weights.")
        if "right_truncation" in data.bounds:
            raise DataError("The tests do not allow for right truncation.")
        for axis, label in enumerate(data.labels):
            with working("Testing"):
                test = (_of_intervals if of_intervals else _of_times)(data.axis(axis), method)
            rows.append(
                {**keys(None, label), "chi_square": test.statistic, "df": test.df, "p_value": test.pvalue}
            )
    except (DataError, TooLargeError) as error:
        warn(f"The groups were not tested. {error}")
        return []
    title = "Log-rank test" + " for intervals" * of_intervals
    title += " that the groups' censoring times are alike" if method.reverse else " that the groups are alike"
    title += "" if method.after is None else f" after {method.after:g}"
    note = "Each lifetime is tested on its own, with no allowance for multiplicity." * (len(rows) > 1)
    return [Section("test", title, pd.DataFrame(rows), note)]


def _ranks(data: Observations, method: Method) -> np.ndarray:
    """Four rows: the first and last places where each lifetime can be, its entry, and --after.

    A rank test needs only the order. Tied times share an odd rank, so 1 less is just before them, and 1 more
    is just after.
    """
    entry = data.bounds["entry"][:, 0] if "entry" in data.bounds else -np.inf
    after = -np.inf if method.after is None else method.after
    times = np.array(np.broadcast_arrays(data.left[:, 0], data.right[:, 0], entry, after))
    ranks = np.where(np.isfinite(times), to_cells(times)[1], times)
    if method.truncation_closed in (Closed.left, Closed.both):
        ranks[2] -= 1.5  # at risk at the time of entry, and of whatever comes just before it
    return ranks


def _subjects(data: Observations, kept: np.ndarray) -> dict[str, Any]:
    """The groups and weights of those who bear on the curves. No group may go missing."""
    weights = np.ones(len(kept)) if data.weights is None else data.weights
    groups = np.asarray(data.group)
    for absent in sorted(data.groups().keys() - set(groups[kept & (weights > 0)]), key=str):
        raise DataError(f"Nobody in group {absent!r} is at risk.")
    return {"group": groups[kept], "weights": weights[kept]}


def _of_times(data: Observations, method: Method) -> Any:
    from bivsurv.inference import logrank

    time, _, entry, after = _ranks(data, method)
    event, entry = data.event[:, 0], np.maximum(entry, after)
    kept = time > entry
    if method.reverse:  # at a tie the events come first, and so are not at risk of that censoring
        time, event = time - event, ~event
    return logrank(time[kept], event[kept], entry=entry[kept], **_subjects(data, kept))


def _of_intervals(data: Observations, method: Method) -> Any:
    from bivsurv.inference import interval_logrank

    left, right, entry, after = _ranks(data, method)
    kept = np.ones(len(left), bool)
    if method.after is not None:
        beyond = (left > after) | ((left == after) & (left < right) & ~data.holds_left[:, 0])
        # Those who are censored before that time say nothing of what follows it.
        if (unsure := ~beyond & (right > after) & np.isfinite(right)).any():
            where = data.table.where(data.rows[unsure, 0])
            raise DataError(
                f"The test for intervals must know who outlives --after {method.after:g}, which is open on {where}."
            )
        kept = beyond
    if (entry > after)[kept].any():
        raise DataError("The test for intervals does not allow for truncation.")
    closed = data.closed if isinstance(data.closed, str) else data.closed[kept, 0]
    return interval_logrank(data.left[kept, 0], data.right[kept, 0], closed=closed, **_subjects(data, kept))
