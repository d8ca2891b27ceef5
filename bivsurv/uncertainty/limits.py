"""The one route from a summary to its error and limits.

The lower limit is that of the least value which the data leave open, and the upper limit that of the greatest.
So an interval allows for where the masses may lie, as well as for sampling error.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from bivsurv.data.types import Flags, Floats, Ints
from bivsurv.errors import DataError
from bivsurv.uncertainty import resampling
from bivsurv.uncertainty.summary import Likelihood, Side, Summary
from bivsurv.uncertainty.transforms import normal_quantile

ENDS = (Side.LEAST, Side.GREATEST)
# An end this near to the value differs by a solver's last digits, and has the value's error.
_SAME = 1e-9


class Assessment(NamedTuple):
    """A summary's standard error and limits, with the method of the limits."""

    se: Floats
    low: Floats
    high: Floats
    method: str

    def unknown_at(self, unknown: Flags) -> "Assessment":
        se, low, high = (np.where(unknown, np.nan, part) for part in (self.se, self.low, self.high))
        return Assessment(se, low, high, self.method)


def _at_sides(placed: Callable[[Any, Side], Floats], sides: tuple[Side, ...], fit: Any) -> Floats:
    return np.array([placed(fit, side) for side in sides])


def _errors(summary: Summary, method: str, sides: tuple[Side, ...], how: dict[str, Any]) -> list[Floats]:
    if method != "bootstrap":
        return [np.sqrt(np.maximum(summary.variance(side), 0)) for side in sides]
    return list(resampling.bootstrap(summary.fit, partial(_at_sides, summary.placed, sides), **how).se)


def standard_errors(summary: Summary, method: str, **how: Any) -> Floats:
    """Those of the value alone. `how` is for the bootstrap."""
    used = summary.choose(method)
    if used == "likelihood":
        raise DataError('method="likelihood" gives limits, and no standard error. Use confidence_interval.')
    return _errors(summary, used, (Side.VALUE,), how)[0]


def assess(
    summary: Summary,
    confidence_level: float,
    transform: str | None = None,
    crossing: Floats | None = None,
    /,
    *,
    method: str = "auto",
    n_resamples: int = 999,
    rng: Any = None,
    n_jobs: int | None = None,
) -> Assessment:
    """The error and limits of each of a summary's numbers.

    If the numbers are a curve in order of time, and all that matters is where its limits fall to the levels
    `crossing`, costly limits are computed only there, and are rough elsewhere.
    """
    z, used = normal_quantile(confidence_level), summary.choose(method)
    if used == "likelihood" and transform is not None:
        raise DataError("Likelihood-ratio limits are the same on every scale. Leave transform out.")
    # To name a method or a scale is to ask for normal limits.
    rule = summary.likelihood if method == "auto" and transform is None else Likelihood.NOWHERE
    low_z = normal_quantile((1 + confidence_level) / 2) if summary.runs_high and method == "auto" else z
    critical = {Side.LEAST: low_z, Side.GREATEST: z}
    if used == "likelihood":
        rule, used = Likelihood.EVERYWHERE, summary.choose("auto")
    if rule is Likelihood.EVERYWHERE:
        return _by_likelihood(summary, critical, crossing, used)

    sides = (Side.VALUE, *summary.sides)
    how = {"n_resamples": n_resamples, "rng": rng, "n_jobs": n_jobs}
    errors = dict(zip(sides, _errors(summary, used, sides, how), strict=True))
    value, se, scale = summary.placed(summary.fit, Side.VALUE), errors[Side.VALUE], summary.scale
    if summary.conventional:
        low, high = (scale.normal(value, z * se, side, transform) for side in ENDS)
        return Assessment(se, low, high, used)

    limits, methods = [], set()
    for side, end in zip(ENDS, summary.bounds(), strict=True):
        end_se = np.where(np.isclose(end, value, rtol=_SAME, atol=0), se, errors.get(side, se))
        limit, by_ratio = _limit(summary, side, end, end_se, critical[side], transform, rule, crossing)
        limits.append(limit)
        methods |= {"likelihood" if flag else used for flag in set(by_ratio[_deciding(limit, end, crossing)])}
    return Assessment(se, limits[0], limits[1], " and ".join(sorted(methods)) or used)


def _limit(
    summary: Summary,
    side: Side,
    end: Floats,
    se: Floats,
    z: float,
    transform: str | None,
    rule: Likelihood,
    crossing: Floats | None,
) -> tuple[Floats, Flags]:
    """The limit beyond one end of what the data leave open, and where the likelihood ratio gave it.

    A side is -1 or 1, so `side * x` grows as `x` lies further out.
    """
    scale = summary.scale
    normal, edge = scale.normal(end, z * se, side, transform), scale.at_edge(end, se, side)
    if rule is Likelihood.NOWHERE:
        limit = np.where(edge, scale.by_counting(end, se, side, z, normal), normal) if edge.any() else normal
        return limit, np.zeros(len(end), dtype=bool)
    rows = np.flatnonzero(edge | (rule is Likelihood.IF_WIDER))
    ratio = _profiled(summary, side, z, rows, len(end), crossing)
    by_ratio = edge | (side * ratio > side * normal)
    beyond_end = side * np.maximum(side * ratio, side * end)
    return np.where(by_ratio, beyond_end, normal), by_ratio


def _deciding(limit: Floats, end: Floats, crossing: Floats | None) -> Ints:
    """The rows whose limit owes something to its method, and is asked for."""
    if crossing is None:
        return np.flatnonzero(limit != end)
    first = (-np.fmin.accumulate(np.nan_to_num(limit, nan=1.0))).searchsorted(-crossing.reshape(-1))
    return first[first < len(limit)]


def _by_likelihood(
    summary: Summary, critical: dict[Side, float], crossing: Floats | None, se_method: str
) -> Assessment:
    value = summary.placed(summary.fit, Side.VALUE)
    low, high = (
        _profiled(summary, side, critical[side], np.arange(len(value)), len(value), crossing) for side in ENDS
    )
    se = (
        _errors(summary, se_method, (Side.VALUE,), {})[0] if crossing is None else np.full(len(value), np.nan)
    )
    return Assessment(se, low, high, "likelihood")


def _profiled(
    summary: Summary, side: Side, z: float, rows: Ints, count: int, crossing: Floats | None
) -> Floats:
    """Likelihood-ratio limits at `rows`, and NaN elsewhere."""
    profile = summary.profile
    assert profile is not None
    return where_needed(lambda row: profile(row, side, z), rows, count, crossing)


def where_needed(function: Callable[[int], float], rows: Ints, count: int, crossing: Floats | None) -> Floats:
    """`function` at `rows`, and NaN elsewhere.

    With `crossing` it must never rise, and is taken only at the rows that a bisection for each level visits.
    The rows between are interpolated, which leaves each on its true side of every level.
    """
    values = np.full(count, np.nan)

    @cache
    def negated(row: int) -> float:
        values[row] = function(row)
        return -values[row]

    for row in rows if crossing is None else ():
        negated(row)
    for level in () if crossing is None else crossing.reshape(-1):
        bisect_left(rows, -level, key=negated)
    if crossing is not None and len(visited := np.flatnonzero(~np.isnan(values))):
        values[rows] = np.interp(rows, visited, values[visited])
    return values
