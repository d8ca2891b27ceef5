"""The conventions of CDISC's time-to-event tables: CNSR, AVALU and PARAMCD."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.data import durations
from bivsurv.errors import DataError
from bivsurv.files.numbers import numbers
from bivsurv.files.table import Table, counted, in_order, listing, name_key, option


def _column(table: Table, name: str) -> Any:
    return next((column for column in table.frame.columns if name_key(column) == name_key(name)), None)


def events(table: Table, column: Any) -> np.ndarray:
    """1 for an event, 0 for a censoring and NaN where missing."""
    codes = numbers(table, column)
    cure = "CNSR is 0 for an event and a positive whole number for a censoring."
    if ((codes > 0) & (codes < 1e-70)).any():
        cure += " pandas.read_sas reads 0 as 5.4e-79: read the file with bivsurv.read_table."
    table.refuse(
        column, (codes < 0) | (codes > np.floor(codes)) | np.isinf(codes), "is not a CNSR code", cure
    )
    return np.where(np.isnan(codes), np.nan, codes == 0)


def in_unit(table: Table, values: np.ndarray, unit: str | None) -> np.ndarray:
    """Times that are in each row's AVALU, or without one in days, in `unit`. With no `unit`, as they are."""
    column = _column(table, "AVALU")
    places, names = pd.factorize(np.full(len(table), None) if column is None else table.labels(column))
    stated = [name.lower().removesuffix("s") + "s" for name in names]
    if unit is None:
        if len(set(stated)) > 1:
            table.notes.doubts.append(
                f"The times are in different units: {listing(sorted(set(stated)))}. "
                f"{option('unit', 'days')} converts them to one."
            )
        return values
    # A row with no AVALU is like the others, if they agree.
    unstated = "days" if not stated else stated[0] if len(set(stated)) == 1 else ""
    lengths = np.array([durations.SECONDS_IN.get(name, np.nan) for name in (*stated, unstated)])[places]
    unknown = np.isnan(lengths) & ~np.isnan(values)
    table.refuse(
        column,
        unknown,
        "is not a unit that can be converted",
        f"Those are {', '.join(durations.SECONDS_IN)}.",
    )
    source = listing(sorted(set(stated))) or "days (there is no AVALU)"
    table.notes.remarks.append(f"Times are converted from {source} to {unit}.")
    return np.where(lengths == durations.SECONDS_IN[unit], values, durations.in_unit(values * lengths, unit))


def refuse_pooling(table: Table, apart: Sequence[Any]) -> None:
    """One subject's endpoints are not several subjects. The columns in `apart` keep rows from being pooled."""
    parameter, subject = _column(table, "PARAMCD"), _column(table, "USUBJID")
    if parameter is None or _column(table, "CNSR") is None:
        return
    keys = [*apart, *([] if subject is None else [subject])]
    codes = pd.Series(table.labels(parameter))
    cells = [table.labels(column) for column in keys] or [np.zeros(len(table))]
    if (codes.groupby(cells, dropna=False).nunique() > 1).any():
        held = in_order(codes.dropna())
        cure = f"--where {parameter}={held[0]}" if subject is None else f"--adtte {held[0]}"
        raise DataError(
            f"This is an ADTTE table of {counted(len(held), 'parameter')} ({listing(held, 10)}), whose rows "
            f"would be pooled as if each were a subject. Choose, as with {cure}"
            + ("." if subject is None else ", in place of the options for times and events.")
        )
