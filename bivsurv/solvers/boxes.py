"""The masses on candidate regions that maximise the likelihood of subjects known to lie in boxes.

The fast solver keeps a small working set, and brings in the candidates that violate the certificate. It takes
cheap one-mass steps while they work, and an interior-point path when they slow down.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from bivsurv._kernels import npmle
from bivsurv.data.types import Floats, Ints
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.candidates import Candidates
from bivsurv.solvers.incidence import Columns
from bivsurv.solvers.interior import Path, Problem, polish
from bivsurv.solvers.line import default_steps


@dataclass(frozen=True, eq=False)
class Solution:
    """`mass` is on the candidates numbered in `support`, and gives each subject its `probability`."""

    support: Ints
    mass: Floats
    probability: Floats
    gap: float
    steps: int


class _WorkingSet:
    """Masses on some of the candidates, with the derivative at all of them."""

    def __init__(self, candidates: Candidates, weights: Floats) -> None:
        self.candidates, self.weights, self.steps = candidates, weights, 0
        # Each subject starts on its candidate that the most weight shares.
        choice = candidates.tree.largest(candidates.tree.spread(weights))
        self.index, inverse = np.unique(choice, return_inverse=True)
        self.matrix = self.columns(self.index)
        self.settle(np.bincount(inverse, weights).astype(float))

    def columns(self, index: Ints) -> Columns:
        return self.candidates.subjects.holders(self.candidates.high[index])

    def settle(self, mass: Floats) -> None:
        """Take new masses for the working set, and drop the candidates that have none."""
        if not (kept := mass > 0).all():
            self.index, self.matrix = self.index[kept], self.matrix.select(kept)
        self.mass = mass[kept] / mass.sum()
        self.probability = self.matrix.forward(self.mass)
        self.gradient = self.candidates.tree.spread(self.weights / self.probability)
        self.gap = max(float(self.gradient.max()) - 1, 0.0)

    def admit(self, gradient: Floats, threshold: float, most: int) -> Ints:
        """Add each subject's steepest candidate, if it is above `threshold`: they are well spread."""
        score = gradient.copy()
        score[self.index] = -np.inf
        new = np.unique(self.candidates.tree.largest(score))
        new = new[score[new] > threshold]
        new = new[np.argsort(-score[new], kind="stable")[:most]]
        self.index, self.matrix = np.append(self.index, new), self.matrix.extend(self.columns(new))
        return new

    def ascend(self, tol: float) -> None:
        new = self.admit(self.gradient, 1 + tol, len(self.weights))
        mass = np.append(self.mass, np.zeros(len(new)))
        # On a small problem a sweep costs far less than the round about it.
        sweeps = min(5 + 20_000 // len(self.matrix.rows), 40)
        npmle.ascend(self.matrix.start, self.matrix.rows, self.weights, mass, self.probability.copy(), sweeps)
        # Rounding can leave a very light subject with nothing; the old masses then stay in part.
        if not (self.matrix.forward(mass) > 0).all():
            mass[: len(self.mass)] += 1e-6 * self.mass
        self.settle(self._leap(mass) if self.gap < 0.03 else mass)
        self.steps += 1

    def _leap(self, mass: Floats) -> Floats:
        """The masses after Newton steps on those that are positive, as far as such steps go uphill."""
        matrix, step = self.matrix, np.empty(len(mass))
        for _ in range(3):
            probability = matrix.forward(mass)
            npmle.newton_step(matrix.start, matrix.rows, self.weights, mass, probability, 30, step)
            # Along a nearly flat direction the step is far too long, and must end where a first mass does.
            room = np.divide(mass, -step, out=np.ones(len(mass)), where=mass + step < 0).min()
            for length in (1.0, room * (1 + 1e-12)):
                change = np.maximum(length * step, -mass)
                growth = matrix.forward(change) / probability
                if growth.min() > -0.5 and self.weights @ np.log1p(growth) > change.sum():
                    break
            else:
                break
            mass = mass + change
            if room == 1 or np.count_nonzero(mass + step < 0) > 10:
                break
        return mass

    def solution(self) -> Solution:
        return Solution(self.index, self.mass, self.probability, self.gap, self.steps)

    def follow_path(self, tol: float, most: int) -> None:
        """Improve the masses if it can, to within `tol` if all goes well."""
        problem, before, tree = Problem(self.weights, 1.0), self.solution(), self.candidates.tree
        level = min(max(self.gap, 1e-4), 1.0)
        new = self.admit(self.gradient, 1 - level, len(self.index))
        level *= 0.3 / len(self.index)
        mass = np.append(self.mass, np.zeros(len(new)))
        price = np.maximum(self.weights, level) / self.probability
        mass += level + np.sqrt(level / self.matrix.adjoint(price / self.probability))
        path = Path(
            problem,
            self.matrix,
            mass,
            level / mass,
            np.maximum(self.weights, level) / self.matrix.forward(mass),
        )
        violation, goal, best = self.gap, 1e-8, before
        for _ in range(min(most - self.steps, 150)):
            path.advance(floor=0.03 * violation)
            self.steps += 1
            gradient = tree.spread(path.price)
            gradient[self.index] = 0
            violation = max(float(gradient.max()) - 1, 0.0)
            if violation > 0.1 * tol:
                self._widen(path, gradient, violation)
            elif path.complementarity < goal:
                found = self._finish(path, tol)
                best = found if found.gap < best.gap else best
                goal = path.complementarity / 30
                if best.gap <= 1e-2 * tol or goal < 1e-18:
                    break
        self.index, self.matrix = best.support, self.columns(best.support)
        self.settle(best.mass)

    def _widen(self, path: Path, gradient: Floats, violation: float) -> None:
        """Start the violating candidates on the path, as if each balanced its own curvature."""
        count, level = len(self.index), path.complementarity / len(self.index)
        curvature = path.price / self.matrix.forward(path.mass)
        new = self.admit(gradient, 1 - violation, max(count // 4, 50))
        mass = np.sqrt(level / self.matrix.adjoint(curvature)[count:])
        mass = np.minimum(mass, level / np.maximum(np.abs(gradient[new] - 1), 1e-300))
        path.matrix, path.mass = self.matrix, np.append(path.mass, mass)
        path.reduced = np.append(path.reduced, level / mass)

    def _finish(self, path: Path, tol: float) -> Solution:
        """Go from the path to exact zeros off the support, on a copy of the working set."""
        polished = polish(path.problem, self.matrix, path.mass * path.face(), path.price)
        # A subject lighter than the path has resolved must not lose the last of its probability.
        doubtful = self.matrix.adjoint(1 / self.matrix.forward(path.mass)) * path.mass > 1e-3
        trial = copy(self)
        trial.settle(path.mass * (path.face() | doubtful) if polished is None else polished[0])
        found = [trial.solution()]
        while trial.gap > 1e-2 * tol and len(found) < 4:
            trial.ascend(1e-3 * tol)
            found.append(trial.solution())
        if min(solution.gap for solution in found) > tol and path.complementarity < 1e-3 * tol:
            trial = copy(self)
            trial.settle(path.mass)
            found.append(trial.solution())
        return min(found, key=lambda solution: solution.gap)


def maximise(
    candidates: Candidates, weights: Floats, solver: str, tol: float, max_iter: int | None
) -> Solution:
    weights, count = weights / weights.sum(), len(candidates.low)
    most = (
        default_steps(solver, int((len(weights) + 10) * count**0.5) + 4 * count)
        if max_iter is None
        else max_iter
    )
    if solver == "em":
        mass, probability = np.full(count, 1 / count), np.empty(len(weights))
        steps, gap = candidates.tree.em(weights, mass, probability, tol, most)
        support = np.flatnonzero(mass > 1e-250)
        return Solution(support, mass[support], probability, gap, steps)
    state = _WorkingSet(candidates, weights)
    for _ in range(3):
        gaps = [state.gap]
        while state.steps < most and state.gap > 1e-3 * tol and _gaining(gaps, state):
            state.ascend(1e-4 * tol)
            gaps.append(state.gap)
        if state.steps >= most or state.gap <= 0.1 * tol:
            break
        with one_blas_thread():
            state.follow_path(tol, most)
        if state.gap <= tol:
            break
    return state.solution()


def _gaining(gaps: list[float], state: _WorkingSet) -> bool:
    """Whether one-mass steps still pay: they cut the gap fast, or have cost little beside a path."""
    if len(gaps) < 6 or min(gaps[-3:]) < 0.3 * min(gaps[:-3]):
        return True
    # Rough costs in nanoseconds, from the sizes alone, so that the route does not depend on the clock.
    matrix = state.matrix
    equations = min(matrix.width, int(np.count_nonzero(matrix.counts > 1)))
    path = 15 * (0.015 * equations**3 + len(matrix.rows) ** 2 / matrix.width + 600_000)
    one_round = 30 * len(matrix.rows) + 100 * len(state.gradient) + 250_000
    return len(gaps) < min(0.25 * path / one_round, 120)
