"""The conditional means of censored residuals: from each margin, or from their joint distribution."""

from typing import NamedTuple

import numpy as np

from bivsurv._kernels.buckley_james import ResidualMeans
from bivsurv.data.cells import last_cells, left_ends, right_ends
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import TOLERANCE, locate, to_cells
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.errors import TooLargeError
from bivsurv.joint.van_der_laan import coarsened
from bivsurv.solvers.boxes import Solution, maximise
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections

# How far the box D reaches past the largest residual, as a share of the residuals' range.
MARGIN = 0.01
# That of `van_der_laan` by default.
SOLVER_TOLERANCE = 1e-9
# The solutions kept for when the same ranks come back: a window's worth of joint steps.
_REMEMBERED = 24


class Marginal:
    """Equation (14) of Pötter. Residuals have a row an outcome, and a spread near 1."""

    gap: float | None = None
    restricted = False

    def __init__(self, event: Flags, share: Floats) -> None:
        # Rounding in a residual is not relative to that residual, so the tie rule is applied to their spread.
        self.kernels = [ResidualMeans(seen, share, TOLERANCE) for seen in event]
        self._share = share

    def raised(self, residuals: Floats) -> Floats:
        """How far each residual is below its conditional mean."""
        out = np.empty(residuals.shape)
        for j, kernel in enumerate(self.kernels):
            kernel.impute(residuals[j], out[j])
        return out

    def covariance(self, imputed: Floats) -> Floats:
        """No joint distribution was fitted, so that of the imputed residuals stands for it."""
        return _covariance(imputed, self._share)


def _covariance(points: Floats, mass: Floats) -> Floats:
    deviations = points - (points @ mass)[:, None]
    return deviations * mass @ deviations.T


class _Masses(NamedTuple):
    """The first and last cells of the regions that carry mass, and the solution on them."""

    low: Ints
    high: Ints
    solution: Solution


class Joint:
    """Equation (15), with van der Laan's estimate of the residuals' distribution.

    Two outcomes have their mass at the middles of the maximal intersections. With more, those regions are many
    and wide, and their middles are too high; the support is then each subject's marginally imputed point.
    """

    def __init__(self, event: Flags, share: Floats, bins: tuple[int, ...]) -> None:
        self._event, self._share, self._bins = event, share, bins
        self._marginal = Marginal(event, share)
        # The masses depend on the ranks alone, which repeat long before the coefficients do.
        self._solved: dict[bytes, _Masses] = {}
        self.gap: float | None = None
        self.restricted = len(event) > 2

    def raised(self, residuals: Floats) -> Floats:
        """How far each residual is below the mean of the mass in its subject's box."""
        lowest, span = residuals.min(axis=1, keepdims=True), np.ptp(residuals, axis=1, keepdims=True)
        # On [1, 2] the relative tie rule is one of 1e-10 of the range, whatever the residuals' origin.
        unit = np.maximum(span, 1)
        positions = 1 + (residuals - lowest) / unit
        times, subjects = self._boxes(positions)
        if not self.restricted:
            try:
                places, masses = self._on_regions(times, subjects, top=1 + span / unit * (1 + MARGIN))
            except TooLargeError:
                self.restricted = True
        if self.restricted:
            places, masses = self._on_points(times, subjects, positions + self._marginal.raised(positions))
        self._points, self._mass = lowest + (places - 1) * unit, masses.solution.mass
        holders = subjects.holders(masses.high)
        sums = np.array([holders.forward(self._mass * row) for row in self._points])
        return np.where(self._event, 0, np.maximum(sums / masses.solution.probability - residuals, 0))

    def _boxes(self, positions: Floats) -> tuple[tuple[Floats, ...], Subjects]:
        """Van der Laan's coarsening of the residuals: each axis's times, and a box for each subject."""
        times, columns = zip(*map(to_cells, positions), strict=True)
        cells, seen = np.column_stack(columns), self._event.T
        low, high = np.where(seen, cells, cells + 1), np.where(seen, cells, last_cells(times))
        boxes = coarsened(
            Lifetimes(labels=(), weights=self._share, times=times, low=low, high=high), self._bins
        )
        return boxes.times, Subjects(boxes.low, boxes.high)

    def _masses(self, subjects: Subjects, points: Ints | None) -> _Masses:
        """The NPMLE on `points`, or without them on the maximal intersections."""
        key = b"".join(part.tobytes() for part in (subjects.low, subjects.high, points) if part is not None)
        if key not in self._solved:
            if len(self._solved) == _REMEMBERED:
                oldest = next(iter(self._solved))
                del self._solved[oldest]
            regions = (
                maximal_intersections(subjects)
                if points is None
                else Candidates(subjects, points, points, False)
            )
            found = maximise(regions, self._share, "auto", SOLVER_TOLERANCE, None)
            self.gap = max(found.gap, self.gap or 0.0)
            self._solved[key] = _Masses(regions.low[found.support], regions.high[found.support], found)
        return self._solved[key]

    def _on_regions(
        self, times: tuple[Floats, ...], subjects: Subjects, top: Floats
    ) -> tuple[Floats, _Masses]:
        """The middles of the regions that carry mass, cut off at `top`; and the masses."""
        masses = self._masses(subjects, None)
        left = np.array(list(map(left_ends, times, masses.low.T)))
        right = np.array(list(map(right_ends, times, masses.high.T)))
        return (left + np.minimum(right, top)) / 2, masses

    def _on_points(
        self, times: tuple[Floats, ...], subjects: Subjects, points: Floats
    ) -> tuple[Floats, _Masses]:
        """Those of `points` that carry mass, with the mean for several in one cell; and the masses."""
        # A censored residual that is the largest is imputed as itself, which is just outside its box.
        cells = np.clip(np.column_stack(list(map(locate, times, points))), subjects.low, subjects.high)
        distinct, place = np.unique(cells, axis=0, return_inverse=True)
        place = place.reshape(-1)
        sums = np.array([np.bincount(place, row * self._share) for row in points])
        masses = self._masses(subjects, distinct)
        return (sums / np.bincount(place, self._share))[:, masses.solution.support], masses

    def covariance(self, imputed: Floats) -> Floats:
        """That of the distribution last fitted."""
        return _covariance(self._points, self._mass)
