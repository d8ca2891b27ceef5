"""How a fit is compared with R's. The parity checks and `crosscheck` use the same functions.

`data` holds the estimator's arrays by name, weights included. `size` caps the times compared on an axis.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bivsurv.validation.harness.comparison import ROUNDING, Run, Tolerance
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


def _carried(fit: Any, data: Data, points: Array) -> Array:
    """The points at which R, which always carries on past the data, answers the same question."""
    carries = fit.options.get("tail") == "carry" or (
        fit.options.get("tail") is None and fit.options.get("convention") != "sas"
    )
    return points if carries else points[reached(data["time"].reshape(-1, points.shape[1]), points)]


def lifetimes(data: Data) -> Data:
    return {"time": data["time"], "event": np.asarray(data["event"], dtype=bool), "weights": data["weights"]}


def start_of(fit: Any, times: Array) -> float:
    """The fit's `after`, or the time that it ties with."""
    return snap(fit.options.get("after", -np.inf), distinct(times))


def outliving(fit: Any, data: Data) -> Data:
    """The right-censored rows past the fit's `after`. survfit's start.time would keep those at that time."""
    later = data["time"] > start_of(fit, data["time"])
    return data if later.all() else {name: column[later] for name, column in data.items()}


def _horizon(data: Data) -> float:
    return float(np.sort(data["time"])[len(data["time"]) * 3 // 4])


def survfit(run: Run, data: Data, at: Array, scale: str = "log", level: float = 0.95) -> Mapping[str, Array]:
    """R's life table at `at`, which must be among the times, and its quantiles and restricted mean."""
    how = {"scale": scale, "level": level, "p": SHARES, "tau": _horizon(data)}
    if "sampling_weights" in data:
        how["sampling_weights"] = data["sampling_weights"]
    call = calls.SURVFIT_ROBUST if "sampling_weights" in data else calls.SURVFIT
    return run.r(call, **lifetimes(data), entry=data.get("entry"), at=at, **how)


def with_survfit(
    run: Run, fit: Any, data: Data, size: int, transform: Any = None, level: float = 0.95
) -> None:
    data = outliving(fit, data)
    at = _carried(fit, data, some_times(data["time"], size)[:, None])[:, 0]
    as_r = fit.options["convention"] == "r"
    scale = {None: "log" if as_r else "log-log", "arcsine": "arcsin"}.get(transform, transform)
    theirs, tau = survfit(run, data, at, scale, level), _horizon(data)
    run.close(fit.sf(at), theirs["survival"], "survival", at=at)
    run.close(fit.at_risk(at), theirs["at_risk"], "at risk", SUMS, at=at)
    # Where the estimate is 0 or 1, what R prints depends on the scale. Those are known differences.
    inner = (theirs["survival"] > 1e-12) & (theirs["survival"] < 1)
    limits = fit.confidence_interval(at[inner], confidence_level=level, transform=transform)
    run.close(fit.se(at[inner]), theirs["se"][inner], "standard error", at=at[inner])
    run.close(limits.low, theirs["low"][inner], "lower limit", at=at[inner])
    run.close(limits.high, theirs["high"][inner], "upper limit", at=at[inner])
    if not as_r or fit.options["tail"] not in (None, "carry"):
        return
    mean, area, what = fit.restricted_mean(tau), theirs["restricted_mean"], f"mean restricted to {tau:g}"
    if len(area) == 1:
        run.close([mean.value], area, what, SUMS)
    else:
        run.close([mean.value, mean.se], area, f"{what}, and its error", SUMS)
    if theirs["survival"][theirs["survival"] <= 1e-12].any():
        run.note("Quantiles were not compared: R's curve misses 0 by rounding, which upsets its search.")
        return
    limits = fit.quantile_interval(SHARES, confidence_level=level, transform=transform)
    run.close(fit.quantile(SHARES), theirs["quantile"], "quantile", SUMS, at=SHARES)
    for side, ours in (("low", limits.low), ("high", limits.high)):
        # R's search for the crossing assumes that the limit never rises.
        band = getattr(fit.confidence_interval(fit.times, confidence_level=level, transform=transform), side)
        if not (np.diff(band) > 0).any():
            run.close(ours, theirs[f"quantile_{side}"], f"quantile, {side}", SUMS, at=SHARES)


def with_prodlim(run: Run, fit: Any, data: Data, size: int) -> None:
    data = outliving(fit, data)
    at = _carried(fit, data, some_times(data["time"], size)[:, None])[:, 0]
    theirs = run.r(
        calls.PRODLIM, **lifetimes(data), entry=data.get("entry"), reverse=fit.options["reverse"], at=at
    )
    run.close(fit.sf(at), theirs["survival"], "survival", at=at)
    alive = theirs["survival"] > 1e-12
    run.close(fit.se(at[alive]), theirs["se"][alive], "standard error", at=at[alive])


def closed_of(fit: Any, data: Data) -> Any:
    """One word is among a fit's options, and an array among its data."""
    return data.get("closed", fit.options.get("closed", "right"))


def holds_right_ends(closed: Any) -> bool:
    """Whether `closed` is one of the two words that every one of R's functions is called with."""
    return isinstance(closed, str) and closed in ("right", "both")


def with_turnbull(run: Run, fit: Any, data: Data, size: int, function: str = "npsurv::npsurv") -> None:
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
    run.close(fit.sf(at), theirs["survival"], "survival", solver_tolerance(fit), at=at)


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
    run.close(fit.sf(*points.T), theirs, "survival", at=points)


def _path(fit: Any) -> Data:
    path = fit.options.get("path")
    return {"path": 1 + np.array(range(fit.ndim) if path is None else path), "form": fit.options["form"]}


def with_chain(run: Run, fit: Any, data: Data, size: int) -> None:
    points = _carried(fit, data, some_points(data["time"], size))
    theirs = run.r(calls.CAMPBELL_FOLDES, **lifetimes(data), **_path(fit), points=points)
    _same_surface(run, fit, points, theirs["survival"])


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


def with_mhazard(run: Run, fit: Any, data: Data, size: int) -> None:
    points = _carried(fit, data, some_points(data["time"], size))
    theirs = run.r(calls.MHAZARD, **lifetimes(data), estimator=fit.method.replace("_", "-"), points=points)
    at_risk = outlived(data, points)  # Elsewhere the two differ: see `known`.
    _same_surface(run, fit, points[at_risk], theirs["survival"][at_risk])


def with_survspearman(run: Run, fit: Any, data: Data, size: int) -> None:
    points = _carried(fit, data, some_points(data["time"], size))
    _same_surface(run, fit, points, run.r(calls.SURV_DABROWSKA, **lifetimes(data), points=points)["survival"])


def with_margins(run: Run, fit: Any, data: Data, size: int) -> None:
    for axis in range(fit.ndim):
        one = lifetimes(data) | {"time": data["time"][:, axis], "event": data["event"][:, axis] == 1}
        at = _carried(fit, one, some_times(one["time"], size)[:, None])[:, 0]
        iterated = Tolerance(1e-9, "The solver holds its margins to 1e-9.") if fit.convergence else None
        theirs = run.r(calls.KAPLAN_MEIER, **one, at=at)["survival"]
        run.close(fit.marginal(axis).sf(at), theirs, f"margin {axis + 1}", iterated, at=at)


def with_mlecens(run: Run, fit: Any, data: Data, size: int) -> None:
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
    if theirs["converged"][0]:
        _within_bounds(run, fit, points, theirs["survival"])


def _within_bounds(run: Run, fit: Any, points: Array, theirs: Array) -> None:
    """Maximisers need not be unique, so another solver's surface need only lie within our bounds."""
    low, high = fit.bounds(*points.T)
    fixed = high - low < 1e-12
    what = "survival, where all maximisers agree"
    run.close(fit.sf(*points[fixed].T), theirs[fixed], what, solver_tolerance(fit), at=points[fixed])
    run.at_most(low, theirs, "survival, least over maximisers", solver_tolerance(fit), at=points)
    run.at_least(high, theirs, "survival, greatest over maximisers", solver_tolerance(fit), at=points)
