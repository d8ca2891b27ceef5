"""Likelihood-ratio limits under truncation, and the search by added subjects that they fall back on."""

import warnings
from unittest.mock import patch

import numpy as np

import bivsurv as bs
from bivsurv.uncertainty.tilting import Tilted, Unsettled
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.properties._shared import agreement
from bivsurv.validation.properties.likelihood_ratio import SEARCHED, Case
from bivsurv.validation.reference.likelihood_ratio import thomas_grunkemeier

VISITS = Case(
    "visits", np.array([0.0, 1, 2, 2, 4, 5]), np.array([2.0, 3, 4, 6, 7, 8]), np.array([2.0, 1, 3, 1, 2, 1])
)


@agreement("The search by added subjects finds the same limits, with the first search off", "GE-16", SEARCHED)
def forced(run: Run) -> None:
    for after in (-np.inf, 2):
        fit = bs.turnbull(
            VISITS.left, VISITS.right, weights=VISITS.weights, after=after if after > 0 else None
        )
        profile, at = VISITS.profile(after=after), [2.5, 4, 7.5, 9]
        with patch.object(Tilted, "greatest", side_effect=Unsettled):
            limits = fit.confidence_interval(at, method="likelihood")
            mean = fit.restricted_mean(6.5, method="likelihood")
        expected = [profile.survival(t) for t in at]
        run.close(np.transpose([limits.low, limits.high]), expected, f"survival after {after}")
        run.close([mean.low, mean.high], profile.restricted_mean(6.5), f"mean after {after}")


@agreement("Added subjects that stop short say so, with the first search off and limits lowered", "GE-16")
def cut_short(run: Run) -> None:
    low, high = VISITS.profile().restricted_mean(6.5)
    fit = bs.turnbull(VISITS.left, VISITS.right, weights=VISITS.weights)
    with (
        patch.object(Tilted, "greatest", side_effect=Unsettled),
        patch("bivsurv.uncertainty.tilting._MOST_ROUNDS", 2),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", bs.ConvergenceWarning)
        mean = fit.restricted_mean(6.5, method="likelihood")
    run.holds(any("may be too narrow" in str(item.message) for item in caught), "it warns")
    inside = np.array([mean.low - low, high - mean.high])
    run.at_least(inside, 0, "the limits are no wider", SEARCHED)
    run.at_most(inside, 0.05 * (high - low), "two rounds cover nine tenths of the interval")


@agreement("With one-sided truncation the limits are Thomas and Grunkemeier's", "GE-16 TB-3", SEARCHED)
def one_sided(run: Run) -> None:
    # The entries all differ, so that no window holds more than one subject.
    time, entry = np.arange(2.0, 10), np.array([0, 0.2, 0.4, 0.6, 2.5, 3.5, 4.5, 6.5])
    at = time[1:-2]
    for weights in (np.ones(8), np.array([1.0, 3, 1, 2, 5, 1, 2, 1])):
        expected = np.array(
            [thomas_grunkemeier(time, np.ones(8), t, entry=entry, weights=weights) for t in at]
        )
        below = bs.turnbull(time, time, truncation=(entry, None), weights=weights)
        limits = below.confidence_interval(at, method="likelihood")
        run.close(np.transpose([limits.low, limits.high]), expected, "truncated below")
        # Reversing time turns entry into truncation above, and S into 1 - S.
        above = bs.turnbull(-time, -time, truncation=(None, -entry), weights=weights)
        limits = above.confidence_interval(-at - 0.25, method="likelihood")
        run.close(np.transpose([limits.high, limits.low]), 1 - expected, "truncated above")
