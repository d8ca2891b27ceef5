"""Delimited text to a frame of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files import aligned, clean, grid
from bivsurv.files.grid import Row, is_value
from bivsurv.files.table import Notes, option

_HEAD = 500  # lines: enough to find the header in, and a shorter file gains nothing from pyarrow
_RECORD = 8  # characters: shorter lines of one length are more likely a column of numbers
_SEPARATORS = "\t;|,"  # in order of trust: a comma may be a decimal mark
_ONE_COLUMN = "\x1f"
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_END = r"\s*(?:[-+]?(?:[\d.]+(?:e[-+]?\d+)?|inf|∞)|NA)?\s*"
_OPENS, _CLOSES = re.compile(rf"[(\[]{_END}", re.I), re.compile(rf"{_END}[)\]]", re.I)


def read(
    content: bytes, separator: str | None, header: int | None, wanted: Sequence[str], notes: Notes
) -> tuple[pd.DataFrame, str]:
    """The trimmed cells of UTF-8 text, indexed by line, and the separator used."""
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"`" in content:
        content = re.sub(rb"(?m)^```\w*$", b"", content)
    if hint := re.match(rb'"?sep=(.[\x80-\xbf]*)"?[,;\t]*(?=\n)', content, re.IGNORECASE):  # Excel's own
        content, separator = content[hint.end() :], separator or hint[1].decode()
    head = list(islice(io.BytesIO(content), _HEAD))
    separator = _NAMES.get(separator, separator) if separator else _detect(content)
    if len(separator) != 1 or separator in '"\n\r':
        raise DataError(f"{option('separator')} takes one character, 'tab' or 'space', not {separator!r}.")
    if (
        len(head) == _HEAD
        and (frame := _at_once(content, head, separator, header, wanted, notes)) is not None
    ):
        return frame, separator
    text = content.decode()
    rows = aligned.rows(text, header) if separator in (" ", _ONE_COLUMN) and "  " in text else None
    try:
        return grid.to_frame(rows or _split(text, separator), "line", header, wanted, notes), separator
    except DataError as error:
        if not _seems_fixed(b"".join(head).decode(), separator) or rows:
            raise
        stated = "" if separator == " " else f", with {option('separator', 'space')}"
        raise DataError(
            "The text seems to have fixed-width columns. They are read if each stands under its name "
            f"and spaces part them{stated}; otherwise save the table as CSV. {error}"
        ) from None


def _at_once(
    content: bytes, head: list[bytes], separator: str, header: int | None, wanted: Sequence[str], notes: Notes
) -> pd.DataFrame | None:
    """Find the header in the head, and let pyarrow split the rest. None if the file is not clean."""
    try:
        rows = _split(b"".join(head).decode(), separator)
        top = grid.find_header(rows, "line", header, wanted)
    except DataError:
        return None
    if len(rows) <= max(grid.TOP, top + 1):
        return None
    names, first = rows[top][1], rows[top + 1][0]
    frame = clean.cells(content, sum(map(len, head[: first - 1])), separator, len(names))
    if frame is None:
        return None
    frame.index = pd.RangeIndex(first, first + len(frame), name="line")
    blank = np.ones(len(frame), bool)
    for j in frame:
        if blank.any():  # as a rule the first column settles it
            blank &= (frame[j] == "").to_numpy(bool)
    return grid.named(frame[~blank] if blank.any() else frame, rows, top, notes)


def _seems_fixed(text: str, separator: str) -> bool:
    """Whether the first line has no separator, and the lines are padded with spaces or are equally long."""
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) < 2 or (separator != " " and separator in lines[0]):
        return False
    padded = sum("  " in line.strip() for line in lines) > len(lines) / 2
    return padded or (
        separator not in text and {len(line) for line in lines} == {max(len(lines[0]), _RECORD)}
    )


def _split(text: str, separator: str) -> list[Row]:
    """The rows that are not blank, with trimmed cells."""
    try:
        return _rows(text, separator, strict=True)
    except DataError:
        # Text after a closing quote is harmless, unless an open quote has swallowed the next lines.
        if any(line.count('"') % 2 for line in text.split("\n")):
            raise
        rows = _rows(text, separator, strict=False)
        if any("\n" in cell for _, cells in rows for cell in cells):
            raise
        return rows


def _rows(text: str, separator: str, *, strict: bool) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    brackets = separator == "," and ("]" in text or ")" in text)
    rows: list[Row] = []
    line = 1
    try:
        for record in reader:
            cells = tuple(map(str.strip, record))  # the garbage collector would scan lists over and over
            if any(cells):
                rows.append((line, _rejoined(cells) if brackets else cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"Line {line} cannot be read ({error}). Look for a quote that is not closed."
        ) from None
    return rows


def _rejoined(cells: tuple[str, ...]) -> list[str]:
    """Mend intervals such as (2,5] that were typed into a comma-separated file without quotes."""
    joined = [cells[0]]
    for cell in cells[1:]:
        if cell.endswith((")", "]")) and _CLOSES.fullmatch(cell) and _OPENS.fullmatch(joined[-1]):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined


def _detect(content: bytes) -> str:
    """The separator that splits a row of names, and most other rows, into equally many cells."""
    text = content[:1_000_000].decode(errors="ignore")
    top = "\n".join(text.lstrip().split("\n", 200)[:200])[: csv.field_size_limit()]
    scores: dict[str, tuple[bool, bool, float]] = {}
    for separator in _SEPARATORS + " ":
        rows = [cells for _, cells in _rows(top, separator, strict=False)]
        if not rows:
            return ","
        width, count = Counter(map(len, reversed(rows))).most_common(1)[0]
        named = {len(cells) for cells in rows if not any(map(is_value, cells))}
        if width > 1 and (separator != " " or (named & {width, max(width - 1, 2)} and not scores)):
            one_column = len(rows[0]) == 1 and named == {1} and all(is_value(",".join(r)) for r in rows[1:])
            if not one_column:
                scores[separator] = (width in named, max(named, default=1) > 1, count / len(rows))
        elif separator != " " and len(rows[0]) > 1 and any(len(cells) == len(rows[0]) for cells in rows[1:]):
            scores[separator] = (False, False, 0)
    return max(scores, key=scores.__getitem__, default=_ONE_COLUMN)
