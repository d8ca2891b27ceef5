"""Which rows are used, and in which groups: `where` and `by`."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError, TooLargeError
from bivsurv.files.table import Table, code_of, counted, listing, name_key, several, suggestion

# As many as the tests of groups take. Hospitals, counties and monthly cohorts come in hundreds.
MOST_GROUPS = 1_000
# So few groups are taken whatever their sizes, as in a small example.
_FEW_GROUPS = 50
OTHER, NO_VALUE = -1, -2


def means_empty(value: Any, labels: Sequence[str]) -> bool:
    """An option says "" for the cells with no value, or the word empty unless that is one of the `labels`."""
    code = code_of(value)
    return not str(value).strip() or (code == "empty" and code not in map(code_of, labels))


def matching(table: Table, column: Any, wanted: Sequence[Any]) -> tuple[np.ndarray, list[str]]:
    """Each row's place among the `wanted` values, or `OTHER` or `NO_VALUE`; and the file's spellings."""
    codes, labels = pd.factorize(table.labels(column))
    key_of = _key(table, column)
    keys = [key_of(table.label_for(column, value)) for value in wanted]
    if len(set(keys)) < len(keys):
        raise DataError(f"A value of {column!r} is asked for twice: {listing(wanted)}.")
    spelling = {key_of(label): label for label in sorted(labels, reverse=True)}
    for value, key in zip(wanted, keys, strict=True):
        if key not in spelling:
            if key in (key_of(table.label_for(column, code)) for code in table.emptied.get(column, ())):
                raise DataError(
                    f"--missing has emptied the cells of {column!r} that held {value!r}. If that is a true value "
                    "there, name only the other columns, as --missing COLUMN=CODE. If not, --where calls such "
                    f"cells empty, as in '{column}!=empty'."
                )
            raise DataError(
                f"No row has {value!r} in column {column!r}.{suggestion(value, list(labels))} "
                f"It holds {listing(map(repr, table.order(column)), 20)}."
            )
    place = {key: position for position, key in enumerate(keys)}
    places = np.array([*(place.get(key_of(label), OTHER) for label in labels), NO_VALUE])[codes]
    return places, [spelling[key] for key in keys]


def _key(table: Table, column: Any) -> Any:
    """How values are compared. Where a file's text has both 1.1 and 1.10, they are two values."""
    if table.is_text(column):
        labels = table.order(column)
        if len(set(map(code_of, labels))) < len(set(map(str.casefold, labels))):
            return lambda value: str(value).strip().casefold()
    return code_of


def filtered(table: Table, conditions: Sequence[str]) -> Table:
    """The rows that meet every condition."""
    kept = np.ones(len(table), bool)
    for condition in conditions:
        meets, others = _meeting(table, condition)
        table.notes.remarks.append(f"Left out {counted((kept & ~meets).sum(), 'row')} where {others}.")
        kept &= meets
    if conditions and not kept.any():
        raise DataError(f"No row has {' and '.join(conditions)}. For either of two values, write COLUMN=A,B.")
    return table.take(kept) if conditions else table


def _meeting(table: Table, condition: str) -> tuple[np.ndarray, str]:
    """The rows that meet COLUMN=A,B or COLUMN!=A,B, and words for the others."""
    name, equals, text = condition.partition("=")
    if not equals:
        raise DataError(f"--where takes COLUMN=VALUES or COLUMN!=VALUES, not {condition!r}.")
    negated = name.endswith("!") and name_key(name) not in map(name_key, table.frame.columns)
    column = table.find(name[:-1] if negated else name)
    labels = table.order(column)
    values = _values(table, column, text, labels)
    named = [value for value in values if not means_empty(value, labels)]
    places = matching(table, column, named)[0]
    found = (places >= 0) | ((places == NO_VALUE) & (len(named) < len(values)))
    words = " or ".join(value or "empty" for value in values)
    return (~found, f"{column} is {words}") if negated else (found, f"{column} is not {words}")


def _values(table: Table, column: Any, text: str, labels: list[str]) -> list[str]:
    """The items of a list, unless the column holds the whole text, commas and all."""
    if "," not in text:
        return [text]
    parts = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    parts = [part.strip() for part in parts if part.strip()]
    held = {code_of(label): label for label in labels}
    if code_of(text) not in held:
        return parts or [text]
    if len(parts) > 1 and all(code_of(table.label_for(column, part)) in held for part in parts):
        table.notes.doubts.append(
            f"In --where, {text!r} was read as the one value {held[code_of(text)]!r} of {column!r}. "
            "If it is a list, end it with a comma."
        )
    return [text]


@dataclass(frozen=True)
class Grouping:
    """Each row's place among the `names`, which are in order; -1 if one of the columns has no value."""

    places: np.ndarray
    names: list[str]
    missing: dict[Any, np.ndarray]


def grouping(table: Table, by: Any) -> Grouping:
    """The combinations that occur of the values in the columns `by`."""
    columns = list(dict.fromkeys(map(table.find, several(by))))
    cells = {column: table.distinct(column, labelled=True) for column in columns}
    for column, (_, texts) in cells.items():  # before any sorting, which is slow for a column of ids
        _require_few(len(set(texts) - {None}), [column])
    orders = [table.order(column) for column in columns]
    ranks = np.array(
        [
            pd.Index(order, dtype=object).get_indexer(pd.Index(texts, dtype=object))[rows]
            for (rows, texts), order in zip(cells.values(), orders, strict=True)
        ]
    )
    known = (ranks >= 0).all(axis=0)
    places = np.where(known, 0, -1)
    for rank, order in zip(ranks, orders, strict=True):
        places[known], found = pd.factorize((places * len(order) + rank)[known], sort=True)
    _require_few(len(found), columns)
    examples = np.empty(len(found), int)
    examples[places[known]] = np.flatnonzero(known)
    names = [_name({column: texts[rows[row]] for column, (rows, texts) in cells.items()}) for row in examples]
    for order in orders:
        distinct = pd.Series(order, dtype=object)
        if len(alike := distinct[distinct.map(code_of).duplicated(keep=False)]):
            table.notes.doubts.append(
                f"The groups {listing(map(repr, alike))} are alike but were kept apart."
            )
    return Grouping(places, names, dict(zip(columns, ranks < 0, strict=True)))


def _name(values: dict[Any, str]) -> str:
    if len(values) == 1:
        return next(iter(values.values()))
    return ", ".join(f"{column}={value}" for column, value in values.items())


def _require_few(count: int, columns: list[Any]) -> None:
    if count > MOST_GROUPS:
        raise TooLargeError(
            f"--by gives {count:,} groups, and takes at most {MOST_GROUPS:,}. "
            f"Is {' or '.join(map(repr, columns))} an id or a measurement?"
        )


def refuse_ids(places: np.ndarray, weights: np.ndarray | None) -> None:
    """Many groups, with fewer than two subjects to each, come from a column of ids or measurements."""
    sizes = np.bincount(places, weights)
    groups, subjects = np.count_nonzero(sizes), max(sizes.sum(), len(places))
    if groups > _FEW_GROUPS and subjects < 2 * groups:
        raise DataError(
            f"--by gives {groups:,} groups for {counted(subjects, 'subject')}. "
            "Is that column an id or a measurement?"
        )


def positions(places: np.ndarray, count: int) -> list[np.ndarray]:
    """The rows of each of `count` groups, from one sort."""
    return np.split(np.argsort(places, kind="stable"), np.bincount(places, minlength=count).cumsum()[:-1])


def split_table(table: Table, *, by: Any = None, where: Sequence[str] = ()) -> dict[str | None, Table]:
    """The rows of each group, for a table whose rows are not subjects, such as a life table.

    `by` and `where` are those of `Layout`. Without `by`, all the rows are under None.
    """
    table = filtered(table, several(where))
    if not several(by):
        return {None: table}
    groups = grouping(table, by)
    for column, gaps in groups.missing.items():
        if gaps.any():
            raise DataError(f"Column {column!r} has no value on {table.where(gaps)}.")
    refuse_ids(groups.places, None)
    return dict(zip(groups.names, map(table.take, positions(groups.places, len(groups.names))), strict=True))
