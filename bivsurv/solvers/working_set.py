"""Masses on a few of the candidates, with the certificate over all of them."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.types import Floats, Ints
from bivsurv.solvers.candidates import Candidates
from bivsurv.solvers.incidence import Columns


@dataclass(frozen=True, eq=False)
class Solution:
    """`mass` is on the candidates numbered in `support`, and gives each subject its `probability`."""

    support: Ints
    mass: Floats
    probability: Floats
    gap: float
    steps: int


class WorkingSet:
    """`mass` is on the candidates numbered in `index`, which are the columns of `matrix`.

    `gradient` is the derivative of the mean log-likelihood at every candidate. At a maximum it is 1 on the
    support and at most 1 elsewhere; `gap` is its greatest excess. The `weights` add up to 1.
    """

    def __init__(self, candidates: Candidates, weights: Floats) -> None:
        self.candidates, self.weights, self.steps = candidates, weights, 0
        # Each subject starts on its candidate that the most weight shares.
        choice = candidates.tree.largest(candidates.tree.spread(weights))
        index, place = np.unique(choice, return_inverse=True)
        self.restart(index, np.bincount(place, weights).astype(float))

    def _columns(self, index: Ints) -> Columns:
        return self.candidates.subjects.holders(self.candidates.high[index])

    def restart(self, index: Ints, mass: Floats) -> None:
        """Take other candidates, with their masses."""
        self.index, self.matrix = index, self._columns(index)
        self.settle(mass)

    def settle(self, mass: Floats) -> None:
        """Take new masses, drop the candidates that have none, and compute the certificate."""
        kept = mass > 0
        if not kept.all():
            self.index, self.matrix = self.index[kept], self.matrix.select(kept)
        self.mass = mass[kept] / mass.sum()
        self.probability = self.matrix.forward(self.mass)
        self.gradient = self.candidates.tree.spread(self.weights / self.probability)
        self.gap = max(float(self.gradient.max()) - 1, 0.0)

    def admit(self, gradient: Floats, threshold: float, most: int | None = None) -> Ints:
        """Add, with no mass, each subject's steepest outside candidate if it is above `threshold`.

        The steepest of all would crowd around one peak; these are well spread. Returns those added.
        """
        score = gradient.copy()
        score[self.index] = -np.inf
        new = np.unique(self.candidates.tree.largest(score))
        new = new[score[new] > threshold]
        new = new[np.argsort(-score[new], kind="stable")[:most]]
        self.index = np.concatenate((self.index, new))
        self.mass = np.concatenate((self.mass, np.zeros(len(new))))
        self.matrix = self.matrix.extend(self._columns(new))
        return new

    def solution(self) -> Solution:
        return Solution(self.index, self.mass, self.probability, self.gap, self.steps)
