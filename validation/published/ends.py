"""Open and closed ends of intervals and of truncation windows, on samples small enough to work by hand."""

import warnings
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._shared import SOLVED, SOLVERS, by_hand, of_itself, recomputed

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


def _warned(*ends: Any, **options: Any) -> tuple[Any, list[str]]:
    """The fit, and each of its warnings after the name of its class."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = bs.turnbull(*ends, **options)
    return fit, [f"{item.category.__name__}: {item.message}" for item in caught]


def _says(run: Run, said: list[str], *words: str) -> None:
    found = [len(said) == 1, *(word in "".join(said) for word in ("ConvergenceWarning", *words))]
    run.holds(found, f"one warning, which names {words}: {said}")


@by_hand("When the first entrants all die, the warning names the time and the cure", "TB-5", SOLVED)
def first_entrants_die(run: Run) -> None:
    # With masses p, q, r the likelihood is p q r / (q + r)^2, which rises to 1/4 as q = r falls to 0.
    for solver in SOLVERS:
        fit, said = _warned([0, 2, 3], [1, 3, 4], truncation=([0, 2, 2], None), solver=solver)
        _says(run, said, "does not exist", "between 1 and 2", "after=2 ")
        run.close(fit.log_likelihood, np.log(1 / 4), f"{solver}: the supremum")
        run.close([fit.sf(1), fit.se(3)], [0, np.nan], f"{solver}: the limit, which has no errors")


@recomputed(
    "Narrow windows that do not link the values are named, with no search for a maximum",
    "TB-5",
    "the graph of the windows",
)
def narrow_windows(run: Run) -> None:
    rng = np.random.default_rng(0)
    time = np.sort(rng.normal(60, 12, 200))
    low = time - rng.uniform(0, 1.42, 200)
    # Value i leads to value j if j is in i's window. Squaring eight times follows paths of 256 steps.
    leads = (low[:, None] < time) & (time <= low[:, None] + 1.42)
    for _ in range(8):
        leads = leads @ leads
    breaks = np.flatnonzero(~np.diag(leads & leads.T, 1))
    named = [f"between {time[i]:g} and {time[i + 1]:g}" for i in breaks[:5]]
    largest = (leads & leads.T)[(leads & leads.T).sum(axis=1).argmax()]
    for solver in SOLVERS:
        fit, said = _warned(time, time, truncation=(low, low + 1.42), solver=solver)
        cure = f"from {time[largest].min()} to {time[largest].max()}"
        _says(run, said, "does not exist", *named, f"and {len(breaks) - 5} more", cure)
        run.holds([not fit.convergence.converged, fit.convergence.iterations <= 50], f"{solver}: it stops")
        kept = time[largest]
        said = _warned(kept, kept, truncation=(low[largest], low[largest] + 1.42))[1]
        run.holds(not any("maximum" in message for message in said), f"the cure works: {said}")


@by_hand(
    "A sample whose windows link its times gets no warning, though the last subject dies", "TB-5", SOLVED
)
def no_false_alarm(run: Run) -> None:
    # One of the two at risk dies at each of 1, 2, ..., 20, and the last one at 21.
    time = np.arange(1.0, 21)
    left, right = np.r_[time, time + 0.2, 21], np.r_[time, time + INF, 21]
    fit, said = _warned(left, right, truncation=(np.r_[time, time, 21] - 0.8, None))
    run.holds(not said, f"no warning: {said}")
    run.close(fit.sf(time) * 2**time, 1, "survival, as a multiple of 2^-t")


@by_hand("Equally likely fits under truncation get a warning, and bounds over them all", "TB-5 GE-11", SOLVED)
def many_maxima(run: Run) -> None:
    cases = {
        # The first subject's probability is 1 for any mass on (2, 3]; the others halve the rest.
        "a subject who says nothing": (
            ([2, 4, 5], [INF, 4, 5], ([0, 3, 3], [INF, INF, 9])),
            ([3, 4], [[0, 0], [1, 0.5]]),
        ),
        # With chances a, b, c of outliving (0, 1], (2, 3], (4, 5] the likelihood is a b^2 c (1 - b c) (1 - a b).
        # It is largest at a b = b c = 1/2, for any a from 1/2 to 1.
        "overlapping intervals": (
            ([2, 4, 7, 0], [5, INF, 10, 3], ([1, 1, 0, 0], None)),
            ([1, 3, 5], [[0.5, 0.5, 0.25], [1, 0.5, 0.5]]),
        ),
        # With chances a, b of outliving (0, 1], (2, 3] it is a b (1 - a b).
        "hazards that trade": (
            ([0, 3, 2], [3, INF, 5], ([-2, 1, 0], None)),
            ([1, 2, 3], [[0.5, 0.5, 0.5], [1, 1, 0.5]]),
        ),
        "its mirror image": (
            ([-3, -INF, -5], [0, -3, -2], (None, [2, -1, 0])),
            ([-1, -2, -3], [[0, 0, 0.5], [0.5, 0.5, 0.5]]),
        ),
    }
    for name, ((left, right, windows), (at, bounds)) in cases.items():
        for solver in SOLVERS:
            fit, said = _warned(left, right, truncation=windows, solver=solver)
            _says(run, said, "not unique", "See bounds()")
            run.close(fit.bounds(at), bounds, f"{name}, {solver}: bounds")
            run.close(fit.se(at[0]), np.nan, f"{name}, {solver}: no error")
    # In the second case P(T > 3 | T > 1) is b, and P(T > 5 | T > 1) is b c.
    fit = _warned([2, 4, 7, 0], [5, INF, 10, 3], truncation=([1, 1, 0, 0], None), after=1)[0]
    run.close(fit.bounds([3, 5]), [[0.5, 0.5], [1, 0.5]], "conditional bounds")


@by_hand("Bounds that cannot be found exactly enclose the maxima, and say so", "TB-5 GE-11", SOLVED)
def enclosing_bounds(run: Run) -> None:
    # With masses a, b, c, d on (1, 2], (3, 4], (4, 6], (6, 7] the likelihood is b (c + d) (b + c) (a + b) over
    # (1 - a)^2 (1 - d). At a = 0 that is b^2 (1 - b), or 4/27 at b = 2/3, for any d = S(6) up to 1/3.
    windows = [3, -INF, 2, -INF], [9, INF, INF, 6]
    for solver in SOLVERS:
        fit, said = _warned([4, 3, 3, 1], [7, 4, 6, 4], truncation=windows, solver=solver)
        _says(run, said, "not unique", "encloses every maximum")
        run.close(fit.log_likelihood, np.log(4 / 27), f"{solver}: log-likelihood")
        run.close(fit.bounds(6), [0, 1], f"{solver}: bounds")


@of_itself(
    "The fast solver does not rest at a lower stationary point than the plain loop",
    "TB-5",
    'its own fit with solver="em"',
)
def lower_stationary_point(run: Run) -> None:
    ends = [1, 1, 2, 1, 0, 6, 4], [1, 1, 4, INF, 0, INF, 5]
    windows = [-INF, -1, -1, 0, -1, -INF, 3], [3, 2, 6, INF, INF, INF, 6]
    fit, said = _warned(*ends, truncation=windows)
    plain = _warned(*ends, truncation=windows, solver="em", max_iter=1000)[0]
    _says(run, said, "does not exist")
    run.holds(fit.log_likelihood >= plain.log_likelihood, "at least as likely")


@by_hand("With after=, advice names the user's windows, and what came before raises no alarm", "TB-5", SOLVED)
def advice_with_after(run: Run) -> None:
    said = _warned([10, 11, 13], [11, 12, 14], truncation=([5, 5, 13], None), after=10.5)[1]
    _says(run, said, "after=13 ", "whose window starts at 5 ")
    # The first subject's term is largest if all fail by 2, whatever follows; the others are a binomial of two.
    for first_end in (5, 3.5):
        fit, said = _warned([0, 3, 4], [first_end, 3, 4], truncation=([0, 2, 2], None), after=2)
        run.holds(not said, f"no warning: {said}")
        run.close([*fit.bounds(3), fit.se(3)], [0.5, 0.5, np.sqrt(1 / 8)], "bounds and error")
    # The right end of a window that after= leaves out changes nothing.
    windows = [-INF, 5, -INF], [2, INF, INF]
    _says(run, _warned([1, 6, 3], [2, INF, 6], truncation=windows, after=3)[1], "after=5 ")
    run.holds(not _warned([1, 6, 3], [2, INF, 6], truncation=windows, after=5)[1], "the cure works")


@of_itself(
    "A truncated fit names the times that its curve is conditional on", "TB-5", "the words that it must print"
)
def conditional_on_windows(run: Run) -> None:
    time = [1, 2, 3]
    cases: list[tuple[dict[str, Any], str]] = [
        ({"truncation": (None, [3, 4, 5])}, "T <= 5,"),
        ({"truncation": ([0, 0, 1], 5), "truncation_closed": "left"}, "T >= 0 and T < 5,"),
        ({"truncation": (0, 5), "after": 1}, "T <= 5,"),
    ]
    for options, condition in cases:
        run.holds(f"conditional on {condition}" in repr(bs.turnbull(time, time, **options)), condition)
