"""Small inputs of the kinds on which survival software goes wrong, each with its exact answer."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.harness.comparison import ERRORS
from bivsurv.validation.properties._shared import agreement
from bivsurv.validation.published._shared import SOLVED, SOLVERS, by_hand, of_itself, rows

INF, NAN = np.inf, np.nan
TIME, EVENT = np.array([3, 5, 6, 8, 9, 11, 14, 20]), np.array([1, 1, 1, 1, 0, 0, 0, 0])


def _masses(run: Run, expected: list[list[float]], *ends: list[float], **options: Any) -> None:
    """Require rows (left, right, mass) from both solvers."""
    for solver in SOLVERS:
        table = bs.turnbull(*ends, solver=solver, **options).masses()[["left", "right", "mass"]]
        run.close(table[table["mass"] > SOLVED.value], expected, f"{solver}: masses")


@by_hand("Intervals that touch overlap only if both ends are closed", "TB-2", SOLVED)
def interval_ends(run: Run) -> None:
    _masses(run, [[0, 1, 1 / 3], [1, 2, 1 / 3], [2, 3, 1 / 3]], [0, 1, 2], [1, 2, 3])
    _masses(run, [[1, 1, 1 / 2], [2, 2, 1 / 2]], [0, 1, 2], [1, 2, 3], closed="both")


@by_hand("An exact time on an interval's right end lies in it", "TB-1 TB-2", SOLVED)
def exact_on_right_end(run: Run) -> None:
    for solver in SOLVERS:
        run.close(bs.turnbull([3, 4, 2], [3, 4, 4], weights=[1, 3, 4], solver=solver).sf(3), 3 / 4, solver)


@by_hand("Right-censored data written as intervals give Kaplan-Meier and Greenwood", "TB-1 TB-4", SOLVED)
def right_censored_intervals(run: Run) -> None:
    survival, greenwood = np.array([0.8, 0.6, 0.3]), np.cumsum([1 / 20, 1 / 12, 1 / 2])
    for solver in SOLVERS:
        fit = bs.turnbull([2, 4, 6, 8, 10], [2, 4, NAN, 8, NAN], solver=solver)
        run.close(fit.sf([2, 4, 8]), survival, f"{solver}: survival")
        run.close(fit.se([2, 4, 8]), survival * np.sqrt(greenwood), f"{solver}: errors")


@by_hand("Intervals that all overlap put all mass on what they share", "TB-1 GE-11", SOLVED)
def all_overlap(run: Run) -> None:
    ends = [10.0, 11, 13, 12], [30, 31, INF, INF]
    _masses(run, [[13, 30, 1]], *ends)
    run.close(bs.turnbull(*ends).bounds([13, 20, 30]), [[1, 0, 0], [1, 1, 0]], "bounds")


@by_hand("Values may be negative, and ends unbounded", "TB-1", SOLVED)
def negative_and_unbounded(run: Run) -> None:
    _masses(run, [[-3, -3, 1 / 2], [0, 1, 1 / 4], [4, INF, 1 / 4]], [-INF, -3, 0, 4], [-2, -3, 1, INF])


@agreement("Counts give the estimates and errors of the expanded rows", "GE-7")
def counts(run: Run) -> None:
    count = np.array([3, 1, 2, 5, 1, 4, 2, 1])
    for name, second in [("kaplan_meier", np.roll(EVENT, 2)), ("turnbull", TIME + 3)]:
        counted = getattr(bs, name)(TIME, second, weights=count)
        expanded = getattr(reference, name)(np.repeat(TIME, count), np.repeat(second, count))
        run.close(counted.sf(TIME), expanded.sf(TIME), f"{name}: survival")
        run.close(counted.se(TIME), expanded.se(TIME), f"{name}: errors", ERRORS)


@by_hand("A curve that ends at 1/2 has a median only under R's convention", "KM-4 KM-8")
def ends_at_half(run: Run) -> None:
    run.close(bs.kaplan_meier(TIME, EVENT).quantile(0.5), (8 + 20) / 2, "r")
    run.close(bs.kaplan_meier(TIME, EVENT, convention="sas").quantile(0.5), NAN, "sas")


@by_hand("Rounding does not hide a flat at 1/2", "KM-4")
def hidden_flat(run: Run) -> None:
    for n in [*range(2, run.size(200, 2000), 2), 10_000, 100_002]:
        run.close(bs.kaplan_meier(np.arange(1, n + 1)).quantile(0.5), (n + 1) / 2, f"n = {n}")


@by_hand("A late entrant is at risk on (entry, time]", "KM-6")
def delayed_entry(run: Run) -> None:
    fit = bs.kaplan_meier([4, 5, 4, 7, 9], [1, 1, 0, 1, 1], entry=[0, 0, 2, 2, 4])
    run.close(fit.sf([4, 5, 7, 9]), [0.75, 0.5, 0.25, 0], "survival")
    run.close(fit.at_risk([2, 4, 5, 7, 9]), [2, 4, 3, 2, 1], "at risk")


@by_hand("The reverse estimate is not the estimate with the flags flipped", "KM-7")
def reverse_at_a_tie(run: Run) -> None:
    run.close(bs.kaplan_meier([2, 4, 4, 6], [1, 1, 0, 0], reverse=True).sf(4), 1 / 2, "reverse")
    run.close(bs.kaplan_meier([2, 4, 4, 6], [0, 0, 1, 1]).sf(4), 2 / 3, "flipped")


@by_hand("Tiny and huge units give the same curve", "GE-5 GE-9", SOLVED)
def units(run: Run) -> None:
    expected = [7 / 8, 6 / 8, 5 / 8, *[1 / 2] * 5]
    for unit in (1e-9, 1e9):
        time = TIME * unit
        run.close(bs.kaplan_meier(time, EVENT).sf(time), expected, f"kaplan_meier, {unit:g}")
        run.close(bs.turnbull(time, np.where(EVENT, time, INF)).sf(time), expected, f"turnbull, {unit:g}")


@by_hand("0.1 + 0.2 and 0.3 are one time", "GE-9")
def computed_times(run: Run) -> None:
    # Taken apart, the censoring would come first and the event would end the curve.
    fit = bs.kaplan_meier([0.1 + 0.2, 0.3], [1, 0])
    run.close(fit.times, [0.3], "times")
    run.close(fit.sf([0.3, 0.1 + 0.2, 0.7 - 0.4]), 1 / 2, "survival")
    run.close(bs.kaplan_meier([0.3 * (1 + 1e-9), 0.3], [1, 0]).sf(1), 0, "times that truly differ")
    chain = bs.kaplan_meier([1, 1 + 0.8e-10, 1 + 1.6e-10])
    run.holds(len(chain.times) == 2, "a group is measured from its smallest member, and does not chain")


def _refusal(call: Callable[[], Any]) -> str:
    try:
        call()
    except bs.DataError as error:
        return str(error)
    return ""


@of_itself("Bad input is refused, with its cause", "GE-12 HP-1 LY-1", "the words that each message must have")
def refusals(run: Run) -> None:
    uneven = rows((1, 2, 0, 1), (3, 3, 1, 1))
    three = np.ones((2, 3)), np.ones((2, 3))
    call: Any
    for what, call, words in [
        ("status coded 1/2", partial(bs.kaplan_meier, [1, 2, 3], [1, 2, 2]), ["event", "2"]),
        ("a time as the flag", partial(bs.kaplan_meier, [1, 0, 1], [3.5, 7.2, 9]), ["event", "time"]),
        ("a missing time", partial(bs.kaplan_meier, [1, NAN]), ["time", "1"]),
        ("unequal lengths", partial(bs.kaplan_meier, [1, 2], [1]), ["event"]),
        ("no rows", partial(bs.kaplan_meier, []), ["time"]),
        ("a negative weight", partial(bs.kaplan_meier, [1, 2], weights=[1, -1]), ["weights", "1"]),
        ("left > right", partial(bs.turnbull, [1, 3], [2, 2]), ["left", "right", "1"]),
        ("uneven censoring", partial(bs.hanley_parnes, *uneven), ["npmle"]),
        ("uneven censoring", partial(bs.lin_ying, *uneven), ["censor"]),
        ("three lifetimes", partial(bs.hutson, *three), ["npmle", "campbell_foldes"]),
    ]:
        message = _refusal(call)
        run.holds([word in message for word in words], f"{what}: a DataError names {words}: {message!r}")


@by_hand("Mass on a region open to -inf may lie before any finite point", "GE-11 IN-1 TB-1", SOLVED)
def open_below(run: Run) -> None:
    pair = bs.interval_npmle([[2, -INF], [1, 2]], [[2, 2], [1, 2]])
    run.close(pair.bounds(1.5, [-INF, 1, 2]), [[1 / 2, 0, 0], [1 / 2, 1 / 2, 0]], "two lifetimes")
    run.close(bs.turnbull([-INF, 3], [2, 3]).bounds([-INF, 1]), [[1, 1 / 2], [1, 1]], "one lifetime")
