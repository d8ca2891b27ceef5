"""Grouped, doubly censored counts (Turnbull 1972, sections 3 to 7).

``survival`` holds P_1 ... P_m; P_0 is 1. A loss counted at t_j outlived t_j.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .common import Array
from .curves import Resamples
from .interval_curve import IntervalCurve
from .likelihood import STEPS, Likelihood, Maximum, turnbull_likelihood
from .regions import Boxes


def adjusted_deaths(survival: Array, deaths: Array, late: Array) -> Array:
    """Step B: each left-censored subject is shared among the periods up to its own."""
    mass = -np.diff(survival, prepend=1)
    adjusted = deaths.copy()
    for i in np.flatnonzero(late):
        adjusted[: i + 1] += late[i] * mass[: i + 1] / mass[: i + 1].sum()
    return adjusted


def life_table(deaths: Array, losses: Array, loss_timing: str = "start") -> Array:
    """Step C, equation (3.1), with the factors of section 7 for the other timings of the losses."""
    q = np.ones(len(deaths))
    for j in np.flatnonzero(deaths):
        d, alive = deaths[j], losses[j:].sum() + deaths[j + 1 :].sum()
        lost = losses[j - 1] if j else 0.0
        if loss_timing == "joint":
            q[j] = (alive / (alive + d + lost)) ** (d / (d + lost))
        else:
            exposed = {"start": 0, "half": lost / 2, "end": lost}[loss_timing]
            q[j] = (alive + exposed) / (alive + exposed + d)
    return np.cumprod(q)


def closed_form(deaths: Array, losses: Array, late: Array) -> Array:
    """Section 3.3: no loss comes before a left-censored time. Sections 3.1 and 3.2 are its two ends."""
    last_late = max(np.flatnonzero(late), default=0)
    if losses[:last_late].any():
        raise ValueError("There is no closed form when a loss comes before a left-censored time.")
    dead = np.cumsum(deaths + late)
    survival = np.empty(len(deaths))
    survival[last_late] = 1 - dead[last_late] / (dead[-1] + losses.sum())
    after = slice(last_late + 1, None)
    survival[after] = survival[last_late] * life_table(deaths[after], losses[after])
    for j in reversed(range(last_late)):
        earlier = dead[j] / (dead[j] + deaths[j + 1]) if dead[j] else 0.0
        survival[j] = 1 - (1 - survival[j + 1]) * earlier
    return survival


def covariance(survival: Array, deaths: Array, losses: Array, late: Array) -> Array:
    """The inverse of minus (5.2). It needs a death in every period and a loss in the last."""
    step = deaths / np.diff(survival, prepend=1) ** 2
    diagonal = step + np.append(step[1:], 0) + losses / survival**2 + late / (1 - survival) ** 2
    return np.linalg.inv(np.diag(diagonal) - np.diag(step[1:], 1) - np.diag(step[1:], -1))


def grouped_likelihood(times: Array, deaths: Array, losses: Array, late: Array) -> Likelihood:
    """Section 5's likelihood, as intervals."""
    never = np.full(len(times), np.inf)
    left = np.concatenate([[-np.inf], times[:-1], times, -never])
    right = np.concatenate([times, never, times])
    return turnbull_likelihood(left, right, weights=np.concatenate([deaths, losses, late]))


class Grouped(IntervalCurve):
    """``survival`` and ``adjusted_deaths`` hold one value a period."""

    def __init__(self, times: Array, counts: Array, survival: Array, loss_timing: str) -> None:
        left, right = np.append(-np.inf, times)[:, None], np.append(times, np.inf)[:, None]
        periods, mass = (
            Boxes(left, right, np.zeros(left.shape, bool)),
            -np.diff(survival, prepend=1, append=0),
        )
        likelihood = grouped_likelihood(times, *counts)
        if loss_timing == "start":  # periods that no subject tells apart are one region
            regions = likelihood.candidates()
            periods, mass = regions, regions.hold(periods.right) @ mass
        origin = 0.0 if times[0] > 0 else -np.inf
        super().__init__(likelihood, periods, mass, np.append(origin, times))
        self.table_times, self.lowest, self.first = times, origin, self.times[0][0]
        self.counts, self.survival, self.loss_timing = counts, survival, loss_timing
        self.adjusted_deaths = adjusted_deaths(survival, counts[0], counts[2])
        if loss_timing != "start":
            self.formulas, self.has_ratio, self.log_likelihood = (), False, None

    def risk_at(self, t: Array) -> Array:
        """The deaths and losses of the period that holds t, and of the later ones."""
        return np.asarray((t[:, None] <= self.table_times) @ (self.counts[0] + self.counts[1]))

    def crossing(self, values: Array, level: float) -> float:
        """The first period starts at 0."""
        return super().crossing(np.where(self.cells()[0] < self.lowest, 1, values), level)

    def area(self, curve: Callable[[Array], Array], tau: float) -> float:
        """The first period starts at 0."""
        return super().area(lambda t: np.where(t < self.lowest, 1, curve(t)), tau)

    def covariance(
        self, t: ArrayLike | None = None, *, method: str = "auto", resamples: Resamples = None
    ) -> Array:
        """With no arguments it is section 6's, where that exists."""
        if (
            t is None
            and method == "auto"
            and resamples is None
            and self.counts[0].all()
            and self.counts[1, -1]
        ):
            return covariance(self.survival, *self.counts)
        return super().covariance(t, method=method, resamples=resamples)

    def iterates(self, steps: int) -> list[tuple[Array, Array]]:
        """Adjusted deaths and survival, from the paper's start (step 0) on."""
        deaths, losses, late = self.counts
        found = [(deaths, life_table(deaths, losses))]
        for _ in range(steps):
            adjusted = adjusted_deaths(found[-1][1], deaths, late)
            found.append((adjusted, life_table(adjusted, losses, self.loss_timing)))
        return found


def turnbull_grouped(
    times: ArrayLike,
    deaths: ArrayLike,
    losses: ArrayLike,
    left_censored: ArrayLike,
    *,
    loss_timing: str = "start",
    solver: str = "auto",
    tol: float = 1e-13,
    max_iter: int | None = None,
    weights: ArrayLike | None = None,
) -> Grouped:
    """The solution of (4.1). The start gives every period mass, since the iteration never leaves a zero."""
    ends = np.asarray(times, dtype=float)
    counts = np.array([deaths, losses, left_censored], dtype=float)
    if weights is not None:
        counts = counts * np.asarray(weights, dtype=float)
    if loss_timing == "start" and solver == "auto":
        survival = Maximum(grouped_likelihood(ends, *counts), solver, max(tol, 1e-12), max_iter).sf(ends)
        return Grouped(ends, counts, survival, loss_timing)
    survival = np.linspace(1, 0, len(ends) + 2)[1:-1]
    for _ in range(max_iter or STEPS):
        before = survival
        survival = life_table(adjusted_deaths(before, counts[0], counts[2]), counts[1], loss_timing)
        if np.abs(survival - before).max() <= tol:
            break
    return Grouped(ends, counts, survival, loss_timing)
