"""Hazards on a grid, and the Volterra equation: what `dabrowska`, `prentice_cai` and `volterra` build on.

The grid's axes are -inf and then the distinct times. At (u, v) the risk set is X >= u and Y >= v.
"""

import numpy as np

from .common import Array, distinct


def spared(x: Array, seen: Array, w: Array, axes: tuple[int, ...]) -> Array:
    """At each grid point, the weight at risk that has no event there on any of ``axes``."""
    grids = [np.append(-np.inf, distinct(column)) for column in x.T]
    ends = [np.searchsorted(grid, x[:, a]) - (seen[:, a] & (a in axes)) for a, grid in enumerate(grids)]
    total = np.zeros([len(grid) for grid in grids])
    np.add.at(total, tuple(ends), w)  # each subject at the last point where it counts, and so at all before
    for axis in range(total.ndim):
        total = np.flip(np.cumsum(np.flip(total, axis), axis), axis)
    return total


def pair_hazards(x: Array, seen: Array, w: Array) -> tuple[Array, Array, Array, Array]:
    """Whether anyone is at risk, and the hazards there of x's event, of y's, and of both at once."""
    risk, no_x, no_y, neither = (spared(x, seen, w, axes) for axes in [(), (0,), (1,), (0, 1)])
    size = np.where(risk > 0, risk, 1)
    return risk > 0, (risk - no_x) / size, (risk - no_y) / size, (risk - no_x - no_y + neither) / size


def solve_volterra(first: Array, second: Array, increment: Array) -> Array:
    """The table with these margins whose double difference at a cell is its increment times F(u-, v-)."""
    table = np.empty_like(increment)
    table[:, 0], table[0, :] = first, second
    for i in range(1, len(first)):
        for j in range(1, len(second)):
            table[i, j] = table[i - 1, j] + table[i, j - 1] - table[i - 1, j - 1] * (1 - increment[i, j])
    return table
