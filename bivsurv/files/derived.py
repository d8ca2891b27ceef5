"""Columns that `read_table` adds on request: the ends of marked times, and durations between dates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bivsurv.data import checks, durations
from bivsurv.data.ends import CLOSED
from bivsurv.errors import DataError
from bivsurv.files import dates, ends
from bivsurv.files.clocks import clock_for
from bivsurv.files.layouts import Layout
from bivsurv.files.table import Table, several
from bivsurv.files.times import flagged_times


def interval_ends(table: Table, names: list[Any], closed: Any) -> dict[str, np.ndarray]:
    """`<column>_left`, `_right` and perhaps `_closed`, for each column of times written 7, 12+, <3 or (2,5]."""
    words = several(closed)
    if not names:
        if words:
            raise DataError("closed needs intervals too.")
        return {}
    columns, missing = [table.find(name) for name in names], dict[Any, np.ndarray]()
    as_marked = words == ["marked"]
    stated = ends.for_each("closed", [] if as_marked else words, CLOSED, np.arange(len(names)), len(names))
    times = ends.marked(table, columns, stated, missing)
    added = {}
    for j, column in enumerate(columns):
        if (gaps := missing[column]).any():
            table.notes.doubts.append(
                f"Column {column!r} has no value on {table.where(gaps)}; both ends are NaN there."
            )
        added[f"{column}_left"] = np.where(gaps, np.nan, times.left[:, j])
        added[f"{column}_right"] = np.where(gaps, np.nan, times.right[:, j])
        unusual = times.names[:, j] != "right"
        if as_marked or (not words and unusual.any()):
            added[f"{column}_closed"] = times.names[:, j]
        if not words and unusual.any():  # the two ends alone would lose it
            table.notes.doubts.append(
                f"Column {column!r}, {table.where(unusual)}: {table.labels(column)[unusual][0]!r} is not of the "
                f"form (left, right], which the estimators assume. Give them the column '{column}_closed' as "
                'closed=. With closed="marked" here, that column is always added, and there is no warning.'
            )
    return added


def spans(table: Table, pairs: Any, layout: Layout) -> dict[str, np.ndarray]:
    """End minus start, for each new name in `pairs`; and `<name>_event`, if `layout` says what is censored."""
    has_outcomes = bool(layout.event or layout.censored_time) or layout.cutoff is not None
    if (layout.event_value or layout.censored_value) and not layout.event:
        raise DataError("event_value and censored_value need event too.")
    if not pairs:
        if layout.date_format or has_outcomes:
            raise DataError("date_format, event, cutoff and censored_time need durations too.")
        if layout.unit and not any(dates.is_duration(table, column) for column in table.frame):
            raise DataError("unit needs durations too, or a column that the file declares to hold some.")
        return {}
    if not isinstance(pairs, Mapping) or any(np.shape(pair) != (2,) for pair in pairs.values()):
        raise DataError('durations maps each new name to two columns, such as {"time": ("start", "end")}.')
    starts, stops = zip(*pairs.values(), strict=True)
    layout = replace(layout, start=starts, end=stops)
    columns = [table.find(end) for end in stops]
    clock = clock_for(table, layout, columns)
    time, seen, _ = flagged_times(table, layout, columns, clock)
    added = dict(zip(pairs, time.T, strict=True))
    for name, flags in zip(pairs, seen.T, strict=True) if has_outcomes else ():
        added[f"{name}_event"] = flags if np.isnan(flags).any() else flags.astype(np.int64)
    for j, name in enumerate(pairs) if layout.cutoff is not None and not layout.event else ():
        if (later := clock.time(columns[j], j) > clock.cutoff(j)).any():
            table.notes.doubts.append(
                f"{name!r} stops at the cutoff on {table.where(later)}, but the file's own columns are not "
                f"changed. If one is an event flag, name it in event= and use '{name}_event': alone, it would "
                "count a later event at the cutoff."
            )
    return added


def in_unit(table: Table, unit: str | None) -> dict[Any, np.ndarray]:
    """The file's own columns of durations, as numbers of a stated unit."""
    if unit is None:
        return {}
    checks.choose("unit", unit, durations.SECONDS_IN)
    columns = [column for column in table.frame if dates.is_duration(table, column)]
    return {column: durations.in_unit(dates.duration_seconds(table, column), unit) for column in columns}
