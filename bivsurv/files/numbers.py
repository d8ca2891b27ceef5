"""Cells to numbers, with either decimal mark, never guessing between 1,234 and 1.234."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from bivsurv.files.table import NO_NUMBER, Table, option

IF_MISSING = f"If it stands for a missing value, state it with {option('missing', 'COLUMN=CODE')}."
_HEAD = 100  # cells: enough to see that a column is text, and as a rule to see its decimal mark
_OTHER = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
        r"|[-+]?inf(?:inity)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_PLAIN = {
    mark: str.maketrans({mark: ".", other: None, " ": None, "'": None, "’": None})
    for mark, other in _OTHER.items()
}


def tidy(text: str) -> str:
    """Undo typography: full-width digits, no-break spaces, the minus and infinity signs."""
    if text.isascii():
        return text.strip()
    # Not NFKC throughout, which would read a footnote mark, 12², as 122.
    plain = (c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return "".join(plain).replace("−", "-").replace("∞", "inf").strip()


def numbers(table: Table, column: Any, cure: str = "") -> np.ndarray:
    """A column as floats, NaN where missing. Anything else is an error."""
    values, bad = try_numbers(table, column, table.frame[column])
    table.refuse(column, bad, "is not a number", cure or IF_MISSING)
    return values


def try_numbers(table: Table, column: Any, cells: pd.Series, *, lenient: bool = False) -> tuple[Any, Any]:
    """The values of `cells`, which fill the column once or more, and a mask of those that are not numbers.

    With `lenient`, a column that holds other text too is given up without asking for its decimal mark.
    """
    if pd.api.types.is_numeric_dtype(cells.dtype):
        return cells.to_numpy(float, na_value=np.nan), np.zeros(len(cells), bool)
    if (simple := simple_numbers(table, cells)) is not None:
        return simple, np.zeros(len(cells), bool)
    head = (tidy(cell) for cell in cells.iloc[:_HEAD].tolist() if isinstance(cell, str))
    if lenient and not all(text in NO_NUMBER or _is_number(text) for text in head):
        return np.full(len(cells), np.nan), np.ones(len(cells), bool)
    codes, distinct = pd.factorize(cells)
    values, bad = np.full(len(distinct) + 1, np.nan), np.zeros(len(distinct) + 1, bool)
    texts = {}
    for code, cell in enumerate(distinct.tolist()):
        if isinstance(cell, str):
            if (text := tidy(cell)) not in NO_NUMBER:
                texts[code] = text
        elif isinstance(cell, Real | Decimal | np.bool_):
            values[code] = float(cell)
        else:
            bad[code] = True
    if lenient and not all(map(_is_number, texts.values())):
        return values[codes], np.ones(len(cells), bool)

    def rows(chosen: Sequence[int]) -> Any:
        return np.isin(codes, chosen).reshape(-1, len(table)).any(axis=0)

    mark = table.decimal or _shown(list(texts.values()))
    if mark is None:
        open_ones = [code for code, text in texts.items() if re.search("[.,]", text) and _either(text)]
        mark = _implied(table, column, [texts[code] for code in open_ones], rows(open_ones))
    form, plain, other = _FORMS[mark], _PLAIN[mark], _FORMS[_OTHER[mark]]
    for code, text in texts.items():
        if form.fullmatch(text):
            values[code] = float(text.translate(plain))
        elif other.fullmatch(text) and not lenient:
            fault = f"does not have the decimal mark {mark!r} that the column is read with"
            table.refuse(
                column, rows([code]), fault, f"Use one mark throughout; {option('decimal')} states it."
            )
        else:
            bad[code] = True
    return values[codes], bad[codes]


def simple_numbers(table: Table, cells: pd.Series) -> np.ndarray | None:
    """The usual column, converted at once and correctly rounded: plain numbers with a known decimal mark."""
    head = cells.iloc[:_HEAD].dropna().tolist()
    if not head or not all(
        isinstance(cell, str) and (cell in NO_NUMBER or _is_number(cell)) for cell in head
    ):
        return None
    mark = table.decimal or _shown(head) or ("." if table.separator == "," else "")
    with suppress(TypeError, ValueError):
        texts = as_arrow(cells)
        if NO_NUMBER.isdisjoint(head):
            with suppress(ValueError):
                return _floats(texts, mark)
        missing = compute.is_in(texts, pa.array(list(NO_NUMBER), texts.type))
        return _floats(compute.if_else(missing, None, texts), mark)
    return None


def as_arrow(cells: pd.Series) -> Any:
    """Cells of text for pyarrow's functions, with no copy if pyarrow split them."""
    texts = cells if isinstance(cells.dtype, pd.StringDtype) else cells.to_numpy(object)
    return pa.array(texts, pa.large_string(), from_pandas=True)


def _floats(texts: Any, mark: str) -> np.ndarray:
    """Raises unless every cell is null or a number with no other mark than `mark`."""
    if mark != "." and compute.any(compute.match_substring(texts, ".")).as_py():
        raise ValueError
    plain = compute.replace_substring(texts, ",", ".") if mark == "," else texts
    values, start = np.empty(len(texts)), 0
    for part in getattr(plain, "chunks", [plain]):  # each is copied while it is still in the cache
        values[start : start + len(part)] = part.cast(pa.float64()).to_numpy(zero_copy_only=False)
        start += len(part)
    if np.count_nonzero(np.isnan(values)) > texts.null_count:
        raise ValueError  # pyarrow takes -nan and nan(1)
    return values


def _is_number(text: str) -> bool:
    return any(form.fullmatch(text) for form in _FORMS.values())


def _either(text: str) -> bool:
    return all(form.fullmatch(text) for form in _FORMS.values())


def _shown(texts: Sequence[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(fits) == 1:
                return fits[0]
    return None


def _implied(table: Table, column: Any, texts: list[str], rows: np.ndarray) -> str:
    """The mark for a column whose own numbers, such as 1,234, leave it open."""
    points = not any("," in text for text in texts)
    if not texts or (points and table.separator == ","):
        return "."
    marks = set()
    for position in range(table.frame.shape[1]):
        cells = [tidy(cell) for cell in table.frame.iloc[:2000, position] if isinstance(cell, str)]
        if all(cell in NO_NUMBER or _is_number(cell) for cell in cells):
            marks.add(_shown(cells))
    found = [mark for mark in marks if mark]
    if len(found) == 1:
        if any(_OTHER[found[0]] in text for text in texts):
            table.notes.doubts.append(
                f"Column {column!r}: {texts[0]!r} was read with {found[0]!r} as the decimal mark, as in the "
                f"other columns. If that is wrong, state {option('decimal', _OTHER[found[0]])}."
            )
        return found[0]
    if found or not points or table.separator == ";":
        cure = f"State the decimal mark with --decimal point or {option('decimal', 'comma')}."
        table.refuse(column, rows, "could have a decimal mark or a thousands mark", cure)
    return "."
