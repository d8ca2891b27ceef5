"""Lin and Ying's estimator, for a pair with one censoring time."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, censored_rows, known_beyond, product_limit
from .regions import censored_boxes
from .surfaces import Surface, pointwise, refittable


@refittable
def lin_ying(time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None) -> Surface:
    """The share seen beyond (s, t), over the chance G that the one censoring time exceeds max(s, t)."""
    x, seen, w = censored_rows(time, event, weights, one_clock=True)
    last, censored = x.max(axis=1), seen.sum(axis=1) < 2

    def value(point: Array) -> float:
        followed = product_limit(last, censored, w, last <= point.max(), reverse=True)
        beyond = x > point
        if followed == 0:  # follow-up has ended: carry on what was known then
            followed = product_limit(last, censored, w, last < last.max(), reverse=True)
            beyond = known_beyond(x, seen, np.minimum(point, last.max()))
        return w[beyond.all(axis=1)].sum() / (w.sum() * followed)

    return Surface(censored_boxes(x, seen), w, pointwise(value), columns=[x, x])
