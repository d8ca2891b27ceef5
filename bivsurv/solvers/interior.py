"""A primal-dual interior-point method for sum(weight * log(B p)) - cost * sum(p), over p >= 0.

Rows of B past the subjects' are equality constraints. The method does not mind a flat likelihood or weights
of very different sizes, and ends in the middle of the set of maximisers.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bivsurv._kernels import interior_point
from bivsurv.data.types import Flags, Floats
from bivsurv.solvers.incidence import Incidence

# Below this a path has nothing left to gain but rounding error.
LEAST_COMPLEMENTARITY = 1e-18
# A full predictor step leaves a mass of the support nearly as it is, and takes from half to all of any other.
_FACE_LOSS = 0.3
# A step with less room than this is blocked, and the second-order terms of a blocked predictor count for less.
_BLOCKED = 0.05
# The step that replaces a blocked corrector aims at no less than this share of the present level.
_CENTRING = 0.5
# The share of its room that a step takes: the bold one if the room is above the wary one. Near the end whole
# steps nearly fit, and converge fast; before that, a variable brought close to 0 would block the next step.
_WARY, _BOLD = 0.9, 0.99
# The room of a step that takes less than this share of every variable is as good as endless.
_LEAST_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """`weights` are those of the subjects' rows, and `totals` what the rows after them must add up to."""

    weights: Floats
    cost: float
    totals: Floats = field(default_factory=lambda: np.empty(0))

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        """The subjects' part of a value for each row, and the constraints'."""
        return rows[: len(self.weights)], rows[len(self.weights) :]

    def padded(self, of_subjects: Floats) -> Floats:
        """A value for each row, with 0 for the constraints."""
        return np.concatenate((of_subjects, np.zeros(len(self.totals))))


class _Direction(NamedTuple):
    """A Newton step. A room is the multiple of it at which a mass, or a dual variable, first reaches 0."""

    mass: Floats
    reduced: Floats
    price: Floats
    primal_room: float
    dual_room: float

    @property
    def room(self) -> float:
        return min(self.primal_room, self.dual_room)


@dataclass(eq=False)
class Path:
    """`price` is the dual variable of each row, and `reduced` each column's cost less its rows' prices.

    At a maximum, a subject's price times its probability is its weight, and mass * reduced is 0. On the way
    there, mass * reduced is held near one positive level. After a step, `face` marks the columns that seem to
    carry mass in some maximiser.
    """

    problem: Problem
    matrix: Incidence
    mass: Floats
    reduced: Floats
    price: Floats
    face: Flags = field(init=False)

    @property
    def complementarity(self) -> float:
        return float(self.mass @ self.reduced)

    def extend(self, matrix: Incidence, mass: Floats, reduced: Floats) -> None:
        """Take a `matrix` with more columns, and the variables of those."""
        self.matrix = matrix
        self.mass, self.reduced = np.append(self.mass, mass), np.append(self.reduced, reduced)

    def advance(self, floor: float = 0.0) -> None:
        """One predictor-corrector step, that aims at a complementarity no lower than `floor`."""
        equations, now, count = _NewtonEquations(self), self.complementarity, len(self.mass)
        step = equations.towards(0.0)
        self.face = step.mass > -_FACE_LOSS * self.mass
        # Mehrotra's rule: the further the predictor gets, the lower the corrector aims.
        fall = min(self._complementarity_after(step) / now, 1.0)
        level = max(now * fall**2, min(floor, now)) / count
        step = equations.corrected(step, level)
        if step.room < _BLOCKED:
            # The correction can pin a variable to its boundary; a plain step towards the centre frees it.
            step = equations.towards(max(level, _CENTRING * now / count))
        primal, dual = _length(step.primal_room), _length(step.dual_room)
        interior_point.move(self.mass, step.mass, primal)
        interior_point.move(self.reduced, step.reduced, dual)
        self.price = self.price + dual * step.price

    def _complementarity_after(self, step: _Direction) -> float:
        """After as much of `step` as there is room for. The product is multiplied out, to need no new vectors."""
        primal, dual = min(step.primal_room, 1), min(step.dual_room, 1)
        after_primal = self.complementarity + primal * (step.mass @ self.reduced)
        return after_primal + dual * (self.mass @ step.reduced + primal * (step.mass @ step.reduced))


def _length(room: float) -> float:
    return min(1.0, (_BOLD if room > _WARY else _WARY) * room)


class _NewtonEquations:
    """The conditions of the path, linearised at its present point and factored once."""

    def __init__(self, path: Path) -> None:
        self.path, self.problem = path, path.problem
        self.probability, sums = self.problem.split(path.matrix.forward(path.mass))
        self.price = self.problem.split(path.price)[0]
        self.shortfall = self.problem.totals - sums
        self.excess = path.matrix.adjoint(path.price)
        self.excess -= self.problem.cost
        slack = self.problem.padded(self.probability / self.price)
        self.solve = path.matrix.factor(path.reduced / path.mass, slack)

    def towards(self, level: float) -> _Direction:
        """Newton's step to mass * reduced = `level`."""
        return self._direction(level / self.path.mass, self._weights(level))

    def corrected(self, predictor: _Direction, level: float) -> _Direction:
        """The same, less the products of two changes that Newton's step leaves out, as `predictor` has them."""
        trust = min(1.0, (1 / _BLOCKED) * predictor.room)
        pull = np.empty(len(predictor.mass))
        interior_point.corrected_pull(self.path.mass, predictor.mass, predictor.reduced, level, trust, pull)
        d_price = self.problem.split(predictor.price)[0]
        d_probability = (self.problem.weights - self.probability * (self.price + d_price)) / self.price
        return self._direction(pull, self._weights(level) - trust * d_probability * d_price)

    def _weights(self, level: float) -> Floats:
        """A light subject is held off the boundary like a mass, until the path gets down to its weight."""
        return np.maximum(self.problem.weights, level)

    def _direction(self, pull: Floats, target: Floats) -> _Direction:
        """Newton's step to mass * reduced = mass * `pull`, and to price * probability = `target`."""
        mass, reduced = self.path.mass, self.path.reduced
        wanted = np.concatenate((target / self.price - self.probability, self.shortfall))
        d_mass, d_price = self.solve(self.excess + pull, wanted)
        d_reduced = np.empty(len(mass))
        of_mass, of_reduced = interior_point.reduced_change(mass, reduced, pull, d_mass, d_reduced)
        of_price = -(self.problem.split(d_price)[0] / self.price).min()
        primal_room, dual_room = 1 / max(of_mass, _LEAST_SHARE), 1 / max(of_reduced, of_price, _LEAST_SHARE)
        return _Direction(d_mass, d_reduced, d_price, primal_room, dual_room)
