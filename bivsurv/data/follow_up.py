"""How far a sample's follow-up reaches."""

from typing import Any

import numpy as np

from bivsurv.data.cells import left_ends, right_ends, times_before, up_to_time
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Boxes, Lifetimes
from bivsurv.data.sums import sum_beyond
from bivsurv.data.types import Floats, Ints


def last_time(sample: Boxes, axis: int, rows: Any = slice(None)) -> float:
    """The last finite end of the subjects' values on one axis; `times` may hold other axes' and limits too."""
    times = sample.times[axis]
    ends = np.append(left_ends(times, sample.low[rows, axis]), right_ends(times, sample.high[rows, axis]))
    return float(ends.max(where=np.isfinite(ends), initial=-np.inf))


def followed(sample: Lifetimes, axis: int, cells: Ints, *, to_last_event: bool = True) -> Floats:
    """The chance of being uncensored on reaching each cell, or the last event (or time) if that comes first."""
    table = table_of(sample, axis)
    last = np.flatnonzero(table.events + (not to_last_event) * table.censored).max(initial=0)
    return np.append(1.0, table.reversed().survival)[np.minimum(times_before(cells), last)]


def would_be_seen(sample: Boxes, cells: Ints) -> Floats:
    """How many subjects would have shown it, had they outlived each point.

    For intervals these are the subjects who are known not to have.
    """
    if isinstance(sample, Lifetimes):
        return sample.total * np.prod([followed(sample, *axis) for axis in enumerate(cells.T)], axis=0)
    return np.maximum(sample.total - sum_beyond(up_to_time(sample.high), sample.weights, cells), 0)
