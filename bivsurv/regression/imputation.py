"""The conditional means of censored residuals: from each margin, or from their joint distribution."""

from dataclasses import dataclass

import numpy as np

from bivsurv._kernels.residual_means import ResidualMeans
from bivsurv.data.samples import Lifetimes
from bivsurv.data.ties import TOLERANCE, left_ends, right_ends, to_cells
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.joint.van_der_laan import _affordable, coarsened
from bivsurv.solvers.boxes import maximise
from bivsurv.solvers.candidates import Subjects, restricted_support

# How far the box D reaches past the residuals, as a share of their range.
MARGIN = 0.01
SOLVER_TOLERANCE = 1e-9


class Marginal:
    """Equation (14) of Pötter. Residuals have a row an outcome, and a spread near 1."""

    gap: float | None = None
    restricted = False

    def __init__(self, event: Flags, share: Floats) -> None:
        # Rounding in a residual is not relative to that residual, so the tie rule is applied to their spread.
        self._kernels = [ResidualMeans(seen.view(np.uint8), share, TOLERANCE) for seen in event]
        self._share = share

    def impute(self, residuals: Floats) -> None:
        for j, kernel in enumerate(self._kernels):
            kernel.impute(residuals[j])

    def covariance(self, imputed: Floats) -> Floats:
        """No joint distribution was fitted, so that of the imputed residuals stands for it."""
        return _covariance(imputed, self._share)


def _covariance(points: Floats, mass: Floats) -> Floats:
    deviations = points - (points @ mass)[:, None]
    return deviations * mass @ deviations.T


@dataclass(eq=False)
class Joint:
    """Equation (15), with van der Laan's estimate of the residuals' distribution."""

    event: Flags
    weights: Floats
    bins: tuple[int, ...]
    gap: float | None = None
    restricted: bool = False

    def _boxes(self, positions: Floats) -> tuple[tuple[Floats, ...], Ints, Ints, Floats]:
        n = len(self.weights)
        axes = [to_cells(row) for row in positions] + [
            (np.arange(1.0, n + 1), 2 * np.arange(n, dtype=np.int32) + 1)
        ]
        times = tuple(axis[0] for axis in axes)
        low = np.column_stack([axis[1] for axis in axes]) + ~np.vstack([self.event, self.event.all(axis=0)]).T
        sample = Lifetimes(labels=(), weights=self.weights, times=times, low=low, high=low)
        boxes = coarsened(sample, (*self.bins, 1))
        order = boxes.low[:, -1].argsort()
        return boxes.times[:-1], boxes.low[order, :-1].copy(), boxes.high[order, :-1].copy()

    def impute(self, residuals: Floats) -> None:
        lowest, span = residuals.min(axis=1, keepdims=True), np.ptp(residuals, axis=1, keepdims=True)
        # On [1, 2] the relative tie rule is one of 1e-10 of the range, whatever the residuals' origin.
        unit = np.maximum(span, 1)
        times, low, high = self._boxes(1 + (residuals - lowest) / unit)
        subjects = Subjects(low, high)
        candidates = restricted_support(subjects) if self.restricted else _affordable(subjects)
        found = maximise(candidates, self.weights, "auto", SOLVER_TOLERANCE, None)
        self.restricted, self.gap = not candidates.complete, max(found.gap, self.gap or 0.0)
        first, last = candidates.low[found.support], candidates.high[found.support]
        left = np.array([left_ends(axis, cells + 0) for axis, cells in zip(times, first.T, strict=True)])
        right = np.array([right_ends(axis, cells) for axis, cells in zip(times, last.T, strict=True)])
        self._middles = lowest + ((left + np.minimum(right, 1 + span / unit * (1 + MARGIN))) / 2 - 1) * unit
        self._mass, holders = found.mass, subjects.holders(last)
        for row, seen, middles in zip(residuals, self.event, self._middles, strict=True):
            np.divide(holders.forward(found.mass * middles), found.probability, out=row, where=~seen)

    def covariance(self, imputed: Floats) -> Floats:
        """That of the distribution last fitted."""
        return _covariance(self._middles, self._mass)
