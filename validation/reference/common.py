"""The tie rule, the product-limit formula and the result that every reference shares."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
TIE = 1e-10
ROUNDING = 1e-13  # a probability this small is a zero that arithmetic missed


def merge_ties(values: ArrayLike) -> Array:
    """Replace each value by the smallest member of its group; the shape is kept.

    In sorted order, v joins the group whose smallest member is g if v - g <= 1e-10 |g|.

    Examples
    --------
    >>> merge_ties([0.1 + 0.2, 0.3, 0.4]).tolist()
    [0.3, 0.3, 0.4]
    """
    given = np.asarray(values, dtype=float)
    merged = given.copy()
    smallest = None
    for value in np.unique(given[np.isfinite(given)]):
        if smallest is None or value - smallest > TIE * abs(smallest):
            smallest = value
        merged[given == value] = smallest
    return merged


def snap(value: float, times: Array) -> float:
    """The time that ``value`` ties with (the nearest, if two do), or else ``value``."""
    near = times[np.abs(times - value) <= TIE * np.abs(times)]
    return float(near[np.argmin(np.abs(near - value))]) if len(near) else value


def distinct(values: Array) -> Array:
    """The finite values, sorted, each once."""
    return np.unique(values[np.isfinite(values)])


def present(weights: ArrayLike | None, *arrays: ArrayLike) -> list[Array]:
    """The weights and then each array, as floats, without the rows of weight 0."""
    w = np.ones(len(np.asarray(arrays[0]))) if weights is None else np.asarray(weights, dtype=float)
    return [w[w > 0], *(np.asarray(array, dtype=float)[w > 0] for array in arrays)]


def censored_rows(
    time: ArrayLike, event: ArrayLike, weights: ArrayLike | None, *, one_clock: bool = False
) -> tuple[Array, Array, Array]:
    """Times (n, k), flags and weights. With ``one_clock`` the axes tie with each other too."""
    w, x, seen = present(weights, time, event)
    x = merge_ties(x) if one_clock else np.column_stack([merge_ties(column) for column in x.T])
    return x, seen == 1, w


def known_beyond(x: Array, seen: Array, point: Any) -> Array:
    """Whether the lifetime surely exceeds the point: censored at t means T > t."""
    return (x > point) | ((x == point) & ~seen)


def product_limit(
    x: Array, counted: Array, w: Array, upto: Array, *, form: str = "product", reverse: bool = False
) -> float:
    """Kaplan-Meier's product over the times of the ``counted`` rows among ``upto``.

    With ``reverse`` the counted rows are censorings, and the events tied with them have already left.
    The hazard form is exp(-sum of counted / weight strictly beyond).
    """
    times = np.unique(x[counted & upto & (w > 0)])[:, None]
    leaving = ((x == times) & counted) @ w
    staying = (x > times) @ w
    if form == "hazard":
        return float(np.exp(-np.sum(leaving / staying))) if staying.all() else 0.0
    if not reverse:
        staying = staying + ((x == times) & ~counted) @ w
    return float(np.prod(staying / (staying + leaving)))


def with_tail(value: float, tail: str, x: Array, point: Array) -> float:
    """What holds past the data; ``x`` has a row a subject."""
    if tail == "zero" and not (x > point).all(axis=1).any():
        return 0.0
    if tail == "nan" and not (x >= point).all(axis=1).any() and abs(value) > ROUNDING:
        return np.nan
    return value


class Fit:
    """A survival function: each axis's times, and a formula for the value at one point."""

    def __init__(self, columns: Sequence[Array] | Array, value: Callable[[Array], float]) -> None:
        self.times = [distinct(column) for column in columns]
        self._value = value

    def each(self, formula: Callable[[Array], float], *at: ArrayLike) -> Any:
        """``formula`` at every point, once the point is snapped to the times it ties with."""

        def one(*point: float) -> float:
            if np.isnan(point).any():
                return np.nan
            return formula(np.array([snap(*pair) for pair in zip(point, self.times, strict=True)]))

        axes = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in at))
        values = np.array([one(*point) for point in zip(*(axis.ravel() for axis in axes), strict=True)])
        return values.reshape(axes[0].shape) if axes[0].ndim else float(values[0])

    def sf(self, *at: ArrayLike) -> Any:
        """P(T1 > s, T2 > t, ...); the arguments broadcast."""

        def value(point: Array) -> float:
            if (point == np.inf).any():
                return 0.0
            return 1.0 if (point == -np.inf).all() else self._value(point)

        return self.each(value, *at)


def on_grid(x: Array, table: Array, tail: str = "carry") -> Fit:
    """A fit from its values on the grid whose axes are -inf and then the distinct times."""
    times = [distinct(column) for column in x.T]

    def value(point: Array) -> float:
        cell = tuple(int(np.sum(axis <= t)) for axis, t in zip(times, point, strict=True))
        return with_tail(table[cell], tail, x, point)

    return Fit(x.T, value)
