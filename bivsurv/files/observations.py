"""A table and a statement of its layout, to arrays that an estimator takes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bivsurv.data import samples
from bivsurv.errors import DataError
from bivsurv.files import adtte, designs, ends, selection
from bivsurv.files.layouts import Layout, checked
from bivsurv.files.meanings import is_missing
from bivsurv.files.numbers import numbers
from bivsurv.files.subjects import Gap, Rows, complete_subjects, members_of
from bivsurv.files.table import Table, several
from bivsurv.files.times import read_times
from bivsurv.results.grids import default_points

_WEIGHTS = ("weights", "sampling_weights")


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
    group_names : list of str
        The values that `group` can take, in order.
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
    group_names: list[str]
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
        places = pd.Index(self.group_names, dtype=object).get_indexer(self.group)
        sizes = np.bincount(places, self.weights, len(self.group_names))
        parts = zip(self.group_names, selection.positions(places, len(sizes)), sizes, strict=True)
        return {name: self.take(rows) for name, rows, size in parts if size > 0}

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
    return _observations(table, layout, apart=False)[0]


def each_lifetime(table: Table, layout: Layout) -> list[Observations]:
    """As `lifetimes`, but one at a time, each with all the subjects that have it.

    That is what a curve of one lifetime needs: overall survival is not of those alone who have a duration of
    response.
    """
    parts = _observations(table, layout, apart=True)
    as_intervals = any(part.as_intervals for part in parts)
    return [replace(part, as_intervals=as_intervals) for part in parts]


def _observations(table: Table, layout: Layout, apart: bool) -> list[Observations]:
    layout = checked(layout)
    table = selection.filtered(table, layout.where)
    covariates = [table.find(name) for name in designs.columns(layout.covariates, layout.formula)]
    shared, axis, members = [], None, list[str]()
    if layout.member is not None:
        table, axis, members = members_of(table, table.find(layout.member), layout.members)
        shared.append(Gap(table.find(layout.member), axis < 0))
    groups = selection.grouping(table, layout.by) if several(layout.by) else None
    if not layout.adtte:
        dividers = [*several(layout.member), *several(layout.by), *covariates]
        adtte.refuse_pooling(table, list(map(table.find, dividers)))
    times = read_times(table, layout, axis, len(members))
    weights = {
        role: _weights(table, name) for role in _WEIGHTS if (name := getattr(layout, role)) is not None
    }
    shared += [Gap(table.find(getattr(layout, role)), np.isnan(values)) for role, values in weights.items()]
    shared += [Gap(column, mask) for column, mask in groups.missing.items()] if groups else []
    shared += [Gap(column, is_missing(table, column)) for column in covariates]
    id_column = None if layout.id is None else table.find(layout.id)
    labels = members or times.labels

    def joined(axes: list[int]) -> Observations:
        """The subjects who have all the lifetimes at `axes`."""
        own, columns = [labels[j] for j in axes], [0] if members else axes
        gaps = [*(gap for j in columns for gap in times.gaps[j]), *shared]
        found = Rows(table, gaps, times.seen[:, columns], own, id_column, axis)
        if axis is not None and len(axes) < len(members):
            used = np.flatnonzero((axis == axes[0]) | (axis < 0))
            rows = used[complete_subjects(found.of_member(used), layout.drop_incomplete)]
        else:
            rows = complete_subjects(found, layout.drop_incomplete)

        def of_subjects(values: np.ndarray) -> np.ndarray:
            return values[:, columns][rows].reshape(len(rows), -1)

        chosen = ends.Ends(**{name: of_subjects(values) for name, values in vars(times.ends).items()})
        plain = (chosen.left == chosen.right) | (np.isposinf(chosen.right) & np.isfinite(chosen.left))
        sizes = {role: _of_subject(table, getattr(layout, role), v, rows) for role, v in weights.items()}
        for role, values in sizes.items():
            if not values.any():
                raise DataError(
                    f"Column {getattr(layout, role)!r} is 0 in every row, which leaves no subjects."
                )
        return Observations(
            **vars(chosen),
            labels=own,
            as_intervals=bool(layout.left) or "left" in layout.censoring or not plain.all(),
            weights=sizes.get("weights"),
            sampling_weights=sizes.get("sampling_weights"),
            group=_groups(table, groups, rows, sizes.get("weights")) if groups else None,
            group_names=groups.names if groups else [],
            bounds={role: of_subjects(values) for role, values in times.bounds.items()},
            table=table,
            layout=layout,
            rows=rows,
        )

    everything = list(range(len(labels)))
    return [joined([j]) for j in everything] if apart else [joined(everything)]


def _weights(table: Table, name: str) -> np.ndarray:
    column = table.find(name)
    weights = numbers(table, column)
    table.refuse(column, (weights < 0) | np.isinf(weights), "is not a count or a weight")
    return weights


def _groups(
    table: Table, groups: selection.Grouping, rows: np.ndarray, weights: np.ndarray | None
) -> np.ndarray:
    if rows.shape[1] > 1:
        for column in groups.missing:
            _of_subject(table, column, table.labels(column), rows)
    places = groups.places[rows[:, 0]]
    selection.refuse_ids(places, weights)
    return np.array(groups.names, dtype=object)[places]


def _of_subject(table: Table, name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    differs = np.zeros(len(table), bool)
    differs[rows[(values[rows] != values[rows[:, :1]]).any(axis=1)]] = True
    cure = "A subject has one group and weight."
    table.refuse(table.find(name), differs, "differs between the rows of one subject", cure)
    return values[rows[:, 0]]
