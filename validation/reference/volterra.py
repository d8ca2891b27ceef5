"""The Volterra estimator of a pair's survival, on the grid of `hazards`."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Fit, censored_rows, on_grid
from .hazards import pair_hazards, solve_volterra


def volterra(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Fit:
    """Kaplan-Meier margins, and a mass at (u, v) of S(u-, v-) times the hazard of both events."""
    x, seen, w = censored_rows(time, event, weights)
    _, of_x, of_y, of_both = pair_hazards(x, seen, w)
    return on_grid(x, solve_volterra(np.cumprod(1 - of_x[:, 0]), np.cumprod(1 - of_y[0]), of_both), tail)
