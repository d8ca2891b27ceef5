"""Start and end dates to durations."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.numbers import numbers, tidy
from bivsurv.files.table import MISSING, Table, option

DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T].+)?")

_PLAIN = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d%b%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y"]
_PLAIN += ["%b %d, %Y", "%B %d, %Y"]
_ORDERS = {"day": ["%d/%m/%Y", "%d-%m-%Y"], "month": ["%m/%d/%Y", "%m-%d-%Y"]}
_CLOCKS = ["", " %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
_CURE = f"State the form with {option('date_format')}, such as %d/%m/%y or %Y%m%d, or 'days' for day numbers."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def seconds(table: Table, columns: Sequence[Any], form: str | None) -> dict[Any, np.ndarray]:
    """Each column in seconds from a common origin, all read with one order of day and month."""
    if form == "days":
        return {column: numbers(table, column) * 86400 for column in columns}
    readings = [[form]] if form else [[f + c for c in _CLOCKS for f in _PLAIN + o] for o in _ORDERS.values()]
    results = [{column: _read(table, column, forms, not form) for column in columns} for forms in readings]
    results.sort(key=lambda result: sum(np.isinf(values).sum() for values in result.values()))
    best, other = results[0], results[-1]
    for column in columns:
        table.refuse(
            column, np.isinf(best[column]), "is not a date, or not in the order of the others", _CURE
        )
    if not any(np.isinf(values).any() for values in other.values()):
        for column in columns:
            cure = f"State which with --date-format %d/%m/%Y or {option('date_format', '%m/%d/%Y')}."
            differ = np.abs(best[column] - other[column]) > 0
            table.refuse(column, differ, "could have the day or the month first", cure)
    return best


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
