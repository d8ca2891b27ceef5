"""What every joint estimate can tell, given its formula for S and its subjects' boxes."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .common import ROUNDING, TIE, Array, Fit
from .influence import Jackknife
from .regions import Boxes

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
    return np.where(np.abs(values - nearest) <= TIE * np.abs(nearest), nearest, values)


class Surface(Fit):
    """S(s, t, ...) by ``formula``, from subjects who lie in ``boxes`` and have positive ``weights``."""

    log_likelihood: float | None = None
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
    ) -> None:
        super().__init__(boxes.left.T if columns is None else columns, lambda point: formula(point[None])[0])
        self.boxes, self.weights, self.formula = boxes, weights, formula
        self.tail, self.se_method = tail, se_method
        self.n, self.ndim = float(weights.sum()), len(self.times)

    def over(self, formula: Formula, *at: ArrayLike) -> Any:
        """``formula`` at every point, once the point is snapped to the times it ties with."""
        axes = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in at))
        points = np.column_stack([snapped(a.ravel(), t) for a, t in zip(axes, self.times, strict=True)])
        values, known = np.full(len(points), np.nan), ~np.isnan(points).any(axis=1)
        values[known] = formula(points[known])
        return values.reshape(axes[0].shape) if axes[0].ndim else float(values[0])

    def _carried(self, points: Array) -> Array:
        values = np.where((points == np.inf).any(axis=1), 0.0, 1.0)
        inner = (values == 1) & (points > -np.inf).any(axis=1)
        values[inner] = self.formula(points[inner])
        return values

    def _with_tail(self, points: Array) -> Array:
        values, x = self._carried(points), self.boxes.left[:, None]
        if self.tail == "zero":
            values[~(x > points).all(axis=2).any(axis=0)] = 0
        if self.tail == "nan":
            values[~(x >= points).all(axis=2).any(axis=0) & (np.abs(values) > ROUNDING)] = np.nan
        return values

    def carried(self, *at: ArrayLike) -> Any:
        """`sf` as it is with ``tail="carry"``."""
        return self.over(self._carried, *at)

    def sf(self, *at: ArrayLike) -> Any:
        """P(T1 > s, T2 > t, ...); the arguments broadcast."""
        return self.over(self._with_tail, *at)

    def grid(self, *at: ArrayLike) -> Array:
        """`sf` at every combination of the times."""
        return np.asarray(self.sf(*np.meshgrid(*at, indexing="ij")))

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
        if resamples is None:
            raise ValueError("The bootstrap needs resamples.")
        values = np.array([np.ravel(statistic(resample)) for resample in resamples], dtype=float)
        known = 1.0 * np.isfinite(values)
        values = np.where(known, values, 0)
        values = known * (values - values.sum(axis=0) / np.maximum(known.sum(axis=0), 1))
        pairs = known.T @ known
        return np.where(pairs > 1, values.T @ values / np.maximum(pairs - 1, 1), np.nan)


Options = ParamSpec("Options")
Result = TypeVar("Result", bound=Surface)


def refittable(estimator: Callable[Options, Result]) -> Callable[Options, Result]:
    """Let an estimator's result remember the call that made it, for `Surface.refit`."""

    @wraps(estimator)
    def fit(*data: Any, **options: Any) -> Any:
        surface = estimator(*data, **options)
        weights, rows = options.get("weights"), data[0] if data else options.get("time", options.get("left"))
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
