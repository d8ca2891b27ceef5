"""Missing-value codes that the user states."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError
from bivsurv.files import dates
from bivsurv.files.numbers import simple_numbers, try_numbers
from bivsurv.files.table import Notes, Table, code_of, listing, name_key, several


def without_codes(table: Table, stated: Any) -> Table:
    """Empty each cell that holds a stated code, as a word in any case or as a number in any spelling.

    `stated` has codes for every column, or is a dict of them by column, in which None stands for every column.
    """
    by_name = stated if isinstance(stated, Mapping) else {None: stated}
    everywhere = several(by_name.get(None))
    own: dict[Any, list[Any]] = {}
    for name, codes in by_name.items():
        if name is not None:
            own.setdefault(table.find(name), []).extend(several(codes))
    if not (everywhere or own):
        return table
    frame, counts, emptied = table.frame.copy(deep=False), [], {}
    for position, column in enumerate(frame.columns):
        cells, codes = frame.iloc[:, position], own.get(column, [])
        if codes and cells.dtype.kind == "m":
            raise DataError(
                f"Column {column!r} holds durations, and the code {codes[0]!r} has no unit. Empty those cells in "
                "the file, or save the column as numbers."
            )
        zero = "0" in set(map(code_of, everywhere)) - set(map(code_of, codes))
        spared = zero and fold(column) == "cnsr"  # CDISC's 0 is an event
        codes = codes + [code for code in everywhere if not (spared and code_of(code) == "0")]
        if codes and (coded := _coded(table, column, cells, codes)).any():
            if zero and not spared and _is_flag(cells):
                table.notes.doubts.append(
                    f"Column {column!r} holds only 0 and 1, and its zeros are now empty too. To keep them, name "
                    "each column where 0 is a code: --missing COLUMN=0 (in Python, missing={COLUMN: 0})."
                )
            if cells.dtype.kind in "iu":  # NaN would make floats of them
                cells = cells.convert_dtypes()
            frame.isetitem(position, cells.mask(coded, "") if table.separator else cells.mask(coded))
            counts.append(f"{coded.sum():,} in {column!r}")
            emptied[column] = codes
    shown = [*everywhere, *(f"{column}={code}" for column in own for code in own[column])]
    table.notes.remarks.append(
        f"Cells read as missing for holding {listing(shown)}: {listing(counts, 30) or 'none'}."
    )
    return replace(table, frame=frame, emptied=emptied)


def with_missing(table: Table, lists: Iterable[Sequence[str]]) -> Table:
    """The table with the codes of each --missing emptied, such as ``[["-99"], ["age=0", "999"]]``."""
    return without_codes(table, codes_by_column(table, lists))


def codes_by_column(table: Table, lists: Iterable[Sequence[str]]) -> dict[Any, list[str]]:
    """The items of each --missing, for `without_codes`. After COLUMN=, the rest of a list is that column's."""
    stated: dict[Any, list[str]] = {}
    for items in lists:
        column = None
        for item in items:
            name, equals, code = item.partition("=")
            if equals and not _is_one_code(table, item, name):
                column = name.strip()
            else:
                code = item
            stated.setdefault(column, []).append(code.strip())
    return stated


def _is_one_code(table: Table, item: str, name: str) -> bool:
    """Whether it is a code such as 9=Unknown, which names no column and which a cell holds."""
    if name_key(name) in map(name_key, table.frame.columns):
        return False
    return any(_coded(table, column, cells, [item]).any() for column, cells in table.frame.items())


def _is_flag(cells: pd.Series) -> bool:
    return {code_of(cell) for cell in cells.dropna().unique()} - {""} == {"0", "1"}


def _coded(table: Table, column: Any, cells: pd.Series, codes: Sequence[Any]) -> np.ndarray:
    if cells.dtype.kind in "bm" or (column in table.declared and table.declared[column].kind == "other"):
        return np.zeros(len(cells), bool)
    dated = dates.holding(cells, codes)
    return dated if cells.dtype.kind == "M" else dated | _spelled(table, column, cells, codes)


def _spelled(table: Table, column: Any, cells: pd.Series, codes: Sequence[Any]) -> np.ndarray:
    """The cells that hold a code as a word or a number."""
    words, values = {fold(code) for code in codes}, []
    for word in words:
        with suppress(ValueError):
            value = float(word.replace(",", "."))
            # In declared text 1.10 is not 1.1, if the column has both.
            if value.is_integer() or not table.is_text(column) or word not in table.order(column):
                values.append(value)
    labelled = [code for code, label in table.value_labels(column).items() if fold(label) in words]
    if cells.dtype.kind in "iuf":
        return cells.isin([*values, *map(float, labelled)]).to_numpy(bool)
    if not table.is_text(column) and (plain := simple_numbers(table, cells)) is not None:
        return np.isin(plain, values)
    coded = cells.isin(
        [*labelled, *(cell for cell in cells.dropna().unique() if fold(cell) in words)]
    ).to_numpy()
    if values:
        # The column may never be used, so its doubts and errors can wait until it is.
        with suppress(DataError):
            numbers, _ = try_numbers(replace(table, notes=Notes()), column, cells.mask(coded))
            return coded | np.isin(numbers, values)
    return coded
