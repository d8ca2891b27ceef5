"""The warnings about the data come at just the chances that the manual gives, worked here subject by subject."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from math import comb
from unittest.mock import patch

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Run, check
from bivsurv.validation.published._messages import quiet, warns
from bivsurv.validation.published.assumptions import CENSORS, DOZEN, TOO_SOON, ending, said, trial
from bivsurv.validation.reference.common import Array

MODULE = "bivsurv.data.assumptions"
by_the_manual = partial(
    check,
    requirements=["GE-18"],
    kind="reference",
    reference='The rules of "Warnings about the data" in the manual, computed plainly',
    tolerance=EXACT,
)


def _comes_at(run: Run, chance: float, heard: Callable[[], list[str]], what: str) -> None:
    for factor, count in [(1 + 1e-6, 1), (1 - 1e-6, 0)]:
        with patch(f"{MODULE}.CHANCE", chance * factor):
            run.close(len(heard()), count, f"{what}: warnings at {factor} times its chance, {chance:g}")


def _chance_of_ties(time: Array, event: Array) -> float:
    (first, second), (recurred, died) = time.T, event.T == 1
    counts = Counter(t for row in time for t in set(row))
    # One pair that coincides is added to those of the data.
    floor = (sum(comb(count, 2) for count in counts.values()) + 1) / (comb(counts.total(), 2) + 1)
    chance = 1.0
    for subject in np.flatnonzero(~recurred & died & (first == second)):
        t = first[subject]
        leaving = (first == t) & ~recurred
        others = ((first > t) | leaving) & (second >= t) & (np.arange(len(time)) != subject)
        chance *= max(leaving[others].mean() if others.any() else 0, floor)
    return chance


@by_the_manual("Ties of a censoring with the other event are reported at their chance, with the level moved")
def ties(run: Run) -> None:
    rng = np.random.default_rng(1)
    samples = [DOZEN, *(trial(rng, 30, step) for step in (0, 0.1, 0.25, 0.5))]
    # Some lose follow-up for recurrence alone, and some die before it ends.
    time = np.array([[1, 1], [1, 1], [1, 3], [2, 2], [2, 2], [2, 4], [3, 1], [3, 3], [3, 2], [4, 4], [5, 5]])
    samples.append((time, np.c_[[0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0], [1, 1, 1, 1, 0, 0, 0, 1, 0, 1, 1]]))
    for number, data in enumerate(samples):
        heard = partial(said, CENSORS, bs.campbell_foldes, *data)
        _comes_at(run, _chance_of_ties(*data), heard, f"sample {number}")


@by_the_manual("It takes three ties, and twenty excuse one subject followed past the other event")
def fewest_ties(run: Run) -> None:
    for tied, strays, count in [(2, 0, 0), (3, 0, 1), (19, 1, 0), (20, 1, 1), (39, 2, 0), (40, 2, 1)]:
        first = np.arange(1.0, 81)
        second = first + np.repeat([0, -0.5, 0.25], [tied, strays, 80 - tied - strays])
        data = np.c_[first, second], np.c_[first > tied, np.ones(80)]
        heard = said(f"in {tied} subjects, and", bs.campbell_foldes, *data)
        run.close(len(heard), count, f"{tied} ties and {strays} strays")


@by_the_manual("The warning says when only some rows were examined, with their number lowered")
def rows_examined(run: Run) -> None:
    time, event = trial(np.random.default_rng(1), 60)
    for fit in (bs.campbell_foldes, partial(bs.buckley_james, X=np.arange(60) % 2, imputation="marginal")):
        for most, words in [(60, "subjects, and"), (59, "subjects among the 30 rows examined, and")]:
            with patch(f"{MODULE}._LOOK_ROWS", most):
                run.close(len(said(words, fit, time, event)), 1, f"at most {most} rows")


def _chance_of_run(time: Array, event: Array) -> float:
    last, n, events = time[event].max(initial=-np.inf), len(time), int(event.sum())
    run = int(((time >= last) & ~event).sum())
    each = max((comb(n - run, events) / comb(n, events)) ** (1 / run), 0.5) if events else 0.5
    earlier = np.unique(time[time < last])[:, None]
    censored = (time == earlier) & ~event
    at_once = censored.sum() / (censored | (time > earlier)).sum() if len(earlier) else 0
    return float((at_once + (1 - at_once) * each) ** run)


def _short(time: Array, event: Array, weights: Array | None = None) -> list[str]:
    return said(TOO_SOON, bs.burke, np.c_[time, time], np.c_[event, event], weights=weights)


@by_the_manual("Short follow-up is reported at its chance, with the level moved, and only above 1%")
def follow_up(run: Run) -> None:
    rng = np.random.default_rng(2)
    samples = [
        ending(rng, 40, first, last, step) for first, last in [(0.1, 0.6), (1, 2)] for step in (0, 0.25)
    ]
    columns = [(time[:, 0], event[:, 0]) for time, event in samples]
    columns += [(np.arange(1.0, 21), np.arange(20) < events) for events in (0, 1, 3, 15)]
    for number, (time, event) in enumerate(columns):
        if not event[time == time.max()].all():
            _comes_at(run, _chance_of_run(time, event), partial(_short, time, event), f"sample {number}")
    for events, outliving, count in [(100, 13, 0), (100, 14, 1), (1970, 20, 1), (1990, 20, 0)]:
        heard = _short(np.array([1, 2]), np.array([1, 0]), np.array([events, outliving]))
        run.close(len(heard), count, f"{outliving} outlive {events} events")


@by_the_manual("The Peto-Peto test counts the events that come after the pooled curve has reached 0")
def events_without_weight(run: Run) -> None:
    test = partial(bs.logrank, [1, 2, 5, 6, 7], [1] * 5, list("ababa"), scores="wilcoxon")
    warns(run, partial(test, entry=[0, 0, 3, 3, 3]), "is 0 and 3 later events get no weight")
    quiet(run, partial(test, entry=[0, 0, 1, 3, 3]))
