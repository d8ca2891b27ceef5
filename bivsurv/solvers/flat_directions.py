"""The directions in which a likelihood with two-sided windows is flat at a stationary point."""

from itertools import combinations

import numpy as np

from bivsurv._kernels.turnbull import Solver
from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.solvers.line import Line
from bivsurv.solvers.window_graph import components

# The information of this many candidates is factored in milliseconds. More get the test of `_untied` alone.
_MOST_DENSE = 500
# An eigenvalue of the scaled information below this is 0: the solver's tolerance leaves about a tenth of it.
_SINGULAR = 1e-8
# Each subset of the candidates without mass is tried, up to this many of them. More count as flat.
_MOST_EMPTY = 8
# A change below this part of a direction's largest is rounding.
_UNMOVED = 1e-6
# Curvatures of opposite signs have cancelled if no more than this part of them is left.
_CANCELLED = 1e-13


def informative(line: Line, kept: Flags) -> Flags:
    """The subjects whose window holds a kept candidate that their interval does not. The rest say nothing."""
    before = _before(kept)
    inside, window = (before[line.stop] - before[line.start]).reshape(2, -1)
    return np.asarray(inside < window)


def restricted(line: Line, subjects: Flags, kept: Flags) -> Line:
    """The line of some subjects, on the kept candidates."""
    before, runs = _before(kept), np.tile(subjects, 2)
    start, stop = before[line.start[runs]], before[line.stop[runs]]
    return Line(line.low[kept], line.high[kept], start, stop, line.weight[runs], truncated=True)


def _before(kept: Flags) -> Ints:
    return np.append(0, kept.cumsum()).astype(np.int32)


def loose(line: Line, solver: Solver, support: Flags, usable: Flags) -> Flags:
    """Between which neighbours among the `usable` candidates mass can move, with no fall to second order."""
    subjects = informative(line, usable)
    line, probability = (
        restricted(line, subjects, usable),
        np.asarray(solver.probability)[np.tile(subjects, 2)],
    )
    mass = np.asarray(solver.mass)[usable]
    if not 1 < len(mass) <= _MOST_DENSE:
        return _untied(line, probability)
    step = _flat_step(line, probability, mass, support[usable])
    moved = np.abs((step - mass * step.sum()).cumsum()[:-1])
    return np.asarray(moved > _UNMOVED * moved.max())


def _flat_step(line: Line, probability: Floats, mass: Floats, support: Flags) -> Floats:
    """A change in the masses that has no information and makes none negative; zeros if there is none."""
    curvature = line.weight / probability**2
    scale = np.sqrt(_held_together(line, np.abs(curvature)).diagonal())
    information = _held_together(line, curvature) / np.outer(scale, scale)
    # Only ratios of masses count, so one is held fixed.
    free = support & (np.arange(len(mass)) != (mass * scale).argmax())
    step, empty = np.zeros(len(mass)), np.flatnonzero(~support)
    if _is_definite(information, free | ~support):
        return step
    # A step of least curvature is the least eigenvector on the support and the empty candidates that it fills.
    few = len(empty) <= _MOST_EMPTY
    subsets = (some for size in range(len(empty) + 1) for some in combinations(empty, size))
    for filled in map(list, subsets if few else [empty]):
        moving = free | np.isin(np.arange(len(mass)), filled)
        if not _is_definite(information, moving):
            step[:] = 0
            step[moving] = np.linalg.eigh(information[np.ix_(moving, moving)])[1][:, 0]
            if not few or (step[filled] >= 0).all() or (step[filled] <= 0).all():
                return step / scale
    return np.zeros(len(mass))


def _is_definite(information: Floats, among: Flags) -> bool:
    try:
        np.linalg.cholesky(information[np.ix_(among, among)] - _SINGULAR * np.eye(among.sum()))
    except np.linalg.LinAlgError:
        return False
    return True


def _held_together(line: Line, values: Floats) -> Floats:
    """For each two candidates, the sum of the values of the runs that hold both."""
    table = np.zeros((len(line.low),) * 2)
    np.add.at(table, (line.start, line.stop - 1), values)
    upper = np.triu(table.cumsum(axis=0)[:, ::-1].cumsum(axis=1)[:, ::-1])
    return upper + np.triu(upper, 1).T


def _untied(line: Line, probability: Floats) -> Flags:
    """Which cumulative probabilities between candidates no chain of runs ties to 0 or 1."""
    size = len(line.low) + 1
    pairs, inverse = np.unique(line.start.astype(np.int64) * size + line.stop, return_inverse=True)
    # Only ratios within a pair count, and these do not overflow where a probability is tiny.
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, inverse, probability)
    curvature = line.weight * (least[inverse] / probability) ** 2
    felt = np.abs(np.bincount(inverse, curvature)) > _CANCELLED * np.bincount(inverse, np.abs(curvature))
    label = components(*np.divmod(np.append(pairs[felt], size - 1), size), size, "weak")
    return np.asarray(label[1:-1] != label[0])
