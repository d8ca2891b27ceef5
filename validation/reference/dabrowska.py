"""Dabrowska's product-limit surface, in any dimension, on the grid of `hazards`."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from .common import censored_rows
from .hazards import spared
from .regions import censored_boxes
from .surfaces import Surface, from_table, refittable


@refittable
def dabrowska(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Surface:
    """The product, over the grid up to the point, of each cell's odds ratio of being spared.

    With n(K) the weight at risk spared on the axes K, the factor is n(1) / n() on a margin,
    n(12) n() / (n(1) n(2)) on a face, and so on by inclusion and exclusion. 0 / 0 is 1.
    """
    x, seen, w = censored_rows(time, event, weights)
    subsets = [axes for size in range(x.shape[1] + 1) for axes in combinations(range(x.shape[1]), size)]
    counts = {axes: spared(x, seen, w, axes) for axes in subsets}
    table = np.ones_like(counts[()])
    for face in subsets[1:]:
        cells = tuple(slice(1, None) if axis in face else slice(1) for axis in range(x.shape[1]))
        within = [axes for axes in subsets if set(axes) <= set(face)]
        top = np.prod([counts[axes][cells] for axes in within if (len(face) - len(axes)) % 2 == 0], axis=0)
        bottom = np.prod([counts[axes][cells] for axes in within if (len(face) - len(axes)) % 2], axis=0)
        table[cells] = np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)
    for axis in range(x.shape[1]):
        table = np.cumprod(table, axis=axis)
    return from_table(
        censored_boxes(x, seen),
        w,
        table,
        tail=tail,
        mass_at=seen,
        se_method="influence" if x.shape[1] == 2 else "bootstrap",
    )
