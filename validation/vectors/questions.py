"""A request of the protocol, read as Python calls. `plain` and `product` share it, so it imports neither."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np

Arguments = dict[str, Any]
MEASURES = ("kendall_tau", "spearman_rho", "cross_ratio")
# Options go to the estimator, but for those of a derived curve and those of the quantity itself.
_OF_CURVE = {"marginal": ("axis",), "conditional": ("axis", "after", "until", "of")}
_OF_ANY = ("transform", "confidence_level", "method", "kind")
_OF_QUANTITY = {
    **dict.fromkeys(MEASURES, ("until", "after", "beyond", "axes")),
    "independence_test": ("scores", "axes"),
}


@dataclass(frozen=True)
class Question:
    """``estimator(**data, **options)`` is the fit, and ``view(fit)`` is asked for ``quantity`` with ``how``."""

    estimator: str
    data: Arguments
    options: Arguments
    view: Callable[[Any], Any]
    quantity: str
    at: Any
    how: Arguments


def read(asked: dict[str, Any]) -> Question:
    """NumPy itself reads "Inf", "-Inf" and "NaN"."""
    data: Arguments = {name: np.array(value, dtype=float) for name, value in asked["data"].items()}
    if "truncation" in data:
        data["truncation"] = tuple(data["truncation"].T)
    if np.ndim(data.get("X", 0)) == 3:
        data["X"] = list(data["X"])
    options = dict(asked["options"])

    def take(*names: str) -> Arguments:
        return {name: options.pop(name) for name in names if name in options}

    curve, _, quantity = asked["quantity"].rpartition(".")
    view = methodcaller(curve, **take(*_OF_CURVE[curve])) if curve else lambda fit: fit
    how = take(*_OF_ANY, *_OF_QUANTITY.get(quantity.removesuffix("_se").removesuffix("_limits"), ()))
    return Question(asked["estimator"], data, options, view, quantity, np.array(asked["at"], float), how)


def resampled(asked: dict[str, Any], values: Callable[[dict[str, Any]], Any]) -> tuple[Any, Any, Arguments]:
    """For a request to the bootstrap: the value, the replicates, and the options of m out of n."""
    question = read(asked)
    data, options = dict(asked["data"]), question.options
    if "replicates" in data:
        return question.data["value"], question.data["replicates"], options
    resamples, estimator, statistic = data.pop("resamples"), options.pop("fit"), options.pop("statistic")
    inner = asked | {"estimator": estimator, "options": options, "quantity": statistic}
    replicates = [values(inner | {"data": data | {"weights": weights}}) for weights in resamples]
    return values(inner | {"data": data}), np.array(replicates), {}


def _at_points(name: str) -> Callable[..., Any]:
    return lambda fit, at, **how: getattr(fit, name)(*at.reshape(len(at), -1).T, **how)


def _attributes(*names: str) -> Callable[..., Any]:
    return lambda fit, at: [getattr(fit, name) for name in names]


def _pairs(ends: Callable[..., Any]) -> Callable[..., Any]:
    """Low and then high, for each member of ``at`` in turn."""
    return lambda fit, at, **how: np.transpose([*ends(fit, at, **how)])


_LIMITS = _at_points("confidence_interval")
# The quantities for which the product and the twins are called alike.
QUANTITIES: dict[str, Callable[..., Any]] = {
    **{name: _at_points(name) for name in ("sf", "cdf", "se", "at_risk", "quantile")},
    **{name: _attributes(name) for name in ("log_likelihood", "score", "observed", "expected")},
    "low": lambda fit, at, **how: _pairs(_LIMITS)(fit, at, **how)[:, 0],
    "high": lambda fit, at, **how: _pairs(_LIMITS)(fit, at, **how)[:, 1],
    "limits": _pairs(_LIMITS),
    "bounds": _pairs(_at_points("bounds")),
    "covariance": _at_points("covariance"),
    "quantile_bounds": _pairs(_at_points("quantile_bounds")),
    "quantile_limits": _pairs(_at_points("quantile_interval")),
    "restricted_mean_bounds": lambda fit, at: [[*fit.restricted_mean_bounds(tau)] for tau in at],
    "chi_square": _attributes("statistic", "df", "pvalue"),
    "score_covariance": _attributes("covariance"),
}
OF_BOOTSTRAP: dict[str, Callable[..., Any]] = {
    "se": lambda found: found.se,
    "limits": lambda found, **how: np.transpose([*found.confidence_interval(**how)]),
    "band": lambda found, **how: np.transpose([*found.band(**how)]),
}


def of_measures(measure: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    """The quantities of dependence, from ``measure(name, fit, **how)``. A value alone needs no resamples."""

    def quantity(name: str, *fields: str, **fixed: Any) -> Callable[..., Any]:
        return lambda fit, at, **how: _attributes(*fields)(measure(name, fit, **how, **fixed), at)

    return {
        **{name: quantity(name, "value", method="none") for name in MEASURES},
        **{f"{name}_se": quantity(name, "se") for name in MEASURES},
        **{f"{name}_limits": quantity(name, "low", "high") for name in MEASURES},
    }
