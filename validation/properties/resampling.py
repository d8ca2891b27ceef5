"""The bootstrap against exact distributions and plain formulas, and the methods that call it."""

import contextlib
import io
from statistics import NormalDist
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.uncertainty.transforms import TRANSFORMS
from bivsurv.validation.harness.checks import EXACT, ROUNDING, Run, Tolerance, check
from bivsurv.validation.harness.comparison import ERRORS
from bivsurv.validation.reference.kaplan_meier import limits

MONTE_CARLO = Tolerance(
    0.15, "A standard deviation from 399 resamples errs by 3.5%; this is four times that."
)
_AT = np.array([12.0, 24.0, 48.0])


def _eyes(estimator: str) -> Any:
    table = bs.datasets.load("diabetic")
    return bs.ESTIMATORS[estimator].fit(table.filter(regex="^time_"), table.filter(regex="^event_"))


def _diagonal(fit: Any) -> Any:
    return fit.sf(_AT, _AT)


@check(
    "A resample is multinomial: its size is exact, and each row's count has the binomial mean and spread",
    requirements=["BS-1", "GE-7"],
    kind="reference",
    reference="the multinomial distribution",
    tolerance=MONTE_CARLO,
)
def multinomial(run: Run) -> None:
    # Few and many subjects a row are drawn in different ways.
    for counts in (np.array([3, 2, 4, 3]), np.array([300, 20, 4000, 90])):
        fit, n, p = bs.kaplan_meier([1, 2, 3, 4], weights=counts), counts.sum(), counts / counts.sum()
        at_risk = bs.bootstrap(
            fit, lambda fit: fit.at_risk([1, 2, 3, 4, 5]), n_resamples=399, rng=1
        ).replicates
        drawn, spread = -np.diff(at_risk), np.sqrt(n * p * (1 - p))
        run.close(at_risk[:, 0], n, "subjects in a resample", EXACT)
        run.close(drawn.std(axis=0) / spread, 1, "spread of the counts")
        error = (drawn.mean(axis=0) - counts) / spread * np.sqrt(399)
        run.close(error, 0, "mean of the counts", Tolerance(4, "In standard errors of the mean."))


@check(
    "Intervals and bands are the stated functions of the replicates",
    requirements=["BS-1"],
    kind="property",
    reference="order statistics of the bootstrap's own 199 replicates",
    tolerance=ERRORS,
)
def intervals(run: Run) -> None:
    found = bs.bootstrap(_eyes("campbell_foldes"), _diagonal, n_resamples=199, confidence_level=0.9, rng=2)
    value, ordered, se = found.value, np.sort(found.replicates, axis=0), found.replicates.std(axis=0, ddof=1)
    run.close(found.se, se, "se")
    run.close([found.low, found.high], ordered[[9, 189]], "percentile limits")
    run.close(found.confidence_interval(0.95, kind="basic"), 2 * value - ordered[[194, 4]], "basic limits")
    z = NormalDist().inv_cdf(0.95)
    run.close(found.confidence_interval(kind="normal"), [value - z * se, value + z * se], "normal limits")
    critical = np.sort((np.abs(found.replicates - value) / se).max(axis=1))[179]
    run.close(found.band(), [value - critical * se, value + critical * se], "band")
    level = 2 * NormalDist().cdf(critical) - 1
    expected = [limits(*pair, level, "arcsine") for pair in zip(value, se, strict=True)]
    run.close(np.transpose(found.band(transform="arcsine")), expected, "arcsine band")


@check(
    "m out of n rescales by the rate: root-n for exact times, cube-root for scattered visits",
    requirements=["BS-1"],
    kind="reference",
    reference="the binomial error, and the rule (m / n) ** rate",
    tolerance=MONTE_CARLO,
)
def m_out_of_n(run: Run) -> None:
    def middle(fit: Any) -> Any:
        return [fit.sf(1.0), fit.n]

    exact = bs.bootstrap(
        bs.kaplan_meier(np.arange(1, 401) / 200), middle, resample_size=40, n_resamples=399, rng=3
    )
    run.close(exact.se[0] / np.sqrt(0.25 / 400), 1, "root-n: the error of a share of 400")
    visit = np.arange(1, 217) / 100
    failed = np.random.default_rng(0).standard_exponential(216) < visit
    fit = bs.turnbull(np.where(failed, 0, visit), np.where(failed, visit, np.inf))
    # 27 of 216 is 1/8, and the resamples' own n shows the factor that was applied.
    for rate, factor in ((None, 1 / 2), (2 / 3, 1 / 4)):
        found = bs.bootstrap(fit, middle, resample_size=27, rate=rate, n_resamples=5, rng=3)
        run.close(found.replicates[:, 1], 216 + factor * (27 - 216), f"rate={rate}", ROUNDING)


@check(
    "One seed gives the same replicates on one thread and on two, with or without a progress bar",
    requirements=["BS-2"],
    kind="property",
    reference="the run on one thread",
    tolerance=Tolerance(0.0, "The same arithmetic is done, whoever does it."),
)
def workers(run: Run) -> None:
    for fit in (_eyes("dabrowska"), _eyes("van_der_laan")):
        alone = bs.bootstrap(fit, _diagonal, n_resamples=10, rng=4, progress=False)
        with contextlib.redirect_stderr(io.StringIO()):
            shared = bs.bootstrap(fit, _diagonal, n_resamples=10, rng=4, n_jobs=2, progress=True)
        run.close(shared.replicates, alone.replicates, fit.method)
        run.holds(len(np.unique(alone.replicates, axis=0)) == 10, "the resamples differ from each other")


@check(
    "The bootstrap agrees with the influence function and with Hanley and Parnes's formula",
    requirements=["BS-1", "BS-3"],
    kind="property",
    reference="two estimates of one standard error, on the diabetic data",
    tolerance=MONTE_CARLO,
)
def against_formulas(run: Run) -> None:
    fit = _eyes("dabrowska")
    se = fit.se(_AT, _AT, method="bootstrap", n_resamples=399, rng=5)
    run.close(fit.se(_AT, _AT) / se, 1, "influence function")
    run.close(_eyes("hanley_parnes").se(_AT, _AT, method="analytic") / se, 1, "formula")
    tau = fit.kendall_tau(48, beyond="tie", method="bootstrap", n_resamples=399, rng=5)
    run.close(fit.kendall_tau(48, beyond="tie").se / tau.se, 1, "Kendall's tau")


@check(
    "Every method of a curve or surface that resamples reports the spread of bootstrap's replicates",
    requirements=["BS-3", "KM-3", "DE-3"],
    kind="property",
    reference="bootstrap with the same seed, and the plain reference's limits",
    tolerance=ERRORS,
)
def methods(run: Run) -> None:
    how: dict[str, Any] = {"n_resamples": 6, "rng": 6, "n_jobs": 1}
    surface = _eyes("burke")
    curve = surface.conditional(0, until=48)
    for fit, points in ((surface, (_AT, _AT)), (curve, (_AT,))):
        found = bs.bootstrap(fit, lambda fit, points=points: fit.sf(*points), **how)  # type: ignore[misc]
        run.close(fit.se(*points, method="bootstrap", **how), found.se, "se")
        for transform in TRANSFORMS:
            options = {"confidence_level": 0.8, "transform": transform, **how}
            expected = [limits(*pair, 0.8, transform) for pair in zip(found.value, found.se, strict=True)]
            interval, table = fit.confidence_interval(*points, **options), fit.to_frame(_AT, **options)
            table = table if fit is curve else table.iloc[::4]
            run.close(np.transpose(interval), expected, f"{transform} limits")
            run.close(table[["se", "low", "high"]], np.column_stack((found.se, expected)), "to_frame")
            run.holds(interval.method == "bootstrap", "the interval names its method")
    run.close(curve.covariance(_AT, method="bootstrap", **how), np.cov(found.replicates.T), "covariance")
    areas = bs.bootstrap(curve, lambda fit: fit.sf(np.arange(3000) / 100).sum() / 100, **how)
    run.close(curve.restricted_mean(30, method="bootstrap", **how).se, areas.se, "restricted mean")


@check(
    "A quantile's limits are where the curve's limits cross it, on every scale",
    requirements=["KM-4", "KM-2"],
    kind="reference",
    reference="the binomial error of uncensored data, and the plain reference's limits",
    tolerance=ERRORS,
)
def quantile_limits(run: Run) -> None:
    times = np.arange(1.0, 60)
    curve, share = bs.kaplan_meier(np.append(times, 60)), 1 - times / 60
    se = np.sqrt(share * (1 - share) / 60)
    run.close(curve.se(times, method="analytic"), se, "se")
    run.close(curve.covariance(times, method="analytic").diagonal(), se**2, "variance")
    run.close(
        curve.restricted_mean(60, method="analytic").se, np.arange(60).std() / np.sqrt(60), "the mean's se"
    )
    for transform in TRANSFORMS:
        band = np.array([limits(*pair, 0.9, transform) for pair in zip(share, se, strict=True)])
        run.close(
            curve.quantile_interval(0.4, 0.9, transform), times[(band <= 0.6).argmax(axis=0)], transform
        )
