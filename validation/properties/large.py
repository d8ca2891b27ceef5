"""The paths that only large or hard samples take: other sorts, blocks, split weights, the interior-point path.

Where a path begins at a size that would cost seconds, the check lowers its threshold, and its title says so.
"""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np

import bivsurv as bs
from bivsurv.errors import TooLargeError
from bivsurv.validation import reference
from bivsurv.validation.benchmarks import workloads
from bivsurv.validation.harness.checks import EXACT, ROUNDING, Run, Tolerance, check
from bivsurv.validation.properties._shared import CERTIFIED, GAP, agreement
from bivsurv.validation.properties.invariants import upper_corners
from bivsurv.validation.properties.maxima import MARGINS, PROGRAMS, SUMS, TANGENT
from bivsurv.validation.properties.samples import Sample, seeded
from bivsurv.validation.reference import likelihood as plain
from bivsurv.validation.reference.common import Array
from bivsurv.validation.reference.transport import Transport

INTERVALS = ("left", "right")
SERIES = Tolerance(1e-13, "The series is cut off below rounding, and a few hundred factors round as well.")
SMALL = CERTIFIED.relative_above(1e-300)
# The fast solvers take tens of steps. A damaged one often still arrives, but takes hundreds.
STEPS = 40


def _spread(rows: int, decades: int, seed: int = 0) -> Array:
    """Whole weights from 1 to 10^decades, uniform in the logarithm."""
    return np.round(10 ** np.random.default_rng(seed).uniform(0, decades, rows))


def _refusal(error: type[Exception], function: Any, *arrays: Any, **options: Any) -> str:
    try:
        function(*arrays, **options)
    except error as refused:
        return str(refused)
    return ""


# Sorting and sums


@agreement(
    "Thousands of times, of either sign and apart in their last bits, are sorted and tied", "GE-9 KM-1"
)
def sorting(run: Run) -> None:
    rng = np.random.default_rng(0)
    # A few neighbours in the wrong order are mended, and many are sorted afresh.
    for groups in (1500, 500, 10):
        centres = rng.choice([-1, 1], groups) * 10 ** rng.uniform(-3, 3, groups)
        time = rng.choice(centres, 1500) * (1 + rng.integers(1000, size=1500) * np.finfo(float).eps)
        event, weights = rng.random(1500) < 0.7, rng.integers(1, 4, 1500)
        ours = bs.kaplan_meier(time, event, weights=weights).to_frame()
        times = np.unique(reference.merge_ties(time))
        run.close(ours["time"], times, f"{groups} groups: each is at its least time", EXACT)
        rows = np.arange(0, len(times), 1 + len(times) // 20)
        expected = reference.kaplan_meier(time, event, weights=weights).sf(times[rows])
        run.close(ours["survival"].iloc[rows], expected, f"{groups} groups: survival")


@check(
    "Of 200,001 uncensored pairs, ranked in two threads, the estimate is the empirical function",
    requirements=["GE-1", "CF-1"],
    kind="reference",
    reference="The share of the rows beyond each point",
    tolerance=ROUNDING,
)
def threads(run: Run) -> None:
    rng = np.random.default_rng(0)
    time = rng.normal(size=(200_001, 2)) * [1, 2] + rng.normal(size=(200_001, 1))
    expected = [np.mean((time[:, 0] > s) & (time[:, 1] > t)) for s, t in time[:10]]
    run.close(bs.campbell_foldes(time, np.ones(time.shape, dtype=bool)).sf(*time[:10].T), expected, "sf")


@agreement("Nine lifetimes, whose rows are too wide for one sorting key", "CF-1 CF-2 RS-1 GE-7")
def many_lifetimes(run: Run) -> None:
    rng = np.random.default_rng(0)
    sample = seeded(100, 9, names=("time", "event", "limits"), censoring="common", decimals=3)
    sample = sample.rows(rng.integers(100, size=150))
    time, event, _ = sample.arrays.values()
    at = rng.uniform(0, 1.2, (9, 25))
    for form in ("product", "hazard"):
        ours, theirs = (m.campbell_foldes(time, event, form=form).sf(*at) for m in (bs, reference))
        run.close(ours, theirs, f"campbell_foldes, {form}")
    run.close(sample.fit(bs.reduced_sample).sf(*at), sample.fit(reference.reduced_sample).sf(*at), "reduced")


@agreement("campbell_foldes and burke by the tree of series, its cost lowered to 0", "CF-1 CF-2 BU-1", SERIES)
def tree_of_series(run: Run) -> None:
    free = patch.multiple("bivsurv.joint.path_product", TREE_QUERY_COST=0, TREE_SUBJECT_COST=0)
    # A leaf has 16 times: one leaf just full, one time more, and several levels with and without ties.
    shapes = [(15, 6), (16, 6), (32, 6), (150, 6), (200, 1)]
    for (rows, decimals), form, name in product(shapes, ("product", "hazard"), ("campbell_foldes", "burke")):
        sample = seeded(rows, decimals=decimals, rng=rows)
        at = np.hstack([sample.points(20), sample.arrays["time"][:15].T, [[-np.inf, 0.5], [np.inf] * 2]])
        with free:
            ours = sample.fit(getattr(bs, name), form=form).sf(*at)
        expected = sample.fit(getattr(reference, name), form=form).sf(*at)
        # Burke's value is a difference of sums of masses, which in the hazard form run to hundreds.
        run.close(ours, expected, f"{name}, {form}, {rows} rows", ROUNDING if name == "burke" else SERIES)


@agreement("tsai_leurgans_crowley with several batches of smoothed subjects", "TL-1")
def batches(run: Run) -> None:
    rng = np.random.default_rng(0)
    first = rng.uniform(0, 1, 300)
    time = np.column_stack([first + rng.exponential(1, 300), first])
    event = np.column_stack([rng.random(300) < 0.4, np.ones(300)])
    # The lowest point takes in all the 180 or so who are smoothed, 64 at a time.
    at = np.meshgrid([1.1, 1.7, 2.5], [-1, 0.3, 0.6])
    for kernel, bandwidth in [("uniform", 0.03), ("epanechnikov", 0.1)]:
        ours, theirs = (
            m.tsai_leurgans_crowley(time, event, kernel=kernel, bandwidth=bandwidth) for m in (bs, reference)
        )
        run.close(ours.sf(*at), theirs.sf(*at), kernel)


@agreement("A subject 10^15 times as heavy as the others hides none of them", "DA-1 PC-1 VO-1 BS-3 GE-7")
def heavy_subject(run: Run) -> None:
    light = seeded(25)
    time, event = light.arrays.values()
    weights, at = np.random.default_rng(0).uniform(0.3, 3, 25), light.points(60)

    def with_heavy(*censored: float) -> Sample:
        arrays = {"time": np.vstack([time, censored]), "event": np.vstack([event, [0, 0]])}
        return Sample(arrays, np.append(weights, 1e15))

    for name, censored in product(
        ("dabrowska", "prentice_cai", "volterra"), [(-1, -1), (0.9, 1.2), (-1, 1.5)]
    ):
        sample = with_heavy(*censored)
        ours, theirs = (sample.fit(getattr(module, name)) for module in (bs, reference))
        run.close(ours.sf(*at), theirs.sf(*at), f"{name}, censored at {censored}")
    # Censored before every time, it is in no risk set.
    at = np.array([0.8, 1.5, 2.0]), np.array([1.6, 0.9, 2.0])
    expected = reference.dabrowska(time, event, weights=weights).se(*at)
    run.close(with_heavy(-1, -1).fit(bs.dabrowska).se(*at), expected, "dabrowska: errors")


@agreement("buckley_james's steps, with residuals sorted in blocks, by buckets and afresh", "BJ-1")
def residual_sorts(run: Run) -> None:
    # A block has 1024 rows. Two outliers that cancel leave all the other residuals in one bucket.
    for rows, outlier in [(1100, 1), (603, 2000)]:
        y, event, covariates = workloads.regression(rows)
        y[:2], event[:2], covariates[:2] = (outlier, -outlier), True, 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bs.ConvergenceWarning)
            ours = bs.buckley_james(y, event, covariates, max_iter=3)
        theirs = reference.buckley_james(y, event, covariates, max_iter=3)
        for part in ("coef", "imputed"):
            mine, expected = (np.ravel(getattr(fit, part)) for fit in (ours, theirs))
            run.close(mine, expected, f"{rows} rows: {part}", ROUNDING.relative_above(1))


@check(
    "A path or bins that do not fit the number of lifetimes are refused",
    requirements=["GE-12"],
    kind="property",
    reference="The manual",
    tolerance=EXACT,
)
def one_for_each_lifetime(run: Run) -> None:
    arrays = seeded(10, 3).arrays.values()
    for path in [(0, 1), (0, 1, 1), (1, 2, 3), (0.0, 1.0, 2.0), ("T1", "T2", "T4"), "012", 0]:
        message = _refusal(bs.DataError, bs.campbell_foldes, *arrays, path=path)
        run.holds("each axis once, such as (0, 1, 2) or (2, 1, 0)" in message, f"path={path}")
    for bins in [(2, 2), (2, 2, 2, 2)]:
        message = _refusal(bs.DataError, bs.van_der_laan, *arrays, bins=bins)
        run.holds("one for each of the 3 lifetimes" in message, f"bins={bins}")


# The likelihoods


def _certified(run: Run, sample: Sample, what: str, tol: float = 1e-9, steps: int = STEPS) -> Any:
    """Fit intervals or boxes, and recompute the certificate from the table of masses."""
    single = sample.ndim == 1
    ours = sample.fit(bs.turnbull if single else bs.interval_npmle, tol=tol)
    likelihood = sample.fit(plain.turnbull_likelihood if single else plain.interval_likelihood)
    points, mass = upper_corners(ours)
    gap = likelihood.gap(points, mass)
    run.holds([ours.convergence.converged, mass.min() > 0], f"{what}: converged, to a distribution")
    run.at_most(gap, tol, f"{what}: gap", SUMS)
    run.close([mass.sum(), ours.convergence.gap], [1, gap], f"{what}: total mass and reported gap", SUMS)
    run.close(ours.log_likelihood / ours.n, likelihood.value(points, mass) / ours.n, f"{what}: value", SUMS)
    run.at_most(ours.convergence.iterations, steps, f"{what}: steps", EXACT)
    return ours


def _shapes(rows: int) -> Iterator[tuple[Any, ...]]:
    for workload in (workloads.pairs, workloads.censored_pairs, workloads.tied_pairs):
        time, event = workload(rows)
        yield workload.__name__, time, np.where(event, time, np.inf)
    yield "current status", *workloads.rectangles(rows, visits=1)
    yield "rectangles", *workloads.rectangles(rows)
    left, right = workloads.windows(2 * rows)
    yield "doubly censored", left.reshape(rows, 2), right.reshape(rows, 2)


@agreement("turnbull reaches its certificate with weights over 12 and 18 decades", "TB-1 GE-8", SUMS)
def hard_intervals(run: Run) -> None:
    rows = run.size(300, 1000)
    for (name, left, right), decades in product(_shapes(rows), (0, 12, 18)):
        sample = Sample({"left": left[:, 0], "right": right[:, 0]}, _spread(rows, decades))
        _certified(run, sample, f"{name}, {decades} decades")


@agreement(
    "turnbull leaves no trace of mass on a region whose slope is 1 but whose mass is 0", "TB-1", CERTIFIED
)
def degenerate_maxima(run: Run) -> None:
    rng, met = np.random.default_rng(0), 0
    for _ in range(run.size(100, 1000)):
        left = rng.integers(0, 6, 8)
        right = left + rng.integers(1, 5, 8)
        likelihood, (points, mass) = (
            plain.turnbull_likelihood(left, right),
            upper_corners(bs.turnbull(left, right)),
        )
        slope = (
            1
            / likelihood.probabilities(points, mass)
            @ likelihood.boxes.hold(likelihood.candidates().right)
            / 8
        )
        run.at_most(slope, 1, f"{left}, {right}: the slopes")
        # Eight subjects give no region a true mass as small as this.
        run.holds(mass > 1e-4, f"{left}, {right}: no trace")
        met += int(np.count_nonzero(slope > 1 - 1e-8)) > len(mass)
    run.holds(met > 0, "some maximum was degenerate")


@agreement("turnbull keeps masses of 1e-14 beside those near 1, to nine digits", "TB-1 TB-4 KM-1", SMALL)
def small_masses(run: Run) -> None:
    time, weights = np.arange(30.0), _spread(30, 14)
    event = (time % 4 != 2) | (time == 29)
    ours = bs.turnbull(time, np.where(event, time, np.inf), weights=weights, tol=GAP)
    # Kaplan-Meier's masses and Greenwood's variance, with nothing subtracted.
    at_risk = weights[::-1].cumsum()[::-1]
    survivors = np.append(at_risk[1:], 0) + weights * ~event
    survival = np.cumprod(survivors / at_risk)
    mass = np.append(1, survival[:-1]) * weights / at_risk
    run.close(ours.masses()["mass"], mass[event], "masses")
    errors = survival[:-1] * np.sqrt(np.cumsum((event * weights / at_risk)[:-1] / survivors[:-1]))
    run.close(ours.se(time[:-1]), errors, "errors")


@agreement("interval_npmle reaches its certificate with weights over 12 and 24 decades", "IN-1 GE-8", SUMS)
def hard_boxes(run: Run) -> None:
    rows = run.size(80, 200)
    for (name, left, right), decades in product(_shapes(rows), (12, 24)):
        sample = Sample({"left": left, "right": right}, _spread(rows, decades))
        _certified(run, sample, f"{name}, {decades} decades")
    # On these the path must also take in new candidates, or end on its own masses.
    for rows, axes, decades, seed in [(60, 2, 12, 2), (60, 2, 24, 2), (60, 2, 24, 3), (25, 3, 24, 1)]:
        arrays = seeded(rows, axes, names=INTERVALS, decimals=6 if axes == 2 else 1, rng=seed).arrays
        _certified(run, Sample(arrays, _spread(rows, decades, seed)), f"{axes} lifetimes, seed {seed}")


@agreement(
    "Asked for a gap of 1e-15 with weights far apart, a fit has its true gap, and warns if short",
    "GE-8",
    SUMS,
)
def hardest(run: Run) -> None:
    for (name, left, right), (function, model, axes, decades) in product(
        _shapes(80),
        [
            (bs.turnbull, plain.turnbull_likelihood, 0, 18),
            (bs.interval_npmle, plain.interval_likelihood, ..., 40),
        ],
    ):
        sample = Sample({"left": left[:, axes], "right": right[:, axes]}, _spread(80, decades))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", bs.ConvergenceWarning)
            ours = sample.fit(function, tol=1e-15)
        run.close(ours.convergence.gap, sample.fit(model).gap(*upper_corners(ours)), name)
        warned = any(issubclass(item.category, bs.ConvergenceWarning) for item in caught)
        run.holds(warned == (ours.convergence.gap > 1e-15) != ours.convergence.converged, f"{name}: says so")


@agreement(
    "The interior-point path alone finds the maximum and its zeros, with the ascent's rounds lowered to one",
    "IN-1 GE-8 GE-11",
    CERTIFIED,
)
def path_alone(run: Run) -> None:
    for name, left, right in _shapes(run.size(40, 80)):
        sample = Sample({"left": left, "right": right})
        with patch.multiple("bivsurv.solvers.boxes", _RECENT_ROUNDS=1, _FAST_FALL=0, _MOST_SLOW_ROUNDS=0):
            ours = _certified(run, sample, name, GAP, steps=20)
            # A factorisation that fails is tried again with a larger diagonal.
            with patch("bivsurv.solvers.blas._SHIFTS", (-1.0, 1e-14)):
                again = sample.fit(bs.interval_npmle, tol=GAP)
            # Stopped on the way, it falls back on the best masses that it had.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", bs.ConvergenceWarning)
                first, short = (sample.fit(bs.interval_npmle, tol=GAP, max_iter=steps) for steps in (1, 3))
        run.at_most(short.convergence.gap, first.convergence.gap, f"{name}: no worse for being stopped")
        run.at_most(short.convergence.iterations, 3, f"{name}: max_iter", EXACT)
        run.close(again.masses(), ours.masses(), f"{name}: with a first shift of -1")
        likelihood, (points, mass) = sample.fit(plain.interval_likelihood), upper_corners(ours)
        run.close(
            short.convergence.gap, likelihood.gap(*upper_corners(short)), f"{name}: its gap when stopped"
        )
        inside = likelihood.boxes.hold(points)
        run.close((inside.T / (inside @ mass)).mean(axis=1), 1, f"{name}: the slope wherever there is mass")
        best, at = plain.Maximum(likelihood, "auto", GAP, None), np.array([[1.0, 2.0], [1.5, 1.0]])
        run.close(ours.bounds(*at), best.bounds(*at), f"{name}: bounds", PROGRAMS)


def _slabs(axes: int, count: int) -> tuple[Sample, Array]:
    """Each subject has one lifetime in one of `count` periods, and the others unseen. Also the periods' shares."""
    axis, period = np.divmod(np.arange(axes * count), count)
    own = axis[:, None] == np.arange(axes)
    ends = {"left": np.where(own, period[:, None], 0), "right": np.where(own, period[:, None] + 1, count)}
    weights = np.random.default_rng(0).integers(1, 9, (axes, count))
    return Sample(ends, weights.ravel()), weights / weights.sum(axis=1, keepdims=True)


@check(
    "Thousands of regions from subjects who each show one lifetime: any table with those margins is a maximum",
    requirements=["IN-1", "GE-11"],
    kind="reference",
    reference="The empirical margins, and Fréchet's bounds",
    tolerance=CERTIFIED,
)
def many_regions(run: Run) -> None:
    # More regions, and with five lifetimes more tiles, than the room that is first set aside.
    for axes, count in [(2, 40), (3, 11), (5, 6)]:
        sample, shares = _slabs(axes, count)
        ours = sample.fit(bs.interval_npmle, tol=GAP)
        points, mass = upper_corners(ours)
        margins = [np.bincount(column.astype(int) - 1, mass) for column in points.T]
        run.close(margins, shares, f"{axes} lifetimes: margins")
        run.close(
            ours.log_likelihood, sample.counts @ np.log(shares.ravel()), f"{axes} lifetimes: value", SUMS
        )
        cut = 1 + count // 6
        beyond = shares[:, cut:].sum(axis=1)
        expected = max(beyond.sum() - axes + 1, 0), beyond.min()
        run.close(ours.bounds(*[cut] * axes), expected, f"{axes} lifetimes: bounds", PROGRAMS)


@check(
    "A likelihood with too many regions or tiles is refused, with those limits lowered",
    requirements=["GE-12"],
    kind="property",
    reference="Six periods on each of two axes make 36 regions",
    tolerance=EXACT,
)
def too_many_regions(run: Run) -> None:
    arrays = _slabs(2, 6)[0].arrays.values()
    for name, limit, words in [
        ("MAX_CANDIDATES", 35, "at most 35 maximal intersections, and this has 36"),
        ("MAX_TILES", 11, "at most 11 links from subjects to regions"),
    ]:
        with patch(f"bivsurv.solvers.candidates.{name}", limit):
            run.holds(words in _refusal(TooLargeError, bs.interval_npmle, *arrays), name)
    with patch("bivsurv.solvers.candidates.MAX_CANDIDATES", 36):
        run.holds(not _refusal(TooLargeError, bs.interval_npmle, *arrays), "36 are taken")


@agreement("van_der_laan on its restricted support, with the search's steps lowered", "VL-1 GE-8", SUMS)
def restricted_support(run: Run) -> None:
    for axes in (3, 4):
        # With whole times and four bins, no edge is rounded.
        sample = seeded(60, axes, decimals=0)
        with patch("bivsurv.joint.van_der_laan._SEARCH_STEPS", 1000):
            ours = sample.fit(bs.van_der_laan, bins=4, tol=GAP)
        run.holds("support was restricted" in ours.convergence.note, "the note says so")
        likelihood, (points, mass) = sample.fit(plain.coarsened_likelihood, bins=4), upper_corners(ours)
        boxes = likelihood.boxes
        # The exact points, and the upper corner of each subject that holds none of them.
        exact = (boxes.left == boxes.right).all(axis=1)
        allowed = boxes.right[exact | ~boxes.hold(boxes.right[exact]).any(axis=1)]
        run.holds((points[:, None] == allowed).all(axis=2).any(axis=1), "each mass is on the support")
        prices = likelihood.weights / ours.n / likelihood.probabilities(points, mass)
        run.close([mass.sum(), (prices @ boxes.hold(allowed)).max()], 1, "total mass, and the steepest slope")
        run.close(ours.log_likelihood, likelihood.value(points, mass), "log-likelihood")
        lefts = [boxes[holders].meet()[0] for holders in boxes.hold(points).T]
        run.close(ours.masses().filter(like="left"), lefts, "a region is all that its subjects share", EXACT)


@agreement("hutson with weights over 6 and 12 decades, and stopped short", "HU-1 GE-2 GE-8", MARGINS)
def hard_margins(run: Run) -> None:
    for workload, (rows, decades) in product(
        (workloads.pairs, workloads.censored_pairs, workloads.tied_pairs), [(15, 6), (40, 12)]
    ):
        sample = Sample(dict(zip(("time", "event"), workload(rows), strict=True)), _spread(rows, decades))
        ours, problem, what = sample.fit(bs.hutson), sample.fit(Transport), f"{workload.__name__}({rows})"
        mass = problem.on_cells(*upper_corners(ours))
        run.at_most([problem.infeasibility(mass), ours.convergence.gap], 0, f"{what}: margins and gap")
        run.close(ours.log_likelihood / ours.n, problem.value(mass) / ours.n, f"{what}: value", SUMS)
        run.at_most(problem.gap(mass), 0, f"{what}: the tangent plane's gap", TANGENT)
        run.at_most(ours.convergence.iterations, STEPS, f"{what}: steps", EXACT)
    sample = seeded(20)
    problem = sample.fit(Transport)
    best = problem.value(problem.solve())
    for steps in (1, 2, 4):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", bs.ConvergenceWarning)
            ours = sample.fit(bs.hutson, max_iter=steps, tol=GAP)
        mass, ending = problem.on_cells(*upper_corners(ours)), ours.convergence
        warned = any(issubclass(item.category, bs.ConvergenceWarning) for item in caught)
        run.holds([warned == (ending.gap > GAP), ending.iterations == steps], f"{steps} steps: says so")
        run.at_most(problem.infeasibility(mass), 0, f"{steps} steps: margins")
        run.at_most((best - problem.value(mass)) / ours.n, ending.gap, f"{steps} steps: the gap is a bound")


@agreement("A likelihood-ratio limit errs on the safe side or warns, with its steps lowered", "GE-16 GE-17")
def limits_cut_short(run: Run) -> None:
    sample, module = seeded(25, 1, names=INTERVALS), "bivsurv.uncertainty.tilting"
    low, high = sample.fit(reference.likelihood_ratio.Profile).survival(1.55)
    with patch(f"{module}._MOST_MULTIPLES", 1):
        ours = sample.fit(bs.turnbull).confidence_interval(1.55, method="likelihood")
    run.at_least([low - ours.low, ours.high - high], 0, "one multiple: the limits are no narrower")
    run.at_most([low - ours.low, ours.high - high], 0.02, "one multiple: the error is of second order")
    with patch(f"{module}.MOST_STEPS", 1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bs.ConvergenceWarning)
        sample.fit(bs.turnbull).confidence_interval(1.55, method="likelihood")
    run.holds(any("may be too narrow" in str(item.message) for item in caught), "one step: it warns")
    # Given T > 1, min(T, 1) is 1 whatever the likelihood.
    mean = sample.fit(bs.turnbull, after=1).restricted_mean(1, method="likelihood")
    run.close([mean.low, mean.high], 1, "the mean up to the condition")
