"""The closed form for homogeneous censoring (Hanley and Parnes 1983, section 3), in any dimension.

Subjects with the same history of events form one risk set. At each time a multinomial says which of their
remaining events happen: (4) on the diagonal, (5) and (6) off it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .common import ROUNDING, Array, censored_rows
from .likelihood import Likelihood
from .maxima import RegionSurface
from .regions import Boxes, censored_boxes
from .surfaces import refittable


@dataclass
class Step:
    """One multinomial: the weight at risk, and each outcome's share, axes and later steps."""

    time: float
    at_risk: float
    outcomes: list[tuple[float, Array, list["Step"]]]


def steps_after(start: float, x: Array, seen: Array, w: Array) -> list[Step]:
    """The steps of subjects who share one history up to ``start``."""
    waiting = np.where(seen & (x > start), x, np.inf)
    leaves = np.minimum(waiting.min(axis=1), x.max(axis=1))  # by the next event, or by censoring
    steps = []
    for u in np.unique(waiting.min(axis=1)):
        if u < np.inf:
            risk, now = leaves >= u, waiting == u
            outcomes = []
            for axes in np.unique(now[risk & now.any(axis=1)], axis=0):
                same = risk & (now == axes).all(axis=1)
                later = steps_after(u, x[same], seen[same], w[same])
                outcomes.append((w[same].sum() / w[risk].sum(), axes, later))
            steps.append(Step(u, w[risk].sum(), outcomes))
    return steps


def outlast(steps: list[Step], point: Array) -> tuple[float, float]:
    """The chance that no event to come falls at or before the point, (8), and its variance, (9)-(12).

    The multinomials are uncorrelated, so by the delta method each adds the variance of what follows it,
    over its weight at risk, times the square of the chance of reaching it.
    """
    value, variance = 1.0, 0.0  # what is left after the last step lies beyond every time
    for step in reversed(steps):
        branches = [(1 - sum(share for share, _, _ in step.outcomes), value, variance)]
        for share, axes, later in step.outcomes:
            survives = (step.time > point[axes]).all()
            branches.append((share, *(outlast(later, point) if survives else (0.0, 0.0))))
        value = sum(p * v for p, v, _ in branches)
        variance = sum(p * (v - value) ** 2 / step.at_risk + p**2 * var for p, v, var in branches)
    return value, variance


def endings(steps: list[Step], chance: float, times: Array) -> Iterator[tuple[Array, float]]:
    """Each whole history, with inf for an event that is never seen, and its chance."""
    for step in steps:
        for share, axes, later in step.outcomes:
            yield from endings(later, chance * share, np.where(axes, step.time, times))
        chance *= 1 - sum(share for share, _, _ in step.outcomes)
    if chance > ROUNDING:
        yield times, chance


class HanleyParnes(RegionSurface):
    """The tree of multinomials. A history's region is what the boxes that hold it share."""

    def __init__(self, x: Array, seen: Array, w: Array) -> None:
        self.steps, boxes = steps_after(-np.inf, x, seen, w), censored_boxes(x, seen)
        corners, mass = map(np.array, zip(*endings(self.steps, 1, np.full(x.shape[1], np.inf)), strict=True))
        sides = [boxes[inside].meet() for inside in boxes.hold(corners).T]
        regions = Boxes(*map(np.array, zip(*sides, strict=True)))
        super().__init__(Likelihood(boxes, w), regions, mass, columns=[x] * x.shape[1], se_method="analytic")

    def variance_at(self, points: Array, place: str) -> Array:
        """The Greenwood-type variance. The paper has none for the least value, which takes the information's."""
        if place == "start":
            return self.variance_by_information(points, place)
        return np.array([outlast(self.steps, point)[1] if point.max() < np.inf else 0 for point in points])


@refittable
def hanley_parnes(time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None) -> HanleyParnes:
    """The maximum-likelihood estimate when every censored coordinate is its row's largest time."""
    return HanleyParnes(*censored_rows(time, event, weights, one_clock=True))
