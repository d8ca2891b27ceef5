"""One lifetime in one object: SciPy's `CensoredData`, or a structured array as scikit-survival has them.

An argument that such an object makes needless has the default `...`, unless it was optional already.
"""

import sys
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.durations import DURATION
from bivsurv.data.ends import CLOSED
from bivsurv.data.types import Floats
from bivsurv.errors import DataError


def require_given(name: str, values: Any) -> None:
    if values is ...:
        raise DataError(f"{name} is needed, and was not given.")


def times_and_events(name: str, time: Any, event: Any, **by_row: Any) -> tuple[Any, Any]:
    """The two arguments of right-censored data. `by_row` are the others that go with their rows."""
    if not _is_packed(name, time, "event", event, by_row):
        return time, event
    if _is_structured(time):
        return _fields(name, time)
    left, right = _scipy_ends(time)
    if ((left != right) & (right != np.inf)).any():
        raise DataError(
            f"{name} has left- or interval-censored values, and this takes only right-censored ones. "
            "Use turnbull."
        )
    return left, left == right


def interval_ends(left: Any, right: Any, **by_row: Any) -> tuple[Any, Any]:
    """The two arguments of interval-censored data."""
    if not _is_packed("left", left, "right", right, by_row):
        return left, right
    if not _is_structured(left):
        return _scipy_ends(left)
    time, event = _fields("left", left)
    no_limit = np.array("NaT", time.dtype) if time.dtype.kind == DURATION else np.inf
    return time, np.where(event, time, no_limit)


def _is_structured(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.names is not None


def _is_packed(name: str, values: Any, other_name: str, other: Any, by_row: dict[str, Any]) -> bool:
    # Whoever has a CensoredData has loaded scipy.stats, which is slow to import.
    scipy = isinstance(values, getattr(sys.modules.get("scipy.stats"), "CensoredData", ()))
    if not scipy and not _is_structured(values):
        require_given(other_name, other)
        return False
    if other is not None and other is not ...:
        raise DataError(
            f"{name} says itself which times are censored. Leave out {other_name}, and give any further "
            "arguments by keyword."
        )
    for argument, given in by_row.items() if scipy else ():
        if _goes_by_row(argument, given):
            raise DataError(
                f"A CensoredData does not keep the order of its rows, so {argument} cannot be paired with them. "
                f"Give {name} and {other_name} as arrays."
            )
    return True


def _goes_by_row(argument: str, values: Any) -> bool:
    if argument == "truncation" and isinstance(values, list | tuple):
        return any(_goes_by_row("end", end) for end in values)
    if argument.endswith("closed") and isinstance(values, str):
        return values not in CLOSED
    return isinstance(values, str | list | tuple) or np.ndim(values) > 0


def _fields(name: str, values: Any) -> tuple[Any, Any]:
    """The time and the event, known by their types."""
    fields = values.dtype.names
    events = [field for field in fields if values.dtype[field].kind == "b"]
    times = [field for field in fields if values.dtype[field].kind in "iuf" + DURATION]
    if (len(fields), len(events), len(times)) != (2, 1, 1):
        raise DataError(
            f"{name} is a structured array of {values.dtype}, but needs just two fields: a boolean that is "
            "True for an event, and a time."
        )
    time, event = values[times[0]], values[events[0]]
    unknown = np.ma.getmaskarray(time) | np.ma.getmaskarray(event) | ~np.isfinite(np.asarray(time))
    if unknown.any():
        checks.refuse(name, np.atleast_1d(unknown), "is missing or infinite", "Fill in or remove those rows.")
    return np.asarray(time), np.asarray(event)


def _scipy_ends(censored: Any) -> tuple[Floats, Floats]:
    """A CensoredData as intervals (left, right], which is how SciPy's likelihood takes it.

    It has no public accessors, so this reads its private fields, and checks them against its public counts.
    """
    try:
        parts = censored._uncensored, censored._left, censored._right, censored._interval
        exact, below, above, between = (np.asarray(part, dtype=float) for part in parts)
        left = np.concatenate((exact, np.full(len(below), -np.inf), above, between[:, 0]))
        right = np.concatenate((exact, below, np.full(len(above), np.inf), between[:, 1]))
        understood = (len(left), len(left) - len(exact)) == (len(censored), censored.num_censored())
    except (AttributeError, IndexError, TypeError, ValueError):
        understood = False
    if not understood:
        raise DataError(
            "This version of SciPy stores a CensoredData in a way that bivsurv cannot read. Give the times as "
            "arrays."
        )
    return left, right
