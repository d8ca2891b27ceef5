"""Campbell and Földes's product along the axes in turn (Anthonio 1988, chapter IV)."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .common import Array, Fit, censored_rows, product_limit, with_tail


def campbell_foldes(
    time: ArrayLike,
    event: ArrayLike,
    *,
    path: Sequence[int] | None = None,
    form: str = "product",
    tail: str = "carry",
    weights: ArrayLike | None = None,
) -> Fit:
    """(4.1.8) and (4.2.19): each axis's curve among those beyond the point on the axes before it."""
    x, seen, w = censored_rows(time, event, weights)

    def value(point: Array) -> float:
        survival, kept = 1.0, w
        for axis in path or range(x.shape[1]):
            column = x[:, axis]
            survival *= product_limit(column, seen[:, axis], kept, column <= point[axis], form=form)
            kept = kept * (column > point[axis])
        return with_tail(survival, tail, x, point)

    return Fit(x.T, value)
