"""A curve that maximises the likelihood of one lifetime, and so has ``method="likelihood"``."""

from bisect import bisect_left
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common import Array
from .curves import FLAT, Curve, Resamples, shaped
from .hazard_profile import HazardProfile
from .limits import HIGH, LOW


class LikelihoodCurve(Curve):
    """A subclass gives `model`, and lists ``after`` among its times."""

    after = -np.inf
    lowest = -np.inf  # the likelihood-ratio limits of a mean allow no mass below it
    has_ratio = True

    def model(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """For a point of each cell: the intervals and the windows that hold it, their weights, and its hazard."""
        raise NotImplementedError

    @cached_property
    def profile(self) -> HazardProfile:
        """The likelihood on the cells."""
        if not self.has_ratio:
            raise ValueError("This curve maximises no likelihood of counts.")
        points = self.cells()[1]
        return HazardProfile(*self.model(points), points > self.after)

    def ratio_limit(self, t: float, side: int, tail: float) -> float:
        """Of S(t). The mass of a gap that holds t may lie on either side of it."""
        starts, points = self.cells()
        beyond = np.append(starts[1:], np.inf) > t if side == HIGH else (starts >= t) & (points > t)
        return float(np.clip(self.profile.limit(1.0 * beyond, side, tail), 0, 1))

    def ratio_mean_limit(self, tau: float, side: int, tail: float) -> float:
        """Of the mean of min(T, tau). A gap's mass may lie at either end, but none below ``lowest``."""
        starts = self.cells()[0]
        place = np.append(starts[1:], np.inf) if side == HIGH else starts
        return self.profile.limit(np.minimum(np.maximum(place, self.lowest), tau), side, tail)

    def limit_at(
        self, t: Array, side: int, level: float, transform: str | None, method: str, resamples: Resamples
    ) -> Array:
        """The likelihood ratio's on request."""
        if method != "likelihood":
            return super().limit_at(t, side, level, transform, method, resamples)
        if transform is not None:
            raise ValueError("Likelihood-ratio limits are the same on every scale.")
        return np.array([self.ratio_limit(u, side, (1 - level) / 2) for u in t])

    def mean_limit_at(self, tau: float, side: int, level: float, method: str, resamples: Resamples) -> float:
        """The likelihood ratio's on request."""
        if method != "likelihood":
            return super().mean_limit_at(tau, side, level, method, resamples)
        return self.ratio_mean_limit(tau, side, (1 - level) / 2)

    def ratio_only(self, transform: str | None, method: str) -> bool:
        """Whether every limit is the likelihood ratio's."""
        return method == "likelihood"

    def quantile_interval(
        self,
        p: ArrayLike,
        confidence_level: float = 0.95,
        transform: str | None = None,
        *,
        method: str = "auto",
        resamples: Resamples = None,
    ) -> tuple[Any, Any]:
        """Likelihood-ratio limits never rise with time, so a bisection finds where they cross."""
        if not self.ratio_only(transform, method):
            return super().quantile_interval(
                p, confidence_level, transform, method=method, resamples=resamples
            )
        points = self.cells()[1]

        def crossing(side: int, level: float) -> float:
            def reached(cell: int) -> bool:
                at = points[cell : cell + 1]
                return (
                    not self.limit_at(at, side, confidence_level, transform, method, None)[0] > level + FLAT
                )

            first = bisect_left(range(len(points)), True, key=reached)
            at = points[first : first + 1]
            known = (
                first < len(points)
                and self.limit_at(at, side, confidence_level, transform, method, None) >= 0
            )
            return self.crossing(1.0 * (np.arange(len(points)) < first), level) if known else np.nan

        low, high = (shaped([crossing(side, 1 - share) for share in np.ravel(p)], p) for side in (LOW, HIGH))
        return low, high
