"""Korwar and Dahiya's self-consistent estimator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import korwar_dahiya as kernel
from bivsurv.data import checks
from bivsurv.data.samples import Lifetimes
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.campbell_foldes import CampbellFoldesSurface
from bivsurv.joint.limits import admitted, advising
from bivsurv.joint.path_product import PathProduct
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.surface import Surface
from bivsurv.results.values import Convergence

MAX_TABLE = 3_001**2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TabulatedSurface(Surface):
    """The fixed point couples all the values, so unlike other surfaces this one keeps its table."""

    _table: Floats

    def _evaluate(self, cells: Ints) -> Floats:
        return self._table[tuple((cells.T + 1) >> 1)]


def _iterate(sample: Lifetimes, tol: float, most: int) -> tuple[Floats, Convergence]:
    shape = tuple(len(times) + 1 for times in sample.times)
    ranks, weights = (sample.cell + 1) >> 1, sample.weights / sample.total
    seen = np.zeros(shape)
    np.add.at(seen, tuple(ranks.T - 1), weights)
    seen = seen[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1].copy()
    sides = []
    for axis in (1, 0):
        rows = np.flatnonzero(~sample.event[:, axis])
        rows = rows[ranks[rows, axis].argsort()]
        pairs = np.column_stack((ranks[rows, 1 - axis], ranks[rows, axis]))
        sides.append((pairs, sample.event[rows, 1 - axis].astype(np.uint8), weights[rows], axis == 1))
    table, change, steps, residual = np.ones(shape), np.ones(shape), 0, 1.0
    turned, across = np.empty((2, *shape[::-1]))
    while steps < most and residual > tol:
        kernel.transpose(table, turned)
        across[:] = 0
        kernel.add_terms(turned, *sides[1], across)
        kernel.transpose(across, change)
        kernel.add_terms(table, *sides[0], change)
        steps, residual = steps + 1, kernel.accept(seen, change, table)
    note = (
        "" if residual <= tol else f"where the data reach, the last change was {change[seen > 0].max():.1e}"
    )
    return np.minimum(table, 1), Convergence(residual <= tol, steps, None, residual, "fixed point", note)


def korwar_dahiya(
    time: Any, event: Any, *, weights: Any = None, tol: float = 1e-9, max_iter: int | None = None
) -> Surface:
    """Korwar and Dahiya's extension of Efron's self-consistency equation to pairs.

    If only one lifetime is ever censored, this is the closed form (2.1.2) of Anthonio (1988), which is
    consistent. Otherwise it is the fixed point (2.2.3), iterated from 1 with each ratio kept in [0, 1]; that
    one is biased upwards however large the sample, and is here for comparison. Prefer `dabrowska`.

    Parameters
    ----------
    time, event : array_like, shape (n, 2)
    weights : array_like, optional
        As for `campbell_foldes`.
    tol : float
        The iteration stops when no value changes by more than this.
    max_iter : int, optional
        The most steps to take. A fit that does not settle warns; past the data it can drift for a very long time.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.korwar_dahiya([[1, 1], [2, 2], [3, 3]], [[1, 1], [1, 0], [1, 1]]).sf(1.5, 2.5), 4)
    0.6667
    """
    sample = admitted("korwar_dahiya", time, event, weights)
    size = (len(sample.times[0]) + 1) * (len(sample.times[1]) + 1)
    rule = stopping_rule(tol, max_iter, int(np.clip(1e9 / (size + 2000), 1_000, 200_000)))
    options = {"tol": tol, "max_iter": max_iter}
    common: dict[str, Any] = {
        "_function": korwar_dahiya,
        "sample": sample,
        "options": options,
        "times": sample.times,
    }
    complete = np.asarray(sample.event.all(axis=0))
    if complete.any():
        product = PathProduct(sample, (0, 1) if complete[0] else (1, 0), hazard=False)
        done = Convergence(True, 0, residual=0.0, solver="closed form")
        return CampbellFoldesSurface(**common, convergence=done, _product=product)
    with advising("korwar_dahiya", sample):
        checks.require_size("korwar_dahiya", size, MAX_TABLE, "pairs of distinct times", checks.COARSEN)
    table, convergence = _iterate(sample, *rule)
    return TabulatedSurface(**common, convergence=announce("korwar_dahiya", convergence), _table=table)
