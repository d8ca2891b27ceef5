"""A curve that is a list of ordered regions with their masses."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import cell_of_time, down_to_time, left_ends, right_ends
from bivsurv.data.sums import suffix_sums
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Floats, Ints, lazy
from bivsurv.results.curve import Curve
from bivsurv.results.internals import Outline
from bivsurv.solvers.line import Line
from bivsurv.solvers.line_information import Information
from bivsurv.uncertainty.likelihood import Profile, Rows
from bivsurv.uncertainty.summary import Likelihood, Side

# Each likelihood-ratio limit takes several fits: a band of them is quick up to this many distinct rows.
_QUICK_ROWS = 20_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IntervalCurve(Curve):
    """`_mass` is on the candidates of `_line`, whose cells are those of the times `_axis`.

    Node j stands for the probability past the first j candidates. A value of the curve is one node over another:
    the one that its time has passed, over the one that `after` has.
    """

    _axis: Floats
    _line: Line
    _mass: Floats

    @property
    def _formula(self) -> str | None:
        return "analytic"

    @property
    @abstractmethod
    def _rows(self) -> Rows:
        """The subjects of the likelihood."""

    @lazy
    def _survival(self) -> Floats:
        """At each node."""
        beyond = suffix_sums(self._mass)
        return beyond / beyond[0]

    @lazy
    def _information(self) -> Information:
        return Information(self._line, self._mass)

    @lazy
    def _profile(self) -> Profile:
        return Profile.of(self._axis, self._rows, self._line.high, self._mass, self._after)

    @property
    def _has_likelihood_ratio(self) -> bool:
        return self.log_likelihood is not None

    @property
    def _likelihood(self) -> Likelihood:
        return self._profile.default if self._has_likelihood_ratio else Likelihood.NOWHERE

    @property
    def _after(self) -> float:
        return self.options.get("after", -np.inf)

    @property
    def _sides(self) -> tuple[Side, ...]:
        return (Side.LEAST,) if self._after == -np.inf else (Side.LEAST, Side.GREATEST)

    @lazy
    def _knots(self) -> Floats:
        knots = self._axis[
            locate(self._axis, np.array(self._after)) < cell_of_time(np.arange(len(self._axis)))
        ]
        start = max(self._after, self._floor)
        return knots if start == -np.inf else np.append(start, knots)

    @lazy
    def _last_time(self) -> float:
        rows = self._rows
        ends = np.append(left_ends(self._axis, rows.low), right_ends(self._axis, rows.high))
        return float(ends.max(where=np.isfinite(ends), initial=-np.inf))

    @property
    def outline(self) -> Outline:
        profiled = self._likelihood in (Likelihood.EVERYWHERE, Likelihood.IF_WIDER)
        quick = self.se_method != "bootstrap" and not (profiled and len(self.sample.weights) > _QUICK_ROWS)
        return Outline(self._knots, np.empty(0), True, quick)

    def _passed(self, points: Floats) -> Ints:
        """How many candidates have their right end at or before each point."""
        return self._line.high.searchsorted(down_to_time(locate(self._axis, points)), "right")

    def _begun(self, points: Floats) -> Ints:
        """How many candidates could have their mass at or before each point."""
        return self._line.low.searchsorted(locate(self._axis, points), "right")

    def _is_given(self, points: Floats) -> Flags:
        """At or before `after`."""
        if self._after == -np.inf:
            return points == -np.inf
        return locate(np.array([self._after]), points) <= 1

    def _nodes(self, points: Floats, side: Side) -> tuple[Ints, int]:
        """The nodes of the values' numerators, and the node of their denominator.

        The curve is least if a region that holds `after` has its mass just after that time, and greatest if before.
        """
        after = np.array(self._after)
        base = 0 if after == -np.inf else int((self._begun if side is Side.GREATEST else self._passed)(after))
        nodes = (self._begun if side is Side.LEAST else self._passed)(points)
        return np.where(self._is_given(points), base, np.maximum(nodes, base)), base

    def _values(self, points: Floats, side: Side = Side.VALUE) -> Floats:
        nodes, base = self._nodes(points, side)
        with np.errstate(invalid="ignore"):
            return self._survival[nodes] / self._survival[base]

    def _variance(self, points: Floats, side: Side) -> Floats:
        (nodes, base), information = self._nodes(points, side), self._information
        variances = information.variances(information.node_after[nodes])
        if not (start := information.node_after[base]):
            return variances
        values, with_base = self._values(points, side), information.column(start)
        variances = (
            variances - 2 * values * with_base[information.node_after[nodes]] + values**2 * with_base[start]
        )
        return np.where(values == 1, 0.0, variances) / self._survival[base] ** 2

    def _covariance(self, points: Floats) -> Floats:
        nodes, base = self._nodes(points, Side.VALUE)
        matrix = self._information.covariance(self._information.node_after[np.append(nodes, base)])
        values = self._values(points)
        by_rows = matrix[:-1] - np.outer(values, matrix[-1])
        return (by_rows[:, :-1] - np.outer(by_rows[:, -1], values)) / self._survival[base] ** 2

    def _area_variance(self, points: Floats, widths: Floats, side: Side) -> float:
        nodes, base = self._nodes(points, side)
        slopes = np.append(widths, -widths @ self._values(points, side)) / self._survival[base]
        return self._information.variance_of_sum(self._information.node_after[np.append(nodes, base)], slopes)

    def _trials(self, points: Floats, side: Side) -> Floats:
        return self._profile.known(locate(self._axis, points), side)

    def _is_fixed(self, points: Floats) -> Flags:
        return self._is_given(points) | np.isinf(points) | self._profile.outside(locate(self._axis, points))

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        base = self._nodes(np.empty(0), Side.VALUE)[1]
        left, right = (
            left_ends(self._axis, self._line.low[base:]),
            right_ends(self._axis, self._line.high[base:]),
        )
        with np.errstate(invalid="ignore"):
            return np.maximum(left, self._after), right, self._mass[base:] / self._survival[base]
