"""The Volterra estimator of a pair's survival, on the grid of `hazards`."""

import numpy as np
from numpy.typing import ArrayLike

from .common import censored_rows
from .hazards import pair_hazards, solve_volterra
from .regions import censored_boxes
from .surfaces import Surface, from_table, refittable


@refittable
def volterra(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Surface:
    """Kaplan-Meier margins, and a mass at (u, v) of S(u-, v-) times the hazard of both events."""
    x, seen, w = censored_rows(time, event, weights)
    _, of_x, of_y, of_both = pair_hazards(x, seen, w)
    table = solve_volterra(np.cumprod(1 - of_x[:, 0]), np.cumprod(1 - of_y[0]), of_both)
    return from_table(censored_boxes(x, seen), w, table, tail=tail, mass_at=seen)
