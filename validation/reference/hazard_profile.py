"""Likelihood-ratio limits under any censoring and truncation, by a general optimiser over the hazards.

The line is cut into cells, and q_j is the chance of passing cell j, having reached it. A subject whose interval I
and window W are runs of cells has the probability

    (product of q from the start of W to that of I) (1 - product of q over I) / (1 - product of q over W).

A summary given T > s is a function of the later q alone, so it needs no ratio. Unless windows are limited above,
the problem is convex in other coordinates, and an optimum is the optimum. `likelihood_ratio.Profile` reaches
the same limits in the masses, more slowly, and without truncation.
"""

import warnings

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from .common import Array

MARGIN = 1e-13  # q stays this far inside (0, 1), so that every logarithm is finite
SETTLED = 1e-10  # a search that gains less than this over the one before has found the optimum
SEARCHES = 20  # two are usual: the second only confirms the first


class HazardProfile:
    """``inside`` and ``visible`` have a row a subject and a column a cell; ``hazard`` maximises the likelihood.

    Summaries are conditional on reaching the cells ``given``.
    """

    def __init__(self, inside: Array, visible: Array, w: Array, hazard: Array, given: Array) -> None:
        self.inside, self.visible, self.w, self.hazard, self.given = inside, visible, w, hazard, given
        self._found: dict[tuple[bytes, bytes, float], float] = {}

    def limit(self, score: Array, side: int, tail: float, allowed: Array | bool = True) -> float:
        """The least (side -1) or greatest (1) mean score, where the deviance is at most the normal z squared."""
        cells = self._useful(side * score, np.flatnonzero(self.visible.any(axis=0) & allowed))
        gain = side * score[cells][self.given[cells]]
        if np.isinf(gain).any() or not np.ptp(gain):
            return float(side * gain.max())
        scaled = (gain - gain.min()) / np.ptp(gain)
        key = cells.tobytes(), scaled.tobytes(), tail
        if key not in self._found:
            self._found[key] = self._greatest(cells, scaled, ndtri(tail) ** 2 / 2)
        return float(side * (gain.min() + np.ptp(gain) * self._found[key]))

    def _useful(self, gain: Array, cells: Array) -> Array:
        """Leave out each empty cell whose mass would do as well next door: in more intervals, and fewer windows."""
        gain = np.where(self.given, gain, 0)

        def no_better(a: Array, b: Array) -> Array:
            likelier = (self.inside[:, a] <= self.inside[:, b]) & (self.visible[:, a] >= self.visible[:, b])
            alike = (self.hazard[a] == 0) & (self.given[a] == self.given[b])
            return np.asarray(likelier.all(axis=0) & alike & (gain[a] <= gain[b]))

        while True:
            count = len(cells)
            cells = cells[np.append(~no_better(cells[:-1], cells[1:]), True)]
            cells = cells[np.append(True, ~no_better(cells[1:], cells[:-1]))]
            if len(cells) == count:
                return cells

    def _greatest(self, cells: Array, gain: Array, allowance: float) -> float:
        """Maximise the mean gain. The last cell takes all that reaches it, so it has no q."""
        inside, visible, w = self.inside[:, cells], self.visible[:, cells], self.w
        passed = w @ (visible & (inside.cumsum(axis=1) == 0))[:, :-1]
        ends = ~np.concatenate([inside[:, -1], visible[:, -1]])
        runs, signed = 1.0 * np.vstack([inside, visible])[ends, :-1], np.append(w, -w)[ends]
        later, rises = self.given[cells][:-1], np.diff(gain)

        def log_likelihood(q: Array) -> float:
            return float(passed @ np.log(q) + signed @ np.log(-np.expm1(runs @ np.log(q))))

        def slope(q: Array) -> Array:
            through = runs @ np.log(q)
            return np.asarray((passed + (signed * np.exp(through) / np.expm1(through)) @ runs) / q)

        def loss(q: Array) -> tuple[float, Array]:
            terms, gradient = rises * q[later].cumprod(), np.zeros(len(q))
            gradient[later] = terms[::-1].cumsum()[::-1] / q[later]
            return -gain[0] - terms.sum(), -gradient

        q = np.clip(1 - self.hazard[cells][:-1], MARGIN, 1 - MARGIN)
        floor, best = log_likelihood(q) - allowance, -np.inf
        plausible = {"type": "ineq", "fun": lambda q: log_likelihood(q) - floor, "jac": slope}
        q = np.clip(q, 0.01 / w.sum(), 1 - 0.01 / w.sum())  # at q = 0 the later hazards would have no slope
        for _ in range(SEARCHES):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds")
                found = minimize(
                    loss,
                    q,
                    jac=True,
                    method="SLSQP",
                    bounds=[(MARGIN, 1 - MARGIN)] * len(q),
                    constraints=plausible,
                    options={"ftol": SETTLED / 100, "maxiter": 200},
                )
            if log_likelihood(found.x) > floor - 100 * SETTLED and abs(found.fun + best) < SETTLED:
                return float(-found.fun)
            q, best = found.x, -found.fun
        raise ArithmeticError(f"The search for a likelihood-ratio limit did not settle: {found.message}")
