"""Writes the vectors: ``python -m bivsurv.validation.vectors.generate``.

Expected values come from the plain references, from the papers and from R, never from the product.
It needs R with survival, npsurv and mhazard.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.validation import reference, vectors
from bivsurv.validation.harness import jsonio
from bivsurv.validation.parity import calls
from bivsurv.validation.parity.agreement import SHARES, lifetimes, outlived, some_points, some_times
from bivsurv.validation.parity.bridge import Session
from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.cases import Data

FORMULA, LIKELIHOOD, ITERATION = 1e-10, 1e-8, 1e-6
_SCALES = ["plain", "log", "log-log", "logit", "arcsine"]
_TAILS: list[Data] = [{"tail": "zero"}, {"tail": "nan"}]
_CONVENTIONS: list[Data] = [{"reverse": True}, {"convention": "sas"}, *_TAILS]
_FORMS: list[Data] = [{"path": [1, 0]}, {"form": "hazard"}, {"path": [1, 0], "form": "hazard"}]
# Each estimator of right-censored vectors, with the options to try besides the defaults.
_JOINT: dict[str, list[Data]] = {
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
# `tol` is stated because it decides whether a joint cycle closes before it is averaged as an irregular one.
_RECIPES: list[Data] = [
    {"imputation": "marginal", "weighting": "gls"},
    {"imputation": "marginal", "weighting": "ols", "common_slopes": True},
    {"imputation": "joint", "weighting": "ols", "tol": 1e-9},
    {"imputation": "joint", "weighting": "gls", "tol": 1e-9},
    {"imputation": "joint", "weighting": "gls", "common_slopes": True, "bins": 4, "tol": 1e-9},
]
_TWO_AXES = {"korwar_dahiya", "tsai_leurgans_crowley", "hutson", "prentice_cai", "volterra", "lin_ying"}


class _Case:
    """One input of one estimator, from which vectors are made."""

    def __init__(self, estimator: str, name: str, data: Data, **options: Any) -> None:
        self.estimator, self.name, self.options = estimator, name, options
        self.data = {key: np.asarray(value, dtype=float) for key, value in data.items()}

    def plain(self) -> Any:
        data: Data = dict(self.data)
        if "truncation" in data:
            data["truncation"] = tuple(data["truncation"].T)
        ends = [
            data.pop(name) for name in ("left", "right", "time", "event") if name in data and "y" not in data
        ]
        return getattr(reference, self.estimator)(*ends, **data, **self.options)

    def present(self) -> Data:
        """The rows of positive weight, for R and for choosing points."""
        weights = self.data.get("weights", np.ones(len(next(iter(self.data.values())))))
        return {name: value[weights > 0] for name, value in (self.data | {"weights": weights}).items()}

    def vector(
        self, quantity: str, at: Any, expected: Any, tolerance: float = FORMULA, source: str = "", **how: Any
    ) -> Iterator[Vector]:
        options = self.options | how
        words = [f"{key}={'_'.join(map(str, np.ravel(value)))}".lower() for key, value in options.items()]
        if np.size(expected):
            yield {
                "id": "/".join([self.estimator, self.name, *words, quantity]).replace("-", "_"),
                "estimator": self.estimator,
                "data": self.data,
                "options": options,
                "quantity": quantity,
                "at": at,
                "expected": expected if isinstance(expected, str) else jsonio.encode(np.ravel(expected), 14),
                "tolerance": tolerance,
                "source": source or f"the plain reference, validation.reference.{self.estimator}",
            }


def _refusals(estimator: str, data: Data) -> Iterator[Vector]:
    for name, bad in cases.spoiled(data).items():
        quantity = "coef" if "y" in data else "sf"
        yield from _Case(estimator, name, bad).vector(quantity, [], "error", 0, "the rules for input")


def _from_r(call: Any, function: str, **inputs: Any) -> tuple[Any, str]:
    session = Session("require")
    outputs = session.answer(call, inputs)
    return (
        outputs,
        f"{function} ({', '.join(f'{name} {version}' for name, version in session.versions.items())})",
    )


def _kaplan_meier() -> Iterator[Vector]:
    for name, data in cases.ONE_LIFETIME.items():
        case = _Case("kaplan_meier", name, data)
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
                other, wider = _Case("kaplan_meier", name, data, **options), [-np.inf, *at, at[-1] + 1]
                yield from other.vector("sf", wider, other.plain().sf(wider))
            sas = _Case("kaplan_meier", name, data, convention="sas")
            yield from sas.vector("quantile", [0.5], sas.plain().quantile(0.5))
    case = _Case("kaplan_meier", "as_in_r", cases.ONE_LIFETIME["weights"])
    at = some_times(case.present()["time"], 20)
    for scale in _SCALES:
        how = {
            "entry": None,
            "scale": scale.replace("arcsine", "arcsin"),
            "level": 0.9,
            "p": SHARES,
            "tau": 9,
        }
        theirs, source = _from_r(calls.SURVFIT, "survfit", **lifetimes(case.present()), at=at, **how)
        for side in ("low", "high"):
            yield from case.vector(
                side, at, theirs[side], FORMULA, source, transform=scale, confidence_level=0.9
            )
    yield from case.vector("sf", at, theirs["survival"], FORMULA, source)
    yield from case.vector("se", at, theirs["se"], FORMULA, source)
    yield from _refusals("kaplan_meier", cases.ONE_LIFETIME["ties"])


def _maximum(case: _Case, points: Any) -> Iterator[Vector]:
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
            case = _Case(estimator, name, data, **options)
            ends = np.concatenate([case.present()["left"], case.present()["right"]])
            ends = ends.reshape(len(ends), -1)
            yield from _maximum(case, some_points(ends, {1: 20, 2: 4, 3: 2}[ends.shape[1]]))
    yield from _refusals(estimator, inputs["ties"])


def _turnbull() -> Iterator[Vector]:
    yield from _intervals("turnbull", cases.INTERVALS)
    case = _Case("turnbull", "right_censored", cases.INTERVALS["right_censored"])
    yield from case.vector("se", [2, 4, 8], case.plain().se([2, 4, 8]), ITERATION)
    case = _Case("turnbull", "as_in_r", cases.INTERVALS["weights"])
    call = calls.TURNBULL["npsurv::npsurv"]
    theirs, source = _from_r(call, "npsurv", **case.present(), closed="right", at=[2, 4, 8])
    yield from case.vector("sf", [2, 4, 8], theirs["survival"], ITERATION, source)
    yield from case.vector("log_likelihood", [], theirs["log_likelihood"], LIKELIHOOD, source)
    for name, (data, options) in cases.ENDS.items():
        ends = np.append(data["left"], data["right"])[:, None]
        yield from _maximum(_Case("turnbull", name, data, **options), some_points(ends, 20))
    case = _Case(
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
        yield from _maximum(_Case("interval_npmle", name, data, closed=closed), points)


def _grouped() -> Iterator[Vector]:
    for name, data in cases.GROUPED.items():
        for timing in ["start", "end", "joint", "half"] if name == "table_3" else ["start"]:
            case = _Case("turnbull_grouped", name, data, loss_timing=timing)
            yield from case.vector("sf", data["times"], case.plain().sf(data["times"]), ITERATION)
    case, at = _Case("turnbull_grouped", "as_printed", cases.GROUPED["table_3"]), [1, 2, 3, 4]
    yield from case.vector("sf", at, [0.538, 0.295, 0.210, 0.095], 5e-4, "Turnbull (1972), section 4")
    errors = np.sqrt(np.array([7.59, 5.98, 5.05, 2.58]) / 1000)
    yield from case.vector(
        "se", at, errors, 5e-5, "Turnbull (1972), section 6: roots of the printed variances"
    )
    yield from _refusals("turnbull_grouped", cases.GROUPED["table_3"])


def _surface(case: _Case) -> Iterator[Vector]:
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


def _joint(estimator: str) -> Iterator[Vector]:
    common = estimator in ("hanley_parnes", "lin_ying")
    inputs = {
        name: {key: value for key, value in data.items() if key != "limits" or estimator == "reduced_sample"}
        for name, data in cases.several_lifetimes(common).items()
        if name != "three_axes" or estimator not in _TWO_AXES
    }
    for name, data in inputs.items():
        usual = {"bins": 3} if estimator == "van_der_laan" else {}
        for options in [usual, *(_JOINT[estimator] if name in ("ties", "thesis_figure") else [])]:
            yield from _surface(_Case(estimator, name, data, **options))
    if estimator in ("dabrowska", "prentice_cai", "volterra"):
        case = _Case(estimator, "as_in_r", inputs["few_ties"])
        points = some_points(case.data["time"], 6)
        points = points[outlived(case.data, points)]
        how = {"estimator": estimator.replace("_", "-"), "points": points}
        theirs, source = _from_r(calls.MHAZARD, "npSurv2", **lifetimes(case.present()), **how)
        yield from case.vector("sf", points, theirs["survival"], FORMULA, source)
    if common:
        case = _Case(
            estimator, "heterogeneous_censoring", {"time": [[1, 2], [3, 3]], "event": [[0, 1], [1, 1]]}
        )
        yield from case.vector("sf", [], "error", 0, "the estimator's assumption of one censoring time")
    yield from _refusals(estimator, inputs["ties"])


def _coefficient_errors(case: _Case) -> Iterator[Vector]:
    """The bootstrap errors from stated resamples, if the fit to each is identified."""
    counts = cases.resamples(len(case.data["y"]))
    fits = [
        _Case(case.estimator, case.name, case.data | {"weights": w}, **case.options).plain() for w in counts
    ]
    if all(fit.identified and fit.converged for fit in fits):
        yield from case.vector("coef_se", counts, case.plain().summary(resamples=fits)[1], ITERATION)


def _buckley_james() -> Iterator[Vector]:
    for name, data in cases.regressions().items():
        plain = _Case("buckley_james", name, data).plain()
        case = _Case("buckley_james", name, data, imputation="marginal", weighting="ols")
        yield from case.vector("coef", [], plain.coef.T, ITERATION)
    yield from _refusals("buckley_james", cases.regressions()["one_outcome"])
    for name, data in cases.regressions().items():
        case = _Case("buckley_james", name, data, imputation="marginal", weighting="ols")
        yield from case.vector("imputed", [], case.plain().imputed.T, ITERATION)
    yield from _coefficient_errors(_Case("buckley_james", "one_outcome", cases.regressions()["one_outcome"]))
    for name, data in cases.coupled_regressions().items():
        for options in _RECIPES:
            case = _Case("buckley_james", name, data, **options)
            if (plain := case.plain()).identified and plain.converged:
                yield from case.vector("coef", [], plain.coef.T, ITERATION)
                yield from case.vector("imputed", [], plain.imputed.T, ITERATION)
                if name == "own_covariates":
                    yield from _coefficient_errors(case)


def generate() -> dict[str, list[Vector]]:
    """Each estimator's vectors."""
    made = {
        "kaplan_meier": _kaplan_meier(),
        "turnbull": _turnbull(),
        "turnbull_grouped": _grouped(),
        "interval_npmle": _interval_npmle(),
        "buckley_james": _buckley_james(),
        **{estimator: _joint(estimator) for estimator in _JOINT},
    }
    return {estimator: jsonio.encode(list(found)) for estimator, found in made.items()}


if __name__ == "__main__":
    for estimator, found in generate().items():
        document = {"format": vectors.FORMAT, "version": vectors.VERSION, "vectors": found}
        (vectors.FOLDER / f"{estimator}.json").write_text(jsonio.dumps_by_line(document), encoding="utf-8")
