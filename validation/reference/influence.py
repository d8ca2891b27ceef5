"""The infinitesimal jackknife of any statistic, from numerical derivatives in each row's weight."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .common import Array

# A central difference errs by about STEP^2 from curvature and 1e-16 / STEP from rounding: 1e-10 in all.
STEP = 1e-5


class Jackknife:
    """The fits with one row's weight a little higher and a little lower, which all statistics share."""

    def __init__(self, refit: Callable[[Array], Any], weights: Array) -> None:
        self.weights = weights[weights > 0]
        changes = STEP * np.diag(weights)[weights > 0]
        self.pairs = [(refit(weights + change), refit(weights - change)) for change in changes]

    def derivatives(self, statistic: Callable[[Any], Any]) -> Array:
        """A row for each row of positive weight, and a column for each element of the statistic."""
        rises = [np.ravel(statistic(up)) - np.ravel(statistic(down)) for up, down in self.pairs]
        return np.array(rises) / (2 * STEP * self.weights[:, None])

    def covariance(self, statistic: Callable[[Any], Any]) -> Array:
        """The sum, over subjects, of the products of the derivatives. A row is as many subjects as its weight."""
        slopes = self.derivatives(statistic)
        return np.asarray((slopes.T * self.weights) @ slopes)
