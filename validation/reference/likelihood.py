"""The nonparametric likelihood of boxes: its maximum, certificate, bounds and information.

Turnbull (1972), section 8; Hanley and Parnes (1983), sections 2 and 4; Pötter, section 5.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog, nnls

from .common import ROUNDING, Array, Fit, censored_rows, distinct, merge_ties, present, snap
from .regions import (
    Boxes,
    censored_boxes,
    corners,
    interval_boxes,
    just_before,
    kinds,
    maximal_intersections,
    open_ends,
)

STEPS = 200_000


@dataclass(frozen=True)
class Likelihood:
    """The sum of w log P(box), less w log P(window) under truncation.

    The methods judge any distribution, from any program: ``mass`` at the rows of ``points``, which for a
    table of regions are their upper corners or, if right ends may be open, their `regions.places`.
    """

    boxes: Boxes
    weights: Array
    windows: Boxes | None = None

    def probabilities(self, points: Array, mass: Array) -> Array:
        """Each subject's probability, given its window."""
        chance = self.boxes.hold(points) @ mass
        return chance if self.windows is None else chance / (self.windows.hold(points) @ mass)

    def value(self, points: Array, mass: Array) -> float:
        """The log-likelihood."""
        with np.errstate(divide="ignore"):
            return float(self.weights @ np.log(self.probabilities(points, mass)))

    def gap(self, points: Array, mass: Array) -> float:
        """The certificate: the steepest slope towards a point mass anywhere, over the total weight.

        Without truncation the log-likelihood is within N * gap of its maximum.
        """
        share = self.weights / self.weights.sum()
        chance = self.boxes.hold(points) @ mass
        if not (chance > 0).all():
            return np.inf
        if self.windows is None:
            return float(np.max((share / chance) @ self.boxes.hold(corners(self.boxes))) - 1)
        places = self.candidates().right
        seen = (share / (self.windows.hold(points) @ mass)) @ self.windows.hold(places)
        return float(np.max((share / chance) @ self.boxes.hold(places) - seen))

    def self_consistency(self, points: Array, mass: Array) -> float:
        """The largest change that one step of EM makes in a mass."""
        inside = self.boxes.hold(points)
        visible = np.ones_like(inside) if self.windows is None else self.windows.hold(points)
        return float(np.abs(em_step(inside, visible, self.weights, mass) - mass).max())

    def covariance(self, points: Array, mass: Array) -> Array:
        """The inverse observed information of positive masses that sum to 1."""
        information = np.zeros((len(mass), len(mass)))
        for sign, boxes in [(1, self.boxes), (-1, self.windows)]:
            if boxes is not None:
                inside = boxes.hold(points)
                information += sign * (inside.T * (self.weights / (inside @ mass) ** 2)) @ inside
        free = np.vstack([np.eye(len(mass) - 1), -np.ones((1, len(mass) - 1))])  # the last takes the rest
        return free @ np.linalg.inv(free.T @ information @ free) @ free.T

    def bearing_on(self, after: float) -> Array:
        """Which subjects tell of one lifetime's distribution past ``after``.

        They are those known to outlive the last cut, up to ``after``, that no interval with a right end spans.
        """
        left, right = self.boxes.left[:, 0], self.boxes.right[:, 0]
        start = np.where(self.boxes.closed[:, 0], just_before(left), left)
        ends = distinct(np.concatenate([start, left, right]))
        cuts, ended = np.append(-np.inf, ends[ends <= after]), np.isfinite(right)
        spanning = np.sort(start[ended]).searchsorted(cuts) - np.sort(right[ended]).searchsorted(
            cuts, "right"
        )
        return start >= cuts[spanning == 0][-1]

    def candidates(self) -> Boxes:
        """The regions that may take mass."""
        if self.windows is None:
            return maximal_intersections(self.boxes)
        # Cut the line at every end and limit; a piece outside all observations can only lose.
        unseen = np.where(self.windows.closed, just_before(self.windows.left), self.windows.left)
        ends = distinct(
            np.hstack([self.boxes.left, self.boxes.right, unseen, self.windows.left, self.windows.right])
        )
        left, right = np.append(-np.inf, ends)[:, None], np.append(ends, np.inf)[:, None]
        exact = np.isin(right, self.boxes.left[self.boxes.closed]) | (left == just_before(right))
        pieces = Boxes(np.where(exact, right, left), right, exact)
        return pieces[np.flatnonzero(self.boxes.hold(right).any(axis=0))]


def em_step(inside: Array, visible: Array, w: Array, mass: Array) -> Array:
    """Share each subject out over its box, and those its window hid over what lies outside the window."""
    expected = mass * ((w / (inside @ mass)) @ inside + (w / (visible @ mass)) @ ~visible)
    return expected / expected.sum()


def newton_step(inside: Array, w: Array, mass: Array) -> Array:
    """Move towards the maximum, over all distributions, of the likelihood's quadratic expansion.

    With r the ratio of a subject's new probability to its present one, log r is about a constant
    less (r - 2)^2 / 2: nonnegative least squares, with one more row to fix the scale.
    """
    chance, share = inside @ mass, w / w.sum()
    rows = np.sqrt(share)[:, None] * (inside / chance[:, None] - 2)
    aim = nnls(np.vstack([rows, np.ones(len(mass))]), np.append(0 * w, 1), maxiter=100 * len(mass))[0]
    step = aim / aim.sum() - mass
    while True:
        change = inside @ step / chance
        if change.min() > -0.9 and share @ np.log1p(change) > -1e-15:
            return mass + step
        step = step / 2


class Maximum(Fit):
    """A maximiser: ``mass`` on each of ``regions``. ``sf`` puts it at the upper corner."""

    def __init__(self, likelihood: Likelihood, solver: str, tol: float, max_iter: int | None) -> None:
        boxes, windows, w = likelihood.boxes, likelihood.windows, likelihood.weights
        ends = [boxes.left, boxes.right] + ([] if windows is None else [windows.left, windows.right])
        super().__init__(np.vstack(ends).T, lambda point: self.mass[self._after(point)].sum())
        # A point that ties with a time is that time, and not the place just before it.
        self.times = [times[~np.isin(times, just_before(times))] for times in self.times]
        self.likelihood, self.regions = likelihood, likelihood.candidates()
        self._inside = inside = boxes.hold(self.regions.right)
        visible = np.ones_like(inside) if windows is None else windows.hold(self.regions.right)
        mass = np.full(inside.shape[1], 1 / inside.shape[1])
        for _ in range(max_iter or STEPS):
            slope = (w / (inside @ mass)) @ inside - (w / (visible @ mass)) @ visible
            if slope.max() <= tol * w.sum():
                break
            plain = solver == "em" or windows is not None
            mass = em_step(inside, visible, w, mass) if plain else newton_step(inside, w, mass)
        self.mass: Array = mass
        self.log_likelihood = likelihood.value(self.regions.right, mass)
        self.gap = likelihood.gap(self.regions.right, mass)
        self.converged = self.gap <= tol + 1e-15

    def _after(self, point: Array) -> Array:
        return np.asarray((self.regions.right > point).all(axis=1))

    def bounds(self, *at: ArrayLike) -> tuple[Any, Any]:
        """The least and greatest value over the distributions that keep each subject's probability.

        Under truncation, only the freedom within each region is counted.
        """
        rows = np.vstack([self._inside, np.ones(len(self.mass))])
        fixed = self.likelihood.windows is not None or np.linalg.matrix_rank(rows) == len(self.mass)

        def least(cost: Array) -> float:
            return float(cost @ self.mass if fixed else linprog(cost, A_eq=rows, b_eq=rows @ self.mass).fun)

        low = self.each(lambda point: least(1.0 * self.regions.beyond(point)), *at)
        return low, self.each(lambda point: -least(-1.0 * self._after(point)), *at)

    def se(self, *at: ArrayLike) -> Any:
        """The standard error from the observed information of the positive masses."""
        support = self.mass > 1e-7
        covariance = self.likelihood.covariance(self.regions.right[support], self.mass[support])

        def error(point: Array) -> float:
            after = self._after(point)[support]
            return 0.0 if after.all() else float(np.sqrt(max(after @ covariance @ after, 0)))

        return self.each(error, *at)


def turnbull_likelihood(
    left: ArrayLike,
    right: ArrayLike,
    *,
    truncation: tuple[ArrayLike, ArrayLike] | None = None,
    closed: ArrayLike = "right",
    truncation_closed: ArrayLike = "right",
    weights: ArrayLike | None = None,
) -> Likelihood:
    """Intervals of one lifetime, each cut to its window, which by default is low < T <= high."""
    n = len(np.asarray(left))
    limits = [np.broadcast_to(limit, n) for limit in truncation or (-np.inf, np.inf)]
    w, rows, *columns = present(weights, np.arange(n), left, right, *limits)
    start, stop, low, high = merge_ties([*open_ends(*columns[:2]), *open_ends(*columns[2:])])[:, :, None]
    boxes = interval_boxes(start, stop, kinds(closed, (n, 1))[rows.astype(int)])
    if truncation is None:
        return Likelihood(boxes, w)
    windows = interval_boxes(low, high, kinds(truncation_closed, (n, 1))[rows.astype(int)])
    holds_left = (boxes.closed | (start < low)) & (windows.closed | (low < start))
    return Likelihood(
        Boxes(np.maximum(start, low), np.minimum(boxes.right, windows.right), holds_left), w, windows
    )


def npmle_likelihood(time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None) -> Likelihood:
    """Points, rays and orthants."""
    x, seen, w = censored_rows(time, event, weights)
    return Likelihood(censored_boxes(x, seen), w)


def interval_likelihood(
    left: ArrayLike, right: ArrayLike, *, closed: ArrayLike = "right", weights: ArrayLike | None = None
) -> Likelihood:
    """Any boxes."""
    words = kinds(closed, np.shape(left))
    w, rows, start, stop = present(weights, np.arange(len(words)), left, right)
    return Likelihood(interval_boxes(start, stop, words[rows.astype(int)]), w)


def coarsened_likelihood(
    time: ArrayLike, event: ArrayLike, *, bins: ArrayLike | None = None, weights: ArrayLike | None = None
) -> Likelihood:
    """In a partly censored row, each event time becomes its bin."""
    x, seen, w = censored_rows(time, event, weights)
    k = x.shape[1]
    counts = np.broadcast_to(max(2, round(4 * w.sum() ** 0.25)) if bins is None else bins, k)
    left, right, closed = x.copy(), np.where(seen, x, np.inf), seen.copy()
    for axis, column in enumerate(x.T):
        even = np.linspace(column.min(), column.max(), counts[axis] + 1)
        even[np.abs(even) <= ROUNDING * np.abs(column).max()] = 0  # a relative tie cannot see this one
        edges = [snap(edge, distinct(column)) for edge in even]
        for row in np.flatnonzero(seen[:, axis] & ~seen.all(axis=1)):
            j = max(1, sum(edge < column[row] for edge in edges))
            left[row, axis], right[row, axis], closed[row, axis] = edges[j - 1], edges[j], j == 1
    return Likelihood(Boxes(left, right, closed), w)
