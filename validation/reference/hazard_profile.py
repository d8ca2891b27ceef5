"""Likelihood-ratio limits under any censoring and truncation, by a general optimiser over the hazards.

The line is cut into cells, and q_j is the chance of passing cell j, having reached it. A subject whose interval I
and window W are runs of cells has the probability

    (product of q from the start of W to that of I) (1 - product of q over I) / (1 - product of q over W).

A summary given T > s is a function of the later q alone, so it needs no ratio. Unless windows are limited above,
the problem is convex in other coordinates, and an optimum is the optimum. `likelihood_ratio.Profile` reaches
the same limits in the masses, more slowly, and without truncation.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from .common import Array

TINY = 1e-100  # taken from each log q, so that a run of cells always has some chance
NUDGE = 0.3  # in standard errors: well within the plausible set, and far enough from a saddle
SETTLED = 1e-10  # what a limit may be off by: the square of the error in the angles
SEARCHES = 10  # one is usual
OPTIONS = {"ftol": 1e-11, "maxiter": 300}  # a tenth of SETTLED, and ten times the usual steps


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
        """Maximise the mean gain. The last cell takes all that reaches it, so it has no q.

        With q = cos²(angle) there are no bounds, and each subject at risk brings the same information.
        """
        inside, visible, w = self.inside[:, cells], self.visible[:, cells], self.w
        passed = w @ (visible & (inside.cumsum(axis=1) == 0))[:, :-1]
        ends = ~np.concatenate([inside[:, -1], visible[:, -1]])
        runs, signed = 1.0 * np.vstack([inside, visible])[ends, :-1], np.append(w, -w)[ends]
        later, rises = self.given[cells][:-1], np.diff(gain)
        unit = 1 / np.sqrt(4 * (1 + w @ (visible & (inside[:, ::-1].cumsum(axis=1)[:, ::-1] > 0))[:, :-1]))
        size = 1.0

        def log_q(x: Array) -> Array:
            return np.asarray(-np.log1p(np.tan(unit * x) ** 2) - TINY)

        def log_likelihood(x: Array) -> float:
            logs = log_q(x)
            return float(passed @ logs + signed @ np.log(-np.expm1(runs @ logs)))

        def slope(x: Array) -> Array:
            through = runs @ log_q(x)
            in_logs = passed + (signed * np.exp(through) / np.expm1(through)) @ runs
            return np.asarray(-2 * unit * np.tan(unit * x) * in_logs)

        def loss(x: Array) -> tuple[float, Array]:
            terms, in_logs = rises * np.exp(log_q(x)[later].cumsum()), np.zeros(len(x))
            in_logs[later] = terms[::-1].cumsum()[::-1]
            return -(gain[0] + terms.sum()) / size, 2 * unit * np.tan(unit * x) * in_logs / size

        x = np.arcsin(np.sqrt(self.hazard[cells][:-1])) / unit
        floor, best, value = log_likelihood(x) - allowance, -np.inf, -np.inf
        plausible = {"type": "ineq", "fun": lambda x: log_likelihood(x) - floor, "jac": slope}
        for _ in range(SEARCHES):
            # An angle has no slope where q is 0 or 1, so each search starts a little way from both.
            angle = np.arcsin(np.abs(np.sin(unit * x)))
            x = np.clip(angle / unit, NUDGE, np.pi / 2 / unit - NUDGE)
            # With a slope of length 1, the optimiser's first guess at the curvature is about right.
            size *= float(np.linalg.norm(loss(x)[1])) or 1.0
            found = minimize(loss, x, jac=True, method="SLSQP", constraints=plausible, options=OPTIONS)
            x = found.x
            room = log_likelihood(x) - floor
            if found.success and room > -SETTLED:
                # Past a q of 0 no angle has a slope. So look once more, with the later q at their most rewarding.
                unreached = np.exp(np.append(0, log_q(x).cumsum()[:-1])) < SETTLED**0.5
                if best > -np.inf or not (unreached.any() and gain[-1] > gain[0]):
                    return max(best, float(-found.fun * size))
                best, x = float(-found.fun * size), np.where(unreached, 0, x)
                continue
            # A search that stalls has still arrived if the two slopes are parallel; the room left is then worth this.
            towards, away = loss(x)[1], slope(x)
            price = towards @ away / (away @ away)
            before, value = value, float((price * room - found.fun) * size)
            # So it has if a fresh search ends at the same value, as where a slope is lost to rounding.
            arrived = np.abs(towards - price * away).max() < SETTLED**0.5 or abs(value - before) < SETTLED
            if price > 0 and abs(room) < SETTLED**0.5 and arrived:
                return max(best, value)
        raise ArithmeticError(f"The search for a likelihood-ratio limit did not settle: {found.message}")
