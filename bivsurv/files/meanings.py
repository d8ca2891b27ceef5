"""What a column's cells mean: event flags, times with censoring marks, or whatever they look like."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.dates import ISO
from bivsurv.files.numbers import IF_MISSING, numbers, simple_numbers, tidy, try_numbers
from bivsurv.files.table import Table, code_of, in_order, listing, name_key, option

_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
FLAGS = {"1": 1.0, "0": 0.0, **_WORDS}
_STATE = f"{option('event_value', 'VALUE')} or {option('censored_value', 'VALUE')}"
_MARKED = re.compile(r"^=?[<>≤≦⩽≥≧⩾(\[]|\d\s*[-+]$")
_AT_MOST, _AT_LEAST = r"(?:<\s*=|=\s*<|[≤≦⩽])", r"(?:>\s*=|=\s*>|[≥≧⩾])"
# A limit's spellings, and the brackets that they stand for. The inclusive ones must be tried first.
_BELOW = {re.compile(rf"{_AT_MOST}(.*\d.*)|([^<>]*\d)\s*-"): "(]", re.compile(r"<(.*\d.*)"): "()"}
_ABOVE = {re.compile(rf"{_AT_LEAST}(.*\d.*)"): "[)", re.compile(r">(.*\d.*)|(.*\d.*)\+"): "()"}
_IDENTIFIER = re.compile(r"\t(?:0\d|\d{16})")  # in cells that each follow a tab
_INTERVAL = re.compile(r"([(\[])(?:([^;]*);([^;]*)|(.+), (.+)|([^,]*),([^,]*))([)\]])")


def events(table: Table, columns: Sequence[Any], seen: Sequence[Any], censored: Sequence[Any]) -> np.ndarray:
    """1 for an event, 0 for a censoring, NaN where missing; a column for each of `columns`."""
    cells = [pd.factorize(table.labels(column)) for column in columns]
    present = {code_of(label): label for _, labels in cells for label in labels}
    coding = _stated(table, present, seen, censored) if seen or censored else FLAGS
    flags = []
    for column, (codes, labels) in zip(columns, cells, strict=True):
        values = np.array([*(coding.get(code_of(label), -1) for label in labels), np.nan])[codes]
        if coding is FLAGS:
            _check_name(table, column)
            held = listing(in_order(labels), 6)
            cure = f"The column holds {held}. State the coding with {_STATE}."
            if len(labels) > 6:
                cure += " Or is this a column of times?"
            table.refuse(column, values < 0, "is not 0/1, TRUE/FALSE or yes/no", cure)
        table.refuse(
            column, values < 0, "is neither an event value nor a censored value", f"Add it to {_STATE}."
        )
        flags.append(values)
    return np.column_stack(flags)


def _check_name(table: Table, column: Any) -> None:
    cure = f"If 0 marks an event there, state {option('event_value', '0')}; if 1 does, state 1."
    if name_key(column) == "cnsr":
        raise DataError(f"In CDISC data {column!r} is 0 for an event, the reverse of an event flag. {cure}")
    if re.search("cens|cnsr|no[nt]?detect|undetect|^(?:nd|bdl|blq|bql|bloq|belowl[a-z]+)$", name_key(column)):
        table.notes.doubts.append(f"Despite its name, 1 in column {column!r} was read as an event. {cure}")


def _stated(table: Table, present: dict[str, str], seen: Sequence[Any], censored: Sequence[Any]) -> dict:
    ones, zeros = set(map(code_of, seen)), set(map(code_of, censored))
    if ones & zeros:
        raise DataError(f"{listing(sorted(ones & zeros))} cannot mean both an event and a censoring.")
    coding = dict.fromkeys(ones, 1.0) | dict.fromkeys(zeros, 0.0)
    rest = [code for code in present if code not in coding]
    if (ones and zeros) or not rest:
        return coding
    both = f"State both {_STATE.replace(' or ', ' and ')}"
    held = listing(map(repr, in_order(present.values())), 10)
    if absent := sorted(set(coding) - set(present)):
        raise DataError(f"No event cell is {absent[0]!r}; they hold {held}. {both} if that is right.")
    if len(rest) > 1 and any(get_close_matches(code, coding, cutoff=0.75) for code in rest):
        raise DataError(f"The event cells hold {held}, some of them nearly alike. {both}.")
    others = listing(map(repr, in_order(present[code] for code in rest)), 10)
    notes = table.notes.remarks if len(rest) == 1 else table.notes.doubts
    notes.append(f"Read {others} as {'censored' if ones else 'an event'}.")
    return coding | dict.fromkeys(rest, 0.0 if ones else 1.0)


def read_numbers(table: Table, column: Any) -> np.ndarray:
    """A column of a `Table` as finite numbers, such as times or counts; NaN where a cell is missing.

    Any other cell, such as ``12+`` or a date, raises a `DataError` that names its line.
    """
    values, bad = try_numbers(table, column, table.frame[column])
    if bad.any():
        other = has_marks(table, column) or has_dates(table, column)
        cure = "Times such as 12+ take no event column, and dates go in --start and --end."
        table.refuse(column, bad, "is not a number", cure if other else IF_MISSING)
    table.refuse(
        column, np.isinf(values), "is not a finite time", "Give the time of last contact, as censored."
    )
    return values


def has_marks(table: Table, column: Any) -> bool:
    return any(isinstance(cell, str) and _MARKED.search(tidy(cell)) for cell in table.frame[column].unique())


def has_dates(table: Table, column: Any) -> bool:
    cells = table.frame[column].iloc[:20]
    return any(isinstance(cell, date) or re.fullmatch(r"\d+([-/.])\w+\1\d+", str(cell)) for cell in cells)


def marked_times(table: Table, column: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two ends of times written 7, 12+, <3 or (2,5], and the brackets that each has or stands for."""
    parts = [_ends(tidy(c)) if isinstance(c, str) else (c, c, "[]") for c in table.frame[column]]
    left, right, brackets = zip(*parts, strict=True)
    values, bad = try_numbers(table, column, pd.Series([*left, *right], dtype=object))
    values, bad = values.reshape(2, -1), bad.reshape(2, -1).any(axis=0)
    cure = "Write a time as 7, 12+, >12, >=12, <3, <=3 or (2,5]; with decimal commas, as (2,5; 4]."
    table.refuse(column, bad, "is not a time", cure)
    return values[0], values[1], np.array(brackets)


def _ends(text: str) -> tuple[Any, Any, str]:
    if interval := _INTERVAL.fullmatch(text):
        opening, left, right, closing = (part for part in interval.groups() if part is not None)
        return left, right, opening + closing
    for form, brackets in _BELOW.items():
        if limit := form.fullmatch(text):
            return -np.inf, limit[1] or limit[2], brackets
    for form, brackets in _ABOVE.items():
        if limit := form.fullmatch(text):
            return limit[1] or limit[2], np.inf, brackets
    return text, text, "[]"


def covariate(table: Table, column: Any) -> Any:
    """Numbers or categories. One stray word must not turn a measurement into categories."""
    values = typed(table, column)
    if values.dtype.kind == "O":
        labels = table.labels(column)
        distinct = set(labels)
        if sum(bool(re.fullmatch(r"[-+]?[\d.,]+", label)) for label in distinct) > max(len(distinct) / 2, 4):
            numbers(table, column, f"The rest of the column is numbers. {IF_MISSING}")
        return labels
    if values.dtype.kind not in "biuf":
        raise DataError(f"Column {column!r} holds dates. A covariate is a number or a category.")
    return values.to_numpy(float if values.dtype.kind in "bf" else None)


def typed(table: Table, column: Any) -> pd.Series:
    """A column as numbers, flags or dates if every cell is one, and otherwise as text."""
    cells = table.frame[column]
    if cells.dtype != object and not isinstance(cells.dtype, pd.StringDtype):
        return cells
    if any(isinstance(cell, np.ndarray | list | dict | bytes) for cell in cells.dropna().iloc[:1]):
        return cells  # Parquet's nested types
    # Identifiers such as 007, or too long for a float, would merge as numbers.
    values = simple_numbers(table, texts := cells.tolist())
    if values is not None and not _IDENTIFIER.search("\t".join(["", *texts])):
        return _narrowed(values, cells.index)
    labels = pd.Series(table.labels(column), index=cells.index, dtype=object)
    distinct = labels.dropna().unique().tolist()
    if distinct and all(label.casefold() in _WORDS for label in distinct):
        flags = labels.map({label: bool(_WORDS[label.casefold()]) for label in distinct})
        return flags.astype("boolean" if labels.hasnans else bool)
    if distinct and all(map(ISO.fullmatch, distinct)):
        with suppress(ValueError):
            return pd.to_datetime(labels, format="ISO8601")
    if not (all(map(str.isdigit, distinct)) and _IDENTIFIER.search("\t".join(["", *distinct]))):
        values, bad = try_numbers(table, column, cells, lenient=True)
        if not bad.any():
            return _narrowed(values, cells.index)
    return labels.infer_objects()


def _narrowed(values: np.ndarray, index: pd.Index) -> pd.Series:
    whole = np.all((np.abs(values) < 2**53) & (values == np.round(values)))
    return pd.Series(values.astype(np.int64) if whole else values, index=index)
