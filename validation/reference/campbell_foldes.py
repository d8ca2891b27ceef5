"""Campbell and Földes's product along the axes in turn (Anthonio 1988, chapter IV)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, censored_rows
from .regions import censored_boxes
from .surfaces import Surface, refittable


@refittable
def campbell_foldes(
    time: ArrayLike,
    event: ArrayLike,
    *,
    path: Sequence[int] | None = None,
    form: str = "product",
    tail: str = "carry",
    weights: ArrayLike | None = None,
) -> Surface:
    """(4.1.8) and (4.2.19): each axis's curve among those beyond the point on the axes before it."""
    x, seen, w = censored_rows(time, event, weights)

    def formula(points: Array) -> Array:
        survival, kept = np.ones(len(points)), np.tile(w, (len(points), 1))  # a row for each point
        for axis in path or range(x.shape[1]):
            column, point = x[:, axis], points[:, [axis]]
            times = np.unique(column[seen[:, axis]])
            fails = (column[:, None] == times) & seen[:, [axis]]
            events = (kept @ fails) * (times <= point)
            others = kept @ (
                column[:, None] > times if form == "hazard" else (column[:, None] >= times) & ~fails
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                factors = np.exp(-events / others) if form == "hazard" else others / (others + events)
            survival *= np.where(events > 0, factors, 1).prod(axis=1)
            kept = kept * (column > point)
        return survival

    return Surface(censored_boxes(x, seen), w, formula, tail=tail, se_method="influence")
