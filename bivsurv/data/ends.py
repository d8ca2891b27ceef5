"""Which ends belong to an interval: from the user's words to cells (see `cells`), and back."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import is_time
from bivsurv.data.notices import warn
from bivsurv.data.pairing import check_columns, shared_index
from bivsurv.data.types import Flags, Ints
from bivsurv.errors import AssumptionWarning, DataError

CLOSED = ("right", "both", "left", "neither")


def open_ends(name: str, closed: Any, left: Any, shape: tuple[int, ...]) -> tuple[Flags, Flags]:
    """Which left ends and which right ends `closed` leaves out, each with the shape (n, k) of `left`."""
    words = _checked_words(name, closed, left, shape)
    neither = words == "neither"
    return np.full(shape, (words == "right") | neither), np.full(shape, (words == "left") | neither)


def _checked_words(name: str, closed: Any, left: Any, shape: tuple[int, ...]) -> Any:
    """One word, or a table of them that broadcasts to `shape`."""
    words = closed if type(closed) is np.ndarray and closed.dtype.kind == "U" else np.asarray(closed, object)
    if words.ndim == 0:
        checks.choose(name, words.item(), CLOSED)
        return words.item()
    words = _laid_out(name, closed, words, left, shape)
    text = words.astype(str, copy=False)
    if (unknown := ~np.isin(text, CLOSED)).any():
        cure = f"Give one of {', '.join(map(repr, CLOSED))}."
        checks.refuse(name, unknown, "is not a kind of interval", cure, words)
    return text


def _laid_out(name: str, closed: Any, words: Any, left: Any, shape: tuple[int, ...]) -> Any:
    """`words` with two dimensions. A vector goes by axis if it can, as in NumPy, and otherwise by row."""
    rows, axes = shape
    if words.shape == (axes,) and axes > 1:
        if rows == axes and len(set(map(str, words))) > 1:
            warn(
                f"With {rows} rows of {axes} lifetimes, {name} could go by row or by lifetime. It is read by "
                f"lifetime. Give it the shape (1, {axes}) to mean that, or ({rows}, 1) for one value a row.",
                AssumptionWarning,
            )
        if hasattr(left, "iloc"):
            shared_index(left.iloc[0], closed)
        return words[None, :]
    table = words[:, None] if words.ndim == 1 else words
    if table.ndim != 2 or table.shape[0] not in (1, rows) or table.shape[1] not in (1, axes):
        more = f", one for each of {axes} lifetimes, or a table of shape {shape}" if axes > 1 else ""
        raise DataError(
            f"{name} has shape {words.shape}. Give one value, or one for each of {rows} rows{more}."
        )
    if table.shape[1] > 1:
        check_columns("left", left, name, closed)
    return table


def leave_out(low: Ints, high: Ints, open_left: Flags, open_right: Flags) -> None:
    """Move each open end, in place, off its time and into the gap on its inner side."""
    low += is_time(low) & open_left
    high -= is_time(high) & open_right


def closed_words(low: Ints, high: Ints) -> Any:
    """The `closed` that gives these cells: an end is closed if its cell is a time, and not a gap."""
    words = np.array([["neither", "right"], ["left", "both"]])
    return words[is_time(low).astype(int), is_time(high).astype(int)]
