"""Observations as boxes, and their maximal intersections (Hanley and Parnes 1983, section 2)."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, merge_ties


@dataclass(frozen=True)
class Boxes:
    """Arrays of shape (n, k). A side is (left, right], or [left, right] where ``closed``.

    The upper corner always belongs to its box, so +inf counts as a place: "later than any time".
    """

    left: Array
    right: Array
    closed: Array

    def __getitem__(self, rows: Array | tuple[slice, list[int]]) -> "Boxes":
        return Boxes(self.left[rows], self.right[rows], self.closed[rows])

    def hold(self, points: Array) -> Array:
        """A row a box, a column a point: whether the box holds the point."""
        left, right, closed = self.left[:, None], self.right[:, None], self.closed[:, None]
        return np.asarray((((left < points) | (closed & (left == points))) & (points <= right)).all(axis=2))

    def beyond(self, point: Array) -> Array:
        """Whether all of each box exceeds the point on every axis."""
        return np.asarray(((self.left > point) | ((self.left == point) & ~self.closed)).all(axis=1))

    def past(self, points: Array) -> Array:
        """`beyond` for many points: a row a box, a column a point."""
        left, closed = self.left[:, None], self.closed[:, None]
        return np.asarray(((left > points) | ((left == points) & ~closed)).all(axis=2))

    def meet(self) -> tuple[Array, Array, Array]:
        """The fields of the box that all of these share."""
        left = self.left.max(axis=0)
        return left, self.right.min(axis=0), (self.closed | (self.left < left)).all(axis=0)


def censored_boxes(x: Array, seen: Array) -> Boxes:
    """An event is a point; a censored time is (x, inf)."""
    return Boxes(x, np.where(seen, x, np.inf), seen)


def open_ends(left: Array, right: Array) -> tuple[Array, Array]:
    """A missing end is an infinite one."""
    return np.where(np.isnan(left), -np.inf, left), np.where(np.isnan(right), np.inf, right)


def just_before(times: Array) -> Array:
    """The place that follows every earlier time and precedes this one.

    It is the last floating-point number before it. Once ties are merged no time can be that near another,
    so this orders tied ends by their type, in any unit, which subtracting a fixed small number would not.
    """
    return np.where(np.isfinite(times), np.nextafter(times, -np.inf), times)


def kinds(closed: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A word for each interval. A vector goes by axis if its length allows, and otherwise by row."""
    words = np.asarray(closed)
    return np.broadcast_to(words[:, None] if words.ndim == 1 and len(words) != shape[1] else words, shape)


def interval_boxes(left: Array, right: Array, closed: ArrayLike) -> Boxes:
    """Equal ends are an exact time; both ends of an axis tie together. [a, b) is [a, just before b]."""
    start, stop = ends = np.array(open_ends(left, right))
    for axis in range(ends.shape[2]):
        ends[:, :, axis] = merge_ties(ends[:, :, axis])
    holds_left = (start == stop) | (np.isin(closed, ["both", "left"]) & np.isfinite(start))
    holds_right = (start == stop) | np.isin(closed, ["both", "right"])
    return Boxes(start, np.where(holds_right, stop, just_before(stop)), holds_left)


def places(left: Array, right: Array) -> Array:
    """A point of each region in a table that does not say which ends the regions hold."""
    return np.where(left < right, just_before(right), right)


def corners(*sets: Boxes) -> Array:
    """Every point whose coordinates are upper ends. Any intersection has its upper corner among them."""
    ends = np.concatenate([boxes.right for boxes in sets])
    return np.array(list(product(*(np.unique(column) for column in ends.T))))


def maximal_intersections(boxes: Boxes) -> Boxes:
    """The nonempty intersections that every box either contains or misses."""
    points = corners(boxes)
    found = []
    for point, inside in zip(points, boxes.hold(points).T, strict=True):
        if not inside.any() or (boxes.right[inside].min(axis=0) != point).any():
            continue
        left, right, closed = boxes[inside].meet()
        starts_in_time = (boxes.left < right) | (boxes.closed & (boxes.left == right))
        ends_in_time = (boxes.right > left) | (closed & (boxes.right == left))
        if ((starts_in_time & ends_in_time).all(axis=1) == inside).all():
            found.append((left, right, closed))
    return Boxes(*(np.array(field) for field in zip(*found, strict=True)))
