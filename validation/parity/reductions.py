"""The special cases in which a joint estimator is a one-lifetime estimator that R has."""

from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.harness.comparison import ERRORS
from bivsurv.validation.harness.requirements import defining
from bivsurv.validation.parity import agreement, calls, cases
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.cases import against_r, present
from bivsurv.validation.parity.curves import R_STOPS
from bivsurv.validation.properties._shared import CERTIFIED, GAP, closely

TIMES = 8
# The hazard forms are exponentials, not product limits, and so are left out.
_PRODUCT_LIMITS = [
    *("campbell_foldes", "burke", "korwar_dahiya", "tsai_leurgans_crowley", "hanley_parnes", "npmle"),
    *("van_der_laan", "hutson", "dabrowska", "prentice_cai", "volterra", "lin_ying"),
]


def _kaplan_meier(run: Run, data: Data) -> tuple[Any, Any]:
    rows = agreement.lifetimes(present(data))
    at = agreement.some_times(rows["time"], TIMES)
    return at, run.r(calls.KAPLAN_MEIER, **rows, at=at)["survival"]


def _equal(run: Run, fit: Any, values: Any, expected: Any, what: str) -> None:
    run.close(values, expected, f"{fit.method}, {what}", CERTIFIED if "tol" in fit.options else None)


@against_r(
    "A lifetime paired with itself gives survfit's curve on the diagonal",
    requirements=[defining(name) for name in _PRODUCT_LIMITS],
    reference="survival::survfit",
    real=lambda: cases.real_lifetimes()[1:],
    generated=cases.censored(1),
    examples=10,
)
def twice(run: Run, data: Data) -> None:
    at, expected = _kaplan_meier(run, data)
    both = data | {name: np.column_stack([data[name]] * 2) for name in ("time", "event")}
    for name in _PRODUCT_LIMITS:
        fit = closely(bs.ESTIMATORS[name])(**both)
        _equal(run, fit, fit.sf(at, at), expected, "diagonal")


@against_r(
    "A lifetime paired with an earlier constant gives survfit's curve, on either axis",
    requirements=[defining(name) for name in _PRODUCT_LIMITS],
    reference="survival::survfit",
    real=lambda: cases.real_lifetimes()[1:],
    generated=cases.censored(1),
    examples=10,
)
def beside_a_constant(run: Run, data: Data) -> None:
    at, expected = _kaplan_meier(run, data)
    ones, early = np.ones(len(data["time"])), data["time"].min() - np.abs(data["time"]).max() - 1
    for order in (slice(None), slice(None, None, -1)):
        time, event = np.column_stack([data["time"], early * ones]), np.column_stack([data["event"], ones])
        for name in _PRODUCT_LIMITS:
            fit = closely(bs.ESTIMATORS[name])(time[:, order], event[:, order], weights=data["weights"])
            _equal(run, fit, fit.sf(*[at, 2 * early][order]), expected, "the other axis")


@against_r(
    "With one censoring time a subject, the diagonal is survfit's curve of the first event",
    requirements=["HP-1", "HP-2", "NP-1", "TL-1"],
    reference="survival::survfit on the smaller time",
    real=cases.diabetic,
    generated=cases.censored(2, censoring="common"),
)
def first_event(run: Run, data: Data) -> None:
    first = data["time"].min(axis=1)
    seen = ((data["time"] == first[:, None]) & (data["event"] == 1)).any(axis=1)
    rows = present({"time": first, "event": seen, "weights": data["weights"]})
    at = agreement.some_times(rows["time"], TIMES)
    theirs = agreement.survfit(run, rows, at)
    closed_form = bs.hanley_parnes(**data)
    for fit in (closed_form, bs.npmle(**data, tol=GAP), bs.tsai_leurgans_crowley(**data)):
        _equal(run, fit, fit.sf(at, at), theirs["survival"], "diagonal")
    run.close(closed_form.se(at, at), agreement.errors_of(theirs, 0), "hanley_parnes, standard error", ERRORS)


@against_r(
    "With one lifetime uncensored, Korwar-Dahiya is its empirical function times survfit's conditional curve",
    requirements=["KD-1"],
    reference="survival::survfit on each subgroup",
    real=cases.real_pairs,
    generated=cases.censored(2),
)
def one_uncensored(run: Run, data: Data) -> None:
    data = data | {"event": np.maximum(data["event"], [1, 0])}
    rows = agreement.lifetimes(present(data))
    points = agreement.some_points(rows["time"], 5)
    theirs = run.r(calls.CAMPBELL_FOLDES, **rows, path=[1, 2], form="product", points=points)
    run.close(bs.korwar_dahiya(**data).sf(*points.T), theirs["survival"], "survival", at=points)


@against_r(
    "When follow-up ends at one time for all, the reduced-sample margin is survfit's curve",
    requirements=["RS-1"],
    reference="survival::survfit",
    real=cases.diabetic,
    generated=cases.censored(2),
)
def fixed_follow_up(run: Run, data: Data) -> None:
    limit = np.sort(data["time"], axis=None)[data["time"].size * 2 // 3]
    cut = data | {"time": np.minimum(data["time"], limit), "event": data["time"] <= limit}
    fit = bs.reduced_sample(**cut, limits=np.full(len(data["time"]), limit))
    for axis in (0, 1):
        at, expected = _kaplan_meier(run, cases.axis_of(cut, axis))
        run.close(fit.marginal(axis).sf(at), expected, f"margin {axis + 1}", at=at)


@against_r(
    "Rectangles that say nothing of one axis give npsurv's curve on the other",
    requirements=["IN-1"],
    reference="npsurv::npsurv",
    real=cases.real_intervals,
    generated=cases.intervals(),
    tolerance=R_STOPS,
)
def strips(run: Run, data: Data) -> None:
    rows, never = present(data), np.full(len(data["left"]), np.inf)
    at = agreement.some_times(np.append(rows["left"], rows["right"]), TIMES)
    for closed in ("right", "both"):
        theirs = run.r(calls.TURNBULL["npsurv::npsurv"], **rows, closed=closed, at=at)
        left, right = np.column_stack([-never, data["left"]]), np.column_stack([never, data["right"]])
        fit = bs.interval_npmle(left, right, weights=data["weights"], closed=closed, tol=GAP)
        run.close(fit.sf(-np.inf, at), theirs["survival"], "survival", at=at)
