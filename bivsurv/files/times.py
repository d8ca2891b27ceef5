"""Each row's times and outcomes, from numbers, durations or dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data.ends import CLOSED
from bivsurv.data.pairing import crossed
from bivsurv.errors import DataError
from bivsurv.files import adtte, ends, meanings
from bivsurv.files.clocks import Clock, clock_for
from bivsurv.files.layouts import Layout, per_lifetime
from bivsurv.files.selection import means_empty
from bivsurv.files.subjects import Gap
from bivsurv.files.table import Table, code_of, counted, listing, option


@dataclass(frozen=True)
class Times:
    """Rows down, time columns across. `seen` is 1 for an event, 0 for a censoring and NaN if not known."""

    labels: list[str]
    ends: ends.Ends
    seen: np.ndarray
    bounds: dict[str, np.ndarray]
    # For each time column, the values that it and its companions lack.
    gaps: list[list[Gap]]


def read_times(table: Table, layout: Layout, member: np.ndarray | None, members: int) -> Times:
    """In a long table, `member` says which of the `members` a row is."""
    columns = [table.find(name) for name in layout.time or layout.left or layout.end]
    if len(set(columns)) < len(columns):
        raise DataError("One column is given for two lifetimes. Name a different one for each.")
    axis = np.arange(len(columns)) if member is None else np.maximum(member, 0)[:, None]
    closed = ends.for_each("closed", layout.closed, CLOSED, axis, members or len(columns))
    side = ends.for_each("censoring", layout.censoring, ("right", "left"), axis, members or len(columns))
    clock, labels = clock_for(table, layout, columns), list(map(str, columns))
    is_bare = layout.time and not (layout.event or layout.censored_time)
    if layout.left or (is_bare and any(meanings.has_marks(table, column) for column in columns)):
        missing: dict[Any, np.ndarray] = {}
        if layout.left:
            rights = per_lifetime(table, "right", layout.right, len(columns), shared=False)
            pairs = [(clock.end(a, j), clock.end(rights[j], j)) for j, a in enumerate(columns)]
            found, labels = (
                ends.stated(*ends.opened(table, columns, pairs, missing), closed),
                _stems(columns, rights),
            )
        else:
            found = ends.marked(table, columns, closed, missing)
        seen = np.where(np.column_stack(list(missing.values())), np.nan, found.left == found.right)
        gaps = [[Gap(column, missing[column])] for column in columns]
    else:
        time, seen, gaps = flagged_times(table, layout, columns, clock)
        if not (layout.event or layout.censored_time or layout.cutoff is not None):
            table.notes.doubts.append("No event column was named, so every time counts as an event.")
        found = ends.flagged(time, seen == 1, side, closed)

    bounds = {}
    for role, names in layout.bounds.items():
        if names:
            others = per_lifetime(table, role, names, len(columns))
            bounds[role] = np.column_stack([clock.bound(other, j) for j, other in enumerate(others)])
            for own, other, values in zip(gaps, others, bounds[role].T, strict=True):
                own.append(Gap(other, clock.is_empty(other, values)))
    for own, start in zip(gaps, clock.starts, strict=False):
        own.append(Gap(start, np.isnan(clock.moments[start])))
    return Times(labels, found, seen, bounds, gaps)


def flagged_times(
    table: Table, layout: Layout, columns: list[Any], clock: Clock
) -> tuple[np.ndarray, np.ndarray, list[list[Gap]]]:
    """The times of `columns`, whether each is an event, and each column's gaps."""
    time = np.column_stack([clock.time(column, j) for j, column in enumerate(columns)])
    empty = np.column_stack([clock.is_empty(column, time[:, j]) for j, column in enumerate(columns)])
    flags = per_lifetime(table, "event", layout.event, len(columns), shared=False) if layout.event else []
    is_open = bool(layout.censored_time) or layout.cutoff is not None
    unflagged = np.where(empty, 0.0 if is_open else np.nan, 1.0)
    seen = _events(table, layout, columns, flags) if flags else unflagged
    contacts = layout.censored_time and per_lifetime(
        table, "censored_time", layout.censored_time, len(columns)
    )

    gaps = []
    for j, column in enumerate(columns):
        own = time[:, j], seen[:, j], empty[:, j]  # views, which the next steps change
        if is_open and not flags and not empty[:, j].any():
            table.notes.doubts.append(
                f"Column {column!r} is never empty, so every row has an event. If a code there stands for "
                f"none, name it in {option('missing', 'COLUMN=CODE')}."
            )
        if contacts:
            _censor_at_contact(table, column, *own, contacts[j], clock.time(contacts[j], j))
        if layout.cutoff is not None:
            _censor_at_cutoff(table, column, *own, clock.cutoff(j))
        if (negative := time[:, j] < 0).any():
            table.notes.doubts.append(
                f"Column {column!r} is negative on {table.where(negative)}; used as it is. If that is a code "
                f"for no value, name it in {option('missing', 'COLUMN=CODE')}."
            )
        gaps.append([Gap(column, empty[:, j], _cure_of_time(layout, empty[:, j], seen[:, j]))])
        if flags:
            cure = f"If an empty outcome means that nothing has happened yet, add {option('censored_value', 'empty')}."
            gaps[j].append(Gap(flags[j], np.isnan(seen[:, j]), "" if layout.adtte else cure))
    return time, seen, gaps


def _cure_of_time(layout: Layout, empty: np.ndarray, seen: np.ndarray) -> str:
    """Those with no time may be just those who have had no event, and to drop them would be a bias."""
    if layout.adtte or layout.censored_time or "left" in layout.censoring or (seen[empty] == 1).all():
        return ""
    cutoff = (
        f", or give the date on which follow-up ended in {option('cutoff', 'DATE')}" if layout.end else ""
    )
    return (
        "If those subjects have had no event, do not drop them: name the column of their last contact in "
        f"{option('censored_time', 'COLUMN')}{cutoff}."
    )


def _censor_at_contact(
    table: Table,
    column: Any,
    time: np.ndarray,
    seen: np.ndarray,
    empty: np.ndarray,
    name: Any,
    contact: np.ndarray,
) -> None:
    if (later := (seen == 0) & (contact > time)).any():
        table.notes.doubts.append(
            f"On {table.where(later)} a censored subject's {column!r} was used, although {name!r} is later. "
            f"If {column!r} holds a code for no value there, name it in {option('missing', 'COLUMN=CODE')}."
        )
    taken = empty & (seen != 1) & ~np.isnan(contact)
    time[taken], empty[taken] = contact[taken], False
    table.notes.remarks.append(f"Censored {counted(taken.sum(), 'row')} with no {column} at {name}.")


def _censor_at_cutoff(
    table: Table, column: Any, time: np.ndarray, seen: np.ndarray, empty: np.ndarray, cutoff: np.ndarray
) -> None:
    # To keep later events, when nobody else is followed so far, would take the curve down to 0.
    if (later := time > cutoff).any():
        table.notes.doubts.append(
            f"Follow-up goes past the cutoff on {table.where(later)}, with "
            f"{counted((seen[later] == 1).sum(), 'event')} in {column!r}; censored at the cutoff."
        )
    taken = empty & (seen != 1)
    time[taken | later], seen[later], empty[taken] = cutoff[taken | later], 0, False
    table.notes.remarks.append(f"Censored {counted(taken.sum(), 'row')} with no {column} at the cutoff.")


def _events(table: Table, layout: Layout, columns: list[Any], flags: list[Any]) -> np.ndarray:
    if crossed(columns, flags):
        order = listing(f"{a} with {b}" for a, b in zip(columns, flags, strict=True))
        table.notes.doubts.append(f"Times and events are paired in the order given: {order}. Is that meant?")
    if layout.adtte:
        return adtte.events(table, flags[0])[:, None]
    if not (layout.event_value or layout.censored_value):
        return meanings.events(table, flags, (), ())
    labels = list(dict.fromkeys(label for column in flags for label in table.order(column)))
    seen, censored = (
        ["" if means_empty(value, labels) else value for value in values]
        for values in (layout.event_value, layout.censored_value)
    )
    if "" not in [*seen, *censored]:
        return meanings.events(table, flags, seen, censored)
    if "" in seen and "" in censored:
        raise DataError("An empty cell cannot mean both an event and a censoring.")
    found = meanings.events(table, flags, *_beside_empty(table, flags, labels, seen, censored))
    meaning = "events" if "" in seen else "censored"
    table.notes.remarks.append(f"Read {counted(np.isnan(found).sum(), 'empty outcome')} as {meaning}.")
    return np.nan_to_num(found, nan=float("" in seen))


def _beside_empty(
    table: Table, flags: list[Any], labels: list[str], seen: list[Any], censored: list[Any]
) -> tuple[Sequence[Any], Sequence[Any]]:
    """The event values and censored values for the cells that are not empty."""
    if seen and censored:
        return seen, censored
    if named := [value for value in seen or censored if value != ""]:
        return (named, ()) if seen else ((), named)
    codes = {code for column in flags for code in table.codes(column) if code}
    if censored and all(code_of(code) in meanings.FLAGS for code in codes):
        return (), ()  # a 0 or a no is still censored
    notes = table.notes.remarks if len(labels) == 1 else table.notes.doubts
    notes.append(f"Read {listing(map(repr, labels), 10)} as {'censored' if seen else 'an event'}.")
    return (seen, labels) if seen else (labels, censored)


def _stems(lefts: list[Any], rights: list[Any]) -> list[str]:
    """Name an axis by the words that its two columns share: hiv_left and hiv_right give hiv."""
    words = [
        [str(name).replace("_", " ").split() for name in pair] for pair in zip(lefts, rights, strict=True)
    ]
    stems = ["_".join(word for word in first if word in second) for first, second in words]
    if all(stems) and len(set(stems)) == len(stems):
        return stems
    return ["time"] if len(stems) == 1 else [f"{a}-{b}" for a, b in zip(lefts, rights, strict=True)]
