"""Normal limits on each scale, and the rules that take over at the edge of a scale, where those have no width.

``tail`` is the chance that a limit leaves out: (1 - level) / 2. ``side`` is LOW or HIGH.
"""

import numpy as np
from scipy.special import expit, gammainccinv, logit, ndtri

from .common import ROUNDING

LOW, HIGH = -1, 1
NEAR = 0.5  # a probability within this many errors of 0 or 1 is at the edge
TRACE = 1e-7  # and so is one within this, which an iteration may leave in the place of 0
FEW_EVENTS = 10  # the square of distance / error counts the events behind a mean; fewer are at the edge


def normal_limit(value: float, se: float, side: int, tail: float, transform: str = "plain") -> float:
    """The normal limit on the scale of ``transform``, by the delta method, mapped back and not clipped."""
    reach = -side * ndtri(tail) * se
    with np.errstate(over="ignore"):
        limit = {
            "plain": lambda: value + reach,
            "log": lambda: value * np.exp(reach / value),
            "log-log": lambda: value ** np.exp(reach / (value * np.log(value))),
            "logit": lambda: expit(logit(value) + reach / (value * (1 - value))),
            "arcsine": lambda: (
                np.sin(
                    np.clip(np.arcsin(value**0.5) + reach / (4 * value * (1 - value)) ** 0.5, 0, np.pi / 2)
                )
                ** 2
            ),
            "fisher": lambda: np.tanh(np.arctanh(value) + reach / (1 - value**2)),
        }[transform]()
    return float(limit)


def probability_at_edge(value: float, se: float, side: int, near: float = NEAR) -> bool:
    """Whether a lower limit starts from near 1, or an upper one from near 0."""
    return bool((1 - value if side == LOW else value) <= near * se + TRACE)


def probability_limit(
    value: float, se: float, side: int, tail: float, transform: str, subjects: float, near: float = NEAR
) -> float:
    """One limit of a probability.

    At the edge, the plain limit is scaled by the exact binomial one for ``subjects`` who all did the same.

    Examples
    --------
    >>> round(probability_limit(1.0, 0.0, LOW, 0.025, "log-log", subjects=10), 4)
    0.6915
    """
    if np.isnan(value) or np.isnan(se):
        return np.nan
    if probability_at_edge(value, se, side, near):
        plain = float(np.clip(normal_limit(np.clip(value, 0, 1), se, side, tail), 0, 1))
        exact = tail ** (1 / subjects) if subjects > 0 else 0.0
        return plain * exact if side == LOW else 1 - (1 - plain) * exact
    if not ROUNDING < value < 1 - ROUNDING:  # on the edge that this limit points to
        return 0.0 if side == LOW else 1.0
    return float(np.clip(normal_limit(value, se, side, tail, transform), 0, 1))


def mean_at_edge(value: float, se: float, side: int, first: float, tau: float) -> bool:
    """Whether a lower limit starts from near ``tau``, or an upper one from near ``first``, or there is no error."""
    distance = tau - value if side == LOW else value - first
    return bool(distance < np.sqrt(FEW_EVENTS) * se or se <= ROUNDING * abs(tau - value))


def mean_limit(
    value: float, se: float, side: int, tail: float, first: float, tau: float, subjects: float
) -> float:
    """One limit of a mean that lies between ``first`` and ``tau``.

    At the edge, the distance from it gains one more of the ``subjects``, who differs by the whole span. The
    limit is the upper quantile of the gamma distribution with the mean and variance of that sum.
    """
    if not np.isfinite(value):
        return value
    if tau <= first:
        return tau
    span = min(first, value), max(tau, value)  # negative mass can take the value itself outside
    if not mean_at_edge(value, se, side, first, tau):
        return float(np.clip(normal_limit(value, se, side, tail), *span))
    edge, far = (tau, span[0]) if side == LOW else (first, span[1])
    if subjects <= 0 or first == -np.inf:
        return far
    one_more = (tau - first) / subjects
    mean, variance = max(side * (value - edge), 0) + one_more, se**2 + one_more**2
    return float(np.clip(edge + side * gammainccinv(mean**2 / variance, tail) * variance / mean, *span))
