"""What `data=` and `unit=` do in every estimator and test: names become columns, and durations numbers."""

from typing import Any

from bivsurv.data import checks
from bivsurv.data.durations import DURATION, SECONDS_IN, converted, kinds_held
from bivsurv.data.ends import CLOSED
from bivsurv.data.frames import column_names, columns_of
from bivsurv.errors import DataError

_MAY_BE_NAMES = str | list | tuple


def resolved(data: Any, unit: str | None, **arguments: Any) -> list[Any]:
    """The arguments in their order, with each name's column of `data`, and times as numbers of `unit`."""
    if data is not None:
        column_names(data)  # Refuses what is no table, even if no name refers to it.
    for name, values in arguments.items():
        if isinstance(values, _MAY_BE_NAMES):
            arguments[name] = _LOOKUPS.get(name, _numbers)(name, values, data)
    if unit is not None:
        checks.choose("unit", unit, SECONDS_IN)
        times = [name for name in arguments if name in checks.TIMES]
        if not any(DURATION in kinds_held(arguments[name]) for name in times):
            raise DataError(
                f"unit={unit!r} converts durations, but there are none in {' or '.join(times)}. "
                "Numbers are used as they are: leave unit out."
            )
        arguments |= {name: converted(arguments[name], unit) for name in times}
    return list(arguments.values())


def _names(values: Any) -> list[str]:
    """`values` as a list, if it is text or a list of text."""
    if isinstance(values, str):
        return [values]
    listed = isinstance(values, list | tuple) and values and isinstance(values[0], str)
    return list(values) if listed and all(isinstance(item, str) for item in values) else []


def _numbers(argument: str, values: Any, data: Any) -> Any:
    """Where numbers are due, all text is names."""
    if not (names := _names(values)):
        return values
    if data is None:
        raise DataError(
            f"{argument} is text, which is read as column names and needs data=. Or give numbers."
        )
    table = columns_of(data, names, "data")
    return table if len(names) > 1 else table[names[0]]


def _pair(argument: str, values: Any, data: Any) -> Any:
    if isinstance(values, str):
        return values
    return [_numbers(f"{argument}[{side}]", end, data) for side, end in enumerate(values)]


def _words(_argument: str, values: Any, data: Any) -> Any:
    """The four words for an interval's ends come before columns of those names."""
    names = [] if data is None else _names(values)
    if names and set(names) <= set(column_names(data)) - set(CLOSED):
        return columns_of(data, names, "data")
    return values


def _labels(argument: str, values: Any, data: Any) -> Any:
    """A list of text is the labels themselves if it has one for each row, and is not distinct columns."""
    if data is None:
        if isinstance(values, str):
            raise DataError(
                f"{argument} is text, which is read as column names and needs data=. Or give a label a row."
            )
        return values
    if not (names := _names(values)):
        return values
    known = column_names(data)
    if known and not isinstance(values, str) and len(names) == len(data[known[0]]):
        distinct_columns = len(set(names) & set(known)) == len(names)
        if not distinct_columns:
            return values
    table = columns_of(data, names, "data")
    if len(names) == 1:
        return table[names[0]]
    import pandas as pd

    combined = pd.Series(list(table.itertuples(index=False, name=None)), table.index)
    return combined.where(table.notna().all(axis=1).to_numpy())


_LOOKUPS = {
    "truncation": _pair,
    "closed": _words,
    "truncation_closed": _words,
    "group": _labels,
    "strata": _labels,
}
