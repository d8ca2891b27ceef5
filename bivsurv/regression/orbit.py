"""Iterating a map that jumps wherever two residuals change places, and so need not have a fixed point."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv._kernels.buckley_james import came_back
from bivsurv.data.types import Floats
from bivsurv.results.values import Convergence

# The next point, and by how much each outcome was raised on the way.
Step = Callable[[Floats], tuple[Floats, Floats]]
# In residual standard deviations: the mean of wilder steps is no estimate, and a point so far out is lost.
_WIDEST_STEP = 0.25
_FARTHEST = 1e9
# Looking for a lost point at every step would slow small fits, and none overflows in so few.
_STEPS_BETWEEN_LOOKS = 4
# A cycle may be this many windows long, and the test of oscillation is made this many times a window.
_LONGEST_CYCLE, _TESTS_A_WINDOW = 5, 4
# Steps are steady if their mean length changes by no more than this factor between the window's halves.
_STEADY = 2
# Iterates that close in on a fixed point from alternate sides meet the last but one first. So a cycle that
# stays within this many tolerances of its mean is a fixed point.
_ONE_POINT = 10
# The rows that `path` starts with. It doubles when full.
_FIRST_ROWS = 64


class Schedule(NamedTuple):
    """How long to follow an orbit."""

    most_steps: int
    # How many steps must only oscillate for their mean to be the estimate.
    window: int
    # How many of the last imputations are kept. Older ones that the mean needs are computed again.
    remember: int


@dataclass(frozen=True)
class Ending(Convergence):
    """A `Convergence` that also says what was averaged.

    Distances are changes in the fitted values, in standard deviations of the first residuals. `converged` is
    true at a fixed point, in a cycle, and in an oscillation that has stopped drifting.

    Attributes
    ----------
    period : int or None
        1 at a fixed point, the length of a cycle, or None if no iterate came back.
    spread : float
        How far the farthest of the averaged iterates is from their mean.
    """

    period: int | None = 1
    spread: float = 0.0


@dataclass(frozen=True, eq=False)
class Orbit:
    """The means of the last `count` points and of the imputations that gave them.

    `residual` is how near the last point came to an earlier one, or the drift of an oscillation. `period` and
    `spread` are as in `Ending`.
    """

    point: Floats
    raised: Floats
    settled: bool
    steps: int
    residual: float
    count: int = 1
    period: int | None = None
    spread: float = 0.0


def _lengths(changes: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", changes, changes))


def _drift(recent: Floats) -> float | None:
    """The distance between the means of the two halves, if the points only oscillate.

    Points that drift, however slowly, put those means many steps apart, and points that close in on a limit
    or fly apart change the length of their steps.
    """
    half = len(recent) // 2
    steps = _lengths(np.diff(recent, axis=0))
    drift = float(np.linalg.norm(recent[:half].mean(axis=0) - recent[half:].mean(axis=0)))
    early, late = steps[:half].mean(), steps[half:].mean()
    steady = max(early, late) <= _STEADY * min(early, late)
    return drift if steady and drift <= late <= _WIDEST_STEP else None


def follow(step: Step, start: Floats, tol: float, schedule: Schedule) -> Orbit:
    """Step until a point comes back to within `tol`, or a whole window of points only oscillates."""
    most, window, remember = schedule
    path, steps = np.empty((min(most, _FIRST_ROWS) + 1, len(start))), 0
    path[0] = start
    kept: deque[Floats] = deque(maxlen=remember)
    period, drift = None, None
    while steps < most and period is None and drift is None:
        point, raised = step(path[steps])
        kept.append(raised)
        steps += 1
        if steps == len(path):
            path = np.concatenate((path, np.empty_like(path)))
        path[steps] = point
        period = came_back(path, steps, _LONGEST_CYCLE * window, tol)
        if steps % _STEPS_BETWEEN_LOOKS == 0 and not math.hypot(*point) < _FARTHEST:
            return Orbit(point, raised, settled=False, steps=steps, residual=math.inf)
        if period is None and steps > window and steps % (window // _TESTS_A_WINDOW) == 0:
            drift = _drift(path[steps + 1 - window : steps + 1])

    if drift is None:
        count = period or 1
        residual = math.dist(path[steps], path[steps - count])
    else:
        count, residual = window, drift
    if count == 1:
        return Orbit(point, raised, settled=period == 1, steps=steps, residual=residual, period=period)

    total = np.zeros(raised.shape)
    for back in range(1, count + 1):
        total += kept[-back] if back <= len(kept) else step(path[steps - back])[1]
    points = path[steps + 1 - count : steps + 1]
    mean = points.mean(axis=0)
    spread = float(_lengths(points - mean).max())
    period = 1 if spread <= _ONE_POINT * tol else period
    return Orbit(mean, total / count, True, steps, residual, count, period, spread)


def describe(orbit: Orbit) -> str:
    if orbit.residual == math.inf:
        return "the iterates diverged"
    if not orbit.settled or orbit.period == 1:
        return ""
    what = f"a cycle of {orbit.period}" if orbit.period else f"an irregular cycle over its last {orbit.count}"
    return f"averaged {what} steps, all within {orbit.spread:.1e} residual SD of their mean"
