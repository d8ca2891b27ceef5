"""A surface tabulated over all its steps: the masses it implies, and how proper they are."""

import math

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import left_ends
from bivsurv.data.follow_up import last_time
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Boxes, Lifetimes
from bivsurv.data.ties import times_passed
from bivsurv.data.types import Floats
from bivsurv.results.internals import AnySurface
from bivsurv.results.values import Diagnostics

MAX_POINTS = 25_000_000
_DIAGNOSED_POINTS = 1_100_000
# Differences of values near 1 that are smaller than this are rounding.
NOISE = 1e-13


def default_points(sample: Boxes, count: int = 3) -> list[Floats]:
    """For each axis, up to `count` round numbers that spread over its observed times."""
    points = []
    for axis, times in enumerate(sample.times):
        seen = left_ends(times, sample.low[:, axis])
        known = np.isfinite(seen)
        values, weights = (seen[known], sample.weights[known]) if known.any() else (times, None)
        shares = np.arange(1, count + 1) / (count + 1)
        picked = np.quantile(values, shares, weights=weights, method="inverted_cdf") if len(values) else [0.0]
        for digits in range(2, 17):
            rounded = np.unique([float(f"{value:.{digits}g}") for value in picked])
            if len(rounded) == len(np.unique(picked)):
                break
        points.append(rounded)
    return points


def _closed(times: Floats) -> Floats:
    return np.concatenate(([-np.inf], times, [np.inf]))


def _differenced(table: Floats) -> Floats:
    for axis in range(table.ndim):
        table = -np.diff(table, axis=axis)
    return table


def implied_masses(surface: AnySurface) -> tuple[Floats, Floats, Floats]:
    """Left ends, right ends and masses of a surface that is defined by its values."""
    axes = [_closed(times) for times in surface.times]
    way_out = "Round the times, or take differences of grid() at the points you need."
    checks.require_size("masses()", math.prod(map(len, axes)), MAX_POINTS, "grid points", way_out)
    mass = _differenced(surface.grid(*axes))
    where = np.nonzero(~(np.abs(mass) <= NOISE))
    right = np.column_stack([axis[1:][index] for axis, index in zip(axes, where, strict=True)])
    last = [last_time(surface.sample, axis) for axis in range(surface.ndim)]
    return np.where(right == np.inf, last, right), right, mass[where]


def margin_distance(surface: AnySurface) -> float:
    sample = surface.sample
    if not isinstance(sample, Lifetimes):
        return np.nan
    gaps = []
    for axis, (own, observed) in enumerate(zip(surface.times, sample.times, strict=True)):
        # A surface on bins steps at their edges too.
        times, theirs = np.union1d(own, observed), np.append(1.0, table_of(sample, axis).survival)
        gaps.append(surface.marginal(axis).sf(times) - theirs[times_passed(observed, times)])
    largest = float(np.fmax.reduce(np.abs(np.concatenate(gaps)), initial=0))
    return largest if largest > NOISE else 0.0


def _thinned(times: Floats, most: int) -> Floats:
    return times if len(times) <= most else times[np.linspace(0, len(times) - 1, most).round().astype(int)]


def diagnose(surface: AnySurface) -> Diagnostics:
    exact = math.prod(len(times) + 2 for times in surface.times) <= _DIAGNOSED_POINTS
    most = max(1, int(_DIAGNOSED_POINTS ** (1 / surface.ndim)) - 2)
    axes = [_closed(times if exact else _thinned(times, most)) for times in surface.times]
    table = surface.grid(*axes)
    # The step to infinity, where the surface is 0 by definition, shows as negative mass instead.
    finite = table[(slice(-1),) * table.ndim]
    rise = max(np.fmax.reduce(np.diff(finite, axis=axis), axis=None, initial=0) for axis in range(table.ndim))
    mass = np.nan_to_num(_differenced(table))
    negative = mass[mass < -NOISE]
    worst = np.unravel_index(mass.argmin(), mass.shape)
    return Diagnostics(
        negative_mass=float(np.abs(negative).sum()),
        negative_cells=len(negative),
        worst_cell=tuple(float(axis[i + 1]) for axis, i in zip(axes, worst, strict=True))
        if len(negative)
        else None,
        largest_rise=float(rise) if rise > NOISE else 0.0,
        margin_distance=margin_distance(surface),
        exact=exact,
    )
