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
from bivsurv.files.table import Notes, Table, listing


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
        if coded.any():
            if cells.dtype.kind in "iu":  # NaN would make floats of them
                cells = cells.convert_dtypes()
            frame.isetitem(position, cells.mask(coded, "") if table.separator else cells.mask(coded))
            counts.append(f"{coded.sum():,} in {column!r}")
    table.notes.remarks.append(
        f"Cells read as missing for holding {listing(codes)}: {listing(counts, 30) or 'none'}."
    )
    return replace(table, frame=frame)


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
