"""Survival and concordance of T_i = X_i + Z, for independent gamma variables of scale 1.

The integrals run over the probability scale, where the integrands are bounded and rough only at the ends.
The tanh-sinh rule suits that; SciPy's is not public in the oldest version that we support.
"""

from typing import NamedTuple

import numpy as np

from bivsurv.data.types import Floats

# The rule's nodes run from -_REACH to _REACH, which leaves out 2e-14 of each end of (0, 1).
_REACH = 3.0
# The step is halved until a value moves by no more than _SETTLED, a tenth of the accuracy that `sf` states.
_FIRST_STEP, _FINEST_STEP, _SETTLED = 0.25, 1e-3, 1e-11
# Tau is a triple integral, so it takes one fixed step.
_TAU_STEP = 1 / 12
# Points times lifetimes squared in one batch, which bounds the memory.
_CHUNK = 2_000


class _Rule(NamedTuple):
    """Quadrature on (0, 1)."""

    nodes: Floats
    weights: Floats


def _rule(step: float, offset: float = 0.0) -> _Rule:
    t = np.arange(-_REACH + offset, _REACH + step / 4, step)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    return _Rule(nodes, step * np.pi * np.cosh(t) * nodes * (1 - nodes))


def _weighted_sum(points: Floats, shapes: Floats, shared: float, rule: _Rule) -> Floats:
    """E[prod P(X_i > t_i - Z)], cut at each t_i, where a factor reaches 1."""
    from scipy.special import gammaincc, gammainccinv

    beyond = gammaincc(shared, np.sort(points, axis=1))
    widths = -np.diff(beyond, axis=1, prepend=1.0)
    z = gammainccinv(shared, np.minimum(beyond[:, :, None] + widths[:, :, None] * rule.nodes, 1))
    product = np.ones_like(z)
    for times, shape in zip(points.T, shapes, strict=True):
        product *= gammaincc(shape, np.maximum(times[:, None, None] - z, 0))
    return beyond[:, -1] + (widths * (product @ rule.weights)).sum(axis=1)


def _by_quadrature(points: Floats, shapes: Floats, shared: float) -> Floats:
    step, rough = _FIRST_STEP, np.arange(len(points))
    values = _weighted_sum(points, shapes, shared, _rule(step))
    while len(rough) and step > _FINEST_STEP:
        # The rule of half the step is the mean of this one and that on the nodes between.
        between = _weighted_sum(points[rough], shapes, shared, _rule(step, step / 2))
        change = (between - values[rough]) / 2
        values[rough] += change
        step, rough = step / 2, rough[np.abs(change) > _SETTLED]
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
    nodes, weights = _rule(_TAU_STEP)
    # Z + Z' is gamma, and independent of ((Z - Z') / (Z + Z'))^2, which is beta.
    distance = np.outer(gammaincinv(2 * shared, nodes), np.sqrt(betaincinv(0.5, shared, nodes)))
    within = {
        shape: 1 - 2 * gammaincc(shape, distance[:, :, None] + gammaincinv(shape, nodes)) @ weights
        for shape in {first, second}
    }
    return float(weights @ (within[first] * within[second]) @ weights)
