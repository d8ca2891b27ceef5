"""How a fit is compared with R's. The parity checks and `crosscheck` use the same functions.

`data` holds the estimator's arrays by name, weights included. `size` caps the times compared on an axis.
What is compared is decided by the inputs and by R's output, never by the fit. Where R's value is replaced by the
manual's rule, or R has none, `known` has both values.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bivsurv.validation.harness.comparison import ERRORS, ROUNDING, Run, Tolerance
from bivsurv.validation.parity import calls
from bivsurv.validation.reference.common import distinct, snap
from bivsurv.validation.reference.likelihood import turnbull_likelihood

Data = dict[str, Any]
Array = NDArray[Any]

SUMS = Tolerance(ROUNDING.value, "Sums of times or of weights: rounding, in proportion to their size.", True)
SOLVED = Tolerance(
    1e-6,
    "A solver that stops at tol (1e-9 by default) fixes a probability to about tol times the problem's "
    "condition number, for which 1000 is allowed.",
)
SHARES = [0.25, 0.5, 0.75]
DEAD = 1e-12  # R's product can miss 0 by rounding


def time_tolerance(times: Array) -> Tolerance:
    """For quantiles and means. Their rounding, and so the floor, is in proportion to the unit of time."""
    largest = float(np.abs(times).max()) or 1.0
    return SUMS.relative_above(float(10 ** np.floor(np.log10(largest) - 2)))


def likelihood_tolerance(fit: Any) -> Tolerance:
    return Tolerance(
        fit.options.get("tol", 0) + 1e-9,
        "Per subject. Our certificate puts the log-likelihood within tol of the maximum; "
        "the other solver is held to 1e-9.",
    )


def solver_tolerance(fit: Any) -> Tolerance:
    """A user's own fit may stop further out than ours do. The plain EM does, where the maximum is degenerate."""
    tol = fit.options.get("tol", 0)
    if tol <= (1e-13 if fit.options.get("solver") == "em" else 1e-9):
        return SOLVED
    return Tolerance((2 * tol) ** 0.5, "A solver within tol of a flat maximum can be √(2 tol) away from it.")


def some_times(values: Array, size: int) -> Array:
    """The distinct finite values, or `size` of them spread evenly from the first to the last."""
    times = np.unique(values[np.isfinite(values)])
    return times[np.unique(np.linspace(0, len(times) - 1, min(size, len(times))).round().astype(int))]


def some_points(table: Array, size: int) -> Array:
    """A grid of each column's times and -inf, a row a point, without the point that is -inf throughout."""
    axes = [np.append(-np.inf, some_times(column, size)) for column in table.T]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))[1:]


def reached(time: Array, points: Array) -> Array:
    """Whether someone's times are beyond each point on every axis."""
    return np.array([(time > point).all(axis=1).any() for point in points], dtype=bool)


def outlived(data: Data, points: Array) -> Array:
    """Whether someone is known to outlive each point: censored at t means T > t."""
    time: Array = data["time"]
    return reached(np.where(data["event"] == 1, time, np.nextafter(time, np.inf)), points)


def suits_prodlim(data: Data) -> bool:
    """Whether prodlim can reverse these data: it needs censoring, whole weights and no negative time."""
    return bool(not data["event"].all() and (data["weights"] % 1 == 0).all() and data["time"].min() >= 0)


def _tail(fit: Any) -> str:
    return fit.options.get("tail") or ("nan" if fit.options.get("convention") == "sas" else "carry")


def _with_tail(fit: Any, data: Data, points: Array, carried: Array) -> Array:
    """R always carries on past the data. These are its values under the fit's rule for the tail."""
    if _tail(fit) == "carry":
        return carried
    points = points.reshape(len(points), -1)
    time = data["time"].reshape(-1, points.shape[1])
    if _tail(fit) == "zero":
        return np.where(reached(time, points), carried, 0)
    return np.where(reached(np.nextafter(time, np.inf), points) | (np.abs(carried) <= DEAD), carried, np.nan)


def errors_of(theirs: Mapping[str, Array], at_zero: float) -> Array:
    """R's standard errors, with the manual's value where the curve is 0."""
    return np.where(theirs["survival"] <= DEAD, at_zero, theirs["se"])


def same_table(run: Run, fit: Any, theirs: Mapping[str, Array], at: Array, **how: Any) -> None:
    """A Kaplan-Meier curve, its errors and its limits, which are (1, 1) at 1 and undefined at 0."""
    survival, limits = theirs["survival"], fit.confidence_interval(at, **how)
    run.close(fit.sf(at), survival, "survival", at=at)
    errors = errors_of(theirs, 0 if fit.options["convention"] == "sas" else np.nan)
    run.close(fit.se(at), errors, "standard error", ERRORS, at=at)
    for what, ours, limit in (("lower", limits.low, theirs["low"]), ("upper", limits.high, theirs["high"])):
        expected = np.select([survival <= DEAD, survival == 1], [np.nan, 1], limit)
        run.close(ours, expected, f"{what} limit", at=at)


def same_quantiles(run: Run, fit: Any, theirs: Mapping[str, Array], tolerance: Tolerance, **how: Any) -> None:
    """The quartiles and their limits: where R's curve and its band first fall to each level."""
    limits = fit.quantile_interval(SHARES, **how)
    expected = [theirs[name] for name in ("quantile", "quantile_low", "quantile_high")]
    for what, ours, value in zip(
        ("", ", low", ", high"), (fit.quantile(SHARES), *limits), expected, strict=True
    ):
        run.close(ours, value, f"quantile{what}", tolerance, at=SHARES)
    if not np.array_equal(theirs["unmended"], np.concatenate(expected), equal_nan=True):
        run.note(
            "R's quantile() misses a first crossing here, a known difference. It was asked of the running minimum "
            "of its own band."
        )


def lifetimes(data: Data) -> Data:
    return {"time": data["time"], "event": np.asarray(data["event"], dtype=bool), "weights": data["weights"]}


def start_of(fit: Any, times: Array) -> float:
    """The fit's `after`, or the time that it ties with."""
    return snap(fit.options.get("after", -np.inf), distinct(times))


def outliving(fit: Any, data: Data) -> Data:
    """The right-censored rows past the fit's `after`. survfit's start.time would keep those at that time."""
    later = data["time"] > start_of(fit, data["time"])
    return data if later.all() else {name: column[later] for name, column in data.items()}


def _horizon(data: Data, tau: float | None = None) -> float:
    """`tau`, if it is given and within the data, as R needs it to be."""
    if tau is not None and data["time"].min() < tau <= data["time"].max():
        return tau
    return float(np.sort(data["time"])[len(data["time"]) * 3 // 4])


def survfit(
    run: Run, data: Data, at: Array, scale: str = "log", level: float = 0.95, tau: float | None = None
) -> Mapping[str, Array]:
    """R's life table at `at`, which must be among the times, and its quantiles and restricted mean."""
    how = {"scale": scale, "level": level, "p": SHARES, "tau": _horizon(data, tau)}
    if "sampling_weights" in data:
        how["sampling_weights"] = data["sampling_weights"]
    call = calls.SURVFIT_ROBUST if "sampling_weights" in data else calls.SURVFIT
    return run.r(call, **lifetimes(data), entry=data.get("entry"), at=at, **how)


def with_survfit(
    run: Run,
    fit: Any,
    data: Data,
    size: int,
    transform: Any = None,
    level: float = 0.95,
    tau: float | None = None,
) -> None:
    data = outliving(fit, data)
    at, as_r = some_times(data["time"], size), fit.options["convention"] == "r"
    scale = {None: "log" if as_r else "log-log", "arcsine": "arcsin"}.get(transform, transform)
    theirs, tau = dict(survfit(run, data, at, scale, level, tau)), _horizon(data, tau)
    theirs["survival"] = _with_tail(fit, data, at, theirs["survival"])
    how, times = {"confidence_level": level, "transform": transform}, time_tolerance(data["time"])
    same_table(run, fit, theirs, at, **how)
    run.close(fit.at_risk(at), theirs["at_risk"], "at risk", SUMS, at=at)
    if not as_r or _tail(fit) == "zero":
        run.note("R has no quantiles or means under this convention or tail.")
        return
    mean, area, what = fit.restricted_mean(tau), theirs["restricted_mean"], f"mean restricted to {tau:g}"
    if len(area) == 1:
        run.close([mean.value], area, what, times)
    else:
        run.close([mean.value, mean.se], area, f"{what}, and its error", times)
    same_quantiles(run, fit, theirs, times, **how)


def with_prodlim(run: Run, fit: Any, data: Data, size: int) -> None:
    data = outliving(fit, data)
    at = some_times(data["time"], size)
    theirs = dict(
        run.r(
            calls.PRODLIM, **lifetimes(data), entry=data.get("entry"), reverse=fit.options["reverse"], at=at
        )
    )
    theirs["survival"] = _with_tail(fit, data, at, theirs["survival"])
    run.close(fit.sf(at), theirs["survival"], "survival", at=at)
    errors = errors_of(theirs, 0 if fit.options["convention"] == "sas" else np.nan)
    run.close(fit.se(at), errors, "standard error", ERRORS, at=at)


def closed_of(fit: Any, data: Data) -> Any:
    """One word is among a fit's options, and an array among its data."""
    return data.get("closed", fit.options.get("closed", "right"))


def holds_right_ends(closed: Any) -> bool:
    """Whether `closed` is one of the two words that every one of R's functions is called with."""
    return isinstance(closed, str) and closed in ("right", "both")


def with_turnbull(
    run: Run,
    fit: Any,
    data: Data,
    size: int,
    function: str = "npsurv::npsurv",
    tolerance: Tolerance | None = None,
) -> None:
    at = some_times(np.append(data["left"], data["right"]), size)
    ends = {name: data[name] for name in ("left", "right", "weights")}
    closed = closed_of(fit, data)
    call = calls.TURNBULL[function] if holds_right_ends(closed) else calls.NPSURV_ANY_ENDS
    theirs = run.r(call, **ends, closed=closed, at=at)
    n = data["weights"].sum()
    run.close(
        fit.log_likelihood / n,
        theirs["log_likelihood"][0] / n,
        "log-likelihood / N",
        likelihood_tolerance(fit),
    )
    run.close(fit.sf(at), theirs["survival"], "survival", tolerance or solver_tolerance(fit), at=at)


def bearing(fit: Any, data: Data) -> Array:
    """The rows of a Turnbull fit with `after` that make its likelihood."""
    ends = {name: fit.options[name] for name in ("closed", "truncation_closed") if name in fit.options}
    return turnbull_likelihood(**data, **ends).bearing_on(start_of(fit, ends_of(data)))


def ends_of(data: Data) -> Array:
    return np.concatenate([data["left"], data["right"], *data.get("truncation", ())])


def same_ratios(run: Run, fit: Any, at: Array, survival: Array, what: str) -> None:
    """The fit must be S(t)/S(s). `at` starts with s, and `survival` is S there."""
    allowed = solver_tolerance(fit)
    tolerance = Tolerance(allowed.value / survival[0], f"{allowed.reason} It is divided by S(s), as S is.")
    run.close(fit.sf(at), np.minimum(survival / survival[0], 1), what, tolerance, at=at)


def with_turnbull_after(run: Run, fit: Any, data: Data, size: int) -> None:
    """The maximum for all subjects gives the curve. That for the later ones gives it too, and the likelihood."""
    at = np.append(start_of(fit, ends_of(data)), some_times(ends_of(data), size))
    closed, kept = np.broadcast_to(closed_of(fit, data), len(data["left"])), bearing(fit, data)
    for rows, whose in ((slice(None), "all subjects"), (kept, "the subjects who bear on it")):
        ends = {name: data[name][rows] for name in ("left", "right", "weights")}
        theirs = run.r(calls.NPSURV_ANY_ENDS, **ends, closed=closed[rows], at=at)
        same_ratios(run, fit, at, theirs["survival"], f"S(t)/S(s), from {whose}")
    n = data["weights"][kept].sum()
    run.close(
        fit.log_likelihood / n,
        theirs["log_likelihood"][0] / n,
        "log-likelihood / N",
        likelihood_tolerance(fit),
    )


def grouped_as_intervals(data: Data) -> Data:
    times, never = data["times"], np.full(len(data["times"]), np.inf)
    counts = np.array([data["deaths"], data["losses"], data["left_censored"]]) * data.get("weights", 1)
    rows = {
        "left": np.concatenate([[-np.inf], times[:-1], times, -never]),
        "right": np.concatenate([times, never, times]),
        "weights": counts.ravel(),
    }
    return {name: column[counts.ravel() > 0] for name, column in rows.items()}


def _same_surface(run: Run, fit: Any, points: Array, theirs: Array) -> None:
    # Burke's hazard form can be far outside [0, 1], and rounding is relative to the value.
    run.close(fit.sf(*points.T), theirs, "survival", run.tolerance.relative_above(1), at=points)


def _path(fit: Any) -> Data:
    path = fit.options.get("path")
    return {"path": 1 + np.array(range(fit.ndim) if path is None else path), "form": fit.options["form"]}


def with_chain(run: Run, fit: Any, data: Data, size: int) -> None:
    points = some_points(data["time"], size)
    theirs = run.r(calls.CAMPBELL_FOLDES, **lifetimes(data), **_path(fit), points=points)
    _same_surface(run, fit, points, _with_tail(fit, data, points, theirs["survival"]))


def with_inverse_weights(run: Run, fit: Any, data: Data, size: int) -> None:
    points = some_points(data["time"], size)
    theirs = run.r(
        calls.BURKE, **lifetimes(data), **_path(fit), survival=fit.options["survival"], points=points
    )
    _same_surface(run, fit, points, theirs["survival"])


def with_common_censoring(run: Run, fit: Any, data: Data, size: int) -> None:
    points = some_points(data["time"], size)
    theirs = run.r(calls.LIN_YING, **lifetimes(data), points=points)["survival"]
    defined = np.isfinite(theirs)  # Once the censoring survival is 0, the formula is 0/0.
    _same_surface(run, fit, points[defined], theirs[defined])
    if not defined.all():
        run.note("Past the end of follow-up R's side is 0/0, a known difference.")


def mhazard(run: Run, method: str, data: Data, points: Array) -> Array:
    return run.r(calls.MHAZARD, **lifetimes(data), estimator=method.replace("_", "-"), points=points)[
        "survival"
    ]


def with_mhazard(run: Run, fit: Any, data: Data, size: int) -> None:
    points = some_points(data["time"], size)
    theirs, at_risk = (
        _with_tail(fit, data, points, mhazard(run, fit.method, data, points)),
        outlived(data, points),
    )
    _same_surface(run, fit, points[at_risk], theirs[at_risk])
    if not at_risk.all():
        run.note("Where nobody is left at risk mhazard has another rule, a known difference.")


def with_survspearman(run: Run, fit: Any, data: Data, size: int) -> None:
    points = some_points(data["time"], size)
    theirs = run.r(calls.SURV_DABROWSKA, **lifetimes(data), points=points)
    _same_surface(run, fit, points, _with_tail(fit, data, points, theirs["survival"]))


def with_margins(run: Run, fit: Any, data: Data, size: int) -> None:
    for axis in range(fit.ndim):
        one = lifetimes(data) | {"time": data["time"][:, axis], "event": data["event"][:, axis] == 1}
        at = some_times(one["time"], size)
        iterated = Tolerance(1e-9, "The solver holds its margins to 1e-9.") if fit.convergence else None
        theirs = _with_tail(fit, one, at, run.r(calls.KAPLAN_MEIER, **one, at=at)["survival"])
        run.close(fit.marginal(axis).sf(at), theirs, f"margin {axis + 1}", iterated, at=at)


def with_mlecens(run: Run, fit: Any, data: Data, size: int, tolerance: Tolerance | None = None) -> None:
    """At least MLEcens's likelihood; and where that has converged, its surface within our bounds."""
    points = some_points(data["time"] if "time" in data else np.vstack([data["left"], data["right"]]), size)
    if fit.method == "van_der_laan":
        theirs = run.r(calls.MLECENS_COARSENED, **lifetimes(data), bins=fit.options["bins"], points=points)
    else:
        left = data["time"] if "time" in data else data["left"]
        right = np.where(data["event"], left, np.inf) if "time" in data else data["right"]
        closed = fit.options.get("closed", "right")
        theirs = run.r(
            calls.MLECENS, left=left, right=right, weights=data["weights"], closed=closed, points=points
        )
    n = data["weights"].sum()
    compare = run.close if theirs["converged"][0] else run.at_least
    compare(
        fit.log_likelihood / n,
        theirs["log_likelihood"][0] / n,
        "log-likelihood / N",
        likelihood_tolerance(fit),
    )
    if not theirs["converged"][0]:
        run.note("MLEcens did not converge, so its likelihood is only a lower bound.")
        return
    # Maximisers need not be unique, so another solver's surface need only lie within our bounds.
    (low, high), tolerance = fit.bounds(*points.T), tolerance or solver_tolerance(fit)
    run.at_most(low, theirs["survival"], "survival, least over maximisers", tolerance, at=points)
    run.at_least(high, theirs["survival"], "survival, greatest over maximisers", tolerance, at=points)
    apart = np.abs(fit.sf(*points.T) - theirs["survival"])
    run.at_most(apart, high - low, "survival: the distance, against the bounds' width", tolerance, at=points)
