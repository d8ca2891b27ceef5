"""Open and closed ends of intervals and of truncation windows, on samples small enough to work by hand."""

import numpy as np

import bivsurv as bs
from bivsurv.validation.checks import Run
from bivsurv.validation.published._shared import SOLVED, SOLVERS, by_hand

INF = np.inf


@by_hand("A value below 4 is not a value of 4", "TB-2", SOLVED)
def below_a_limit(run: Run) -> None:
    # <1 <1 <4 <4 <4 4 4 2 8 6. Six of ten are below 4, and the three placed there divide 2 to 1.
    left, right = [*[-INF] * 5, 4, 4, 2, 8, 6], [1, 1, 4, 4, 4, 4, 4, 2, 8, 6]
    for solver in SOLVERS:
        for closed in ("neither", "left", ["neither"] * 5 + ["right"] * 5):
            fit = bs.turnbull(left, right, closed=closed, solver=solver)
            run.close(fit.sf([1, 2, 4]), [0.6, 0.4, 0.2], f"{solver}, {closed}: survival")
            run.close(fit.quantile(0.5), 2, f"{solver}, {closed}: median")
        run.close(bs.turnbull(left, right, solver=solver).sf(1), 0.68, f"{solver}: at most 4")


@by_hand("A region that stops just short of a time has fallen by that time", "TB-2 IN-1 GE-11", SOLVED)
def open_gap_beside_its_end(run: Run) -> None:
    # (2, 4), exactly 4 and (4, 6) share no point, so each has its own subjects' share.
    left, right, weights = np.array([2, 4, 4]), np.array([4, 4, 6]), [1, 2, 5]
    fit = bs.turnbull(left, right, weights=weights, closed="neither")
    run.close(fit.times, [4, 6], "times")
    run.close(fit.sf([3, 4, 6]), [1, 5 / 8, 0], "survival")
    run.close(fit.bounds([3, 4]), [[7 / 8, 5 / 8], [1, 5 / 8]], "bounds")
    run.close(fit.se(4), np.sqrt(5 / 8 * 3 / 8 / 8), "the binomial error")
    pair = bs.interval_npmle(np.c_[left, left], np.c_[right, right], weights=weights, closed="neither")
    run.close(pair.sf([3, 4, 6], 0), [1, 5 / 8, 0], "two lifetimes: survival")
    run.close(pair.bounds([3, 4], 0), [[7 / 8, 5 / 8], [1, 5 / 8]], "two lifetimes: bounds")


@by_hand("A closed window holds the values on its ends", "TB-3", SOLVED)
def closed_windows(run: Run) -> None:
    time = np.array([1, 2, 3])
    for solver in SOLVERS:
        fit = bs.turnbull(time, time, truncation=(1, 3), truncation_closed="both", solver=solver)
        run.close(fit.sf(time), [2 / 3, 1 / 3, 0], f"{solver}: one window for all")
        # With masses p, 1 - 2p, p the likelihood is p^2 (1 - 2p) / (1 - p)^2, largest at p^2 - 3p + 1 = 0.
        fit = bs.turnbull(
            time, time, truncation=(time - 1, time + 1), truncation_closed="both", solver=solver
        )
        run.close(fit.sf(1), (np.sqrt(5) - 1) / 2, f"{solver}: sliding windows")
