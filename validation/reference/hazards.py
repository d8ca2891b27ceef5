"""Surfaces built from hazards: Dabrowska's, Prentice and Cai's, and the Volterra estimator.

Each works on the grid whose axes are -inf and then the distinct times. At (u, v) the risk set is
X >= u and Y >= v.
"""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, Fit, censored_rows, distinct, on_grid


def spared(x: Array, seen: Array, w: Array, axes: tuple[int, ...]) -> Array:
    """At each grid point, the weight at risk that has no event there on any of ``axes``."""
    grids = [np.append(-np.inf, distinct(column)) for column in x.T]
    total = np.zeros([len(grid) for grid in grids])
    for times, events, weight in zip(x, seen, w, strict=True):
        ends = [np.sum(grid <= times[a]) - (events[a] and a in axes) for a, grid in enumerate(grids)]
        total[tuple(slice(end) for end in ends)] += weight
    return total


def dabrowska(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Fit:
    """The product, over the grid up to the point, of each cell's odds ratio of being spared.

    With n(K) the weight at risk spared on the axes K, the factor is n(1) / n() on a margin,
    n(12) n() / (n(1) n(2)) on a face, and so on by inclusion and exclusion. 0 / 0 is 1.
    """
    x, seen, w = censored_rows(time, event, weights)
    subsets = [axes for size in range(x.shape[1] + 1) for axes in combinations(range(x.shape[1]), size)]
    counts = {axes: spared(x, seen, w, axes) for axes in subsets}
    table = np.ones_like(counts[()])
    for face in subsets[1:]:
        cells = tuple(slice(1, None) if axis in face else slice(1) for axis in range(x.shape[1]))
        within = [axes for axes in subsets if set(axes) <= set(face)]
        top = np.prod([counts[axes][cells] for axes in within if (len(face) - len(axes)) % 2 == 0], axis=0)
        bottom = np.prod([counts[axes][cells] for axes in within if (len(face) - len(axes)) % 2], axis=0)
        table[cells] = np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)
    for axis in range(x.shape[1]):
        table = np.cumprod(table, axis=axis)
    return on_grid(x, table, tail)


def _pair_hazards(x: Array, seen: Array, w: Array) -> tuple[Array, Array, Array, Array]:
    """Whether anyone is at risk, and the hazards there of x's event, of y's, and of both at once."""
    risk, no_x, no_y, neither = (spared(x, seen, w, axes) for axes in [(), (0,), (1,), (0, 1)])
    size = np.where(risk > 0, risk, 1)
    return risk > 0, (risk - no_x) / size, (risk - no_y) / size, (risk - no_x - no_y + neither) / size


def _solve(first: Array, second: Array, increment: Array) -> Array:
    """The table with these margins whose double difference at a cell is its increment times F(u-, v-)."""
    table = np.empty_like(increment)
    table[:, 0], table[0, :] = first, second
    for i in range(1, len(first)):
        for j in range(1, len(second)):
            table[i, j] = table[i - 1, j] + table[i, j - 1] - table[i - 1, j - 1] * (1 - increment[i, j])
    return table


def volterra(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Fit:
    """Kaplan-Meier margins, and a mass at (u, v) of S(u-, v-) times the hazard of both events."""
    x, seen, w = censored_rows(time, event, weights)
    _, of_x, of_y, of_both = _pair_hazards(x, seen, w)
    return on_grid(x, _solve(np.cumprod(1 - of_x[:, 0]), np.cumprod(1 - of_y[0]), of_both), tail)


def prentice_cai(
    time: ArrayLike, event: ArrayLike, *, tail: str = "carry", weights: ArrayLike | None = None
) -> Fit:
    """S1 S2 R, where R grows by R(u-, v-) times the covariance rate of the two marginal martingales."""
    x, seen, w = censored_rows(time, event, weights)
    anyone, of_x, of_y, of_both = _pair_hazards(x, seen, w)
    first, second = of_x[:, :1], of_y[:1, :]
    rate = of_both - of_x * second - of_y * first + first * second
    scale = (1 - first) * (1 - second)
    increment = np.divide(rate, scale, out=np.zeros_like(rate), where=anyone & (scale > 0))
    ratio = _solve(np.ones(first.size), np.ones(second.size), increment)
    return on_grid(x, np.cumprod(1 - first, axis=0) * np.cumprod(1 - second, axis=1) * ratio, tail)
