"""Missing-value codes that the user states."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError
from bivsurv.files.numbers import simple_numbers, try_numbers
from bivsurv.files.table import Notes, Table, code_of, listing, option


def without_codes(table: Table, codes: Sequence[Any]) -> Table:
    """Empty each cell that holds one of the codes, as a word in any case or as a number in any spelling."""
    words = {fold(code) for code in codes}
    values = []
    for word in words:
        with suppress(ValueError):
            values.append(float(word.replace(",", ".")))
    frame, counts = table.frame.copy(deep=False), []
    for position, column in enumerate(frame.columns):
        cells = frame.iloc[:, position]
        coded = _coded(table, column, cells, words, values)
        if 0 in values and fold(column) == "cnsr":  # CDISC's 0 is an event, never a code
            coded = coded & ~_coded(table, column, cells, {"0"}, [0.0])
        if coded.any():
            if 0 in values and _is_flag(cells):
                table.notes.doubts.append(
                    f"Column {column!r} holds only 0 and 1, and its zeros are now empty too. If it is the event "
                    f"flag, do not drop those rows: add {option('censored_value', 'empty')} if 0 is a censoring, or "
                    f"{option('event_value', 'empty')} if 0 is an event."
                )
            if cells.dtype.kind in "iu":  # NaN would make floats of them
                cells = cells.convert_dtypes()
            frame.isetitem(position, cells.mask(coded, "") if table.separator else cells.mask(coded))
            counts.append(f"{coded.sum():,} in {column!r}")
    table.notes.remarks.append(
        f"Cells read as missing for holding {listing(codes)}: {listing(counts, 30) or 'none'}."
    )
    return replace(table, frame=frame)


def _is_flag(cells: pd.Series) -> bool:
    return {code_of(cell) for cell in cells.dropna().unique()} - {""} == {"0", "1"}


def _coded(table: Table, column: Any, cells: pd.Series, words: set[str], values: list[float]) -> np.ndarray:
    if cells.dtype.kind in "bmM" or (column in table.declared and table.declared[column].kind == "other"):
        return np.zeros(len(cells), bool)
    labelled = [code for code, label in table.value_labels(column).items() if fold(label) in words]
    if cells.dtype.kind in "iuf":
        return cells.isin([*values, *map(float, labelled)]).to_numpy(bool)
    if not table.is_text(column) and (plain := simple_numbers(table, cells)) is not None:
        return np.isin(plain, values)
    coded = cells.isin(
        [*labelled, *(cell for cell in cells.dropna().unique() if fold(cell) in words)]
    ).to_numpy()
    if values and not table.is_text(column):
        # The column may never be used, so its doubts and errors can wait until it is.
        with suppress(DataError):
            numbers, _ = try_numbers(replace(table, notes=Notes()), column, cells.mask(coded))
            return coded | np.isin(numbers, values)
    return coded
