"""How an iteration ends when its step has jumps: at a fixed point, in a cycle, or oscillating."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .common import Array

LONGEST_CYCLE = 5  # in windows
LOOKS = 4  # for an oscillation, in each window after the first
SAME_POINT = 10  # a cycle that is this many times `tol` wide is a fixed point, approached from both sides
WIDEST_STEP = 0.25  # in SD; longer steps are no oscillation about an estimate
DIVERGED = 1e9  # in SD


@dataclass(frozen=True)
class Orbit:
    """The iterates whose mean is the estimate, a row each, and how the iteration came to them."""

    cycle: Array
    steps: int
    period: int | None
    converged: bool
    spread: float


def length(change: Array) -> Array:
    """The Euclidean length of each row."""
    return np.asarray(np.linalg.norm(change, axis=-1))


def oscillates(places: Array) -> bool:
    """Whether a window of iterates goes nowhere in short, steady steps."""
    early, late = np.split(places, 2)
    early_step, late_step = (half.mean() for half in np.array_split(length(np.diff(places, axis=0)), 2))
    drift = length(late.mean(axis=0) - early.mean(axis=0))
    return bool(drift <= late_step <= WIDEST_STEP and early_step / 2 <= late_step <= 2 * early_step)


def follow(
    step: Callable[[Array], Array], start: Array, ruler: Array, tol: float, max_iter: int, window: int
) -> Orbit:
    """Iterate until one of the manual's endings. Distances are Euclidean in ``ruler @ iterate``."""
    path, places = [start], (ruler @ start)[None]

    def ending(averaged: int, period: int | None, converged: bool = True) -> Orbit:
        spread = float(length(places[-averaged:] - places[-averaged:].mean(axis=0)).max())
        if period and spread <= SAME_POINT * tol:
            period = 1
        # The newest iterate of a cycle stands for the one that it met, which came first.
        cycle = np.roll(path[-averaged:], 1 if period else 0, axis=0)
        return Orbit(cycle, len(path) - 1, period, converged, spread)

    for steps in range(1, max_iter + 1):
        path.append(step(path[-1]))
        places = np.vstack([places, ruler @ path[-1]])
        if not length(places[-1] - places[0]) < DIVERGED:
            break
        back = 1 + np.flatnonzero(length(places[-2::-1][: LONGEST_CYCLE * window] - places[-1]) <= tol)
        if len(back):
            return ending(int(back[0]), int(back[0]))
        if steps > window and steps % (window / LOOKS) == 0 and oscillates(places[-window:]):
            return ending(window, None)
    return ending(1, None, converged=False)
