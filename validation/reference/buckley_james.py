"""Buckley-James regression with marginal imputation (Pötter, sections 2 and 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, merge_ties, present, product_limit


@dataclass(frozen=True)
class Regression:
    """``coef`` has the intercept first and a column an outcome: the mean of that outcome's ``cycles``.

    A cycle has a row an iterate: one row where the iteration converges.
    """

    coef: Array
    cycles: list[Array]


def impute(y: Array, seen: Array, fitted: Array, w: Array) -> Array:
    """(6): a censored value becomes its fit plus the mean of the residuals beyond its own."""
    residual = merge_ties(y - fitted)
    seen = seen | (residual == residual.max())  # so that the residuals' distribution is proper
    times = np.unique(residual[seen])
    mass = -np.diff([product_limit(residual, seen, w, residual <= u) for u in times], prepend=1)
    imputed = y.copy()
    for row in np.flatnonzero(~seen):
        later = times > residual[row]
        imputed[row] = fitted[row] + np.average(times[later], weights=mass[later])
    return imputed


def limit_cycle(y: Array, seen: Array, design: Array, w: Array, tol: float, max_iter: int) -> Array:
    """Iterate (7), from least squares on the values as seen, until an iterate comes back."""
    project = np.linalg.solve((design.T * w) @ design, design.T * w)
    path = [project @ y]
    for _ in range(max_iter):
        coef = project @ impute(y, seen, design @ path[-1], w)
        met = np.flatnonzero(np.abs(np.array(path) - coef).max(axis=1) <= tol)
        if len(met):
            return np.array(path[met[-1] :])
        path.append(coef)
    raise ArithmeticError("The iteration neither converges nor cycles on these data.")


def buckley_james(
    y: ArrayLike,
    event: ArrayLike,
    X: ArrayLike | list[Array],
    *,
    tol: float = 1e-12,
    max_iter: int = 5000,
    weights: ArrayLike | None = None,
) -> Regression:
    """Marginal imputation (14) and ordinary least squares: one fit an outcome.

    ``X`` is one matrix without the constant, or a list of arrays, one an outcome.
    """
    w, values, seen = present(weights, y, event)
    values, seen = values.reshape(len(w), -1), seen.reshape(len(w), -1) == 1
    cycles = []
    for outcome in range(values.shape[1]):
        own = X[outcome] if isinstance(X, list) and np.ndim(X[0]) == 2 else X
        design = np.column_stack([np.ones(len(w)), present(weights, own)[1]])
        cycles.append(limit_cycle(values[:, outcome], seen[:, outcome], design, w, tol, max_iter))
    return Regression(np.column_stack([cycle.mean(axis=0) for cycle in cycles]), cycles)
