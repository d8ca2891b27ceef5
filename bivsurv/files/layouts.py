"""A statement of which columns hold what, and the checks that need no table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bivsurv.errors import DataError
from bivsurv.files.table import Table, counted

_NEEDS = {
    "left": "right",
    "right": "left",
    "end": "start",
    "member": "id",
    "members": "member",
    "event_value": "event",
    "censored_value": "event",
    "date_format": "start",
}
_SET_BY_ADTTE = ["event", "event_value", "censored_value", "censored_time", "member", "members"]
_SET_BY_ADTTE += ["left", "right", "start", "end", "cutoff"]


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
    censored_time: Sequence[Any] = ()
    cutoff: Any = None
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


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def per_lifetime(table: Table, name: str, given: Sequence[Any], count: int, shared: bool = True) -> list[Any]:
    """The columns of an option that names one for each of `count` lifetimes, or if `shared` one for all."""
    if len(given) != count and not (shared and len(given) == 1):
        columns, lifetimes = counted(len(given), "column"), counted(count, "lifetime")
        raise DataError(f"{flag(name)} names {columns} for {lifetimes}.")
    return [table.find(column) for column in given] * (count // len(given))


def checked(layout: Layout) -> Layout:
    """The layout, with that of an ADTTE table spelled out. Options that do not go together are an error."""
    layout = _as_long(layout) if layout.adtte else layout
    # A start goes with end dates, or with the dates in left and right.
    ways = [layout.time, layout.left or layout.right, layout.end]
    if sum(map(bool, ways)) != 1 or (layout.time and layout.start):
        raise DataError("Give the times in one way: --time, or --left and --right, or --start and --end.")
    for given, needed in _NEEDS.items():
        if getattr(layout, given) and getattr(layout, needed) in (None, (), []):
            raise DataError(f"{flag(given)} needs {flag(needed)} too.")
    if layout.covariates and layout.formula:
        raise DataError("Give either --covariates or --formula, not both.")
    if layout.member is not None and max(map(len, ways)) > 1:
        raise DataError("A long table has one time column: --member says which lifetime each row holds.")
    _check_censoring(layout)
    return layout


def _check_censoring(layout: Layout) -> None:
    for name in ("event", "censored_time", "cutoff"):
        if layout.left and getattr(layout, name):
            raise DataError(f"--left and --right say what is censored themselves; leave out {flag(name)}.")
    if layout.cutoff is not None and not layout.end:
        raise DataError("--cutoff is a date, and needs --start and --end. For times, see --censored-time.")
    if "left" in layout.censoring:
        if layout.censored_time or layout.cutoff is not None:
            raise DataError(
                "--censored-time and --cutoff are for right-censored times, not --censoring left."
            )
        if not layout.event:
            raise DataError(
                "--censoring left needs --event too, a flag that is 0 for a value below its limit. "
                "Values written <3, or as --left and --right, need neither."
            )


def _as_long(layout: Layout) -> Layout:
    for name in _SET_BY_ADTTE:
        if getattr(layout, name):
            raise DataError(f"--adtte reads PARAMCD, AVAL and CNSR itself; leave out {flag(name)}.")
    if "left" in layout.censoring:
        raise DataError("The times of an ADTTE table are right-censored; leave out --censoring.")
    time, subject = layout.time or ["AVAL"], layout.id or "USUBJID"
    return replace(layout, id=subject, member="PARAMCD", members=layout.adtte, time=time, event=["CNSR"])
