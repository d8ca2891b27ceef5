"""Columns that `read_table` adds on request: the ends of marked times, and durations between dates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.tables.dates import DAYS_IN
from bivsurv.data.tables.lifetimes import Layout, durations, marked_ends
from bivsurv.data.tables.table import Table
from bivsurv.errors import DataError


def interval_ends(table: Table, names: list[Any], closed: str | None) -> dict[str, np.ndarray]:
    """`<column>_left` and `<column>_right` for each column of times written 7, 12+, <3 or (2,5]."""
    if not names:
        if closed:
            raise DataError("closed needs intervals too.")
        return {}
    columns, missing = [table.find(name) for name in names], dict[Any, np.ndarray]()
    stated = closed and checks.choose("closed", closed, ("right", "both"))
    left, right, found = marked_ends(table, columns, stated, missing)
    if found == "both" and not closed:  # a table cannot carry this to the estimator
        raise DataError(
            'The intervals include their left ends. Pass closed="both" here and to the estimator.'
        )
    added = {}
    for j, column in enumerate(columns):
        if (gaps := missing[column]).any():
            table.notes.doubts.append(
                f"Column {column!r} has no value on {table.where(gaps)}; both ends are NaN there."
            )
        added[f"{column}_left"] = np.where(gaps, np.nan, left[:, j])
        added[f"{column}_right"] = np.where(gaps, np.nan, right[:, j])
    return added


def spans(table: Table, pairs: Any, unit: str | None, date_format: str | None) -> dict[str, np.ndarray]:
    """End minus start, for each new name in `pairs`."""
    if not pairs:
        if unit or date_format:
            raise DataError("unit and date_format need durations too.")
        return {}
    if not isinstance(pairs, Mapping) or any(np.shape(pair) != (2,) for pair in pairs.values()):
        raise DataError('durations maps each new name to two columns, such as {"time": ("start", "end")}.')
    starts, ends = zip(*pairs.values(), strict=True)
    layout = Layout(
        start=starts, unit=checks.choose("unit", unit or "days", tuple(DAYS_IN)), date_format=date_format
    )
    return dict(zip(pairs, durations(table, layout, [table.find(end) for end in ends], {}).T, strict=True))
