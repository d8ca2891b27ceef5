"""A table's cells as the file had them, with what is needed to point at one in a message."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError

MISSING = frozenset({"", ".", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "NULL", "null", "<NA>"})


@dataclass
class Notes:
    """What the reader did that the user should hear of. Doubts are guesses and losses."""

    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    """A file's cells, as `parse_table` finds them.

    Attributes
    ----------
    frame : pandas.DataFrame
        Its index holds each row's place in the file, and the index's name is the word for it ("line", "row").
    notes
        What the readers of this table did, in two lists of sentences: `remarks`, and `doubts` for guesses and
        losses. Nothing else reports them, so show them to the user.
    separator, decimal : str or None
        The character between cells, and the decimal mark if one was stated.
    """

    frame: pd.DataFrame
    notes: Notes = field(default_factory=Notes)
    separator: str | None = None
    decimal: str | None = None

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, name: Any) -> Any:
        """The column that `name` means: itself, or the one that differs only in case and spacing."""
        columns = list(self.frame.columns)
        matches = [c for c in columns if c == name] or [c for c in columns if name_key(c) == name_key(name)]
        if len(matches) > 1:
            raise DataError(f"{len(matches)} columns are named {name!r}. Rename all but one of them.")
        if not matches:
            raise DataError(
                f"There is no column {name!r}.{suggestion(name, columns)} "
                f"The columns are {listing(map(repr, columns), 30)}."
            )
        return matches[0]

    def take(self, rows: np.ndarray) -> "Table":
        """Some rows, by mask or position, with the same `notes`."""
        return replace(self, frame=self.frame.iloc[rows])

    def where(self, rows: np.ndarray) -> str:
        """Name the first few of `rows` (a mask or positions) as the user would find them."""
        places = self.frame.index[rows]
        word = "line" if places.name == "line" else "row"
        return f"{word}{'s' * (len(places) > 1)} {listing(places)}"

    @contextmanager
    def naming(self, rows: np.ndarray) -> Iterator[None]:
        """Within this block, an estimator's error about its row i names the file's line for `rows[i]`."""

        def lines(match: re.Match[str]) -> str:
            subjects = [int(number) for number in match[1].split(", ")]
            return "on " + self.where(rows[subjects])

        try:
            yield
        except DataError as error:
            raise DataError(re.sub(r"\bin rows? (\d+(?:, \d+)*)", lines, str(error))) from None

    def refuse(self, column: Any, bad: np.ndarray, fault: str, cure: str = "") -> None:
        """Raise if any row is `bad`, quoting the first such cell."""
        if bad.any():
            value = label_of(self.frame[column].iloc[int(np.argmax(bad))])
            raise DataError(f"Column {column!r}, {self.where(bad)}: {value!r:.60} {fault}. {cure}".strip())

    def labels(self, column: Any) -> np.ndarray:
        """A column as text, None where missing."""
        codes, values = pd.factorize(self.frame[column])
        return np.array([*map(label_of, values), None], dtype=object)[codes]


def label_of(cell: Any) -> str | None:
    """One cell as text, so that 1 from a text file and 1.0 from SAS are one label."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFC", cell).strip()
        return None if text in MISSING else text
    if pd.isna(cell):
        return None
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def name_key(name: Any) -> str:
    return re.sub(r"[\s_.-]+", "", fold(name))


def in_order(labels: Iterable[str]) -> list[str]:
    """The distinct labels, by value if all are numbers, so that the order of the rows does not matter."""
    distinct = sorted(set(labels))
    try:
        return sorted(distinct, key=float)
    except ValueError:
        return distinct


def several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if pd.api.types.is_list_like(value) else [value]


def listing(items: Iterable[Any], most: int = 5) -> str:
    items = list(items)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'s' * bool(number != 1)}"


def suggestion(name: Any, known: Sequence[Any]) -> str:
    by_key = {name_key(item): item for item in known}
    key = name_key(name)
    nearest = get_close_matches(key, by_key, n=1) or [
        other for other in by_key if key[2:] and other.startswith(key)
    ]
    return f" Did you mean {by_key[nearest[0]]!r}?" if nearest else ""


def option(name: str, example: str = "") -> str:
    """An option as both kinds of user write it."""
    return f"--{name.replace('_', '-')} {example}".strip() + f" (in Python, {name}=)"


def need(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.split('.')[0]}, which did not load ({error}). "
            f'Run pip install ".[{extra}]" in the bivsurv source folder.'
        ) from error
