"""The infinitesimal jackknife: var = the sum over subjects of (d estimate / d weight) squared.

It is applied to weighted sums of a surface's values. `cells` has shape (sums, terms, k), and `scale`
(sums, terms): each value's coefficient times the value, as d S = S d log S.
"""

from typing import TYPE_CHECKING

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats, Ints

if TYPE_CHECKING:
    from bivsurv.results.surface import Surface

# Derivatives are held for this many (sum, subject) pairs at a time, or for one sum if that is more.
_BLOCK = 4_000_000
_MAX_WORK = 50_000_000_000
_MAX_HELD = 200_000_000
_UNIT = "points x distinct rows"
_WAY_OUT = 'Ask for fewer points, or use method="bootstrap".'


def variances(surface: "Surface", cells: Ints, scale: Floats) -> Floats:
    weights, out = surface.sample.weights, np.empty(len(cells))
    checks.require_size("The influence function", len(cells) * len(weights), _MAX_WORK, _UNIT, _WAY_OUT)
    step = max(1, _BLOCK // len(weights))
    for first in range(0, len(cells), step):
        slopes = surface._log_gradients(cells[first : first + step], scale[first : first + step])
        out[first : first + step] = np.einsum("ji,ji,i->j", slopes, slopes, weights)
    return out


def covariance(surface: "Surface", cells: Ints, scale: Floats) -> Floats:
    weights = surface.sample.weights
    checks.require_size("A covariance", len(cells) * len(weights), _MAX_HELD, _UNIT, _WAY_OUT)
    slopes = surface._log_gradients(cells, scale)
    slopes *= np.sqrt(weights)
    return slopes @ slopes.T
