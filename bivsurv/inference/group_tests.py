"""Tests that groups share one survival function."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.notices import warn
from bivsurv.data.pairing import shared_index
from bivsurv.data.samples import checked_times, interval_rows, lifetimes
from bivsurv.data.ties import locate
from bivsurv.data.types import Flags, Floats, Ints, ReadOnly
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.uncertainty.resampling import whole_weights
from bivsurv.uncertainty.scores import SCORES, Scores, rank_scores
from bivsurv.univariate.turnbull import MAX_ROWS

if TYPE_CHECKING:
    import pandas as pd

_MAX_GROUPS = 1_000
_MAX_CELLS = 100_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupTest(ReadOnly):
    """A chi-square test that the groups have the same survival function.

    Attributes
    ----------
    statistic, df, pvalue
        `df` is the rank of `covariance`. If the data cannot tell any groups apart it is 0, and `pvalue` is 1.
    groups : tuple
        The labels, sorted. The arrays below are in this order.
    n : ndarray
        The number of subjects.
    score : ndarray
        Observed minus expected events, weighted by the scores. It is positive where events come early.
    covariance : ndarray
        That of `score`, if the groups are alike.
    observed, expected : ndarray or None
        The two parts of `score`; None for interval-censored data.
    method : str
    """

    statistic: float
    df: int
    pvalue: float
    groups: tuple[Any, ...]
    n: Floats
    score: Floats
    covariance: Floats
    method: str
    observed: Floats | None = None
    expected: Floats | None = None

    def to_frame(self) -> "pd.DataFrame":
        """A row a group: its label, n, observed and expected events where they exist, and score."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("n", "observed", "expected", "score")}
        return pd.DataFrame(
            {"group": list(self.groups), **{k: v for k, v in columns.items() if v is not None}}
        )

    def __repr__(self) -> str:
        heading = f"{self.method}: chi-square {self.statistic:.6g} on {self.df} df, p = {self.pvalue:.4g}"
        return f"{heading}\n{self.to_frame().to_string(index=False, float_format='{:.6g}'.format)}"


def _present(weights: Any, other: str, rows: int) -> tuple[Flags, Floats]:
    """Which rows have subjects, and how many each of those has."""
    given = checks.as_weights(weights, other, rows)
    counts = np.ones(rows) if given is None else whole_weights("A test", given).astype(float)
    return counts > 0, counts[counts > 0]


def _coded(name: str, labels: Any, kept: Flags) -> tuple[Ints, tuple[Any, ...]]:
    import pandas as pd

    values = labels if hasattr(labels, "dtype") else np.asarray(labels, dtype=object)
    values = values.array if isinstance(values, pd.Series) else np.asarray(values)
    if values.shape not in (kept.shape, (*kept.shape, 1)):
        raise DataError(f"{name} has shape {values.shape}, but needs one label for each of {len(kept)} rows.")
    column = pd.Series(values if values.ndim == 1 else values[:, 0])
    if (missing := column.isna().to_numpy()).any():
        checks.refuse(name, missing, "is missing", "Fill in or remove those rows.")
    codes, distinct = pd.factorize(column[kept], sort=True)
    return codes, tuple(distinct.tolist())


def _groups(group: Any, kept: Flags) -> tuple[Ints, tuple[Any, ...]]:
    codes, labels = _coded("group", group, kept)
    if len(labels) < 2:
        raise DataError(f"group is {labels[0]!r} in every row. A test needs two or more groups.")
    checks.require_size("A test", len(labels), _MAX_GROUPS, "groups", "Is group a measurement? Cut it up.")
    return codes, labels


def _chi_square(score: Floats, covariance: Floats, **fields: Any) -> GroupTest:
    from scipy.special import chdtrc

    used = covariance.diagonal() > 0
    scale = np.sqrt(covariance.diagonal()[used])
    values, vectors = np.linalg.eigh(covariance[np.ix_(used, used)] / np.outer(scale, scale))
    kept = values > 1e-11
    statistic, df = float(((score[used] / scale @ vectors)[kept] ** 2 / values[kept]).sum()), int(kept.sum())
    if not df:
        warn(
            "No event bears on a difference between the groups, so the test has no degrees of freedom.",
            AssumptionWarning,
        )
    pvalue = float(chdtrc(df, statistic)) if df else 1.0
    return GroupTest(statistic=statistic, df=df, pvalue=pvalue, score=score, covariance=covariance, **fields)


def _centred(products: Floats) -> Floats:
    """The covariance whose rows add up to 0, from its other entries: no large terms are subtracted."""
    np.fill_diagonal(products, 0)
    return np.diag(products.sum(axis=1)) - products


def _survival_before(hazard: Floats, stratum: Ints) -> Floats:
    import pandas as pd

    after = pd.Series(1 - hazard).groupby(stratum).cumprod()
    return after.groupby(stratum).shift(fill_value=1.0).to_numpy()


def logrank(
    time: Any,
    event: Any,
    group: Any,
    *,
    weights: Any = None,
    strata: Any = None,
    entry: Any = None,
    scores: Scores = "logrank",
) -> GroupTest:
    """The log-rank test that two or more groups of right-censored lifetimes have one survival function.

    At each event time it compares each group's events with its share of those at risk, with the
    hypergeometric variance, as R's `survdiff` does. The subjects must be independent: two eyes of one
    patient are not. Censoring may differ between the groups.

    Parameters
    ----------
    time, event, entry
        As for `kaplan_meier`.
    group : array_like, shape (n,)
        Labels of any kind.
    weights : array_like, optional
        How many subjects each row stands for: whole numbers.
    strata : array_like, shape (n,), optional
        Labels. Groups are compared within each stratum, and the scores are added.
    scores : {"logrank", "wilcoxon"}
        "wilcoxon" is the Peto-Peto test, `survdiff`'s rho = 1: it weights each time by the pooled
        Kaplan-Meier estimate just before it, and so favours early differences.

    Returns
    -------
    GroupTest
        With `statistic`, `df`, `pvalue` and `to_frame()`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> test = bs.logrank([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 0, 1], ["a", "a", "b", "a", "b", "b"])
    >>> round(test.statistic, 4), test.df
    (2.5567, 1)
    """
    checks.choose("scores", scores, SCORES)
    times = lifetimes(time, event, weights, joint=False, entry=entry).times[0]
    values, seen, _ = checked_times(time, event, joint=False)
    shared_index(time, event, group, weights, strata, entry)
    kept, counts = _present(weights, "time", len(values))
    codes, labels = _groups(group, kept)
    # The strata are laid end to end, so that each subject is at risk on one run of slots.
    span = 2 * len(times) + 1
    start = 0 if strata is None else span * _coded("strata", strata, kept)[0].astype(np.int64)
    entered = np.broadcast_to(
        checks.as_numbers("entry", -np.inf if entry is None else entry).ravel(), len(kept)
    )
    exits, seen = start + locate(times, values[kept, 0]), seen[kept, 0]
    slots = np.unique(exits[seen])
    first, last = (slots.searchsorted(key, "right") for key in (start + locate(times, entered[kept]), exits))
    shape = (len(labels), len(slots) + 1)
    checks.require_size(
        "logrank", shape[0] * shape[1], _MAX_CELLS, "groups x event times", "Round the times."
    )

    def tally(slot: Ints, amounts: Floats) -> Floats:
        return np.bincount(codes * shape[1] + slot, amounts, shape[0] * shape[1]).reshape(shape)

    at_risk = (tally(first, counts) - tally(last, counts)).cumsum(axis=1)[:, :-1]
    events = tally(last, counts * seen)[:, 1:]
    total, deaths = at_risk.sum(axis=0), events.sum(axis=0)
    weight = np.ones(len(slots)) if scores == "logrank" else _survival_before(deaths / total, slots // span)
    share = at_risk / total
    spread = weight**2 * deaths * (total - deaths) / np.maximum(total - 1, 1)
    observed, expected = events @ weight, share @ (weight * deaths)
    return _chi_square(
        observed - expected,
        _centred(share * spread @ share.T),
        groups=labels,
        n=np.bincount(codes, counts),
        observed=observed,
        expected=expected,
        method=("Log-rank" if scores == "logrank" else "Peto-Peto")
        + " test"
        + ", stratified" * (strata is not None),
    )


def interval_logrank(
    left: Any,
    right: Any,
    group: Any,
    *,
    weights: Any = None,
    closed: Any = "right",
    scores: Scores = "logrank",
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
    checks.choose("scores", scores, SCORES)
    checks.require_rows("interval_logrank", left, MAX_ROWS)
    lefts = checks.as_table("left", left, joint=False)
    shared_index(left, right, group, weights, closed)
    kept, counts = _present(weights, "left", len(lefts))
    codes, labels = _groups(group, kept)
    low, high = interval_rows(left, right, weights, joint=False, closed=closed)[1][:, :, 0].T
    each = rank_scores(low, high, counts, scores)
    n = np.bincount(codes, counts)
    return _chi_square(
        np.bincount(codes, counts * each),
        _centred(np.outer(n, n) * (counts @ each**2 / n.sum() / (n.sum() - 1))),
        groups=labels,
        n=n,
        method=f"{'Log-rank' if scores == 'logrank' else 'Wilcoxon'} test for interval-censored data",
    )
