"""The likelihood's maximum over tables with given margins, and the maximiser of greatest entropy."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv.data.types import Floats, Ints
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.grid_boxes import GridBoxes
from bivsurv.solvers.interior import LEAST_COMPLEMENTARITY, Path, Problem
from bivsurv.solvers.polish import Point, polish

# A table whose margins are out by more than this in all, which is beyond rounding, has no certificate.
_MARGIN_ERROR = 1e-11
# The path goes on to this share of `tol`, so that its face holds the cells of the maximisers and no others.
_GOAL = 1e-3
# The complementarity at which the face is first plain enough to polish, and its fall before the next try.
_FIRST_POLISH, _POLISH_FALL = 1e-7, 10
# Newton's method for the entropy takes a handful of steps, and ends when no mass moves by more than rounding.
_MOST_ENTROPY_STEPS, _SETTLED = 100, 1e-14
# A step takes at most this share of any mass, whose logarithm must stay finite.
_MOST_LOSS = 0.9
# A factorisation serves again until some mass has moved by this share.
_STALE = 0.05
# A row with one cell needs no equation if it has some slack: this share of its sum.
_TOKEN_SLACK = 1e-13


@dataclass(frozen=True, eq=False)
class Table:
    """`mass` is on the columns of `matrix`, whose rows are the subjects and then the two margins."""

    matrix: GridBoxes
    mass: Floats
    gap: float
    steps: int


class _Certified(NamedTuple):
    """Masses, and prices which show them to be within `gap` of the maximum."""

    mass: Floats
    price: Floats
    gap: float


def maximise(boxes: Ints, weights: Floats, margins: tuple[Floats, Floats], tol: float, most: int) -> Table:
    """`margins` must be the Kaplan-Meier masses of these subjects, which makes the start feasible."""
    problem = Problem(weights / weights.sum(), cost=0.0, totals=np.concatenate(margins))
    matrix = GridBoxes.with_margins(boxes, (len(margins[0]), len(margins[1])))
    # Each subject spread over its box as if the lifetimes were independent; by self-consistency the margins hold.
    independent = np.outer(*margins).reshape(-1)
    mass = independent * matrix.adjoint(_subject_prices(problem, matrix, independent))
    matrix, mass = matrix.select(mass > 0), mass[mass > 0]
    with one_blas_thread():
        best, steps = _follow_path(problem, matrix, mass, tol, most)
        if best.gap <= tol:
            spread = _certify(problem, matrix, _greatest_entropy(matrix, best.mass), best.price)
            if spread.gap <= tol:
                best = spread
    used = best.mass > 0
    return Table(matrix.select(used), best.mass[used], best.gap, steps)


def _subject_prices(problem: Problem, matrix: GridBoxes, mass: Floats) -> Floats:
    """Weight over probability, with no price on the margins."""
    probability, _ = problem.split(matrix.forward(mass))
    return problem.padded(problem.weights / probability)


def _follow_path(
    problem: Problem, matrix: GridBoxes, mass: Floats, tol: float, most: int
) -> tuple[_Certified, int]:
    """The best table on the way from a feasible `mass`, and the number of steps."""
    price = _subject_prices(problem, matrix, mass)
    best = _certify(problem, matrix, mass, price)
    # A cell's subjects pay 1 on average, so a price of -1 on each margin leaves it a reduced cost of about 1.
    price[len(problem.weights) :] = -1.0
    path = Path(problem, matrix, mass + mass.mean(), np.ones(len(mass)), price)
    steps, polish_at = 0, _FIRST_POLISH
    while steps < most and best.gap > _GOAL * tol and polish_at > LEAST_COMPLEMENTARITY:
        path.advance()
        steps += 1
        if path.complementarity < polish_at or steps == most:
            polish_at = path.complementarity / _POLISH_FALL
            found = polish(path) or Point(path.mass.copy(), path.price)
            # The polish does not see the cells off its face, so the path's prices may give the closer bound.
            for price in (found.price, path.price):
                certified = _certify(problem, matrix, found.mass, price)
                if certified.gap < best.gap:
                    best = certified
    return best, steps


def _certify(problem: Problem, matrix: GridBoxes, mass: Floats, price: Floats) -> _Certified:
    """Weak duality bounds how far the mean log-likelihood can be from its maximum.

    Any positive prices of the subjects and any of the grid's columns give a bound, once the price of each of
    the grid's rows is the highest that leaves no cell in it a profit.
    """
    probability, sums = problem.split(matrix.forward(mass))
    subject_price, margin_price = problem.split(price.copy())
    if not (subject_price > 0).all() or np.abs(sums - problem.totals).sum() > _MARGIN_ERROR:
        return _Certified(mass, price, np.inf)
    profit = matrix.adjoint(price)
    margin_price[: matrix.shape[0]] -= matrix.row_maxima(profit)
    of_subjects = problem.weights @ np.log(problem.weights / (subject_price * probability)) - 1
    return _Certified(mass, price, max(float(of_subjects - margin_price @ problem.totals), 0.0))


def _greatest_entropy(matrix: GridBoxes, mass: Floats) -> Floats:
    """Of the tables on the same cells with the same sums in every row of `matrix`, that of greatest entropy.

    It is where log(mass) is the sum of some prices of the cell's rows. Newton's method finds both.
    """
    used = mass > 0
    face, values = matrix.select(used), mass[used]
    sums, price = face.forward(values), np.zeros(face.height)
    slack = np.where(face.counts == 1, _TOKEN_SLACK * sums, 0.0)
    factored_at, solve = values, face.factor(1 / values, slack)
    for _ in range(_MOST_ENTROPY_STEPS):
        if np.abs(factored_at / values - 1).max() > _STALE:
            factored_at, solve = values, face.factor(1 / values, slack)
        change, d_price = solve(face.adjoint(price) - np.log(values), sums - face.forward(values))
        loss = -float((change / values).min())
        length = _MOST_LOSS / loss if loss > _MOST_LOSS else 1.0
        values, price = values + length * change, price + length * d_price
        if np.abs(change).max() < _SETTLED:
            break
    on_all_cells = np.zeros(len(mass))
    on_all_cells[used] = values
    return on_all_cells
