"""Rank scores of censored values, and the test of independence that correlates two lifetimes' scores."""

import math
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.sums import exact_parts, suffix_sums
from bivsurv.data.ties import merge_rows
from bivsurv.data.types import Floats, Ints
from bivsurv.results.dependence import Scores
from bivsurv.results.fit import announce
from bivsurv.results.values import Convergence, IndependenceTest
from bivsurv.solvers.line import default_steps, innermost, maximise
from bivsurv.uncertainty.resampling import whole_weights

if TYPE_CHECKING:
    from bivsurv.results.surface import Surface

SCORES = get_args(Scores)
# Scores inherit the solver's error, so it is held well below the digits that a p-value is quoted to.
_TOLERANCE = 1e-11


def _pooled_masses(low: Ints, high: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The last cell of each region to which Turnbull's estimate gives mass, and that mass."""
    rows, totals = merge_rows(np.column_stack((low, high)), weights)
    line = innermost(rows[:, 0], rows[:, 1], totals, int(high.max()) + 1)
    state, steps = maximise(line, "auto", _TOLERANCE, default_steps("auto", len(line.weight)))
    announce("turnbull", Convergence(state.gap <= _TOLERANCE, steps, state.gap, solver="auto"))
    mass = np.asarray(state.mass)
    return line.high[mass > 0], mass[mass > 0]


def rank_scores(low: Ints, high: Ints, weights: Floats, scores: str) -> Floats:
    """The score of each run of cells, from the runs' own NPMLE: mean 0, and high for an early event."""
    support, mass = _pooled_masses(low, high, weights)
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
    sample = surface.sample
    whole_weights("A test", sample.weights)
    products = np.ones(len(sample.weights))
    for axis in axes:
        products *= rank_scores(sample.low[:, axis], sample.high[:, axis], sample.weights, scores)
    variance = sample.weights @ products**2
    z = float(sample.weights @ products / np.sqrt(variance)) if variance > 0 else 0.0
    return IndependenceTest(z, math.erfc(abs(z) / math.sqrt(2)), f"covariance of {scores} scores")
