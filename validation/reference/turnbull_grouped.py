"""Grouped, doubly censored counts (Turnbull 1972, sections 3 to 7).

``survival`` holds P_1 ... P_m; P_0 is 1. A loss counted at t_j outlived t_j.
"""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, Fit
from .likelihood import STEPS, Likelihood, Maximum, turnbull_likelihood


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


class Grouped(Fit):
    """``survival`` and ``adjusted_deaths`` hold one value a period."""

    def __init__(self, times: Array, counts: Array, survival: Array, loss_timing: str) -> None:
        super().__init__([times], lambda point: np.append(1, survival)[np.sum(times <= point[0])])
        self.counts, self.survival, self.loss_timing = counts, survival, loss_timing
        self.adjusted_deaths = adjusted_deaths(survival, counts[0], counts[2])

    def covariance(self) -> Array:
        """Section 6."""
        return covariance(self.survival, *self.counts)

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
