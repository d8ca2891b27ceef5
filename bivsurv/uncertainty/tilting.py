"""The greatest mean of a score over the distributions whose likelihood is near its maximum."""

from typing import NamedTuple

import numpy as np

from bivsurv._kernels.turnbull import Solver
from bivsurv.data.notices import warn
from bivsurv.data.types import Flags, Floats, Ints

GAP, MOST_STEPS = 1e-10, 500
# A solve that ends above this gap, times the multiple if that is large, is reported.
_ACCEPTED_GAP = 1e-7
# A limit's error is of the order of the square of this relative error in the root of the fall.
_MULTIPLE_TOLERANCE = 1e-4
# The search goes out by at most this factor a step, as the fall is 0 at first where the likelihood is flat.
_GROWTH, _MOST_MULTIPLES = 5, 200
# On a scale on which the scores run from 0 to 1.
RESOLUTION = 1e-11
# The weights of the added subjects settle in a few rounds, unless one of them is on its way to 0.
_MOST_ROUNDS, _SETTLED = 200, 1e-10
# Any share will do that gives each added subject a start.
_SEED_MASS = 0.01
_STOPPED_SHORT = "A likelihood-ratio limit stopped short of its tolerance, and may be too narrow."


class Runs(NamedTuple):
    """A likelihood and its maximum, as in `likelihood.Profile`."""

    low: Ints
    high: Ints
    weight: Floats
    support: Ints
    mass: Floats


class Unsettled(Exception):
    """No multiple of the score takes a truncated likelihood just as far down as is allowed."""


class Tilted:
    """The likelihood on few cells: of each stretch of cells that the same runs hold, the one that gains most."""

    def __init__(self, runs: Runs, gain: Floats, allowed: Flags) -> None:
        starts = np.zeros(len(gain) + 1, dtype=bool)
        starts[0] = starts[runs.low] = starts[runs.high + 1] = True
        stretch, gain = starts[:-1].cumsum() - 1, np.where(allowed, gain, -np.inf)
        best = np.flatnonzero(
            allowed & (gain == np.maximum.reduceat(gain, np.flatnonzero(starts[:-1]))[stretch])
        )
        self.cells = best[np.diff(stretch[best], prepend=-1) > 0]
        before = np.bincount(self.cells + 1, minlength=len(starts)).cumsum(dtype=np.int32)
        self.start, self.stop = before[runs.low], before[runs.high + 1]
        self.n = runs.weight[runs.weight > 0].sum()
        self.share, self.gain = runs.weight / self.n, gain[self.cells]
        windows = runs.weight < 0
        self.truncated = bool((self.stop[windows] - self.start[windows] < len(self.cells)).any())
        self.mass = np.bincount(stretch[runs.support], runs.mass, stretch[-1] + 1)[stretch[self.cells]]

    def _climb(self, tilt: Floats) -> float:
        """Move `mass` to the tilted maximum, and give the mean log-likelihood there."""
        solver = Solver(self.start, self.stop, self.share, self.mass.copy(), self.truncated, tilt)
        size = max(1.0, float(tilt.max()))
        solver.newton(GAP * size, MOST_STEPS)
        if not solver.gap <= _ACCEPTED_GAP * size:
            if self.truncated:
                raise Unsettled
            warn(_STOPPED_SHORT)
        self.mass = np.asarray(solver.mass)
        return float(self.share @ np.log(solver.probability))

    def greatest(self, z: float) -> float:
        """The greatest mean gain whose deviance is at most z². `mass` is left at the masses that have it."""
        least, span = float(self.gain.min()), float(np.ptp(self.gain))
        if span == 0:
            return least
        score, allowed = (self.gain - least) / span, z**2 / (2 * self.n)
        maximum = self._climb(0 * score)
        # Without censoring this multiple would be right. The root of the fall is nearly linear in it.
        spread = np.sqrt(max(self.mass @ score**2 - (self.mass @ score) ** 2, 1 / self.n))
        search = _RisingRoot(z / np.sqrt(self.n) / spread)
        for _ in range(_MOST_MULTIPLES):
            multiple = search.guess
            fall = max(maximum - self._climb(multiple * score), 0.0)
            reached = float(self.mass @ score)
            if fall < allowed and reached >= 1 - RESOLUTION:
                return least + span
            if search.settled(np.sqrt(fall / allowed)):
                break
        if self.truncated and abs(np.sqrt(fall / allowed) - 1) > _MULTIPLE_TOLERANCE:
            raise Unsettled
        # What is left of the allowed fall buys 1 / multiple of the score: to first order, and never more.
        return least + span * min(reached + (allowed - fall) / multiple, 1.0)

    def greatest_given(self, counted: Flags, z: float) -> float:
        """The same given the last cells, which are `counted`, and for a gain that only rises or only falls there.

        Under delayed entry the likelihood is concave in the hazards, and not in the masses, so a tilt can jump
        past the limit. Added subjects keep it concave. The mean gain is a sum of the chances of runs of cells,
        and each run gets subjects in proportion to its term, which gives them the slope of the sum's logarithm.
        Where right truncation still makes the search jump, more subjects `anchor` each chance near its last value.
        """
        base, end = int(counted[self.cells].argmax()), len(self.cells)
        gain = self.gain[base:]
        if not np.ptp(gain):
            return float(gain[0])
        places = np.flatnonzero(np.diff(gain))
        cuts, steps, rises = base + 1 + places, np.abs(np.diff(gain)[places]), gain[-1] > gain[0]
        # The runs that gain, then their complements, then the condition.
        tails, heads = np.broadcast_arrays(cuts, end), np.broadcast_arrays(base, cuts)
        added_runs = (tails, heads) if rises else (heads, tails)
        start, stop = np.hstack(((self.start, self.stop), *added_runs, [[base], [end]])).astype(np.int32)
        own, allowed = len(self.share), z**2 / (2 * self.n)
        maximum = self._climb(np.zeros(end))

        def climb(gaining: Floats, others: Floats, most: int = MOST_STEPS) -> tuple[float, Floats, float]:
            """With these added subjects: the fall of the data's likelihood, the gaining runs' chances, the gap."""
            added = np.append(np.maximum(gaining, _SETTLED * allowed), others)
            weights = np.r_[self.share, added, -added.sum()] / (1 + added.sum())
            used = np.append(np.full(own, True), weights[own:] != 0)
            solver = Solver(start[used], stop[used], weights[used], self.mass.copy(), True)
            solver.newton(GAP, most)
            self.mass, chance = np.asarray(solver.mass), np.asarray(solver.probability)
            fall = max(maximum - self.share @ np.log(chance[:own]), 0.0)
            return fall, chance[own : own + len(cuts)] / chance[-1], solver.gap

        self.mass[[base, end - 1]] += _SEED_MASS
        last, multiple, anchor, found = climb(steps, steps, 0)[1], allowed, 0.0, -np.inf
        for _ in range(_MOST_ROUNDS):
            search, shares = _RisingRoot(multiple), steps * last / (steps @ last)
            for _ in range(_MOST_MULTIPLES):
                multiple = search.guess
                fall, chances, gap = climb(
                    multiple * shares + anchor * last, anchor * np.maximum(1 - last, 0)
                )
                if fall < allowed and chances.min() > 1 - RESOLUTION:
                    return float(gain.max())
                if search.settled(np.sqrt(fall / allowed)):
                    break
            if abs(np.sqrt(fall / allowed) - 1) > _MULTIPLE_TOLERANCE or not gap <= _ACCEPTED_GAP:
                anchor = max(_GROWTH * anchor, allowed)
                continue
            before, found = found, min(steps @ chances * np.exp((allowed - fall) / multiple), steps.sum())
            if found - before <= _SETTLED * steps.sum():
                return float(gain.min() + found)
            last = chances
        warn(_STOPPED_SHORT)
        return float(gain.min() + max(found, steps @ last))


class _RisingRoot:
    """The secant method for where a function that rises from f(0) = 0 reaches 1, kept within a bracket."""

    def __init__(self, guess: float) -> None:
        self.guess, self._last, self._below, self._above = guess, (0.0, 0.0), 0.0, np.inf

    def settled(self, value: float) -> bool:
        """Take the function's value at `guess`, and make the next."""
        here, (before, earlier) = self.guess, self._last
        self._below, self._above = (here, self._above) if value < 1 else (self._below, here)
        secant = here + (1 - value) * (here - before) / (value - earlier) if value != earlier else np.inf
        inside = self._below < secant < min(self._above, _GROWTH * here)
        self.guess = secant if inside else min((self._below + self._above) / 2, _GROWTH * here)
        self._last = here, value
        return abs(value - 1) <= _MULTIPLE_TOLERANCE or self._above - self._below <= RESOLUTION * here
