"""Whether a truncated sample has one maximum, and what `turnbull` says if not: plain computations on a grid."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

import bivsurv as bs
from bivsurv.validation.harness.checks import EXACT, Run, Tolerance, check
from bivsurv.validation.properties._shared import CERTIFIED, GAP
from bivsurv.validation.properties.invariants import upper_corners
from bivsurv.validation.properties.maxima import PROGRAMS, SUMS
from bivsurv.validation.reference.common import Array
from bivsurv.validation.reference.likelihood import turnbull_likelihood

INF = np.inf
# The samples have whole ends, so these points tell all their regions apart.
GRID = np.arange(-0.5, 9, 0.5)
SIDES = ["below", "above", "both"]
CLIMBED = Tolerance(1e-5, "BFGS on the logs of the masses only creeps towards a mass of 0.")

_plainly = partial(check, requirements=["TB-3", "TB-5"], kind="reference")


def _fitted(data: Any, **options: Any) -> tuple[Any, str]:
    """The fit to (left, right, window's start, window's end), and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", bs.ConvergenceWarning)
        fit = bs.turnbull(*data[:2], truncation=tuple(data[2:]), **options)
    return fit, "".join(str(item.message) for item in caught)


def _has_errors(fit: Any) -> bool:
    return bool(np.isfinite(fit.se(GRID)).all())


def _drawn(rng: np.random.Generator, sides: str, widths: list[int]) -> Array:
    n = rng.integers(2, 9)
    left = rng.integers(1, 6, n).astype(float)
    right = left + rng.choice(widths, n)
    low = left - rng.integers(1, 4, n) + (left < right) if sides != "above" else np.full(n, -INF)
    return np.array(
        [left, right, low, right + rng.integers(0, 3, n) if sides != "below" else np.full(n, INF)]
    )


def _runs(data: Array) -> tuple[Array, Array, Array]:
    """The points in some interval; which of them each interval and then each window holds; and their signs."""
    left, right, low, high = data[:, :, None]
    window = (low < GRID) & (high >= GRID)
    inside = window & ((left < GRID) | (right == GRID)) & (right >= GRID)
    used = inside.any(axis=0)
    return GRID[used], np.vstack((inside, window))[:, used], np.repeat([-1, 1], len(inside))


def _climbed(data: Array, rng: np.random.Generator) -> tuple[float, Array]:
    """The best log-likelihood from four starts, and the windows' probabilities for each start that reaches it."""
    points, runs, signs = _runs(data)

    def loss(logs: Array) -> tuple[float, Array]:
        mass = runs * np.exp(logs)
        return signs @ np.log(mass.sum(axis=1)), signs / mass.sum(axis=1) @ mass

    limits = [(-100, 100)] * len(points)
    ends = [
        minimize(loss, rng.normal(size=len(points)), jac=True, bounds=limits, tol=1e-14) for _ in range(4)
    ]
    best = -min(end.fun for end in ends)
    return best, np.array([runs[signs > 0] @ softmax(end.x) for end in ends if -end.fun > best - 1e-6])


def _profile(data: Array, t: float, survival: float, after: float = -INF) -> float | None:
    """The best log-likelihood with P(T > t | T > after) held at `survival`; None if one side has no points."""
    points, runs, signs = _runs(data)
    late, early = t < points, (after < points) & (points <= t)
    if not (late.any() and early.any() and 0 < survival < 1):
        return None

    def loss(logs: Array) -> tuple[float, Array]:
        mass = np.exp(logs)
        mass[early], mass[late] = (1 - survival) * softmax(logs[early]), survival * softmax(logs[late])
        slope = signs / (runs @ mass) @ runs * mass
        for part in (early, late):
            slope[part] -= slope[part].sum() * mass[part] / mass[part].sum()
        return signs @ np.log(runs @ mass), slope

    return -minimize(loss, np.zeros(len(points)), jac=True, bounds=[(-60, 60)] * len(points), tol=1e-14).fun


def _flat_within_bounds(run: Run, data: Array, times: Any, after: float | None = None) -> None:
    """The profile is lower outside the bounds and, unless the warning says they are wider, at its top on them."""
    (fit, message), top = _fitted(data, after=after), _fitted(data)[0].log_likelihood
    for t, least, greatest in zip(times, *fit.bounds(times), strict=True):
        what, profile = f"{data.T.tolist()} at {t}", partial(_profile, data, t, after=after or -INF)
        for beyond in (least - 0.05, greatest + 0.05):
            if (reached := profile(beyond)) is not None:
                run.holds(reached < top - CLIMBED.value, f"{what}: lower outside the bounds")
        for end in () if "wider" in message else {least, greatest}:
            if (reached := profile(np.clip(end, 1e-8, 1 - 1e-8))) is not None:
                run.close(reached, top, f"{what}: the profile at a bound", CLIMBED)


@_plainly(
    "Exact values have one maximum just if each leads to every other",
    reference="The transitive closure of the windows",
    tolerance=EXACT,
)
def exact_values(run: Run) -> None:
    for sides in SIDES:
        rng, verdicts = np.random.default_rng(1), set()
        for _ in range(run.size(40, 500)):
            time, _, low, high = data = _drawn(rng, sides, [0])
            leads = (low[:, None] < time) & (time <= high[:, None])
            closure = np.linalg.matrix_power(leads, len(time))
            fit, message = _fitted(data)
            run.holds(_has_errors(fit) == closure.all() == (not message), f"{data.T.tolist()}: the verdict")
            absent = (leads & ~closure.T).any()
            run.holds(("the maximum does not exist" in message) == absent, f"{data.T.tolist()}: its kind")
            verdicts.add(not message)
        run.holds(len(verdicts) == 2, f"{sides}: both verdicts were met")


@_plainly(
    "Delayed entry is in doubt just where the risk set empties, and the bounds hold Kaplan-Meier's curve",
    reference="The risk sets",
    tolerance=PROGRAMS,
)
def delayed_entry(run: Run) -> None:
    rng, verdicts = np.random.default_rng(2), set()
    for _ in range(run.size(50, 500)):
        n = rng.integers(2, 8)
        entry = rng.integers(0, 4, n).astype(float)
        time, event = entry + rng.integers(1, 4, n), rng.random(n) < 0.6
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            survival = bs.kaplan_meier(time, event, entry=entry).sf(time)
        fit, message = _fitted((time, np.where(event, time, INF), entry, None))
        # Someone is at risk on the way from each time to the next, up to the last entry.
        linked = all(
            ((entry < t) & ((time > t) | (time == t) & ~event)).any()
            for t in GRID[(entry.min() < GRID) & (entry.max() >= GRID)]
        )
        what = f"{entry}, {time}, {event}"
        run.holds(
            [_has_errors(fit) == linked == (not message), linked or bool(caught)], f"{what}: the verdict"
        )
        low, high = fit.bounds(time)
        run.at_least([survival - low, high - survival], 0, f"{what}: within the bounds")
        verdicts.add(linked)
    run.holds(len(verdicts) == 2, "both verdicts were met")


@_plainly(
    "Censored values: the likelihood's supremum, and whether it is attained",
    reference="SciPy's BFGS from four starts",
    tolerance=CLIMBED,
)
def censored_values(run: Run) -> None:
    for sides in SIDES:
        rng = np.random.default_rng(3)
        for _ in range(run.size(8, 25)):
            data = _drawn(rng, sides, [0, 1, 2])
            (fit, message), what = _fitted(data), str(data.T.tolist())
            reached, probability = _climbed(data, rng)
            # A piece in two-sided windows may have no maximum of its own, and then its gap says so.
            short = sides == "both" and fit.convergence.gap > 1e-9
            (run.at_most if short else run.close)(fit.log_likelihood, reached, what)
            # With no maximum some window's probability vanishes; with many, the starts end apart.
            vanishing = probability.min() < 1e-5
            if "comes apart" in message:
                run.holds(vanishing or np.ptp(probability, axis=0).max() > 1e-3, f"{what}: no single maximum")
                run.close(_fitted(data, solver="em")[0].masses(), fit.masses(), f"{what}: by EM", EXACT)
            if not message or "the maximum does not exist" in message:
                run.holds(vanishing == bool(message), f"{what}: whether a window vanishes")


@_plainly(
    "The cure that a warning names works", reference="A second fit, as the warning says", tolerance=EXACT
)
def cures(run: Run) -> None:
    for sides, start in product(SIDES, (None, 2, 2.5)):
        rng, tried = np.random.default_rng(4), 0
        for _ in range(run.size(40, 400)):
            left, _, low, high = data = _drawn(rng, sides, [0] if sides == "both" else [0, 0, 1, 2])
            if start and not (left > start).any():
                continue
            cure = _fitted(data, after=start)[1].partition("To cure it")[2]
            what = f"{data.T.tolist()}, after={start}{cure}"
            if after := re.search(r"after=(\S+)", cure):
                run.holds("comes apart" not in _fitted(data, after=float(after[1]))[1], what)
            if rule := re.search(
                r"whose (.*) (?:at|from) (\S+?)(?: to (\S+?))?(?:, less .* at (.*))? \(", cure
            ):
                values = {"window starts": low, "window ends": high}.get(rule[1], left)
                kept = (values >= float(rule[2])) & (values <= float(rule[3] or rule[2]))
                kept &= ~np.isin(values, [float(value) for value in rule[4].split(",")] if rule[4] else [])
                message = _fitted(data[:, kept], after=start)[1]
                run.holds([float(rule[2]) in values, "comes apart" not in message], what)
            tried += bool(after or rule)
        run.holds(tried > 0, f"{sides}, after={start}: some cure was tried")


# Rows of (left, right, window's start, window's end), and what the warning must say of them.
_WORDED: list[tuple[list[tuple[float, ...]], list[str]]] = [
    # Nobody is watched from 1 to 2.
    (
        [(1, 3, -1, 5), (2, 4, 2, 5)],
        ["not unique, or does not exist", "apart between 1 and 2.", "window starts at 2 (1 subjects)"],
    ),
    ([(1, 2, 1, 2), (1, 4, 1, 5)], ["apart between 2 and 4.", "window ends at 5 (1 subjects)"]),
    # 1 and 2 lead to each other, and 2 to (2, 3], which leads nowhere.
    (
        [(2, 3, 2, 3), (1, 1, 0, 2), (2, 2, 0, 3)],
        [
            "maximum does not exist",
            "apart at 2.",
            "from 1 to 2, less those of other pieces at 2 if open there",
        ],
    ),
    # 3 and 5 lead to each other, and to 4, which leads nowhere.
    (
        [(3, 3, 0, 5), (5, 5, 2, 6), (4, 4, 3, 4)],
        ["between 3 and 4, between 4 and 5.", "from 3 to 5, less those of other pieces at 4 (2 subjects)"],
    ),
    # Each dies before the next enters.
    (
        [(t, t, t - 0.5, INF) for t in range(1, 9)],
        [
            "between 5 and 6 and 2 more.",
            "pass after=7.5 to estimate P(T > t | T > 7.5), which 1 of the 8 subjects",
        ],
    ),
    # Each interval fills what its window has of the two.
    ([(2, 4, 2, 5), (3, 6, 3, 8)], ["do not fix how the mass between 2 and 6 is shared"]),
    # The late entrant says nothing, so only the sum of the masses of (3, 4] and (4, 5] counts.
    (
        [(1, 1, 0, INF), (2, 2, 0, INF), (3, 5, 0, INF), (7, 7, 0, INF), (4, 7, 4, INF)],
        ["do not fix how the mass between 3 and 5 is shared"],
    ),
]


@_plainly("A warning names the times and the rows at fault", reference="Each graph, by hand", tolerance=EXACT)
def wording(run: Run) -> None:
    for rows, phrases in _WORDED:
        message = _fitted(np.transpose(rows))[1]
        for phrase in phrases:
            run.holds(phrase in message, f"{phrase!r} is in {message!r}")


def _connected(rng: np.random.Generator, sides: str, count: int) -> Iterator[Array]:
    """Wide intervals in wide windows: `count` samples that warn of many maxima, and as many that do not warn."""
    wanted = {True: count, False: count}
    while any(wanted.values()):
        left, right, _, high = data = _drawn(rng, sides, [1, 2, 3])
        if sides != "above":
            right[rng.random(len(left)) < 0.25] = INF
        np.maximum(high, right, out=high)
        message = _fitted(data)[1]
        if (not message or "do not fix how" in message) and wanted[bool(message)]:
            wanted[bool(message)] -= 1
            yield data


_profiled = partial(
    check,
    requirements=["TB-3", "GE-11"],
    kind="reference",
    reference="The profile likelihood, by SciPy's BFGS",
    tolerance=CLIMBED,
)


@_profiled("Under truncation the bounds are where the profile likelihood is flat")
def bounds(run: Run) -> None:
    for sides in SIDES:
        for data in _connected(np.random.default_rng(5), sides, run.size(2, 8)):
            _flat_within_bounds(run, data, [2, 3, 4, 5])
    for rows in [
        # The information is singular only in directions that would make a mass negative.
        [
            (4, 6, 4, 8),
            (3, 6, 3, 7),
            (4, 6, 2, 8),
            (1, 4, -1, 5),
            (4, 5, 4, 7),
            (3, 6, 1, 7),
            (2, 3, 2, 5),
            (3, 6, 3, 8),
        ],
        # All the mass is in one region.
        [(3, 6, 2, 7), (2, 4, 1, 5), (1, 4, -1, 6), (2, 4, 1, 6)],
    ]:
        data = np.transpose(rows)
        run.holds(not _fitted(data)[1], f"{rows}: no warning")
        _flat_within_bounds(run, data, [2, 3, 4, 5])


@_profiled("With after=, the bounds are where the profile likelihood of the ratio is flat")
def conditional_bounds(run: Run) -> None:
    opened = 0
    for data in _connected(np.random.default_rng(6), "below", run.size(6, 12)):
        if (data[0] > 3).any() and (data[2] < 3).any():
            _flat_within_bounds(run, data, [4, 5], after=3)
            opened += "do not fix how" in _fitted(data, after=3)[1]
    run.holds(opened > 0, "some sample left the ratio open")


@check(
    "Pieces that no window links may share the mass in any way, and each keeps its own shape",
    requirements=["TB-5", "GE-11"],
    kind="reference",
    reference="The extremes of the pieces' empirical functions",
    tolerance=PROGRAMS,
)
def interleaved_pieces(run: Run) -> None:
    # Each piece is one window's exact values. Beyond a time in the first lies all the second, and so on.
    time, weights = np.arange(1.0, 13), np.array([1, 2, 3, 4, 2, 1, 1, 3, 5, 1, 2, 2])
    piece, at = (time - 1) // 4, np.arange(13.0)
    fit, message = _fitted((time, time, 4 * piece, 4 * piece + 4), weights=weights)
    own = np.array([(time[piece == k] > at[:, None]) @ weights[piece == k] for k in range(3)], dtype=float)
    run.close(fit.sf(at), own.sum(axis=0) / weights.sum(), "each piece has its share of the subjects")
    own /= own[:, :1]
    run.close(fit.bounds(at), [own.min(axis=0), own.max(axis=0)], "bounds")
    run.holds("wider" not in message, "they are not said to be wider")


@_plainly(
    "Small probabilities are no sign of a missing maximum",
    reference="One of the two at risk dies at each time",
    tolerance=CERTIFIED.relative_above(1e-300),
)
def small_probabilities(run: Run) -> None:
    time = np.arange(1.0, 21)
    data = np.r_[time, time + 0.2], np.r_[time, time + INF], np.r_[time, time] - 0.8, None
    fit, message = _fitted(data)
    run.holds(not message, "no warning")
    run.close(fit.sf(time), 0.5**time, "survival")


@_plainly("A thousand narrow windows come apart, in few steps", reference="The manual", tolerance=EXACT)
def narrow_windows(run: Run) -> None:
    rng = np.random.default_rng(0)
    time = rng.normal(60, 12, 1000)
    low = time - rng.uniform(0, 1.42, 1000)
    for solver in ("auto", "em"):
        fit, message = _fitted((time, time, low, low + 1.42), solver=solver)
        run.holds(f"comes apart between {time.min():g} and" in message, f"{solver}: the first break")
        run.at_most([fit.convergence.iterations, fit.convergence.gap], [50, 1e-9], f"{solver}: steps and gap")
        run.holds([not fit.convergence.converged, np.isnan(fit.se(60))], f"{solver}: no maximum, no errors")


@_plainly(
    "Censored values in two-sided windows, with the sizes lowered for the dense test and the second start",
    reference="The plain certificate; and the verdict of the eigenvalues",
    tolerance=SUMS,
)
def large_samples(run: Run) -> None:
    rng = np.random.default_rng(0)
    time = rng.normal(size=150)
    width = rng.uniform(0, 0.5, (2, 150)) * (rng.random(150) < 0.5)
    left, right = time - width[0], time + width[1]
    wide = np.array([left, right, left - rng.uniform(0.5, 3, 150), right + rng.uniform(0.5, 3, 150)])
    without_eigenvalues = patch("bivsurv.solvers.flat_directions._MOST_DENSE", 1)
    with without_eigenvalues, patch("bivsurv.solvers.truncation._SECOND_START_RUNS", 0):
        fit, message = _fitted(wide, tol=GAP)
    likelihood, masses = turnbull_likelihood(*wide[:2], truncation=(wide[2], wide[3])), upper_corners(fit)
    run.holds(not message, "wide windows: no warning")
    run.at_most(likelihood.gap(*masses), GAP, "wide windows: gap")
    run.close(fit.log_likelihood, likelihood.value(*masses), "wide windows: log-likelihood")
    # Some cumulative probability is tied to neither end, so the cheaper test finds these too.
    for rows in [
        [(4, 5, 2, 7), (5, 6, 5, 6), (5, 7, 4, 8)],
        [(3, 4, 2, 6), (1, 3, -1, 5), (2, 6, 0, 7), (2, 5, 2, 7)],
        [(3, 5, 2, 5), (4, 6, 2, 8), (2, 4, 0, 6), (4, 5, 3, 5)],
        [(2, 4, 1, 5), (3, 5, 2, 5), (1, 3, 0, 4), (1, 5, 1, 5), (1, 5, 1, 6)],
    ]:
        data = np.transpose(rows)
        with without_eigenvalues:
            message = _fitted(data)[1]
        run.holds(["do not fix how" in message, message == _fitted(data)[1]], f"{rows}: {message}")


@_profiled("With after= and windows that end, the bounds enclose every ratio at which the profile is flat")
def conditional_bounds_in_windows(run: Run) -> None:
    for sides in ("above", "both"):
        for data in _connected(np.random.default_rng(7), sides, run.size(4, 12)):
            # An interval that starts before all the others and ends past `after` keeps every row in.
            if (data[0] > 3).any() and 3 < data[1][data[0].argmin()] < INF:
                _flat_within_bounds(run, data, [4, 5], after=3)
                low, high = _fitted(data, after=3)[0].bounds(GRID)
                run.at_least([low, high - low, 1 - high], 0, f"{data.T.tolist()}: ordered, within [0, 1]")
                run.close(low[GRID <= 3], 1, f"{data.T.tolist()}: 1 until then")


@_plainly(
    "A warning and a curve depend on the weights' ratios alone, and mirror when time is reversed",
    reference="The fit to the same rows, weighted evenly or reflected",
    tolerance=CLIMBED,
)
def scaled_and_mirrored(run: Run) -> None:
    for sides in SIDES:
        for data in _connected(np.random.default_rng(8), sides, run.size(5, 20)):
            (fit, message), what = _fitted(data), str(data.T.tolist())
            scaled, words = _fitted(data, weights=np.full(data.shape[1], 1e9))
            run.holds(words == message, f"{what}: the warning, at great weights")
            run.close(scaled.bounds(GRID), fit.bounds(GRID), f"{what}: bounds, at great weights")
            mirrored, words = _fitted(-data[[1, 0, 3, 2]])
            run.holds(bool(words) == bool(message), f"{what}: the verdict, mirrored")
            if sides != "both" and message:
                spans = [re.findall(r"between (\S+) and (\S+) ", text)[0] for text in (message, words)]
                ends = np.array(spans, dtype=float)
                run.close(ends[0], -ends[1, ::-1], f"{what}: the times named")
                run.close(1 - np.array(mirrored.bounds(-GRID))[::-1], fit.bounds(GRID), f"{what}: bounds")


@_plainly(
    "With the size for the dense test lowered, the cheaper test finds no flat direction where there is none",
    reference="The verdict of the eigenvalues",
    tolerance=EXACT,
)
def no_false_flatness(run: Run) -> None:
    for data in _connected(np.random.default_rng(9), "both", run.size(8, 30)):
        with patch("bivsurv.solvers.flat_directions._MOST_DENSE", 1):
            cheaply = _fitted(data)[1]
        run.holds(not cheaply or bool(_fitted(data)[1]), f"{data.T.tolist()}: {cheaply}")


@_plainly(
    "Bounds that are said to be wider are one unconditional bound over the opposite one",
    reference="The bounds without after=",
    tolerance=PROGRAMS,
)
def quotient_of_bounds(run: Run) -> None:
    telling = 0
    for data in _connected(np.random.default_rng(7), "above", run.size(8, 30)):
        # While the first interval spans `after`, every row stays in.
        first = data[:, data[0].argmin()]
        for after in np.arange(first[0] + 0.5, min(first[1], data[0].max())):
            (fit, message), at = _fitted(data, after=after), GRID[after < GRID]
            if "wider" not in message:
                continue
            (low, high), (least, most) = (_fitted(data)[0].bounds(times) for times in (at, after))
            expected = [low / most, np.minimum(high / least, 1) if least > 1e-9 else fit.bounds(at)[1]]
            run.close(fit.bounds(at), expected, f"{data.T.tolist()}, after={after}")
            telling += 0.01 < least < 0.99
    run.holds(telling > 0, "some divisor was neither 0 nor 1")
