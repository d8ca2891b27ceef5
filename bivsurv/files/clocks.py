"""How a column's cells become times: as numbers, as durations in a unit, or as dates less a start."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bivsurv.data import checks, durations
from bivsurv.errors import DataError
from bivsurv.files import adtte, calendars, dates, meanings
from bivsurv.files.layouts import Layout, per_lifetime
from bivsurv.files.numbers import numbers, try_numbers
from bivsurv.files.table import Table, option


@dataclass(frozen=True)
class Clock:
    """`starts` has each lifetime's column of start dates, if any; `moments` has the dated columns, in seconds."""

    table: Table
    layout: Layout
    starts: list[Any]
    moments: dict[Any, np.ndarray]

    @property
    def unit(self) -> str:
        return self.layout.unit or "days"

    def is_empty(self, column: Any, times: np.ndarray) -> np.ndarray:
        """Where the column of these `times` has no value. A time is also NaN if its start has none."""
        return np.isnan(self.moments.get(column, times))

    def time(self, column: Any, axis: int) -> np.ndarray:
        """Finite times of the lifetime at `axis`."""
        return self._after_start(column, axis, self._read(column, axis, meanings.read_numbers))

    def end(self, column: Any, axis: int) -> np.ndarray:
        """Ends of intervals, which may be infinite."""
        return self._after_start(column, axis, self._read(column, axis, self._numbers))

    def bound(self, column: Any, axis: int) -> np.ndarray:
        """Such as times of entry, which may come before the start."""
        return self._read(column, axis, self._numbers)

    def cutoff(self, axis: int) -> np.ndarray:
        """Each row's time at the cutoff."""
        start, form = self.starts[axis], self.layout.date_format
        moment = dates.cutoff_second(self.layout.cutoff, form, list(self.moments.values()))
        cure = "The cutoff is the date up to which every event is recorded. Remove those who start later."
        self.table.refuse(start, self.moments[start] > moment, "is after the cutoff", cure)
        return durations.in_unit(moment - self.moments[start], self.unit)

    def _after_start(self, column: Any, axis: int, times: np.ndarray) -> np.ndarray:
        if self.starts:
            self.table.refuse(column, times < 0, f"is before the date in {self.starts[axis]!r}")
        return times

    def _read(self, column: Any, axis: int, as_numbers: Any) -> np.ndarray:
        if column in self.moments:
            return durations.in_unit(self.moments[column] - self.moments[self.starts[axis]], self.unit)
        if dates.is_duration(self.table, column):
            self.table.notes.remarks.append(f"The durations in column {column!r} are taken in {self.unit}.")
            return durations.in_unit(dates.duration_seconds(self.table, column), self.unit)
        values = as_numbers(self.table, column)
        return adtte.in_unit(self.table, values, self.layout.unit) if self.layout.adtte else values

    def _numbers(self, table: Table, column: Any) -> np.ndarray:
        values, bad = try_numbers(table, column, table.frame[column])
        if bad.any() and meanings.has_dates(table, column):
            times = "" if self.layout.left else ", and the end dates in --end in place of --time"
            cure = f"For dates, name the column of each subject's first day in --start{times}."
            table.refuse(column, bad, "is not a number", cure)
        return numbers(table, column) if bad.any() else values


def clock_for(table: Table, layout: Layout, columns: list[Any]) -> Clock:
    """The clock of the lifetimes whose times, left ends or end dates are in `columns`."""
    if layout.unit is not None:
        checks.choose("unit", layout.unit, durations.SECONDS_IN)
    if not layout.start:
        if layout.unit and not layout.adtte and not all(dates.is_duration(table, c) for c in columns):
            raise DataError(
                f"{option('unit')} converts dates, durations and the times of an ADTTE table. Column "
                f"{columns[0]!r} does not say what unit it is in, so leave the option out."
            )
        return Clock(table, layout, [], {})
    starts = per_lifetime(table, "start", layout.start, len(columns))
    dated = [*starts, *columns, *map(table.find, [*layout.right, *layout.censored_time])]
    bounds = [table.find(name) for names in layout.bounds.values() for name in names]
    table = _with_years_as_dates(table, dated + bounds)
    if layout.date_format == "days" and _are_declared_dates(table, dated):
        layout = replace(layout, date_format=None)
    # Beside dates, a time of entry may be a date too, or a number in the unit of the results.
    dated += [column for column in bounds if dates.are_dates(table, column, layout.date_format)]
    clock = Clock(table, layout, starts, dates.seconds(table, list(dict.fromkeys(dated)), layout.date_format))
    table.notes.remarks.append(f"Times are end minus start, in {clock.unit}.")
    return clock


def _with_years_as_dates(table: Table, columns: list[Any]) -> Table:
    """Each declared year among `columns` as its first day."""
    frame = table.frame.copy(deep=False)
    for column in set(columns) & set(table.declared):
        if table.declared[column].kind == "year":
            days = calendars.converted(column, frame[column].to_numpy(float), calendars.YEARS, "%ty")
            if days.declared.fault:
                raise DataError(days.declared.fault)
            frame[column] = days.values.to_numpy()
    return replace(table, frame=frame)


def _are_declared_dates(table: Table, columns: list[Any]) -> bool:
    """Dates that the file declares are no day numbers, and cannot be mixed with any."""
    declared = [column for column in columns if table.frame[column].dtype.kind == "M"]
    if declared and (others := [column for column in columns if column not in declared]):
        raise DataError(
            f"Column {declared[0]!r} holds dates, and the file does not say from which day {others[0]!r} counts. "
            "Give that column a date format in the file."
        )
    return bool(declared)
