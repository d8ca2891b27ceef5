"""Estimators that count those beyond a point and correct the count for censoring."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .common import (
    Array,
    Fit,
    censored_rows,
    distinct,
    known_beyond,
    merge_ties,
    on_grid,
    present,
    product_limit,
)
from .paths import campbell_foldes


def reduced_sample(
    time: ArrayLike, event: ArrayLike, limits: ArrayLike, *, weights: ArrayLike | None = None
) -> Fit:
    """Anthonio (1.1.1): the share of survivors among those whose follow-up reaches the point."""
    w, x, seen, limit = present(weights, time, event, limits)
    limit = np.broadcast_to(limit.reshape(len(w), -1), x.shape).copy()
    for axis in range(x.shape[1]):
        x[:, axis], limit[:, axis] = merge_ties([x[:, axis], limit[:, axis]])

    def value(point: Array) -> float:
        followed = w[(limit >= point).all(axis=1)].sum()
        return w[known_beyond(x, seen == 1, point).all(axis=1)].sum() / followed if followed else np.nan

    return Fit(np.vstack([x, limit]).T, value)


def lin_ying(time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None) -> Fit:
    """The share seen beyond (s, t), over the chance G that the one censoring time exceeds max(s, t)."""
    x, seen, w = censored_rows(time, event, weights, one_clock=True)
    last, censored = x.max(axis=1), seen.sum(axis=1) < 2

    def value(point: Array) -> float:
        followed = product_limit(last, censored, w, last <= point.max(), reverse=True)
        beyond = x > point
        if followed == 0:  # follow-up has ended: carry on what was known then
            followed = product_limit(last, censored, w, last < last.max(), reverse=True)
            beyond = known_beyond(x, seen, np.minimum(point, last.max()))
        return w[beyond.all(axis=1)].sum() / (w.sum() * followed)

    return Fit([x, x], value)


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


def korwar_dahiya(
    time: ArrayLike,
    event: ArrayLike,
    *,
    tol: float = 1e-12,
    max_iter: int | None = None,
    weights: ArrayLike | None = None,
) -> Fit:
    """(2.1.2) if one axis has no censoring; otherwise (2.2.2) from S = 1, until it settles."""
    x, seen, w = censored_rows(time, event, weights)
    for path in [(0, 1), (1, 0)]:
        if seen[:, path[0]].all():
            return campbell_foldes(x, seen, path=path, weights=w)
    table = np.ones([len(distinct(column)) + 1 for column in x.T])
    for _ in range(max_iter or 100_000):
        before, table = table, korwar_dahiya_step(table, x, seen, w)
        if np.abs(table - before).max() <= tol:
            return on_grid(x, table)
    raise ArithmeticError("The iteration does not settle on these data.")
