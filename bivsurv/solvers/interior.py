"""A primal-dual interior-point method for sum(weight * log(B p)) - cost * sum(p), over p >= 0.

Rows of B past the subjects' are equality constraints. The method does not mind a flat likelihood or weights
of very different sizes, and ends in the middle of the set of maximisers.
"""

from dataclasses import dataclass, field

import numpy as np

from bivsurv._kernels import interior_point
from bivsurv.data.types import Flags, Floats
from bivsurv.solvers.incidence import Incidence


@dataclass(frozen=True, eq=False)
class Problem:
    weights: Floats
    cost: float
    totals: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(eq=False)
class Path:
    """`price` is the dual variable of each row, and `reduced` each column's cost less its rows' prices.

    At a maximum, a subject's price times its probability is its weight, and mass * reduced is 0.
    """

    problem: Problem
    matrix: Incidence
    mass: Floats
    reduced: Floats
    price: Floats
    _predicted: tuple[Floats, Floats] = field(init=False)

    @property
    def complementarity(self) -> float:
        return float(self.mass @ self.reduced)

    def advance(self, floor: float = 0.0) -> None:
        """One predictor-corrector step, that aims at a complementarity no lower than `floor`."""
        weights, matrix, mass, reduced = self.problem.weights, self.matrix, self.mass, self.reduced
        n, sums = len(weights), matrix.forward(mass)
        price, probability, shortfall = self.price[:n], sums[:n], self.problem.totals - sums[n:]
        excess, pull, d_reduced = matrix.adjoint(self.price), np.zeros(len(mass)), np.empty(len(mass))
        excess -= self.problem.cost
        solve = matrix.factor(reduced / mass, np.append(probability / price, np.zeros(len(shortfall))))

        def direction(target: Floats) -> tuple[Floats, Floats, float, float]:
            """The changes for the present `pull`, and how far the masses and the dual variables stay positive."""
            d_mass, d_price = solve(excess + pull, np.append(target / price - probability, shortfall))
            primal, dual = interior_point.complete(mass, reduced, pull, d_mass, d_reduced)
            return d_mass, d_price, 1 / max(primal, 1e-6), 1 / max(dual, -(d_price[:n] / price).min(), 1e-6)

        d_mass, d_price, *rooms = direction(weights)
        self._predicted, now = (mass.copy(), d_mass), self.complementarity
        step, dual_step = min(rooms[0], 1), min(rooms[1], 1)
        then = now + step * (d_mass @ reduced) + dual_step * (mass @ d_reduced + step * (d_mass @ d_reduced))
        aim = max(now * min(then / now, 1.0) ** 2, min(floor, now), 1e-4 * now) / len(mass)
        # A light subject is held off the boundary like a mass, until the path gets down to its weight.
        d_probability = (weights - probability * (price + d_price[:n])) / price
        trust = min(1.0, 20 * min(rooms))
        interior_point.correct(mass, d_mass, d_reduced, aim, trust, pull)
        d_mass, d_price, *rooms = direction(np.maximum(weights, aim) - trust * d_probability * d_price[:n])
        if min(rooms) < 0.05:
            # The correction can pin a variable to its boundary; a plain step towards the centre frees it.
            aim = max(aim, 0.5 * now / len(mass))
            np.divide(aim, mass, out=pull)
            d_mass, d_price, *rooms = direction(np.maximum(weights, aim))
        step, dual_step = (min(1.0, (0.99 if room > 0.9 else 0.9) * room) for room in rooms)
        interior_point.move(mass, d_mass, step)
        interior_point.move(reduced, d_reduced, dual_step)
        self.price = self.price + dual_step * d_price

    def face(self) -> Flags:
        """The columns that seem to carry mass in some maximiser.

        A full Newton step leaves those nearly as they are, and takes from half to all of any other.
        """
        mass, change = self._predicted
        return change > -0.3 * mass


def polish(problem: Problem, matrix: Incidence, mass: Floats, price: Floats) -> tuple[Floats, Floats] | None:
    """Newton steps on the columns with mass, dropping those that fall to 0; None if they cannot serve."""
    weights, n = problem.weights, len(problem.weights)
    price, kept, previous = price.copy(), np.flatnonzero(mass), np.inf
    result, matrix, mass = np.zeros(len(mass)), matrix.select(mass > 0), mass[kept]
    start, solve = mass, None
    for _ in range(12):
        sums = matrix.forward(mass)
        if not (sums > 0).all():
            return None
        price[:n] = weights / sums[:n]
        excess, shortfall = matrix.adjoint(price) - problem.cost, problem.totals - sums[n:]
        error = max(np.abs(excess).max(), np.abs(shortfall / problem.totals).max(initial=0))
        if error < 1e-14 or previous / 2 < error < 1e-11:
            break
        # A factorisation serves again while it cuts the error fast.
        if solve is None or error > 0.01 * previous:
            # The small stiffness keeps the step finite along directions in which the likelihood is flat.
            stiffness = 1e-8 * matrix.adjoint(np.append(price[:n] / sums[:n], 1 / problem.totals))
            solve = matrix.factor(stiffness, np.append(sums[:n] / price[:n], np.zeros(len(shortfall))))
        d_mass, d_price = solve(excess, np.append(np.zeros(n), shortfall))
        mass, price, previous = mass + d_mass, price + d_price, error
        if not (alive := mass > 1e-5 * start).all():
            kept, matrix, mass, start = kept[alive], matrix.select(alive), mass[alive], start[alive]
            previous, solve = np.inf, None
    result[kept] = mass
    return (result, price) if (matrix.forward(mass) > 0).all() else None
