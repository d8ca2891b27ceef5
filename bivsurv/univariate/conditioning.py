"""Survival conditional on reaching a time: the argument `after`."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import last_cell, up_to_gap
from bivsurv.data.samples import Intervals
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Ints
from bivsurv.errors import DataError
from bivsurv.solvers.line import coverage
from bivsurv.uncertainty.likelihood import Rows


def checked_after(after: Any) -> dict[str, float]:
    """The option, if it sets a condition."""
    value = checks.as_numbers("after", -np.inf if after is None else after)
    if value.ndim or not value < np.inf:
        raise DataError(f"after must be one finite time, not {after!r}.")
    return {} if value == -np.inf else {"after": float(value)}


def nobody_left(after: float) -> DataError:
    return DataError(f"Nobody is known to have outlived after={after:g}. Give an earlier time.")


def rows_after(sample: Intervals, after: float, *, clipped: bool = True) -> Rows:
    """The subjects that bear on the distribution beyond `after`.

    The likelihood splits in two at any time that no interval with a right end spans, and the part before it can
    be left out. This takes the last such time up to `after`. Those whose intervals span `after` thus stay in:
    to drop them, or to take their events for later ones, would bias the curve. Windows with a right end tie
    the two parts together, and the later part alone is then a conditional likelihood. No window that is
    `clipped` starts before the split.
    """
    low, high, last = sample.low[:, 0], sample.high[:, 0], last_cell(sample.times[0])
    window = None if sample.window is None else (sample.window[0][:, 0], sample.window[1][:, 0])
    if after == -np.inf:
        return Rows(low, high, sample.weights, window)
    cell = int(locate(sample.times[0], np.array(after)))
    first, end = (low, high) if window is None else (np.maximum(low, window[0]), np.minimum(high, window[1]))
    if not (first > cell).any():
        raise nobody_left(after)
    latest, ended = up_to_gap(cell), end < last
    split = _last_unspanned(first[ended], end[ended], latest)
    if window is not None and (window[1][first >= split] == last).all():
        ended &= _since_fresh_start(window[0], first, latest)
        split = _last_unspanned(first[ended], end[ended], latest)
    kept = first >= split
    if window is not None:
        window = np.maximum(window[0][kept], split if clipped else 0), window[1][kept]
    return Rows(low[kept], high[kept], sample.weights[kept], window)


def _last_unspanned(first: Ints, end: Ints, latest: int) -> int:
    """The last cell, up to `latest`, into which no interval runs on from the one before."""
    spanned = coverage(np.minimum(first, latest) + 1, np.minimum(end, latest) + 1, latest + 1) > 0
    return int(np.flatnonzero(~spanned)[-1])


def _since_fresh_start(entry: Ints, first: Ints, latest: int) -> Flags:
    """Who entered at or after the last entry, up to cell `latest`, that no earlier entrant is known to have reached.

    The earlier entrants are likeliest if all who are left fail just before it, whatever the later hazards are.
    """
    reached = coverage(entry + 1, first + 1, int(first.max()) + 1) > 0
    return entry >= entry[~reached[entry] & (entry <= latest)].max(initial=0)
