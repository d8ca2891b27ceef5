"""The estimate of one lifetime's distribution."""

from dataclasses import dataclass
from operator import methodcaller
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from bivsurv.data import checks
from bivsurv.data.notices import warn
from bivsurv.data.ties import TOLERANCE
from bivsurv.data.types import Floats, plain
from bivsurv.errors import AssumptionWarning, DataError
from bivsurv.results.curve_summaries import TRACE, Summaries
from bivsurv.results.fit import Method
from bivsurv.results.quantiles import around, crossing, levels_of
from bivsurv.results.values import ConfidenceInterval, Estimate, Interval
from bivsurv.uncertainty import resampling
from bivsurv.uncertainty.limits import assess, standard_errors
from bivsurv.uncertainty.summary import Side
from bivsurv.uncertainty.transforms import Transform

if TYPE_CHECKING:
    import pandas as pd

_MAX_COVARIANCE = 10_000


def _horizon(tau: Any) -> float:
    limit = checks.as_numbers("tau", tau)
    if limit.ndim or not np.isfinite(limit):
        raise DataError(f"tau must be one finite time, not {tau!r}.")
    return float(limit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(Summaries):
    """A survival function S(t) = P(T > t), a right-continuous step function.

    Methods take a number or an array of times. Those that report uncertainty take `method` ("auto",
    "analytic", "influence" or "bootstrap"; `se_method` says what "auto" is), and for the bootstrap
    `n_resamples`, `rng` and `n_jobs`. Limits also take `method="likelihood"`, and allow for what the data leave
    open as well as for sampling error.

    Attributes
    ----------
    times : ndarray
        The times of the rows of `to_frame`. The curve steps nowhere else.
    """

    times: Floats

    def sf(self, t: Any) -> Any:
        """P(T > t). Mass that the data place only within a region counts at the region's right end."""
        return plain(self._placed(checks.as_numbers("t", t), Side.VALUE))

    def cdf(self, t: Any) -> Any:
        """P(T <= t)."""
        return plain(np.where(np.isneginf(checks.as_numbers("t", t)), 0.0, self._total - self.sf(t)))

    def bounds(self, t: Any) -> Interval:
        """The least and greatest S(t) that fit the data equally well. This is not a confidence interval."""
        return Interval(*map(plain, self._open_range(checks.as_numbers("t", t))))

    def at_risk(self, t: Any) -> Any:
        """The weight of the subjects known to be under observation and free of the event just before t."""
        points = checks.as_numbers("t", t)
        return plain(np.where(np.isnan(points), np.nan, self._at_risk(points)))

    def se(
        self,
        t: Any,
        *,
        method: Method = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
    ) -> Any:
        """The standard error of `sf(t)`."""
        points = checks.as_numbers("t", t)
        basis: Curve = self._basis
        summary = basis._survival_at(points.reshape(-1))
        errors = standard_errors(summary, method, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs)
        return plain(np.where(np.isnan(self.sf(points)), np.nan, errors.reshape(points.shape)))

    def confidence_interval(
        self, t: Any, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> ConfidenceInterval:
        """Pointwise limits for S(t): from the lower limit of the least of `bounds` to the upper of the greatest.

        `transform` is "plain", "log", "log-log", "logit" or "arcsine". Other keywords are those of `se`.

        `method="likelihood"` gives likelihood-ratio limits for `kaplan_meier` and both Turnbulls. They are
        Turnbull's default for scattered or single visits, and where the estimate is 0 or 1, unless a `method`
        or a `transform` is named. `kaplan_meier` keeps to R and SAS by default: its limits are (1, 1) where the
        estimate is 1, NaN where it is 0, and carried on past the last time.
        """
        points = checks.as_numbers("t", t)
        found = self._assessed(points.reshape(-1), confidence_level, transform, how)
        low, high = (plain(limit.reshape(points.shape)) for limit in (found.low, found.high))
        return ConfidenceInterval(low, high, found.method, confidence_level)

    def covariance(
        self,
        t: Any = None,
        *,
        method: Method = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
    ) -> Floats:
        """The covariance matrix of `sf` at the times `t`, by default at `times`."""
        points = self.times if t is None else checks.as_numbers("t", t).reshape(-1)
        checks.require_size(
            "covariance", len(points), _MAX_COVARIANCE, "times", "Pass the times you need as t."
        )
        checks.choose("method", method, get_args(Method))
        basis: Curve = self._basis
        unknown = np.where(np.isnan(self.sf(points)), np.nan, np.isfinite(points))
        if self._resolve(method) != "bootstrap":
            return basis._covariance(points) * np.outer(unknown, unknown)
        statistic = methodcaller("sf", points)
        run = resampling.bootstrap(basis, statistic, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs)
        import pandas as pd

        # As `se` does, each pair of times leaves out the resamples that have no value there.
        return pd.DataFrame(run.replicates).cov().to_numpy() * np.outer(unknown, unknown)

    def quantile(self, p: Any) -> Any:
        """The time by which a share `p` has had the event; NaN if it is not reached.

        Where the curve is flat at exactly 1 - p, it is the middle of the flat. It is read off `sf`, so within a
        region it is the region's right end: `quantile_bounds` gives the range.
        """
        curve: Curve = self._proper
        basis: Curve = curve._basis
        times, points = curve._staircase()
        values = curve._values(points)
        if basis is not curve:
            # The plain loop ends this far from a flat maximum, which must not hide a flat of the curve.
            exact = basis._values(points)
            values = np.where(np.abs(values - exact) <= np.sqrt(2 * curve.options["tol"]), exact, values)
        return plain(crossing(times, values, levels_of(p), curve._flat_end))

    def quantile_bounds(self, p: Any) -> Interval:
        """The quantiles of the least and the greatest curve of `bounds`. This is not a confidence interval.

        It holds `quantile(p)`. An end is infinite where the data set none, as for a median that is not reached.

        Examples
        --------
        >>> import bivsurv as bs
        >>> bs.turnbull([0, 6, 12], [6, 12, None], weights=[15, 70, 15]).quantile_bounds(0.5)
        Interval(low=6.0, high=12.0)
        """
        proper: Curve = self._proper
        curve: Curve = proper._basis
        levels, value = levels_of(p), self.quantile(p)
        times, points = curve._probes()
        least, greatest = curve._falling_bounds(points, levels)
        low, high = (crossing(times, end, levels, np.inf) for end in (least, greatest))
        return Interval(
            plain(np.fmin(low, value)), plain(np.fmax(np.where(np.isnan(high), np.inf, high), value))
        )

    def quantile_interval(
        self, p: Any, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> ConfidenceInterval:
        """Limits for `quantile(p)`: the times at which the two limits of `confidence_interval` reach 1 - p.

        A limit is NaN if it is not reached, and the lower one is -inf if the data set none.
        """
        curve: Curve = self._proper
        basis: Curve = curve._basis
        levels = levels_of(p)
        times, points = basis._probes()
        band = curve._assessed(points, confidence_level, transform, how, around(levels))
        # An upper limit that stays at the level to the end has not passed it, although R takes it so.
        ends = (band.low, curve._flat_end), (band.high, curve._flat_end if curve._conventional else np.nan)
        low, high = (plain(crossing(times, limit, levels, flat_end)) for limit, flat_end in ends)
        return ConfidenceInterval(low, high, band.method, confidence_level)

    def restricted_mean(
        self,
        tau: float,
        *,
        confidence_level: float = 0.95,
        method: Method | Literal["likelihood"] = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
    ) -> Estimate:
        """The mean of min(T, tau): for times that are not negative, the area under the curve up to `tau`.

        The value is read off `sf`, so each region's mass counts at its right end: `restricted_mean_bounds` gives
        the range, and the limits allow for it. They allow no mass before the first observed time or left end,
        so up to that they have no width. A `tau` past the follow-up gets a warning.
        """
        curve: Curve = self._proper
        basis: Curve = curve._basis
        limit = _horizon(tau)
        summary = basis._mean_to(limit)
        found = assess(
            summary, confidence_level, method=method, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs
        )
        value = float(curve._area(limit, Side.VALUE)[0])
        if limit > self._last_time + TOLERANCE * abs(limit) and curve.bounds(limit).high > TRACE:
            warn(
                f"The mean is restricted to {limit:g}, which is past the last time, {self._last_time:g}: the data "
                "do not say what happens after that. Restrict it to an earlier time.",
                AssumptionWarning,
            )
        se, low, high = (np.nan if np.isnan(value) else float(part[0]) for part in found[:3])
        return Estimate(value, se, low, high, found.method, confidence_level)

    def restricted_mean_bounds(self, tau: float) -> Interval:
        """The restricted means of the least and the greatest curve of `bounds`. This is not a confidence interval.

        The lower end is -inf if some mass may lie anywhere below a time. For lifetimes that cannot be negative,
        give 0 as the left end of such intervals. A life table's first period starts at 0.

        Examples
        --------
        >>> import bivsurv as bs
        >>> curve = bs.turnbull([0, 6, 12], [6, 12, None], weights=[15, 70, 15])
        >>> [round(end, 6) for end in curve.restricted_mean_bounds(12)]
        [6.0, 11.1]
        """
        curve: Curve = self._proper
        basis: Curve = curve._basis
        return Interval(*(float(end[0]) for end in basis._area_bounds(_horizon(tau))))

    def masses(self) -> "pd.DataFrame":
        """The regions that carry probability: columns left, right and mass. Equal ends are one exact time."""
        import pandas as pd

        left, right, mass = self._regions()
        return pd.DataFrame({"left": left, "right": right, "mass": mass})[mass != 0].reset_index(drop=True)

    def to_frame(
        self, t: Any = None, *, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> "pd.DataFrame":
        """A table at the times `t`, by default at `times`.

        It has the columns se, low and high unless they need a bootstrap that `method` did not ask for, or
        `method` is "none". Its `attrs` then hold the limits' `method` and `confidence_level`.
        """
        import pandas as pd

        points = self.times if t is None else checks.as_numbers("t", t).reshape(-1)
        columns = {"time": points, **self._counts(points), "survival": self.sf(points)}
        table = pd.DataFrame(columns)
        if how.get("method") != "none" and (how or self.se_method != "bootstrap"):
            found = self._assessed(points, confidence_level, transform, how)
            table["se"], table["low"], table["high"] = found.se, found.low, found.high
            table.attrs = {"method": found.method, "confidence_level": confidence_level}
        return table

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the curve and return the axes; see `bivsurv.plotting.plot_curve`."""
        from bivsurv.plotting import plot_curve

        return plot_curve(self, ax=ax, **options)

    def _overview(self) -> tuple[list[str], list[list[str]]]:
        median = "not reached" if np.isnan(self.quantile(0.5)) else self.quantile_bounds(0.5).describe()
        lines = self._heading()
        lines.insert(1, f"{self.n:.10g} subjects; median {median}")
        rows = np.unique(np.linspace(0, len(self.times) - 1, min(len(self.times), 10)).round().astype(int))
        if len(rows) < len(self.times):
            lines.append(f"{len(rows)} of {len(self.times)} rows; to_frame() has all, with errors and limits")
        points = self.times[rows]
        table = [
            [f"{time:.6g}", f"{at_risk:.6g}", Interval(least, greatest).describe(".4f")]
            for time, at_risk, least, greatest in zip(
                points, self.at_risk(points), *self.bounds(points), strict=True
            )
        ]
        return lines, [[self.labels[0], "at risk", "survival"], *table]
