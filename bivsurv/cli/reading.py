"""A file and its options to observations, saying what was read."""

import hashlib
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bivsurv import DataError
from bivsurv.cli.options import Source, codes, items
from bivsurv.cli.running import journal, say, warn, working
from bivsurv.cli.wording import counted, listing
from bivsurv.files import (
    Layout,
    Observations,
    Table,
    each_lifetime,
    lifetimes,
    parse_table,
    read_bytes,
    with_missing,
)

_BOUNDS = ("entry", "right_truncation", "limits")
_COLUMNS = ("time", "event", "left", "right", "start", "end", "censored_time", *_BOUNDS)


@dataclass(frozen=True)
class Input:
    """Where the data came from, as a report records it."""

    file: str
    sha256: str
    rows: int


@contextmanager
def opened(source: Source, wanted: Sequence[str]) -> Iterator[tuple[Table, Input]]:
    """The file's table. What the reader noticed is said at the end, also if reading fails."""
    if source.file == "-" and sys.stdin.isatty():
        say("Reading standard input; end it with Ctrl-D.")
    content = read_bytes(source.file)
    name = "standard input" if source.file == "-" else Path(source.file).name
    how = {key: getattr(source, key) for key in ("sheet", "header", "separator", "decimal", "encoding")}
    with working(f"Reading {name}"):
        table = parse_table(content, wanted=wanted, **how)
        table = with_missing(table, [items(text) or [] for text in source.missing or ()])
    try:
        yield table, Input(name, hashlib.sha256(content).hexdigest(), len(table))
    finally:
        report(table)


def report(table: Table) -> None:
    for remark in table.notes.remarks:
        say(remark)
    for doubt in table.notes.doubts:
        warn(doubt)


def by_columns(source: Source, table: Table) -> list[str]:
    """The columns of --by. A name that the table has is one column, whatever commas it holds."""
    names = []
    for text in source.by or ():
        try:
            names.append(table.find(text))
        except DataError:
            names += items(text) or [text]
    if source.by and len(names) == 1:
        journal().options["by"] = source.by[0]  # format 1 of the JSON has a word here
    return names


def read(
    source: Source, covariates: Sequence[str] = (), formula: str | None = None
) -> tuple[Observations, Input]:
    """Read the lifetimes that `source` describes, of the subjects who have them all."""
    parts, origin = _read(source, lambda *given: [lifetimes(*given)], covariates=covariates, formula=formula)
    return parts[0], origin


def read_each(source: Source) -> tuple[list[Observations], Input]:
    """Read each lifetime on its own, with all the subjects who have it."""
    return _read(source, each_lifetime)


def _read(
    source: Source, reader: Callable[[Table, Layout], list[Observations]], **model: Any
) -> tuple[list[Observations], Input]:
    values = {key: items(value) if isinstance(value, list) else value for key, value in vars(source).items()}
    values["where"] = source.where
    values["event_value"], values["censored_value"] = codes(source.event_value), codes(source.censored_value)
    if len(values["closed"] or ()) == 1:
        journal().options["closed"] = values["closed"][0]  # format 1 of the JSON has a word here
    wanted = ["PARAMCD", "CNSR"] if source.adtte else [name for key in _COLUMNS for name in values[key] or ()]
    with opened(source, wanted) as (table, origin):
        if not wanted:
            raise DataError(
                "Say which columns hold the times: --time and --event, or --left and --right, or --start and "
                f"--end, or --adtte. The columns are {listing([*map(repr, table.frame.columns)], 30)}."
            )
        values["by"] = by_columns(source, table)
        stated: dict[str, Any] = {f.name: values[f.name] for f in fields(Layout) if values.get(f.name)}
        bounds = {key: values[key] for key in _BOUNDS if values[key]}
        parts = reader(table, Layout(**stated, **model, bounds=bounds))
    _say_counts(parts, origin)
    return parts, origin


def _say_counts(parts: list[Observations], origin: Input) -> None:
    totals = pd.DataFrame([row for part in parts for row in _counts(part, None)]).set_index("lifetime")
    subjects = totals.pop("subjects")
    if subjects.nunique() == 1:
        who = counted(subjects.iloc[0], "subject")
    else:
        who = ", ".join(f"{counted(count, 'subject')} with {label}" for label, count in subjects.items())
    say(f"Read {counted(origin.rows, 'row')} from {origin.file}: {who}.")
    for label, row in totals.rename(columns={"censored": "right_censored"}).iterrows():
        others = [f"{total:,.10g} {kind.replace('_', '-')}" for kind, total in row.iloc[1:].items()]
        say(f"  {label}: {', '.join([counted(row['events'], 'event'), *others])}")


def tally(parts: Sequence[Observations]) -> pd.DataFrame:
    """Subjects, events and censorings for each group and lifetime."""
    rows: dict[str | None, list[dict[str, Any]]] = {group: [] for group in [None, *parts[0].group_names]}
    for part in parts:
        for group, data in part.groups().items():
            rows[group] += _counts(data, group)
    return pd.DataFrame([row for own in rows.values() for row in own])


def _counts(data: Observations, group: str | None) -> list[dict[str, Any]]:
    weights = np.ones(len(data.left)) if data.weights is None else data.weights
    kinds = {"subjects": np.ones_like(data.event), "events": data.event}
    if data.as_intervals:
        before, after = np.isneginf(data.left) & np.isfinite(data.right), np.isposinf(data.right)
        kinds |= {"left_censored": before, "interval_censored": ~(before | after | data.event)}
        kinds["right_censored"] = after
    else:
        kinds["censored"] = ~data.event
    return [
        keys(group, label) | {kind: weights @ mask[:, axis] for kind, mask in kinds.items()}
        for axis, label in enumerate(data.labels)
    ]


def keys(group: str | None, lifetime: str | None = None) -> dict[str, Any]:
    """The leading columns of a table's rows."""
    return {name: value for name, value in (("group", group), ("lifetime", lifetime)) if value is not None}
