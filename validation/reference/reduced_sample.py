"""The reduced-sample estimator, for when every subject's limit of follow-up is known."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, known_beyond, merge_ties, present
from .regions import censored_boxes
from .surfaces import Surface, pointwise, refittable


@refittable
def reduced_sample(
    time: ArrayLike, event: ArrayLike, limits: ArrayLike, *, weights: ArrayLike | None = None
) -> Surface:
    """Anthonio (1.1.1): the share of survivors among those whose follow-up reaches the point."""
    w, x, seen, limit = present(weights, time, event, limits)
    limit = np.broadcast_to(limit.reshape(len(w), -1), x.shape).copy()
    for axis in range(x.shape[1]):
        x[:, axis], limit[:, axis] = merge_ties([x[:, axis], limit[:, axis]])

    def value(point: Array) -> float:
        followed = w[(limit >= point).all(axis=1)].sum()
        return w[known_beyond(x, seen == 1, point).all(axis=1)].sum() / followed if followed else np.nan

    return Surface(censored_boxes(x, seen == 1), w, pointwise(value), columns=np.vstack([x, limit]).T)
