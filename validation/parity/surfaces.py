"""Several lifetimes: against the R packages that have the estimator, and through survfit where none does."""

from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance
from bivsurv.validation.harness.requirements import defining
from bivsurv.validation.parity import agreement, cases
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.bridge import RError
from bivsurv.validation.parity.cases import against_r, as_data, present
from bivsurv.validation.properties import strategies
from bivsurv.validation.properties._shared import CERTIFIED, closely

TIMES = 5
MLECENS_STOPS = Tolerance(1e-7, "MLEcens stops at a gap of 1e-10; 1000 is allowed for the condition number.")
_PAIRS_AND_TRIPLES = cases.censored(2) | cases.censored(3)


def _paths(data: Data) -> list[tuple[int, ...]]:
    return [(0, 1), (1, 0)] if data["time"].shape[1] == 2 else [(1, 2, 0)]


def _size(data: Data) -> int:
    return TIMES if data["time"].shape[1] == 2 else 3


def campbell_foldes(form: str, run: Run, data: Data) -> None:
    for path in _paths(data):
        agreement.with_chain(
            run, bs.campbell_foldes(**data, path=path, form=form), present(data), _size(data)
        )


def burke(form: str, run: Run, data: Data) -> None:
    for path, survival in zip(_paths(data), ("complement", "tail_sum"), strict=False):
        fit = bs.burke(**data, path=path, form=form, survival=survival)
        agreement.with_inverse_weights(run, fit, present(data), _size(data))


for _form, _number in (("product", "CF-1"), ("hazard", "CF-2")):
    against_r(
        f"The {_form} form of Campbell-Földes equals a chain of survfit calls, along each path",
        requirements=[_number],
        reference="survival::survfit on each subgroup along the path",
        real=cases.real_pairs,
        generated=_PAIRS_AND_TRIPLES,
        name=f"campbell_foldes_{_form}",
    )(partial(campbell_foldes, _form))
    against_r(
        f"The {_form} form of Burke's estimator equals inverse weighting by a chain of survfit calls",
        requirements=["BU-1", "BU-2"],
        reference="survival::survfit for the censoring times of each subgroup along the path",
        real=cases.real_pairs,
        generated=_PAIRS_AND_TRIPLES,
        name=f"burke_{_form}",
    )(partial(burke, _form))


@against_r(
    "Lin-Ying equals the share beyond, over survfit's censoring survival",
    requirements=["LY-1"],
    reference="survival::survfit for the common censoring time",
    real=cases.diabetic,
    generated=cases.censored(2, censoring="common"),
)
def lin_ying(run: Run, data: Data) -> None:
    fit, points = bs.lin_ying(**data), agreement.some_points(data["time"], TIMES)
    agreement.with_common_censoring(run, fit, present(data), TIMES)
    run.close(
        fit.sf(*points.T), reference.lin_ying(**data).sf(*points.T), "by the plain reference", at=points
    )


def _has_events(data: Data) -> bool:
    """mhazard and survSpearman need an event, and two distinct times, on each axis."""
    rows = present(data)
    return bool(rows["event"].any(axis=0).all() and np.ptp(rows["time"], axis=0).all())


def _untied(data: Data) -> Data:
    """npSurv3 stops with an error on ties, and on an axis with few events: so ranks, and three more rows."""
    time = np.vstack([data["time"], data["time"][[0, -1, 0]]])
    event = np.vstack([data["event"], np.ones((3, 3))])
    ranks = time.argsort(axis=0, kind="stable").argsort(axis=0) + 1.0
    return {"time": ranks, "event": event, "weights": np.ones(len(time))}


def mhazard(estimator: str, run: Run, data: Data) -> None:
    size = 12 if data["time"].shape[1] == 2 else 5
    fit, rows = getattr(bs, estimator)(**data), present(data)
    agreement.with_mhazard(run, fit, rows, size)
    points = agreement.some_points(rows["time"], size)
    ours, plain = fit.sf(*points.T), getattr(reference, estimator)(**data).sf(*points.T)
    run.close(ours, plain, "at every point, by the plain reference", at=points)
    if not run.known_differences:  # One example stands for the rest.
        theirs = agreement.mhazard(run, estimator, rows, points)
        for place in np.flatnonzero(~(np.abs(theirs - plain) <= ROUNDING.value))[:1]:
            run.known_difference(
                f"{estimator} at {points[place].tolist()}, which none of a sample's {len(rows['time'])} rows outlives",
                source="mhazard",
                ours=ours[place],
                right=plain[place],
                theirs=theirs[place],
                reason="The two have different rules for an empty risk set. Ours is the plain reference's value.",
            )


for _name in ("dabrowska", "prentice_cai", "volterra"):
    against_r(
        f"{_name} equals mhazard's wherever someone is still at risk",
        requirements=[defining(_name)],
        reference="mhazard::npSurv2",
        real=cases.real_pairs,
        generated=cases.censored(2, weights="integer").filter(_has_events),
        name=f"mhazard_{_name}",
        examples=25,
    )(partial(mhazard, _name))

against_r(
    "dabrowska for three untied lifetimes equals mhazard's wherever someone is still at risk",
    requirements=["DA-1"],
    reference="mhazard::npSurv3",
    real=None,
    generated=cases.censored(3, weights="none").map(_untied),
    name="mhazard_three_axes",
)(partial(mhazard, "dabrowska"))


@against_r(
    "dabrowska equals survSpearman's, past the data too",
    requirements=["DA-1", "GE-10"],
    reference="survSpearman::survDabrowska",
    real=cases.real_pairs,
    generated=cases.censored(2, weights="integer").filter(_has_events),
)
def survspearman(run: Run, data: Data) -> None:
    agreement.with_survspearman(run, bs.dabrowska(**data), present(data), 12)


def mlecens(estimator: str, run: Run, data: Data) -> None:
    options = {"bins": (4, 5)} if estimator == "van_der_laan" else {}
    fit = closely(bs.ESTIMATORS[estimator])(**data, **options)
    try:
        agreement.with_mlecens(run, fit, present(data), 3, MLECENS_STOPS)
    except RError as error:
        if "SolveSymmetricLinearSystem" not in str(error):
            raise
        run.known_difference(
            f"{estimator}'s log-likelihood / N, for a sample of {len(data['weights'])} rows",
            source="MLEcens::computeMLE",
            ours=fit.log_likelihood / fit.n,
            right=_plain(estimator, data, options).log_likelihood / fit.n,
            theirs=np.nan,
            reason="MLEcens's linear solver aborts. Ours is the plain reference's maximum.",
            tolerance=CERTIFIED,
        )
    if len(data["weights"]) <= cases.MAX_ROWS:  # Bounds that are too wide would hold any surface.
        ends = data["time"] if "time" in data else np.vstack([data["left"], data["right"]])
        points = agreement.some_points(ends, 2)
        expected = _plain(estimator, data, options).bounds(*points.T)
        run.close(fit.bounds(*points.T), expected, "bounds, by the plain reference", CERTIFIED)


def _plain(estimator: str, data: Data, options: Data) -> Any:
    arrays = [data[name] for name in ("time", "event", "left", "right") if name in data]
    twin = getattr(reference, "npmle" if estimator == "hanley_parnes" else estimator)
    return twin(*arrays, weights=data["weights"], **options)


def _kidney_visits() -> list[Data]:
    """The kidney data as if seen every 50 days."""
    data = cases.pairs("kidney")
    left = 50 * np.floor((data["time"] - data["event"]) / 50)
    return [{"left": left, "right": np.where(data["event"], left + 50, np.inf), "weights": data["weights"]}]


for _name, _real, _generated in (
    ("npmle", cases.real_pairs, cases.censored(2, weights="integer")),
    ("van_der_laan", cases.real_pairs, cases.censored(2, weights="integer")),
    (
        "hanley_parnes",
        lambda: [cases.pairs("hanley_parnes_five")],
        cases.censored(2, censoring="common", weights="integer"),
    ),
    (
        "interval_npmle",
        _kidney_visits,
        as_data(strategies.intervals(2, weights="integer", max_rows=cases.MAX_ROWS)),
    ),
):
    against_r(
        f"{_name} reaches MLEcens's likelihood, and its bounds hold MLEcens's surface",
        requirements=[defining(_name), "GE-11"],
        reference="MLEcens::computeMLE",
        real=_real,
        generated=_generated,
        tolerance=MLECENS_STOPS,
        name=f"mlecens_{_name}",
    )(partial(mlecens, _name))


@against_r(
    "Every estimator whose margins are said to be Kaplan-Meier's has survfit's",
    requirements=["GE-2", "HU-1"],
    reference="survival::survfit on each lifetime",
    real=lambda: cases.real_pairs()[1:],
    generated=cases.censored(2),
    tolerance=ROUNDING,
)
def margins(run: Run, data: Data) -> None:
    for estimator in bs.ESTIMATORS.values():
        if (
            estimator.kaplan_meier_margins
            and estimator.data == "right-censored"
            and not estimator.homogeneous
        ):
            agreement.with_margins(
                run, estimator.fit(data["time"], data["event"], weights=data["weights"]), present(data), 12
            )
