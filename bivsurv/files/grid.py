"""Rows of cells to a table: find the header among titles, and leave out what is not data."""

import math
import re
from collections.abc import Sequence
from statistics import median_high
from typing import Any

import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError
from bivsurv.files.table import Notes, counted, label_of, listing, name_key, option

Row = tuple[int, Sequence[Any]]  # the line's number and its cells; "" is an empty cell

_VALUE = re.compile(r"[-+−<>≤≦⩽≥≧⩾=(\[\s]*[.,]?\d[-+\d.,;:/\s'eET]*[)\]Z]?|yes|no|true|false", re.IGNORECASE)
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt"}
TOP = 100  # a header is looked for in this many rows


def is_value(cell: Any) -> bool:
    """Whether a cell looks like data (a number, a date, a flag) and not like a column's name."""
    return not isinstance(cell, str) or _VALUE.fullmatch(cell) is not None


def is_blank(cells: Sequence[Any]) -> bool:
    return cells.count("") == len(cells)


def row_naming(rows: Sequence[Row], wanted: Sequence[str]) -> int | None:
    """The position of the first row that holds every wanted name."""
    keys = set(map(name_key, wanted))
    return next((i for i, row in enumerate(rows[:TOP]) if keys and keys <= set(map(name_key, row[1]))), None)


def to_frame(
    rows: list[Row], word: str, header: int | None, wanted: Sequence[str], notes: Notes
) -> pd.DataFrame:
    """Make a frame of `rows` (none blank), indexed by their numbers, which the user knows as `word`s."""
    top = find_header(rows, word, header, wanted)
    (line, names), body = rows[top], rows[top + 1 :]
    if not body:
        raise DataError(f"The file has no data below its header ({word} {line}).")
    if len(body) > 1 and all(len(c) == len(names) + 1 and c[0] == str(i) for i, (_, c) in enumerate(body, 1)):
        rows = [*rows[:top], (line, ["", *names])]  # R's write.table leaves its row numbers unnamed
    body = _squared(body, len(rows[top][1]), notes)
    index = pd.Index([number for number, _ in body], name=word)
    return named(pd.DataFrame([cells for _, cells in body], index=index, dtype=object), rows, top, notes)


def named(frame: pd.DataFrame, rows: list[Row], top: int, notes: Notes) -> pd.DataFrame:
    """Give the body the names in `rows[top]`; leave out a row of totals, and columns with no name or cells."""
    (line, names), word = rows[top], str(frame.index.name)
    if top:
        notes.remarks.append(f"The header is {word} {line}; skipped {counted(top, word)} of text above it.")
    if _ends_in_total(frame):
        notes.doubts.append(f"Left out {word} {frame.index[-1]}, which holds the totals of the columns.")
        frame = frame.iloc[:-1]
    used = [j for j, name in enumerate(names) if name != "" or (frame[j] != "").any()]
    frame = frame[used]
    frame.columns = [label_of(names[j]) or str(names[j]) or f"column{j + 1}" for j in used]
    return frame


def _filled(cells: Sequence[Any]) -> int:
    return len(cells) - cells.count("")


def find_header(rows: list[Row], word: str, stated: int | None, wanted: Sequence[str]) -> int:
    """The position of the row of names."""
    if not rows:
        raise DataError("The file is empty.")
    if stated is not None:
        for position, (number, _) in enumerate(rows):
            if number == stated:
                return position
        raise DataError(f"The header cannot be {word} {stated}, which is empty. The first {word} is 1.")
    if (naming := row_naming(rows, wanted)) is not None:
        return naming
    top = [cells for _, cells in rows[:TOP]]
    usual = median_high(map(_filled, top[len(top) // 2 :]))
    best, most = None, 0
    for position, cells in enumerate(top):
        values = sum(map(is_value, cells))
        if values and _filled(cells) >= usual and (best is not None or position + 1 == len(top)):
            break
        if str(cells[0]).startswith("#") and _filled(cells) < usual:
            continue
        # The first column of a header often has no name.
        names = _filled(cells) + (cells[0] == "" and _filled(cells) > 1)
        if names > most and names >= usual / 2 and (not values or values < _filled(cells) >= usual):
            if values and position + 1 < len(top) and _alike(cells, top[position + 1]):
                break
            best, most = position, names
    if best is None:
        raise DataError(
            f"No header was found: {word} {rows[0][0]} ({listing(top[0]):.60}) looks like data. Add a row of "
            f"column names, or say which {word} holds them with {option('header', 'N')}."
        )
    return best


def _alike(first: Sequence[Any], second: Sequence[Any]) -> bool:
    return list(map(is_value, first)) == list(map(is_value, second))


def _squared(body: list[Row], width: int, notes: Notes) -> list[Row]:
    uneven = [row for row in body if len(row[1]) != width]
    if long := [row for row in uneven if not is_blank(row[1][width:])]:
        raise DataError(
            f"Line {long[0][0]} has {len(long[0][1])} cells, but the header has {width}. A cell that holds "
            f"the separator, as a decimal comma does, must be in quotes. If the header or the separator was "
            f"misjudged, state {option('header', 'N')} or {option('separator', 'CHARACTER')}."
        )
    if short := [number for number, cells in uneven if len(cells) < width]:
        notes.doubts.append(
            f"Fewer cells than the header on line {listing(short)}: the last count as missing. If a gap "
            "lies elsewhere in such a line, as it may in fixed-width text, the later cells are in the wrong columns."
        )
    return [(number, (*cells, *[""] * width)[:width]) for number, cells in body] if uneven else body


def _ends_in_total(frame: pd.DataFrame) -> bool:
    """The word alone is not enough (an operation can be "total"): a column must add up too."""
    others, last = frame.iloc[:-1], frame.iloc[-1].tolist()
    places = [j for j, cell in enumerate(last) if fold(cell).rstrip(":") in _TOTALS]
    if len(others) < 2 or not places or (others[places[0]] == last[places[0]]).any():
        return False
    sums = []
    for j, cell in enumerate(last):
        try:
            total, *parts = (
                float(str(c).replace(",", ".")) for c in [cell, *(part or 0 for part in others[j])]
            )
        except ValueError:
            continue
        sums.append(math.isclose(total, sum(parts), rel_tol=1e-6))
    return sum(sums) > len(sums) / 2
