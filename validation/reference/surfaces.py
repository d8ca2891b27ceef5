"""What every joint estimate can tell, given its formula for S and its subjects' boxes."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial, wraps
from itertools import product
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .common import ROUNDING, TIE, Array, Fit, product_limit
from .curves import PLACE, resampled_covariance, shaped
from .influence import Jackknife
from .limits import HIGH, LOW, probability_limit
from .regions import Boxes, just_before
from .slices import SAME, Slice

Formula = Callable[[Array], Array]  # from points, a row each, to a value for each
Resamples = Sequence[Any] | None


def pointwise(value: Callable[[Array], float]) -> Formula:
    """A formula from one that takes a single point, and is asked only once for each."""
    once = cache(lambda *point: value(np.array(point)))
    return lambda points: np.array([once(*point) for point in points.tolist()], dtype=float)


def snapped(values: Array, times: Array) -> Array:
    """`common.snap` for many values."""
    if not len(times):
        return values
    nearest = times[np.searchsorted((times[:-1] + times[1:]) / 2, values)]
    open_end = values == just_before(nearest)  # a relative tie cannot see the one before 0
    return np.where(open_end | (np.abs(values - nearest) <= TIE * np.abs(nearest)), nearest, values)


class Surface(Fit):
    """S(s, t, ...) by ``formula``, from subjects who lie in ``boxes`` and have positive ``weights``.

    The methods that end in ``_at`` take ``points``, a row each, that are already snapped. Their ``place`` says
    where mass that the data do not locate counts: at its "start", where "sf" has it, or at its "end".
    """

    log_likelihood: float | None = None
    own_errors = False  # whether a bound has an error of its own, or takes that of the value carried on
    right_continuous = True
    given_weights: Array  # of the input's rows, those of weight 0 too
    refit: Callable[[Array], "Surface"]  # the same estimator with other weights on the input's rows

    def __init__(
        self,
        boxes: Boxes,
        weights: Array,
        formula: Formula,
        *,
        columns: Sequence[Array] | Array | None = None,
        tail: str = "carry",
        se_method: str = "bootstrap",
        mass_at: Array | None = None,
    ) -> None:
        super().__init__(boxes.left.T if columns is None else columns, lambda point: formula(point[None])[0])
        self.boxes, self.weights, self.formula = boxes, weights, formula
        self.tail, self.se_method, self.mass_at = tail, se_method, mass_at
        self.n, self.ndim = float(weights.sum()), len(self.times)

    def snapped(self, points: Array) -> Array:
        """Each coordinate, moved to the time that it ties with."""
        return np.column_stack([snapped(*pair) for pair in zip(points.T, self.times, strict=True)])

    def over(self, formula: Formula, *at: ArrayLike) -> Any:
        """``formula`` at every point; the arguments broadcast."""
        axes = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in at))
        points = self.snapped(np.column_stack([axis.ravel() for axis in axes]))
        values, known = np.full(len(points), np.nan), ~np.isnan(points).any(axis=1)
        values[known] = formula(points[known])
        return shaped(values, axes[0])

    # Values.

    def carried_at(self, points: Array) -> Array:
        """The mass beyond each point, whatever ``tail`` says."""
        values = np.where((points == np.inf).any(axis=1), 0.0, 1.0)
        inner = (points < np.inf).all(axis=1) & (points > -np.inf).any(axis=1)
        values[inner] = self.formula(points[inner])
        return values

    def value_at(self, points: Array, place: str) -> Array:
        """The mass beyond each point. A formula has no regions, so any other ``place`` only ignores ``tail``."""
        carried, x = self.carried_at(points), self.boxes.left[:, None]
        if place != "sf" or self.tail == "carry":
            return carried
        if self.tail == "zero":
            return np.where((x > points).all(axis=2).any(axis=0), carried, 0)
        return np.where(
            (x >= points).all(axis=2).any(axis=0) | (np.abs(carried) <= ROUNDING), carried, np.nan
        )

    def extreme_at(self, points: Array, side: int) -> Array:
        """The least or the greatest such mass: past the data, anything between 0 and the value carried on."""
        carried = self.carried_at(points)
        other = np.where(self.outliving(points) > 0, self.value_at(points, "sf"), 0)
        return np.fmin(carried, other) if side == LOW else np.maximum(np.nan_to_num(carried, nan=1), other)

    def outliving(self, points: Array) -> Array:
        """The weight known to have outlived each point on every axis."""
        return np.asarray(self.weights @ self.boxes.past(points))

    def followed(self, points: Array, members: Any = True) -> Array:
        """The weight of ``members``, times the chance of follow-up to each point.

        That is the product of each axis's reverse Kaplan-Meier just before it, less a last factor of 0.
        """
        subjects = np.full(len(points), np.sum(self.weights * members))
        for x, seen, point in zip(self.boxes.left.T, self.boxes.closed.T, points.T, strict=True):
            times = np.unique(x[~seen & (x < x.max())])[:, None]
            leaving, staying = ((x == times) & ~seen) @ self.weights, (x > times) @ self.weights
            subjects *= np.where(point[:, None] > times.T, staying / (staying + leaving), 1).prod(axis=1)
        return subjects

    def for_upper_limit(self, points: Array, members: Any = True) -> Array:
        """The subjects of an upper limit: S is no higher later than at the last event, so they are counted there."""
        last = np.where(self.boxes.closed, self.boxes.left, -np.inf).max(axis=0)
        return self.followed(np.minimum(points, last), members)

    def carried(self, *at: ArrayLike) -> Any:
        """`carried_at` any points."""
        return self.over(self.carried_at, *at)

    def _probability(self, formula: Formula, *at: ArrayLike) -> Any:
        return self.over(lambda points: np.where((points == -np.inf).all(axis=1), 1, formula(points)), *at)

    def sf(self, *at: ArrayLike) -> Any:
        """P(T1 > s, T2 > t, ...); the arguments broadcast."""
        return self._probability(lambda points: self.value_at(points, "sf"), *at)

    def cdf(self, *at: ArrayLike) -> Any:
        """P(T1 <= s, T2 <= t, ...), by inclusion and exclusion."""

        def below(points: Array) -> Array:
            subsets = np.array(list(product([False, True], repeat=self.ndim)))
            terms = [self.value_at(np.where(axes, points, -np.inf), "sf") for axes in subsets]
            return np.asarray((-1) ** subsets.sum(axis=1) @ terms)

        return self.over(below, *at)

    def grid(self, *at: ArrayLike) -> Array:
        """`sf` at every combination of the times."""
        return np.asarray(self.sf(*np.meshgrid(*at, indexing="ij")))

    def bounds(self, *at: ArrayLike) -> tuple[Any, Any]:
        """The least and greatest values that the data leave open."""
        low, high = (self._probability(partial(self.extreme_at, side=side), *at) for side in (LOW, HIGH))
        return low, high

    def supported(self, *at: ArrayLike) -> Any:
        """Whether some subject is known to have outlived the point on every axis."""
        return self.over(self.outliving, *at) > 0

    # Errors and limits.

    @cached_property
    def jackknife(self) -> Jackknife:
        """The fits that the influence function is read from."""
        return Jackknife(self.refit, self.given_weights)

    def covariance_of(
        self, statistic: Callable[[Any], Any], method: str = "auto", resamples: Resamples = None
    ) -> Array:
        """The covariance matrix of the elements of ``statistic(surface)``, by influence or by bootstrap.

        "auto" is the influence function where the surface has one. A resample is left out where it gives NaN.
        """
        if method in ("auto", "influence") and self.se_method == "influence":
            return self.jackknife.covariance(statistic)
        if method not in ("auto", "bootstrap"):
            raise ValueError(f"This estimator has no {method} error for that statistic.")
        if not resamples:
            raise ValueError("The bootstrap needs resamples=: twins fitted to the resampled weights.")
        return resampled_covariance([np.ravel(statistic(resample)) for resample in resamples])

    def variance_at(self, points: Array, place: str) -> Array:
        """That of `value_at` by the paper's formula, where there is one."""
        raise ValueError("This estimator has no analytic error.")

    def errors_at(self, points: Array, place: str, method: str, resamples: Resamples) -> Array:
        """The standard errors of `value_at`."""
        if (self.se_method if method == "auto" else method) == "analytic":
            variance = self.variance_at(points, place)
        else:
            variance = np.diag(
                self.covariance_of(lambda fit: fit.value_at(fit.snapped(points), place), method, resamples)
            )
        variance = np.where(np.isnan(self.value_at(points, place)), np.nan, variance)
        return np.where((points == -np.inf).all(axis=1), 0, np.sqrt(np.maximum(variance, 0)))

    def se(self, *at: ArrayLike, method: str = "auto", resamples: Resamples = None) -> Any:
        """The standard error of `sf`."""
        return self.over(lambda points: self.errors_at(points, "sf", method, resamples), *at)

    def exponent_at(self, points: Array) -> Array:
        """At an edge, k subjects count as k to this power."""
        return np.ones(len(points))

    def for_lower_limit(self, points: Array) -> Array:
        """Where the lower limit of each point is taken."""
        return points

    def limit_at(
        self, points: Array, side: int, level: float, transform: str | None, method: str, resamples: Resamples
    ) -> Array:
        """The lower limit of the least value, or the upper limit of the greatest, with that value's own error."""
        estimates, of_sf = self.sf(*points.T), self.errors_at(points, "sf", method, resamples)
        points = self.for_lower_limit(points) if side == LOW else points
        values = self.bounds(*points.T)[side == HIGH]
        own = self.errors_at(points, PLACE[side] if self.own_errors else "carried", method, resamples)
        errors = np.where(np.abs(values - estimates) <= SAME, of_sf, own)
        subjects = self.outliving(points) if side == LOW else self.for_upper_limit(points)
        limits = [
            probability_limit(value, se, side, (1 - level) / 2, transform or "log-log", k)
            for value, se, k in zip(values, errors, subjects ** self.exponent_at(points), strict=True)
        ]
        certain = (points == np.inf).any(axis=1) | (points == -np.inf).all(axis=1)
        return np.where(certain, values, np.where(np.isnan(self.value_at(points, "sf")), np.nan, limits))

    def confidence_interval(
        self,
        *at: ArrayLike,
        confidence_level: float = 0.95,
        transform: str | None = None,
        method: str = "auto",
        resamples: Resamples = None,
    ) -> tuple[Any, Any]:
        """Pointwise limits, low and high."""
        how = confidence_level, transform, method, resamples
        low = self.over(lambda points: self.limit_at(points, LOW, *how), *at)
        return low, self.over(lambda points: self.limit_at(points, HIGH, *how), *at)

    # The whole distribution.

    def mass_times(self, axis: int) -> Array:
        """Where mass can lie on an axis: at the times that ``mass_at`` marks, or any up to the last event."""
        x, times = self.boxes.left[:, axis], self.times[axis]
        if self.mass_at is not None:
            return np.unique(x[self.mass_at[:, axis]])
        return np.asarray(times[times <= x[self.boxes.closed[:, axis]].max(initial=-np.inf)])

    def table(self) -> Array:
        """The values on the grid whose axes are -inf, the times and inf."""
        return self.grid(*(np.r_[-np.inf, times, np.inf] for times in self.times))

    def masses(self) -> tuple[Array, Array, Array]:
        """The cells that carry probability: left ends, right ends and masses. The last lie past every time."""
        mass = self.table()
        for axis in range(self.ndim):
            mass = -np.diff(mass, axis=axis)
        cells = np.nonzero(~(np.abs(mass) <= ROUNDING))
        right = np.column_stack([np.append(t, np.inf)[i] for t, i in zip(self.times, cells, strict=True)])
        return np.where(right < np.inf, right, self.boxes.left.max(axis=0)), right, mass[cells]

    def diagnostics(self) -> tuple[float, int, tuple[float, ...] | None, float, float]:
        """The negative mass, its number of cells, the worst of them, the largest rise, and `margin_distance`."""
        _, right, mass = self.masses()
        negative, table = mass < -ROUNDING, self.table()[(slice(-1),) * self.ndim]
        worst = tuple(right[np.nanargmin(mass)].tolist()) if negative.any() else None
        rise = max(np.nanmax(np.diff(table, axis=axis), initial=0) for axis in range(self.ndim))
        return float(-mass[negative].sum()), int(negative.sum()), worst, float(rise), self.margin_distance()

    def margin_distance(self) -> float:
        """The largest distance of a margin from Kaplan-Meier's, at the times."""
        distances = []
        for axis, times in enumerate(self.times):
            x, seen = self.boxes.left[:, axis], self.boxes.closed[:, axis]
            theirs = [product_limit(x, seen, self.weights, x <= t) for t in times]
            distances.append(np.nanmax(np.abs(self.marginal(axis).sf(times) - theirs)))
        return float(max(distances))

    def slice(self, axis: int, given: int, after: float, until: float) -> Slice:
        """The curve of ``axis``, given after < T <= until on the axis ``given``."""
        return Slice(self, axis, given, after, until)

    def marginal(self, axis: int) -> Slice:
        """The curve of one lifetime, as this surface has it."""
        return self.slice(axis, (axis + 1) % self.ndim, -np.inf, np.inf)

    def conditional(
        self, axis: int, after: float = -np.inf, until: float = np.inf, *, of: int | None = None
    ) -> Slice:
        """The curve of the other lifetime, or of lifetime ``of``, given after < T <= until on ``axis``."""
        if of == axis or (of is None and self.ndim > 2):
            raise ValueError("of= must name another lifetime.")
        return self.slice(1 - axis if of is None else of, axis, after, until)


Options = ParamSpec("Options")
Result = TypeVar("Result", bound=Surface)


def refittable(estimator: Callable[Options, Result]) -> Callable[Options, Result]:
    """Let an estimator's result remember the call that made it, for `Surface.refit`."""

    @wraps(estimator)
    def fit(*data: Any, **options: Any) -> Any:
        surface = estimator(*data, **options)
        weights, rows = (
            options.get("weights"),
            data[0] if data else options["time" if "time" in options else "left"],
        )
        surface.given_weights = np.ones(len(rows)) if weights is None else np.asarray(weights, dtype=float)
        surface.refit = lambda weights: fit(*data, **options | {"weights": weights})
        return surface

    return fit


def from_table(boxes: Boxes, w: Array, table: Array, **kind: Any) -> Surface:
    """A surface from its values on the grid whose axes are -inf and then the distinct times."""
    times = [np.unique(column) for column in boxes.left.T]

    def formula(points: Array) -> Array:
        return np.asarray(
            table[tuple(np.searchsorted(t, p, "right") for t, p in zip(times, points.T, strict=True))]
        )

    return Surface(boxes, w, formula, **kind)
