"""Durations, in any container: finding them, and turning them into numbers of a stated unit."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from bivsurv.errors import DataError

_DAY = 86_400.0
SECONDS_IN = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": _DAY, "weeks": 7 * _DAY}
SECONDS_IN |= {"months": 365.25 / 12 * _DAY, "years": 365.25 * _DAY}
# NumPy's letters for the two kinds of value that must never pass for their raw counts.
DURATION, DATE = "m", "M"
_TYPES = {DURATION: (timedelta, np.timedelta64), DATE: (date, np.datetime64)}


def in_unit(elapsed: Any, unit: str) -> Any:
    """Seconds in another unit. Longer ones go by way of days, so that whole days stay exact."""
    length = SECONDS_IN[unit]
    return elapsed / length if length < _DAY else elapsed / _DAY / (length / _DAY)


def library_of(values: Any) -> str:
    return type(values).__module__.partition(".")[0]


def _columns(values: Any) -> list[Any] | None:
    """The columns of a table, each in its own type. Taken whole, polars casts durations to raw counts."""
    library = library_of(values)
    if library == "polars" and type(getattr(values, "dtype", None)).__name__ == "Struct":
        values = values.struct.unnest()
    if library == "polars" and hasattr(values, "get_columns"):
        return values.get_columns()
    if library == "pyarrow":
        return getattr(values, "columns", None)
    if hasattr(values, "iloc") and values.ndim == 2:
        return [column for _, column in values.items()]
    return None


def _is_container(kind: type) -> bool:
    array_like = hasattr(kind, "__array__") and hasattr(kind, "__len__") and not issubclass(kind, np.generic)
    return array_like or issubclass(kind, list | tuple)


def kinds_held(values: Any) -> set[str]:
    """Which of DURATION and DATE are anywhere among the values."""
    items = values if isinstance(values, list | tuple) else _columns(values)
    if items is None:
        array = np.asarray(values)
        if array.dtype != object:
            return {letter for letter in _TYPES if letter == array.dtype.kind}
        items = array.ravel().tolist()
    # pandas's NaT is a date by its class, but stands for a missing duration too.
    types = {kind for kind in set(map(type, items)) if kind.__name__ != "NaTType"}
    found = {letter for letter, bases in _TYPES.items() if any(issubclass(kind, bases) for kind in types)}
    if containers := set(filter(_is_container, types)):
        found.update(*(kinds_held(item) for item in items if type(item) in containers))
    return found


def _seconds(durations: Any) -> Any:
    """Of a timedelta64 array or scalar. Its months and years have no length in NumPy, and get ours."""
    step = np.datetime_data(durations.dtype)[0]
    if step == "generic" and not np.isnat(durations).all():
        raise DataError("A timedelta64 has no unit of its own. Give it one, as in np.timedelta64(3, 'D').")
    if step in ("M", "Y"):
        return durations / np.timedelta64(1, "M") * SECONDS_IN["months"]
    return durations / np.timedelta64(1, "s")


def converted(values: Any, unit: str) -> Any:
    """`values` with its durations as numbers of `unit`. Labels stay, and so does all that is no duration."""
    if isinstance(values, timedelta):
        return in_unit(values / timedelta(seconds=1), unit)
    if type(values).__name__ == "NaTType":
        return np.nan
    if isinstance(values, list | tuple):
        return [converted(item, unit) for item in values]
    if not isinstance(values, np.timedelta64) and not _is_container(type(values)):
        return values
    if (columns := _columns(values)) is not None:
        return _table_like(values, [np.asarray(converted(column, unit)) for column in columns])
    array = np.asarray(values)
    if array.dtype.kind == DURATION:
        return _labelled_like(values, in_unit(_seconds(array), unit))
    if array.dtype == object:
        return _labelled_like(values, np.frompyfunc(lambda item: converted(item, unit), 1, 1)(array))
    return values


def _table_like(table: Any, columns: list[Any]) -> Any:
    if hasattr(table, "iloc"):
        return type(table)(dict(enumerate(columns)), table.index).set_axis(table.columns, axis=1)
    if library_of(table) == "polars" and hasattr(table, "columns"):
        return type(table)(dict(zip(table.columns, columns, strict=True)))
    return np.column_stack(columns)


def _labelled_like(values: Any, numbers: Any) -> Any:
    if hasattr(values, "iloc"):
        return type(values)(numbers, values.index, name=values.name)
    if library_of(values) == "polars":
        return type(values)(values.name, numbers)
    return np.ma.array(numbers, mask=values.mask) if np.ma.isMaskedArray(values) else numbers
