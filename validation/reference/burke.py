"""Burke's estimator: weighting by the inverse chance of being uncensored (Anthonio 1988, chapter V)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .common import censored_rows, product_limit
from .mass_surfaces import MassSurface
from .regions import Boxes, censored_boxes
from .surfaces import Surface, refittable


@refittable
def burke(
    time: ArrayLike,
    event: ArrayLike,
    *,
    path: Sequence[int] | None = None,
    form: str = "product",
    survival: str = "complement",
    weights: ArrayLike | None = None,
) -> Surface:
    """(5.1.3) and (5.2.2): a fully seen subject has mass w / (N G), G taken just before its times."""
    x, seen, w = censored_rows(time, event, weights)
    mass = np.zeros(len(w))
    for row in np.flatnonzero(seen.all(axis=1)):
        uncensored, kept = 1.0, w
        for axis in path or range(x.shape[1]):
            earlier = x[:, axis] < x[row, axis]
            uncensored *= product_limit(x[:, axis], ~seen[:, axis], kept, earlier, form=form, reverse=True)
            kept = kept * ~earlier
        mass[row] = w[row] / (w.sum() * uncensored)
    remainder = 1 - mass.sum() if survival == "complement" else 0.0  # (5.3.1)
    points, which = np.unique(x, axis=0, return_inverse=True)
    mass = np.append(np.bincount(which.ravel(), mass), remainder)
    corners = np.vstack([points, np.full(x.shape[1], np.inf)])
    regions = Boxes(np.minimum(corners, x.max(axis=0)), corners, np.isfinite(corners))
    surface = MassSurface(censored_boxes(x, seen), w, regions, mass)
    surface.total = mass.sum()
    return surface
