"""Hutson (2016): the likelihood (18) at its maximum among tables with Kaplan-Meier's margins."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space, orth
from scipy.optimize import linprog

from .common import ROUNDING, Array, censored_rows, distinct
from .kaplan_meier import kaplan_meier
from .regions import censored_boxes

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class Transport:
    """The problem: ``cells`` (m, 2), the subjects' ``inside`` (n, m), and ``sums @ mass == margins``.

    The cells are those of (16), which lie in some subject's region; ``full_grid`` admits the others too.
    """

    def __init__(
        self, time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None, full_grid: bool = False
    ) -> None:
        self.x, seen, self.weights = censored_rows(time, event, weights)
        places, masses = [], []
        for column, flags in zip(self.x.T, seen.T, strict=True):
            times = np.append(distinct(column[flags]), np.inf)
            mass = -np.diff(kaplan_meier(column, flags, weights=self.weights).sf(times), prepend=1)
            places.append(times[mass > 0])
            masses.append(mass[mass > 0])
        cells = np.array(list(product(*places)))
        self.boxes = censored_boxes(self.x, seen)
        inside = self.boxes.hold(cells)
        allowed = inside.any(axis=0) | full_grid
        self.cells, self.inside = cells[allowed], 1.0 * inside[:, allowed]
        self.sums = 1.0 * np.vstack([self.cells[:, a] == places[a][:, None] for a in (0, 1)])
        self.margins = np.concatenate(masses)
        # Each subject takes the product of its two conditional distributions; their average has the margins.
        independent = np.outer(*masses).ravel()[allowed]
        self.start = independent * (self.weights / (self.inside @ independent) @ self.inside)
        self.start = independent if full_grid else self.start / self.weights.sum()

    def on_cells(self, points: Array, mass: Array) -> Array:
        """Another program's masses, by cell. Mass elsewhere is left out, which `infeasibility` shows."""
        return (self.cells[:, None] == points).all(axis=2) @ mass

    def value(self, mass: Array) -> float:
        """The log of (18)."""
        return float(self.weights @ np.log(self.inside @ mass))

    def infeasibility(self, mass: Array) -> float:
        """The largest breach of (20)-(22)."""
        return float(max(np.abs(self.sums @ mass - self.margins).max(), -mass.min()))

    def gap(self, mass: Array) -> float:
        """A duality gap: the log-likelihood is concave, so it lies below its tangent plane, whose highest
        feasible point is a linear program. The maximum is at most N * gap above ``value(mass)``.
        """
        slope = (self.weights / self.weights.sum() / (self.inside @ mass)) @ self.inside
        return float(-linprog(-slope, A_eq=self.sums, b_eq=self.margins, options=TIGHT).fun - 1)

    def solve(self) -> Array:
        """Follow a vanishing log barrier to a maximum; then, among the maxima, climb the entropy."""
        mass, moves = self.start, null_space(self.sums)
        for barrier in 10.0 ** -np.arange(2, 15, 2):
            mass = _climb(mass, moves, partial(self._expansion, barrier))
        # The barrier leaves up to its square root in a cell that should be empty. Empty those, and finish.
        used = mass > 1e-6
        mass[~used] = 0
        mass[used] += np.linalg.lstsq(self.sums[:, used], self.margins - self.sums @ mass, rcond=ROUNDING)[0]
        root, inside = np.sqrt(self.weights), self.inside[:, used]
        moves = null_space(self.sums[:, used])
        moves = (
            moves @ orth((inside @ moves).T, rcond=1e-9)
            if np.abs(inside @ moves).sum() > 1e-9
            else moves[:, :0]
        )
        mass[used] = _climb(mass[used], moves, lambda p: (inside * (root / (inside @ p))[:, None], root))
        moves = null_space(np.vstack([self.sums, self.inside])[:, used])
        mass[used] = _climb(mass[used], moves, lambda p: (np.diag(p**-0.5), -np.sqrt(p) * np.log(p)))
        return mass

    def _expansion(self, barrier: float, mass: Array) -> tuple[Array, Array]:
        root = np.sqrt(np.append(self.weights / self.weights.sum(), np.full(len(mass), barrier)))
        terms = np.vstack([self.inside, np.eye(len(mass))])
        return terms * (root / (terms @ mass))[:, None], root


def _climb(mass: Array, moves: Array, expansion: Callable[[Array], tuple[Array, Array]]) -> Array:
    """Newton's method along the columns of ``moves``, staying positive.

    ``expansion`` gives R and r such that a step d gains about (|r|^2 - |R d - r|^2) / 2.
    """
    for _ in range(60 if moves.size else 0):
        rows, target = expansion(mass)
        step = moves @ np.linalg.lstsq(rows @ moves, target, rcond=ROUNDING)[0]
        shrink = np.max(-step / mass)
        mass = mass + step * (1 if shrink < 0.9 else 0.9 / shrink)
        if np.abs(step / mass).max() < 1e-2 and np.abs(rows @ step).max() < 1e-9:
            break
    return mass
