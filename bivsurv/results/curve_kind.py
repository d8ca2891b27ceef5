"""What each kind of curve says of itself. All its summaries are made from this."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from bivsurv.data.ties import times_passed
from bivsurv.data.types import Flags, Floats
from bivsurv.results.fit import Fit
from bivsurv.results.internals import Outline
from bivsurv.uncertainty.likelihood import Profile
from bivsurv.uncertainty.summary import Likelihood, Side


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveKind(Fit, ABC):
    """`points` are times, and a `side` says where in each region its mass is put."""

    times: Floats

    @abstractmethod
    def _values(self, points: Floats, side: Side = Side.VALUE) -> Floats:
        """The curve, with each region's mass put to that side."""

    @abstractmethod
    def _variance(self, points: Floats, side: Side) -> Floats:
        """That of `_values`."""

    @abstractmethod
    def _covariance(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _area_variance(self, points: Floats, widths: Floats, side: Side) -> float:
        """The variance of the sum of `widths` times `_values`."""

    @abstractmethod
    def _at_risk(self, points: Floats) -> Floats: ...

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        return self._values(points, Side.LEAST), self._values(points, Side.GREATEST)

    def _trials(self, points: Floats, side: Side) -> Floats:
        """How many subjects stand behind an estimate of 1 (for the least side) or of 0 (for the greatest)."""
        return np.zeros(len(points))

    def _settled(self, points: Floats) -> Floats:
        """How many subjects would have shown an event by each point: with intervals, all whose fate is known."""
        return self._trials(points, Side.LEAST) + self._trials(points, Side.GREATEST)

    def _cautious(self, points: Floats) -> Floats:
        """The times at which the lower limits of S at `points` are taken."""
        return points

    @property
    def _is_scattered(self) -> bool:
        """Whether the data are visits that keep to no coarse schedule."""
        return self._likelihood in (Likelihood.IF_WIDER, Likelihood.EVERYWHERE)

    def _is_fixed(self, points: Floats) -> Flags:
        """Where the curve is 0 or 1 by its definition."""
        return np.isinf(points)

    def _survival_ratio_limit(self, t: float, side: Side, z: float) -> float:
        return self._profile.survival(t, side, z)

    def _mean_ratio_limit(self, tau: float, side: Side, z: float) -> float:
        return self._profile.mean(tau, self._floor, side, z)

    @property
    @abstractmethod
    def _profile(self) -> Profile: ...

    def _counts(self, points: Floats) -> dict[str, Floats]:
        return {}

    def _staircase(self) -> tuple[Floats, Floats]:
        """The times at which the curve steps, and a point on each step."""
        return self.times, self.times

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        times, points = self._staircase()
        mass = -np.diff(self._values(points), prepend=self._total, append=0.0)
        return np.append(times, self._last_time), np.append(times, np.inf), mass

    @property
    def _knots(self) -> Floats:
        """The times at which the curve, its bounds or its limits can change."""
        return self.times

    @property
    def _last_time(self) -> float:
        """The end of this lifetime's follow-up."""
        return float(self.times[-1])

    @property
    def _flat_end(self) -> float:
        """Where a flat that lasts to the end of the curve is taken to stop."""
        return self._last_time

    @property
    def _proper(self) -> Self:
        """The curve that is 1 - `cdf`."""
        return self

    @property
    def _sides(self) -> tuple[Side, ...]:
        return ()

    @property
    def _likelihood(self) -> Likelihood:
        return Likelihood.NOWHERE

    @property
    def _has_costly_bounds(self) -> bool:
        """Whether each bound takes a linear program, and they never rise with time."""
        return False

    @property
    def _floor(self) -> float:
        """The least time that the lifetime can have."""
        return -np.inf

    @property
    def _total(self) -> float:
        """The sum of the masses."""
        return 1.0

    @property
    def _transform(self) -> str:
        """The default scale of normal limits."""
        return "log-log"

    @property
    def _conventional(self) -> bool:
        return False

    @property
    @abstractmethod
    def outline(self) -> Outline:
        """For bivsurv's own pictures. It is no part of the interface."""

    def _lookup(self, values: Floats, points: Floats, before: float) -> Floats:
        """The step function that takes `values` at `times`."""
        if len(values) == 0:
            return np.full(points.shape, before)
        passed = times_passed(self.times, points)
        return np.where(passed > 0, values[passed - 1], before)
