"""What `logrank` and `interval_logrank` share: the groups, and the chi-square test of their scores."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv._moved import old_names
from bivsurv.data import checks
from bivsurv.data.notices import warn
from bivsurv.data.types import Flags, Floats, Ints, ReadOnly
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.uncertainty.resampling import whole_weights

if TYPE_CHECKING:
    import pandas as pd

__getattr__ = old_names(__name__)

# More labels than this are most likely a measurement, passed by mistake.
_MAX_GROUPS = 1_000
# A smaller eigenvalue of the scores' correlation matrix is the rounding of 0, and gives no degree of freedom.
_RANK_TOLERANCE = 1e-11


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
    arguments : dict or None
        The call's checked rows and options, for `crosscheck`. Groups and strata are numbered from 0.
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
    arguments: dict[str, Any] | None = None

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


def present_rows(weights: Any, other: str, rows: int) -> tuple[Flags, Floats]:
    """Which rows have subjects, and how many each of those has."""
    given = checks.as_weights(weights, other, rows)
    counts = np.ones(rows) if given is None else whole_weights("A test", given).astype(float)
    return counts > 0, counts[counts > 0]


def coded(name: str, labels: Any, kept: Flags) -> tuple[Ints, tuple[Any, ...]]:
    """For each kept row the place of its label among the distinct ones, and those in order."""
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


def coded_groups(group: Any, kept: Flags) -> tuple[Ints, tuple[Any, ...]]:
    codes, labels = coded("group", group, kept)
    if len(labels) < 2:
        raise DataError(f"group is {labels[0]!r} in every row. A test needs two or more groups.")
    checks.require_size("A test", len(labels), _MAX_GROUPS, "groups", "Is group a measurement? Cut it up.")
    return codes, labels


def chi_square(score: Floats, covariance: Floats, **fields: Any) -> GroupTest:
    """U' V⁻ U, with a generalised inverse: the scores add up to 0, and some groups may never meet."""
    from scipy.special import chdtrc

    used = covariance.diagonal() > 0
    scale = np.sqrt(covariance.diagonal()[used])
    values, vectors = np.linalg.eigh(covariance[np.ix_(used, used)] / np.outer(scale, scale))
    kept = values > _RANK_TOLERANCE
    components = score[used] / scale @ vectors
    statistic, df = float((components[kept] ** 2 / values[kept]).sum()), int(kept.sum())
    if not df:
        warn(
            "No event bears on a difference between the groups, so the test has no degrees of freedom.",
            AssumptionWarning,
        )
    pvalue = float(chdtrc(df, statistic)) if df else 1.0
    return GroupTest(statistic=statistic, df=df, pvalue=pvalue, score=score, covariance=covariance, **fields)


def zero_sum_covariance(products: Floats) -> Floats:
    """The covariance whose rows add up to 0, with minus `products` off its diagonal: no large terms are subtracted."""
    np.fill_diagonal(products, 0)
    return np.diag(products.sum(axis=1)) - products
