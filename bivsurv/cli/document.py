"""A command's results, and their forms as text."""

import csv
import io
import json
import math
import platform
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bivsurv import Interval, __version__
from bivsurv.cli.reading import Input
from bivsurv.cli.running import journal, printable

JSON_FORMAT = 1
_MOST_ROWS = 40
_PROBABILITIES = {"survival", "se", "low", "high", "least", "greatest", "negative_mass", "margin_distance"}
_PROBABILITIES |= {"campbell_foldes", "npmle"}


@dataclass(frozen=True)
class Section:
    """One table. `name` is its key in JSON. With `abridge`, people see some of many rows.

    A column in `ranges` is shown to people as the range from its _least to its _greatest column.
    """

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    abridge: bool = False
    probabilities: bool = False
    ranges: tuple[str, ...] = ()

    def shown(self) -> tuple[list[str], list[list[str]], list[str]]:
        """For people to read: the columns' names, rounded cells, and the notes that go below them."""
        frame, notes = self.frame, [self.note]
        if self.abridge and len(frame) > _MOST_ROWS:
            frame = _abridged(frame)
            notes.insert(0, f"{len(frame)} of {len(self.frame):,} rows; --format json has them all.")
        for name in filter(frame.__contains__, self.ranges):
            ends = [f"{name}_least", f"{name}_greatest"]
            texts = [Interval(*pair).describe() for pair in frame[ends].to_numpy()]
            frame = frame.drop(columns=ends)
            frame[name] = frame[name].astype(object).mask(frame[name].notna(), texts)
        names = list(frame.columns)
        for name in ("options", "note"):  # too long for a cell
            if "method" in names and name in names:
                names.remove(name)
                for row in frame[frame[name].fillna("") != ""].to_dict("records"):
                    which = [
                        row[key]
                        for key in ("group", "lifetime")
                        if key in row and frame[name].nunique(dropna=False) > 1
                    ]
                    notes.append(f"{', '.join([row['method'], *which])}: {row[name]}")
        columns = [[self._cell(name, value) for value in _values(frame, name)] for name in names]
        return names, [list(row) for row in zip(*columns, strict=True)], [*filter(None, dict.fromkeys(notes))]

    def is_text(self, name: str) -> bool:
        return any(isinstance(value, str) for value in self.frame[name].iloc[:_MOST_ROWS])

    def _cell(self, name: str, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None:
            return "not reached" if name in ("median", "median_high") else "-"
        if not isinstance(value, float):
            return printable(value)
        if value == -math.inf and name.endswith("_low"):
            return "no limit"
        if self.probabilities and (name in _PROBABILITIES or name.startswith("S(")):
            return f"{value:z.5f}"
        if name in ("p_value", "gap", "residual"):
            return f"{value:.3g}"
        return f"{value:z.11g}" if name == "log_likelihood" or value.is_integer() else f"{value:.6g}"


@dataclass(frozen=True)
class Document:
    """The first section is the result proper: the one that CSV holds."""

    command: str
    title: str
    sections: list[Section]
    origin: Input | None = None
    counts: Section | None = None
    draw: Callable[[], Any] | None = field(default=None, repr=False)

    @property
    def everything(self) -> list[Section]:
        return self.sections if self.counts is None else [self.counts, *self.sections]


def _abridged(frame: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced rows of each curve, without the counts that would no longer add up."""
    curves = frame.groupby([name for name in ("group", "lifetime") if name in frame]).indices.values()
    each = max(_MOST_ROWS // len(curves), 5)
    rows = [own[np.linspace(0, len(own) - 1, each).round().astype(int)] for own in curves]
    return frame.iloc[np.unique(rows)].drop(columns=["events", "censored"], errors="ignore")


def _values(frame: pd.DataFrame, name: str) -> list[Any]:
    """Python values, with None for what is missing."""
    column = frame[name]
    values = column.astype(object).where(column.notna(), None).tolist()
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def versions() -> dict[str, str]:
    others = {name: version(name) for name in ("numpy", "scipy", "pandas")}
    return {
        "bivsurv": __version__,
        "python": platform.python_version(),
        **others,
        "system": platform.platform(),
    }


def as_text(sections: list[Section]) -> str:
    # Wide enough that no number is ever cut short.
    console = Console(file=io.StringIO(), width=100_000, color_system=None)
    blocks = []
    for section in sections:
        table = Table(
            box=box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True), show_edge=False
        )
        names, rows, notes = section.shown()
        for name in names:
            table.add_column(Text(printable(name)), justify="left" if section.is_text(name) else "right")
        for row in rows:
            table.add_row(*map(Text, row))
        with console.capture() as capture:
            console.print(table)
        lines = [
            printable(section.title),
            *map(str.rstrip, capture.get().splitlines()),
            *map(printable, notes),
        ]
        blocks.append("\n".join(lines).rstrip() + "\n")
    return "\n".join(blocks)


def as_csv(frame: pd.DataFrame) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        # An apostrophe keeps a spreadsheet from running a label as a formula.
        if isinstance(value, str) and re.match(r"\s*[-+=@]|[\t\r]", value):
            value = value if re.fullmatch(r"-[\d.]+", value) else f"'{value}"
        return value.replace("\r", "\n") if isinstance(value, str) else value

    buffer = io.StringIO()
    rows = [frame.columns, *zip(*(_values(frame, name) for name in frame), strict=True)]
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return buffer.getvalue()


def as_json(document: Document) -> str:
    tables = {}
    for section in document.everything:
        rows = zip(*(_values(section.frame, name) for name in section.frame), strict=True)
        tables[section.name] = [dict(zip(section.frame, row, strict=True)) for row in rows]
    content = {
        "format": JSON_FORMAT,
        "command": document.command,
        "versions": versions(),
        "input": document.origin and asdict(document.origin),
        "options": journal().options,
        "messages": journal().messages,
        "tables": tables,
    }
    return json.dumps(_strict(content), indent=2, allow_nan=False, default=str) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_strict, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
