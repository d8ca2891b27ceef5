"""Where a step function falls to a level."""

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats
from bivsurv.errors import DataError

# A curve this close to the level is at it: rounding, or a solver's last digits, must not hide a flat.
FLAT = float(np.sqrt(np.finfo(float).eps))


def levels_of(p: object) -> Floats:
    """The values of S at the quantiles `p`."""
    shares = checks.as_numbers("p", p)
    if not ((shares > 0) & (shares <= 1)).all():
        raise DataError(f"p must be above 0 and at most 1, not {p!r}. The median is p=0.5.")
    return 1 - shares


def around(levels: Floats) -> Floats:
    """The values at which a flat at one of the levels starts and ends."""
    return np.add.outer([FLAT, -FLAT], levels)


def crossing(times: Floats, curve: Floats, levels: Floats, flat_end: float) -> Floats:
    """The first time at or below each level, or the middle of a flat at that level; NaN if not reached.

    `flat_end` closes a flat that lasts to the end of the curve. NaN values of `curve` are passed over.
    """
    depth = -np.fmin.accumulate(np.concatenate(([np.inf], curve)))[1:]
    reached = np.append(times, np.nan)[depth.searchsorted(-levels - FLAT, "left")]
    passed = np.append(times, flat_end)[depth.searchsorted(-levels + FLAT, "right")]
    with np.errstate(invalid="ignore"):
        middle = reached + np.maximum(passed - reached, 0) / 2
    return np.where((levels <= FLAT) | (reached == -np.inf), reached, middle)


def between(times: Floats) -> Floats:
    """A point before the first time, one in each gap, and one after the last."""
    if not len(times):
        return np.zeros(1)
    before, after = times[0] - max(abs(times[0]), 1), times[-1] + max(abs(times[-1]), 1)
    return np.concatenate(([before], times[:-1] / 2 + times[1:] / 2, [after]))
