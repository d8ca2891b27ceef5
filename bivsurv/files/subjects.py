"""Which rows make up each subject, and which subjects are incomplete."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.selection import OTHER, matching
from bivsurv.files.table import Table, code_of, counted, listing, option

# More members than this are the subjects themselves.
_MOST_MEMBERS = 50


class Gap(NamedTuple):
    """The rows where a column lacks a value, and what may be better than to drop them."""

    column: Any
    rows: np.ndarray
    cure: str = ""


@dataclass(frozen=True)
class Rows:
    """A table's rows, before they are joined. In a long table, `axis` says which of the `labels` each is.

    `seen` has a column for each time column: 1 for an event, 0 for a censoring and NaN if not known.
    """

    table: Table
    gaps: list[Gap]
    seen: np.ndarray
    labels: list[str]
    id_column: Any
    axis: np.ndarray | None

    def of_member(self, used: np.ndarray) -> "Rows":
        """The rows at `used`, which are of one member or of none."""
        assert self.axis is not None
        gaps = [gap._replace(rows=gap.rows[used]) for gap in self.gaps]
        axis = np.minimum(self.axis[used], 0)
        return replace(self, table=self.table.take(used), gaps=gaps, seen=self.seen[used], axis=axis)


def members_of(table: Table, column: Any, wanted: Sequence[Any]) -> tuple[Table, np.ndarray, list[str]]:
    """The rows of the wanted members (by default all, in order), each row's axis, and the axes' labels."""
    if not wanted:
        wanted = list({code_of(label): label for label in table.order(column)}.values())
        if not wanted or len(wanted) > _MOST_MEMBERS:
            raise DataError(
                f"Column {column!r} has {len(wanted)} different values, so it cannot say which member of a "
                "subject (which eye, which twin) a row is. Are the id and member columns swapped?"
            )
    axis, labels = matching(table, column, wanted)
    if (axis == OTHER).any():
        others = counted((axis == OTHER).sum(), "row")
        table.notes.remarks.append(f"Left out {others} where {column} is not {' or '.join(labels)}.")
    return table.take(axis != OTHER), axis[axis != OTHER], labels


def complete_subjects(found: Rows, drop: bool) -> np.ndarray:
    """The positions of the rows, a subject down and a member across; one column if the table is wide."""
    table, members = found.table, [] if found.axis is None else found.labels
    if found.id_column is None and found.axis is None and not any(gap.rows.any() for gap in found.gaps):
        return np.arange(len(table))[:, None]
    ids = None if found.id_column is None else table.labels(found.id_column)
    gaps = found.gaps if ids is None else [*found.gaps, Gap(found.id_column, pd.isna(ids))]
    subject = np.arange(len(table)) if ids is None else pd.factorize(ids)[0]
    axis = np.zeros(len(table), int) if found.axis is None else found.axis
    placed = (subject >= 0) & (axis >= 0)
    width = max(len(members), 1)
    cell = subject * width + axis

    def named(rows: np.ndarray) -> str:
        who = [] if ids is None else [repr(name) for name in pd.unique(ids[rows]) if name is not None]
        return table.where(rows) + (f" (subject{'s' * (len(who) > 1)} {listing(who)})" if who else "")

    faults, cures = [], []
    has_gap = np.zeros(len(table), bool)
    for gap in gaps:
        if gap.rows.any():
            faults.append(f"Column {gap.column!r} has no value on {named(gap.rows)}.")
            cures.append(gap.cure)
            has_gap |= gap.rows
    repeated, copies = np.zeros(len(table), bool), np.zeros(len(table), bool)
    if ids is not None:
        repeated[placed] = pd.Series(cell[placed]).duplicated(keep=False)
    if repeated.any():
        first = placed & (cell == cell[repeated][0])
        what = f" for {members[axis[first][0]]!r}" if members else ""
        faults.append(f"A subject has more than one row{what}: {named(first)}.")
        cures.append(_cure_of_repeats(table.frame[first], bool(members)))
        copies[repeated] = table.frame[repeated].astype(str).duplicated().to_numpy()
    placed &= ~copies
    counts = np.bincount(cell[placed], minlength=(subject.max() + 1) * width).reshape(-1, width)
    for position, member in enumerate(members):
        if (lonely := np.isin(subject, np.flatnonzero(counts[:, position] == 0))).any():
            faults.append(f"There is no {member!r} row to go with {named(lonely)}.")
    if len(members) > 1 and (counts == 0).any():
        if len(members) > 2:
            fewer = f"To take fewer, list them in {option('members')} or --adtte."
            cures.append(f"The members are {listing(map(repr, members), 8)}. {fewer}")
        cures.append(
            "Taken together, the lifetimes are of those subjects alone who have them all. For the curve of "
            "each, take one at a time, as bivsurv km does."
        )

    good = (counts == 1).all(axis=1)
    good[subject[has_gap & (subject >= 0)]] = False
    rows = np.zeros(counts.size, int)
    rows[cell[placed]] = np.flatnonzero(placed)
    if faults:
        faults, advice = list(dict.fromkeys(faults)), list(filter(None, dict.fromkeys(cures)))
        if not good.any():
            raise DataError(" ".join(["No subject is complete.", *faults[:3], *advice]))
        lost = ~copies & ((subject < 0) | ~good[subject])
        outcomes = f" ({_outcomes(found, lost)})" if lost.any() else ""
        if not drop:
            raise DataError(
                f"{' '.join(faults[:3] + advice)} {'Otherwise mend' if advice else 'Mend'} the data, or leave "
                f"such subjects out{outcomes} with {option('drop_incomplete')}."
            )
        table.notes.doubts.append(
            f"Dropped {counted((~good).sum(), 'incomplete subject')} of {len(good):,}{outcomes}: "
            f"{counted(len(table) - good.sum() * width, 'row')} in all"
            + (f", counting {counted(copies.sum(), 'exact duplicate')}" if copies.any() else "")
            + f". {' '.join(faults + advice)}"
        )
    return rows.reshape(-1, width)[good]


def _cure_of_repeats(rows: pd.DataFrame, is_long: bool) -> str:
    differ = [repr(name) for name, cells in rows.astype(str).items() if cells.nunique(dropna=False) > 1]
    if not differ:
        return ""
    member = "" if is_long else " If each row is one eye or one twin, name that column with --member."
    return (
        f"Those rows differ in {listing(differ, 8)}.{member} If each is another analysis of the same "
        "lifetime, keep the rows of one, as --where does."
    )


def _outcomes(found: Rows, lost: np.ndarray) -> str:
    """How many of the `lost` rows are events, and how many censored: to lose only one kind is a bias."""
    parts = []
    for j, label in enumerate(found.labels):
        seen = found.seen[lost, j] if found.axis is None else found.seen[lost & (found.axis == j), 0]
        words = [counted((seen == 1).sum(), "event"), f"{(seen == 0).sum():,} censored"]
        words += [f"{np.isnan(seen).sum():,} unknown"] * bool(np.isnan(seen).any())
        parts.append(f"{label}: {', '.join(words)}")
    return "; ".join(parts)
