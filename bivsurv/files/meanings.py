"""What a column's cells mean: event flags, times with censoring marks, or whatever they look like."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from pyarrow import compute

from bivsurv.data.checks import FLAG_WORDS
from bivsurv.errors import DataError
from bivsurv.files.dates import ISO
from bivsurv.files.numbers import IF_MISSING, as_arrow, numbers, simple_numbers, tidy, try_numbers
from bivsurv.files.table import (
    MISSING,
    Table,
    code_of,
    in_order,
    label_of,
    listing,
    missing_among,
    name_key,
    option,
)

FLAGS = {"1": 1.0, "0": 0.0, **FLAG_WORDS}
_STATE = f"{option('event_value', 'VALUE')} or {option('censored_value', 'VALUE')}"
_MARKED = re.compile(r"^=?[<>≤≦⩽≥≧⩾(\[]|\d\s*[-+]$")
_AT_MOST, _AT_LEAST = r"(?:<\s*=|=\s*<|[≤≦⩽])", r"(?:>\s*=|=\s*>|[≥≧⩾])"
# A limit's spellings, and the brackets that they stand for. The inclusive ones must be tried first.
_BELOW = {re.compile(rf"{_AT_MOST}(.*\d.*)|([^<>]*\d)\s*-"): "(]", re.compile(r"<(.*\d.*)"): "()"}
_ABOVE = {re.compile(rf"{_AT_LEAST}(.*\d.*)"): "[)", re.compile(r">(.*\d.*)|(.*\d.*)\+"): "()"}
_IDENTIFIER = re.compile(r"0\d|\d{16}")
_PARTS = 16  # of a column: the first settles most questions, and a long column's parts fit in the cache
_NESTED = np.ndarray | list | dict | bytes  # Parquet's cells may be these
_INTERVAL = re.compile(r"([(\[])(?:([^;]*);([^;]*)|(.+), (.+)|([^,]*),([^,]*))([)\]])")


def events(table: Table, columns: Sequence[Any], seen: Sequence[Any], censored: Sequence[Any]) -> np.ndarray:
    """1 for an event, 0 for a censoring, NaN where missing; a column for each of `columns`."""
    stated = set(map(code_of, [*seen, *censored]))
    cells = [_outcomes(table, column) for column in columns]
    keys = [_keys(table, column, codes, stated) for column, (_, codes) in zip(columns, cells, strict=True)]
    present = {
        key: _with_label(table, column, code)
        for column, own in zip(columns, keys, strict=True)
        for code, key in own.items()
    }
    coding = _stated(table, present, seen, censored) if stated else FLAGS
    flags = []
    for column, (places, codes), own in zip(columns, cells, keys, strict=True):
        values = np.array([*(coding.get(own[code], -1) for code in codes), np.nan])[places]
        if not stated:
            _check_flag(table, column, in_order(codes), values < 0)
        table.refuse(
            column, values < 0, "is neither an event value nor a censored value", f"Add it to {_STATE}."
        )
        flags.append(values)
    return np.column_stack(flags)


def _outcomes(table: Table, column: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each row's place among the codes, or -1; and the codes.

    Even in declared text NA is no outcome, and must not pass for "any other value".
    """
    rows, codes = table.distinct(column, labelled=False)
    if table.is_text(column):
        codes[pd.Series(codes, dtype=object).isin(MISSING - set(table.value_labels(column)))] = None
    places, codes = pd.factorize(codes)
    return places[rows], codes


def _keys(table: Table, column: Any, codes: Iterable[str], stated: set[str]) -> dict[str, str]:
    """What to look each code up by among the `stated` values: its label if that is there, or else itself."""
    keys = {code: code_of(code) for code in codes}
    names = table.value_labels(column)
    labelled_codes = set(map(code_of, names))
    for value in stated & labelled_codes:
        table.label_for(column, value)  # which warns if the value is another code's label too
    for code, label in names.items():
        if code in keys and code_of(label) in stated - labelled_codes:
            if keys[code] in stated:
                raise DataError(f"In column {column!r}, {code} is the code of {label!r}. State it once.")
            keys[code] = code_of(label)
    return keys


def _with_label(table: Table, column: Any, code: str) -> str:
    label = table.value_labels(column).get(code)
    return code if label is None else f"{code} = {label}"


def _check_flag(table: Table, column: Any, codes: list[str], bad: np.ndarray) -> None:
    """Refuse or question a flag whose meaning the user has not stated."""
    _check_name(table, column)
    held = listing((_with_label(table, column, code) for code in codes), 6)
    cure = f"The column holds {held}. State the coding with {_STATE}."
    if len(codes) > 6:
        cure += " Or is this a column of times?"
    elif {"0", "1"} < set(codes):
        cure += f" {IF_MISSING}"
    table.refuse(column, bad, "is not 0/1, TRUE/FALSE or yes/no", cure)
    if names := table.value_labels(column):
        labelled = listing((f"{code} = {label}" for code, label in names.items()), 6)
        event = next((code for code in codes if FLAGS[code_of(code)]), "1")
        table.notes.doubts.append(
            f"Column {column!r} is labelled {labelled}, and {names.get(event, event)!r} was read as the event. "
            f"State the event, by label or code, with {option('event_value', 'VALUE')}."
        )


def _check_name(table: Table, column: Any) -> None:
    cure = f"If 0 marks an event there, state {option('event_value', '0')}; if 1 does, state 1."
    if name_key(column) == "cnsr":
        raise DataError(f"In CDISC data {column!r} is 0 for an event, the reverse of an event flag. {cure}")
    if undetected := re.search(
        "no[nt]?detect|undetect|^(?:nd|bdl|blq|bql|bloq|belowl[a-z]+)$", name_key(column)
    ):
        cure += " A value below its limit needs --censoring left too."
    if undetected or re.search("cens|cnsr", name_key(column)):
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
        cure = IF_MISSING
        if has_marks(table, column):
            cure = "If every censored time is marked, as 12+ is, leave out --event. Otherwise take the marks away."
        elif has_dates(table, column):
            cure = "Dates go in --start and --end."
        table.refuse(column, bad, "is not a number", cure)
    table.refuse(
        column, np.isinf(values), "is not a finite time", "Give the time of last contact, as censored."
    )
    _question_labels(table, column)
    return values


def is_missing(table: Table, column: Any) -> np.ndarray:
    values = None if table.is_text(column) else simple_numbers(table, table.frame[column])
    return pd.isna(table.labels(column) if values is None else values)


def has_marks(table: Table, column: Any) -> bool:
    if simple_numbers(table, table.frame[column]) is not None:
        return False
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


def covariate(table: Table, column: Any, *, labels: bool = True) -> Any:
    """Numbers or categories. Without `labels`, a labelled column gives its codes."""
    cells = table.frame[column]
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return cells.array.remove_unused_categories()
    if labels and is_labelled(table, column):
        return pd.Categorical(table.labels(column), table.order(column))
    if table.is_text(column):
        if not try_numbers(table, column, cells, lenient=True)[1].any():
            table.notes.remarks.append(
                f"The file stores {column!r} as text, so its values are categories, unless computed with."
            )
        return table.codes(column)
    values = typed(table, column)
    if values.dtype.kind == "O":
        texts = table.codes(column)
        distinct = set(texts)
        # One stray word must not turn a measurement into categories.
        if sum(bool(re.fullmatch(r"[-+]?[\d.,]+", text)) for text in distinct) > max(len(distinct) / 2, 4):
            numbers(table, column, f"The rest of the column is numbers. {IF_MISSING}")
        return texts
    if values.dtype.kind not in "biuf":
        held = "durations" if values.dtype.kind == "m" else "dates"
        raise DataError(f"Column {column!r} holds {held}. A covariate is a number or a category.")
    _question_labels(table, column)
    return values.to_numpy(float if values.dtype.kind in "bf" else None)


def is_labelled(table: Table, column: Any) -> bool:
    """Whether most of a column's values have labels. A measurement may have a few, such as 99 = Unknown."""
    if not (names := table.value_labels(column)):
        return False
    codes = set(table.codes(column)) - {None}
    return table.is_text(column) or len(codes & set(names)) > len(codes) / 2


def _question_labels(table: Table, column: Any) -> None:
    """Warn where a code with a label is taken for a quantity."""
    names = table.value_labels(column)
    if names and (codes := in_order(set(table.codes(column)) & set(names))):
        shown = listing(_with_label(table, column, code) for code in codes)
        table.notes.doubts.append(
            f"Column {column!r} has labelled codes ({shown}), which were used as numbers. If one stands for "
            f"no value, state it with {option('missing', 'COLUMN=CODE')}."
        )


def typed(table: Table, column: Any, *, labels: bool = False) -> pd.Series:
    """A column as its file declares it; else as numbers, flags or dates if every cell is one, or as text.

    With `labels`, a labelled column gives categories.
    """
    cells = table.frame[column]
    if column in table.declared and (fault := table.declared[column].fault):
        table.notes.doubts.append(f"{fault} Such cells are given as missing.")
    if labels and is_labelled(table, column):
        return pd.Series(pd.Categorical(table.labels(column), table.order(column)), index=cells.index)
    if cells.dtype != object and not isinstance(cells.dtype, pd.StringDtype):
        return cells.copy()  # a library's own array may be read-only
    if table.is_text(column):
        return pd.Series(table.codes(column), index=cells.index, dtype=object).infer_objects()
    if cells.dtype == object and any(isinstance(cell, _NESTED) for cell in cells.dropna().iloc[:1]):
        return cells
    return _guessed(table, column)


def _guessed(table: Table, column: Any) -> pd.Series:
    cells = table.frame[column]
    # Identifiers such as 007, or too long for a float, would merge as numbers.
    values = simple_numbers(table, cells)
    if values is not None and not _may_be_identifiers(cells, values):
        return _narrowed(values, cells.index)
    places, spellings = pd.factorize(cells, use_na_sentinel=False)
    missing = missing_among(spellings)
    labels = pd.Series([label_of(cell, missing) for cell in spellings.astype(object).tolist()], dtype=object)

    def spread(meanings: pd.Series) -> pd.Series:
        return pd.Series(meanings.array.take(places), index=cells.index, dtype=meanings.dtype, copy=False)

    distinct = labels.dropna().tolist()
    if distinct and all(label.casefold() in FLAG_WORDS for label in distinct):
        flags = labels.map({label: bool(FLAG_WORDS[label.casefold()]) for label in distinct})
        return spread(flags.astype("boolean" if labels.hasnans else bool))
    if distinct and all(map(ISO.fullmatch, distinct)):
        with suppress(ValueError):
            return spread(pd.to_datetime(labels, format="ISO8601"))
    if not (all(map(str.isdigit, distinct)) and any(map(_IDENTIFIER.match, distinct))):
        values, bad = try_numbers(table, column, cells, lenient=True)
        if not bad.any():
            return _narrowed(values, cells.index)
    texts = labels.infer_objects()
    strings = isinstance(cells.dtype, pd.StringDtype) and isinstance(texts.dtype, pd.StringDtype)
    if strings and distinct == spellings.tolist():
        return cells.astype(texts.dtype)  # each cell is its own label, and needs no copy
    return spread(texts)


def _may_be_identifiers(cells: pd.Series, values: np.ndarray) -> bool:
    """Whether these are whole numbers, and one has 16 digits or a leading zero."""
    if _has_fraction(values):
        return False
    texts = as_arrow(cells)
    # Every test of a whole column takes time, and the length is the quickest: it settles a column of flags.
    if compute.max(compute.binary_length(texts)).as_py() == 1:
        return False
    zeros = texts.filter(compute.starts_with(texts, "0"))
    return bool((values >= 1e15).any() or compute.any(compute.match_substring_regex(zeros, r"^0\d")).as_py())


def _has_fraction(values: np.ndarray) -> bool:
    return any((part > np.floor(part)).any() for part in np.array_split(values, _PARTS))


def _narrowed(values: np.ndarray, index: pd.Index) -> pd.Series:
    largest = max(-values.min(initial=0), values.max(initial=0))  # NaN if any is missing
    whole = largest < 2**53 and not _has_fraction(values)
    return pd.Series(values.astype(np.int64) if whole else values, index=index, copy=False)
