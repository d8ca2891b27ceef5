"""Hypothesis strategies for small samples, rich in what breaks estimators.

Times come from a few levels, so that events tie with events, with censorings and across the axes. The levels
may be negative, zero, inexact in binary, tiny or huge. One row, all censored and all tied all occur.
"""

from typing import Any, Literal

import numpy as np

from bivsurv.validation.properties.samples import Censoring, Sample, assemble, observe
from bivsurv.validation.reference.common import Array

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        'Strategies need hypothesis: pip install ".[validation]" in the source folder.'
    ) from error

__all__ = ["Sample", "delayed_entry", "grouped", "intervals", "right_censored", "truncated"]

Weights = Literal["any", "integer", "none"]
_LEVELS = 6
_STEPS = np.arange(-_LEVELS, 2 * _LEVELS)
_CLOCKS = [_STEPS + 1.0, (_STEPS - 2) * 0.1, 1.5**_STEPS, (_STEPS + 7) * 1e-9, (_STEPS - 4) * 1e9]


def _levels(draw: st.DrawFn, rows: int, columns: int, top: int = _LEVELS - 1) -> Array:
    # One draw for the whole table is far cheaper than one a cell, and still shrinks cell by cell.
    raw = draw(st.binary(min_size=rows * columns, max_size=rows * columns))
    return np.frombuffer(raw, np.uint8).astype(int).reshape(rows, columns) % (top + 1)


def _clock(draw: st.DrawFn) -> Any:
    times = _CLOCKS[draw(st.integers(0, len(_CLOCKS) - 1))]
    return lambda levels: times[levels + _LEVELS]


def _weights(draw: st.DrawFn, rows: int, kind: Weights) -> Array | None:
    if kind == "none" or (kind == "any" and draw(st.integers(0, 3)) == 0):
        return None
    fractional = kind == "any" and draw(st.booleans())
    weights = np.array([1, 0.3, 2.5, 0, 0.7, 10] if fractional else [1, 2, 3, 0, 1, 1], dtype=float)
    drawn = weights[_levels(draw, rows, 1)[:, 0]]
    return drawn if drawn.any() else drawn + 1


@st.composite
def right_censored(
    draw: st.DrawFn,
    axes: int = 2,
    *,
    censoring: Censoring = "independent",
    weights: Weights = "any",
    limits: bool = False,
    max_rows: int = 12,
) -> Sample:
    """Samples of ``time`` and ``event``.

    Parameters
    ----------
    axes : int
        The number of lifetimes. One gives vectors, more give arrays of shape (n, axes).
    censoring : {"independent", "common", "none"}
        Whether a row's lifetimes have a limit each, share one, or have none.
    weights : {"any", "integer", "none"}
        "any" mixes no weights, whole numbers and fractions. Some weights are 0.
    limits : bool
        Add everyone's censoring limits as a third array.
    max_rows : int
        The largest sample.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(right_censored(1, weights="none"), lambda sample: True)
    Sample({'time': [1.0], 'event': [1.0]})
    """
    rows, clock = draw(st.integers(1, max_rows)), _clock(draw)
    arrays = observe(clock(_levels(draw, rows, axes)), clock(_levels(draw, rows, axes)), censoring)
    return assemble(arrays, _weights(draw, rows, weights), ("time", "event", "limits")[: 2 + limits])


@st.composite
def delayed_entry(draw: st.DrawFn, *, weights: Weights = "any", max_rows: int = 12) -> Sample:
    """Samples of ``time``, ``event`` and an earlier ``entry``, for one lifetime. Risk sets may run empty.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(delayed_entry(weights="none"), lambda sample: True)
    Sample({'time': [1.0], 'event': [1.0], 'entry': [0.0]})
    """
    rows, clock = draw(st.integers(1, max_rows)), _clock(draw)
    time, flag, stay = _levels(draw, rows, 3).T
    arrays = {"time": clock(time), "event": flag < 4, "entry": clock(time - stay - 1)}
    return Sample(arrays, _weights(draw, rows, weights))


def _ends(draw: st.DrawFn, rows: int, axes: int, exact: bool = False) -> tuple[Array, Array, Array]:
    """Levels of both ends, and each interval's kind: 4 is open on the right, 5 on the left."""
    left = _levels(draw, rows, axes)
    kind = _levels(draw, rows, axes, 0 if exact else 5)
    return left, left + np.array([0, 1, 2, 3, 1, 1])[kind], kind


def _opened(clock: Any, left: Array, right: Array, kind: Array) -> dict[str, Array]:
    return {
        "left": np.where(kind == 5, -np.inf, clock(left)),
        "right": np.where(kind == 4, np.inf, clock(right)),
    }


@st.composite
def intervals(
    draw: st.DrawFn, axes: int = 1, *, exact: bool = False, weights: Weights = "any", max_rows: int = 12
) -> Sample:
    """Samples of ``left`` and ``right``: exact times, intervals that touch or nest, and infinite ends.

    With `exact` every row is an exact time. The other parameters are those of `right_censored`.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(intervals(weights="none"), lambda sample: True)
    Sample({'left': [1.0], 'right': [1.0]})
    """
    rows, clock = draw(st.integers(1, max_rows)), _clock(draw)
    arrays = _opened(clock, *_ends(draw, rows, axes, exact))
    return assemble(arrays, _weights(draw, rows, weights), ("left", "right"))


@st.composite
def truncated(draw: st.DrawFn, *, weights: Weights = "any", max_rows: int = 10) -> Sample:
    """Samples of ``left``, ``right`` and the windows ``low`` < T <= ``high``, which may cut the intervals.

    The last row is an exact, untruncated time that lies in every window, so that a maximum exists.

    Examples
    --------
    >>> from hypothesis import find
    >>> list(find(truncated(), lambda sample: True).arrays)
    ['left', 'right', 'low', 'high']
    """
    rows, clock, shared = draw(st.integers(1, max_rows)), _clock(draw), draw(st.integers(0, _LEVELS - 1))
    left, right, kind = (ends[:, 0] for ends in _ends(draw, rows, 1))
    before, after = _levels(draw, rows, 2, 3).T
    arrays = _opened(clock, left, right, kind)
    arrays["low"] = np.where(before == 0, -np.inf, clock(np.minimum(right, shared) - before))
    arrays["high"] = np.where(after == 0, np.inf, clock(np.maximum(left + (kind > 0), shared) + after - 1))
    last = [clock(shared), clock(shared), -np.inf, np.inf]
    counts = _weights(draw, rows, weights)
    arrays = {name: np.append(array, end) for (name, array), end in zip(arrays.items(), last, strict=True)}
    return Sample(arrays, None if counts is None else np.append(counts, 1))


@st.composite
def grouped(draw: st.DrawFn, *, full: bool = False, weights: Weights = "any") -> Sample:
    """Life tables: each period's end ``time``, and its ``deaths``, ``losses`` and ``left_censored``.

    With `full` every period has a death and the last has a loss, so that the maximum is unique and interior.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(grouped(weights="none"), lambda sample: True)
    Sample({'time': [1.0], 'deaths': [1.0], 'losses': [0.0], 'left_censored': [0.0]})
    """
    periods, clock = draw(st.integers(1, _LEVELS)), _clock(draw)
    deaths, losses, late = np.array([0, 1, 2, 0, 5, 12])[_levels(draw, 3, periods)]
    if full or not (deaths + losses + late).any():
        deaths, losses[-1] = deaths + 1, losses[-1] + full
    counts = _weights(draw, periods, weights)
    arrays = {"time": clock(np.arange(periods)), "deaths": deaths, "losses": losses, "left_censored": late}
    return Sample(arrays, None if counts is None else np.where(counts > 0, counts, 1))
