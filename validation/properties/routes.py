"""Every way to ask for a summary gives the same numbers, and its value, bounds and limits lie one within another.

Plots and commands are held to the same in tests/test_one_route.py.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

import bivsurv as bs
from bivsurv.validation.harness.checks import Body, Run, Tolerance, check
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import BY_EM, entering, windowed
from bivsurv.validation.properties.samples import Sample, seeded
from bivsurv.validation.reference.common import Array

INF = np.inf
SAME = Tolerance(1e-10, "One definition, reached in two ways: only rounding can separate them.", True, 1e-3)
NESTED = Tolerance(
    1e-8, "Bounds are read off a maximum that a solver found to 1e-9; ten times that is allowed.", True
)
SOLVERS = BY_EM.relative_above(1)
COINCIDE = 1e-9  # bounds this close are one value
SHARES = np.array([0.25, 0.5, 0.9])
# Few resamples serve: the same seed must give the same numbers, however rough.
RESAMPLED: dict[str, Any] = {"n_resamples": 5, "rng": 1}
TRANSFORMS = [None, "plain", "log", "log-log", "logit", "arcsine"]


def routes(title: str, numbers: str = "GE-19 GE-15 GE-11", name: str | None = None) -> Callable[[Body], Body]:
    reference = "the fit's own methods, on hypothesis samples"
    return check(
        title, requirements=numbers.split(), kind="property", reference=reference, tolerance=SAME, name=name
    )


def _asked(*methods: str) -> Any:
    """The keywords of `confidence_interval`."""
    ways = [
        (method, scale) for method in methods for scale in TRANSFORMS[: 1 if method == "likelihood" else None]
    ]
    # Naming a transform changes Turnbull's default, so leave it out as often as not.
    way = st.sampled_from([(method, None) for method in methods]) | st.sampled_from(ways)
    return st.builds(
        lambda way, level: {"method": way[0], "transform": way[1], "confidence_level": level, **RESAMPLED},
        way,
        st.sampled_from([0.95, 0.8]),
    )


def _without(how: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in how.items() if name not in names}


def _for_errors(how: dict[str, Any]) -> dict[str, Any]:
    """Beside likelihood-ratio limits stand the default errors."""
    return _without(how, "transform", "confidence_level") | (
        {"method": "auto"} if how["method"] == "likelihood" else {}
    )


def _enough(how: dict[str, Any], start: int | None) -> dict[str, Any]:
    """An error needs two resamples in which someone outlives `after`."""
    return how if start is None else how | {"n_resamples": 20}


def _enough_for(fit: Any, how: dict[str, Any], *at: Array) -> dict[str, Any]:
    """An error needs two resamples that have the value: someone meets the condition, and is followed so far."""
    lacking = np.isnan(fit.se(*at, **_for_errors(how))) & ~np.isnan(fit.sf(*at))
    return how | {"n_resamples": 50} if lacking.any() else how


def _times(sample: Sample) -> Array:
    """Before, at, between and beyond the observed times, and the two infinities."""
    axis = sample.rows(np.flatnonzero(sample.counts)).grid()[0].ravel()
    return np.concatenate([[-INF, 2 * axis[1] - axis[-1]], axis[1:], [INF]])


def _chosen(times: Array, place: int) -> float:
    return float(times[1:-1][place % (len(times) - 2)])


def _quietly(function: Callable[..., Any]) -> Callable[..., Any]:
    """Tiny samples break assumptions, and their resamples can have no maximum. Other checks want those warnings."""

    def quiet(*arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bs.AssumptionWarning)
            warnings.simplefilter("ignore", bs.ConvergenceWarning)
            return function(*arguments)

    return quiet


def _within(run: Run, inner: Any, outer: Any, what: str, rows: Any, unit: float = 1) -> None:
    """The pair `inner` lies within the pair `outer`, at `rows`."""
    low, high, least, greatest = (np.atleast_1d(end)[np.atleast_1d(rows)] / unit for end in (*outer, *inner))
    run.at_most(low, least, f"{what}, below", NESTED)
    run.at_least(high, greatest, f"{what}, above", NESTED)


def _probabilities(run: Run, table: Any, value: Array, bounds: Any, fixed: Array | None) -> None:
    """`fixed` is where S is 0 or 1 by definition. It is None for a fit whose limits need not hold its bounds."""
    known = ~np.isnan(value)
    _within(run, (value, value), bounds, "sf within its bounds", known)
    if fixed is not None:
        limits = table["low"].to_numpy(), table["high"].to_numpy()
        _within(run, np.clip(bounds, 0, 1), limits, "the bounds of sf within its limits", known)
        run.holds((limits[0] < limits[1])[known & ~fixed], "the limits of sf have width")


def _first_time(curve: Any) -> float:
    """The least end of this lifetime's values, each cut to its window."""
    data = curve.sample.arguments()
    ends = [data[name] for name in ("time", "times", "left", "right") if name in data]
    if "truncation" in data:
        ends[0] = np.maximum(ends[0], data["truncation"][0])
    if "times" in data and data["times"][0] > 0:  # A life table's first period starts at 0.
        return 0.0
    table = np.concatenate(ends).reshape(-1, len(curve.sample.labels))
    column = table[:, curve.sample.labels.index(curve.labels[0])]
    return float(column.min(where=np.isfinite(column), initial=INF))


def _curve(run: Run, curve: Any, at: Array, tau: float, how: dict[str, Any], fixed: Array | None) -> None:
    table, limits, value = curve.to_frame(at, **how), curve.confidence_interval(at, **how), curve.sf(at)
    run.close(table["survival"], value, "survival in the table", at=at)
    run.close(table["se"], curve.se(at, **_for_errors(how)), "errors in the table", at=at)
    run.close(table[["low", "high"]].T, limits, "limits in the table", at=at)
    stated = {"method": limits.method, "confidence_level": how["confidence_level"]}
    run.holds(table.attrs == stated, "the table names the limits' method and level")
    if "at_risk" in table:
        run.close(table["at_risk"], curve.at_risk(at), "at risk in the table", at=at)
    alone = curve.to_frame(tau, **how)[["survival", "se", "low", "high"]]
    run.close(alone, table.loc[at == tau, alone.columns], "a time asked for alone")
    _probabilities(run, table, value, curve.bounds(at), fixed)

    unit = float(np.abs(at[1:-1]).max())
    quantile, bounds = curve.quantile(SHARES), curve.quantile_bounds(SHARES)
    _within(run, (quantile, quantile), bounds, "quantiles within their bounds", ~np.isnan(quantile), unit)
    if fixed is not None:
        # A limit that is not reached is NaN. Times are discrete, so the two limits can be one time.
        ends = [np.where(np.isnan(end), INF, end) for end in curve.quantile_interval(SHARES, **how)]
        _within(run, bounds, ends, "the quantiles' bounds within their limits", ~np.isnan(quantile), unit)

    mean, bounds = curve.restricted_mean(tau, **_without(how, "transform")), curve.restricted_mean_bounds(tau)
    known, first = not np.isnan(mean.value), _first_time(curve)
    _within(run, (mean.value, mean.value), bounds, "the mean within its bounds", known, unit)
    if fixed is not None and known:
        _within(run, bounds, (mean.low, mean.high), "the mean's bounds within its limits", True, unit)
        # By convention no mass lies before the first observed time.
        by_definition = fixed[at == tau][0] or tau <= first
        run.holds(mean.low < mean.high or by_definition, "the limits of the mean have width")


def _conditioned(estimator: Callable[..., Any], sample: Sample, after: float | None, **options: Any) -> Any:
    """The fit, conditional on `after` if anyone is known to outlive that."""
    try:
        return sample.fit(estimator, after=after, **options)
    except bs.DataError as error:
        if "Nobody is known to have outlived" not in str(error):
            raise
        return sample.fit(estimator, **options)


def _drawn(run: Run, test: Callable[..., None], *parts: Any, quick: int) -> None:
    run.for_all(st.tuples(*parts), lambda example: _quietly(test)(*example), quick, 15 * quick)


_PLACE = st.integers(0, 30)
_LIFETIMES = strategies.right_censored(1, weights="integer") | strategies.delayed_entry(weights="integer")
_INTERVALS = strategies.intervals(weights="integer") | strategies.truncated(weights="integer", max_rows=6)


@routes("kaplan_meier: one route to each summary", "GE-19 GE-15 GE-11 GE-17 KM-9")
def kaplan_meier(run: Run) -> None:
    def test(sample: Sample, options: Any, sampled: bool, start: int | None, place: int, how: Any) -> None:
        at = _times(sample)
        if sampled:
            options = options | {"sampling_weights": np.resize([2.5, 0.4, 7], len(sample))}
            how = how | {"method": "bootstrap" if how["method"] == "bootstrap" else "influence"}
        fit = _conditioned(entering, sample, None if start is None else _chosen(at, start), **options)
        # Its normal limits keep to R and SAS, which ignore the bounds and have no width at 1.
        fixed = _fixed(fit, sample, at) if how["method"] == "likelihood" else None
        _curve(run, fit, at, _chosen(at, place), _enough(how, start), fixed)

    choices: dict[str, list[Any]] = {
        "reverse": [False, True],
        "convention": ["r", "sas"],
        "tail": [None, "zero", "nan"],
    }
    options = st.fixed_dictionaries({name: st.sampled_from(values) for name, values in choices.items()})
    asked = _asked("auto", "analytic", "likelihood", "bootstrap")
    _drawn(run, test, _LIFETIMES, options, st.booleans(), st.none() | _PLACE, _PLACE, asked, quick=30)


def _fixed(fit: Any, sample: Sample, at: Array) -> Array | None:
    """Up to `after`, and outside all the windows; None if the fit warned that it has no single maximum."""
    if fit.convergence is not None and np.isnan(fit.se(at[1:-1])).all():
        return None
    arrays = sample.rows(np.flatnonzero(sample.counts)).arrays
    first = max(fit.options.get("after", -INF), np.min(arrays.get("low", arrays.get("entry", -INF))))
    if "high" not in arrays:
        return (at <= first) | (at == INF)
    # The windows of those who die before `after` say nothing of later times.
    return (at <= first) | (at >= arrays["high"][arrays["right"] > first].max())


@routes("turnbull: one route to each summary", "GE-19 GE-15 GE-11 GE-16 GE-17")
def turnbull(run: Run) -> None:
    def test(sample: Sample, start: int | None, place: int, how: Any) -> None:
        at = _times(sample)
        fit = _conditioned(windowed(bs.turnbull), sample, None if start is None else _chosen(at, start))
        _curve(run, fit, at, _chosen(at, place), _enough(how, start), _fixed(fit, sample, at))

    asked = _asked("auto", "analytic", "likelihood", "bootstrap")
    _drawn(run, test, _INTERVALS, st.none() | _PLACE, _PLACE, asked, quick=20)


@routes("turnbull_grouped: one route to each summary", "GE-19 GE-15 GE-11 GE-16")
def turnbull_grouped(run: Run) -> None:
    def test(sample: Sample, timing: str, place: int, how: Any) -> None:
        at, fit = _times(sample), sample.fit(bs.turnbull_grouped, loss_timing=timing)
        if timing != "start" and how["method"] in ("analytic", "likelihood"):
            how = how | {"method": "auto"}
        start = 0 if sample.arrays["time"][0] > 0 else -INF
        _curve(run, fit, at, _chosen(at, place), how, (at <= start) | (at == INF))

    timings = st.sampled_from(["start", "start", "end", "half"])
    asked = _asked("auto", "analytic", "likelihood", "bootstrap")
    _drawn(run, test, strategies.grouped(weights="none"), timings, _PLACE, asked, quick=20)


def _surface(run: Run, fit: Any, axis: Array, how: dict[str, Any]) -> None:
    s, t = (points.ravel() for points in np.meshgrid(axis, axis, indexing="ij"))
    how = _enough_for(fit, how, s, t)
    table, limits, value = fit.to_frame(axis, **how), fit.confidence_interval(s, t, **how), fit.sf(s, t)
    run.close(table["survival"], value, "survival in the table")
    run.close(fit.grid(axis, axis).ravel(), value, "survival on the grid")
    run.close(table["supported"], fit.supported(s, t), "support in the table")
    run.close(table["se"], fit.se(s, t, **_for_errors(how)), "errors in the table")
    run.close(table[["low", "high"]].T, limits, "limits in the table")
    run.holds(table.attrs["method"] == limits.method, "the table names the limits' method")
    run.close(fit.to_frame([s[::3], t[::3]], paired=True, **how), table[::3].astype(float), "paired times")
    _probabilities(run, table, value, fit.bounds(s, t), np.isinf(np.maximum(s, t)))


def _samples(entry: Any) -> Any:
    if entry.data == "intervals":
        return strategies.intervals(2, weights="integer", max_rows=8)
    censoring: Any = "common" if entry.homogeneous else "independent"
    return strategies.right_censored(censoring=censoring, weights="integer", limits=entry.data == "limits")


def _some(at: Array, place: int) -> Array:
    """Six of the times, with the ends."""
    return np.unique([-INF, at[1], _chosen(at, place), _chosen(at, place + 3), at[-2], INF])


def _slices(fit: Any, axis: int, after: float, until: float) -> list[Any]:
    """A margin, and the other lifetime given each condition that has some probability."""
    curves = [fit.marginal(axis)]
    try:
        curves.append(fit.conditional(axis, after, until if until > after else INF))
    except bs.DataError as error:
        if "no probability" not in str(error):
            raise
    return curves


def _joint(entry: Any, run: Run) -> None:
    def test(sample: Sample, axis: int, start: int, stop: int, place: int, how: Any) -> None:
        at, fit = _times(sample), sample.fit(entry.fit)
        _surface(run, fit, _some(at, place), how)
        for curve in _slices(fit, axis, _chosen(at, start), _chosen(at, stop)):
            _curve(run, curve, at, _chosen(at, place), _enough_for(curve, how, at), np.isinf(at))

    _drawn(
        run,
        test,
        _samples(entry),
        st.integers(0, 1),
        _PLACE,
        _PLACE,
        _PLACE,
        _asked("auto", "bootstrap"),
        quick=4,
    )


for _entry in bs.ESTIMATORS.values():
    routes(f"{_entry.name}: one route to each summary of the surface and its curves", name=_entry.name)(
        partial(_joint, _entry)
    )


def _summaries(curve: Any, at: Array, tau: float, how: dict[str, Any]) -> dict[str, Any]:
    unit, mean = np.abs(at[1:-1]).max(), curve.restricted_mean(tau, **_without(how, "transform"))
    quantiles = [
        curve.quantile(SHARES),
        *curve.quantile_bounds(SHARES),
        *curve.quantile_interval(SHARES, **how),
    ]
    means = [mean.value, mean.se, mean.low, mean.high, *curve.restricted_mean_bounds(tau)]
    return {
        "survival, errors and limits": curve.to_frame(at, **how)[["survival", "se", "low", "high"]],
        "bounds": curve.bounds(at),
        "quantiles, with bounds and limits": np.divide(quantiles, unit),
        "the mean, with error, limits and bounds": np.divide(means, unit),
    }


def _alike(run: Run, curves: Any, at: Array, tau: float, how: dict[str, Any]) -> None:
    fast, plain = (_summaries(curve, at, tau, how) for curve in curves)
    for what, value in plain.items():
        run.close(value, fast[what], f"by EM: {what}", SOLVERS)
    # Errors do not rest on where the loop stopped.
    table = "survival, errors and limits"
    run.close(plain[table]["se"], fast[table]["se"], "by EM: errors", NESTED.relative_above(1e-3))


@routes("Both solvers give a curve the same errors, limits, quantiles and means", "GE-19 GE-8")
def solvers_of_curves(run: Run) -> None:
    def test(sample: Sample, start: int | None, place: int, how: Any) -> None:
        at = _times(sample)
        if "deaths" in sample.arrays:
            fit = partial(sample.fit, bs.turnbull_grouped)
        else:
            fit = partial(
                _conditioned, windowed(bs.turnbull), sample, None if start is None else _chosen(at, start)
            )
        fits = [fit(solver=solver) for solver in ("auto", "em")]
        # A fit that warned has no one maximum for the two to share.
        if all(each.convergence.converged and _fixed(each, sample, at) is not None for each in fits):
            _alike(run, fits, at, _chosen(at, place), _enough(how, start))

    asked = _asked("auto", "analytic", "likelihood", "bootstrap")
    _drawn(
        run,
        test,
        _INTERVALS | strategies.grouped(weights="none"),
        st.none() | _PLACE,
        _PLACE,
        asked,
        quick=20,
    )


def _solvers(entry: Any, run: Run) -> None:
    def test(sample: Sample, axis: int, start: int, place: int, how: Any) -> None:
        at, fits = _times(sample), [sample.fit(entry.fit, solver=solver) for solver in ("auto", "em")]
        if not fits[1].convergence.converged:
            return
        fast, plain = (fit.to_frame(_some(at, place), **how).astype(float) for fit in fits)
        bounds = [fit.bounds(*fast.to_numpy().T[:2]) for fit in fits]
        run.close(bounds[1], bounds[0], "by EM: bounds", SOLVERS)
        same = bounds[0].high - bounds[0].low < COINCIDE
        run.close(plain[same], fast[same], "by EM: survival, errors and limits", SOLVERS)
        for curves in zip(*(_slices(fit, axis, _chosen(at, start), INF) for fit in fits), strict=False):
            # Past the last time the bounds are always apart.
            if (np.ptp(curves[0].bounds(curves[0].times), axis=0) < COINCIDE).all():
                _alike(run, curves, at, _chosen(at, place), how)

    _drawn(run, test, _samples(entry), st.integers(0, 1), _PLACE, _PLACE, _asked("auto"), quick=4)


for _name in ("npmle", "van_der_laan", "interval_npmle"):
    routes(
        f"{_name}: both solvers give the same numbers wherever the bounds coincide",
        "GE-19 GE-8",
        f"{_name}_solvers",
    )(partial(_solvers, bs.ESTIMATORS[_name]))


@routes(
    "buckley_james: the summary has the fit's coefficients, and the bootstrap's errors and limits",
    "GE-19 BJ-4",
)
def buckley_james(run: Run) -> None:
    for outcomes, level in ((1, 0.95), (2, 0.8)):
        sample = seeded(30, outcomes, decimals=3)
        x = np.random.default_rng(1).normal(size=(30, 2))
        fit = bs.buckley_james(sample.arrays["time"], sample.arrays["event"], x, imputation="marginal")
        table = fit.summary(confidence_level=level, **RESAMPLED)
        resampled = bs.bootstrap(fit, lambda refit: refit.coef.to_numpy().T.ravel(), **RESAMPLED)
        run.close(table["coef"], fit.coef.to_numpy().T.ravel(), "coefficients")
        run.close(table["se"], resampled.se, "errors")
        run.close(table[["low", "high"]].T, resampled.confidence_interval(level), "limits")
        run.close(fit.predict(x), fit.fitted, "predictions at the subjects' own covariates")
