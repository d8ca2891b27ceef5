"""Rank scores of censored values, and the test of independence that correlates two lifetimes' scores."""

import math
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.sums import exact_parts, suffix_sums
from bivsurv.data.ties import left_ends, locate, right_ends
from bivsurv.data.types import Floats
from bivsurv.results.dependence import Scores
from bivsurv.results.values import IndependenceTest
from bivsurv.uncertainty.resampling import whole_weights
from bivsurv.univariate.turnbull import turnbull

if TYPE_CHECKING:
    from bivsurv.results.surface import Surface

SCORES = get_args(Scores)
# Scores inherit the solver's error, so it is held well below the digits that a p-value is quoted to.
_TOLERANCE = 1e-11


def rank_scores(left: Floats, right: Any, weights: Any, closed: str, scores: str) -> Floats:
    """The score of each row of positive weight, from the rows' own NPMLE: mean 0, and high for an early event."""
    fit: Any = turnbull(left, right, weights=weights, closed=closed, tol=_TOLERANCE)
    counts = (
        np.ones(len(left)) if weights is None else checks.as_counts("weights", weights, "left", len(left))
    )
    times, (_, ends, mass), kept = fit.sample.times[0], fit._regions(), counts > 0
    low = locate(times, np.fmax(left[kept], -np.inf))
    high = locate(times, np.fmin(checks.as_numbers("right", right).reshape(-1)[kept], np.inf))
    if closed == "right":
        low += low & 1 & (low != high)
    support, mass = locate(times, ends[mass > 0]), mass[mass > 0]
    first, last = support.searchsorted(low), support.searchsorted(high, "right")
    survival = suffix_sums(mass)

    def within(values: Floats) -> Any:
        return sum(sums[first] - sums[last] for sums in map(suffix_sums, exact_parts(values)))

    if scores == "wilcoxon":
        each = survival[first] + survival[last] - 1
    else:
        each = 1 - within(mass * (mass / survival[:-1]).cumsum()) / within(mass)
    # A row that covers the whole support says nothing: its score is 0, and not the rounding of 0.
    return np.where((first == 0) & (last == len(mass)), 0.0, each)


def score_covariance(surface: "Surface", axes: tuple[int, int], scores: str) -> IndependenceTest:
    checks.choose("scores", scores, SCORES)
    sample, closed = surface.sample, surface.options.get("closed", "right")
    whole_weights("A test", sample.weights)
    products = np.ones(len(sample.weights))
    for axis in axes:
        times = sample.times[axis]
        ends = left_ends(times, sample.low[:, axis]), right_ends(times, sample.high[:, axis])
        products *= rank_scores(*ends, sample.weights, closed, scores)
    variance = sample.weights @ products**2
    z = float(sample.weights @ products / np.sqrt(variance)) if variance > 0 else 0.0
    return IndependenceTest(z, math.erfc(abs(z) / math.sqrt(2)), f"covariance of {scores} scores")
