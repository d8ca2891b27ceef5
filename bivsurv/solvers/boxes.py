"""The masses on candidate regions that maximise the likelihood of subjects known to lie in boxes.

The fast solver keeps a small working set, and brings in the candidates that violate the certificate. It takes
the cheap steps of `ascent` while they pay, and the interior-point path of `working_path` when they slow down.
"""

import numpy as np

from bivsurv.data.types import Floats
from bivsurv.solvers.ascent import ascend
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.candidates import Candidates
from bivsurv.solvers.line import default_steps
from bivsurv.solvers.working_path import follow_path
from bivsurv.solvers.working_set import Solution, WorkingSet

# The self-consistency loop never reaches 0; a mass below this has sunk to the kernel's floor, or nearly.
_DEAD_MASS = 1e-250
# With weights of very different sizes a path can end short of `tol`; another from its end gets there.
_MOST_PATHS = 3
# Shares of `tol`. Rounds are cheap, so the ascent goes well past it, which settles the support. It admits
# candidates down to a tenth of that goal. A path is dear, and is not begun for a gap that is well within `tol`.
_ASCENT_GOAL, _ADMITTED_EXCESS, _NO_PATH = 1e-3, 1e-4, 0.1
# The ascent is fast if its last few rounds have cut the gap to this share.
_RECENT_ROUNDS, _FAST_FALL = 3, 0.3
# A slow ascent may still arrive. It can spend this share of a path's cost, within this number of rounds.
_SLOW_BUDGET, _MOST_SLOW_ROUNDS = 0.25, 120
# A pruned mass is below the first share of its subjects' probabilities. All of them together use at most the
# second share of what the gap has to spare.
_TRACE, _SPARE_SHARE = 1e-9, 0.5
# Rough costs in nanoseconds. They come from sizes alone, so that the route does not depend on the clock.
_ROUND_COST, _COST_PER_ONE, _COST_PER_CANDIDATE = 250_000, 30, 100
_PATH_STEPS, _PATH_STEP_COST, _CHOLESKY_COST = 15, 600_000, 0.015


def maximise(
    candidates: Candidates, weights: Floats, solver: str, tol: float, max_iter: int | None
) -> Solution:
    if max_iter is None:
        max_iter = default_steps(solver, _work_of_em_step(len(weights), len(candidates.low)))
    solve = _self_consistency if solver == "em" else _ascent_and_path
    return solve(candidates, weights / weights.sum(), tol, max_iter)


def _work_of_em_step(subjects: int, candidates: int) -> int:
    """About sqrt(m) nodes of the tree for each subject, and a few passes over the m candidates."""
    return int((subjects + 10) * candidates**0.5) + 4 * candidates


def _self_consistency(candidates: Candidates, weights: Floats, tol: float, most: int) -> Solution:
    count = len(candidates.low)
    mass, probability = np.full(count, 1 / count), np.empty(len(weights))
    steps, gap = candidates.tree.em(weights, mass, probability, tol, most)
    support = np.flatnonzero(mass > _DEAD_MASS)
    return Solution(support, mass[support], probability, gap, steps)


def _ascent_and_path(candidates: Candidates, weights: Floats, tol: float, most: int) -> Solution:
    state = WorkingSet(candidates, weights)
    for _ in range(_MOST_PATHS):
        gaps = [state.gap]
        while state.steps < most and state.gap > _ASCENT_GOAL * tol and _ascent_pays(gaps, state):
            ascend(state, _ADMITTED_EXCESS * tol)
            gaps.append(state.gap)
        if state.steps >= most or state.gap <= _NO_PATH * tol:
            break
        with one_blas_thread():
            follow_path(state, tol, most)
        if state.gap <= tol:
            break
    _prune(state, tol)
    return state.solution()


def _prune(state: WorkingSet, tol: float) -> None:
    """Drop the masses that are mere rounding to all their subjects: each would count as a parameter."""
    shares = state.mass * state.matrix.adjoint(1 / state.probability)
    trace = shares < min(_SPARE_SHARE * (tol - state.gap) / len(shares), _TRACE)
    if trace.any():
        state.settle(np.where(trace, 0.0, state.mass))


def _ascent_pays(gaps: list[float], state: WorkingSet) -> bool:
    """Whether its rounds cut the gap fast, or have so far cost little beside a path."""
    earlier, recent = gaps[:-_RECENT_ROUNDS], gaps[-_RECENT_ROUNDS:]
    if len(earlier) < _RECENT_ROUNDS or min(recent) < _FAST_FALL * min(earlier):
        return True
    matrix, ones = state.matrix, len(state.matrix.rows)
    equations = min(matrix.width, matrix.shared_rows)
    building, factoring = ones**2 / matrix.width, _CHOLESKY_COST * equations**3
    path = _PATH_STEPS * (factoring + building + _PATH_STEP_COST)
    one_round = _COST_PER_ONE * ones + _COST_PER_CANDIDATE * len(state.gradient) + _ROUND_COST
    return len(gaps) < min(_SLOW_BUDGET * path / one_round, _MOST_SLOW_ROUNDS)
