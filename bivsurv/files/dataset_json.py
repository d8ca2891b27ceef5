"""CDISC Dataset-JSON: version 1.1, its form with a row to a line (NDJSON), and version 1.0."""

import json
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files import calendars, columns, limits
from bivsurv.files.columns import Column
from bivsurv.files.table import Declared, option

_NUMBERS = ("integer", "decimal", "float", "double")


def read(data: bytes, encoding: str | None) -> list[Column]:
    limits.check_cells(data.count(b","), limits.MOST_LOOSE_CELLS)
    try:
        content = data.decode(encoding or "utf-8").lstrip("\ufeff \t\r\n")
    except (UnicodeError, LookupError) as error:
        raise DataError(
            f"The file's text cannot be decoded ({error}). State its {option('encoding')}."
        ) from None
    with columns.reading("Dataset-JSON"):
        about, end = json.JSONDecoder().raw_decode(content)
        about = _as_current(about)
        rows = about.get("rows") or [json.loads(line) for line in content[end:].split("\n") if line.strip()]
        described = about["columns"]
        if len(rows) != about.get("records", len(rows)):
            raise DataError(
                f"The Dataset-JSON file has {len(rows):,} rows but states {about['records']:,}. Is it cut short?"
            )
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list) or len(row) != len(described):
                raise DataError(
                    f"Row {number} of the Dataset-JSON file is not a list of {len(described)} values."
                )
        return [_column(entry, [row[j] for row in rows]) for j, entry in enumerate(described)]


def _as_current(about: dict[str, Any]) -> dict[str, Any]:
    """Version 1.0 nests the data set, and has other names for its parts."""
    if "columns" in about:
        return about
    groups = (about.get("clinicalData") or about.get("referenceData") or {}).get("itemGroupData")
    if not groups:
        raise DataError("The file is JSON, but not CDISC Dataset-JSON: it has no 'columns'. Save it as CSV.")
    if len(groups) > 1:
        raise DataError("The Dataset-JSON file holds several data sets. Export one to a file of its own.")
    (group,) = groups.values()
    described = [item | {"dataType": item["type"]} for item in group["items"]]
    return group | {"columns": described, "rows": group["itemData"]}


def _column(about: dict[str, Any], cells: list[Any]) -> Column:
    name, kind = about["name"], about["dataType"]
    values = pd.Series([None if cell == "" else cell for cell in cells], dtype=object)
    try:
        if kind in _NUMBERS:
            return _numbers(name, values, about.get("displayFormat", ""))
        if kind == "boolean":
            return columns.numeric(name, values.astype("boolean"))
        # Without a target type, as in SDTM, a date is text, and may be partial.
        if kind in ("date", "datetime", "time") and about.get("targetDataType"):
            return _times(name, values, kind)
    except (ValueError, TypeError, OverflowError):
        return columns.unreadable(name, len(cells), f"a value that is not of its type, {kind}")
    return columns.text(name, values.map(str, na_action="ignore"))


def _numbers(name: str, values: pd.Series, form: str) -> Column:
    # A decimal is text, in which a comma can only mark thousands.
    floats = np.array([v.replace(",", "") if isinstance(v, str) else v for v in values], float)
    if scale := calendars.scale_of("SAS", form):
        return calendars.converted(name, floats, scale, form)
    whole = pd.api.types.infer_dtype(values) == "integer"
    return columns.numeric(name, values.astype("Int64") if whole else floats)


def _times(name: str, values: pd.Series, kind: str) -> Column:
    if kind == "time":
        full = values.map(lambda clock: clock + ":00" * (clock.count(":") == 1), na_action="ignore")
        return Column(name, pd.to_timedelta(full), Declared("duration"))
    if (values.dropna().map(len) < len("2024-01-31")).any():
        return columns.unreadable(name, len(values), "a partial date")
    moments = pd.to_datetime(values, format="ISO8601", utc=True).dt.tz_localize(None)
    return Column(name, moments, Declared("date" if kind == "date" else "datetime"))
