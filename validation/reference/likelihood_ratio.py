"""Likelihood-ratio limits for one lifetime seen in intervals (left, right], and what the data leave open.

A distribution is plausible if its log-likelihood is within chi2(1, level) / 2 of the maximum. A summary's
limits are its least and greatest value over all plausible distributions, wherever they put their mass.

Cut the line at every end, and at the times that the summary names, into points and the open gaps between
them. The likelihood sees only each cell's mass, and is concave in the masses. So a limit is the optimum of a
linear function, or of a ratio of two, over a convex set. Times tie only if they are equal.
"""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import xlogy
from scipy.stats import chi2

from .common import Array, distinct, present
from .curves import FLAT
from .likelihood import newton_step

SLOPE = 1e-12  # the maximum is found to this, per subject: a little above rounding
SHORTFALLS = 10.0 ** -np.arange(10)  # by how much each point of the barrier's path may miss the optimum
CENTRED = 1e-2  # a squared Newton decrement this small adds under a tenth to the shortfall
STEPS = 500  # each point of the path takes about ten
SETTLED = 1e-9  # a ratio that gains less than this in a round has converged, as the gains fall superlinearly


class Plausible:
    """The plausible distributions on some cells. ``inside`` says which cells each subject's interval holds."""

    def __init__(self, inside: Array, w: Array, level: float) -> None:
        self.inside, self.w = inside, w
        best = uniform = np.full(inside.shape[1], 1 / inside.shape[1])
        while np.max((w / (inside @ best)) @ inside) > w.sum() * (1 + SLOPE):
            best = newton_step(inside, w, best)
        allowance = chi2.ppf(level, 1) / 2
        self.floor = w @ np.log(inside @ best) - allowance
        # Keeping this share of the maximiser costs at most half the allowance, and leaves every mass positive.
        kept = np.exp(-allowance / 2 / w.sum())
        self.start = kept * best + (1 - kept) * uniform

    def maximiser(self, value: Array) -> Array:
        """The masses with the greatest mean ``value``, by a logarithmic barrier.

        With m cells, whatever maximises  2m mean / shortfall + m log(slack) + sum of log(mass)  is within
        ``shortfall`` of the greatest mean. The slack is the log-likelihood's height above its floor.
        """
        mass = self.start
        slack = self.w @ np.log(self.inside @ mass) - self.floor
        for shortfall in SHORTFALLS:
            for _ in range(STEPS):
                reward = 2 * len(mass) * (value - value @ mass) / shortfall
                mass, slack, decrement = self._climb(reward, mass, slack)
                if decrement < CENTRED:
                    break
            else:
                raise ArithmeticError(f"Newton's method did not settle: the decrement is {decrement:g}.")
        return np.asarray(mass / mass.sum())

    def _climb(self, reward: Array, mass: Array, slack: float) -> tuple[Array, float, float]:
        """One step of Newton's method, in the masses' relative changes, halved until it gains."""
        m, w = len(mass), self.w
        shares = self.inside * mass / (self.inside @ mass)[:, None]
        score = w @ shares - w.sum() * mass
        gradient = reward * mass + m * score / slack + 1
        # The Hessian's term m score score' / slack² is huge near the optimum, so it borders the matrix.
        system = np.zeros((m + 2, m + 2))
        system[:m, :m] = np.eye(m) + m * (shares.T * w) @ shares / slack
        system[m:, :m] = score / slack, mass / slack  # scaled like the rest, or rounding swamps them
        system[:m, m:] = system[m:, :m].T
        system[m, m] = -1 / m
        step = np.linalg.solve(system, np.append(gradient, [0, 0]))[:m]
        decrement = step @ system[:m, :m] @ step + m * (score @ step / slack) ** 2
        length = np.sqrt(decrement)
        while True:
            if step.min() > -1 and (rise := w @ np.log1p(shares @ step)) > -slack / 2:
                gain = reward @ (mass * step) + m * np.log1p(rise / slack) + np.log1p(step).sum()
                if gain > 0 or length < 1 / 2:  # a step this short gains, though rounding may hide it
                    return mass * (1 + step), slack + rise, decrement
            step, length = step / 2, length / 2

    def greatest(self, value: Array, given: Array) -> float:
        """The greatest mean of ``value`` over the cells ``given``, by Dinkelbach's iteration.

        A ratio above r is plausible exactly if (value - r), summed over those cells, can be positive.
        """
        least, spread = value[given].min(), np.ptp(value[given])
        scaled, ratio, gain = np.where(given, value - least, 0) / (spread or 1), 0.0, np.inf
        while spread and gain > SETTLED:
            mass = self.maximiser(given * (scaled - ratio))
            gain = np.average(scaled, weights=given * mass) - ratio
            ratio += max(gain, 0)
            if given.all():
                break
        return float(least + spread * ratio)


class Profile:
    """Limits from intervals with frequency weights. With ``after`` they are conditional on T > after.

    Examples
    --------
    Of four subjects who all outlive 1, S(1)^4 must be at least exp(-3.84 / 2).

    >>> np.round(Profile([1], [np.inf], [4]).survival(1), 4).tolist()
    [0.6187, 1.0]
    """

    def __init__(
        self,
        left: ArrayLike,
        right: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        level: float = 0.95,
        after: float = -np.inf,
    ) -> None:
        self.w, self.left, self.right = present(weights, left, right)
        self.level, self.after = level, after

    def _cells(self, *times: float) -> tuple[Array, Array]:
        """Each cell's two edges, in order: a gap, a point, a gap, and so on."""
        cuts = np.repeat(distinct(np.hstack([self.left, self.right, self.after, *times])), 2)
        return np.append(-np.inf, cuts), np.append(cuts, np.inf)

    def _plausible(self, start: Array, end: Array) -> Plausible:
        left, right = self.left[:, None], self.right[:, None]
        inside = (left <= start) & (end <= right) & ((left < end) | (left == right))
        return Plausible(1.0 * inside, self.w, self.level)

    def survival(self, t: float) -> tuple[float, float]:
        """The least and greatest P(T > t)."""
        start, end = self._cells(t)
        plausible, beyond, given = self._plausible(start, end), 1.0 * (end > t), end > self.after
        return -plausible.greatest(-beyond, given), plausible.greatest(beyond, given)

    def restricted_mean(self, tau: float) -> tuple[float, float]:
        """The least and greatest E min(T, tau), with no mass below the lowest left end."""
        start, end = self._cells(tau)
        allowed = start >= self.left.min()
        start, end = start[allowed], end[allowed]
        plausible, given = self._plausible(start, end), end > self.after
        high = plausible.greatest(np.minimum(end, tau), given)
        if start[given][0] == -np.inf:
            return -np.inf, high
        return -plausible.greatest(-np.minimum(start, tau), given), high

    def quantile(self, p: float) -> tuple[float, float]:
        """For each limit of S(t), the infimum of the t at which it is at most 1 - p; NaN if there is none."""
        start, end = self._cells()
        plausible, given, cell = self._plausible(start, end), end > self.after, np.arange(len(start))

        # For t within a gap, the gap's own mass may lie on either side. Both limits fall as t moves on.
        def low(k: int) -> float:
            return -plausible.greatest(-1.0 * (cell > k), given)

        def high(k: int) -> float:
            return plausible.greatest(1.0 * (cell > k if start[k] == end[k] else cell >= k), given)

        def first(limit: Callable[[int], float]) -> float:
            k = bisect_left(range(len(cell)), True, key=lambda k: limit(k) <= 1 - p + FLAT)
            return float(np.append(start, np.nan)[k])

        return first(low), first(high)


def thomas_grunkemeier(
    time: ArrayLike,
    event: ArrayLike,
    t: float,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    level: float = 0.95,
) -> tuple[float, float]:
    """Thomas and Grunkemeier's limits of S(t) at an event time t, for right-censored data.

    With d deaths of r at risk at each event time up to t, the best hazards for a given S(t) are d / (r + k)
    for one multiplier k. The limits are at the two k whose binomial deviance is chi2(1, level).

    Under delayed entry a risk set without a death may be the smallest, r'. Then k stops at -r', and a hazard h
    there spends the rest of the deviance, -2 r' log(1 - h).
    """
    w, x, seen, start = present(
        weights, time, event, np.broadcast_to(-np.inf if entry is None else entry, np.shape(time))
    )
    times = np.unique(x[(seen == 1) & (x <= t)])[:, None]
    deaths = ((x == times) & (seen == 1)) @ w

    def spared_at(u: Array) -> Array:
        return np.asarray(((start < u) & ((x > u) | ((x == u) & (seen == 0)))) @ w)

    spared = spared_at(times)

    # k must exceed -min(spared), so write it as exp(u) - min(spared).
    def spared_plus_k(u: float) -> Array:
        return np.asarray(spared - spared.min() + np.exp(u))

    def log_likelihood(alive: Array) -> float:
        return float(
            np.sum(xlogy(deaths, deaths / (deaths + alive)) + xlogy(spared, alive / (deaths + alive)))
        )

    def excess(u: float) -> float:
        return float(2 * (log_likelihood(spared) - log_likelihood(spared_plus_k(u))) - chi2.ppf(level, 1))

    def survival(u: float) -> float:
        return float(np.prod(spared_plus_k(u) / (deaths + spared_plus_k(u))))

    far = 600.0  # exp(±600) is near the ends of the floats
    estimate = np.log(spared.min()) if spared.all() else -far
    low = survival(brentq(excess, -far, estimate)) if excess(-far) > 0 else 0.0
    fewest = spared_at(start[(x.min() <= start) & (start < t)][:, None]).min(initial=np.inf)
    if 0 < fewest < spared.min() and excess(stop := np.log(spared.min() - fewest)) < 0:
        low = survival(stop) * np.exp(excess(stop) / (2 * fewest))
    return low, survival(brentq(excess, estimate, far))


def quantile_bounds(left: ArrayLike, right: ArrayLike, mass: ArrayLike, p: float) -> tuple[float, float]:
    """The first time by which the share p has ended, with all mass at the regions' left ends, and at their right."""

    def quantile(times: Array) -> float:
        order = np.argsort(times)
        return float(times[order][np.cumsum(np.asarray(mass)[order]) >= p - FLAT][0])

    return quantile(np.asarray(left)), quantile(np.asarray(right))


def restricted_mean_bounds(
    left: ArrayLike, right: ArrayLike, mass: ArrayLike, tau: float
) -> tuple[float, float]:
    """E min(T, tau), with all mass at the regions' left ends, and at their right."""
    share, start, end = present(mass, left, right)
    return float(share @ np.minimum(start, tau)), float(share @ np.minimum(end, tau))
