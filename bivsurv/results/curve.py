"""The estimate of one lifetime's distribution."""

from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.ties import times_passed
from bivsurv.data.types import Floats, plain
from bivsurv.errors import DataError
from bivsurv.results.fit import Fit, Method
from bivsurv.results.quantiles import crossing
from bivsurv.results.values import ConfidenceInterval, Estimate, Interval
from bivsurv.uncertainty.transforms import Transform, normal_quantile

if TYPE_CHECKING:
    import pandas as pd

_MAX_COVARIANCE = 10_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(Fit):
    """A survival function S(t) = P(T > t), a right-continuous step function.

    Methods take a number or an array of times. Those that report uncertainty take `method` ("auto",
    "analytic", "influence" or "bootstrap"; `se_method` says what "auto" is), and for the bootstrap
    `n_resamples`, `rng` and `n_jobs`.

    Attributes
    ----------
    times : ndarray
        The times of the rows of `to_frame`. The curve steps nowhere else.
    """

    times: Floats

    def sf(self, t: Any) -> Any:
        """P(T > t). Mass that the data place only within a region counts at the region's right end."""
        points = checks.as_numbers("t", t)
        return plain(self._finished(points, self._values(points)))

    def cdf(self, t: Any) -> Any:
        """P(T <= t)."""
        return 1 - self.sf(t)

    def bounds(self, t: Any) -> Interval:
        """The least and greatest S(t) that fit the data equally well. This is not a confidence interval."""
        points = checks.as_numbers("t", t)
        return Interval(*(plain(self._finished(points, limit)) for limit in self._bounds(points)))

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
        errors, _ = self._errors(
            methodcaller("sf", points),
            lambda: np.where(np.isinf(points), 0.0, np.sqrt(self._variance(points))),
            method,
            n_resamples=n_resamples,
            rng=rng,
            n_jobs=n_jobs,
        )
        return plain(np.where(np.isnan(self.sf(points)), np.nan, errors))

    def confidence_interval(
        self, t: Any, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> ConfidenceInterval:
        """Pointwise limits for S(t); NaN where the estimate is 0.

        `transform` is "plain", "log", "log-log", "logit" or "arcsine". Other keywords are those of `se`.
        Inside a region where `turnbull` leaves the curve open, the lower limit is that of the region's end.

        Two cases cover less often than stated; the manual has the figures. One is `turnbull` when visits fall
        at scattered times and no event is seen exactly, above all near the first visits: prefer `bootstrap`
        with `resample_size`. The other is a value so near 0 or 1 that only a few subjects bear on it, as in
        the tail of a conditional curve.
        """
        return self._limits(checks.as_numbers("t", t), confidence_level, transform, how)[1]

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
        if self._resolve(method) != "bootstrap":
            unknown = np.where(np.isnan(self.sf(points)), np.nan, np.isfinite(points))
            return self._covariance(points) * np.outer(unknown, unknown)
        from bivsurv.uncertainty.resampling import bootstrap

        run = bootstrap(self, methodcaller("sf", points), n_resamples=n_resamples, rng=rng, n_jobs=n_jobs)
        return np.atleast_2d(np.cov(run.replicates, rowvar=False))

    def quantile(self, p: Any) -> Any:
        """The time by which a share `p` has had the event; NaN if it is not reached.

        Where the curve is flat at exactly 1 - p, it is the middle of the flat.
        """
        return plain(crossing(self.times, self._steps(), self._levels(p), self._flat_end))

    def quantile_interval(
        self, p: Any, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> ConfidenceInterval:
        """Limits for `quantile(p)`: the times at which the two limits of `confidence_interval` reach 1 - p."""
        levels = self._levels(p)
        band = self.confidence_interval(self.times, confidence_level, transform, **how)
        low, high = (plain(crossing(self.times, limit, levels, self._flat_end)) for limit in band)
        return ConfidenceInterval(low, high, band.method, confidence_level)

    def restricted_mean(
        self,
        tau: float,
        *,
        confidence_level: float = 0.95,
        method: Method = "auto",
        n_resamples: int = 999,
        rng: Any = None,
        n_jobs: int | None = None,
    ) -> Estimate:
        """The mean of min(T, tau): for times that are not negative, the area under the curve up to `tau`.

        Keep `tau` within the follow-up. Past it the area is that of the `tail`, which the data do not show.
        """
        limit = checks.as_numbers("tau", tau)
        if limit.ndim or not np.isfinite(limit):
            raise DataError(f"tau must be one finite time, not {tau!r}.")
        z, value = normal_quantile(confidence_level), self._mean(float(limit))
        se, used = self._errors(
            methodcaller("_mean", float(limit)),
            lambda: np.sqrt(self._area_variance(self._widths(float(limit)))),
            method,
            n_resamples=n_resamples,
            rng=rng,
            n_jobs=n_jobs,
        )
        error = np.nan if np.isnan(value) else float(se)
        return Estimate(value, error, value - z * error, value + z * error, used, confidence_level)

    def masses(self) -> "pd.DataFrame":
        """The regions that carry probability: columns left, right and mass. Equal ends are one exact time."""
        import pandas as pd

        left, right, mass = self._regions()
        return pd.DataFrame({"left": left, "right": right, "mass": mass})[mass != 0].reset_index(drop=True)

    def to_frame(
        self, t: Any = None, *, confidence_level: float = 0.95, transform: Transform | None = None, **how: Any
    ) -> "pd.DataFrame":
        """A table at the times `t`, by default at `times`.

        It has the columns se, low and high unless they need a bootstrap that `method` did not ask for.
        """
        import pandas as pd

        points = self.times if t is None else checks.as_numbers("t", t).reshape(-1)
        columns = {"time": points, **self._counts(points), "survival": self.sf(points)}
        if how or self.se_method != "bootstrap":
            columns["se"], (columns["low"], columns["high"]) = self._limits(
                points, confidence_level, transform, how
            )
        return pd.DataFrame(columns)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the curve and return the axes; see `bivsurv.plotting.plot_curve`."""
        from bivsurv.plotting import plot_curve

        return plot_curve(self, ax=ax, **options)

    @property
    def _flat_end(self) -> float:
        """Where a flat that lasts to the end of the curve is taken to stop."""
        return float(self.times[-1]) if len(self.times) else np.nan

    def _limits(
        self, points: Floats, level: float, transform: str | None, how: dict[str, Any]
    ) -> tuple[Floats, ConfidenceInterval]:
        return self._with_limits(self.sf(points), partial(self.se, points), level, transform, how)

    def _steps(self) -> Floats:
        """The curve at `times`."""
        return self._values(self.times)

    def _values(self, points: Floats) -> Floats:
        return self._lookup(self._steps(), points, 1.0)

    def _lookup(self, values: Floats, points: Floats, before: float) -> Floats:
        """The step function that takes `values` at `times`."""
        passed = times_passed(self.times, points)
        return (
            np.where(passed > 0, values[passed - 1], before) if len(values) else np.full(points.shape, before)
        )

    def _bounds(self, points: Floats) -> tuple[Floats, Floats]:
        values = self._values(points)
        return values, values

    def _at_risk(self, points: Floats) -> Floats:
        return np.full(points.shape, np.nan)

    def _counts(self, points: Floats) -> dict[str, Floats]:
        return {}

    def _variance(self, points: Floats) -> Floats:
        return np.diag(self._covariance(points.reshape(-1))).reshape(points.shape)

    def _covariance(self, points: Floats) -> Floats:
        raise DataError(f'This {self.method} curve has no formula for a covariance. Use method="bootstrap".')

    def _area_variance(self, widths: Floats) -> float:
        """The variance of the sum of `widths` times the curve at `times`."""
        used = widths > 0
        return float(widths[used] @ self._covariance(self.times[used]) @ widths[used])

    def _regions(self) -> tuple[Floats, Floats, Floats]:
        mass = -np.diff(self._steps(), prepend=1.0, append=0.0)
        return np.append(self.times, self.times[-1]), np.append(self.times, np.inf), mass

    def _widths(self, tau: float) -> Floats:
        return np.diff(np.minimum(self.times, tau), append=tau)

    def _mean(self, tau: float) -> float:
        widths = self._widths(tau)
        area = widths[widths > 0] @ self._steps()[widths > 0]
        return np.nan if np.isnan(self.sf(tau)) else float(self.times[:1].min(initial=tau) + area)

    @staticmethod
    def _finished(points: Floats, values: Floats) -> Floats:
        return (
            values
            if np.isfinite(points).all()
            else np.select([np.isfinite(points), np.isinf(points)], [values, points < 0], np.nan)
        )

    @staticmethod
    def _levels(p: Any) -> Floats:
        shares = checks.as_numbers("p", p)
        if not ((shares > 0) & (shares <= 1)).all():
            raise DataError(f"p must be above 0 and at most 1, not {p!r}. The median is p=0.5.")
        return 1 - shares

    def _overview(self) -> tuple[list[str], list[list[str]]]:
        median = self.quantile(0.5)
        lines = self._heading()
        lines.insert(
            1, f"{self.n:.10g} subjects; median {'not reached' if np.isnan(median) else f'{median:.6g}'}"
        )
        rows = np.unique(np.linspace(0, len(self.times) - 1, min(len(self.times), 10)).round().astype(int))
        if len(rows) < len(self.times):
            lines.append(f"{len(rows)} of {len(self.times)} rows; to_frame() has all, with errors and limits")
        points = self.times[rows]
        table = [
            [f"{time:.6g}", f"{at_risk:.6g}", f"{value:.4f}"]
            for time, at_risk, value in zip(points, self.at_risk(points), self.sf(points), strict=True)
        ]
        return lines, [[self.labels[0], "at risk", "survival"], *table]
