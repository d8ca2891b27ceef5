"""The log-rank and Peto-Peto tests, with strata and delayed entry."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from .common import Array, merge_ties, present

NO_VARIANCE = 1e-10  # an eigenvalue under this share of the largest is a zero that arithmetic missed


@dataclass(frozen=True)
class GroupTest:
    """The arrays are in the order of ``groups``."""

    statistic: float
    df: int
    pvalue: float
    groups: tuple[Any, ...]
    n: Array
    score: Array
    covariance: Array
    observed: Array | None = None
    expected: Array | None = None


def chi_square(score: Array, covariance: Array) -> tuple[float, int, float]:
    """U' V⁻ U, the rank of V, and the p-value."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > NO_VARIANCE * variances.max()
    statistic = float(np.sum((score @ directions[:, kept]) ** 2 / variances[kept]))
    df = int(kept.sum())
    return statistic, df, float(chdtrc(df, statistic)) if df else 1.0


def membership(labels: Array) -> tuple[tuple[Any, ...], Array]:
    """The sorted labels, and a table with a row a subject that has a 1 in the column of its group."""
    groups = np.unique(labels)
    if len(groups) < 2:
        raise ValueError("There must be two groups to compare.")
    return tuple(groups.tolist()), 1.0 * (labels[:, None] == groups)


def logrank(
    time: ArrayLike,
    event: ArrayLike,
    group: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    scores: str = "logrank",
) -> GroupTest:
    """Sums over each stratum's event times, at which the groups' events are hypergeometric.

    Examples
    --------
    >>> round(logrank([1, 2], [1, 1], ["a", "b"]).statistic, 9)  # (1 - 1/2)² / (1/4)
    1.0
    """
    size = len(np.asarray(time))
    entries = np.broadcast_to(-np.inf if entry is None else entry, size)
    w, rows, x, seen, start = present(weights, np.arange(size), time, event, entries)
    x, start = merge_ties([x, start])
    groups, member = membership(np.asarray(group)[rows.astype(int)])
    stratum = np.zeros(len(w)) if strata is None else np.asarray(strata)[rows.astype(int)]
    observed, expected = np.zeros((2, len(groups)))
    covariance = np.zeros((len(groups), len(groups)))
    for label in np.unique(stratum):
        within, survival = stratum == label, 1.0
        for t in np.unique(x[within & (seen == 1)]):
            at_risk = (w * (within & (start < t) & (t <= x))) @ member
            events = (w * (within & (seen == 1) & (x == t))) @ member
            r, d = at_risk.sum(), events.sum()
            share, k = at_risk / r, {"logrank": 1.0, "wilcoxon": survival}[scores]
            observed += k * events
            expected += k * d * share
            if r > 1:
                covariance += k**2 * d * (r - d) / (r - 1) * (np.diag(share) - np.outer(share, share))
            survival *= 1 - d / r
    score = observed - expected
    return GroupTest(
        *chi_square(score, covariance), groups, w @ member, score, covariance, observed, expected
    )
