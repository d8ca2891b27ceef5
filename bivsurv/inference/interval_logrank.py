"""Rank tests for interval-censored lifetimes."""

from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.pairing import shared_index
from bivsurv.data.samples import interval_rows
from bivsurv.inference.group_tests import (
    GroupTest,
    chi_square,
    coded_groups,
    present_rows,
    zero_sum_covariance,
)
from bivsurv.uncertainty.scores import SCORES, Scores, rank_scores
from bivsurv.univariate.turnbull import MAX_ROWS


def interval_logrank(
    left: Any,
    right: Any,
    group: Any,
    *,
    weights: Any = None,
    closed: Any = "right",
    scores: Scores = "logrank",
    data: Any = None,
    unit: str | None = None,
) -> GroupTest:
    """A rank test that two or more groups of interval-censored lifetimes have one survival function.

    Each subject gets a score from the pooled `turnbull` fit. The groups' sums are referred to the normal
    limit of their permutation distribution, as by R's `interval::ictest(method="pclt")`. That assumes the
    same pattern of visits in every group. On right-censored data it has the score of `logrank`, but not
    its variance.

    Parameters
    ----------
    left, right, closed
        As for `turnbull`.
    group, weights
        As for `logrank`.
    scores : {"logrank", "wilcoxon"}
        "logrank" is 1 minus the mean cumulative hazard over the subject's interval (Sun's scores, R's
        "logrank1"). "wilcoxon" is S(left) + S(right) - 1 (R's "wmw").
    data, unit
        As for `kaplan_meier`.

    Returns
    -------
    GroupTest

    Examples
    --------
    >>> import bivsurv as bs
    >>> data = bs.datasets.load("breast_cosmesis")
    >>> round(bs.interval_logrank(data["left"], data["right"], data["treatment"]).pvalue, 6)
    0.00374
    """
    left, right, group, weights, closed = resolved(
        data, unit, left=left, right=right, group=group, weights=weights, closed=closed
    )
    checks.choose("scores", scores, SCORES)
    checks.require_rows("interval_logrank", left, MAX_ROWS)
    lefts = checks.as_table("left", left, joint=False)
    shared_index(left, right, group, weights, closed)
    kept, counts = present_rows(weights, "left", len(lefts))
    codes, labels = coded_groups(group, kept)
    _, cells, _ = interval_rows(left, right, weights, joint=False, closed=closed)
    low, high = cells[:, 0, 0], cells[:, 1, 0]
    each = rank_scores(low, high, counts, scores)
    n = np.bincount(codes, counts)
    ends = {"left": lefts[kept, 0], "right": checks.as_numbers("right", right).reshape(-1)[kept]}
    given = np.asarray(closed).reshape(-1)
    words = str(given[0]) if len(given) == 1 else given[kept].astype(str)
    # Under permutation, two groups' sums have as covariance minus this times their two sizes.
    spread = counts @ each**2 / n.sum() / (n.sum() - 1)
    return chi_square(
        np.bincount(codes, counts * each),
        zero_sum_covariance(np.outer(n, n) * spread),
        groups=labels,
        n=n,
        method=f"{'Log-rank' if scores == 'logrank' else 'Wilcoxon'} test for interval-censored data",
        arguments={**ends, "closed": words, "group": codes, "weights": counts, "scores": scores},
    )
