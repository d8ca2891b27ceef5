"""The warnings about assumptions: they come where the data break one, and not on ordinary data.

The data are generated here, so which assumptions hold is known by construction. The deep profile gives the
rates that docs/choosing.md quotes.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Body, Run, check
from bivsurv.validation.published._shared import pairs, rows
from bivsurv.validation.reference.common import Array

CENSORS, TOO_SOON, FRACTIONS = "One event censors the other", "Follow-up ends too soon", "sampling_weights="
Data = tuple[Array, Array]
Design = Callable[[np.random.Generator, int], Data]

# Months to recurrence and to death. Four subjects die without a recurrence.
DOZEN = rows(
    (3, 9, 1, 1), (5, 5, 0, 1), (6, 14, 1, 1), (8, 8, 0, 1), (9, 24, 1, 0), (11, 11, 0, 1),
    (12, 20, 1, 1), (14, 14, 0, 0), (17, 17, 0, 1), (18, 30, 1, 0), (24, 24, 0, 0), (30, 30, 0, 0),
)  # fmt: skip


def constructed(title: str) -> Callable[[Body], Body]:
    source = "data built to keep or to break the assumption"
    return check(title, requirements=["GE-18"], kind="reference", reference=source, tolerance=EXACT)


def said(words: str, function: Callable[..., Any], *arguments: Any, **options: Any) -> list[str]:
    """The AssumptionWarnings of a call that have `words` in them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    texts = [str(warning.message) for warning in caught if warning.category is bs.AssumptionWarning]
    return [text for text in texts if words in text]


def observed(lifetimes: Array, limits: Array, step: float = 0) -> Data:
    """Right-censored data; with a `step`, all times are first rounded up to its multiples."""
    if step:
        lifetimes, limits = np.ceil(lifetimes / step) * step, np.ceil(limits / step) * step
    return np.minimum(lifetimes, limits), lifetimes <= limits


def trial(rng: np.random.Generator, n: int, step: float = 0, progression_free: bool = False) -> Data:
    """Recurrence and death. Death censors recurrence, or else is an event of progression-free survival."""
    recurrence, spared, after = rng.exponential([[1.0], [2.0], [0.5]], (3, n))
    first, death = np.minimum(recurrence, spared), np.where(recurrence < spared, recurrence + after, spared)
    time, event = observed(np.column_stack((first, death)), rng.uniform(0.5, 3, (n, 1)), step)
    event[:, 0] &= progression_free | (recurrence < spared)
    return time, event


def exponential(rng: np.random.Generator, n: int, mean: float, columns: int = 2, step: float = 0) -> Data:
    """Independent unit exponentials, with one exponential censoring time a subject or two."""
    return observed(rng.exponential(size=(n, 2)), rng.exponential(mean, (n, columns)), step)


def ending(rng: np.random.Generator, n: int, first: float = 1, last: float = 1, step: float = 0) -> Data:
    """Independent unit exponentials, with follow-up that ends between `first` and `last`."""
    return observed(rng.exponential(size=(n, 2)), rng.uniform(first, last, (n, 1)), step)


def thesis(rng: np.random.Generator, n: int, scheme: int) -> Data:
    data = bs.simulate.draw(n, censoring=bs.simulate.THESIS_SCHEMES[scheme], rng=rng)
    return data.time, data.event


def alarms(run: Run, words: str, name: str, what: str, design: Design, n: int, samples: int) -> int:
    rng = np.random.default_rng([n, *what.encode()])
    count = sum(bool(said(words, getattr(bs, name), *design(rng, n))) for _ in range(samples))
    run.note(f"{what}, n = {n}: warned in {count} of {samples} samples.")
    return count


def _false_alarms(run: Run, words: str, name: str, designs: dict[str, Design], sizes: list[int]) -> None:
    samples = run.size(10, 2000)
    count = sum(alarms(run, words, name, *design, n, samples) for design in designs.items() for n in sizes)
    run.at_most(count, 1e-4 * samples * len(designs) * len(sizes), "false alarms, against 1 in 10,000")


def _as_intervals(time: Array, event: Array) -> Data:
    return time, np.where(event, time, np.inf)


@constructed("Every joint estimator warns once when death censors recurrence")
def one_event_censors_the_other(run: Run) -> None:
    time, event = trial(np.random.default_rng(1), 60, step=0.01)
    limits = np.where(event, np.inf, time)
    for order in ([0, 1], [1, 0]):
        data = time[:, order], event[:, order]
        words = f"'T{order[0] + 1}' is censored at the very time of the event of 'T{order[1] + 1}'"
        for name, row in bs.ESTIMATORS.items():
            given = {"intervals": _as_intervals(*data), "limits": (*data, limits[:, order])}
            run.close(len(said(words, row.fit, *given.get(row.data, data))), 1, f"{name}, axes {order}")
        run.close(len(said(words, bs.compare, *data)), 1, "compare")
        run.close(len(said(words, bs.buckley_james, *data, np.arange(60) % 2)), 1, "buckley_james")
    three = np.column_stack((time[:, 1], np.arange(60), time[:, 0])), event[:, [1, 1, 0]]
    run.close(len(said("'T3' is censored", bs.dabrowska, *three)), 1, "the third axis and the first")
    (text,) = said(CENSORS, bs.dabrowska, *DOZEN)
    cures = ["in 4 subjects", "progression-free survival", "illness_death"]
    run.holds([words in text for words in cures], "a dozen subjects: the count and the cures")


@constructed("Death that censors recurrence is found in small, tied and large samples")
def censoring_is_found(run: Run) -> None:
    samples = run.size(10, 2000)
    for what, step in [("continuous", 0), ("in months", 1 / 12), ("in half-years", 0.5)]:
        design = partial(trial, step=step)
        for n in (12, 30):
            alarms(run, CENSORS, "campbell_foldes", what, design, n, samples)
        found = alarms(run, CENSORS, "campbell_foldes", what, design, 200, samples)
        run.close(found, samples, f"{what}, n = 200")
    # Like R's survival::colon: 929 subjects in days, of whom 38 die without a recurrence.
    rng = np.random.default_rng(2)
    time, event = trial(rng, 929, step=1 / 1000, progression_free=True)
    event[np.flatnonzero(event[:, 1] & (time[:, 0] == time[:, 1]))[:38], 0] = False
    run.close(len(said("in 38 subjects", bs.dabrowska, time, event)), 1, "few deaths come first")
    run.close(len(said("rows examined", bs.campbell_foldes, *trial(rng, 50_000))), 1, "many rows")


@constructed("Independent censoring is not taken for one event censoring the other")
def censoring_false_alarms(run: Run) -> None:
    designs: dict[str, Design] = {
        "progression-free survival": partial(trial, progression_free=True),
        "progression-free survival in half-years": partial(trial, step=0.5, progression_free=True),
        "common censoring": partial(exponential, mean=1, columns=1),
        "common censoring, discrete": partial(exponential, mean=1, columns=1, step=0.5),
        "heavy common censoring, discrete": partial(exponential, mean=0.3, columns=1, step=0.3),
        "separate censoring, discrete": partial(exponential, mean=0.5, step=0.25),
        "one period of follow-up": partial(ending, step=1),
        "two periods of follow-up": partial(ending, step=0.5),
    }
    _false_alarms(run, CENSORS, "campbell_foldes", designs, [6, 12, 30, 200])
    for name in bs.datasets.names():
        table = bs.datasets.load(name)
        if len(table.filter(regex="^time_").columns) == 2:
            run.close(len(said("", bs.dabrowska, *pairs(name), weights=table.get("count"))), 0, name)
    rng = np.random.default_rng(3)
    visit = rng.exponential(size=(200, 1))
    by_then = rng.exponential(size=(200, 2)) <= visit
    ends = np.where(by_then, 0, visit), np.where(by_then, visit, np.inf)
    run.close(len(said("", bs.interval_npmle, *ends)), 0, "one visit for both lifetimes")


@constructed("Burke's estimators warn when follow-up ends too soon")
def short_follow_up(run: Run) -> None:
    data = ending(np.random.default_rng(4), 2000)
    for form in ("product", "hazard"):
        for survival, words in [("complement", "too high"), ("tail_sum", "too low")]:
            found = said(TOO_SOON, bs.burke, *data, form=form, survival=survival)
            run.holds([len(found) == 1, words in found[0], "dabrowska" in found[0]], f"{form}, {survival}")
    run.at_least(bs.burke(*data).sf(0.5, 0.5), 0.6, "the bias that is warned of: the truth is 0.37")
    # Three binomial standard errors at n = 2000.
    run.at_most(abs(bs.dabrowska(*data).sf(0.5, 0.5) - np.exp(-1)), 0.033, "the cure")
    discrete = ending(np.random.default_rng(4), 200, step=0.25)
    run.close(len(said(TOO_SOON, bs.burke, *discrete)), 1, "events at the last time too")
    run.close(len(said(TOO_SOON, bs.burke, *pairs("diabetic"))), 1, "the diabetic data")
    samples = run.size(10, 2000)
    for n in (30, 50):
        alarms(run, TOO_SOON, "burke", "ending at 1", ending, n, samples)
    run.close(alarms(run, TOO_SOON, "burke", "ending at 1", ending, 100, samples), samples, "n = 100")
    for n in (200, 1000):
        alarms(run, TOO_SOON, "burke", "ending between 0 and 2", partial(ending, first=0, last=2), n, samples)


@constructed("Follow-up that reaches as far as the lifetimes gets no warning from Burke's estimators")
def follow_up_false_alarms(run: Run) -> None:
    designs: dict[str, Design] = {
        **{f"the thesis's {share}% scheme": partial(thesis, scheme=share) for share in (10, 40, 50)},
        **{f"exponential, mean {mean}": partial(exponential, mean=mean) for mean in (0.25, 1, 3)},
        "exponential, discrete": partial(exponential, mean=1, step=0.5),
    }
    _false_alarms(run, TOO_SOON, "burke", designs, [10, 50, 200, 1000])
    long = ending(np.random.default_rng(5), 20_000, first=6, last=6)
    run.close(len(said(TOO_SOON, bs.burke, *long)), 0, "an end that 1 in 400 outlive")


@constructed("Weights that are not counts get one warning from every estimator, and counts get none")
def weights_that_are_not_counts(run: Run) -> None:
    time, event = np.array([2, 3, 5, 7, 8, 11, 13, 14]), np.array([1, 1, 0, 1, 1, 0, 1, 0])
    weights = np.array([12.5, 40.2, 8.1, 33.3, 21.7, 15.4, 60.9, 9.6])
    both = np.column_stack((time, time)), np.column_stack((event, event))
    given = {"intervals": _as_intervals(*both), "limits": (*both, np.where(event, np.inf, time))}
    calls: dict[str, Callable[..., Any]] = {
        "kaplan_meier": partial(bs.kaplan_meier, time, event),
        "turnbull": partial(bs.turnbull, time, time + 2),
        "turnbull_grouped": partial(bs.turnbull_grouped, time, event, 1 - event, 0 * event),
        "its counts": lambda weights: bs.turnbull_grouped(time, weights, weights, weights),
        "buckley_james": partial(bs.buckley_james, time, event, np.arange(8) % 2),
        "compare": partial(bs.compare, *both),
        **{name: partial(row.fit, *given.get(row.data, both)) for name, row in bs.ESTIMATORS.items()},
    }
    for name, call in calls.items():
        run.close(len(said(FRACTIONS, call, weights=weights)), 1, f"{name}: fractions")
        run.close(len(said(FRACTIONS, call, weights=weights.round() * 0.1 * 10)), 0, f"{name}: counts")
    run.close(len(said(FRACTIONS, calls["kaplan_meier"], weights=weights * 1e-15)), 1, "tiny weights")
    run.close(len(said(FRACTIONS, calls["kaplan_meier"], weights=[(0.1 + 0.2) * 10] * 8)), 0, "rounding")


@constructed("A fit of intervals that is too large names a cure that works on intervals")
def advice_for_intervals(run: Run) -> None:
    data = bs.simulate.draw(1500, bs.simulate.Clayton(ndim=4), bs.simulate.Visits(2), rng=1)
    message = ""
    try:
        bs.interval_npmle(data.left, data.right)
    except bs.TooLargeError as error:
        message = str(error)
    run.holds("Round left ends down and right ends up" in message, "it is refused, with the cure")
    run.holds([name not in message for name in bs.ESTIMATORS], "no estimator is named")
    rounded = bs.interval_npmle(np.floor(data.left), np.ceil(data.right))
    run.holds(rounded.convergence is not None and rounded.convergence.converged, "the cure works")
