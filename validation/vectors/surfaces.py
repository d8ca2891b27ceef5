"""The vectors of what is read off a surface: bounds, errors, limits, derived curves and dependence."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.cases import Data
from bivsurv.validation.vectors.estimates import JOINT, joint_inputs
from bivsurv.validation.vectors.making import DERIVATIVE, FORMULA, ITERATION, Case
from bivsurv.validation.vectors.questions import MEASURES

_ITERATED = ("korwar_dahiya", "npmle", "van_der_laan", "hutson", "interval_npmle")
_SHARES = [0.23, 0.47]  # no curve here rests at either
_TIMES = [0.5, 3, 3.5, 5]
# Before the data, on a margin, at and between times, and past the data.
_POINTS = np.array([[0, 0], [-np.inf, 3], [3, 1], [3, 2], [3.5, 2.5], [4, 3], [3, 5], [5, 5], [20, 2]])
_CURVES: list[tuple[str, Data]] = [
    ("marginal", {"axis": 1}),
    ("conditional", {"axis": 0, "after": 3}),
    ("conditional", {"axis": 1, "after": 1, "until": 4}),
]
_REGIONS: dict[str, list[Data]] = {
    "kendall_tau": [{"until": 5}, {"until": [4, 5], "beyond": "tie"}],
    "spearman_rho": [{"until": 5}, {"until": [4, 5], "beyond": "tie"}],
    "cross_ratio": [{"until": 4}, {"after": [1, 2], "until": 5}],
}


def _case(estimator: str, name: str, **options: Any) -> Case:
    inputs = cases.rectangles() if estimator == "interval_npmle" else joint_inputs(estimator)
    return Case(estimator, name, inputs[name], **options)


def _tolerance(case: Case, errors: bool = False) -> float:
    if case.estimator in _ITERATED:
        return ITERATION
    return DERIVATIVE if errors and case.plain().se_method == "influence" else FORMULA


def _fixed(case: Case, points: Any) -> Any:
    """Whether the data leave the value at each point no freedom."""
    low, high = case.plain().bounds(*points.T)
    return high - low < 1e-9


def _values(case: Case) -> Iterator[Vector]:
    """The distribution function rests on the values at a point and on its two margins."""
    corners = [np.where(kept, _POINTS, -np.inf) for kept in ([1, 1], [1, 0], [0, 1])]
    fixed = np.all([_fixed(case, points) for points in corners], axis=0)
    if (fixed & (_POINTS > 0).all(axis=1)).any():
        yield from case.ask("cdf", _POINTS[fixed], _tolerance(case))
    yield from case.ask("bounds", _POINTS, _tolerance(case))


def _errors(case: Case, points: Any = _POINTS, **how: Any) -> Iterator[Vector]:
    yield from case.ask("limits", points, _tolerance(case, errors=True), **how)
    if not how and case.estimator != "hanley_parnes":  # `estimates` has its errors
        yield from case.ask("se", points[_fixed(case, points)], _tolerance(case, errors=True))


def _curve(case: Case, kind: str, how: Data, times: Any = _TIMES) -> Iterator[Vector]:
    def ask(quantities: str, at: Any, errors: bool = False) -> Iterator[Vector]:
        names = " ".join(f"{kind}.{name}" for name in quantities.split())
        return case.ask(names, at, _tolerance(case, errors), **how)

    horizon = times[-1:]
    low, high = getattr(case.plain(), kind)(**how).bounds(times)
    if (fixed := np.array(times)[np.isclose(low, high)]).size:
        yield from ask("sf", fixed)
    yield from ask("bounds", [*times, 20])
    yield from ask("quantile_bounds", _SHARES)
    yield from ask("restricted_mean_bounds", horizon)
    if case.plain().se_method == "influence":
        yield from ask("quantile", _SHARES)
        yield from ask("restricted_mean", horizon)
        yield from ask("se limits", times, errors=True)
        yield from ask("quantile_limits", _SHARES, errors=True)
        yield from ask("restricted_mean_se restricted_mean_limits", horizon, errors=True)


def _measure(case: Case, name: str, **how: Any) -> Iterator[Vector]:
    yield from case.ask(name, [], _tolerance(case), **how)
    if case.plain().se_method == "influence":
        yield from case.ask(f"{name}_se {name}_limits", [], DERIVATIVE, **how)


def _dependence() -> Iterator[Vector]:
    for name in MEASURES:
        for how in _REGIONS[name]:
            yield from _measure(_case("dabrowska", "ties"), name, **how)
        yield from _measure(_case("dabrowska", "few_ties"), name)
        yield from _measure(_case("campbell_foldes", "weights"), name, **_REGIONS[name][-1])
        yield from _measure(_case("hanley_parnes", "ties"), name, **_REGIONS[name][0])
        opposed = {"time": [[t, 7 - t] for t in range(1, 7)], "event": [[1, 1]] * 6}
        yield from Case("dabrowska", "at_an_edge", opposed).ask(
            f"{name} {name}_limits", [], DERIVATIVE, confidence_level=0.9
        )
    yield from _measure(
        _case("campbell_foldes", "three_axes"), "kendall_tau", axes=[2, 0], until=2, beyond="tie"
    )
    counted = Case("dabrowska", "counts", joint_inputs("dabrowska")["ties"] | {"weights": np.arange(14) % 4})
    for case in (_case("dabrowska", "ties"), counted, _case("interval_npmle", "ties")):
        for scores in ("wilcoxon", "logrank"):
            yield from case.ask("independence_test", [], _tolerance(case), scores=scores)
    yield from _case("dabrowska", "weights").vector(
        "independence_test", [], "error", 0, "the rule that a test counts whole subjects"
    )


def made() -> Iterator[Vector]:
    for estimator in (*JOINT, "interval_npmle"):
        yield from _values(_case(estimator, "ties", **({"bins": 3} if estimator == "van_der_laan" else {})))
    for estimator in ("campbell_foldes", "dabrowska", "hanley_parnes", "reduced_sample"):
        yield from _errors(_case(estimator, "ties"))
        yield from _errors(_case(estimator, "weights"))
    yield from _errors(_case("dabrowska", "ties"), transform="logit", confidence_level=0.8)
    yield from _errors(_case("campbell_foldes", "ties", path=[1, 0], form="hazard"))
    yield from _errors(_case("campbell_foldes", "three_axes"), np.array([[1, 1, 1], [2, -np.inf, 1]]))
    # One censoring time makes the masses unique, as errors from the information need.
    yield from _errors(Case("npmle", "one_censoring_time", joint_inputs("hanley_parnes")["ties"]))
    for kind, how in _CURVES:
        for estimator in ("dabrowska", "hanley_parnes"):
            yield from _curve(_case(estimator, "ties"), kind, how)
    yield from _curve(_case("interval_npmle", "ties"), *_CURVES[0], [0.5, 2, 3.5, 5])
    yield from _curve(
        _case("campbell_foldes", "three_axes"), "conditional", {"axis": 2, "after": 1, "of": 0}, [1, 2.5]
    )
    yield from _dependence()
