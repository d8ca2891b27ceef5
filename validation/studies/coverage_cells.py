"""The designs of the coverage study. Each draws one sample and gives its 95% intervals with the truth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.simulate import CommonCensoring, Visits, draw
from bivsurv.uncertainty.resampling import Resampler, seed_of
from bivsurv.validation.studies.coverage_truth import (
    CENSORING,
    FEW,
    MODEL,
    PERIODS,
    QUARTILES,
    RESAMPLES,
    STEP,
    STEP_POINTS,
    STEPS,
    Limits,
    Rng,
    Rows,
    Truth,
    Warp,
    of_curve,
    of_estimates,
    of_slices,
    of_surface,
    of_values,
    sharing_resamples,
)

# Follow-up in the study of dependence ends here, which fixes the region that the data reach.
END = 1.5
# Conditional curves start here: between two scheduled visits, and when some have entered.
START = 0.2


@dataclass(frozen=True)
class Design:
    sample: Callable[[int, Rng], Rows]
    samples: int


def _product_limit(n: int, rng: Rng, **options: Any) -> Any:
    data = draw(n, MODEL, CENSORING, rng=rng)
    return bs.kaplan_meier(data.time[:, 0], data.event[:, 0], **options)


def _entrants(n: int, rng: Rng) -> tuple[Floats, Floats]:
    """Entry times, a third of them 0, and the lifetimes of those who reach them."""
    entry = np.maximum(rng.uniform(-0.25, 0.5, n), 0)
    return entry, entry + rng.standard_exponential(n)


def kaplan_meier(n: int, rng: Rng) -> Rows:
    fit, (entry, time) = _product_limit(n, rng), _entrants(n, rng)
    end = entry + rng.exponential(3, n)
    delayed = bs.kaplan_meier(np.minimum(time, end), time <= end, entry=entry, after=START)
    weighted = _product_limit(n, rng, sampling_weights=rng.uniform(1, 3, n))
    return (
        of_curve("`kaplan_meier`", fit)
        | {"`kaplan_meier`, log-log (SAS): S": of_values(fit, transform="log-log")}
        | of_curve("`kaplan_meier`, `entry` and `after`", delayed, Truth(start=START))
        | of_curve("`kaplan_meier`, `sampling_weights`", weighted)
    )


def likelihood_ratio(n: int, rng: Rng) -> Rows:
    return of_curve('`kaplan_meier`, `"likelihood"`', _product_limit(n, rng), method="likelihood")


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
    scheduled = bs.turnbull(*_scheduled(time, rng))
    grouped = bs.turnbull_grouped(STEP * np.arange(1, PERIODS + 1), *counts)
    return (
        of_curve("`turnbull`, doubly censored", bs.turnbull(left, right))
        | {"`turnbull`, scheduled visits: S at visits": of_values(scheduled, STEPS)}
        | of_curve("`turnbull`, scheduled visits", scheduled)
        | {"`turnbull_grouped`: S at period ends": of_values(grouped, STEPS)}
        | of_curve("`turnbull_grouped`", grouped)
    )


def conditioned(n: int, rng: Rng) -> Rows:
    after = bs.turnbull(*_scheduled(rng.standard_exponential(n), rng), after=START)
    time, start = rng.standard_exponential(8 * n), rng.uniform(-2, 1, 8 * n)
    time, start = (part[(start < time) & (time <= start + 3)][:n] for part in (time, start))
    # No window reaches past 4, so the fit estimates the distribution below that.
    windowed, reach = bs.turnbull(time, time, truncation=(start, start + 3)), -np.expm1(-4)
    limits = windowed.confidence_interval(QUARTILES)
    return of_curve("`turnbull`, scheduled visits, `after`", after, Truth(start=START)) | {
        "`turnbull`, doubly truncated: S": Limits(*limits, 1 + np.expm1(-QUARTILES) / reach)
    }


def scattered_visits(name: str, visits: Visits, exact: float, n: int, rng: Rng) -> Rows:
    data, seen = draw(n, MODEL, visits, rng=rng), rng.random(n) < exact
    fit = bs.turnbull(*(np.where(seen, data.lifetimes[:, 0], end[:, 0]) for end in (data.left, data.right)))
    return of_curve(f"`turnbull`, {name}", fit)


def _discrete(data: Any) -> tuple[Floats, Any]:
    """Events move up to the next multiple of STEP, and so does the end of follow-up."""
    time, limit = (np.ceil(values / STEP) for values in (data.lifetimes, np.minimum(data.limits, 1.7)))
    return STEP * np.minimum(time, limit), time <= limit


def discrete(n: int, rng: Rng) -> Rows:
    common = bs.hanley_parnes(*_discrete(draw(n, MODEL, CommonCensoring(mean=3), rng=rng)))
    separate = bs.npmle(*_discrete(draw(n, MODEL, CENSORING, rng=rng)))
    # A sample whose masses are not identified has no formula, and gets the bootstrap as a user's would.
    return {
        "`hanley_parnes`, discrete": of_surface(common, STEP_POINTS),
        "`npmle`, discrete": of_surface(separate, STEP_POINTS, n_resamples=FEW, rng=rng),
    }


def formulas(n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, CENSORING, rng=rng)
    fit, path = bs.dabrowska(data.time, data.event), bs.campbell_foldes(data.time, data.event)
    return {
        "`reduced_sample`": of_surface(bs.reduced_sample(data.time, data.event, data.limits)),
        "`campbell_foldes`": of_surface(path),
        "`campbell_foldes`, hazard form": of_surface(
            bs.campbell_foldes(data.time, data.event, form="hazard")
        ),
        "`dabrowska`": of_surface(fit),
        **of_slices("`dabrowska`", fit),
        **of_slices("`campbell_foldes`", path),
    }


def resampled(name: str, slices: bool, n: int, rng: Rng) -> Rows:
    estimator = bs.ESTIMATORS[name]
    data = draw(n, MODEL, CommonCensoring(mean=3) if estimator.homogeneous else CENSORING, rng=rng)
    fit = estimator.fit(data.time, data.event)
    how = sharing_resamples(fit, rng)
    return {f"`{name}`": of_surface(fit, **how), **(of_slices(f"`{name}`", fit, **how) if slices else {})}


def rectangles(scheduled: bool, n: int, rng: Rng) -> Rows:
    data = draw(n, MODEL, Visits(), rng=rng)
    fit = bs.interval_npmle(*(_scheduled(data.lifetimes, rng) if scheduled else (data.left, data.right)))
    name, how = (
        f"`interval_npmle`, {'scheduled' if scheduled else 'scattered'} visits",
        sharing_resamples(fit, rng),
    )
    at_visits: Rows = {f"{name}: at visits": of_surface(fit, STEP_POINTS, **how)} if scheduled else {}
    return at_visits | {name: of_surface(fit, **how)} | of_slices(name, fit, STEPS[1], **how)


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
        f'`{name}`: tau, rho, "{beyond}"': of_estimates(
            [measure(beyond=beyond) for measure in (fit.kendall_tau, fit.spearman_rho)],  # type: ignore[arg-type]
            truth,
        )
        for beyond, truth in _true_dependence().items()
    }
    ratios = [fit.cross_ratio(until) for until in QUARTILES]
    return rows | {f"`{name}`: `cross_ratio`": of_estimates(ratios, MODEL.theta + 1)}


def regression(outcomes: int, n: int, rng: Rng) -> Rows:
    """Slopes of 1, normal errors with correlation 0.8, and about 30% censored."""
    x = rng.standard_normal((outcomes, n))
    y = (x + 0.8**0.5 * rng.standard_normal(n) + 0.2**0.5 * rng.standard_normal((outcomes, n))).T
    limit = rng.normal(1, 1.4, y.shape)
    fit = bs.buckley_james(np.minimum(y, limit), y <= limit, list(x[:, :, None]))
    resample = fit.refit(Resampler(fit.sample.weights.astype(int), n, seed_of(rng))(0))
    value, again = (one.coef.iloc[:2, 0].to_numpy() for one in (fit, resample))
    name = f"`buckley_james`, {outcomes} outcome{'s' * (outcomes > 1)}: intercept, slope"
    return {name: Warp(value, again, np.array([0.0, 1.0]))}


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
    "likelihood_ratio": Design(likelihood_ratio, 500),
    "turnbull": Design(turnbull, 1000),
    "conditioned": Design(conditioned, 500),
    "current_status": Design(partial(scattered_visits, "one visit", Visits(1, gap=(0, 2.5)), 0.0), 400),
    "scattered_visits": Design(partial(scattered_visits, "scattered visits", Visits(), 0.0), 400),
    "partly_exact": Design(partial(scattered_visits, "scattered visits, a fifth exact", Visits(), 0.2), 400),
    "discrete": Design(discrete, 1000),
    "formulas": Design(formulas, 1000),
    **{
        name: Design(partial(resampled, name, slices), samples)
        for name, slices, samples in (
            ("prentice_cai", False, 500),
            ("volterra", False, 500),
            ("lin_ying", False, 500),
            ("tsai_leurgans_crowley", False, 500),
            ("burke", True, 300),
            ("van_der_laan", True, 200),
        )
    },
    "rectangles_scheduled": Design(partial(rectangles, True), 200),
    "rectangles_scattered": Design(partial(rectangles, False), 200),
    "dependence_dabrowska": Design(partial(dependence, "dabrowska"), 500),
    "dependence_campbell_foldes": Design(partial(dependence, "campbell_foldes"), 500),
    "band": Design(band, 500),
    "regression_one": Design(partial(regression, 1), 2000),
    "regression_two": Design(partial(regression, 2), 500),
    "tests": Design(tests, 1000),
}
