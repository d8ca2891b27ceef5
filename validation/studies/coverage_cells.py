"""The designs of the coverage study. Each draws one sample and gives its 95% intervals with the truth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.simulate import Clayton, CommonCensoring, IndependentCensoring, Visits, draw
from bivsurv.uncertainty.resampling import Resampler, seed_of

# Resamples for limits that are percentiles, and for those that need only a standard error.
RESAMPLES, FEW = 99, 49
MODEL = Clayton(theta=2)
CENSORING = IndependentCensoring(mean=3)
SHARES = np.array([0.25, 0.5, 0.75])
QUARTILES = -np.log1p(-SHARES)
POINTS = QUARTILES[[0, 1, 1]], QUARTILES[[0, 1, 2]]
# Discrete times are multiples of STEP, and the points are the multiples nearest to the quartiles.
STEP, PERIODS = 0.35, 6
STEPS = STEP * np.array([1, 2, 4])
STEP_POINTS = STEPS[[0, 1, 1]], STEPS
# Follow-up in the study of dependence ends here, which fixes the region that the data reach.
END = 1.5
Rng = np.random.Generator


class Limits(NamedTuple):
    """An interval for each of a few quantities."""

    low: Any
    high: Any
    truth: Any


class Warp(NamedTuple):
    """An estimate and one resample of it, on the interval's scale. The study pools their differences."""

    value: Floats
    resampled: Floats
    truth: Floats
    percentile: bool = False


Rows = dict[str, Limits | Warp]


@dataclass(frozen=True)
class Design:
    sample: Callable[[int, Rng], Rows]
    samples: int


def _curve(fit: Any, at: Floats = QUARTILES, **how: Any) -> Limits:
    return Limits(*fit.confidence_interval(at, **how), np.exp(-at))  # type: ignore[call-arg]


def _surface(fit: Any, at: tuple[Floats, Floats] = POINTS, **how: Any) -> Limits:
    return Limits(*fit.confidence_interval(*at, **how), MODEL.sf(*at))  # type: ignore[call-arg]


def _estimates(found: list[Any], truth: Any) -> Limits:
    return Limits([item.low for item in found], [item.high for item in found], truth)


def _once_more(fit: Any, rng: Rng, size: int | None = None) -> Any:
    return fit.refit(Resampler(fit.sample.weights.astype(int), size or int(fit.n), seed_of(rng))(0))


def _warp(fit: Any, rng: Rng, at: tuple[Floats, Floats] = POINTS) -> Warp:
    values = [one.sf(*at) for one in (fit, _once_more(fit, rng), MODEL)]
    return Warp(*np.log(-np.log(np.clip(values, 1e-3, 1 - 1e-3))))


def _product_limit(n: int, rng: Rng) -> Any:
    data = draw(n, MODEL, CENSORING, rng=rng)
    return bs.kaplan_meier(data.time[:, 0], data.event[:, 0])


def kaplan_meier(n: int, rng: Rng) -> Rows:
    fit = _product_limit(n, rng)
    low, high = fit.quantile_interval(SHARES)
    return {
        "`kaplan_meier`, log (R)": _curve(fit),
        "`kaplan_meier`, log-log (SAS)": _curve(fit, transform="log-log"),
        "`quantile_interval`": Limits(low, np.nan_to_num(high, nan=np.inf), QUARTILES),
        "`restricted_mean`": _estimates([fit.restricted_mean(tau) for tau in QUARTILES], SHARES),
    }


def band(n: int, rng: Rng) -> Rows:
    at = np.linspace(QUARTILES[0], QUARTILES[2], 25)
    run = bs.bootstrap(_product_limit(n, rng), lambda fit: fit.sf(at), n_resamples=RESAMPLES, rng=rng)
    rows: Rows = {
        "`bootstrap` percentile, Kaplan-Meier": Limits(
            *np.array([run.low, run.high, np.exp(-at)])[:, [0, 9, 24]]
        )
    }
    for transform in ("plain", "arcsine"):
        low, high = run.band(transform=transform)
        rows[f"`band`, {transform}, 25 times at once"] = Limits(
            (low - np.exp(-at)).max(), (high - np.exp(-at)).min(), 0
        )
    return rows


def _scheduled(lifetimes: Floats, rng: Rng) -> tuple[Floats, Floats]:
    """Visits at the multiples of STEP, each missed with probability 1/4."""
    visits = np.where(
        rng.random((*lifetimes.shape, PERIODS)) < 0.75, STEP * np.arange(1, PERIODS + 1), np.nan
    )
    time = lifetimes[..., None]
    return visits.max(-1, where=visits < time, initial=0), visits.min(
        -1, where=visits >= time, initial=np.inf
    )


def turnbull(n: int, rng: Rng) -> Rows:
    time, entry = rng.standard_exponential(n), rng.uniform(0, 0.5, n)
    end = entry + rng.exponential(3, n)
    left, right = (
        np.where(time < entry, 0, np.minimum(time, end)),
        np.where(time > end, np.inf, np.maximum(time, entry)),
    )
    first = rng.choice(PERIODS, n, p=[0.6, 0.25, 0.15, 0, 0, 0])
    last, period = rng.integers(first, PERIODS), (time // STEP).astype(int)
    counts = [
        np.bincount(periods[chosen], minlength=PERIODS)
        for periods, chosen in (
            (period, (first < period) & (period <= last)),
            (last, period > last),
            (first, period <= first),
        )
    ]
    return {
        "`turnbull`, doubly censored": _curve(bs.turnbull(left, right)),
        "`turnbull`, scheduled visits": _curve(bs.turnbull(*_scheduled(time, rng)), STEPS),
        "`turnbull_grouped`": _curve(bs.turnbull_grouped(STEP * np.arange(1, PERIODS + 1), *counts), STEPS),
    }


def scattered_visits(name: str, visits: Visits, n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, visits, rng=rng)
    fit = bs.turnbull(data.left[:, 0], data.right[:, 0])
    value, size = fit.sf(QUARTILES), round(n ** (2 / 3))
    smaller = value + (size / n) ** fit._rate * (_once_more(fit, rng, size).sf(QUARTILES) - value)
    return {
        f"`turnbull`, {name}, information": _curve(fit, method="analytic"),
        f"`turnbull`, {name}, bootstrap": _curve(fit, method="bootstrap", n_resamples=FEW, rng=rng),
        f"`turnbull`, {name}, m out of n": Warp(value, smaller, 1 - SHARES, percentile=True),
    }


def _discrete(data: Any) -> tuple[Floats, Any]:
    """Events move up to the next multiple of STEP, and so does the end of follow-up."""
    time, limit = (np.ceil(values / STEP) for values in (data.lifetimes, np.minimum(data.limits, 1.7)))
    return STEP * np.minimum(time, limit), time <= limit


def discrete(n: int, rng: Rng) -> Rows:
    common = bs.hanley_parnes(*_discrete(draw(n, MODEL, CommonCensoring(mean=3), rng=rng)))
    separate = bs.npmle(*_discrete(draw(n, MODEL, CENSORING, rng=rng)))
    # A sample whose masses are not identified has no formula, and gets the bootstrap as a user's would.
    return {
        "`hanley_parnes`, discrete": _surface(common, STEP_POINTS),
        "`npmle`, discrete": _surface(separate, STEP_POINTS, n_resamples=FEW, rng=rng),
    }


def formulas(n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, CENSORING, rng=rng)
    fit, median = bs.dabrowska(data.time, data.event), QUARTILES[1]
    beyond = MODEL.sf(median, QUARTILES)
    rows: Rows = {
        "`reduced_sample`": _surface(bs.reduced_sample(data.time, data.event, data.limits)),
        "`campbell_foldes`": _surface(bs.campbell_foldes(data.time, data.event)),
        "`campbell_foldes`, hazard form": _surface(bs.campbell_foldes(data.time, data.event, form="hazard")),
        "`dabrowska`": _surface(fit),
    }
    for name, truth in (("after", beyond / 0.5), ("until", (1 - SHARES - beyond) / 0.5)):
        low, high = fit.conditional(0, **{name: median}).confidence_interval(QUARTILES)
        rows[f"`conditional`, `{name}` the median"] = Limits(low, high, truth)
    return rows


def resampled(name: str, n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, CENSORING, rng=rng)
    fit = bs.ESTIMATORS[name].fit(data.time, data.event)
    return {f"`{name}`, bootstrap": _surface(fit, n_resamples=FEW, rng=rng)}


def warped(name: str, n: int, rng: Rng) -> Rows:
    estimator = bs.ESTIMATORS[name]
    data = draw(n, MODEL, CommonCensoring(mean=3) if estimator.homogeneous else CENSORING, rng=rng)
    return {f"`{name}`, bootstrap": _warp(estimator.fit(data.time, data.event), rng)}


def rectangles(scheduled: bool, n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, Visits(), rng=rng)
    if scheduled:
        fit = bs.interval_npmle(*_scheduled(data.lifetimes, rng))
        return {"`interval_npmle`, scheduled visits": _warp(fit, rng, STEP_POINTS)}
    return {"`interval_npmle`, scattered visits": _warp(bs.interval_npmle(data.left, data.right), rng)}


@cache
def _true_dependence() -> dict[str, list[float]]:
    """By SciPy, from a million uncensored pairs: good to about 0.001."""
    from scipy.stats import kendalltau, spearmanr

    pairs = MODEL.rvs(1_000_000, rng=0)
    kept = {"exclude": pairs[(pairs <= END).all(axis=1)], "tie": np.minimum(pairs, END)}
    return {name: [measure(*rows.T)[0] for measure in (kendalltau, spearmanr)] for name, rows in kept.items()}


def dependence(name: str, n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, CENSORING, rng=rng)
    fit = bs.ESTIMATORS[name].fit(np.minimum(data.time, END), data.event & (data.time <= END))
    rows: Rows = {
        f'`{name}`: tau, rho, "{beyond}"': _estimates(
            [measure(beyond=beyond) for measure in (fit.kendall_tau, fit.spearman_rho)],  # type: ignore[arg-type]
            truth,
        )
        for beyond, truth in _true_dependence().items()
    }
    ratios = [fit.cross_ratio(until) for until in QUARTILES]
    return rows | {f"`{name}`: `cross_ratio`": _estimates(ratios, MODEL.theta + 1)}


def regression(outcomes: int, n: int, rng: Rng) -> Rows:
    """Slopes of 1, normal errors with correlation 0.8, and about 30% censored."""
    x = rng.standard_normal((outcomes, n))
    y = (x + 0.8**0.5 * rng.standard_normal(n) + 0.2**0.5 * rng.standard_normal((outcomes, n))).T
    limit = rng.normal(1, 1.4, y.shape)
    fit = bs.buckley_james(np.minimum(y, limit), y <= limit, list(x[:, :, None]))
    value, again = (np.array(one._coefficients)[0] for one in (fit, _once_more(fit, rng)))
    name = f"`buckley_james`, {outcomes} outcome{'s' * (outcomes > 1)}: intercept, slope"
    return {name: Warp(value, again, np.array([0.0, 1.0]), percentile=True)}


def tests(n: int, rng: Rng) -> Rows:
    """A test 'covers' when it accepts a true hypothesis at 5%. The two lifetimes share one censoring time."""
    time, limit = rng.standard_exponential((n, 2)), rng.exponential(3, (n, 1))
    fit, group = bs.dabrowska(np.minimum(time, limit), time <= limit), np.arange(n) % 2
    visits = draw(n, MODEL, Visits(), rng=rng)
    calls: dict[str, Any] = {
        "independence_test": fit.independence_test,
        "logrank": partial(bs.logrank, np.minimum(time, limit)[:, 0], (time <= limit)[:, 0], group),
        "interval_logrank": partial(bs.interval_logrank, visits.left[:, 0], visits.right[:, 0], group),
    }
    return {
        f"`{name}` accepts: logrank, wilcoxon": Limits(
            0.05, 1, [call(scores=s).pvalue for s in ("logrank", "wilcoxon")]
        )
        for name, call in calls.items()
    }


DESIGNS = {
    "kaplan_meier": Design(kaplan_meier, 4000),
    "turnbull": Design(turnbull, 2000),
    "current_status": Design(partial(scattered_visits, "one visit", Visits(1, gap=(0, 2.5))), 500),
    "scattered_visits": Design(partial(scattered_visits, "scattered visits", Visits()), 500),
    "discrete": Design(discrete, 1000),
    "formulas": Design(formulas, 1000),
    "dependence_dabrowska": Design(partial(dependence, "dabrowska"), 500),
    "dependence_campbell_foldes": Design(partial(dependence, "campbell_foldes"), 500),
    "band": Design(band, 500),
    "prentice_cai": Design(partial(resampled, "prentice_cai"), 500),
    **{
        name: Design(partial(warped, name), samples)
        for name, samples in (
            ("volterra", 1000),
            ("burke", 1000),
            ("lin_ying", 1000),
            ("tsai_leurgans_crowley", 1000),
            ("van_der_laan", 500),
        )
    },
    "rectangles_scheduled": Design(partial(rectangles, True), 1000),
    "rectangles_scattered": Design(partial(rectangles, False), 500),
    "regression_one": Design(partial(regression, 1), 2000),
    "regression_two": Design(partial(regression, 2), 500),
    "tests": Design(tests, 1000),
}
