"""Every number that km and turnbull print, against the curve's plain twin."""

from dataclasses import replace
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.errors import DataError
from bivsurv.validation.crosschecks import costs
from bivsurv.validation.crosschecks.counterpart import NotComparable
from bivsurv.validation.crosschecks.twins import LIMITS, Twins, spread
from bivsurv.validation.harness.comparison import ROUNDING, Tolerance
from bivsurv.validation.matrix.pairs import regions_of
from bivsurv.validation.parity.agreement import SUMS, Array, time_tolerance
from bivsurv.validation.reference.interval_curve import RATIO_NEAR
from bivsurv.validation.reference.limits import HIGH, LOW, probability_at_edge

_COUNTS = ("at_risk", "events", "censored")
_MEDIAN = ("summary.median", "summary.median_least", "summary.median_greatest")
_MEDIAN_LIMITS = ("summary.median_low", "summary.median_high")
_MEAN = ("summary.mean", "summary.mean_least", "summary.mean_greatest", "summary.mean_se")
_MEAN_LIMITS = ("summary.mean_low", "summary.mean_high")
# Up to this many times, the twin looks for the median's limits along the whole curve.
_WHOLE_BAND = 300
_TOO_MANY_STEPS = "the curve has too many possible steps for the plain reference's likelihood-ratio limits"


def _values(pair: Twins, points: Array, rows: Array) -> None:
    fit, plain, at = pair.fit, pair.plain, points[rows]
    table = fit.to_frame(points, method="none")
    pair.log.close(table["survival"].to_numpy()[rows], plain.sf(at), "survival.survival", pair.of_values, at)
    for name, ours, theirs in zip(("least", "greatest"), fit.bounds(at), plain.bounds(at), strict=True):
        pair.log.close(ours, theirs, f"survival.{name}", pair.of_values, at)
    if fit.method == "kaplan_meier":
        # A row counts from the one before it, so the twin is asked for that one too.
        known = np.unique(points)
        asked = np.append(at, known[np.maximum(known.searchsorted(at) - 1, 0)])
        for name, theirs in plain.counts(asked).items():
            pair.log.close(table[name].to_numpy()[rows], theirs[: len(at)], f"survival.{name}", SUMS, at)


def _masses(pair: Twins) -> None:
    """Region by region. One that only one side has is of mass 0 on the other."""
    ours, theirs = (np.column_stack(side) for side in (regions_of(pair.fit), pair.plain.masses()))
    regions, which = np.unique(np.vstack([ours, theirs])[:, :2], axis=0, return_inverse=True)
    places = np.split(which.ravel(), [len(ours)])
    masses = [
        np.bincount(at, side[:, 2], len(regions)) for at, side in zip(places, (ours, theirs), strict=True)
    ]
    pair.log.close(masses[0], masses[1], "masses.mass", pair.of_values, regions)


def _by_ratio(pair: Twins, method: str, transform: str | None) -> str:
    """Where the twin searches for likelihood-ratio limits: "everywhere", at an "edge", or "nowhere"."""
    if method == "likelihood":
        return "everywhere"
    if pair.fit.method == "kaplan_meier" or method != "auto" or transform or not pair.plain.has_ratio:
        return "nowhere"
    return "edge" if pair.plain.rule == "edge" else "everywhere"


def _searched(pair: Twins, at: Array, method: str) -> Array:
    """Whether each point's limits take such a search."""
    plain, where = pair.plain, _by_ratio(pair, method, pair.request.transform)
    if where != "edge":
        return np.full(len(at), where == "everywhere")
    sides = zip((LOW, HIGH), plain.extremes_at(at), ("start", "end"), strict=True)
    near = np.vectorize(probability_at_edge, otypes=[bool])
    return np.any(
        [near(s, plain.errors_at(at, place, method, None), side, RATIO_NEAR) for side, s, place in sides], 0
    )


def _searches(pair: Twins) -> int:
    plain = pair.plain
    steps = np.count_nonzero(plain.deaths) if pair.fit.method == "kaplan_meier" else len(plain.mass)
    return costs.searches(int(steps) + 1, len(pair.fit.sample.weights))


def _require_search(pair: Twins) -> None:
    if not _searches(pair):
        raise NotComparable(_TOO_MANY_STEPS)


def _plain_limits(pair: Twins, at: Array, searched: Array, method: str) -> tuple[Array, Array]:
    """The twin's, and at which points it has them. A search that does not settle loses only its own point."""
    limits, found = np.full((2, len(at)), np.nan), ~searched
    asked = {"confidence_level": pair.request.confidence_level, "transform": pair.request.transform}
    limits[:, found] = pair.plain.confidence_interval(at[found], **asked, **pair.how(method))
    for row in np.flatnonzero(searched):
        with pair.log.owing(*(f"{name} at {at[row]:g}" for name in LIMITS[1:])):
            limits[:, row] = pair.plain.confidence_interval(at[row], **asked, **pair.how(method))
            found[row] = True
    return limits, found


def _errors(pair: Twins, at: Array, method: str) -> None:
    searched = _searched(pair, pair.plain.snapped(at), method)
    kept, costly = ~searched, np.flatnonzero(searched)
    # The ends of the table are the least telling, so they are the first to go.
    chosen = spread(len(costly) + 2, _searches(pair) + 2)[1:-1] - 1
    kept[costly[chosen]] = True
    # Errors need no search, and are the default's under the likelihood ratio.
    own, ours = "auto" if method == "likelihood" else method, np.full((3, len(at)), np.nan)
    if kept.any():
        ours[:, kept] = pair.table(at[kept])
    if not kept.all():
        ours[0, ~kept] = pair.fit.se(at[~kept], method=own)
    pair.log.close(ours[0], pair.plain.se(at, **pair.how(own)), LIMITS[0], pair.of_limits, at)
    if not kept.any():
        raise NotComparable(_TOO_MANY_STEPS)
    theirs, found = _plain_limits(pair, at[kept], searched[kept], method)
    for name, limit, expected in zip(LIMITS[1:], ours[1:, kept], theirs, strict=True):
        pair.log.close(limit[found], expected[found], name, pair.of_limits, at[kept][found])
    if not kept.all():
        rows = f"{len(chosen)} of the {len(costly)} rows whose limits are the likelihood ratio's"
        pair.log.thinned(LIMITS[1:], f"compared at {rows}, to save time")


def _same_times(pair: Twins, names: tuple[str, ...], ours: Any, theirs: Any, tolerance: Tolerance) -> None:
    for name, value, expected in zip(names, ours, theirs, strict=True):
        pair.log.close(value, expected, name, tolerance)


def _of_times(plain: Any) -> Tolerance:
    return time_tolerance(np.append(plain.times[0], 0))


def _crossing_near(pair: Twins, claimed: float, side: int, method: str) -> float:
    """Where the twin's limit reaches 1/2, among the cells beside the claimed time; NaN if it does not there."""
    plain, request = pair.plain, pair.request
    starts, points = plain.cells()
    if np.isnan(claimed):  # Never reached: not even where the estimate is last above 0, nor at the end.
        near = np.append(np.flatnonzero(plain.sf(points) > 0)[-1:], len(points) - 1)
    else:
        near = np.clip(starts.searchsorted(claimed) + np.arange(-1, 2), 0, len(points) - 1)
    if _searched(pair, points[near], method).any():
        _require_search(pair)
    limits = np.full(len(points), np.nan)
    how = pair.how(method).values()
    limits[near] = plain.limit_at(points[near], side, request.confidence_level, request.transform, *how)
    return float(plain.crossing(limits, 0.5))


def _median_limits(pair: Twins, method: str) -> None:
    plain, request = pair.plain, pair.request
    asked = 0.5, request.confidence_level, request.transform
    times, searched = len(plain.times[0]), _by_ratio(pair, method, request.transform) != "nowhere"
    if _by_ratio(pair, method, request.transform) == "everywhere":
        _require_search(pair)
    ours = pair.fit.quantile_interval(*asked, method=method, **request.resampling)
    if times <= (_searches(pair) if searched else _WHOLE_BAND):
        theirs = plain.quantile_interval(*asked, **pair.how(method))
    else:
        theirs = [_crossing_near(pair, *each, method) for each in zip(ours, (LOW, HIGH), strict=True)]
        pair.log.note(
            f"{', '.join(_MEDIAN_LIMITS)}: to save time, the reference showed that its limits cross 1/2 at these "
            "times, and did not look for an earlier crossing."
        )
    _same_times(pair, _MEDIAN_LIMITS, ours, theirs, _of_times(plain))


def _of_means(pair: Twins, tau: float, of_probabilities: Tolerance) -> Tolerance:
    plain = pair.plain
    # A curve that has reached 0 adds nothing later, and the origin of time adds only rounding.
    end = min(tau, plain.last) if plain.bounds(tau)[1] < ROUNDING.value else tau
    times = np.append(plain.times[0][plain.times[0] < end], end)
    value = of_probabilities.value * np.ptp(times) + ROUNDING.value * np.abs(times).max()
    reason = f"That of a probability, times the span of the times. {of_probabilities.reason}"
    return replace(of_probabilities, value=float(value), reason=reason, relative=False)


def _mean(pair: Twins, tau: float, method: str) -> None:
    fit, plain, level = pair.fit, pair.plain, pair.request.confidence_level
    ours = fit.restricted_mean(tau, confidence_level=level, method=method, **pair.request.resampling)
    value, se = plain.restricted_mean(tau, **pair.how("auto" if method == "likelihood" else method))
    values = [ours.value, *fit.restricted_mean_bounds(tau)], [value, *plain.restricted_mean_bounds(tau)]
    _same_times(pair, _MEAN[:3], *values, _of_means(pair, tau, pair.of_values))
    tolerance = _of_means(pair, tau, pair.of_limits)
    pair.log.close(ours.se, se, _MEAN[3], tolerance)
    if _by_ratio(pair, method, None) == "everywhere" or "likelihood" in ours.method:
        _require_search(pair)
        costs.require_mean_search(len(plain.times[0]))
    theirs = plain.restricted_mean_interval(tau, level, **pair.how(method))
    _same_times(pair, _MEAN_LIMITS, (ours.low, ours.high), theirs, tolerance)


def compare(pair: Twins) -> None:
    """The tables survival, masses, summary and fit."""
    fit, log, request = pair.fit, pair.log, pair.request
    points = fit.times if request.at is None else checks.as_numbers("at", request.at).reshape(-1)
    if request.at is not None and (not len(points) or np.isnan(points).any()):
        raise DataError("at must be one or more times, none of them missing.")
    method, counted = request.method_for(fit), fit.method == "kaplan_meier"
    table = [f"survival.{name}" for name in ("survival", "least", "greatest", *_COUNTS * counted)]
    masses = ["masses.mass"] * (not counted)
    errors = [] if method is None else [*LIMITS, *_MEDIAN_LIMITS]
    mean = [] if request.tau is None else [*_MEAN, *_MEAN_LIMITS]
    with log.owing(*table, *masses, *_MEDIAN, *errors, *mean, *pair.owed_of_fit()):
        plain, rows = pair.plain, pair.some(points, costs.CURVE_ROWS, "The table survival")
        _values(pair, points, rows)
        if method is not None and len(rows):
            with log.owing(*LIMITS):
                _errors(pair, points[rows], method)
        if masses:
            _masses(pair)
        medians = [[side.quantile(0.5), *side.quantile_bounds(0.5)] for side in (fit, plain)]
        _same_times(pair, _MEDIAN, medians[0], medians[1], _of_times(plain))
        if method is not None:
            with log.owing(*_MEDIAN_LIMITS):
                _median_limits(pair, method)
        if request.tau is not None:
            with log.owing(*mean):  # The command always gives the mean its error.
                _mean(pair, request.tau, method or "auto")
        pair.same_likelihood()
