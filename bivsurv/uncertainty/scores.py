"""Rank scores of censored values, and the test of independence that correlates two lifetimes' scores."""

import math
from typing import Any, Literal, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.notices import warn
from bivsurv.data.samples import Boxes
from bivsurv.data.sums import exact_parts, suffix_sums
from bivsurv.data.ties import merge_rows
from bivsurv.data.types import Floats, Ints
from bivsurv.solvers.line import default_steps, innermost, maximise
from bivsurv.uncertainty.resampling import whole_weights

Scores = Literal["logrank", "wilcoxon"]
SCORES = get_args(Scores)
# Scores inherit the solver's error, so it is held well below the digits that a p-value is quoted to.
_TOLERANCE = 1e-11


def _pooled_masses(low: Ints, high: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The last cell of each region to which Turnbull's estimate gives mass, and that mass."""
    rows, totals = merge_rows(np.column_stack((low, high)), weights)
    line = innermost(rows[:, 0], rows[:, 1], totals, int(high.max()) + 1)
    state, steps = maximise(line, "auto", _TOLERANCE, default_steps("auto", len(line.weight)))
    if not state.gap <= _TOLERANCE:
        warn(
            f"The rank scores rest on a pooled turnbull fit, which stopped short of its tolerance of "
            f"{_TOLERANCE:g}: gap {state.gap:.1e} after {steps} iterations."
        )
    mass = np.asarray(state.mass)
    return line.high[mass > 0], mass[mass > 0]


def rank_scores(low: Ints, high: Ints, weights: Floats, scores: str) -> Floats:
    """The score of each run of cells, from the runs' own NPMLE: mean 0, and high for an early event."""
    support, mass = _pooled_masses(low, high, weights)
    # A run holds the masses from `start` up to, but not including, `stop`.
    start, stop = support.searchsorted(low), support.searchsorted(high, "right")
    survival = suffix_sums(mass)

    def within(values: Floats) -> Any:
        return sum(sums[start] - sums[stop] for sums in map(suffix_sums, exact_parts(values)))

    if scores == "wilcoxon":
        each = survival[start] + survival[stop] - 1
    else:
        cumulative_hazard = (mass / survival[:-1]).cumsum()
        each = 1 - within(mass * cumulative_hazard) / within(mass)
    # A row that covers the whole support says nothing: its score is 0, and not the rounding of 0.
    return np.where((start == 0) & (stop == len(mass)), 0.0, each)


def score_covariance(sample: Boxes, axes: tuple[int, int], scores: str) -> tuple[float, float]:
    """z = sum(a b) / sqrt(sum(a² b²)) for the scores a and b on two axes, and its two-sided p-value."""
    checks.choose("scores", scores, SCORES)
    whole_weights("A test", sample.weights)
    a, b = (rank_scores(sample.low[:, axis], sample.high[:, axis], sample.weights, scores) for axis in axes)
    variance = sample.weights @ (a * b) ** 2
    z = float(sample.weights @ (a * b) / np.sqrt(variance)) if variance > 0 else 0.0
    return z, math.erfc(abs(z) / math.sqrt(2))
