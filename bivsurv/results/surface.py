"""The estimate of several lifetimes' joint distribution."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.notices import warn
from bivsurv.data.samples import Boxes, Lifetimes
from bivsurv.data.sums import sum_beyond
from bivsurv.data.ties import locate
from bivsurv.data.types import Floats, Ints, plain
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.results import dependence, grids, influence
from bivsurv.results.curve import Curve
from bivsurv.results.fit import Fit, Method
from bivsurv.results.slices import Slice
from bivsurv.results.values import ConfidenceInterval, Diagnostics, Interval
from bivsurv.uncertainty.transforms import Transform

if TYPE_CHECKING:
    import pandas as pd

TAILS = ("carry", "zero", "nan")


def cells_of(times: tuple[Floats, ...], points: Floats) -> Ints:
    cells = np.empty(points.shape, dtype=np.int32)
    for axis, axis_times in enumerate(times):
        cells[:, axis] = locate(axis_times, points[:, axis])
    return cells


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Surface(Fit, ABC):
    """A joint survival function S(s, t, ...) = P(T1 > s, T2 > t, ...), evaluated where it is asked for.

    Methods take one number or array for each lifetime, and broadcast them. -inf on an axis leaves that
    lifetime out. Ask for many points in one call: most of the work is shared.

    Attributes
    ----------
    times : tuple of ndarray
        The distinct times of each axis. The surface steps nowhere else.
    """

    sample: Boxes
    times: tuple[Floats, ...]

    @property
    def ndim(self) -> int:
        """The number of lifetimes."""
        return len(self.times)

    def sf(self, *t: Any) -> Any:
        """P(T1 > s, T2 > t, ...). Mass placed only within a region counts at the region's upper corner."""
        points, shape = self._points(t)
        return self._finished(points, shape, self._values(cells_of(self.times, points)))

    def cdf(self, *t: Any) -> Any:
        """P(T1 <= s, T2 <= t, ...). This is not 1 - sf."""
        points, shape = self._points(t)
        way_out = "It is a sum of 2^k values of sf at each point: choose fewer points, or use sf."
        checks.require_size("cdf", max(len(points), 8) << self.ndim, grids.MAX_POINTS, "terms", way_out)
        kept = np.array(list(itertools.product((False, True), repeat=self.ndim)))
        corners = np.where(kept[:, None, :], points, -np.inf)
        return plain(((-1.0) ** kept.sum(axis=1) @ self.sf(*np.moveaxis(corners, 2, 0))).reshape(shape))

    def grid(self, *t: Any) -> Floats:
        """`sf` at every combination of the given times: the first lifetime's run down the rows."""
        return self.sf(*np.ix_(*(checks.as_numbers("t", axis).reshape(-1) for axis in t)))

    def bounds(self, *t: Any) -> Interval:
        """The least and greatest values that the data leave open. This is not a confidence interval.

        For a likelihood fit they range over all maximisers. For a formula they are the estimate itself
        where it is `supported`, and from 0 to the value carried on beyond that.
        """
        points, shape = self._points(t)
        return Interval(
            *(self._finished(points, shape, limit) for limit in self._bounds(self._open_cells(points)))
        )

    def supported(self, *t: Any) -> Any:
        """Whether the data reach the point: some subject is known to have outlived it on every axis."""
        points, shape = self._points(t)
        cells = np.where(points == -np.inf, 0, cells_of(self.sample.times, points) + 1)
        return plain((sum_beyond(self.sample.low + 1, self.sample.weights, cells) > 0).reshape(shape))

    def se(
        self,
        *t: Any,
        method: Method = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
    ) -> Any:
        """The standard error of `sf`, by `method`; `se_method` says what "auto" is.

        "analytic" is the paper's formula. "influence" is the infinitesimal jackknife, for `campbell_foldes`
        and two-lifetime `dabrowska`. "bootstrap" serves every surface, and takes the other keywords. None
        of them allows for bias, or says anything of a point that is not `supported`.
        """
        points, shape = self._points(t)
        errors, _ = self._errors(
            methodcaller("sf", *points.T),
            lambda: np.sqrt(self._variance(cells_of(self.times, points))),
            method,
            n_resamples=n_resamples,
            rng=rng,
            n_jobs=n_jobs,
        )
        errors = np.where((points == np.inf).any(axis=1), 0.0, errors)
        return plain(np.where(np.isnan(self.sf(*points.T)), np.nan, errors).reshape(shape))

    def confidence_interval(
        self, *t: Any, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> ConfidenceInterval:
        """Pointwise limits for `sf`. `transform` is as for a curve; other keywords are those of `se`.

        For `interval_npmle` with visits at scattered times they can cover less often than stated, above all
        near the first visits.
        """
        return self._with_limits(self.sf(*t), partial(self.se, *t), confidence_level, transform, how)[1]

    def marginal(self, axis: int | str) -> Curve:
        """The curve of one lifetime, by its position or its label, as this surface has it."""
        index = self._axis("axis", axis)
        return self._slice(index, (index + 1) % self.ndim, -np.inf, np.inf)

    def conditional(
        self, axis: int | str, after: float = -np.inf, until: float = np.inf, *, of: int | str | None = None
    ) -> Curve:
        """The curve of the other lifetime, given after < T <= until for the one on `axis`.

        `after=s` conditions on being free of that event at s, and `until=s` on having had it by s. With
        three or more lifetimes, `of` says whose curve is wanted.
        """
        given = self._axis("axis", axis)
        if of is None and self.ndim > 2:
            raise DataError("With three or more lifetimes, say whose curve you want with of=.")
        wanted = 1 - given if of is None else self._axis("of", of)
        if wanted == given:
            raise DataError("of and axis must be different lifetimes.")
        curve = self._slice(
            wanted, given, float(checks.as_numbers("after", after)), float(checks.as_numbers("until", until))
        )
        if not curve._probability() > 1e-14:
            raise DataError(
                f"The estimate gives {after} < {self.labels[given]} <= {until} no probability. Widen it."
            )
        if not self.supported(*curve._point(-np.inf, curve._after)):
            warn(
                f"Nobody is known to have outlived {self.labels[given]} = {after}: "
                "this curve is carried on from earlier times.",
                AssumptionWarning,
            )
        return curve

    kendall_tau = dependence.kendall_tau
    spearman_rho = dependence.spearman_rho
    cross_ratio = dependence.cross_ratio
    independence_test = dependence.independence_test

    def masses(self) -> "pd.DataFrame":
        """The regions that carry probability, by each lifetime's left and right end. A mass can be negative."""
        import pandas as pd

        left, right, mass = self._regions()
        columns = {}
        for axis, label in enumerate(self.labels):
            columns[f"{label}_left"], columns[f"{label}_right"] = left[:, axis], right[:, axis]
        return pd.DataFrame({**columns, "mass": mass})

    def diagnostics(self) -> Diagnostics:
        """How much negative mass the surface has and where, whether it rises, and how its margins differ."""
        return grids.diagnose(self)

    def to_frame(
        self,
        at: Any = None,
        *,
        confidence_level: float | None = None,
        transform: Transform | None = None,
        **how: Any,
    ) -> "pd.DataFrame":
        """A long table of `sf` and `supported` on a grid.

        `at` is one list of times for all axes, or one list an axis; by default every distinct time. Any
        keyword of `confidence_interval`, such as `method="auto"`, adds the columns se, low and high.
        """
        import pandas as pd

        if at is None:
            at = self.times
        elif np.isscalar(at) or all(np.isscalar(item) for item in at):
            at = [at] * self.ndim
        points, _ = self._points(np.ix_(*(checks.as_numbers("at", axis).reshape(-1) for axis in at)))
        table = pd.DataFrame(points, columns=list(self.labels))
        columns = {"survival": self.sf(*points.T)}
        if how or transform or confidence_level is not None:
            level = 0.95 if confidence_level is None else confidence_level
            columns["se"], (columns["low"], columns["high"]) = self._with_limits(
                columns["survival"], partial(self.se, *points.T), level, transform, how
            )
        for name, column in (*columns.items(), ("supported", self.supported(*points.T))):
            table.insert(table.shape[1], name, column, allow_duplicates=True)
        return table

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the surface and return the axes; see `bivsurv.plotting.plot_surface`."""
        from bivsurv.plotting import plot_surface

        return plot_surface(self, ax=ax, **options)

    @abstractmethod
    def _evaluate(self, cells: Ints) -> Floats:
        """The estimate at (q, k) cells, carried on past the data."""

    def _values(self, cells: Ints) -> Floats:
        values, tail, sample = self._evaluate(cells), self.options.get("tail", "carry"), self.sample
        if tail == "carry" or not isinstance(sample, Lifetimes):
            return values
        if tail == "zero":
            return np.where(sum_beyond(sample.cell, sample.weights, cells) > 0, values, 0.0)
        reached = sum_beyond(sample.cell + 1, sample.weights, cells) > 0
        return np.where(reached | (np.abs(values) <= grids.NOISE), values, np.nan)

    def _open_cells(self, points: Floats) -> Ints:
        """With -1 for -inf: a region that is open below is wholly beyond that, but not beyond cell 0."""
        return cells_of(self.times, points) - (points == -np.inf)

    def _bounds(self, cells: Ints) -> tuple[Floats, Floats]:
        """The least and greatest values at `_open_cells`."""
        cells = np.maximum(cells, 0)
        values = self._evaluate(cells)
        floor = np.where(sum_beyond(self.sample.low, self.sample.weights, cells) > 0, values, 0.0)
        return np.minimum(floor, values), np.maximum(floor, np.where(np.isnan(values), 1.0, values))

    def _variance(self, cells: Ints) -> Floats:
        terms = cells[:, None]
        return influence.variances(self, terms, influence.scaled(self, terms, np.ones((len(cells), 1))))

    @property
    def _has_influence(self) -> bool:
        # A likelihood fit has none, and may need a linear program to say which formula it does have.
        return self.convergence is None and self._formula == "influence"

    def _log_gradients(self, cells: Ints, scale: Floats) -> Floats:
        """For each row of terms, the derivative in each weight of the sum of `scale` times log S at `cells`."""
        raise DataError(f'{self.method} has no formula for a variance. Use method="bootstrap".')

    def _step_cells(self, axis: int) -> Ints:
        """The cells at which the surface can step along an axis, as far as its last event."""
        low = self.sample.low[:, axis]
        return np.arange(1, low.max(where=low & 1 == 1, initial=0) + 1, 2)

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        return grids.implied_masses(self)

    def _points(self, t: tuple[Any, ...]) -> tuple[Floats, tuple[int, ...]]:
        if len(t) != self.ndim:
            raise DataError(
                f"This surface has {self.ndim} lifetimes: give one argument for each, not {len(t)}."
            )
        columns = [checks.as_numbers("t", column) for column in t]
        try:
            shape = np.broadcast(*columns).shape
        except ValueError:
            shapes = " and ".join(str(column.shape) for column in columns)
            raise DataError(
                f"Times of shapes {shapes} do not pair up. For every combination use grid()."
            ) from None
        checks.require_size(
            "One evaluation", math.prod(shape), grids.MAX_POINTS, "points", "Choose fewer times."
        )
        points = np.empty((*shape, self.ndim))
        for axis, column in enumerate(columns):
            points[..., axis] = column
        return points.reshape(-1, self.ndim), shape

    @staticmethod
    def _finished(points: Floats, shape: tuple[int, ...], values: Floats) -> Any:
        if not np.isfinite(points).all():
            top = points.max(axis=1)
            values = np.select([np.isfinite(top), np.isinf(top)], [values, top < 0], np.nan)
        return plain(values.reshape(shape))

    def _axis(self, name: str, axis: int | str) -> int:
        if isinstance(axis, str) and axis in self.labels:
            return self.labels.index(axis)
        if isinstance(axis, int | np.integer) and -self.ndim <= axis < self.ndim:
            return int(axis) % self.ndim
        raise DataError(f"{name} must be 0 to {self.ndim - 1} or one of {self.labels}, not {axis!r}.")

    def _slice(self, axis: int, given: int, after: float, until: float) -> Slice:
        return Slice(
            _function=self._function,
            sample=self.sample,
            options=self.options,
            times=self.times[axis],
            _surface=self,
            _axis=axis,
            _given=given,
            _after=after,
            _until=until,
        )

    def _overview(self) -> tuple[list[str], list[list[str]]]:
        lines = self._heading()
        exact = self.sample.weights @ ((self.sample.low == self.sample.high) & (self.sample.low % 2 == 1))
        counts = ", ".join(f"{label} {count:.10g}" for label, count in zip(self.labels, exact, strict=True))
        lines.insert(1, f"{self.n:.10g} subjects; events at known times: {counts}")
        s, t, *rest = grids.default_points(self.sample)
        values = self.sf(s[:, None], t, *[-np.inf] * len(rest))
        lines.append(f"P({self.labels[0]} > s, {self.labels[1]} > t):")
        rows = [
            [f"{time:g}", *(f"{value:.4f}" for value in row)] for time, row in zip(s, values, strict=True)
        ]
        return lines, [["s \\ t", *(f"{time:g}" for time in t)], *rows]
