"""The reduced-sample estimator, for when every subject's limit of follow-up is known."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, merge_ties, present
from .regions import Boxes, censored_boxes
from .surfaces import Surface, refittable


class ReducedSample(Surface):
    """Anthonio (1.1.1): the share of survivors among those whose follow-up reaches the point."""

    right_continuous = False  # a subject counts at its limit, and not just after

    def __init__(self, boxes: Boxes, w: Array, limits: Array) -> None:
        self.limits = limits
        super().__init__(
            boxes, w, self._share, columns=np.vstack([boxes.left, limits]).T, se_method="analytic"
        )

    def _reaching(self, points: Array) -> Array:
        weight = self.weights @ (self.limits[:, None] >= points).all(axis=2)
        return np.where(weight > 0, weight, np.nan)

    def _share(self, points: Array) -> Array:
        return np.asarray(self.outliving(points) / self._reaching(points))

    def variance_at(self, points: Array, place: str) -> Array:
        """The binomial variance."""
        share = self.value_at(points, place)
        return np.where((points == np.inf).any(axis=1), 0, share * (1 - share) / self._reaching(points))


@refittable
def reduced_sample(
    time: ArrayLike, event: ArrayLike, limits: ArrayLike, *, weights: ArrayLike | None = None
) -> ReducedSample:
    """A subject has one limit, or one for each lifetime."""
    w, x, seen, limit = present(weights, time, event, limits)
    limit = np.broadcast_to(limit.reshape(len(w), -1), x.shape).copy()
    for axis in range(x.shape[1]):
        x[:, axis], limit[:, axis] = merge_ties([x[:, axis], limit[:, axis]])
    return ReducedSample(censored_boxes(x, seen == 1), w, limit)
