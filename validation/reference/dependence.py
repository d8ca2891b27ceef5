"""Kendall's tau, Spearman's rho and the cross-ratio of a surface within a region, and a test of independence."""

from collections.abc import Callable
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from .common import ROUNDING, Array, snap
from .interval_logrank import rank_scores
from .likelihood import Likelihood
from .limits import HIGH, LOW, normal_limit
from .regions import Boxes
from .surfaces import Resamples, Surface

Axes = tuple[int, int]
Corner = tuple[float, float]
NOWHERE = (-np.inf, -np.inf)


class Dependence(NamedTuple):
    """``until`` is where the region ends."""

    value: float
    se: float
    low: float
    high: float
    until: Corner


def chosen_axes(surface: Surface, axes: Axes | None) -> Axes:
    """The two lifetimes that are meant."""
    if axes is None and surface.ndim > 2:
        raise ValueError("With more than two lifetimes, axes must name two.")
    return axes or (0, 1)


def corner(surface: Surface, axes: Axes, given: Any, default: float) -> Corner:
    """A time for each of the two axes, from none, one or two."""
    s, t = np.broadcast_to(default if given is None else given, 2).astype(float)
    return snap(s, surface.times[axes[0]]), snap(t, surface.times[axes[1]])


def reached(surface: Surface, axes: Axes, until: Corner, after: Corner = NOWHERE) -> Corner:
    """On each axis, the last place for mass in (after, until]; NaN if there is none."""

    def last(axis: int, start: float, stop: float) -> float:
        times = surface.mass_times(axis)
        return float(max(times[(start < times) & (times <= stop)], default=np.nan))

    return last(axes[0], after[0], until[0]), last(axes[1], after[1], until[1])


def cells(surface: Surface, axes: Axes, until: Corner, after: Corner = NOWHERE) -> Array:
    """The mass at each pair of times in (after, until]. A last row and column hold all that is later."""
    edges = []
    for axis, start, stop in zip(axes, after, until, strict=True):
        times = surface.times[axis]
        edges.append(np.concatenate([[start], times[(start < times) & (times <= stop)], [np.inf]]))
    at: list[Any] = [-np.inf] * surface.ndim
    at[axes[0]], at[axes[1]] = edges[0][:, None], edges[1]
    return np.diff(np.diff(surface.carried(*at), axis=0), axis=1)


def signs(size: int) -> Array:
    """The sign of i - k, for all pairs of rows or of columns."""
    return np.sign(np.subtract.outer(np.arange(size), np.arange(size)))


def correlation(covariance: float, first: float, second: float) -> float:
    """NaN unless both variances are positive."""
    return float(covariance / np.sqrt(first * second)) if min(first, second) > ROUNDING else np.nan


def tau_b(p: Array) -> float:
    """The correlation of sign(S - S') and sign(T - T'), for two independent draws from the table."""
    a, b, rows, columns = signs(p.shape[0]), signs(p.shape[1]), p.sum(axis=1), p.sum(axis=0)
    agreement = np.sum(p * (a @ p @ b.T))  # the sum of p[i, j] p[k, l] a[i, k] b[j, l]
    return correlation(agreement, rows @ a**2 @ rows, columns @ b**2 @ columns)


def rho(p: Array) -> float:
    """The correlation of mid-ranks. Centred and doubled, a mid-rank is the mass below less the mass above."""
    rows, columns = p.sum(axis=1), p.sum(axis=0)
    u, v = signs(len(rows)) @ rows, signs(len(columns)) @ columns
    return correlation(u @ p @ v, rows @ u**2, columns @ v**2)


def odds_of_concordance(p: Array) -> float:
    """Pairs are counted at the cell of their earlier times, which is not in the last row or column."""
    later_row, later_column = 1.0 * (signs(p.shape[0]) < 0), 1.0 * (signs(p.shape[1]) > 0)
    concordant = np.sum(p * (later_row @ p @ later_column))
    discordant = np.sum((later_row @ p) * (p @ later_column))
    if abs(discordant) <= ROUNDING:
        return np.inf if concordant > ROUNDING else np.nan
    return 0.0 if abs(concordant) <= ROUNDING else float(concordant / discordant)


def error(
    surface: Surface, statistic: Callable[[Surface], float], method: str, resamples: Resamples
) -> float:
    """The standard error; NaN unless the value is finite."""
    if method == "none":
        return np.nan
    with np.errstate(invalid="ignore"):
        variance = surface.covariance_of(statistic, method, resamples).item()
    return float(np.sqrt(variance)) if np.isfinite(statistic(surface)) else np.nan


def least_chance(surface: Surface, axes: Axes, until: Corner, after: Corner, tail: float) -> float:
    """The exact lower limit of a chance that held in all the pairs of subjects with both events in the region."""
    ends = surface.boxes.right[:, list(axes)]
    pairs = surface.weights @ ((ends > after) & (ends <= until)).all(axis=1) // 2
    return float(tail ** (1 / pairs)) if pairs else 0.0


def edge_limits(value: float, se: float, tail: float, counted: float) -> tuple[float, float]:
    """At the edge of a scale or past it: the plain limits, widened to hold the one that counts pairs."""
    return min(normal_limit(value, se, LOW, tail), counted), max(normal_limit(value, se, HIGH, tail), counted)


def rank_correlation(
    formula: Callable[[Array], float],
    least_given_tau: Callable[[float], float],
    surface: Surface,
    until: Any = None,
    *,
    beyond: str = "exclude",
    axes: Axes | None = None,
    confidence_level: float = 0.95,
    method: str = "auto",
    resamples: Resamples = None,
) -> Dependence:
    """``formula`` of the region's distribution, with limits on Fisher's scale."""
    pair, tail = chosen_axes(surface, axes), (1 - confidence_level) / 2
    stop = corner(surface, pair, until, np.inf)
    region = reached(surface, pair, stop)

    def statistic(fit: Surface) -> float:
        mass = cells(fit, pair, reached(fit, pair, stop))
        mass = {"exclude": mass[:-1, :-1], "tie": mass}[beyond]
        return formula(mass / mass.sum()) if mass.sum() > ROUNDING else np.nan

    value, se = statistic(surface), error(surface, statistic, method, resamples)
    if np.isnan(se):
        low = high = np.nan
    elif abs(value) < 1 - ROUNDING:
        low, high = (normal_limit(value, se, side, tail, "fisher") for side in (LOW, HIGH))
    else:
        least = least_given_tau(2 * least_chance(surface, pair, region, NOWHERE, tail) - 1)
        low, high = edge_limits(value, se, tail, np.sign(value) * least)
    return Dependence(value, se, low, high, region)


def kendall_tau(surface: Surface, until: Any = None, **options: Any) -> Dependence:
    """Tau-b. The options are those of `rank_correlation`."""
    return rank_correlation(tau_b, lambda tau: tau, surface, until, **options)


def spearman_rho(surface: Surface, until: Any = None, **options: Any) -> Dependence:
    """Rho. The options are those of `rank_correlation`; Daniels's inequality bounds rho by tau."""
    return rank_correlation(rho, lambda tau: max((3 * tau - 1) / 2, -1), surface, until, **options)


def cross_ratio(
    surface: Surface,
    until: Any = None,
    *,
    after: Any = None,
    axes: Axes | None = None,
    confidence_level: float = 0.95,
    method: str = "auto",
    resamples: Resamples = None,
) -> Dependence:
    """The odds of concordance, given that a pair's earlier times lie in (after, until], with log limits."""
    pair, tail = chosen_axes(surface, axes), (1 - confidence_level) / 2
    start, stop = corner(surface, pair, after, -np.inf), corner(surface, pair, until, np.inf)
    if np.greater_equal(start, stop).any():
        raise ValueError("after must be before until.")
    region = reached(surface, pair, stop, start)

    def statistic(fit: Surface) -> float:
        return odds_of_concordance(cells(fit, pair, reached(fit, pair, stop, start), start))

    value, se = statistic(surface), error(surface, statistic, method, resamples)
    if np.isnan(se):
        low = high = np.nan
    elif value > 0:
        low, high = (normal_limit(value, se, side, tail, "log") for side in (LOW, HIGH))
    else:
        discordant = least_chance(surface, pair, region, start, tail)
        low, high = edge_limits(value, se, tail, (1 - discordant) / discordant if discordant else np.inf)
        low = 0.0 if value == 0 else low
    return Dependence(value, se, low, high, region)


def independence_test(
    surface: Surface, *, scores: str = "wilcoxon", axes: Axes | None = None
) -> tuple[float, float]:
    """The statistic sum(a b) / sqrt(sum(a² b²)) of the margins' rank scores, and its two-sided p-value."""
    w, sides = surface.weights, astuple(surface.boxes)
    margins = [Boxes(*(side[:, [axis]] for side in sides)) for axis in chosen_axes(surface, axes)]
    a, b = (rank_scores(Likelihood(margin, w), scores) for margin in margins)
    variance = w @ (a * b) ** 2
    z = float(w @ (a * b) / np.sqrt(variance)) if variance else 0.0
    return z, float(2 * ndtr(-abs(z)))
