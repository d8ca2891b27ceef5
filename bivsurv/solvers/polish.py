"""From near the end of an interior-point path to a maximum with exact zeros, by Newton steps on its face."""

from typing import NamedTuple

import numpy as np

from bivsurv.data.types import Floats
from bivsurv.solvers.interior import Path

# On the right face a few steps are enough; the others allow for dropping columns.
_MOST_STEPS = 12
# The error is rounding if it is below the first, or if it is below the second and no longer halves.
_EXACT, _NEARLY_EXACT = 1e-14, 1e-11
# A factorisation serves again while each step cuts the error to this share.
_FAST_FALL = 0.01
# This share of a column's curvature keeps the step finite along directions in which the likelihood is flat.
_STIFFNESS = 1e-8
# A mass that falls to this share of what the path gave it was not on the face.
_VANISHED = 1e-5


class Point(NamedTuple):
    mass: Floats
    price: Floats


def polish(path: Path) -> Point | None:
    """The maximum over the columns of `path.face`, less any that fall to 0; None if they leave a row empty."""
    problem, n = path.problem, len(path.problem.weights)
    kept, matrix = np.flatnonzero(path.face), path.matrix.select(path.face)
    mass, price = path.mass[kept], path.price.copy()
    previous, solve = np.inf, None
    for _ in range(_MOST_STEPS):
        rows = matrix.forward(mass)
        if not (rows > 0).all():
            return None
        probability, sums = problem.split(rows)
        price[:n] = problem.weights / probability
        excess, shortfall = matrix.adjoint(price) - problem.cost, problem.totals - sums
        error = max(np.abs(excess).max(), np.abs(shortfall / problem.totals).max(initial=0))
        if error < _EXACT or previous / 2 < error < _NEARLY_EXACT:
            break
        if solve is None or error > _FAST_FALL * previous:
            curvature = matrix.adjoint(np.append(price[:n] / probability, 1 / problem.totals))
            solve = matrix.factor(_STIFFNESS * curvature, problem.padded(probability / price[:n]))
        d_mass, d_price = solve(excess, np.append(np.zeros(n), shortfall))
        mass, price, previous = mass + d_mass, price + d_price, error
        alive = mass > _VANISHED * path.mass[kept]
        if not alive.all():
            kept, matrix, mass = kept[alive], matrix.select(alive), mass[alive]
            previous, solve = np.inf, None
    if not (matrix.forward(mass) > 0).all():
        return None
    on_all_columns = np.zeros(len(path.mass))
    on_all_columns[kept] = mass
    return Point(on_all_columns, price)
