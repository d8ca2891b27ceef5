"""Influence functions against numerical derivatives of the plain reference's estimates in the weights."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, permutations
from statistics import NormalDist
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.results.fit import Method
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run, Tolerance, check
from bivsurv.validation.reference.influence import Jackknife

DIFFERENCES = Tolerance(
    1e-8, "Central differences with a relative step of 1e-5 err by a few times 1e-10.", True, 0.1
)
_TIMES = np.array([-np.inf, 0, 1.5, 2, 3, 4.5, 6, 9])


def _fits(
    run: Run,
    name: str,
    axes: int,
    rows: int,
    quick: int,
    tails: tuple[str, ...] = ("carry", "carry", "zero", "nan"),
) -> Iterator[tuple[Any, Jackknife]]:
    """A fit, and the reference's fits around it: tied, censored data with fractional weights, each path in turn."""
    paths, entry = list(permutations(range(axes))), bs.ESTIMATORS[name]
    twin = partial(getattr(reference, entry.function.__name__), **entry.options)
    for seed in range(run.size(quick, 10 * quick)):
        rng = np.random.default_rng(seed)
        time = rng.integers(0, 5, (rows, axes)) + rng.integers(0, 3, (rows, 1))
        options: dict[str, Any] = {"tail": tails[seed % len(tails)]}
        if name != "dabrowska":
            options["path"] = paths[-seed % len(paths)]
        event, weights = rng.random(time.shape) < 0.75, rng.uniform(0.2, 3, rows)
        plain = twin(time, event, weights=weights, **options)
        yield entry.fit(time, event, weights=weights, **options), Jackknife(plain.refit, weights)


def values(name: str, axes: int, run: Run) -> None:
    points = np.random.default_rng(0).choice(_TIMES, (axes, run.size(30, 60)))
    for fit, jackknife in _fits(run, name, axes, 14, 6):
        expected = np.sqrt(jackknife.covariance(lambda plain: plain.sf(*points)).diagonal())
        run.close(fit.se(*points, method="influence"), expected, "se", at=points.T)
        run.close([fit.se(*point) for point in points.T[:8]], expected[:8], "se, a point at a time")
        run.holds(fit.confidence_interval(*points).method == "influence", "the interval names its method")


def _summary(plain: Any, given: int, after: float, until: float) -> Floats:
    """One of the first two lifetimes given the other, and its mean to 4: the times are whole numbers from 0."""
    times = np.append(_TIMES[:5], np.arange(4))
    points: list[Any] = [-np.inf] * plain.ndim
    points[1 - given], points[given] = times, np.array([[after], [until]])
    within = -np.diff(plain.sf(*points), axis=0)[0]
    return np.append(within[:5], within[5:].sum()) / within[0]


def curves(name: str, axes: int, run: Run) -> None:
    methods: tuple[Method, ...] = ("auto", "influence")
    for (fit, jackknife), method in zip(_fits(run, name, axes, 14, 2, ("carry",)), cycle(methods)):
        for curve, given, after, until in (
            (fit.marginal(1), 0, -np.inf, np.inf),
            (fit.conditional(0, until=3, of=1), 0, -np.inf, 3),
            (fit.conditional(1, 1, 4, of=0), 1, 1, 4),
        ):
            expected = jackknife.covariance(partial(_summary, given=given, after=after, until=until))
            errors = np.sqrt(expected.diagonal())
            run.close(curve.covariance(_TIMES[:5], method=method), expected[:-1, :-1], "covariance")
            run.close(curve.se(_TIMES[:5], method=method), errors[:-1], "se")
            mean = curve.restricted_mean(4, confidence_level=0.9)
            margin = NormalDist().inv_cdf(0.95) * errors[-1]
            run.close(mean.se, errors[-1], "the restricted mean's error")
            # With so few events the limits are wider than the normal ones, as far as the mean's range allows.
            run.at_least(mean.high, min(mean.value + margin, 4), "its upper limit")
            run.at_most(mean.low, max(mean.value - margin, curve.times[0]), "its lower limit")


_MEASURES: list[tuple[str, dict[str, Any]]] = [
    ("kendall_tau", {}),
    ("kendall_tau", {"until": 4, "beyond": "tie"}),
    ("spearman_rho", {"until": (5, 4)}),
    ("spearman_rho", {"beyond": "tie"}),
    ("cross_ratio", {"until": 4, "after": (0, -np.inf)}),
]


def _plain_measures(plain: Any) -> list[float]:
    return [
        getattr(reference.dependence, name)(plain, axes=(1, 0), method="none", **region).value
        for name, region in _MEASURES
    ]


def dependence(name: str, axes: int, run: Run) -> None:
    for fit, jackknife in _fits(run, name, axes, 24, 1):
        ours = [
            getattr(fit, measure)(axes=(1, 0), method="influence", **region).se
            for measure, region in _MEASURES
        ]
        expected = np.sqrt(jackknife.covariance(_plain_measures).diagonal())
        run.close(ours, expected, "se of tau, rho and the cross-ratio")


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
            reference="numerical derivatives of the plain reference's estimate in each input row's weight",
            tolerance=DIFFERENCES,
            name=f"{_body.__name__}_{_name}_{_axes}",
        )(partial(_body, _name, _axes))
