"""Survival and concordance of T_i = X_i + Z, for independent gamma variables of scale 1.

The integrals run over the probability scale, where the integrands are bounded and rough only at the ends.
The tanh-sinh rule suits that; SciPy's is not public in the oldest version that we support.
"""

import numpy as np

from bivsurv.data.types import Floats

_REACH = 3.0  # The rule leaves out 2e-14 of each end of (0, 1).
_CHUNK = 2_000


def _rule(step: float, offset: float = 0.0) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1)."""
    t = np.arange(-_REACH + offset, _REACH + step / 4, step)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    return nodes, step * np.pi * np.cosh(t) * nodes * (1 - nodes)


def _weighted_sum(points: Floats, shapes: Floats, shared: float, rule: tuple[Floats, Floats]) -> Floats:
    """E[prod P(X_i > t_i - Z)], cut at each t_i, where a factor reaches 1."""
    from scipy.special import gammaincc, gammainccinv

    beyond = gammaincc(shared, np.sort(points, axis=1))
    widths = -np.diff(beyond, axis=1, prepend=1.0)
    z = gammainccinv(shared, np.minimum(beyond[:, :, None] + widths[:, :, None] * rule[0], 1))
    product = np.ones_like(z)
    for times, shape in zip(points.T, shapes, strict=True):
        product *= gammaincc(shape, np.maximum(times[:, None, None] - z, 0))
    return beyond[:, -1] + (widths * (product @ rule[1])).sum(axis=1)


def _by_quadrature(points: Floats, shapes: Floats, shared: float) -> Floats:
    step, rough = 0.25, np.arange(len(points))
    values = _weighted_sum(points, shapes, shared, _rule(step))
    while len(rough) and step > 1e-3:
        between = _weighted_sum(points[rough], shapes, shared, _rule(step, step / 2))
        change = (between - values[rough]) / 2
        values[rough] += change
        step, rough = step / 2, rough[np.abs(change) > 1e-11]
    return values


def _exponential(points: Floats) -> Floats:
    """The same integral when every shape is 1: each piece is elementary."""
    ends = -np.sort(-points, axis=1)
    starts = np.column_stack([ends[:, 1:], np.zeros(len(ends))])
    values = np.exp(-ends[:, 0]) * (1 + ends[:, 0] - starts[:, 0])
    for others in range(1, points.shape[1]):
        width = ends[:, others] - starts[:, others]
        height = np.exp(-ends[:, 0] - (ends[:, 1 : others + 1] - ends[:, [others]]).sum(axis=1))
        values -= height * np.expm1(-others * width) / others
    return values


def survival(points: Floats, shapes: Floats, shared: float) -> Floats:
    """At (q, k) finite points that are 0 or more."""
    from scipy.special import gammaincc

    if shared == 0:
        return gammaincc(shapes, points).prod(axis=1)
    if shared == 1 and (shapes == 1).all():
        return _exponential(points)
    parts = np.array_split(points, 1 + points.size * len(shapes) // _CHUNK)
    return np.concatenate([_by_quadrature(part, shapes, shared) for part in parts])


def kendall_tau(first: float, second: float, shared: float) -> float:
    """E[H1(D) H2(D)], where D = |Z - Z'| and H_i(d) = P(|X_i - X_i'| < d) for independent copies."""
    from scipy.special import betaincinv, gammaincc, gammaincinv

    if shared == 0:
        return 0.0
    nodes, weights = _rule(1 / 12)
    # Z + Z' is gamma, and independent of ((Z - Z') / (Z + Z'))^2, which is beta.
    distance = np.outer(gammaincinv(2 * shared, nodes), np.sqrt(betaincinv(0.5, shared, nodes)))
    within = {
        shape: 1 - 2 * gammaincc(shape, distance[:, :, None] + gammaincinv(shape, nodes)) @ weights
        for shape in {first, second}
    }
    return float(weights @ (within[first] * within[second]) @ weights)
