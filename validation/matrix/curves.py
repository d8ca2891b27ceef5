"""The columns of a curve: an estimator's own, or a surface's marginal or conditional one."""

from typing import Any

import numpy as np

from bivsurv.validation.matrix import fits
from bivsurv.validation.matrix.pairs import LIMIT, RESAMPLING, VARIANCE, Column, Pair, regions_of

SHARES = np.array([0.1, 0.25, 0.5, 0.75, 0.95])
# A share below this is a solver's trace.
TRACE = 1e-7


def times_of(arguments: dict[str, Any]) -> Any:
    """Every time in the input."""
    ends = np.concatenate([np.ravel(arguments.get(name, [])) for name in ("time", "times", "left", "right")])
    return np.unique(ends[np.isfinite(ends)])


def _points(pair: Pair) -> list[Any]:
    """At, between, before and past the observed times."""
    times = times_of(pair.arguments)
    some = times[np.linspace(0, len(times) - 1, min(len(times), 7)).round().astype(int)]
    gaps = some[:-1:2] + 0.3 * np.diff(some)[::2]
    return [np.sort([-np.inf, times[0] - 0.25, *some, *gaps, times[-1] + 1, np.inf])]


def _few_points(pair: Pair) -> Any:
    """Before the first step, two in the middle and one past the last: some limits take a search each."""
    points = _points(pair)[0]
    return points[[2, len(points) // 2 - 1, len(points) // 2, -2]]


def _horizons(pair: Pair) -> list[float]:
    times = times_of(pair.arguments)
    return [float(0.6 * times[-1]), float(times[-1]), float(times[-1] + 1)]


def _scales(pair: Pair) -> int:
    """Every scale for an estimator's own curve. A surface has many curves, which share the scales out."""
    return len(fits.TRANSFORMS) if len(pair.ours.sample.labels) == 1 else 1


def _covariance(pair: Pair) -> None:
    for how, ours, plain in pair.each("covariance", fits.ways_to_errors(pair), _few_points(pair)):
        pair.close(ours, plain, how, VARIANCE)


def _confidence_interval(pair: Pair) -> None:
    for how in fits.ways_to_limits(pair, _scales(pair)):
        points = _few_points(pair) if how.get("method") == "likelihood" else _points(pair)[0]
        for words, ours, plain in pair.each("confidence_interval", [how], points):
            pair.close(ours, plain, words, LIMIT)


def _quantile_interval(pair: Pair) -> None:
    for how, ours, plain in pair.each("quantile_interval", fits.ways_to_limits(pair), SHARES[1:3]):
        pair.close(ours, plain, how)


def _restricted_mean(pair: Pair) -> None:
    horizons, methods = _horizons(pair), ("bootstrap", "likelihood")
    others = [{"method": name} for name in methods if name != pair.plain.se_method]
    for tau, how in [*((tau, {}) for tau in horizons), *((horizons[0], way) for way in others)]:
        ways = [{**how, "confidence_level": 0.9}]
        for words, ours, limits in pair.each("restricted_mean", ways, tau, plain="restricted_mean_interval"):
            method = "bootstrap" if how.get("method") == "bootstrap" else "auto"
            value, se = pair.plain.restricted_mean(tau, method=method, resamples=pair.resamples())
            pair.close(ours.value, value, f"to {tau:g}")
            pair.close(ours.se**2, se**2, f"squared error, to {tau:g}, {words}", VARIANCE)
            pair.close([ours.low, ours.high], limits, f"limits, to {tau:g}, {words}", LIMIT)


def _restricted_mean_bounds(pair: Pair) -> None:
    for tau in _horizons(pair):
        pair.same("restricted_mean_bounds", tau)


def masses(pair: Pair) -> None:
    """The two tables, each in the order of its regions."""
    tables = []
    for left, right, mass in (regions_of(pair.ours), pair.plain.masses()):
        table = np.column_stack((right, left, mass))[~(np.abs(mass) < TRACE)]
        tables.append(table[np.lexsort(table.T.round(9)[::-1])])
    pair.close(tables[0], tables[1], "right ends, left ends and masses")


def _counts(plain: Any, points: Any) -> dict[str, Any]:
    """The table's further columns. A life table has none: its `counts` are its input."""
    return plain.counts(points) if callable(getattr(plain, "counts", None)) else {}


def _to_frame(pair: Pair) -> None:
    points, plain = _few_points(pair)[::-1], pair.plain
    table = pair.ours.to_frame(points, confidence_level=0.9, **RESAMPLING)
    expected = {
        "time": points,
        **_counts(plain, points),
        "survival": plain.sf(points),
    }
    pair.run.holds(list(table) == [*expected, "se", "low", "high"], f"the columns are {list(table)}")
    for name, values in expected.items():
        pair.close(table[name], values, name)
    resamples = pair.resamples() if plain.se_method == "bootstrap" else None
    pair.close(table["se"] ** 2, plain.se(points, resamples=resamples) ** 2, "squared error", VARIANCE)
    limits = plain.confidence_interval(points, 0.9, resamples=resamples)
    pair.close(table[["low", "high"]].T, limits, "limits", LIMIT)
    whole = pair.ours.to_frame(method="none")
    pair.close(whole["survival"], plain.sf(whole["time"].to_numpy()), "at its own times")
    for name, values in _counts(plain, whole["time"].to_numpy()).items():
        pair.close(whole[name], values, f"{name}, at its own times")


def _times(pair: Pair) -> None:
    """The twin is flat between them."""
    edges = np.concatenate(([-100], pair.ours.times, [100]))
    early, late = (pair.plain.sf(edges[:-1] + share * np.diff(edges)) for share in (1e-4, 1 - 1e-4))
    pair.close(early, late, "just after one and just before the next")


def _iterates(pair: Pair) -> None:
    table = pair.ours.iterates(3)
    adjusted, survival = np.moveaxis(pair.plain.iterates(3), 1, 0)
    pair.close(table[["adjusted_deaths", "survival"]].T, [adjusted.ravel(), survival.ravel()])


COLUMNS: dict[str, Column] = {
    **fits.COLUMNS,
    **fits.at_points(_points),
    "at_risk": lambda pair: pair.same("at_risk", *_points(pair)),
    "covariance": _covariance,
    "confidence_interval": _confidence_interval,
    "quantile": lambda pair: pair.same("quantile", SHARES),
    "quantile_bounds": lambda pair: pair.same("quantile_bounds", SHARES),
    "quantile_interval": _quantile_interval,
    "restricted_mean": _restricted_mean,
    "restricted_mean_bounds": _restricted_mean_bounds,
    "masses": masses,
    "to_frame": _to_frame,
    "times": _times,
    "adjusted_deaths": lambda pair: pair.same("adjusted_deaths"),
    "iterates": _iterates,
}


def derived_columns(view: Any) -> dict[str, Column]:
    """Those of the curve that `view` makes of a surface."""

    def refit(pair: Pair) -> None:
        points = _points(pair)[0]
        fits.refit(pair, lambda curve: curve.sf(points), lambda surface: view(surface).sf(points))

    of_surface = dict.fromkeys(("sample", "n", "log_likelihood", "convergence"), "It belongs to the surface.")
    return {**COLUMNS, **of_surface, "refit": refit}
