"""Iterating a map that jumps wherever two residuals change places, and so need not have a fixed point."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv._kernels.buckley_james import came_back
from bivsurv.data.types import Floats
from bivsurv.results.values import Convergence

# The next point, and by how much each outcome was raised on the way.
Step = Callable[[Floats], tuple[Floats, Floats]]
# In residual standard deviations: the mean of wilder steps is no estimate, and a point so far out is lost.
_WIDEST_STEP = 0.25
_FARTHEST = 1e9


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
    """The means of the last `count` points and of the imputations that gave them."""

    point: Floats
    raised: Floats
    settled: bool
    steps: int
    count: int
    period: int | None
    residual: float
    spread: float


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
    steady = max(early, late) <= 2 * min(early, late)
    return drift if steady and drift <= late <= _WIDEST_STEP else None


def follow(step: Step, start: Floats, tol: float, most: int, window: int, remember: int) -> Orbit:
    """Step until a point comes back to within `tol`, or the last `window` points only oscillate.

    The last `remember` imputations are kept; older ones that the mean needs are computed again.
    """
    path, steps = np.empty((min(most, 64) + 1, len(start))), 0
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
        period = came_back(path, steps, 5 * window, tol)
        if steps % 4 == 0 and not math.hypot(*point) < _FARTHEST:
            return Orbit(point, raised, False, steps, 1, None, math.inf, 0.0)
        if period is None and steps > window and steps % (window // 4) == 0:
            drift = _drift(path[steps + 1 - window : steps + 1])
    count = period or (1 if drift is None else window)
    residual = math.dist(path[steps], path[steps - (period or 1)]) if drift is None else drift
    settled = period is not None or drift is not None
    if count == 1:
        return Orbit(point, raised, settled, steps, count, period, residual, 0.0)
    total = np.zeros(raised.shape)
    for back in range(1, count + 1):
        total += kept[-back] if back <= len(kept) else step(path[steps - back])[1]
    points = path[steps + 1 - count : steps + 1]
    mean = points.mean(axis=0)
    spread = float(_lengths(points - mean).max())
    # Iterates that close in on a fixed point from alternate sides meet the last but one first.
    period = 1 if spread <= 10 * tol else period
    return Orbit(mean, total / count, settled, steps, count, period, residual, spread)


def describe(orbit: Orbit) -> str:
    if orbit.residual == math.inf:
        return "the iterates diverged"
    if not orbit.settled or orbit.period == 1:
        return ""
    what = f"a cycle of {orbit.period}" if orbit.period else f"an irregular cycle over its last {orbit.count}"
    return f"averaged {what} steps, all within {orbit.spread:.1e} residual SD of their mean"
