"""The infinitesimal jackknife: var = the sum over subjects of (d estimate / d weight) squared.

It is applied to weighted sums of a surface's values. `cells` has shape (sums, terms, k), and `scale`
(sums, terms): each value's coefficient times the value, as d S = S d log S.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats, Ints

# Derivatives are held for this many (sum, subject) pairs at a time, or for one sum if that is more.
_BLOCK = 4_000_000
_MAX_WORK = 50_000_000_000
_MAX_HELD = 200_000_000
_UNIT = "points x distinct rows"
_WAY_OUT = 'Ask for fewer points, or use method="bootstrap".'


@dataclass(frozen=True)
class Derivatives:
    """`log_gradients(cells, scale)` has a row for each sum, and its derivative in each of the `weights`."""

    log_gradients: Callable[[Ints, Floats], Floats]
    weights: Floats

    def variances(self, cells: Ints, scale: Floats) -> Floats:
        weights, out = self.weights, np.empty(len(cells))
        checks.require_size("The influence function", len(cells) * len(weights), _MAX_WORK, _UNIT, _WAY_OUT)
        step = max(1, _BLOCK // len(weights))
        for first in range(0, len(cells), step):
            slopes = self.log_gradients(cells[first : first + step], scale[first : first + step])
            out[first : first + step] = np.einsum("ji,ji,i->j", slopes, slopes, weights)
        return out

    def variance_of_total(self, cells: Ints, scale: Floats) -> float:
        """That of one sum over all the terms."""
        return float(self.variances(cells.reshape(1, scale.size, cells.shape[-1]), scale.reshape(1, -1))[0])

    def covariance(self, cells: Ints, scale: Floats) -> Floats:
        checks.require_size("A covariance", len(cells) * len(self.weights), _MAX_HELD, _UNIT, _WAY_OUT)
        slopes = self.log_gradients(cells, scale)
        slopes *= np.sqrt(self.weights)
        return slopes @ slopes.T
