"""A table's cells as the file had them, with what is needed to point at one in a message."""

import re
import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from importlib import import_module
from string import ascii_letters
from typing import Any, Literal

import numpy as np
import pandas as pd

from bivsurv.data.pairing import fold
from bivsurv.errors import DataError

MISSING = frozenset({"", ".", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "NULL", "null", "<NA>"})
# Among numbers these are missing too: the codes of SPSS, of SAS and Stata, and of TCGA.
_TCGA = [
    "Not Available",
    "Not Applicable",
    "Not Evaluated",
    "Not Reported",
    "Unknown",
    "Discrepancy",
    "Pending",
]
_CODES = {
    "#NULL!",
    *(f".{letter}" for letter in ascii_letters + "_"),
    "'--",
    "[Completed]",
    *(f"[{words}]" for words in _TCGA),
}
NO_NUMBER = MISSING | _CODES


@dataclass
class Notes:
    """What the reader did that the user should hear of. Doubts are guesses and losses."""

    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Declared:
    """What a typed file says of one column."""

    # A date or a datetime arrives as datetime64, a duration as timedelta64, and a category as a Categorical.
    # A year is a number, and a date only beside a start date.
    kind: Literal["text", "integer", "number", "year", "category", "date", "datetime", "duration", "other"]
    # From each code, as `label_of` writes it, to a label that no other code has; in the order of the codes.
    value_labels: Mapping[str, str] = field(default_factory=dict)
    # Why the column cannot be read, which is an error only if it is used.
    fault: str | None = None
    # What to tell whoever uses the column.
    remark: str | None = None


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
    declared : dict
        For each column of a file that states its types: its `kind`, its `value_labels`, and any `fault`.
    emptied : dict
        For each column that held a stated code for a missing value, its codes.
    """

    frame: pd.DataFrame
    notes: Notes = field(default_factory=Notes)
    separator: str | None = None
    decimal: str | None = None
    declared: Mapping[Any, Declared] = field(default_factory=dict)
    emptied: Mapping[Any, Sequence[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, name: Any) -> Any:
        """The column that `name` means: itself, or the one that differs only in case and spacing.

        To ask for a column is to use it, so one that could not be read raises its error here.
        """
        columns = list(self.frame.columns)
        matches = [c for c in columns if c == name] or [c for c in columns if name_key(c) == name_key(name)]
        if len(matches) > 1:
            raise DataError(f"{len(matches)} columns are named {name!r}. Rename all but one of them.")
        if not matches:
            raise DataError(
                f"There is no column {name!r}.{suggestion(name, columns)} "
                f"The columns are {listing(map(repr, columns), 30)}."
            )
        declared = self.declared.get(matches[0], Declared("other"))
        if declared.fault:
            raise DataError(declared.fault)
        if declared.remark and declared.remark not in self.notes.remarks:
            self.notes.remarks.append(declared.remark)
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

    def is_text(self, column: Any) -> bool:
        """Whether the file says that the column is text, so that "NA" is a word and "1.10" is not "1.1"."""
        return column in self.declared and self.declared[column].kind in ("text", "category")

    def value_labels(self, column: Any) -> Mapping[str, str]:
        """The file's labels for the column's codes, if it has any."""
        return self.declared[column].value_labels if column in self.declared else {}

    def codes(self, column: Any) -> np.ndarray:
        """A column's stored values as text, None where missing."""
        places, texts = self.distinct(column, labelled=False)
        return texts[places]

    def labels(self, column: Any) -> np.ndarray:
        """A column as text, with its value labels in place of their codes; None where missing."""
        places, texts = self.distinct(column, labelled=True)
        return texts[places]

    def distinct(self, column: Any, *, labelled: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each row's place among the distinct cells, and their `labels` or `codes`, which may repeat."""
        names = self.value_labels(column) if labelled else {}
        places, values = pd.factorize(self.frame[column])
        missing = {""} if self.is_text(column) else missing_among(values)
        if column in self.declared and self.declared[column].kind == "date":
            values = values.date
        codes = [label_of(value, missing) for value in values.astype(object).tolist()]
        labels = [code and names.get(code, code) for code in codes] if names else codes
        return places, np.array([*labels, None], dtype=object)

    def label_for(self, column: Any, value: Any) -> Any:
        """An option's value, which may be a code or a value label, as `labels` gives it."""
        names = self.value_labels(column)
        by_code = {code_of(code): label for code, label in names.items()}
        if (label := by_code.get(code_of(value))) is None:
            return value
        if code_of(label) != code_of(value) and code_of(value) in map(code_of, names.values()):
            self.notes.doubts.append(
                f"In column {column!r}, {value} is both a code and a label. It was read as the code of {label!r}."
            )
        return label

    def order(self, column: Any) -> list[str]:
        """The distinct `labels`, in the order of the file's categories or codes, and otherwise sorted."""
        cells = self.frame[column]
        if isinstance(cells.dtype, pd.CategoricalDtype):
            labels = self.labels(column)[cells.cat.codes.to_numpy().argsort()]
            return [label for label in pd.unique(labels) if label is not None]
        names = self.value_labels(column)
        distinct = replace(
            self, frame=pd.DataFrame({column: pd.Series(cells.unique(), dtype=cells.dtype)})
        ).codes(column)
        return [names.get(code, code) for code in in_order(filter(None, distinct))]


def missing_among(values: pd.Index) -> frozenset[str]:
    """The words for a missing value in a column with these distinct values: more of them, if it holds numbers."""
    if values.dtype.kind != "O" or not values.isin(_CODES).any():
        return MISSING
    numeric = all(value in NO_NUMBER or re.fullmatch(r"[-+.,\deE]*\d", str(value)) for value in values)
    return NO_NUMBER if numeric else MISSING


def label_of(cell: Any, missing: Container[str] = MISSING) -> str | None:
    """One cell as text, so that 1 from a text file and 1.0 from SAS are one label."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFC", cell).strip()
        return None if text in missing else text
    if pd.isna(cell):
        return None
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def code_of(label: Any) -> str:
    """One spelling for a code: Dead, dead and "dead." are the same, as are 1, 1.0 and 1,0."""
    text = fold(label).removesuffix(".")
    if re.fullmatch(r"-?[1-9]\d{15,}", text):
        return text  # too long for a float to tell from its neighbours
    if re.fullmatch(r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?", text):
        return f"{float(text.replace(',', '.')) + 0.0:.15g}"
    return text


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
