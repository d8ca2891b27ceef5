"""The methods of `Surface` that measure dependence."""

from typing import Any

from bivsurv.errors import DataError
from bivsurv.results.internals import AnySurface, axis_of
from bivsurv.results.measures import Beyond, Measure
from bivsurv.results.values import Dependence, IndependenceTest
from bivsurv.uncertainty.scores import Scores, score_covariance


def kendall_tau(
    self: AnySurface,
    until: Any = None,
    *,
    beyond: Beyond = "exclude",
    axes: Any = None,
    confidence_level: float = 0.95,
    **how: Any,
) -> Dependence:
    """Kendall's tau-b of the fitted distribution, within the region that the data reach.

    Without censoring it is the sample's tau-b. With censoring nothing is known of the order of the
    lifetimes beyond the region, so it is not the tau of the whole distribution: compare two studies
    only with the same `until`. Negative masses are used as they are, and `tail` plays no part. Where a
    likelihood has several maximisers (see `bounds`), it is the tau of the one that was found. From
    visits it describes the times as grouped, with all that lies in one region tied, and its `note` says so.

    Parameters
    ----------
    until : float or pair of float, optional
        The region is T1 <= until[0] and T2 <= until[1]. By default it ends at each axis's last event.
    beyond : {"exclude", "tie"}
        "exclude" describes the subjects who have both events in the region. "tie" describes all
        subjects, and ties the lifetimes beyond the limit at the highest rank.
    axes : pair of int or str, optional
        Which two lifetimes, if there are more.
    confidence_level : float
        The interval is normal on Fisher's scale, artanh.
    **how
        `method`, `n_resamples`, `rng` and `n_jobs`, as for `se`. "auto" is the influence function where
        the surface has one, and else the bootstrap. `method="none"` gives the value alone.

    Returns
    -------
    Estimate
        With `until`, the limits that were used.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.dabrowska([[1, 1], [2, 3], [3, 2], [4, 4]], [[1, 1]] * 4)
    >>> round(fit.kendall_tau().value, 4)
    0.6667
    """
    return _measure(self, "kendall_tau", None, until, beyond, axes, confidence_level, how)


def spearman_rho(
    self: AnySurface,
    until: Any = None,
    *,
    beyond: Beyond = "exclude",
    axes: Any = None,
    confidence_level: float = 0.95,
    **how: Any,
) -> Dependence:
    """The correlation of the two mid-ranks under the fitted distribution, within the data's reach.

    Without censoring it is the sample's Spearman's rho. Arguments and cautions are those of
    `kendall_tau`. For `dabrowska` it is the "Restricted" correlation of R's survSpearman, and with
    `beyond="tie"` the "HighestRank" one. From `campbell_foldes`, its interval is a little too wide in small samples.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.dabrowska([[1, 1], [2, 3], [3, 2], [4, 4]], [[1, 1]] * 4)
    >>> round(fit.spearman_rho().value, 4)
    0.8
    """
    return _measure(self, "spearman_rho", None, until, beyond, axes, confidence_level, how)


def cross_ratio(
    self: AnySurface,
    until: Any = None,
    *,
    after: Any = None,
    axes: Any = None,
    confidence_level: float = 0.95,
    **how: Any,
) -> Dependence:
    """By what factor one event multiplies the hazard of the other, averaged over a rectangle.

    It is the odds that two subjects are concordant rather than discordant, given that their earlier
    times on both axes lie in after < T <= until. It is 1 under independence, and in Clayton's model it
    is the same in every rectangle. For one cell of discrete times it is the odds ratio of the two events
    among those at risk. `after` is a time or a pair of times; the other arguments are those of
    `kendall_tau`. The interval is normal on the log scale.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.dabrowska([[1, 1], [2, 3], [3, 2], [4, 4]], [[1, 1]] * 4)
    >>> round(fit.cross_ratio().value, 4)
    5.0
    """
    return _measure(self, "cross_ratio", after, until, "tie", axes, confidence_level, how)


def independence_test(self: AnySurface, *, scores: Scores = "wilcoxon", axes: Any = None) -> IndependenceTest:
    """Test that two lifetimes are independent, by the covariance of the subjects' rank scores.

    The statistic is sum(a b) / sqrt(sum(a² b²)), where a and b are a subject's scores in the two margins
    (see `interval_logrank`). It uses the data and not the surface, so every estimator gives the same
    answer. The two censoring times may depend on each other. It has little power against dependence
    that changes sign.

    Parameters
    ----------
    scores : {"logrank", "wilcoxon"}
        Without censoring, "wilcoxon" scores are the ranks of Spearman's rho. "logrank" scores are the
        martingale residuals, which weigh late events more.
    axes : pair of int or str, optional

    Returns
    -------
    IndependenceTest
        With `statistic` and the two-sided `pvalue`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> eyes = bs.datasets.load("diabetic")
    >>> fit = bs.dabrowska(eyes[["time_left", "time_right"]], eyes[["event_left", "event_right"]])
    >>> fit.independence_test().pvalue < 0.05
    True
    """
    statistic, pvalue = score_covariance(self.sample, _pair(self, axes), scores)
    return IndependenceTest(statistic, pvalue, f"covariance of {scores} scores")


def _measure(
    self: AnySurface,
    name: str,
    after: Any,
    until: Any,
    beyond: str,
    axes: Any,
    level: float,
    how: dict[str, Any],
) -> Dependence:
    return Measure(name, _pair(self, axes), after, until, beyond).estimate(self, level, **how)


def _pair(self: AnySurface, axes: Any) -> tuple[int, int]:
    if axes is None and self.ndim == 2:
        return 0, 1
    if not isinstance(axes, tuple | list) or len(axes) != 2:
        raise DataError(f"axes must name two of the lifetimes, such as (0, 1), not {axes!r}.")
    first, second = (axis_of(self.labels, "axes", axis) for axis in axes)
    if first == second:
        raise DataError("axes must be two different lifetimes.")
    return first, second
