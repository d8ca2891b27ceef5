"""The maximisers of a likelihood of masses at given points, and linear programs over all of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from .common import Array
from .likelihood import newton_step

GAP = 1e-13  # at which the likelihood counts as maximised
NEWTON_STEPS = 200  # ten are usual
FLAT = 1e-8  # a slope or a change this small, on a scale of 1, is a zero that the solver missed


@dataclass(frozen=True)
class Maximisers:
    """All the masses that maximise the sum of w log(inside @ mass). They give each subject one probability."""

    inside: Array
    w: Array

    def slopes(self, mass: Array) -> Array:
        """Towards each point; at a maximum none is positive, and there is mass only where it is 0."""
        return np.asarray((self.w / (self.inside @ mass)) @ self.inside / self.w.sum() - 1)

    @cached_property
    def mass(self) -> Array:
        """One of them."""
        mass = np.full(self.inside.shape[1], 1 / self.inside.shape[1])
        for _ in range(NEWTON_STEPS):
            if self.slopes(mass).max() <= GAP:
                return mass
            mass = newton_step(self.inside, self.w, mass)
        raise ArithmeticError("The residuals' likelihood was not maximised.")

    @cached_property
    def moves(self) -> Array:
        """Columns that span the changes of mass that keep the maximum: ``mass + moves @ t``, if none is negative."""
        level = self.slopes(self.mass) > -FLAT
        return np.asarray(np.eye(len(level))[:, level] @ null_space(1.0 * self.inside[:, level]))

    def extremes(self, linear: Array) -> tuple[Array, Array]:
        """The least and greatest of each element of ``linear @ mass``, by linear programs."""
        low, high, costs = linear @ self.mass, linear @ self.mass, linear @ self.moves
        for row in np.flatnonzero(np.abs(costs).sum(axis=1) > FLAT):
            low[row] += linprog(costs[row], -self.moves, self.mass, bounds=(None, None)).fun
            high[row] -= linprog(-costs[row], -self.moves, self.mass, bounds=(None, None)).fun
        return low, high

    def agree(self, linear: Array) -> bool:
        """Whether ``linear @ mass``, whose scale is 1, is the same for all of them."""
        movable = linear[np.abs(linear @ self.moves).sum(axis=1) > FLAT]
        return all(np.ptp(self.extremes(row[None])) <= FLAT for row in movable)

    def nearest(self, linear: Array, aim: Array) -> Array:
        """The one for which the largest element of |linear @ mass - aim| is least."""
        costs, miss = linear @ self.moves, aim - linear @ self.mass
        rows = np.vstack([costs, -costs, -self.moves])
        distance = np.append(np.ones(2 * len(aim)), np.zeros(len(self.mass)))  # the last unknown
        limits = np.concatenate([miss, -miss, self.mass])
        best = linprog(np.eye(rows.shape[1] + 1)[-1], np.c_[rows, -distance], limits, bounds=(None, None))
        return np.asarray(self.mass + self.moves @ best.x[:-1])
