"""Long tables, with a row for each eye, twin or endpoint, to one row a subject."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.errors import DataError
from bivsurv.files.layouts import Layout
from bivsurv.files.missing import without_codes
from bivsurv.files.observations import lifetimes
from bivsurv.files.reading import warn_of
from bivsurv.files.table import Table, several


def to_wide(
    table: Any,
    *,
    id: str,
    member: str,
    time: str,
    event: str | None = None,
    members: Sequence[Any] | None = None,
    event_value: Any = None,
    censored_value: Any = None,
    censored_time: str | None = None,
    unit: str | None = None,
    missing: Any = None,
    drop_incomplete: bool = False,
) -> pd.DataFrame:
    """Turn a table with one row an eye or a twin into one with a row a subject.

    Parameters
    ----------
    table : DataFrame (pandas or polars) or dict of columns
    id, member, time : str
        The columns that say whose row it is, which member it is, and the time. Case does not matter.
    event : str, optional
        The column of event flags: 0/1, TRUE/FALSE or yes/no. Leave it out for times written ``12+``.
    members : list, optional
        The members to take, in order. By default all of them, sorted.
    event_value, censored_value : value or list, optional
        Any other coding of `event`. If only one is given, all other values mean the opposite.
        ``""`` stands for the cells with no value.
    censored_time : str, optional
        The column of the times of last contact, at which a row with no `time` is censored.
    unit : str, optional
        What a `time` that holds durations is converted to, as in `read_table`; by default days.
    missing : value, list or dict, optional
        Further codes for a missing value, as in `read_table`.
    drop_incomplete : bool
        Leave out subjects with a missing partner, a missing value or conflicting rows, and the copies of an
        exactly repeated row, with a warning that counts them and their events. Otherwise each is a `DataError`.

    Returns
    -------
    pandas.DataFrame
        The id, then ``time_<member>`` and ``event_<member>`` (1 for an event). Each other column follows:
        once if it never differs within a subject, and otherwise as ``<column>_<member>``.

    Examples
    --------
    >>> import bivsurv as bs
    >>> eyes = {"id": [1, 1, 2, 2], "eye": list("LRRL"), "t": [5, 8, 3, 9], "blind": [1, 0, 1, 1]}
    >>> bs.to_wide(eyes, id="id", member="eye", time="t", event="blind")
       id  time_L  time_R  event_L  event_R
    0   1     5.0     8.0        1        0
    1   2     9.0     3.0        1        1
    """
    layout = Layout(
        id=id,
        member=member,
        members=several(members),
        time=several(time),
        event=several(event),
        event_value=several(event_value),
        censored_value=several(censored_value),
        censored_time=several(censored_time),
        unit=unit,
        drop_incomplete=drop_incomplete,
    )
    source = _table(table, missing)
    wide = _widen(source, layout, id, [member, *layout.time, *layout.event, *layout.censored_time])
    warn_of(source.notes)
    return wide


def from_adtte(
    table: Any,
    params: str | Sequence[str],
    *,
    unit: str | None = None,
    missing: Any = None,
    drop_incomplete: bool = False,
) -> pd.DataFrame:
    """Take endpoints from a CDISC ADaM time-to-event table, one row a subject.

    ``CNSR`` is 0 for an event; every positive value is a censoring.

    Parameters
    ----------
    table : DataFrame (pandas or polars) or dict of columns
        With the columns ``USUBJID``, ``PARAMCD``, ``AVAL`` and ``CNSR``, as `read_table` gives it.
    params : str or list of str
        The values of ``PARAMCD`` to take, in order. Each subject must have them all; for an endpoint that
        only some have, such as a duration of response, make a call of its own.
    unit : str, optional
        Convert ``AVAL`` to this unit, as in `read_table`, from that in ``AVALU`` or else from days.
    missing, drop_incomplete
        As in `to_wide`.

    Returns
    -------
    pandas.DataFrame
        ``USUBJID``, ``time_<param>`` and ``event_<param>`` (1 for an event), then the rest as in `to_wide`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> adtte = {"USUBJID": ["A", "A"], "PARAMCD": ["OS", "PFS"], "AVAL": [410, 95], "CNSR": [2, 0]}
    >>> bs.from_adtte(adtte, ["PFS", "OS"])
      USUBJID  time_PFS  time_OS  event_PFS  event_OS
    0       A      95.0    410.0          1         0
    """
    codes = params.split(",") if isinstance(params, str) else several(params)
    if not codes:
        raise DataError("params is empty. Name the values of PARAMCD to take, such as ['PFS', 'OS'].")
    source = _table(table, missing)
    layout = Layout(adtte=codes, unit=unit, drop_incomplete=drop_incomplete)
    wide = _widen(source, layout, "USUBJID", ["PARAMCD", "AVAL", "CNSR"])
    warn_of(source.notes)
    return wide


def _table(table: Any, missing: Any) -> Table:
    if not isinstance(table, pd.DataFrame):
        if not (isinstance(table, dict) or hasattr(table, "columns")):
            raise DataError(
                f"table must be a DataFrame, not a {type(table).__name__}. read_table reads a file."
            )
        try:
            names = table if isinstance(table, dict) else table.columns
            table = pd.DataFrame({name: list(table[name]) for name in names})
        except (TypeError, ValueError) as error:
            raise DataError(f"table must have columns of one length ({error}).") from None
    if table.empty:
        raise DataError("table has no rows.")
    return without_codes(Table(table), missing)


def _widen(table: Table, layout: Layout, subject: str, spent: list[str]) -> pd.DataFrame:
    data = lifetimes(table, layout)
    if data.needs_intervals:
        raise DataError(
            "Some times are intervals, left-censored or of the form >=4, which a time and an event cannot "
            'express. read_table(intervals=, closed="marked") gives their ends.'
        )
    frame, subject = data.table.frame, table.find(subject)
    parts = [frame.iloc[rows].reset_index(drop=True) for rows in data.rows.T]
    columns = [parts[0][subject]]
    for prefix, values in (("time", data.left), ("event", data.event.astype(np.int64))):
        columns += [pd.Series(values[:, j], name=f"{prefix}_{label}") for j, label in enumerate(data.labels)]
    for name in frame.columns.drop([subject, *map(table.find, spent)]):
        if all(part[table.find(name)].equals(parts[0][name]) for part in parts):
            columns.append(parts[0][name])
        else:
            columns += [
                p[name].rename(f"{name}_{label}") for p, label in zip(parts, data.labels, strict=True)
            ]
    wide = pd.concat(columns, axis=1)
    if wide.columns.has_duplicates:
        clash = wide.columns[wide.columns.duplicated()][0]
        raise DataError(
            f"Two columns of the result would be named {clash!r}. Rename or drop the one not in use."
        )
    return wide
