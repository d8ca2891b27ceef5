"""The vectors whose expected values are R's. Their inputs are all named "as_in_r"."""

import sys
from collections.abc import Iterator
from typing import Any

from bivsurv.validation import vectors
from bivsurv.validation.parity import calls
from bivsurv.validation.parity.agreement import SHARES, lifetimes, outlived, some_points, some_times
from bivsurv.validation.parity.bridge import NotInstalled, RCall, Session
from bivsurv.validation.parity.group_tests import SURVDIFF
from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.estimates import joint_inputs
from bivsurv.validation.vectors.making import FORMULA, ITERATION, LIKELIHOOD, Case

_SCALES = ["plain", "log", "log-log", "logit", "arcsine"]


def _answer(call: RCall, function: str, **inputs: Any) -> tuple[Any, str]:
    session = Session()
    outputs = session.answer(call, inputs)
    versions = ", ".join(f"{name} {version}" for name, version in session.versions.items())
    return outputs, f"{function} ({versions})"


def _survfit() -> Iterator[Vector]:
    case = Case("kaplan_meier", "as_in_r", cases.ONE_LIFETIME["weights"])
    at = some_times(case.present()["time"], 20)
    for scale in _SCALES:
        how = {
            "entry": None,
            "scale": scale.replace("arcsine", "arcsin"),
            "level": 0.9,
            "p": SHARES,
            "tau": 9,
        }
        theirs, source = _answer(calls.SURVFIT, "survfit", **lifetimes(case.present()), at=at, **how)
        for side in ("low", "high"):
            yield from case.vector(
                side, at, theirs[side], FORMULA, source, transform=scale, confidence_level=0.9
            )
    yield from case.vector("sf", at, theirs["survival"], FORMULA, source)
    yield from case.vector("se", at, theirs["se"], FORMULA, source)


def _npsurv() -> Iterator[Vector]:
    case, call = Case("turnbull", "as_in_r", cases.INTERVALS["weights"]), calls.TURNBULL["npsurv::npsurv"]
    theirs, source = _answer(call, "npsurv", **case.present(), closed="right", at=[2, 4, 8])
    yield from case.vector("sf", [2, 4, 8], theirs["survival"], ITERATION, source)
    yield from case.vector("log_likelihood", [], theirs["log_likelihood"], LIKELIHOOD, source)


def _mhazard(estimator: str) -> Iterator[Vector]:
    case = Case(estimator, "as_in_r", joint_inputs(estimator)["few_ties"])
    points = some_points(case.data["time"], 6)
    points = points[outlived(case.data, points)]
    how = {"estimator": estimator.replace("_", "-"), "points": points}
    theirs, source = _answer(calls.MHAZARD, "npSurv2", **lifetimes(case.present()), **how)
    yield from case.vector("sf", points, theirs["survival"], FORMULA, source)


def _survdiff() -> Iterator[Vector]:
    for rho, scores in enumerate(("logrank", "wilcoxon")):
        case = Case("logrank", "as_in_r", cases.trials()["strata"], scores=scores)
        rows = case.present()
        theirs, source = _answer(SURVDIFF, "survdiff", stratum=rows.pop("strata"), **rows, rho=rho)
        test = [*theirs["statistic"], len(theirs["n"]) - 1, *theirs["pvalue"]]
        yield from case.vector("chi_square", [], test, FORMULA, source)
        yield from case.vector("score_covariance", [], theirs["covariance"], FORMULA, source)
        for name in ("observed", "expected"):
            yield from case.vector(name, [], theirs[name], FORMULA, source)


def made() -> Iterator[Vector]:
    """Where a package is absent, the vectors that were recorded from it are kept, and a message says so."""
    live = {
        "kaplan_meier": _survfit(),
        "turnbull": _npsurv(),
        **{estimator: _mhazard(estimator) for estimator in ("dabrowska", "prentice_cai", "volterra")},
        "logrank": _survdiff(),
    }
    for estimator, fresh in live.items():
        try:
            yield from fresh
        except NotInstalled as reason:
            kept = [vector for vector in vectors.load() if vector["id"].startswith(f"{estimator}/as_in_r/")]
            if not kept:
                raise
            print(f"Kept {len(kept)} recorded vector(s) of {estimator}, as {reason}.", file=sys.stderr)
            yield from kept
