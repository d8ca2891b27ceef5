"""Prentice and Cai's estimator of a pair's survival, on the grid of `hazards`."""

import numpy as np
from numpy.typing import ArrayLike

from .common import censored_rows
from .hazards import pair_hazards, solve_volterra
from .regions import censored_boxes
from .surfaces import Surface, from_table, refittable


@refittable
def prentice_cai(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Surface:
    """S1 S2 R, where R grows by R(u-, v-) times the covariance rate of the two marginal martingales."""
    x, seen, w = censored_rows(time, event, weights)
    anyone, of_x, of_y, of_both = pair_hazards(x, seen, w)
    first, second = of_x[:, :1], of_y[:1, :]
    rate = of_both - of_x * second - of_y * first + first * second
    scale = (1 - first) * (1 - second)
    increment = np.divide(rate, scale, out=np.zeros_like(rate), where=anyone & (scale > 0))
    ratio = solve_volterra(np.ones(first.size), np.ones(second.size), increment)
    table = np.cumprod(1 - first, axis=0) * np.cumprod(1 - second, axis=1) * ratio
    return from_table(censored_boxes(x, seen), w, table, tail=tail, mass_at=seen)
