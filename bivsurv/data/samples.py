"""Checked samples: distinct rows of cells (see `cells`) in sorted order, each with its total weight."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import down_to_time, is_time, left_ends, right_censored_high, right_ends
from bivsurv.data.ends import closed_words, leave_out, open_ends
from bivsurv.data.notices import warn
from bivsurv.data.pairing import check_columns, shared_index
from bivsurv.data.ties import merge_rows, to_cells
from bivsurv.data.types import Flags, Floats, Ints, ReadOnly, lazy
from bivsurv.errors import AssumptionWarning, DataError

# With more rows than this, sorting two axes at once pays for starting the threads.
_THREADED_ROWS = 200_000


class Sample(ReadOnly):
    """What a fit keeps of its data, so that it can be repeated, resampled or checked elsewhere."""

    labels: tuple[str, ...]
    weights: Floats

    @lazy
    def total(self) -> float:
        """The number of subjects: the sum of the weights."""
        return float(self.weights.sum())

    def arguments(self, weights: Floats | None = None) -> dict[str, Any]:
        """The estimator's data arguments, with `weights` in place of the sample's own if given."""
        return {**self._arrays(), "weights": self.weights if weights is None else weights}

    def _arrays(self) -> dict[str, Any]:
        raise TypeError(f"{type(self).__name__} holds no arrays")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Boxes(Sample):
    """Subject i lies in cells low[i, a] to high[i, a] of each axis a."""

    labels: tuple[str, ...]
    weights: Floats
    times: tuple[Floats, ...]
    low: Ints
    high: Ints

    @property
    def ndim(self) -> int:
        return len(self.times)

    def _values(self, cells: Ints, ends: Any = right_ends) -> Floats:
        values = np.column_stack(
            [ends(times, column) for times, column in zip(self.times, cells.T, strict=True)]
        )
        return values[:, 0] if self.ndim == 1 else values


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Lifetimes(Boxes):
    """Right-censored times. An event is the cell of its time; a censored time starts in the gap after it."""

    entry: Ints | None = None
    limits: Ints | None = None

    @lazy
    def event(self) -> Flags:
        return is_time(self.low)

    @lazy
    def cell(self) -> Ints:
        """The cell of each observed time, event or not."""
        return down_to_time(self.low)

    @lazy
    def time(self) -> Floats:
        return self._values(self.cell)

    def _arrays(self) -> dict[str, Any]:
        arrays = {"time": self.time, "event": self.event[:, 0] if self.ndim == 1 else self.event}
        if self.entry is not None:
            arrays["entry"] = self._values(self.entry, left_ends)
        if self.limits is not None:
            arrays["limits"] = self._values(self.limits)
        return arrays


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Intervals(Boxes):
    """Interval-censored times. `window` is the first and last cell in which a subject could be sampled.

    `own_ends` names those of `closed` and `truncation_closed` that were arrays. They must follow the rows as
    these are merged and sorted, so they are data, and come from `arguments`. A single word is an option.
    """

    window: tuple[Ints, Ints] | None = None
    own_ends: tuple[str, ...] = ()

    def end_options(self, closed: Any, truncation_closed: Any = "right") -> dict[str, str]:
        """What a fit must keep of these two arguments among its options."""
        given = {"closed": closed}
        if self.window is not None:
            given["truncation_closed"] = truncation_closed
        return {name: word for name, word in given.items() if name not in self.own_ends}

    def _words(self, low: Ints, high: Ints) -> Any:
        words = closed_words(low, high)
        return words[:, 0] if self.ndim == 1 else words

    def _arrays(self) -> dict[str, Any]:
        arrays: dict[str, Any] = {"left": self._values(self.low, left_ends), "right": self._values(self.high)}
        if "closed" in self.own_ends:
            arrays["closed"] = self._words(self.low, self.high)
        if self.window is not None:
            arrays["truncation"] = (self._values(self.window[0], left_ends), self._values(self.window[1]))
            if "truncation_closed" in self.own_ends:
                arrays["truncation_closed"] = self._words(*self.window)
        return arrays


def _ranked(
    tables: list[Floats], weights: Floats | None, shared: bool = False
) -> tuple[tuple[Floats, ...], Ints, Floats | None]:
    """Each axis's times and the cells of (n, k) tables, as (n, tables, k), without the rows of weight 0."""
    values = tables[0][:, None, :] if len(tables) == 1 else np.stack(tables, axis=1)
    if weights is not None and not weights.all():
        values, weights = values[weights > 0], weights[weights > 0]
    if shared:
        times, cells = to_cells(values)
        return (times,) * values.shape[2], cells, weights
    columns = [values[:, :, axis] for axis in range(values.shape[2])]
    if len(columns) > 1 and len(values) > _THREADED_ROWS:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(2) as pool:
            ranked = list(pool.map(to_cells, columns))
    else:
        ranked = list(map(to_cells, columns))
    axes, parts = zip(*ranked, strict=True)
    return axes, np.stack(parts, axis=2), weights


def _require(name: str, bad: Flags, weights: Floats | None, problem: str, cure: str) -> None:
    """Refuse rows flagged after `_ranked`, by their place in the input."""
    if bad.any():
        flags = np.asarray(bad.reshape(len(bad), -1).any(axis=1))
        if weights is not None:
            flags, kept = weights > 0, flags
            flags[flags.copy()] = kept
        checks.refuse(name, flags, problem, cure)


def _merged(cells: Ints, weights: Floats | None) -> tuple[list[Ints], Floats]:
    """The distinct rows of `_ranked` cells, as one (rows, k) array for each table; and their weights."""
    rows, totals = merge_rows(cells.reshape(len(cells), -1), weights)
    return [np.ascontiguousarray(part) for part in rows.reshape(-1, *cells.shape[1:]).swapaxes(0, 1)], totals


def checked_times(time: Any, event: Any, *, joint: bool) -> tuple[Floats, Flags, tuple[str, ...]]:
    shared_index(time, event)
    if joint:
        check_columns("time", time, "event", event)
    values = checks.as_table("time", time, joint=joint)
    checks.require_finite("time", values)
    return (
        values,
        checks.as_events("event", event, "time", values.shape),
        checks.labels_of(time, values.shape[1]),
    )


def lifetimes(
    time: Any,
    event: Any,
    weights: Any = None,
    *,
    joint: bool = True,
    shared: bool = False,
    homogeneous: str | None = None,
    entry: Any = None,
    limits: Any = None,
) -> Lifetimes:
    """Check right-censored data.

    `shared` ties the axes' times together, for estimators to which the diagonal matters. `homogeneous` names
    an estimator that needs one censoring time for all of a subject's lifetimes, and implies `shared`.
    """
    shared_index(time, event, weights, entry, limits)
    values, seen, labels = checked_times(time, event, joint=joint)
    given = checks.as_weights(weights, "time", len(values))
    tables = [values]
    for name, extra in (("entry", entry), ("limits", limits)):
        if extra is not None:
            table = checks.shaped_like(
                name, checks.as_numbers(name, extra), "time", values.shape, spread=True
            )
            if np.isnan(table).any():
                checks.refuse(name, np.isnan(table), "is missing (NaN)", "Fill in or remove those rows.")
            tables.append(table)
    times, cells, kept = _ranked(tables, given, shared or homogeneous is not None)
    censored = ~seen if kept is given else ~seen[np.asarray(given) > 0]
    # The cells of `time`, and of `entry` or `limits`: no estimator takes both.
    observed, other = cells[:, 0], cells[:, -1]
    if homogeneous is not None:
        early = censored & (observed < observed.max(axis=1, keepdims=True))
        cure = (
            f"That is heterogeneous censoring, and {homogeneous} needs one censoring time for all of a "
            "subject's lifetimes."
        )
        _require("time", early, given, "is censored before the row's largest time", cure)
    if entry is not None:
        cure = "A subject is at risk on (entry, time]: correct those rows, or remove them."
        _require("entry", other >= observed, given, "is not before time", cure)
    if limits is not None:
        cure = "A limit is the end of follow-up: equal to a censored time, and at or after an event."
        wrong = (other < observed) | (censored & (other != observed))
        _require("limits", wrong, given, "does not agree with time", cure)
    # A censored time moves to the gap after it. Rows are short, so this and the next loop go by columns.
    for axis in range(len(times)):
        observed[:, axis] += censored[:, axis]
    (low, *extras), totals = _merged(cells, kept)
    high = np.empty_like(low)
    for axis, distinct in enumerate(times):
        high[:, axis] = right_censored_high(low[:, axis], distinct)
    return Lifetimes(
        labels=labels,
        weights=totals,
        times=times,
        low=low,
        high=high,
        entry=None if entry is None else extras[0],
        limits=None if limits is None else extras[0],
    )


def _ends(name: str, values: Floats, infinity: float) -> Floats:
    if (values == -infinity).any():
        checks.refuse(name, values == -infinity, f"is {-infinity}", f"An open end is {infinity} or missing.")
    return np.where(np.isnan(values), infinity, values)


def interval_rows(
    left: Any,
    right: Any,
    weights: Any = None,
    *,
    joint: bool,
    closed: Any = "right",
    truncation: Any = None,
    truncation_closed: Any = "right",
) -> tuple[tuple[Floats, ...], Ints, Floats | None]:
    """Each axis's times, and the cells and weights of the rows of positive weight, in the input's order.

    The cells have shape (n, 2, k): the first and last of each interval. A window adds its own two.
    """
    limits = truncation if isinstance(truncation, tuple | list) else ()
    shared_index(left, right, weights, closed, truncation_closed, *limits)
    if joint:
        check_columns("left", left, "right", right)
    lefts = checks.as_table("left", left, joint=joint)
    rights = checks.shaped_like("right", checks.as_numbers("right", right), "left", lefts.shape)
    given = checks.as_weights(weights, "left", len(lefts))
    present = slice(None) if given is None or given.all() else given > 0
    open_left, open_right = open_ends("closed", closed, left, lefts.shape)
    open_low, open_high = open_ends("truncation_closed", truncation_closed, left, lefts.shape)
    if (blank := np.isnan(lefts) & np.isnan(rights)).any():
        warn(
            f"left and right are both missing in {checks.row_list(blank)}. Such a lifetime is taken to be "
            "anywhere: it tells nothing, but its subject is counted. Write -inf and inf to mean that.",
            AssumptionWarning,
        )
    tables = [_ends("left", lefts, -np.inf), _ends("right", rights, np.inf)]
    if truncation is not None:
        if len(limits) != 2:
            raise DataError("truncation must be a pair (low, high), each an array, a number or None.")
        for name, limit, infinity in zip(
            ("truncation[0]", "truncation[1]"), limits, (-np.inf, np.inf), strict=True
        ):
            values = checks.shaped_like(
                name, checks.as_numbers(name, limit), "left", lefts.shape, spread=True
            )
            tables.append(_ends(name, values, infinity))
    times, cells, kept = _ranked(tables, given)
    low, high = cells[:, 0], cells[:, 1]
    cure = "Check the order of the two arguments, and correct those rows."
    _require("left", low > high, given, "is greater than right", cure)
    censored = low != high
    leave_out(low, high, open_left[present] & censored, open_right[present] & censored)
    if truncation is not None:
        first, last = cells[:, 2], cells[:, 3]
        outside = np.maximum(low, first) > np.minimum(high, last)
        cure = "A subject is in the sample only if T is in its window: correct those rows, or remove them."
        _require("truncation", outside, given, "excludes all of the observed interval", cure)
        leave_out(first, last, open_low[present], open_high[present])
        outside = np.maximum(low, first) > np.minimum(high, last)
        cure = (
            "The value is on an open end of its window, which by default is low < T <= high. If such a "
            'subject could be sampled, close that end with truncation_closed= ("both" closes the two).'
        )
        _require("truncation", outside, given, "excludes all of the observed interval", cure)
    return times, cells, kept


def intervals(
    left: Any,
    right: Any,
    weights: Any = None,
    *,
    joint: bool,
    closed: Any = "right",
    truncation: Any = None,
    truncation_closed: Any = "right",
) -> Intervals:
    """Check interval-censored data."""
    ends = {"closed": closed, "truncation_closed": truncation_closed}
    times, cells, kept = interval_rows(left, right, weights, joint=joint, truncation=truncation, **ends)
    (low, high, *window), totals = _merged(cells, kept)
    return Intervals(
        labels=checks.labels_of(left, len(times)) if joint else ("time",),
        weights=totals,
        times=times,
        low=low,
        high=high,
        window=(window[0], window[1]) if window else None,
        own_ends=tuple(name for name, value in ends.items() if not isinstance(value, str)),
    )
