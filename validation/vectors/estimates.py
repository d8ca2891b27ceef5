"""The vectors of each estimate itself: its values, on every kind of input, and its refusals."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.validation.parity.agreement import SHARES, outlived, some_points, some_times
from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.cases import Data
from bivsurv.validation.vectors.making import FORMULA, ITERATION, LIKELIHOOD, Case, refusals

_TAILS: list[Data] = [{"tail": "zero"}, {"tail": "nan"}]
_CONVENTIONS: list[Data] = [{"reverse": True}, {"convention": "sas"}, *_TAILS]
_FORMS: list[Data] = [{"path": [1, 0]}, {"form": "hazard"}, {"path": [1, 0], "form": "hazard"}]
# Each estimator of right-censored vectors, with the options to try besides the defaults.
JOINT: dict[str, list[Data]] = {
    "campbell_foldes": _FORMS + _TAILS,
    "burke": [*_FORMS, {"survival": "tail_sum"}],
    "reduced_sample": [],
    "korwar_dahiya": [],
    "tsai_leurgans_crowley": [{"bandwidth": 2}, {"kernel": "epanechnikov"}],
    "hanley_parnes": [],
    "npmle": [],
    "van_der_laan": [{"bins": 2}, {"bins": [3, 5]}],
    "hutson": [],
    "dabrowska": _TAILS,
    "prentice_cai": _TAILS,
    "volterra": _TAILS,
    "lin_ying": [],
}
_ONE_CENSORING_TIME = {"hanley_parnes", "lin_ying"}
_TWO_AXES = {"korwar_dahiya", "tsai_leurgans_crowley", "hutson", "prentice_cai", "volterra", "lin_ying"}


def _kaplan_meier() -> Iterator[Vector]:
    for name, data in cases.ONE_LIFETIME.items():
        case = Case("kaplan_meier", name, data)
        fit, at = case.plain(), some_times(case.present()["time"], 20)
        for quantity in ("sf", "se", "at_risk"):
            yield from case.vector(quantity, at, getattr(fit, quantity)(at))
        # Quantiles and areas are times, so the tolerance, which is absolute below 1, would hide any error.
        if name != "tiny_unit":
            yield from case.vector("quantile", SHARES, [fit.quantile(share) for share in SHARES])
            means = np.array([fit.restricted_mean(tau) for tau in at])
            yield from case.vector("restricted_mean", at, means[:, 0])
            yield from case.vector("restricted_mean_se", at, means[:, 1])
        if name in ("ties", "no_censoring", "ends_at_half"):
            for options in _CONVENTIONS:
                other, wider = Case("kaplan_meier", name, data, **options), [-np.inf, *at, at[-1] + 1]
                yield from other.vector("sf", wider, other.plain().sf(wider))
            sas = Case("kaplan_meier", name, data, convention="sas")
            yield from sas.vector("quantile", [0.5], sas.plain().quantile(0.5))
    yield from refusals("kaplan_meier", cases.ONE_LIFETIME["ties"])


def _maximum(case: Case, points: Any) -> Iterator[Vector]:
    """The log-likelihood, and the values on which all maximisers agree."""
    fit = case.plain()
    if case.estimator == "hutson":
        fixed = np.isinf(points).any(axis=1)
    else:
        low, high = fit.bounds(*points.T)
        fixed = high - low < 1e-9
    at = points[fixed]
    yield from case.vector("log_likelihood", [], fit.log_likelihood, LIKELIHOOD)
    yield from case.vector("sf", at[:, 0] if at.shape[1] == 1 else at, fit.sf(*at.T).round(10), ITERATION)


def _intervals(estimator: str, inputs: dict[str, Data]) -> Iterator[Vector]:
    for name, data in inputs.items():
        for options in [{}, {"closed": "both"}] if name in ("ties", "touching_ends") else [{}]:
            case = Case(estimator, name, data, **options)
            ends = np.concatenate([case.present()["left"], case.present()["right"]])
            ends = ends.reshape(len(ends), -1)
            yield from _maximum(case, some_points(ends, {1: 20, 2: 4, 3: 2}[ends.shape[1]]))
    yield from refusals(estimator, inputs["ties"])


def _turnbull() -> Iterator[Vector]:
    yield from _intervals("turnbull", cases.INTERVALS)
    case = Case("turnbull", "right_censored", cases.INTERVALS["right_censored"])
    yield from case.vector("se", [2, 4, 8], case.plain().se([2, 4, 8]), ITERATION)
    for name, (data, options) in cases.ENDS.items():
        ends = np.append(data["left"], data["right"])[:, None]
        yield from _maximum(Case("turnbull", name, data, **options), some_points(ends, 20))
    case = Case(
        "turnbull",
        "on_an_open_end_of_its_window",
        cases.ENDS["closed_windows"][0] | {"truncation": [[1, 3]] * 3},
    )
    yield from case.vector("sf", [], "error", 0, "the rules for input")


def _interval_npmle() -> Iterator[Vector]:
    yield from _intervals("interval_npmle", cases.rectangles())
    data = cases.rectangles()["ties"]
    points = some_points(np.concatenate([data["left"], data["right"]]), 4)
    for name, closed in (("open_both", "neither"), ("ends_by_axis", ["left", "both"])):
        yield from _maximum(Case("interval_npmle", name, data, closed=closed), points)


def _grouped() -> Iterator[Vector]:
    for name, data in cases.GROUPED.items():
        for timing in ["start", "end", "joint", "half"] if name == "table_3" else ["start"]:
            case = Case("turnbull_grouped", name, data, loss_timing=timing)
            yield from case.vector("sf", data["times"], case.plain().sf(data["times"]), ITERATION)
    case, at = Case("turnbull_grouped", "as_printed", cases.GROUPED["table_3"]), [1, 2, 3, 4]
    yield from case.vector("sf", at, [0.538, 0.295, 0.210, 0.095], 5e-4, "Turnbull (1972), section 4")
    errors = np.sqrt(np.array([7.59, 5.98, 5.05, 2.58]) / 1000)
    yield from case.vector(
        "se", at, errors, 5e-5, "Turnbull (1972), section 6: roots of the printed variances"
    )
    yield from refusals("turnbull_grouped", cases.GROUPED["table_3"])


def _surface(case: Case) -> Iterator[Vector]:
    rows = case.present()
    points = some_points(rows["time"], 4 if rows["time"].shape[1] == 2 else 2)
    if case.estimator in ("npmle", "van_der_laan", "hutson"):
        yield from _maximum(case, points)
        return
    fit = case.plain()
    if "tail" not in case.options:  # Without a stated rule, only where someone is known to outlive the point.
        points = points[outlived(rows, points)]
    yield from case.vector(
        "sf", points, fit.sf(*points.T), ITERATION if "korwar" in case.estimator else FORMULA
    )
    if case.estimator == "hanley_parnes" and case.name in ("ties", "weights"):
        yield from case.vector("se", points, fit.se(*points.T))


def joint_inputs(estimator: str) -> dict[str, Data]:
    """The right-censored vectors that an estimator can take."""
    return {
        name: {key: value for key, value in data.items() if key != "limits" or estimator == "reduced_sample"}
        for name, data in cases.several_lifetimes(estimator in _ONE_CENSORING_TIME).items()
        if name != "three_axes" or estimator not in _TWO_AXES
    }


def _joint(estimator: str) -> Iterator[Vector]:
    inputs = joint_inputs(estimator)
    for name, data in inputs.items():
        usual = {"bins": 3} if estimator == "van_der_laan" else {}
        for options in [usual, *(JOINT[estimator] if name in ("ties", "thesis_figure") else [])]:
            yield from _surface(Case(estimator, name, data, **options))
    if estimator in _ONE_CENSORING_TIME:
        case = Case(
            estimator, "heterogeneous_censoring", {"time": [[1, 2], [3, 3]], "event": [[0, 1], [1, 1]]}
        )
        yield from case.vector("sf", [], "error", 0, "the estimator's assumption of one censoring time")
    yield from refusals(estimator, inputs["ties"])


def made() -> Iterator[Vector]:
    yield from _kaplan_meier()
    yield from _turnbull()
    yield from _grouped()
    yield from _interval_npmle()
    for estimator in JOINT:
        yield from _joint(estimator)
