"""Delimited text to rows of cells."""

import csv
import io
import re
from collections import Counter

from bivsurv.errors import DataError
from bivsurv.files.grid import Row, is_value
from bivsurv.files.table import option

_SEPARATORS = "\t;|,"  # in order of trust: a comma may be a decimal mark
_ONE_COLUMN = "\x1f"
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_END = r"\s*(?:[-+]?(?:[\d.]+(?:e[-+]?\d+)?|inf|∞)|NA)?\s*"
_OPENS, _CLOSES = re.compile(rf"[(\[]{_END}", re.I), re.compile(rf"{_END}[)\]]", re.I)


def split(text: str, separator: str | None) -> tuple[list[Row], str]:
    """The rows that are not blank, with trimmed cells, and the separator used."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's own first line
        text, separator = text[hint.end() :], separator or hint[1]
    separator = _NAMES.get(separator, separator) if separator else _detect(text)
    if len(separator) != 1 or separator in '"\n\r':
        raise DataError(f"{option('separator')} takes one character, 'tab' or 'space', not {separator!r}.")
    try:
        return _rows(text, separator, strict=True), separator
    except DataError:
        # Text after a closing quote is harmless, unless an open quote has swallowed the next lines.
        if any(line.count('"') % 2 for line in text.split("\n")):
            raise
        return _rows(text, separator, strict=False), separator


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


def _detect(text: str) -> str:
    """The separator that splits a row of names, and most other rows, into equally many cells."""
    top = "\n".join(text[:1_000_000].lstrip().split("\n", 200)[:200])[: csv.field_size_limit()]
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
