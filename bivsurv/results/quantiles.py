"""Where a step function falls to a level."""

import numpy as np

from bivsurv.data.types import Floats

# A curve this close to the level is at it: rounding, or a solver's last digits, must not hide a flat.
FLAT = float(np.sqrt(np.finfo(float).eps))


def crossing(times: Floats, curve: Floats, levels: Floats, flat_end: float) -> Floats:
    """The first time at or below each level, or the middle of a flat at that level; NaN if not reached.

    `flat_end` closes a flat that lasts to the end of the curve. NaN values of `curve` are passed over.
    """
    depth = -np.fmin.accumulate(np.concatenate(([np.inf], curve)))[1:]
    reached = np.append(times, np.nan)[depth.searchsorted(-levels - FLAT, "left")]
    passed = np.append(times, flat_end)[depth.searchsorted(-levels + FLAT, "right")]
    return np.where(levels <= FLAT, reached, reached + (passed - reached) / 2)
