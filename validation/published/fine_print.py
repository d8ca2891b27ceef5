"""Rules for arguments, printed points and diagnostics, each tried on both sides of its boundary."""

from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, quiet, refuses, same, warns
from bivsurv.validation.published._shared import by_hand


@as_stated("A list of text is labels if it has one for each row and is not distinct columns")
def labels_or_columns(run: Run) -> None:
    data = {"t": [1, 2, 3], "a": [0, 0, 1], "b": [0, 1, 1], "c": [5, 5, 5]}
    test = partial(bs.logrank, "t", [1, 1, 1], data=data)
    for group, sizes in [
        (["x", "y", "y"], [1, 2]),
        (["x", "y", "a"], [1, 1, 1]),
        (["a", "b", "b"], [1, 2]),
        (["a", "c"], [2, 1]),
        (["a"], [2, 1]),
    ]:
        run.close(test(group).n, sizes, f"group={group}")
    run.close(
        bs.logrank("t", [1] * 3, ["a", "c", "d"], data=data | {"d": [1] * 3}).n, [2, 1], "three columns"
    )
    refuses(run, partial(test, ["x", "y"]), "data has no column 'x'")
    refuses(run, partial(bs.logrank, [1], [1], "x", data={"t": [1]}), "data has no column 'x'")


@as_stated("A limit of follow-up equals a censored time, and is at or after an event")
def limits_of_follow_up(run: Run) -> None:
    (name, *_) = (name for name, row in bs.ESTIMATORS.items() if row.data == "limits")
    fit = partial(bs.ESTIMATORS[name].fit, [[2, 2], [3, 3]], [[1, 1], [0, 0]])
    for limits in ([[1, 1], [3, 3]], [[2, 2], [4, 4]], [[2, 2], [2, 2]]):
        refuses(run, partial(fit, limits), "limits does not agree with time")
    run.close(fit([[2, 2], [3, 3]]).sf(1, 1), 1, "a limit at the event")


@as_stated("The shapes and labels of closed= are held against those of the intervals")
def layout_of_ends(run: Run) -> None:
    left = pd.DataFrame({"a": [1, 2, 0], "b": [1, 2, 0]})
    fit = partial(bs.interval_npmle, left, left + 1)
    crossed = pd.DataFrame({"b": ["right"], "a": ["right"]})
    warns(run, partial(fit, closed=crossed), "columns of left and closed are in different orders")
    quiet(run, partial(fit, closed=crossed[["a", "b"]]))
    refuses(run, partial(fit, closed=crossed.iloc[0]), "same row labels in different orders")
    # Closed at both ends, the three intervals have no point in common, but each two neighbours do.
    run.close(fit(closed=[["both"]]).log_likelihood, np.log(1 / 4), "one word in a table")
    run.close(bs.turnbull(left["a"], left["a"] + 1, closed=["both"]).log_likelihood, np.log(1 / 4), "a list")
    refuses(run, partial(fit, closed=np.empty((0, 2), "U5")), "closed has shape (0, 2)")


@as_stated("A row of weight 0 leaves a grouped table, with its time")
def grouped_weights(run: Run) -> None:
    fit = bs.turnbull_grouped([1, 2, 3], [1, 5, 1], [0, 5, 1], [0, 0, 0], weights=[2, 0, 1])
    run.close(fit.times, [1, 3], "times")
    run.close(fit.sf([1, 2, 3]), [1 / 2, 1 / 2, 1 / 4], "survival")


@as_stated("A solver that stops short names the cure that suits it", "GE-8")
def cures(run: Run) -> None:
    fit = partial(bs.turnbull, [0, 1, 2, 0, 3, 1], [2, 3, 4, 1, 5, 4], max_iter=0)
    for solver, cure in [
        ("em", 'Use solver="auto", or raise max_iter.$'),
        ("auto", "Raise max_iter or tol.$"),
    ]:
        warns(run, partial(fit, solver=solver), cure, bs.ConvergenceWarning)


@as_stated("logrank's limit is on groups times event times, with the limit lowered")
def size_of_a_test(run: Run) -> None:
    test = partial(bs.logrank, [1, 2, 3, 4], [1, 1, 1, 0], [0, 1, 0, 1])
    # Two groups, with a column before the three event times.
    with patch("bivsurv.inference.logrank._MAX_ENTRIES", 7):
        refuses(run, test, "groups x event times", bs.TooLargeError)
    with patch("bivsurv.inference.logrank._MAX_ENTRIES", 8):
        run.close(test().observed, [2, 1], "at the limit")


@as_stated("A covariance's limit is on points times rows, with the limit lowered")
def size_of_a_covariance(run: Run) -> None:
    curve = bs.dabrowska(np.c_[1:5, 1:5], None).marginal(0)
    with patch("bivsurv.uncertainty.influence._MAX_HELD", 7):
        refuses(run, partial(curve.covariance, [1, 2]), "A covariance", bs.TooLargeError)
    with patch("bivsurv.uncertainty.influence._MAX_HELD", 8):
        run.close(curve.covariance([1, 2]), np.array([[3, 2], [2, 4]]) / 64, "the multinomial's")


def _printed_points(fit: Any) -> list[str]:
    return next(line for line in repr(fit).splitlines() if "s \\ t" in line).split()[3:]


@by_hand("A surface is printed at the weighted quartiles of the finite left ends", "GE-19")
def printed_points(run: Run) -> None:
    time = np.c_[1:12, 1:12]
    same(run, _printed_points(bs.dabrowska(time, None)), ["3", "6", "9"])
    same(run, _printed_points(bs.dabrowska(time, None, weights=[1] * 10 + [9])), ["5", "10", "11"])
    left = np.c_[1:12, [-np.inf] * 11]
    same(run, _printed_points(bs.interval_npmle(left, time + 1)), ["4", "7", "10"])
    same(run, _printed_points(bs.interval_npmle(left, np.c_[2:13, [np.inf] * 11])), ["0"])


@by_hand("Diagnostics of a large surface use an even choice of its times, with the size lowered", "GE-3")
def thinned_diagnostics(run: Run) -> None:
    rng = np.random.default_rng(3)
    time, event = np.c_[rng.permutation(13), rng.permutation(13)], rng.random((13, 2)) < 0.7
    # With both infinities, 13 times make 15 points on an axis.
    for size, step in [(15**2, 1), (9**2, 2), (7**2, 3)]:
        fit, axis = bs.dabrowska(time, event), np.r_[-np.inf, 0:13:step, np.inf]
        mass = np.diff(np.diff(fit.grid(axis, axis), axis=0), axis=1)
        with patch("bivsurv.results.grids._DIAGNOSED_POINTS", size):
            found = fit.diagnostics()
        run.close(found.negative_mass, -mass[mass < 0].sum(), f"{size} points: negative mass")
        run.close(found.negative_cells, (mass < -1e-12).sum(), f"{size} points: negative cells")
        same(run, found.exact, step == 1)
    # Axes of unequal lengths are kept whole if their product is within the size.
    fit = bs.dabrowska(np.c_[time[:, 0], time[:, 1] // 5], event)
    mass = fit.masses()["mass"]
    with patch("bivsurv.results.grids._DIAGNOSED_POINTS", 15 * 5):
        run.close(fit.diagnostics().negative_cells, (mass < 0).sum(), "13 times by 3")


@by_hand("A curve of a surface tells a picture its last time and whether limits are quick", "GE-19")
def outlines(run: Run) -> None:
    time, event = np.c_[1:5, [2, 1, 4, 3]], np.ones((4, 2))
    for most, small in [(4, True), (3, False)]:
        with patch("bivsurv.results.slices._QUICK_ROWS", most):
            fit = bs.campbell_foldes(time, event)
            curves = (
                fit.marginal(0),
                fit.conditional(0, 1),
                bs.campbell_foldes(time, event, form="hazard").marginal(0),
            )
            same(run, [curve.outline.has_quick_limits for curve in curves], [True, small, small])
    run.close(fit.marginal(0).outline.knots, [1, 2, 3, 4], "the steps reach the last time")
    run.holds("add up to" not in repr(fit.marginal(0)), "a whole distribution has no remark on its total")


@by_hand("Resamples shrink at the cube root only if visits number over twice the root of n", "GE-16")
def rate_of_resamples(run: Run) -> None:
    for visits, rate in [(5, 1 / 2), (8, 1 / 2), (9, 1 / 3)]:
        left = np.arange(16) % (visits - 1)
        found = bs.bootstrap(bs.turnbull(left, left + 1), lambda fit: fit.sf(2), n_resamples=2, rng=1)
        run.close(found.rate, rate, f"16 subjects and {visits} visits")


@by_hand(
    "On a coarse schedule, the default limits are the likelihood ratio's only for one visit each", "GE-16"
)
def default_limits(run: Run) -> None:
    left, right = [0, 0, 1, 2, 1], [1, 2, np.inf, np.inf, 2]
    for last, method in [(0, "likelihood"), (10, "analytic")]:
        fit = bs.turnbull(left, right, weights=[10, 30, 30, 10, last])
        run.close(fit.confidence_interval(1).low, fit.confidence_interval(1, method=method).low, method)


@by_hand("Outside all the windows of truncation, the limits are the estimate", "GE-16 TB-3")
def outside_the_windows(run: Run) -> None:
    time = [2, 3, 4]
    fit = bs.turnbull(time, time, truncation=([1, 1.2, 1.4], [4.5, 4.7, 5]))
    limits = fit.confidence_interval([0.5, 1, 5, 6], method="analytic")
    run.close([limits.low, limits.high], [[1, 1, 0, 0]] * 2, "outside")
    limits = fit.confidence_interval([1.5, 4.2], method="analytic")
    run.holds(limits.low < limits.high, "within the windows they have a width")


@by_hand("A margin keeps both ends of its regions, and has no error before its first time", "GE-15 GE-16")
def margins(run: Run) -> None:
    regions = bs.interval_npmle([[0, 0], [1, 4]], [[3, 2], [2, 6]]).marginal(0).masses()
    run.close(regions[["left", "right"]], [[1, 2], [0, 3]], "regions")
    run.close(bs.dabrowska(np.c_[1:5, 1:5], None).marginal(0).se([0, 2]), [0, 1 / 4], "binomial errors")


@by_hand("The plain loop's quantiles are the middle of a flat that it has all but reached", "GE-15")
def flats_of_the_plain_loop(run: Run) -> None:
    # With masses p, r and q the likelihood is p² q² (p + r) (r + q), greatest at p = q = 1/2 and r = 0.
    fit = bs.turnbull([0, 2, 0, 1], [1, 7, 2, 7], weights=[2, 2, 1, 1], solver="em", tol=1e-4)
    run.close(fit.quantile([0.4, 0.5, 0.6]), [1, 4, 7], "the flat is from 1 to 7")


@by_hand("Without discordant pairs the cross ratio is infinite, and few pairs bound no correlation", "GE-16")
def perfect_concordance(run: Run) -> None:
    fit = bs.dabrowska(np.c_[1:3, 1:3], None)
    run.close(fit.cross_ratio().value, np.inf, "the cross ratio")
    run.close(fit.spearman_rho().low, -1, "one pair: the limit stops at -1")
