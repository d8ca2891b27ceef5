"""How often the default 95% intervals hold the truth: a quick, seeded part of `studies.coverage`.

A design draws one sample, and says of each of its intervals whether it covered. An error that is halved takes
a normal interval from 95% to 67%, far below each lower bound.
"""

import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import bivsurv as bs
from bivsurv.simulate import Visits, draw
from bivsurv.validation.harness.checks import EXACT, Run, check
from bivsurv.validation.studies.coverage_truth import (
    CENSORING,
    MEDIAN,
    MODEL,
    PERIODS,
    QUARTILES,
    STEP,
    Rng,
    Truth,
)

# The smaller size of the study.
SUBJECTS = 100
# With so few subjects, a large-sample interval may truly cover this seldom or this often.
LEAST, MOST = 0.935, 0.965
# The chance that sound intervals break a bound by luck. There are some thirty bounds.
FALSE_ALARM = 0.001
# The fewest resamples whose extremes are 95% limits.
RESAMPLES = 39
# The horizon of each restricted mean, and the end of follow-up for Kendall's tau.
HORIZON = float(QUARTILES[2])

Hits = dict[str, bool]


def _holds(limits: Any, least: float, greatest: float | None = None) -> bool:
    """Whether they hold a value, or a whole range. A limit that is NaN is a miss."""
    return bool(limits.low <= least and (least if greatest is None else greatest) <= limits.high)


def _of_exponential(curve: Any) -> Hits:
    return {
        "S at the median": _holds(curve.confidence_interval(MEDIAN), 0.5),
        "the median": _holds(curve.quantile_interval(0.5), MEDIAN),
        "the restricted mean": _holds(curve.restricted_mean(HORIZON), -np.expm1(-HORIZON)),
    }


def _product_limit(rng: Rng) -> Any:
    data = draw(SUBJECTS, MODEL, CENSORING, rng=rng)
    return bs.kaplan_meier(data.time[:, 0], data.event[:, 0])


def kaplan_meier(rng: Rng) -> Hits:
    return _of_exponential(_product_limit(rng))


def scheduled_visits(rng: Rng) -> Hits:
    """Between visits the data cannot tell distributions apart, so limits must hold the values of them all.

    That range is what 95% is claimed for. The exponential's own value, inside it, is covered whatever the error.
    """
    schedule = STEP * np.arange(PERIODS + 1)
    time, kept = rng.standard_exponential((SUBJECTS, 1)), rng.random((SUBJECTS, PERIODS + 1)) < 0.75
    visits = np.where(kept, schedule, np.nan)
    fit = bs.turnbull(
        visits.max(axis=1, where=visits < time, initial=0),
        visits.min(axis=1, where=visits >= time, initial=np.inf),
    )
    sf = np.exp(-schedule)
    return {
        "S at a visit": _holds(fit.confidence_interval(schedule[2]), sf[2]),
        "the range of S between visits": _holds(fit.confidence_interval(2.5 * STEP), sf[3], sf[2]),
        "the range of a quantile": _holds(fit.quantile_interval(1 - sf[2]), schedule[1], schedule[3]),
        "the range of the restricted mean": _holds(
            fit.restricted_mean(schedule[4]), STEP * sf[1:5].sum(), STEP * sf[:4].sum()
        ),
    }


def scattered_visits(rng: Rng) -> Hits:
    data = draw(SUBJECTS, MODEL, Visits(), rng=rng)
    return _of_exponential(bs.turnbull(data.left[:, 0], data.right[:, 0]))


@cache
def _true_tau() -> float:
    """Of the lifetimes tied at the horizon: by SciPy, from uncensored pairs, and good to about 0.002."""
    from scipy.stats import kendalltau

    return float(kendalltau(*np.minimum(MODEL.rvs(100_000, rng=0), HORIZON).T)[0])


def influence(rng: Rng) -> Hits:
    data = draw(SUBJECTS, MODEL, CENSORING, rng=rng)
    fit = bs.dabrowska(np.minimum(data.time, HORIZON), data.event & (data.time <= HORIZON))
    given = fit.conditional(0, after=MEDIAN)
    return {
        "S at the medians": _holds(fit.confidence_interval(MEDIAN, MEDIAN), MODEL.sf(MEDIAN, MEDIAN)),
        "a conditional S": _holds(given.confidence_interval(MEDIAN), Truth(after=MEDIAN).sf(MEDIAN)),
        "Kendall's tau": _holds(fit.kendall_tau(beyond="tie"), _true_tau()),
    }


def bootstrap(rng: Rng) -> Hits:
    found = bs.bootstrap(_product_limit(rng), lambda fit: fit.sf(MEDIAN), n_resamples=RESAMPLES, rng=rng)
    return {"S at the median": _holds(found, 0.5)}


def group_tests(rng: Rng) -> Hits:
    """A test covers when it accepts a true hypothesis at 5%."""
    censored, seen = (draw(SUBJECTS, MODEL, scheme, rng=rng) for scheme in (CENSORING, Visits()))
    group = np.arange(SUBJECTS) % 2
    tests: dict[str, Any] = {
        "logrank": partial(bs.logrank, censored.time[:, 0], censored.event[:, 0], group),
        "interval_logrank": partial(bs.interval_logrank, seen.left[:, 0], seen.right[:, 0], group),
    }
    return {
        f"{name} with {scores} scores": test(scores=scores).pvalue > 0.05
        for name, test in tests.items()
        for scores in ("logrank", "wilcoxon")
    }


class Design(NamedTuple):
    title: str
    sample: Callable[[Rng], Hits]
    samples: int
    conservative: bool = False


DESIGNS = (
    Design("Kaplan-Meier's default limits cover", kaplan_meier, 300),
    Design("Turnbull's default limits cover what scheduled visits leave open", scheduled_visits, 200),
    Design("Turnbull's default limits cover with scattered visits", scattered_visits, 120, conservative=True),
    Design("The limits from Dabrowska's influence function cover", influence, 200),
    Design("The bootstrap's percentile limits cover", bootstrap, 200),
    Design("The group tests accept a true hypothesis 95% of the time", group_tests, 200),
)


def _covers(design: Design, run: Run) -> None:
    from scipy.stats import binom

    samples, stream = (
        run.size(design.samples, 10 * design.samples),
        zlib.crc32(design.sample.__name__.encode()),
    )
    hits = [design.sample(np.random.default_rng([stream, index])) for index in range(samples)]
    fewest = binom.ppf(FALSE_ALARM, samples, LEAST)
    most = samples if design.conservative else binom.isf(FALSE_ALARM, samples, MOST)
    for what in hits[0]:
        count = sum(hit[what] for hit in hits)
        figure = f"{what}: {count / samples:.1%} of {samples} samples of {SUBJECTS}"
        run.note(f"{figure}; the bounds are {fewest / samples:.1%} and {most / samples:.1%}.")
        run.at_least(count, fewest, figure)
        if not design.conservative:
            run.at_most(count, most, figure)


for _design in DESIGNS:
    check(
        _design.title,
        name=_design.sample.__name__,
        requirements=["GE-20"],
        kind="property",
        reference=f"the model's true values; binomial bounds, with a false alarm rate of {FALSE_ALARM:.1%}, "
        f"on a coverage of {LEAST:.1%} {'or more' if _design.conservative else f'to {MOST:.1%}'}",
        tolerance=EXACT,
    )(partial(_covers, _design))
