"""The vectors of what is read off a curve of one lifetime: errors, limits, bounds, quantiles and means."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.cases import Data
from bivsurv.validation.vectors.making import FORMULA, ITERATION, Case

# No curve here rests at one of these, where the last digits of a solver would decide the quantile.
_SHARES = [0.23, 0.47, 0.71]
_RATIO: Data = {"method": "likelihood", "confidence_level": 0.9}


def _limits(case: Case, times: Any, horizons: Any, tolerance: float, **how: Any) -> Iterator[Vector]:
    yield from case.ask("limits", times, tolerance, **how)
    yield from case.ask("quantile_limits", _SHARES, tolerance, **how)
    if "transform" not in how:
        yield from case.ask("restricted_mean_limits", horizons, tolerance, **how)


def _kaplan_meier() -> Iterator[Vector]:
    inputs, times, horizons = cases.ONE_LIFETIME, [0.5, 3, 5, 7, 9], [5, 8.5]
    sampled = [1.5, 4, 1, 2.5, 0.5, 3, 1, 2, 6, 1]
    for case in (
        *(Case("kaplan_meier", name, inputs[name]) for name in ("ties", "weights", "no_censoring")),
        Case("kaplan_meier", "delayed_entry", inputs["delayed_entry"]),
        Case("kaplan_meier", "ties", inputs["ties"], after=3),
        Case("kaplan_meier", "sampling_weights", inputs["ties"], sampling_weights=sampled),
    ):
        yield from case.ask("cdf", times)
        yield from case.ask("covariance", times[1:4])
        yield from _limits(case, times, horizons, FORMULA)
        if case.name in ("ties", "no_censoring", "delayed_entry"):
            yield from _limits(case, times, horizons, ITERATION, **_RATIO)
    case = Case("kaplan_meier", "ties", inputs["ties"])
    yield from case.ask("quantile_limits", _SHARES, transform="plain", confidence_level=0.8)
    yield from case.ask("bounds restricted_mean_bounds", [9, 14])
    yield from case.ask("quantile_bounds", [0.47, 0.9])
    yield from Case("kaplan_meier", "ties", inputs["ties"], convention="sas").ask("quantile_limits", _SHARES)


def _of_regions(case: Case, ends: Any, between: Any, horizons: Any) -> Iterator[Vector]:
    """Values and errors are asked for at those of `ends` that lie within no region."""
    low, high = case.plain().bounds(ends)
    fixed = np.array(ends)[np.isclose(low, high)]
    yield from case.ask("cdf covariance", fixed, ITERATION)
    if "after" not in case.options:
        yield from case.ask("se", fixed, ITERATION)
        yield from case.ask("quantile", _SHARES, ITERATION)
        yield from case.ask("restricted_mean restricted_mean_se", horizons, ITERATION)
    yield from case.ask("bounds", sorted(ends + between), ITERATION)
    yield from case.ask("quantile_bounds", _SHARES, ITERATION)
    yield from case.ask("restricted_mean_bounds", horizons, ITERATION)
    yield from _limits(case, sorted(ends + between), horizons, ITERATION)


def _turnbull() -> Iterator[Vector]:
    inputs, ends, between, horizons = cases.visits(), [2, 4, 6], [0.5, 4.5, 7], [3.5, 8]
    for name in ("scheduled", "late_entry"):
        yield from _of_regions(Case("turnbull", name, inputs[name]), ends, between, horizons)
        yield from _of_regions(Case("turnbull", name, inputs[name], after=4), [5, 6, 8], [5.5, 7], [8])
    yield from _of_regions(Case("turnbull", "both_truncated", inputs["both_truncated"]), [1, 3, 4], [], [4.5])
    case = Case("turnbull", "scheduled", inputs["scheduled"])
    yield from _limits(case, ends + between, horizons, ITERATION, **_RATIO)
    yield from _limits(case, ends + between, horizons, ITERATION, method="analytic")
    yield from _limits(case, ends + between, horizons, ITERATION, transform="logit", confidence_level=0.8)
    for name in ("one_visit", "scattered", "few_exact"):
        yield from _limits(Case("turnbull", name, inputs[name]), [1, 4.5, 7, 11], [8], ITERATION)


def _grouped() -> Iterator[Vector]:
    ends, between, horizons = [1, 2, 3], [0.5, 2.5, 5], [2.5, 4]
    for name in ("table_3", "no_losses"):
        yield from _of_regions(Case("turnbull_grouped", name, cases.GROUPED[name]), ends, between, horizons)
    case = Case("turnbull_grouped", "table_3", cases.GROUPED["table_3"])
    yield from _limits(case, ends + between, horizons, ITERATION, **_RATIO)
    yield from _limits(case, ends + between, horizons, ITERATION, transform="plain")


def made() -> Iterator[Vector]:
    yield from _kaplan_meier()
    yield from _turnbull()
    yield from _grouped()
