"""A file and its options to observations, saying what was read."""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bivsurv import DataError
from bivsurv.cli.options import Source, items
from bivsurv.cli.running import journal, say, warn, working
from bivsurv.cli.wording import counted, listing
from bivsurv.files import Layout, Observations, Table, lifetimes, parse_table

_BOUNDS = ("entry", "right_truncation", "limits")
_COLUMNS = ("time", "event", "left", "right", "start", "end", *_BOUNDS)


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
    content = sys.stdin.buffer.read() if source.file == "-" else Path(source.file).expanduser().read_bytes()
    name = "standard input" if source.file == "-" else Path(source.file).name
    how = {key: getattr(source, key) for key in ("sheet", "header", "separator", "decimal", "encoding")}
    with working(f"Reading {name}"):
        table = parse_table(content, wanted=wanted, **how)
    try:
        yield table, Input(name, hashlib.sha256(content).hexdigest(), len(table))
    finally:
        report(table)


def report(table: Table) -> None:
    for remark in table.notes.remarks:
        say(remark)
    for doubt in table.notes.doubts:
        warn(doubt)


def read(
    source: Source, covariates: Sequence[str] = (), formula: str | None = None
) -> tuple[Observations, Input]:
    """Read the lifetimes that `source` describes, and say how many there are."""
    values = {key: items(value) if isinstance(value, list) else value for key, value in vars(source).items()}
    values["where"] = source.where
    if len(values["closed"] or ()) == 1:
        journal().options["closed"] = values["closed"][0]  # format 1 of the JSON has a word here
    stated: dict[str, Any] = {f.name: values[f.name] for f in fields(Layout) if values.get(f.name)}
    layout = Layout(
        **stated,
        covariates=covariates,
        formula=formula,
        bounds={key: values[key] for key in _BOUNDS if values[key]},
    )
    wanted = ["PARAMCD", "CNSR"] if source.adtte else [name for key in _COLUMNS for name in values[key] or ()]
    with opened(source, wanted) as (table, origin):
        if not wanted:
            raise DataError(
                "Say which columns hold the times: --time and --event, or --left and --right, or --start and "
                f"--end, or --adtte. The columns are {listing([*map(repr, table.frame.columns)], 30)}."
            )
        data = lifetimes(table, layout)
    counts = tally(data)
    subjects = counts.groupby("lifetime", sort=False)["subjects"].sum().iloc[0]
    say(f"Read {counted(origin.rows, 'row')} from {origin.file}: {counted(subjects, 'subject')}.")
    for label, part in counts.groupby("lifetime", sort=False):
        totals = part.loc[:, "events":].sum().rename({"censored": "right_censored"})
        others = [f"{total:,.10g} {kind.replace('_', '-')}" for kind, total in totals.iloc[1:].items()]
        say(f"  {label}: {', '.join([counted(totals['events'], 'event'), *others])}")
    return data, origin


def tally(data: Observations) -> pd.DataFrame:
    """Subjects, events and censorings for each group and lifetime."""
    rows = []
    for group, part in data.groups().items():
        weights = np.ones(len(part.left)) if part.weights is None else part.weights
        kinds = {"subjects": np.ones_like(part.event), "events": part.event}
        if data.as_intervals:
            before, after = np.isneginf(part.left) & np.isfinite(part.right), np.isposinf(part.right)
            kinds |= {"left_censored": before, "interval_censored": ~(before | after | part.event)}
            kinds["right_censored"] = after
        else:
            kinds["censored"] = ~part.event
        for axis, label in enumerate(data.labels):
            totals = {kind: weights @ mask[:, axis] for kind, mask in kinds.items()}
            rows.append({**keys(group, label), **totals})
    return pd.DataFrame(rows)


def keys(group: str | None, lifetime: str | None = None) -> dict[str, Any]:
    """The leading columns of a table's rows."""
    return {name: value for name, value in (("group", group), ("lifetime", lifetime)) if value is not None}
