"""Dates and durations, in seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.numbers import numbers, tidy, try_numbers
from bivsurv.files.table import MISSING, Table, option

_DAY = 86_400.0
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T].+)?")

_PLAIN = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d%b%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y"]
_PLAIN += ["%b %d, %Y", "%B %d, %Y"]
_ORDERS = {"day": ["%d/%m/%Y", "%d-%m-%Y"], "month": ["%m/%d/%Y", "%m-%d-%Y"]}
_CLOCKS = ["", " %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
_READINGS = [[form + clock for clock in _CLOCKS for form in _PLAIN + order] for order in _ORDERS.values()]
_CURE = f"State the form with {option('date_format')}, such as %d/%m/%y or %Y%m%d, or 'days' for day numbers."
# Julian day numbers are near 2,500,000. Digits such as 20240131, and counts of seconds, are above this.
_LAST_DAY_NUMBER = 10_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_duration(table: Table, column: Any) -> bool:
    cells = table.frame[column]
    return cells.dtype.kind == "m" or pd.api.types.infer_dtype(cells) in ("timedelta", "timedelta64")


def duration_seconds(table: Table, column: Any) -> np.ndarray:
    return (pd.to_timedelta(table.frame[column]) / pd.Timedelta(seconds=1)).to_numpy(float, na_value=np.nan)


def are_dates(table: Table, column: Any, form: str | None) -> bool:
    """Whether a column that may hold dates or times holds dates. Numbers are dates only if all fit `form`."""
    if form == "days" or is_duration(table, column):
        return False
    if try_numbers(table, column, table.frame[column], lenient=True)[1].any():
        return True
    return form is not None and not np.isinf(_read(table, column, [form], False)).any()


def cutoff_second(cutoff: Any, form: str | None, moments: list[np.ndarray]) -> float:
    """A date that is given as an option. If the table's dates have times of day, it includes its whole day."""
    if form == "days":
        try:
            day = float(cutoff)
        except (TypeError, ValueError):
            day = np.nan
        if not np.isfinite(day):
            raise DataError(
                f"The dates are day numbers, so {option('cutoff')} must be one too, not {cutoff!r}."
            )
        return day * _DAY
    found = {_second(cutoff, [form], False)} - {np.inf} if form else set()
    found = found or {_second(cutoff, list(forms), True) for forms in _READINGS} - {np.inf}
    if len(found) != 1 or np.isnan(moment := found.pop()):
        raise DataError(f"Write {option('cutoff')} with the year first, as 2024-01-31, not as {cutoff!r}.")
    is_day = moment % _DAY == 0 and ":" not in str(cutoff)
    return moment + _DAY if is_day and any((values % _DAY > 0).any() for values in moments) else moment


def holding(cells: pd.Series, codes: Sequence[Any]) -> np.ndarray:
    """The cells that hold a date among `codes`, such as 9999-12-31. A date with no time of day is its whole day."""
    found, plain = np.zeros(len(cells), bool), [form + clock for clock in _CLOCKS for form in _PLAIN]
    moments = [moment for code in codes if np.isfinite(moment := _second(code, plain, True))]
    if moments and cells.dtype.kind in "MO":
        places, distinct = pd.factorize(cells.astype(object))
        dated = (isinstance(cell, date) or ISO.fullmatch(str(cell)) for cell in distinct)
        held = np.array([_second(c, [], True) if d else np.nan for c, d in zip(distinct, dated, strict=True)])
        days = np.floor(held / _DAY) * _DAY
        found = np.append(np.isin(held, moments) | np.isin(days, moments), False)[places]
    return found


def seconds(table: Table, columns: Sequence[Any], form: str | None) -> dict[Any, np.ndarray]:
    """Each column in seconds from a common origin, all read with one order of day and month."""
    if form == "days":
        return {column: _day_numbers(table, column) * _DAY for column in columns}
    # A form states the order of day and month. Times of day, and dates with the year first, may go with it.
    readings = [[form, *_with_clocks(form)]] if form else _READINGS
    iso = not (form or "").startswith("%Y")
    results = [{column: _read(table, column, forms, iso) for column in columns} for forms in readings]
    results.sort(key=lambda result: sum(np.isinf(values).sum() for values in result.values()))
    best, other = results[0], results[-1]
    for column in columns:
        cure = f"{_CURE} If it stands for no date, name it in {option('missing', 'COLUMN=CODE')}."
        table.refuse(column, np.isinf(best[column]), "is not a date, or not in the order of the others", cure)
    if not any(np.isinf(values).any() for values in other.values()):
        for column in columns:
            differ = np.abs(best[column] - other[column]) > 0
            mark = "/" if "/" in str(table.frame[column].iloc[int(differ.argmax())]) else "-"
            day, month = (mark.join(parts) for parts in (("%d", "%m", "%Y"), ("%m", "%d", "%Y")))
            cure = f"State which with --date-format {day} or {option('date_format', month)}."
            table.refuse(column, differ, "could have the day or the month first", cure)
    return best


def _with_clocks(form: str) -> list[str]:
    return [] if re.search("%[HIMSpXc]", form) else [form + clock for clock in _CLOCKS[1:]]


def _day_numbers(table: Table, column: Any) -> np.ndarray:
    days = numbers(table, column)
    cure = f"For dates such as 20240131, state {option('date_format', '%Y%m%d')}."
    table.refuse(column, np.abs(days) > _LAST_DAY_NUMBER, "is too large for a day number", cure)
    return days


def _read(table: Table, column: Any, forms: list[str], iso: bool) -> np.ndarray:
    """NaN where missing, inf where unreadable."""
    codes, distinct = pd.factorize(table.frame[column].astype(object))
    forms = list(forms)
    return np.array([*(_second(cell, forms, iso) for cell in distinct), np.nan])[codes]


def _second(cell: Any, forms: list[str], iso: bool) -> float:
    if isinstance(cell, datetime):
        return ((cell if cell.tzinfo else cell.replace(tzinfo=UTC)) - _EPOCH).total_seconds()
    if isinstance(cell, date):
        return (cell - _EPOCH.date()).total_seconds()
    text = tidy(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")
    if text in MISSING:
        return np.nan
    if iso and ISO.fullmatch(text):
        try:
            return _second(datetime.fromisoformat(text), forms, iso)
        except ValueError:
            return np.inf
    for position, form in enumerate(forms):
        try:
            moment = datetime.strptime(text, form)
        except ValueError:
            continue
        except re.error:
            raise DataError(f"{form!r} is not a date format. {_CURE}") from None
        forms.insert(0, forms.pop(position))  # the next cell most likely has this form too
        return _second(moment, forms, iso)
    return np.inf
