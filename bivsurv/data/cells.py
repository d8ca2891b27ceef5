"""The integer cells that stand for times, and all the arithmetic on them.

The m distinct times of an axis cut it into 2m + 1 cells. The odd ones are the times themselves, and the even
ones the open gaps around them::

    cell    0     1     2     3     4
          -----  t[0] -----  t[1] ----->

An event is one cell and any censored value is a run of cells, so tied ends are ordered by their type and no
epsilon is ever added. A subject is known to outlive a point if its run starts beyond the point's cell.
"""

from collections.abc import Sequence, Sized
from typing import Any

import numpy as np

from bivsurv.data.types import Flags, Floats, Ints


def cell_count(times: Sized) -> int:
    return 2 * len(times) + 1


def last_cell(times: Sized) -> int:
    """The gap after the last time, where every right-censored value ends."""
    return 2 * len(times)


def last_cells(axes: Sequence[Sized]) -> Ints:
    return np.array([last_cell(times) for times in axes], dtype=np.int32)


def cell_of_time(index: Any) -> Any:
    """The cell of times[index]."""
    return 2 * index + 1


def is_time(cells: Any) -> Any:
    """Whether a cell is one of the times, and not a gap."""
    return (cells & 1) == 1


def is_exact(low: Ints, high: Ints) -> Flags:
    """Whether a run of cells is one time, and not a gap or more."""
    return (low == high) & is_time(low)


def times_before(cells: Any) -> Any:
    """How many times come before a cell. For the cell of a time, that is its index."""
    return cells >> 1


def times_up_to(cells: Any) -> Any:
    """How many times are at or before a cell."""
    return (cells + 1) >> 1


def up_to_time(cells: Any) -> Any:
    """A time's own cell, or that of the time which ends a gap. The last gap goes past every cell."""
    return cells | 1


def down_to_time(cells: Any) -> Any:
    """A time's own cell, or that of the time which starts a gap. The first gap goes to -1."""
    return (cells - 1) | 1


def up_to_gap(cells: Any) -> Any:
    """A gap's own cell, or that of the gap after a time."""
    return cells + (cells & 1)


def right_censored_high(low: Ints, times: Sized) -> Ints:
    """Where right-censored values end: an event in its own cell, and a censored time in the last."""
    # Arithmetic is several times as fast as np.where.
    return last_cell(times) + (low & 1) * (low - last_cell(times))


def at_times(values: Floats) -> Floats:
    """From a value for each cell, those of the times."""
    return values[1::2]


def in_cells(steps: Any) -> Any:
    """From a step function's value before the first time and from each time on, its value in each cell."""
    return steps.repeat(2)[1:]


def left_ends(times: Floats, cells: Ints) -> Floats:
    return np.concatenate(([-np.inf], times))[times_up_to(cells)]


def right_ends(times: Floats, cells: Ints) -> Floats:
    return np.concatenate((times, [np.inf]))[times_before(cells)]
