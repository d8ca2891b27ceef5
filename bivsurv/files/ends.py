"""Which ends an interval holds: as its marks say, or as the user states."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data.ends import closed_words
from bivsurv.errors import DataError
from bivsurv.files import meanings
from bivsurv.files.table import Table, counted, option


@dataclass(frozen=True)
class Ends:
    """Rows down, lifetimes across. Equal ends are an exact time."""

    left: np.ndarray
    right: np.ndarray
    holds_left: np.ndarray
    holds_right: np.ndarray

    @property
    def sides(self) -> tuple[np.ndarray, np.ndarray]:
        """Where it matters whether the left end, and the right end, is held: not if exact or infinite."""
        proper = self.left < self.right
        return proper & np.isfinite(self.left), proper & np.isfinite(self.right)

    @property
    def names(self) -> np.ndarray:
        """Each cell's `closed`. An end that does not matter is taken as in "right", the default."""
        has_left, has_right = self.sides
        return closed_words(
            (self.holds_left & has_left).astype(int), (self.holds_right | ~has_right).astype(int)
        )

    @property
    def closed(self) -> Any:
        """The estimators' argument: one word if one fits every cell, and otherwise a word for each."""
        plainest_first = ("right", "both", "neither", "left")
        return next((word for word in plainest_first if not self.unlike(word).any()), None) or self.names

    def unlike(self, closed: Any) -> np.ndarray:
        """The cells whose meaning `closed` would change."""
        other = stated(self.left, self.right, closed)
        has_left, has_right = self.sides
        return (has_left & (self.holds_left != other.holds_left)) | (
            has_right & (self.holds_right != other.holds_right)
        )


def for_each(
    name: str, words: Sequence[str], known: Collection[str], axis: np.ndarray, axes: int
) -> np.ndarray | None:
    """An option that is given once, or once for each lifetime, as a word for each `axis`."""
    for word in words:
        if not isinstance(word, str) or word not in known:
            raise DataError(f"{option(name)} must be one of {', '.join(known)}, not {word!r}.")
    if len(words) not in (0, 1, axes):
        raise DataError(f"{option(name)} has {len(words)} values for {counted(axes, 'lifetime')}.")
    return np.resize(words, axes)[axis] if words else None


def stated(left: np.ndarray, right: np.ndarray, closed: Any) -> Ends:
    """Ends without marks: (left, right] unless `closed` says otherwise."""
    words = "right" if closed is None else closed
    holds = (np.broadcast_to(np.isin(words, (side, "both")), left.shape) for side in ("left", "right"))
    return Ends(left, right, *holds)


def flagged(time: np.ndarray, seen: np.ndarray, side: np.ndarray | None, closed: np.ndarray | None) -> Ends:
    """A censored value is above its time, as >4 is, or if its `side` is "left" below it, as <4 is."""
    below = np.asarray(side == "left")
    left, right = np.where(~seen & below, -np.inf, time), np.where(~seen & ~below, np.inf, time)
    return stated(left, right, "neither" if closed is None else closed)


def marked(table: Table, columns: list[Any], closed: np.ndarray | None, missing: dict) -> Ends:
    """Columns of marked times. A stated `closed` overrules the marks, but not in silence."""
    parts = [meanings.marked_times(table, column) for column in columns]
    left, right = opened(table, columns, [part[:2] for part in parts], missing)
    brackets = np.column_stack([part[2] for part in parts])
    written = Ends(left, right, np.char.startswith(brackets, "["), np.char.endswith(brackets, "]"))
    if closed is None:
        for column, empty in zip(columns, ((left == right) & ~written.holds_right).T, strict=True):
            table.refuse(column, empty, "holds no time", "Write an exact time as a plain number.")
        return written
    for column, changed in zip(columns, written.unlike(closed).T, strict=True):
        if changed.any():
            table.notes.doubts.append(
                f"{option('closed')} overrules the marks in column {column!r} on {table.where(changed)}, such "
                f"as {table.labels(column)[changed][0]!r}. Leave it out to read each time as it is written."
            )
    return stated(left, right, closed)


def opened(table: Table, columns: list[Any], ends: list, missing: dict) -> tuple[np.ndarray, np.ndarray]:
    """One missing end is infinite; two are a missing value."""
    for column, (left, right) in zip(columns, ends, strict=True):
        missing[column] = np.isnan(left) & np.isnan(right)
        table.refuse(column, left > right, "starts after its right end")
        table.refuse(column, np.isposinf(left) | np.isneginf(right), "is not a finite time")
    left, right = (np.column_stack(side) for side in zip(*ends, strict=True))
    return np.where(np.isnan(left), -np.inf, left), np.where(np.isnan(right), np.inf, right)
