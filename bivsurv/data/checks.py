"""Users' arguments to checked NumPy arrays. Every complaint names the argument, the rows and the cure."""

import numbers
import re
from collections.abc import Collection, Sized
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from bivsurv.data.durations import DURATION, kinds_held, library_of
from bivsurv.data.types import Flags, Floats
from bivsurv.errors import DataError, TooLargeError

# A set of axes must fit in the bits of an int32.
MAX_AXES = 30
COARSEN = "Round the times, so that fewer are distinct."
FLAG_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
# These can only be numbers, so a table's column that a file declares as text may give them.
_MAY_BE_TEXT = frozenset({"time", "y", "left", "right", "entry", "limits", "truncation", "event", "weights"})
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf)")
# The arguments in which `unit=` converts durations.
TIMES = frozenset({"time", "times", "y", "left", "right", "entry", "limits", "truncation"})
# How many rows a complaint names.
_SHOWN = 5
# Within these, a product of three weights neither overflows nor underflows.
_LIGHTEST, _HEAVIEST = 1e-100, 1e100


def row_list(flagged: Flags) -> str:
    """The first rows, counted from 0, that have a flag."""
    rows = np.flatnonzero(flagged.reshape(len(flagged), -1).any(axis=1))
    more = f" and {len(rows) - _SHOWN} more" if len(rows) > _SHOWN else ""
    return ("row " if len(rows) == 1 else "rows ") + ", ".join(map(str, rows[:_SHOWN])) + more


def refuse(name: str, bad: Flags, problem: str, cure: str, values: Any = None) -> NoReturn:
    where = row_list(bad)
    if values is not None:
        where += f" ({', '.join(map(repr, values[bad][:_SHOWN].tolist()))})"
    raise DataError(f"{name} {problem} in {where}. {cure}")


def _is_missing(item: Any) -> bool:
    return item is None or type(item).__name__ == "NAType"


def _spelled(text: str, is_flag: bool) -> float | str:
    """The number that a text spells, or else the text."""
    word = text.strip().casefold()
    if is_flag and word in FLAG_WORDS:
        return FLAG_WORDS[word]
    return float(word) if _NUMBER.fullmatch(word) else text


def _refuse_durations(name: str, values: Any) -> None:
    """NumPy and polars would take a date or a duration for its count of some tiny unit."""
    held = kinds_held(values)
    if held == {DURATION} and name.partition("[")[0] in TIMES:
        raise DataError(f'{name} holds durations. State the unit to count them in, such as unit="days".')
    if held:
        raise DataError(f"{name} holds dates or durations. Convert them to numbers, in the unit you want.")


def as_numbers(name: str, values: Any) -> Floats:
    """Any array-like as float64, with NaN for what is missing."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    if library_of(values) in ("polars", "pyarrow"):
        _refuse_durations(name, values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} has rows of unequal length. Give every row one value a lifetime.") from None
    if array.dtype.kind not in "biuf":
        _refuse_durations(name, values)
        items = np.asarray(values, dtype=object)
        flat = [np.nan if _is_missing(item) else item for item in items.ravel()]
        if hasattr(values, "iloc") and name.partition("[")[0] in _MAY_BE_TEXT:
            flat = [_spelled(item, name == "event") if isinstance(item, str) else item for item in flat]
        bad = np.array([not isinstance(item, numbers.Real | Decimal | np.bool_) for item in flat], dtype=bool)
        if bad.any():
            if items.ndim == 0:
                raise DataError(f"{name} must be numbers, not {type(values).__name__}.")
            refuse(name, bad.reshape(items.shape), "is not a number", "Convert it to numbers first.", items)
        try:
            array = np.array(flat, dtype=np.float64).reshape(items.shape)
        except OverflowError:
            raise DataError(f"{name} holds a number too large for floating point. Rescale it.") from None
    array = array.astype(np.float64, copy=False)
    return np.where(np.ma.getmaskarray(values), np.nan, array) if np.ma.isMaskedArray(values) else array


def _joint_estimator(name: str, shape: tuple[int, ...]) -> str:
    """The end of a sentence that names an estimator for such columns of the argument `name`, if any."""
    joint = {"time": "dabrowska" if shape[1] == 2 else "campbell_foldes", "left": "interval_npmle"}
    fits = name in joint and len(shape) == 2 and shape[1] <= MAX_AXES
    return f", or use a joint estimator such as {joint[name]}" if fits else ""


def as_table(name: str, values: Any, *, joint: bool) -> Floats:
    """The argument that sets the shape, as (n, k): k >= 2 if `joint`, and otherwise k = 1."""
    array = as_numbers(name, values)
    if array.size == 0:
        raise DataError(f"{name} is empty. Give at least one row.")
    if not joint:
        if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
            raise DataError(
                f"{name} has shape {array.shape}, but this estimator takes one value a subject. "
                f"Pass one column{_joint_estimator(name, array.shape)}."
            )
        return array.reshape(-1, 1)
    if array.ndim != 2 or not 2 <= array.shape[1] <= MAX_AXES:
        single = "turnbull" if name == "left" else "kaplan_meier"
        cure = (
            f"Use np.column_stack, or {single} for one lifetime."
            if array.ndim < 2 or array.shape[1:] == (1,)
            else "Transpose or reshape it, or take fewer lifetimes at once."
        )
        raise DataError(
            f"{name} has shape {array.shape}, but needs a row a subject and a column for each of 2 to "
            f"{MAX_AXES} lifetimes. {cure}"
        )
    return array


def shaped_like(name: str, array: Any, other: str, shape: tuple[int, ...], *, spread: bool = False) -> Any:
    """`array` as (n, k). With `spread`, one number serves all rows and one column all lifetimes."""
    if array.shape == shape:
        return array
    if array.shape == shape[:1] and (spread or shape[1] == 1):
        return array[:, None] if shape[1] == 1 else np.broadcast_to(array[:, None], shape)
    if array.ndim == 0 and (spread or shape == (1, 1)):
        return np.broadcast_to(array, shape)
    wanted = shape[:1] if shape[1] == 1 else shape
    raise DataError(
        f"{name} has shape {array.shape} but {other} calls for {wanted}. "
        "Give them the same length, with one row a subject."
    )


def require_finite(name: str, values: Floats) -> None:
    if not np.isfinite(values).all():
        missing = np.isnan(values)
        if missing.any():
            refuse(name, missing, "is missing (NaN)", "Fill in or remove those rows.")
        refuse(name, np.isinf(values), "is infinite", "Give the finite value that was observed.")


def as_events(name: str, values: Any, other: str, shape: tuple[int, ...]) -> Flags:
    if values is None:
        return np.ones(shape, dtype=bool)
    if type(values) is np.ndarray and values.dtype == bool:
        return shaped_like(name, values, other, shape)
    whole = type(values) is np.ndarray and values.dtype.kind in "iu"
    flags = shaped_like(name, values if whole else as_numbers(name, values), other, shape)
    seen = flags == 1
    bad = ~seen & (flags != 0)
    if bad.any():
        if np.isnan(flags).any():
            refuse(
                name, np.isnan(flags), "is missing (NaN)", "Give 1 for an event and 0 for a censored time."
            )
        cure = "Give 1 (or True) where the event was seen and 0 where the time is censored."
        if np.isin(flags, (1, 2)).all():
            cure += " It looks coded 1/2: if 2 is the event, as in R, pass `status == 2`."
        elif len(np.unique(flags)) > 3 or (flags % 1 != 0).any():
            cure += " These look like times: check the order of the arguments."
        else:
            cure += " For another coding pass a comparison, such as `status == 1`."
        refuse(name, bad, "is neither 0 nor 1", cure, flags)
    return seen


def as_counts(name: str, values: Any, other: str, rows: int) -> Floats:
    """Finite numbers that are not negative, one a row."""
    counts = shaped_like(name, as_numbers(name, values), other, (rows, 1))[:, 0]
    require_finite(name, counts)
    if (counts < 0).any():
        refuse(name, counts < 0, "is negative", "It counts subjects: give 0 or more.", counts)
    extreme = (counts > _HEAVIEST) | ((counts > 0) & (counts < _LIGHTEST))
    if extreme.any():
        refuse(
            name, extreme, "is outside 1e-100 to 1e100", "Rescale it, or give 0 to leave a row out.", counts
        )
    return counts


def as_weights(values: Any, other: str, rows: int) -> Floats | None:
    if values is None:
        return None
    weights = as_counts("weights", values, other, rows)
    if not weights.any():
        raise DataError("weights is 0 in every row, which leaves no data. Give some row a positive weight.")
    return weights


def labels_of(values: Any, axes: int) -> tuple[str, ...]:
    """Column names where the input has distinct ones, else T1, T2, ..."""
    names = list(getattr(values, "columns", [getattr(values, "name", None)]))
    if all(isinstance(name, str) and name for name in names) and len(set(names)) == axes:
        return tuple(names)
    return ("time",) if axes == 1 else tuple(f"T{axis + 1}" for axis in range(axes))


def choose(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise DataError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise DataError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0 or value < least:
        raise DataError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)  # type: ignore[call-overload]


def fraction(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise DataError(f"{name} must lie strictly between 0 and 1, not {value!r}.")
    return float(value)


def require_size(job: str, size: float, limit: float, unit: str, way_out: str) -> None:
    if size > limit:
        raise TooLargeError(f"{job} takes at most {limit:,.0f} {unit}, and this has {size:,.0f}. {way_out}")


def require_rows(job: str, values: Any, limit: int) -> None:
    """Refuse by the length of the input alone, before anything is copied."""
    if isinstance(values, Sized) and getattr(values, "ndim", 1) > 0:
        require_size(
            job, len(values), limit, "rows", "Round the times, and pass equal rows once with weights."
        )
