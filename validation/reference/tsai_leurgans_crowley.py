"""The kernel estimator of Tsai, Leurgans and Crowley (Anthonio 1988, (6.2.2) and (6.2.3))."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .common import TIE, Array, censored_rows, known_beyond, product_limit
from .regions import censored_boxes
from .surfaces import Surface, pointwise, refittable


def kernel_weights(distance: Array, bandwidth: float, kernel: str) -> Array:
    """(6.2.3), up to a constant. A distance that ties with the bandwidth is on the window's edge."""
    if kernel == "uniform" or bandwidth == 0:
        return 1.0 * (distance <= bandwidth * (1 + TIE))
    return np.where(distance < bandwidth * (1 - TIE), 1 - (distance / bandwidth) ** 2, 0.0)


@refittable
def tsai_leurgans_crowley(
    time: ArrayLike,
    event: ArrayLike,
    *,
    bandwidth: ArrayLike | None = None,
    kernel: str = "uniform",
    weights: ArrayLike | None = None,
) -> Surface:
    """For s >= t: P(both beyond s), plus the chance that Y falls in (t, s] while X outlasts s."""
    times, seen, w = censored_rows(time, event, weights, one_clock=True)
    if bandwidth is None:
        centred = times - np.average(times, axis=0, weights=w)
        bandwidth = w.sum() ** -0.2 * np.sqrt(np.average(centred**2, axis=0, weights=w))
    widths = np.broadcast_to(np.asarray(bandwidth, dtype=float), 2)
    first = times.min(axis=1)
    first_seen = (seen & (times == first[:, None])).any(axis=1)
    # What one subject at risk at u stands for: S3(u-) / weight with min(X, Y) >= u.
    worth = np.array([product_limit(first, first_seen, w, first < u) / w[first >= u].sum() for u in first])

    @cache
    def shares(long: int, s: float) -> Array:
        """Each subject's part in P(the other lifetime ends first, at its time, and this one outlasts s)."""
        x, x_seen, y, y_seen = times[:, long], seen[:, long], times[:, 1 - long], seen[:, 1 - long]
        outlasts = 1.0 * (x > s)
        counts = y_seen & known_beyond(x, x_seen, y) & (y <= s)
        for row in np.flatnonzero(counts & ~x_seen & (x <= s)):
            near = w * y_seen * kernel_weights(np.abs(y - y[row]), widths[1 - long], kernel)
            outlasts[row] = product_limit(x, x_seen, near, (x[row] < x) & (x <= s))
        return counts * w * worth * outlasts

    def value(point: Array) -> float:
        long = int(point[1] > point[0])
        s, t = point[long], point[1 - long]
        return product_limit(first, first_seen, w, first <= s) + shares(long, s)[times[:, 1 - long] > t].sum()

    return Surface(censored_boxes(times, seen), w, pointwise(value), columns=[times, times])
