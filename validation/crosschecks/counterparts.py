"""What can repeat a user's fit: R's functions in order of preference, then the plain reference."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.notices import holding_warnings
from bivsurv.errors import DataError, TooLargeError
from bivsurv.validation import reference
from bivsurv.validation.crosschecks import regression
from bivsurv.validation.crosschecks.counterpart import Counterpart
from bivsurv.validation.crosschecks.request import Request
from bivsurv.validation.harness.comparison import Run
from bivsurv.validation.matrix.pairs import twin
from bivsurv.validation.parity import agreement
from bivsurv.validation.parity.agreement import Data, solver_tolerance
from bivsurv.validation.reference import likelihood
from bivsurv.validation.reference.common import distinct, snap
from bivsurv.validation.reference.regions import places
from bivsurv.validation.reference.transport import Transport

# The references are written to be read, and take seconds to a minute at these numbers of distinct rows.
_REFERENCE_ROWS = {
    "kaplan_meier": 4000,
    "turnbull": 4000,
    "korwar_dahiya": 200,
    "tsai_leurgans_crowley": 300,
    "hutson": 200,
}
_OTHER_REFERENCE_ROWS = 2000
_REFERENCE_CELLS = 5e8
_SOLVER_OPTIONS = ("solver", "tol", "max_iter")
_LIKELIHOODS: dict[str, Callable[..., likelihood.Likelihood]] = {
    "turnbull": likelihood.turnbull_likelihood,
    "npmle": likelihood.npmle_likelihood,
    "interval_npmle": likelihood.interval_likelihood,
    "van_der_laan": likelihood.coarsened_likelihood,
}


def _grouped(run: Run, fit: Any, data: Data, size: int) -> None:
    agreement.with_turnbull(run, fit, agreement.grouped_as_intervals(data), size)


def in_r(fit: Any, data: Data, request: Request) -> list[Counterpart]:
    """The R functions that apply to this fit and are quick enough for it."""
    method, options = fit.method, fit.options
    if method == "buckley_james":
        return regression.in_r(fit, data, request)
    how: dict[str, Any] = {
        "transform": request.transform,
        "level": request.confidence_level,
        "tau": request.tau,
    }
    survfit = Counterpart("survival::survfit", partial(agreement.with_survfit, **how))
    if "sampling_weights" in data:
        # R takes one kind of weight, so rows are repeated. Its robust errors cost subjects times events.
        suits = not options["reverse"] and (data["weights"] % 1 == 0).all() and fit.n <= 50_000
        return [survfit] if suits else []
    if method == "kaplan_meier" and not options["reverse"]:
        return [survfit]
    if method == "kaplan_meier" and data.get("entry") is None:
        suits = agreement.suits_prodlim(agreement.outliving(fit, data))
        return [Counterpart("prodlim::prodlim", agreement.with_prodlim)] if suits else []
    if method == "turnbull" and data.get("truncation") is None:
        compare = agreement.with_turnbull_after if "after" in options else agreement.with_turnbull
        return [Counterpart("npsurv::npsurv", compare)]
    if method == "turnbull_grouped" and options["loss_timing"] == "start":
        return [Counterpart("npsurv::npsurv", _grouped)]
    chains = {
        "campbell_foldes": agreement.with_chain,
        "burke": agreement.with_inverse_weights,
        "lin_ying": agreement.with_common_censoring,
    }
    if method in chains:
        return [Counterpart("products of survival::survfit", chains[method])]
    found = []
    # These packages take no weights, so rows are repeated.
    pairs = len(fit.labels) == 2 and (data["weights"] % 1 == 0).all()
    if method in ("dabrowska", "prentice_cai", "volterra") and pairs and fit.n <= 3000:
        found.append(Counterpart("mhazard", agreement.with_mhazard))
    maximum = method in ("npmle", "hanley_parnes", "interval_npmle", "van_der_laan")
    if maximum and pairs and fit.n <= 1000 and agreement.holds_right_ends(agreement.closed_of(fit, data)):
        found.append(Counterpart("MLEcens::computeMLE", agreement.with_mlecens))
    if method in ("hutson", "dabrowska", "prentice_cai", "volterra"):
        found.append(Counterpart("survival::survfit, the margins only", agreement.with_margins, False))
    return found


def _table(data: Data) -> Any:
    """Every observed time or end, a column an axis."""
    table = np.concatenate([data[name] for name in ("time", "times", "left", "right", "y") if name in data])
    return table.reshape(len(table), -1)


def _masses(run: Run, fit: Any, data: Data, size: int) -> tuple[Any, Any]:
    """The upper corners and masses of a fit, once it is shown that its values are their sums."""
    table = fit.masses().to_numpy()
    corners, mass = table[:, 1:-1:2], table[:, -1]
    points = agreement.some_points(_table(data), size)
    sums = [mass[(corners > point).all(axis=1)].sum() for point in points]
    run.close(fit.sf(*points.T), sums, "survival, from the masses", at=points)
    run.close(mass.sum(), 1, "total mass", solver_tolerance(fit))
    run.at_least(mass.min(), 0, "least mass")
    return corners, mass


def _certified(run: Run, fit: Any, value: float, gap: float) -> None:
    run.close(fit.log_likelihood / fit.n, value / fit.n, "log-likelihood / N, from the masses")
    run.at_most(gap, 0, "optimality gap, from the masses", solver_tolerance(fit))


def _with_likelihood(run: Run, fit: Any, data: Data, size: int) -> None:
    if not fit.convergence.converged and "does not exist" in fit.convergence.note:
        raise DataError(
            f"There is no maximum to compare: {fit.convergence.note}. Follow the cure in the fit's warning, and "
            "crosscheck that fit."
        )
    if "after" in fit.options:
        return _with_later_likelihood(run, fit, data, size)
    options = {name: value for name, value in fit.options.items() if name not in _SOLVER_OPTIONS}
    problem = _LIKELIHOODS[fit.method](**data, **options)
    corners, mass = _masses(run, fit, data, size)
    if fit.method == "van_der_laan":
        # The edge of a bin is computed, and may differ in its last bit.
        ends = [distinct(column) for column in problem.boxes.right.T]
        corners = np.array([[snap(*pair) for pair in zip(corner, ends, strict=True)] for corner in corners])
    else:
        corners = places(fit.masses().to_numpy()[:, :-1:2], corners)
    _certified(run, fit, problem.value(corners, mass), problem.gap(corners, mass))


def _with_later_likelihood(run: Run, fit: Any, data: Data, size: int) -> None:
    """A fit with `after` does not show its masses before that time, which the certificate needs.

    So the subjects who bear on it are fitted without the condition, and the reference certifies that fit.
    """
    options = {name: value for name, value in fit.options.items() if name != "after"}
    later = data | {"weights": data["weights"] * agreement.bearing(fit, data)}
    with holding_warnings():  # The fit itself gave them.
        whole = bs.turnbull(**later, **options)
    ends = agreement.ends_of(data)
    at = np.append(agreement.start_of(fit, ends), agreement.some_times(ends, size))
    if whole.convergence is not None and "does not exist" in whole.convergence.note:
        # Only the part past `after` has a maximum, so the reference fits that itself.
        plain = twin("turnbull", {**data, **{k: v for k, v in fit.options.items() if k != "max_iter"}})
        run.close(fit.sf(at), plain.sf(at), "survival", solver_tolerance(fit), at=at)
        return
    _with_likelihood(run, whole, later, size)
    agreement.same_ratios(run, fit, at, whole.sf(at), "S(t)/S(s), from the certified maximum")
    run.close(
        fit.log_likelihood / whole.n,
        whole.log_likelihood / whole.n,  # type: ignore[operator]
        "log-likelihood / N, of the certified maximum",
        agreement.likelihood_tolerance(fit),
    )


def _with_transport(run: Run, fit: Any, data: Data, size: int) -> None:
    problem = Transport(**data)
    mass = problem.on_cells(*_masses(run, fit, data, size))
    run.at_most(problem.infeasibility(mass), 0, "distance from the margins", solver_tolerance(fit))
    _certified(run, fit, problem.value(mass), problem.gap(mass))


def _with_formula(run: Run, fit: Any, data: Data, size: int) -> None:
    options = {name: value for name, value in fit.options.items() if name not in _SOLVER_OPTIONS}
    plain = getattr(reference, fit.method)(**data, **options)
    points = agreement.some_points(_table(data), size)
    tolerance = solver_tolerance(fit) if "tol" in fit.options else None
    run.close(fit.sf(*points.T), plain.sf(*points.T), "survival", tolerance, at=points)
    if fit.method == "kaplan_meier":
        run.close(fit.se(*points.T), plain.se(*points.T), "standard error", at=points)


def in_reference(fit: Any, data: Data, request: Request) -> Counterpart:
    """The plain implementation, if the data are small enough for it."""
    table, rows = _table(data), len(data["weights"] if "weights" in data else data["times"])
    cells = table.shape[1] * math.prod(len(np.unique(column)) + 1 for column in table.T)
    too_fine = (
        fit.method != "buckley_james"
        and cells * (rows if fit.method in _LIKELIHOODS else 25) > _REFERENCE_CELLS
    )
    most = _REFERENCE_ROWS.get(fit.method, _OTHER_REFERENCE_ROWS)
    if too_fine or rows > (regression.most_rows(fit) if fit.method == "buckley_james" else most):
        raise TooLargeError(
            f"{rows} distinct rows are too many for the plain reference of {fit.method}. "
            "Crosscheck a random part of them (a hundred or two), or round the times."
        )
    own: dict[str, Any] = {
        "hutson": _with_transport,
        "buckley_james": partial(regression.with_reference, request),
    }
    compare = own.get(fit.method, _with_likelihood if fit.method in _LIKELIHOODS else _with_formula)
    return Counterpart(f"reference.{fit.method}", compare)
