"""A table and a statement of its layout, to arrays that an estimator takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.data import samples
from bivsurv.data.ends import CLOSED
from bivsurv.data.pairing import crossed
from bivsurv.errors import DataError
from bivsurv.files import dates, designs, ends, meanings
from bivsurv.files.numbers import numbers
from bivsurv.files.subjects import complete_subjects, matching, members_of
from bivsurv.files.table import Table, counted, in_order, listing, name_key
from bivsurv.results.grids import default_points

_WEIGHTS = ("weights", "sampling_weights")


@dataclass(frozen=True)
class Layout:
    """Which columns of a `Table` hold what.

    The fields are the command line's options, which explain them; one that takes several columns is a list.
    `bounds` maps "entry", "right_truncation" and "limits" to one column for all lifetimes, or one for each.
    """

    time: Sequence[Any] = ()
    event: Sequence[Any] = ()
    left: Sequence[Any] = ()
    right: Sequence[Any] = ()
    start: Sequence[Any] = ()
    end: Sequence[Any] = ()
    event_value: Sequence[Any] = ()
    censored_value: Sequence[Any] = ()
    closed: Sequence[str] = ()
    censoring: Sequence[str] = ()
    date_format: str | None = None
    unit: str | None = None
    id: Any = None
    member: Any = None
    members: Sequence[Any] = ()
    adtte: Sequence[str] = ()
    where: Sequence[str] = ()
    drop_incomplete: bool = False
    weights: Any = None
    sampling_weights: Any = None
    by: Any = None
    covariates: Sequence[Any] = ()
    formula: str | None = None
    bounds: dict[str, Sequence[Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Observations(ends.Ends):
    """The lifetimes in a table, as arrays that an estimator takes: subjects down, lifetimes across.

    Attributes
    ----------
    left, right : ndarray, shape (n, k)
        Each time lies between its two ends, or equals both. Give an estimator `closed` with them.
    labels : list of str
        The lifetimes' names.
    as_intervals : bool
        Whether they were given as intervals, or some have no other form.
    weights, sampling_weights, group : ndarray, shape (n,), or None
    bounds : dict of ndarray, shape (n, k)
        The further times that `Layout.bounds` names.
    table : Table
    layout : Layout
    rows : ndarray
        Each subject's positions in `table`: one column, or in a long table one for each member.
    """

    labels: list[str]
    as_intervals: bool
    weights: np.ndarray | None
    sampling_weights: np.ndarray | None
    group: np.ndarray | None
    bounds: dict[str, np.ndarray]
    table: Table
    layout: Layout
    rows: np.ndarray

    @property
    def event(self) -> np.ndarray:
        """Where the time was seen."""
        return self.left == self.right

    @property
    def right_censored(self) -> np.ndarray:
        """Where only a lower end is known."""
        return np.isposinf(self.right) & np.isfinite(self.left)

    @property
    def needs_intervals(self) -> bool:
        """A time and an event flag can say T > t, but not T >= t."""
        return self.as_intervals or bool((self.right_censored & self.holds_left).any())

    def groups(self) -> dict[str | None, "Observations"]:
        """The subjects of each group. Without groups, all of them under None."""
        if self.group is None:
            return {None: self}
        present = self.group if self.weights is None else self.group[self.weights > 0]
        return {name: self.take(self.group == name) for name in in_order(present)}

    def axis(self, axis: int) -> "Observations":
        """One lifetime alone."""
        one = slice(axis, axis + 1)
        return replace(
            self,
            labels=self.labels[one],
            left=self.left[:, one],
            right=self.right[:, one],
            holds_left=self.holds_left[:, one],
            holds_right=self.holds_right[:, one],
            bounds={name: value[:, one] for name, value in self.bounds.items()},
            rows=self.rows[:, one] if self.rows.shape[1] > 1 else self.rows,
        )

    def take(self, chosen: np.ndarray) -> "Observations":
        """Some subjects, by mask or position."""
        arrays = {name: value[chosen] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, **arrays, bounds={name: value[chosen] for name, value in self.bounds.items()})

    def quartiles(self) -> list[np.ndarray]:
        """For each lifetime, the distinct quartiles of its recorded times, rounded: places to show a fit at.

        Censored times count as they stand, so these do not estimate the lifetime's quartiles.
        """
        return default_points(samples.intervals(self.left, self.right, self.weights, joint=True))

    def design(self) -> pd.DataFrame | list[pd.DataFrame]:
        """The layout's `covariates` or `formula` as the X of `buckley_james`.

        It is one table, or a list where the members of a long table differ in their covariates.
        """
        return designs.design(
            self.table, self.rows, self.weights, self.layout.covariates, self.layout.formula
        )


def lifetimes(table: Table, layout: Layout) -> Observations:
    """Parse the columns that `layout` names, join each subject's rows, and account for what is missing.

    Examples
    --------
    >>> from bivsurv.files import Layout, lifetimes, parse_table
    >>> data = lifetimes(parse_table(b"months\\n7\\n12+\\n"), Layout(time=["months"]))
    >>> data.left.tolist(), data.right.tolist()
    ([[7.0], [12.0]], [[7.0], [inf]])
    """
    layout = _as_long(layout) if layout.adtte else layout
    _check(layout)
    covariates = designs.columns(layout.covariates, layout.formula)
    for condition in layout.where:
        table = _filtered(table, condition)
    missing: dict[Any, np.ndarray] = {}
    axis = None
    members: list[str] = []
    if layout.member is not None:
        member = table.find(layout.member)
        table, axis, members = members_of(table, member, layout.members)
        missing[member] = axis < 0
    labels, times = _ends(table, layout, missing, axis, len(members))

    bounds = {}
    for role, names in layout.bounds.items():
        if names:
            columns = _per_axis(table, role.replace("_", "-"), names, len(labels))
            bounds[role] = np.column_stack([_noting(missing, c, numbers(table, c)) for c in columns])
    own = {}
    for role in _WEIGHTS:
        if (name := getattr(layout, role)) is not None:
            column = table.find(name)
            own[role] = column, (weights := _noting(missing, column, numbers(table, column)))
            table.refuse(column, (weights < 0) | np.isinf(weights), "is not a count or a weight")
    if layout.by is not None:
        column = table.find(layout.by)
        own["group"] = column, (groups := _noting(missing, column, table.labels(column)))
        names = pd.Series(in_order(filter(None, groups)), dtype=object)
        if len(alike := names[names.map(meanings.code_of).duplicated(keep=False)]):
            table.notes.doubts.append(
                f"The groups {listing(map(repr, alike))} are alike but were kept apart."
            )
    for column in map(table.find, covariates):
        _noting(missing, column, table.labels(column))

    id_column = None if layout.id is None else table.find(layout.id)
    rows = complete_subjects(table, missing, layout.drop_incomplete, id_column, axis, members)
    shared = {role: _of_subject(table, column, values, rows) for role, (column, values) in own.items()}
    for role in _WEIGHTS:
        if role in shared and not shared[role].any():
            raise DataError(f"Column {getattr(layout, role)!r} is 0 in every row, which leaves no subjects.")
    joined = {name: values[rows].reshape(len(rows), -1) for name, values in vars(times).items()}
    left, right = joined["left"], joined["right"]
    plain = np.all((left == right) | (np.isposinf(right) & np.isfinite(left)))
    return Observations(
        **joined,
        labels=members or [str(label) for label in labels],
        as_intervals=bool(layout.left) or "left" in layout.censoring or not plain,
        weights=shared.get("weights"),
        sampling_weights=shared.get("sampling_weights"),
        group=shared.get("group"),
        bounds={role: values[rows].reshape(len(rows), -1) for role, values in bounds.items()},
        table=table,
        layout=layout,
        rows=rows,
    )


def _as_long(layout: Layout) -> Layout:
    for name in (
        "event",
        "left",
        "right",
        "start",
        "end",
        "member",
        "members",
        "event_value",
        "censored_value",
    ):
        if getattr(layout, name):
            raise DataError(
                f"--adtte reads PARAMCD, AVAL and CNSR itself; leave out --{name.replace('_', '-')}."
            )
    if "left" in layout.censoring:
        raise DataError("The times of an ADTTE table are right-censored; leave out --censoring.")
    time, subject = layout.time or ["AVAL"], layout.id or "USUBJID"
    return replace(layout, id=subject, member="PARAMCD", members=layout.adtte, time=time, event=["CNSR"])


def _check(layout: Layout) -> None:
    ways = [layout.time, layout.left or layout.right, layout.start or layout.end]
    if sum(map(bool, ways)) != 1:
        raise DataError("Give the times in one way: --time, or --left and --right, or --start and --end.")
    needs = {
        "left": "right",
        "right": "left",
        "start": "end",
        "end": "start",
        "member": "id",
        "members": "member",
    }
    needs |= {"event_value": "event", "censored_value": "event", "unit": "start", "date_format": "start"}
    for given, needed in needs.items():
        if getattr(layout, given) and getattr(layout, needed) in (None, (), []):
            raise DataError(f"--{given.replace('_', '-')} needs --{needed} too.")
    if layout.covariates and layout.formula:
        raise DataError("Give either --covariates or --formula, not both.")
    if layout.left and layout.event:
        raise DataError("--left and --right say what is censored themselves; leave out --event.")
    if "left" in layout.censoring and not layout.event:
        raise DataError(
            "--censoring left needs --event too, a flag that is 0 for a value below its limit. "
            "Values written <3, or as --left and --right, need neither."
        )
    if layout.member is not None and len(layout.time or layout.left or layout.end) > 1:
        raise DataError("A long table has one time column: --member says which lifetime each row holds.")


def _filtered(table: Table, condition: str) -> Table:
    name, equals, value = condition.partition("=")
    if not equals:
        raise DataError(f"--where takes COLUMN=VALUE, not {condition!r}.")
    column = table.find(name)
    kept = matching(table, column, [value])[0] == 0
    table.notes.remarks.append(f"Left out {counted((~kept).sum(), 'row')} where {column} is not {value}.")
    return table.take(kept)


def _noting(missing: dict[Any, np.ndarray], column: Any, values: np.ndarray) -> np.ndarray:
    missing[column] = pd.isna(values) | missing.get(column, False)
    return values


def _per_axis(table: Table, flag: str, names: Sequence[Any], axes: int, shared: bool = True) -> list[Any]:
    if len(names) != axes and not (shared and len(names) == 1):
        raise DataError(f"--{flag} names {counted(len(names), 'column')} for {counted(axes, 'lifetime')}.")
    return [table.find(name) for name in names] * (axes // len(names))


def _of_subject(table: Table, column: Any, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    differs = np.isin(np.arange(len(table)), rows[(values[rows] != values[rows[:, :1]]).any(axis=1)])
    table.refuse(
        column, differs, "differs between the rows of one subject", "A subject has one group and weight."
    )
    return values[rows[:, 0]]


def _ends(
    table: Table, layout: Layout, missing: dict, member: np.ndarray | None, count: int
) -> tuple[list[Any], ends.Ends]:
    """The time columns, and each row's intervals. In a long table, `member` is which of `count` a row is."""
    columns = [table.find(name) for name in layout.time or layout.left or layout.end]
    if len(set(columns)) < len(columns):
        raise DataError("One column is given for two lifetimes. Name a different one for each.")
    axis = np.arange(len(columns)) if member is None else np.maximum(member, 0)[:, None]
    closed = ends.for_each("closed", layout.closed, CLOSED, axis, count or len(columns))
    side = ends.for_each("censoring", layout.censoring, ("right", "left"), axis, count or len(columns))
    if layout.left:
        others = _per_axis(table, "right", layout.right, len(columns), shared=False)
        pairs = [(numbers(table, a), numbers(table, b)) for a, b in zip(columns, others, strict=True)]
        return _stems(columns, others), ends.stated(*ends.opened(table, columns, pairs, missing), closed)
    if layout.time and not layout.event and any(meanings.has_marks(table, column) for column in columns):
        return columns, ends.marked(table, columns, closed, missing)

    if layout.time:
        time = np.column_stack([_noting(missing, c, meanings.read_numbers(table, c)) for c in columns])
    else:
        time = durations(table, layout, columns, missing)
    for column, negative in zip(columns, (time < 0).T, strict=True):
        if negative.any():
            table.notes.doubts.append(
                f"Column {column!r} is negative on {table.where(negative)}; used as it is."
            )
    if not layout.event:
        table.notes.doubts.append("No event column was named, so every time counts as an event.")
        return columns, ends.stated(time, time, closed)
    flags = _per_axis(table, "event", layout.event, len(columns), shared=False)
    if crossed(columns, flags):
        order = listing(f"{a} with {b}" for a, b in zip(columns, flags, strict=True))
        table.notes.doubts.append(f"Times and events are paired in the order given: {order}. Is that meant?")
    if layout.adtte:
        event = _adtte_events(table, flags[0])
    else:
        event = meanings.events(table, flags, layout.event_value, layout.censored_value)
    for column, values in zip(flags, event.T, strict=True):
        _noting(missing, column, values)
    return columns, ends.flagged(time, event == 1, side, closed)


def _stems(lefts: list[Any], rights: list[Any]) -> list[str]:
    """Name an axis by the words that its two columns share: hiv_left and hiv_right give hiv."""
    words = [
        [str(name).replace("_", " ").split() for name in pair] for pair in zip(lefts, rights, strict=True)
    ]
    stems = ["_".join(word for word in first if word in second) for first, second in words]
    if all(stems) and len(set(stems)) == len(stems):
        return stems
    return ["time"] if len(stems) == 1 else [f"{a}-{b}" for a, b in zip(lefts, rights, strict=True)]


def durations(table: Table, layout: Layout, stops: list[Any], missing: dict) -> np.ndarray:
    starts = _per_axis(table, "start", layout.start, len(stops))
    moments = dates.seconds(table, list(dict.fromkeys(starts + stops)), layout.date_format)
    for column, values in moments.items():
        _noting(missing, column, values)
    for start, end in zip(starts, stops, strict=True):
        table.refuse(end, moments[end] < moments[start], f"is before the date in {start!r}")
    unit = layout.unit or "days"
    table.notes.remarks.append(f"Times are end minus start, in {unit}.")
    days = (
        np.column_stack([moments[end] - moments[start] for start, end in zip(starts, stops, strict=True)])
        / 86400
    )
    return days / dates.DAYS_IN[unit]


def _adtte_events(table: Table, column: Any) -> np.ndarray:
    codes = numbers(table, column)
    cure = "CNSR is 0 for an event and a positive whole number for a censoring."
    if ((codes > 0) & (codes < 1e-70)).any():
        cure += " pandas.read_sas reads 0 as 5.4e-79: read the file with bivsurv.read_table."
    table.refuse(
        column, (codes < 0) | (codes > np.floor(codes)) | np.isinf(codes), "is not a CNSR code", cure
    )
    for name in table.frame.columns:
        if name_key(name) == "avalu" and len(units := {u.upper() for u in table.labels(name) if u}) > 1:
            table.notes.doubts.append(f"The times are in different units: {', '.join(sorted(units))}.")
    return np.where(np.isnan(codes), np.nan, codes == 0)[:, None]
