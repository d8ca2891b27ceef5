"""Small derivations for the routes that only unusual samples take."""

from functools import partial

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import same, warns
from bivsurv.validation.published._shared import by_hand, of_itself


@by_hand("Without censoring, sampling weights give the sandwich covariance of weighted shares", "KM-9")
def sampled_covariance(run: Run) -> None:
    time, weights, at = np.arange(1, 5), np.array([1, 2, 3, 1.5]), np.array([1, 3, 2])
    beyond = time > at[:, None]
    slopes = (beyond - np.average(beyond, 1, weights, keepdims=True)) * weights / weights.sum()
    curve = bs.kaplan_meier(time, sampling_weights=weights)
    run.close(curve.covariance(at), slopes @ slopes.T, "covariance")
    run.close(curve.covariance([1, 4])[1], np.nan, "as in R, none where the estimate is 0")


@by_hand("In a grouped table, those at risk are the deaths and losses from that period on", "TG-1")
def grouped_at_risk(run: Run) -> None:
    curve = bs.turnbull_grouped([1, 2, 3], [1, 2, 3], [1, 0, 2], [1, 1, 0])
    run.close(curve.at_risk([0, 1, 1.5, 2, 3, 4]), [9, 9, 7, 7, 5, 0], "at risk")


@by_hand("Data that tell nothing, or next to nothing, leave everything open", "GE-11 GE-16")
def no_information(run: Run) -> None:
    anywhere = bs.turnbull([-np.inf], [np.inf])
    run.close(anywhere.bounds(0), [0, 1], "bounds")
    run.close(anywhere.quantile_interval(0.5), [-np.inf, np.nan], "the median's limits")
    # The limits solve -2 w log(4 S (1 - S)) = 3.84, so they are within exp(-1920) of 0 and 1.
    light = bs.kaplan_meier([1, 2], weights=[1e-3] * 2)
    run.close(light.confidence_interval(1, method="likelihood"), [0, 1], "likelihood-ratio limits")


@by_hand("Many times that differ by rounding, and many rows, are counted rightly", "GE-1 GE-9")
def long_columns(run: Run) -> None:
    nearly_one = 1 + np.arange(2000)[::-1] * np.finfo(float).eps
    curve = bs.kaplan_meier(np.append(2, nearly_one), weights=np.ones(2001))
    run.close([curve.times, curve.sf([1, 2])], [[1, 2], [1 / 2001, 0]], "one time, and not 2,000")
    rows = np.arange(210_000)
    surface = bs.campbell_foldes(np.c_[rows % 2, rows % 3], None)
    run.close(surface.grid([-1, 0], [0, 1]), np.outer([1, 1 / 2], [2 / 3, 1 / 3]), "two independent columns")


@by_hand(
    "Where the grid is too large to search, the diagnostics say that they are a lower bound", "GE-3 CO-1"
)
def thinned_grid(run: Run) -> None:
    # Uncensored, the estimate is the empirical function. With both infinities the grid has 5^9 points.
    row = bs.compare(np.repeat([[0], [1], [2]], 9, axis=1), None, at=[0.5]).loc["campbell_foldes"]
    run.close(row.iloc[:3], [2 / 3, 0, 0], "the value and the diagnostics")
    same(run, row["note"], "The negative mass is that of a thinned grid: a lower bound.")


@of_itself(
    "A regression whose iterates run away says so, and the cure that it names works", "GE-8", "its warning"
)
def divergence(run: Run) -> None:
    y, seen = [[8, 0], [5, 4], [5, 2], [2, 0], [8, 4]], [[1, 0], [1, 0], [0, 1], [1, 1], [1, 1]]
    fit = partial(
        bs.buckley_james, y, seen, [np.c_[[3, 0, 0, 0, 2]], np.c_[[0, 3, 0, 3, 0]]], imputation="marginal"
    )
    ending = warns(run, fit, 'the iterates diverged…weighting="ols"', bs.ConvergenceWarning).convergence
    same(run, (ending.converged, ending.residual), (False, np.inf))
    run.holds(fit(weighting="ols").convergence.converged, "ordinary least squares settles")
