"""Exact derivatives of the Campbell-Földes and Dabrowska estimates in each subject's weight.

Both estimates are products, so each function adds up the derivatives of some factors' logarithms. `cells`
has shape (sums, terms, k) and `scale` (sums, terms): row j of `out` gains the sum over its terms of
scale times the derivatives at that cell.
"""

import numpy as np

from bivsurv._kernels import campbell_foldes_influence, dabrowska_influence
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import exact_parts
from bivsurv.data.types import Floats, Ints


def _terms(cells: Ints, scale: Floats) -> tuple[Ints, Floats, Ints]:
    """The terms that count, in one list, each with its row of `out`."""
    kept = (scale != 0).reshape(-1)
    target = np.repeat(np.arange(len(scale), dtype=np.int32), scale.shape[1])
    return (
        cells.reshape(len(kept), cells.shape[2]).compress(kept, axis=0),
        scale.reshape(-1)[kept],
        target[kept],
    )


def add_path(
    sample: Lifetimes, path: tuple[int, ...], hazard: bool, cells: Ints, scale: Floats, out: Floats
) -> None:
    """The factors along `path`, which may leave axes out."""
    queries, coefficients, target = _terms(cells, scale)
    for step, axis in enumerate(path):
        earlier = queries.take(np.array(path[:step], dtype=int), axis=1)
        order = np.lexsort((target, *earlier.T)) if step else np.arange(len(target))
        campbell_foldes_influence.add(
            sample.low[:, axis].copy(),
            sample.weights,
            sample.cell.take(np.array(path[:step], dtype=int), axis=1),
            2 * len(sample.times[axis]) + 1,
            hazard,
            queries[:, axis].take(order),
            earlier.take(order, axis=0),
            coefficients[order],
            target[order],
            out,
        )


def add_cross_ratios(sample: Lifetimes, passed: list[Ints], cells: Ints, scale: Floats, out: Floats) -> None:
    """Dabrowska's factors for two lifetimes. `passed` counts each axis's event times up to each cell."""
    queries, coefficients, target = _terms(cells, scale)
    rows, columns = (counts.take(column) for counts, column in zip(passed, queries.T, strict=True))
    wanted = np.flatnonzero((rows > 0) & (columns > 0))
    if len(wanted):
        order = wanted[rows[wanted].argsort(kind="stable")]
        first, second = (
            2 * counts[low - 1] + (low & 1) for counts, low in zip(passed, sample.low.T, strict=True)
        )
        parts = np.array(exact_parts(sample.weights))
        dabrowska_influence.add(
            first, second, parts, rows[order], columns[order], coefficients[order], target[order], out
        )
