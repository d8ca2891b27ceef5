"""The columns of a joint surface, and the curves that are derived from one."""

import dataclasses
from collections.abc import Callable
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from bivsurv.validation.harness.comparison import EXACT
from bivsurv.validation.matrix import curves, fits
from bivsurv.validation.matrix.pairs import LIMIT, RESAMPLING, VARIANCE, Column, DoesNotApply, Pair
from bivsurv.validation.reference import dependence


def _axis(pair: Pair) -> Any:
    """Left out, before the data, at three times, between two, and past the data."""
    times = curves.times_of(pair.arguments)
    some = times[np.linspace(0, len(times) - 1, 4).round().astype(int)]
    return np.sort([-np.inf, times[0] - 0.25, *some, some[1] + 0.3 * (some[2] - some[1]), times[-1] + 1])


def _points(pair: Pair) -> Any:
    """The diagonal, the corners with one lifetime left out, and some of the rest of the grid."""
    axis, k = _axis(pair), pair.ours.ndim
    others = np.random.default_rng(0).choice(axis, (k, 14))
    margins = np.where(np.eye(k, dtype=bool), axis[3], -np.inf)
    return np.hstack((np.tile(axis, (k, 1)), margins, others, np.full((k, 1), np.inf)))


def views(pair: Pair) -> dict[str, Callable[[Any], Any]]:
    """One curve of each kind. Which lifetime it is of differs from row to row."""
    own, given = pair.rng.permutation(pair.ours.ndim)[:2].tolist()
    of = {"of": own} if pair.ours.ndim > 2 else {}
    return {
        "marginal": methodcaller("marginal", own),
        "conditional(after)": methodcaller("conditional", given, after=2, **of),
        "conditional(until)": methodcaller(
            "conditional", given, after=pair.rng.choice([-np.inf, 1]), until=3.75, **of
        ),
    }


def _confidence_interval(pair: Pair) -> None:
    for how, ours, plain in pair.each("confidence_interval", fits.ways_to_limits(pair), *_points(pair)):
        pair.close(ours, plain, how, LIMIT)


def _axes(pair: Pair) -> tuple[int, ...]:
    return tuple(pair.rng.permutation(pair.ours.ndim)[:2].tolist())


def _measure(name: str, regions: list[dict[str, Any]], pair: Pair) -> None:
    """Each region by the default method, and the first by the other one."""
    other = "bootstrap" if pair.plain.se_method == "influence" else "influence"
    plain = partial(getattr(dependence, name), pair.plain)
    for how in [*regions, {**regions[0], "method": other}]:
        if found := pair.both(getattr(pair.ours, name), plain, **how, axes=_axes(pair), confidence_level=0.9):
            ours, expected = found
            pair.close(
                [ours.value, *ours.until], [expected.value, *expected.until], f"value and region, {how}"
            )
            pair.close(ours.se**2, expected.se**2, f"squared error, {how}", VARIANCE)
            pair.close([ours.low, ours.high], [expected.low, expected.high], f"limits, {how}", LIMIT)


def _independence_test(pair: Pair) -> None:
    for scores in ("wilcoxon", "logrank"):
        how: dict[str, Any] = {"scores": scores, "axes": _axes(pair)}
        found = pair.ours.independence_test(**how)
        pair.close(
            [found.statistic, found.pvalue], dependence.independence_test(pair.plain, **how), scores, LIMIT
        )


def _diagnostics(pair: Pair) -> None:
    mass, cells, worst, rise, distance, exact = dataclasses.astuple(pair.ours.diagnostics())
    plain_mass, plain_cells, plain_worst, *plain_rest = pair.plain.diagnostics()
    pair.close([mass, cells, rise, distance], [plain_mass, plain_cells, *plain_rest])
    pair.run.holds(exact and (worst is None) == (plain_worst is None), "it names a cell if any is negative")
    if worst is not None:  # Two cells can be equally bad.
        _, right, masses = pair.plain.masses()
        pair.close(masses[(right == worst).all(axis=1)], [np.nanmin(masses)], "the worst cell's mass")


def _to_frame(pair: Pair) -> None:
    axes, plain = [_axis(pair)[2 + a : 6 : 2] for a in range(pair.ours.ndim)], pair.plain
    table = pair.ours.to_frame(axes, confidence_level=0.9, **RESAMPLING)
    points = [column.ravel() for column in np.meshgrid(*axes, indexing="ij")]
    pair.close(table.iloc[:, : len(axes)].T, points, "the points", EXACT)
    pair.close(table[["survival", "supported"]].T, [plain.sf(*points), plain.supported(*points)])
    resamples = pair.resamples() if plain.se_method == "bootstrap" else None
    pair.close(table["se"] ** 2, plain.se(*points, resamples=resamples) ** 2, "squared error", VARIANCE)
    limits = plain.confidence_interval(*points, confidence_level=0.9, resamples=resamples)
    pair.close(table[["low", "high"]].T, limits, "limits", LIMIT)
    diagonal = _axis(pair)
    pair.close(
        pair.ours.to_frame(diagonal, paired=True)["survival"], plain.sf(*[diagonal] * len(axes)), "paired"
    )


def _times(pair: Pair) -> None:
    """The twin is flat between them."""
    for axis, times in enumerate(pair.ours.times):
        edges, values = np.concatenate(([-100], times, [100])), []
        for share in (1e-4, 1 - 1e-4):
            point = [_axis(pair)[2]] * pair.ours.ndim
            point[axis] = edges[:-1] + share * np.diff(edges)
            values.append(pair.plain.sf(*point))
        pair.close(values[0], values[1], "just after one and just before the next")


def _covariance(pair: Pair) -> None:
    try:
        expected = pair.plain.covariance()
    except ValueError:
        pair.both(lambda **_: pair.ours.covariance(), lambda **_: pair.plain.covariance())
        raise DoesNotApply("Other masses fit as well, and both sides refuse.") from None
    orders = []
    for _, right, mass in (curves.regions_of(pair.ours), pair.plain.masses()):
        order = np.lexsort(right.T.round(9))
        orders.append(order[mass[order] > curves.TRACE])
    ours, plain = orders
    pair.close(pair.ours.covariance()[np.ix_(ours, ours)], expected[np.ix_(plain, plain)], "", VARIANCE)


_RANKS: list[dict[str, Any]] = [{}, {"until": (3.75, 4), "beyond": "tie"}]
COLUMNS: dict[str, Column] = {
    **fits.COLUMNS,
    **fits.at_points(_points),
    "grid": lambda pair: pair.same("grid", *(_axis(pair)[a::2] for a in range(pair.ours.ndim))),
    "supported": lambda pair: pair.same("supported", *_points(pair)),
    "confidence_interval": _confidence_interval,
    "kendall_tau": partial(_measure, "kendall_tau", _RANKS),
    "spearman_rho": partial(_measure, "spearman_rho", _RANKS),
    "cross_ratio": partial(_measure, "cross_ratio", [{}, {"until": 3.75, "after": (1, -np.inf)}]),
    "independence_test": _independence_test,
    "masses": curves.masses,
    "diagnostics": _diagnostics,
    "to_frame": _to_frame,
    "times": _times,
    "ndim": lambda pair: pair.close(pair.ours.ndim, len(pair.plain.times), "", EXACT),
    "covariance": _covariance,
}
