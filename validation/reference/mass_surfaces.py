"""A surface that is a table of regions and their masses."""

from typing import Any

import numpy as np

from .common import Array
from .limits import HIGH
from .regions import Boxes
from .slices import RegionSlice, Slice
from .surfaces import Surface

TRACE = 1e-9  # a mass below this is what a solver, or rounding, left of 0


class MassSurface(Surface):
    """``mass`` on each of ``regions``. ``sf`` puts it at the upper corner."""

    def __init__(self, boxes: Boxes, weights: Array, regions: Boxes, mass: Array, **kind: Any) -> None:
        super().__init__(boxes, weights, self.carried_at, **kind)
        self.regions, self.mass = regions, mass

    @property
    def unique(self) -> bool:
        """Whether no other masses fit as well."""
        return True

    def counted(self, points: Array, place: str) -> Array:
        """A row a region, a column a point: whether the region's mass counts as beyond the point."""
        if place == "start":
            return self.regions.past(points) & (points < np.inf).all(axis=1)
        return np.asarray((self.regions.right[:, None] > points).all(axis=2))

    def value_at(self, points: Array, place: str) -> Array:
        """The mass beyond each point."""
        return np.asarray(self.mass @ self.counted(points, place))

    def extreme_at(self, points: Array, side: int) -> Array:
        """The least or the greatest such mass. A negative mass reverses their order."""
        return np.sort([self.value_at(points, "start"), self.value_at(points, "end")], axis=0)[
            int(side == HIGH)
        ]

    def carried_at(self, points: Array) -> Array:
        """The same: no ``tail`` applies."""
        return self.value_at(points, "sf")

    def masses(self) -> tuple[Array, Array, Array]:
        """The regions that carry probability: left ends, right ends and masses. An open end shows as its time."""
        kept = np.abs(self.mass) > TRACE
        return self.regions.left[kept], self.snapped(self.regions.right[kept]), self.mass[kept]

    def slice(self, axis: int, given: int, after: float, until: float) -> Slice:
        """The curve of ``axis``, given after < T <= until on the axis ``given``."""
        return RegionSlice(self, axis, given, after, until)
