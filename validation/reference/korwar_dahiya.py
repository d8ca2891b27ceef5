"""Korwar and Dahiya's self-consistent estimator (Anthonio 1988, chapter II)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .campbell_foldes import campbell_foldes
from .common import Array, censored_rows, distinct
from .regions import censored_boxes
from .surfaces import Surface, from_table, refittable


def _chance(top: Array, bottom: Array) -> Array:
    """A conditional probability: top / bottom, at most 1, and 0 where bottom is 0."""
    return np.where(bottom > 0, np.minimum(top, bottom) / np.where(bottom > 0, bottom, 1), 0.0)


def korwar_dahiya_step(
    table: Array, x: Array, seen: Array, w: Array, ratio: Callable[[Array, Array], Array] = _chance
) -> Array:
    """Anthonio (2.2.2), on the grid whose axes are -inf and then the distinct times."""
    ranks = [np.searchsorted(distinct(column), column) + 1 for column in x.T]
    total = np.zeros_like(table)
    for i, j, (x_seen, y_seen), weight in zip(*ranks, seen, w, strict=True):
        share = np.zeros_like(table)
        share[:i, :j] = 1  # X > s and Y > t
        if x_seen and not y_seen:
            share[:i, j:] = ratio(table[:i, j:], table[:i, [j]])
        elif y_seen and not x_seen:
            share[i:, :j] = ratio(table[i:, :j], table[[i], :j])
        elif not x_seen and not y_seen:
            share[:i, j:] = ratio(table[[i], j:], table[i, j])
            share[i:, :j] = ratio(table[i:, [j]], table[i, j])
            share[i:, j:] = ratio(table[i:, j:], table[i, j])
        total += weight * share
    return total / w.sum()


@refittable
def korwar_dahiya(
    time: ArrayLike,
    event: ArrayLike,
    *,
    tol: float = 1e-12,
    max_iter: int | None = None,
    weights: ArrayLike | None = None,
) -> Surface:
    """(2.1.2) if one axis has no censoring; otherwise (2.2.2) from S = 1, until it settles."""
    x, seen, w = censored_rows(time, event, weights)
    for path in [(0, 1), (1, 0)]:
        if seen[:, path[0]].all():
            return campbell_foldes(x, seen, path=path, weights=w)
    table = np.ones([len(distinct(column)) + 1 for column in x.T])
    for _ in range(max_iter or 100_000):
        before, table = table, korwar_dahiya_step(table, x, seen, w)
        if np.abs(table - before).max() <= tol:
            return from_table(censored_boxes(x, seen), w, table)
    raise ArithmeticError("The iteration does not settle on these data.")
