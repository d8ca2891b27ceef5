"""What every reader of a typed format gives: columns, each with what its file declares."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.table import Declared, code_of, counted, in_order, label_of, listing


@dataclass(frozen=True)
class Column:
    name: str
    values: pd.Series
    declared: Declared

    def declaring(self, **more: Any) -> "Column":
        return replace(self, declared=replace(self.declared, **more))


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Within this block a library reads the file, and has errors of its own for a damaged one."""
    try:
        yield
    except (MemoryError, DataError):
        raise
    except Exception as error:
        raise DataError(
            f"The file cannot be read as {kind} ({error}). Is it cut short or damaged?"
        ) from error


def text(name: str, values: Any) -> Column:
    return Column(name, pd.Series(values, dtype=object), Declared("text"))


def numeric(name: str, values: Any) -> Column:
    """Integers and flags keep their type where some are missing."""
    values = pd.Series(values)
    if values.dtype == np.float32:  # 46.23 in single precision stands for 46.23, not for 46.229999542
        values = pd.Series(values.to_numpy().astype(str).astype(float))
    if hasattr(values.dtype, "numpy_dtype") and not values.hasnans:
        values = values.astype(values.dtype.numpy_dtype)
    return Column(name, values, Declared("integer" if values.dtype.kind in "biu" else "number"))


def unreadable(name: str, rows: int, held: str) -> Column:
    fault = f"Column {name!r} holds {held}, which cannot be read."
    return Column(name, pd.Series(np.full(rows, np.nan)), Declared("other", fault=fault))


def with_labels(column: Column, labels: Mapping[Any, str]) -> Column:
    """Attach value labels. Codes that share a label keep the code beside it, and so stay apart."""
    if not labels or column.declared.kind not in ("text", "integer", "number"):
        return column
    is_text = column.declared.kind == "text"
    names = {
        written: label_of(label, {""})
        for code, label in labels.items()
        # The label of a special missing value, such as Stata's .a, has a letter for its code.
        if isinstance(code, str) == is_text and (written := label_of(code, {""}))
    }
    present = (label_of(value, {""}) for value in column.values.dropna().unique())
    shown = {code: names.get(code) or code for code in [*names, *present] if code}
    uses = Counter(map(code_of, shown.values()))
    apart = {
        code: f"{label} ({code})" if uses[code_of(label)] > 1 else label
        for code in in_order(names)
        if (label := names[code])
    }
    return column.declaring(value_labels=apart)


def without(column: Column, missing: np.ndarray, codes: pd.Series, labels: Mapping[Any, str]) -> Column:
    """Empty the rows that hold a code which the file declares `missing`, and keep a remark that says so."""
    if not missing.any():
        return column
    shown = (
        f"{label_of(code, ())} = {labels[code]}" if code in labels else label_of(code, ())
        for code in codes[missing].unique()
    )
    remark = (
        f"The file declares {listing(shown)} missing in {column.name!r} ({counted(missing.sum(), 'row')})."
    )
    return replace(column, values=column.values.mask(missing)).declaring(remark=remark)
