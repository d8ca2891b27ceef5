"""The interior-point path on a working set, which grows as outside candidates violate the path's prices.

A `level` is the path's mean of mass * reduced: how far it holds the masses off 0.
"""

from copy import copy
from operator import attrgetter

import numpy as np

from bivsurv.data.types import Floats
from bivsurv.solvers.ascent import ascend
from bivsurv.solvers.interior import LEAST_COMPLEMENTARITY, Path, Problem
from bivsurv.solvers.polish import polish
from bivsurv.solvers.working_set import Solution, WorkingSet

# The path starts at this share of the gap, so as to keep most of what the ascent has gained. The gap is first
# brought into this range: from nearer the boundary the steps are short.
_START_SHARE, _START_GAPS = 0.3, (1e-4, 1.0)
# A path takes some 10 to 40 steps; one that takes this many is better begun again.
_MOST_STEPS = 150
# The path goes no lower than this share of the outside violation, or late candidates could not get in.
_FLOOR_SHARE = 0.03
# A step's cost grows as the cube of the working set, so it adds at most this share, or else this number.
_WIDENING_SHARE, _WIDENING_COUNT = 0.25, 50
# The complementarity at which the support is first plain enough to finish, and its fall before the next try.
_FIRST_FINISH, _FINISH_FALL = 1e-8, 30
# Shares of `tol`: the outside violation that is let be, the gap that ends the path, and what counts as nothing.
_ALLOWED_VIOLATION, _GOAL, _NEGLIGIBLE = 0.1, 1e-2, 1e-3
# A column is doubtful if its shares of its subjects' probabilities add up to more than this.
_DOUBTFUL_SHARE = 1e-3
# Rounds of ascent that bring back what a finish has wrongly dropped.
_MENDING_ROUNDS = 3

_by_gap = attrgetter("gap")


def follow_path(state: WorkingSet, tol: float, most: int) -> None:
    """Improve the masses if it can, to within `tol` if all goes well."""
    best, violation, finish_at = state.solution(), state.gap, _FIRST_FINISH
    path = _start(state)
    for _ in range(min(most - state.steps, _MOST_STEPS)):
        path.advance(floor=_FLOOR_SHARE * violation)
        state.steps += 1
        outside = state.candidates.tree.spread(path.price)
        outside[state.index] = 0
        violation = max(float(outside.max()) - 1, 0.0)
        if violation > _ALLOWED_VIOLATION * tol:
            _widen(state, path, outside, violation)
        elif path.complementarity < finish_at:
            best = min(best, _finish(state, path, tol), key=_by_gap)
            finish_at = path.complementarity / _FINISH_FALL
            if best.gap <= _GOAL * tol or finish_at < LEAST_COMPLEMENTARITY:
                break
    state.restart(best.support, best.mass)


def _start(state: WorkingSet) -> Path:
    """A point near the present masses, all positive, with the candidates that are close to mattering."""
    gap = float(np.clip(state.gap, *_START_GAPS))
    state.admit(state.gradient, 1 - gap, most=len(state.index))
    matrix, level = state.matrix, gap * (_START_SHARE / len(state.index))
    weights = np.maximum(state.weights, level)
    curvature = matrix.adjoint(weights / state.probability / state.probability)
    mass = state.mass + (level + _balanced_mass(level, curvature))
    problem = Problem(state.weights, cost=1.0)
    return Path(problem, matrix, mass, reduced=level / mass, price=weights / matrix.forward(mass))


def _balanced_mass(level: float, curvature: Floats) -> Floats:
    """Where mass * reduced is `level`, if the reduced cost starts at 0 and grows as curvature * mass."""
    return np.sqrt(level / curvature)


def _widen(state: WorkingSet, path: Path, gradient: Floats, violation: float) -> None:
    """Put on the path the candidates that violate its prices, or nearly do."""
    count = len(state.index)
    level = path.complementarity / count
    subject_curvature = path.price / state.matrix.forward(path.mass)
    new = state.admit(gradient, 1 - violation, most=max(int(_WIDENING_SHARE * count), _WIDENING_COUNT))
    mass = _balanced_mass(level, state.matrix.adjoint(subject_curvature)[count:])
    # No reduced cost starts below its candidate's distance from a derivative of 1.
    with np.errstate(divide="ignore"):
        mass = np.minimum(mass, level / np.abs(gradient[new] - 1))
    path.extend(state.matrix, mass, reduced=level / mass)


def _finish(state: WorkingSet, path: Path, tol: float) -> Solution:
    """Go from the path to exact zeros off the support. `state` is left as it is."""
    trial = _settled(state, _on_support(path))
    found = [trial.solution()]
    for _ in range(_MENDING_ROUNDS):
        if trial.gap <= _GOAL * tol:
            break
        ascend(trial, _NEGLIGIBLE * tol)
        found.append(trial.solution())
    if min(found, key=_by_gap).gap > tol and path.complementarity < _NEGLIGIBLE * tol:
        # With weights of very different sizes, the path's own masses may be the only ones that are certified.
        found.append(_settled(state, path.mass).solution())
    return min(found, key=_by_gap)


def _on_support(path: Path) -> Floats:
    polished = polish(path)
    if polished is not None:
        return polished.mass
    # A subject lighter than the path has resolved must not lose the last of its probability.
    shares = path.matrix.adjoint(1 / path.matrix.forward(path.mass)) * path.mass
    return path.mass * (path.face | (shares > _DOUBTFUL_SHARE))


def _settled(state: WorkingSet, mass: Floats) -> WorkingSet:
    trial = copy(state)
    trial.settle(mass)
    return trial
