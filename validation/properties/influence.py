"""Influence functions against numerical derivatives of the estimates in the weights."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, permutations
from statistics import NormalDist
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.results.fit import Method
from bivsurv.validation.harness.checks import Run, Tolerance, check

DIFFERENCES = Tolerance(1e-7, "Central differences with a relative step of 1e-5.", relative=True)
_TIMES = np.array([-np.inf, 0, 1.5, 2, 3, 4.5, 6, 9])


def _jackknife(fit: Any, statistic: Callable[[Any], Any]) -> Floats:
    """The covariance of the statistic: the sum over subjects of the products of its derivatives."""
    weights = fit.sample.weights
    slopes = np.array(
        [
            (statistic(fit.refit(weights + step)) - statistic(fit.refit(weights - step))) / (2 * step.sum())
            for step in np.diag(1e-5 * weights)
        ]
    )
    return slopes.T * weights @ slopes


def _fits(run: Run, name: str, axes: int, rows: int, quick: int) -> Iterator[Any]:
    """Tied, censored data with fractional weights; each path and tail in turn."""
    paths = list(permutations(range(axes)))
    for seed in range(run.size(quick, 10 * quick)):
        rng = np.random.default_rng(seed)
        time = rng.integers(0, 5, (rows, axes)) + rng.integers(0, 3, (rows, 1))
        options: dict[str, Any] = {"tail": ("carry", "carry", "zero", "nan")[seed % 4]}
        if name != "dabrowska":
            options["path"] = paths[-seed % len(paths)]
        event, weights = rng.random(time.shape) < 0.75, rng.uniform(0.2, 3, rows)
        yield bs.ESTIMATORS[name].fit(time, event, weights=weights, **options)


def values(name: str, axes: int, run: Run) -> None:
    points = np.random.default_rng(0).choice(_TIMES, (axes, 60))
    for fit in _fits(run, name, axes, 14, 6):
        expected = np.sqrt(_jackknife(fit, lambda fit: fit.sf(*points)).diagonal())
        run.close(fit.se(*points, method="influence"), expected, "se", at=points.T)
        run.close([fit.se(*point) for point in points.T[:8]], expected[:8], "se, a point at a time")
        run.holds(fit.confidence_interval(*points).method == "influence", "the interval names its method")


def _summary(curve: Any) -> Floats:
    """The curve, and its restricted mean to 4: the times are whole numbers from 0."""
    return np.append(curve.sf(_TIMES[:5]), curve.sf(np.arange(4)).sum())


def curves(name: str, axes: int, run: Run) -> None:
    methods: tuple[Method, ...] = ("auto", "influence")
    for fit, method in zip(_fits(run, name, axes, 14, 2), cycle(methods)):
        fit = bs.ESTIMATORS[name].fit(**fit.sample.arguments(), **fit.options | {"tail": "carry"})
        for curve in (fit.marginal(1), fit.conditional(0, until=3, of=1), fit.conditional(1, 1, 4, of=0)):
            expected = _jackknife(curve, _summary)
            errors = np.sqrt(expected.diagonal())
            run.close(curve.covariance(_TIMES[:5], method=method), expected[:-1, :-1], "covariance")
            run.close(curve.se(_TIMES[:5], method=method), errors[:-1], "se")
            mean = curve.restricted_mean(4, confidence_level=0.9)
            margin = NormalDist().inv_cdf(0.95) * errors[-1]
            run.close(mean.se, errors[-1], "the restricted mean's error")
            # With so few events the limits are wider than the normal ones, as far as the mean's range allows.
            run.at_least(mean.high, min(mean.value + margin, 4), "its upper limit")
            run.at_most(mean.low, max(mean.value - margin, curve.times[0]), "its lower limit")


def _measures(fit: Any, field: str, method: str) -> Floats:
    how = {"axes": (1, 0), "method": method}
    found = [
        fit.kendall_tau(**how),
        fit.kendall_tau(4, beyond="tie", **how),
        fit.spearman_rho((5, 4), **how),
        fit.spearman_rho(beyond="tie", **how),
        fit.cross_ratio(4, after=(0, -np.inf), **how),
    ]
    return np.array([getattr(estimate, field) for estimate in found])


def dependence(name: str, axes: int, run: Run) -> None:
    for fit in _fits(run, name, axes, 24, 1):
        expected = _jackknife(fit, partial(_measures, field="value", method="none")).diagonal()
        run.close(_measures(fit, "se", "influence"), np.sqrt(expected), "se of tau, rho and the cross-ratio")


for _name, _axes in (
    ("dabrowska", 2),
    ("campbell_foldes", 2),
    ("campbell_foldes", 3),
    ("campbell_foldes_hazard", 2),
    ("campbell_foldes_hazard", 3),
):
    for _body, _what, _numbers in (
        (values, "values", ["BS-3"]),
        (curves, "marginal and conditional curves", ["BS-3", "DE-3"]),
        (dependence, "measures of dependence", ["BS-3", "DE-1", "DE-2"]),
    ):
        check(
            f"{_name}, {_axes} lifetimes: the errors of its {_what} are the infinitesimal jackknife's",
            requirements=_numbers,
            kind="reference",
            reference="numerical derivatives of the estimate in each row's weight",
            tolerance=DIFFERENCES,
            name=f"{_body.__name__}_{_name}_{_axes}",
        )(partial(_body, _name, _axes))
