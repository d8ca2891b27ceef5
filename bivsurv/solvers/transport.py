"""The likelihood's maximum over tables with given margins, and the maximiser of greatest entropy."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data.types import Floats, Ints
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.incidence import GridBoxes
from bivsurv.solvers.interior import Path, Problem, polish

MARGIN_ERROR = 1e-11


@dataclass(frozen=True, eq=False)
class Table:
    """`mass` is on the columns of `matrix`, whose rows are the subjects and then the two margins."""

    matrix: GridBoxes
    mass: Floats
    gap: float
    steps: int


def _with_margins(boxes: Ints, shape: tuple[int, int]) -> Ints:
    margins = np.zeros((sum(shape), 3), dtype=np.int32)
    margins[: shape[0], 0], margins[: shape[0], 2] = np.arange(shape[0]), 2
    margins[shape[0] :, 1], margins[shape[0] :, 2] = np.arange(shape[1]), 1
    return np.vstack((boxes, margins))


def _duality_gap(problem: Problem, matrix: GridBoxes, mass: Floats, price: Floats) -> float:
    """How far the mean log-likelihood can be from its maximum, by weak duality.

    Any positive prices of the subjects and any of the columns give a bound, once each row's price is the
    highest that leaves no cell in it a profit.
    """
    n, sums = len(problem.weights), matrix.forward(mass)
    if not (price[:n] > 0).all() or np.abs(sums[n:] - problem.totals).sum() > MARGIN_ERROR:
        return np.inf
    rows = np.flatnonzero(np.diff(matrix.cells // matrix.shape[1], prepend=-1))
    margins = price[n:].copy()
    margins[: matrix.shape[0]] -= np.maximum.reduceat(matrix.adjoint(price), rows)
    bound = problem.weights @ np.log(problem.weights / (price[:n] * sums[:n])) - 1 - margins @ problem.totals
    return max(float(bound), 0.0)


def _most_spread(matrix: GridBoxes, mass: Floats) -> Floats:
    """Of the tables on the same cells with the same sums in every row of `matrix`, that of greatest entropy."""
    face, values = matrix.select(mass > 0), mass[mass > 0]
    sums, price = face.forward(values), np.zeros(face.height)
    factored = np.zeros(len(values))
    for _ in range(100):
        # Near the end the masses barely move, and the last factorisation serves again.
        if np.abs(factored / values - 1).max() > 0.05:
            factored, solve = values, face.factor(1 / values, np.where(face.counts == 1, 1e-13 * sums, 0.0))
        change, d_price = solve(face.adjoint(price) - np.log(values), sums - face.forward(values))
        step = min(1.0, 0.9 / max(-float((change / values).min()), 1e-9))
        values, price = values + step * change, price + step * d_price
        if np.abs(change).max() < 1e-14:
            break
    result = np.zeros(len(mass))
    result[mass > 0] = values
    return result


def maximise(boxes: Ints, weights: Floats, margins: tuple[Floats, Floats], tol: float, most: int) -> Table:
    """`margins` must be the Kaplan-Meier masses of these subjects, which makes the start feasible."""
    shape, n = (len(margins[0]), len(margins[1])), len(weights)
    problem = Problem(weights / weights.sum(), 0.0, np.concatenate(margins))
    matrix = GridBoxes(_with_margins(boxes, shape), np.arange(shape[0] * shape[1], dtype=np.int32), shape)
    # Each subject spread over its box as if the lifetimes were independent; by self-consistency the margins hold.
    product = np.outer(*margins).reshape(-1)
    mass = product * matrix.adjoint(
        np.append(problem.weights / matrix.forward(product)[:n], np.zeros(sum(shape)))
    )
    matrix, mass = matrix.select(mass > 0), mass[mass > 0]
    price = np.append(problem.weights / matrix.forward(mass)[:n], np.zeros(sum(shape)))
    best = (_duality_gap(problem, matrix, mass, price), mass, price)
    start = mass + mass.mean()
    price[n:] = -1.0
    path, goal, steps = Path(problem, matrix, start, np.full(len(mass), 1.0), price), 1e-7, 0
    with one_blas_thread():
        while steps < most and best[0] > 1e-3 * tol and goal > 1e-18:
            path.advance()
            steps += 1
            if path.complementarity < goal or steps == most:
                goal = path.complementarity / 10
                found = polish(problem, matrix, path.mass * path.face(), path.price) or (
                    path.mass.copy(),
                    path.price,
                )
                for price in (found[1], path.price):
                    if (gap := _duality_gap(problem, matrix, found[0], price)) < best[0]:
                        best = (gap, found[0], price)
        gap, mass, price = best
        if gap <= tol:
            spread = _most_spread(matrix, mass)
            if (spread_gap := _duality_gap(problem, matrix, spread, price)) <= tol:
                gap, mass = spread_gap, spread
    return Table(matrix.select(mass > 0), mass[mass > 0], gap, steps)
