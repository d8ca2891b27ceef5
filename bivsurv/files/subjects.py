"""Which rows make up each subject, and which subjects are incomplete."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.meanings import code_of
from bivsurv.files.table import Table, counted, in_order, listing, option, suggestion

_DROP = option("drop_incomplete")


def matching(table: Table, column: Any, wanted: Sequence[Any]) -> tuple[np.ndarray, list[str]]:
    """Each row's place among the `wanted` values (-1 for another, -2 for none), and the file's spellings."""
    codes, labels = pd.factorize(table.labels(column))
    keys = [code_of(value) for value in wanted]
    if len(set(keys)) < len(keys):
        raise DataError(f"A value of {column!r} is asked for twice: {listing(wanted)}.")
    spelling = {code_of(label): label for label in sorted(labels, reverse=True)}
    for value, key in zip(wanted, keys, strict=True):
        if key not in spelling:
            raise DataError(
                f"No row has {value!r} in column {column!r}.{suggestion(value, list(labels))} "
                f"It holds {listing(map(repr, in_order(labels)), 20)}."
            )
    place = {key: position for position, key in enumerate(keys)}
    places = np.array([*(place.get(code_of(label), -1) for label in labels), -2])[codes]
    return places, [spelling[key] for key in keys]


def members_of(table: Table, column: Any, wanted: Sequence[Any]) -> tuple[Table, np.ndarray, list[str]]:
    """The rows of the wanted members (by default all, sorted), each row's axis, and the axes' labels."""
    if not wanted:
        found = in_order(label for label in table.labels(column) if label is not None)
        wanted = list({code_of(label): label for label in found}.values())
        if not wanted or len(wanted) > 50:
            raise DataError(
                f"Column {column!r} has {len(wanted)} different values, so it cannot say which member of a "
                "subject (which eye, which twin) a row is. Are the id and member columns swapped?"
            )
    axis, labels = matching(table, column, wanted)
    if (axis == -1).any():
        others = counted((axis == -1).sum(), "row")
        table.notes.remarks.append(f"Left out {others} where {column} is not {' or '.join(labels)}.")
    return table.take(axis != -1), axis[axis != -1], labels


def complete_subjects(
    table: Table,
    missing: dict[Any, np.ndarray],
    drop: bool,
    id_column: Any = None,
    axis: np.ndarray | None = None,
    members: Sequence[str] = (),
) -> np.ndarray:
    """The positions of the rows, a subject down and a member across; one column if the table is wide."""
    ids = None if id_column is None else table.labels(id_column)
    if ids is not None:
        missing = missing | {id_column: pd.isna(ids)}
    subject = np.arange(len(table)) if ids is None else pd.factorize(ids)[0]
    axis = np.zeros(len(table), int) if axis is None else axis
    placed = (subject >= 0) & (axis >= 0)
    width = max(len(members), 1)
    cell = subject * width + axis

    def named(rows: np.ndarray) -> str:
        who = [] if ids is None else [repr(name) for name in pd.unique(ids[rows]) if name is not None]
        return table.where(rows) + (f" (subject{'s' * (len(who) > 1)} {listing(who)})" if who else "")

    faults = []
    gaps = np.zeros(len(table), bool)
    for column, mask in missing.items():
        if mask.any():
            faults.append(f"Column {column!r} has no value on {named(mask)}.")
            gaps |= mask
    repeated = placed & pd.Series(cell).duplicated(keep=False).to_numpy()
    copies = np.zeros(len(table), bool)
    if repeated.any():
        first = placed & (cell == cell[repeated][0])
        what = f" for {members[axis[first][0]]!r}" if members else ""
        faults.append(f"A subject has more than one row{what}: {named(first)}.")
        if not members and not drop:
            faults[-1] += " If each row is one eye or one twin, name that column with --member."
        copies[repeated] = table.frame[repeated].astype(str).duplicated().to_numpy()
    placed &= ~copies
    counts = np.bincount(cell[placed], minlength=(subject.max() + 1) * width).reshape(-1, width)
    for position, member in enumerate(members):
        if (lonely := np.isin(subject, np.flatnonzero(counts[:, position] == 0))).any():
            faults.append(f"There is no {member!r} row to go with {named(lonely)}.")
    if len(members) > 2 and (counts == 0).any():
        faults.insert(
            0, f"The members are {listing(map(repr, members), 8)}; {option('members')} takes fewer."
        )
    if faults and not drop:
        raise DataError(f"{' '.join(faults[:3])} Mend the data, or leave such subjects out with {_DROP}.")

    good = (counts == 1).all(axis=1)
    good[subject[gaps & (subject >= 0)]] = False
    if not good.any():
        raise DataError(f"No subject is complete. {' '.join(faults[:3])}")
    rows = np.zeros(counts.size, int)
    rows[cell[placed]] = np.flatnonzero(placed)
    if faults:
        lost = counted(len(table) - good.sum() * width, "row")
        table.notes.doubts.append(
            f"Dropped {counted((~good).sum(), 'incomplete subject')} of {len(good):,} ({lost} in all"
            + (f", counting {counted(copies.sum(), 'exact duplicate')}" if copies.any() else "")
            + f"). {' '.join(faults)}"
        )
    return rows.reshape(-1, width)[good]
