"""The estimate of several lifetimes' joint distribution."""

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import is_exact, is_time
from bivsurv.data.follow_up import would_be_seen
from bivsurv.data.notices import warn
from bivsurv.data.samples import Boxes, Intervals, Lifetimes
from bivsurv.data.sums import sum_beyond
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Floats, Ints, lazy, plain
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.results import dependence, grids
from bivsurv.results.curve import Curve
from bivsurv.results.fit import Fit, Method
from bivsurv.results.internals import Regions, SurfaceInternals, axis_of
from bivsurv.results.slices import NOTHING, Slice
from bivsurv.results.values import ConfidenceInterval, Diagnostics, Interval
from bivsurv.uncertainty.influence import Derivatives
from bivsurv.uncertainty.likelihood import Profile
from bivsurv.uncertainty.limits import Assessment, assess, standard_errors
from bivsurv.uncertainty.scales import Probability, all_alike
from bivsurv.uncertainty.summary import Side, Summary, called, widened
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
        return plain(self._placed(points, Side.VALUE).reshape(shape))

    def cdf(self, *t: Any) -> Any:
        """P(T1 <= s, T2 <= t, ...). This is not 1 - sf."""
        points, shape = self._points(t)
        way_out = "It is a sum of 2^k values of sf at each point: choose fewer points, or use sf."
        checks.require_size("cdf", max(len(points), 8) << self.ndim, grids.MAX_POINTS, "terms", way_out)
        kept = np.array(list(itertools.product((False, True), repeat=self.ndim)))
        corners = np.where(kept[:, None, :], points, -np.inf)
        beyond = self._mass_beyond(corners.reshape(-1, self.ndim), Side.VALUE).reshape(corners.shape[:2])
        return plain(((-1.0) ** kept.sum(axis=1) @ beyond).reshape(shape))

    def grid(self, *t: Any) -> Floats:
        """`sf` at every combination of the given times: the first lifetime's run down the rows."""
        return self.sf(*np.ix_(*(checks.as_numbers("t", axis).reshape(-1) for axis in t)))

    def bounds(self, *t: Any) -> Interval:
        """The least and greatest values that the data leave open. This is not a confidence interval.

        For a likelihood fit they range over all maximisers. For a formula they are the estimate itself
        where it is `supported`, and from 0 to the value carried on beyond that.
        """
        points, shape = self._points(t)
        least, greatest = self._bounds(self._open_cells(points))
        if self._tail == "zero":
            values = self._values(cells_of(self.times, points))
            least, greatest = np.minimum(least, values), np.maximum(greatest, values)
        return Interval(*(plain(self._finished(points, end).reshape(shape)) for end in (least, greatest)))

    def supported(self, *t: Any) -> Any:
        """Whether the data reach the point: some subject is known to have outlived it on every axis."""
        points, shape = self._points(t)
        return plain((self._outlived(points) > 0).reshape(shape))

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
        of them allows for bias.
        """
        points, shape = self._points(t)
        basis: Surface = self._basis
        summary = basis._survival_at(points)
        errors = standard_errors(summary, method, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs)
        return plain(np.where(np.isnan(self.sf(*points.T)), np.nan, errors).reshape(shape))

    def confidence_interval(
        self, *t: Any, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> ConfidenceInterval:
        """Pointwise limits for `sf`: from the lower limit of the least of `bounds` to the upper of the greatest.

        `transform` is as for a curve; other keywords are those of `se`. Where the estimate is 0 or 1, or beyond,
        the other limit is the exact binomial one for the subjects who bear on it.
        """
        points, shape = self._points(t)
        found = self._assessed(points, confidence_level, transform, how)
        low, high = (plain(limit.reshape(shape)) for limit in (found.low, found.high))
        return ConfidenceInterval(low, high, found.method, confidence_level)

    def marginal(self, axis: int | str) -> Curve:
        """The curve of one lifetime, by its position or its label, as this surface has it."""
        index = axis_of(self.labels, "axis", axis)
        return self._slice(index, (index + 1) % self.ndim, -np.inf, np.inf)

    def conditional(
        self, axis: int | str, after: float = -np.inf, until: float = np.inf, *, of: int | str | None = None
    ) -> Curve:
        """The curve of the other lifetime, given after < T <= until for the one on `axis`.

        `after=s` conditions on being free of that event at s, and `until=s` on having had it by s. With
        three or more lifetimes, `of` says whose curve is wanted.
        """
        given = axis_of(self.labels, "axis", axis)
        if of is None and self.ndim > 2:
            raise DataError("With three or more lifetimes, say whose curve you want with of=.")
        wanted = 1 - given if of is None else axis_of(self.labels, "of", of)
        if wanted == given:
            raise DataError("of and axis must be different lifetimes.")
        ends = np.full((2, self.ndim), -np.inf)
        ends[:, given] = float(checks.as_numbers("after", after)), float(checks.as_numbers("until", until))
        beyond = self._mass_beyond(ends, Side.VALUE)
        if not beyond[0] - beyond[1] > NOTHING:
            raise DataError(
                f"The estimate gives {after} < {self.labels[given]} <= {until} no probability. Widen it."
            )
        if not self.supported(*ends[0]):
            warn(
                f"Nobody is known to have outlived {self.labels[given]} = {after}: "
                "this curve is carried on from earlier times.",
                AssumptionWarning,
            )
        return self._slice(wanted, given, *ends[:, given].tolist())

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
        paired: bool = False,
        confidence_level: float | None = None,
        transform: Transform | None = None,
        **how: Any,
    ) -> "pd.DataFrame":
        """A long table of `sf` and `supported` on a grid.

        `at` is one list of times for all axes, or one list an axis; by default every distinct time. With
        `paired`, the axes' times are paired in order, and not in every combination. Any keyword of
        `confidence_interval`, such as `method="auto"`, adds the columns se, low and high.
        """
        import pandas as pd

        if at is None:
            at = self.times
        elif np.isscalar(at) or all(np.isscalar(item) for item in at):
            at = [at] * self.ndim
        axes = tuple(checks.as_numbers("at", axis).reshape(-1) for axis in at)
        points, _ = self._points(axes if paired else np.ix_(*axes))
        table = pd.DataFrame(points, columns=list(self.labels))
        columns = {"survival": self.sf(*points.T)}
        if how or transform or confidence_level is not None:
            level = 0.95 if confidence_level is None else confidence_level
            found = self._assessed(points, level, transform, how)
            columns |= {"se": found.se, "low": found.low, "high": found.high}
            table.attrs = {"method": found.method, "confidence_level": level}
        for name, column in (*columns.items(), ("supported", self.supported(*points.T))):
            table.insert(table.shape[1], name, column, allow_duplicates=True)
        return table

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the surface and return the axes; see `bivsurv.plotting.plot_surface`."""
        from bivsurv.plotting import plot_surface

        return plot_surface(self, ax=ax, **options)

    @property
    def internals(self) -> SurfaceInternals:
        """For bivsurv's own derived curves and measures. It is no part of the interface."""
        return SurfaceInternals(
            total=self._total,
            sides=self._sides,
            regions=self._region_cells,
            has_influence=self._has_influence,
            derivatives=Derivatives(self._log_gradients, self.sample.weights),
            values=self._values,
            mass_beyond=self._mass_beyond,
            step_cells=self._step_cells,
            profile=lambda axis: self._profiles[axis],
            has_one_maximiser=self._has_one_maximiser,
            basis=lambda: self._basis,
            completed=self._completed,
            resolve=self._resolve,
            heading=self._heading,
        )

    def _placed(self, points: Floats, side: Side) -> Floats:
        if side is Side.LEAST:
            return self._finished(points, self._least(self._open_cells(points)))
        return self._finished(points, self._values(cells_of(self.times, points), side))

    def _mass_beyond(self, points: Floats, side: Side) -> Floats:
        """`sf` is 1 where every lifetime is left out, also if the masses do not add up to that."""
        return np.where(points.max(axis=1) == -np.inf, self._total, self._placed(points, side))

    def _survival_at(self, points: Floats) -> Summary:
        late = self._cautious(points)

        def variance(side: Side) -> Floats:
            cells = self._open_cells(late) if side is Side.LEAST else cells_of(self.times, points)
            return np.where(np.isinf(points.max(axis=1)), 0.0, self._variance(cells, side))

        return Summary(
            fit=self,
            placed=partial(called, "_placed", points, late),
            sides=self._sides,
            bounds=partial(widened, lambda at: self.bounds(*at.T), points, late),
            choose=self._resolve,
            variance=variance,
            scale=Probability("log-log", partial(self._if_alike, points, late)),
        )

    def _assessed(self, points: Floats, level: float, transform: Any, how: dict[str, Any]) -> Assessment:
        basis: Surface = self._basis
        found = assess(basis._survival_at(points), level, transform, **how)
        return found.unknown_at(np.isnan(self.sf(*points.T)))

    @lazy
    def _scattered_axes(self) -> list[int]:
        """The lifetimes that are seen at visits which keep to no coarse schedule."""
        visits = isinstance(self.sample, Intervals)
        return [axis for axis in range(self.ndim) if visits and self._profiles[axis].is_scattered]

    def _cautious(self, points: Floats) -> Floats:
        """Where the lower limits at `points` are taken.

        From scattered visits the estimate falls in few, large steps, each later than the events that it stands for.
        No resample shows that. So the limit is that of the next step of each such lifetime's own curve.
        """
        late = points.copy() if self._scattered_axes else points
        for axis in self._scattered_axes:
            late[:, axis] = self._profiles[axis].next_step(points[:, axis])
        return late

    def _outlived(self, points: Floats) -> Floats:
        """The weight of the subjects who are known to have outlived each point."""
        cells = np.where(points == -np.inf, 0, cells_of(self.sample.times, points) + 1)
        return sum_beyond(self.sample.low + 1, self.sample.weights, cells)

    def _if_alike(self, points: Floats, late: Floats, side: Side, z: float, rows: Flags) -> Floats:
        points = (late if side is Side.LEAST else points)[rows]
        cells = cells_of(self.sample.times, points)
        trials = self._outlived(points) if side is Side.LEAST else would_be_seen(self.sample, cells)
        trials = np.where(np.isinf(points.max(axis=1)), np.inf, trials)
        scattered = np.isfinite(points[:, self._scattered_axes]).any(axis=1)
        chance = np.where(scattered, all_alike(trials, z, scattered=True), all_alike(trials, z))
        return chance if side is Side.LEAST else 1 - chance

    @abstractmethod
    def _evaluate(self, cells: Ints) -> Floats:
        """The estimate at (q, k) cells, carried on past the data."""

    def _least(self, cells: Ints) -> Floats:
        """The estimate at `_open_cells`, with each region's mass at its lower corner."""
        return self._evaluate(np.maximum(cells, 0))

    @property
    def _tail(self) -> str:
        return self.options.get("tail", "carry")

    @property
    def _sides(self) -> tuple[Side, ...]:
        return (Side.GREATEST,) if self._tail == "zero" else ()

    @property
    def _total(self) -> float:
        """The sum of the masses."""
        return 1.0

    def _values(self, cells: Ints, side: Side = Side.VALUE) -> Floats:
        """With the `tail`; on the greatest side, carried on."""
        values, tail, sample = self._evaluate(cells), self._tail, self.sample
        if tail == "carry" or side is Side.GREATEST or not isinstance(sample, Lifetimes):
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

    def _variance(self, cells: Ints, side: Side) -> Floats:
        terms, values = cells[:, None], self._values(cells, side)[:, None]
        return self.internals.derivatives.variances(terms, values)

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
        return np.arange(1, low.max(where=is_time(low), initial=0) + 1, 2)

    @property
    def _region_cells(self) -> Regions | None:
        """If the surface is a list of regions."""
        return None

    def _has_one_maximiser(self) -> bool:
        return True

    def _completed(self) -> Self:
        """The same masses, with what they lack of 1 put at infinity."""
        return self._again(survival="complement")

    @lazy
    def _profiles(self) -> list[Profile]:
        """Each lifetime's own likelihood, as `turnbull` has it."""
        sample = self.sample
        return [
            Profile.fitted(times, low, high, sample.weights)
            for times, low, high in zip(sample.times, sample.low.T, sample.high.T, strict=True)
        ]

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

    def _finished(self, points: Floats, values: Floats) -> Floats:
        if np.isfinite(points).all():
            return values
        top = points.max(axis=1)
        return np.where(np.isfinite(top), values, np.heaviside(-top, 0))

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
        exact = self.sample.weights @ is_exact(self.sample.low, self.sample.high)
        counts = ", ".join(f"{label} {count:.10g}" for label, count in zip(self.labels, exact, strict=True))
        lines.insert(1, f"{self.n:.10g} subjects; events at known times: {counts}")
        s, t, *rest = grids.default_points(self.sample)
        least, greatest = self.bounds(s[:, None], t, *[-np.inf] * len(rest))
        lines.append(f"P({self.labels[0]} > s, {self.labels[1]} > t):")
        rows = [
            [f"{time:g}", *(Interval(*ends).describe(".4f") for ends in zip(lows, highs, strict=True))]
            for time, lows, highs in zip(s, least, greatest, strict=True)
        ]
        return lines, [["s \\ t", *(f"{time:g}" for time in t)], *rows]
