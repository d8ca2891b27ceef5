"""Rank scores of interval-censored subjects, and the permutation test of groups that rests on them."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array, present
from .likelihood import Likelihood, Maximum, turnbull_likelihood
from .logrank import GroupTest, chi_square, membership

SOLVED = 1e-13  # the gap of the pooled fit
NO_SCORE = 1e-9  # the pooled fit does not tell a smaller score from 0


def rank_scores(likelihood: Likelihood, scores: str) -> Array:
    """Each subject's score: the mean, over the regions in its interval, of an exact time's score.

    That is 1 less the cumulative hazard for "logrank", and S(before) + S(after) - 1 for "wilcoxon".
    """
    fit = Maximum(likelihood, "auto", SOLVED, None)
    order = np.argsort(fit.regions.right[:, 0])
    order = order[fit.mass[order] > 0]
    mass, inside = fit.mass[order], likelihood.boxes.hold(fit.regions.right[order])
    before = np.cumsum(mass[::-1])[::-1]
    exact = {"logrank": 1 - np.cumsum(mass / before), "wilcoxon": 2 * before - mass - 1}[scores]
    found = inside @ (mass * exact) / (inside @ mass)
    return np.where(np.abs(found) > NO_SCORE, found, 0)


def interval_logrank(
    left: ArrayLike,
    right: ArrayLike,
    group: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    closed: ArrayLike = "right",
    scores: str = "logrank",
) -> GroupTest:
    """The groups' sums of scores, with their mean and covariance over all permutations of the subjects.

    Examples
    --------
    >>> interval_logrank([0, 1], [1, 2], ["a", "b"]).score.round(9).tolist()
    [0.5, -0.5]
    """
    w, rows = present(weights, np.arange(len(np.asarray(left))))
    groups, member = membership(np.asarray(group)[rows.astype(int)])
    c = rank_scores(turnbull_likelihood(left, right, closed=closed, weights=weights), scores)
    c = c - w @ c / w.sum()
    n, score = w @ member, (w * c) @ member
    covariance = w @ c**2 / (w.sum() - 1) * (np.diag(n) - np.outer(n, n) / w.sum())
    return GroupTest(*chi_square(score, covariance), groups, n, score, covariance)
