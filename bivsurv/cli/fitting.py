"""Observations and options to a fit."""

import inspect
import re
import unicodedata
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

import bivsurv
from bivsurv import DataError
from bivsurv.cli.options import Method, flag, items, numbers
from bivsurv.cli.running import working
from bivsurv.cli.wording import counted
from bivsurv.files import Observations

_ONE_LIFETIME = ("kaplan_meier", "turnbull")
_WINDOW = {"entry", "right_truncation"}


def hyphenated(name: str) -> str:
    return name.replace("_", "-")


def method_name(data: Observations, stated: str | None) -> str:
    """The estimator that was asked for, or the default for these data."""
    axes = len(data.labels)
    if stated is None:
        if axes == 1:
            return "turnbull" if data.needs_intervals or "right_truncation" in data.bounds else "kaplan_meier"
        return "interval_npmle" if data.needs_intervals else "dabrowska" if axes == 2 else "campbell_foldes"
    known = list(_ONE_LIFETIME if axes == 1 else bivsurv.ESTIMATORS)
    name = stated.strip().lower().replace("-", "_").replace("ö", "o")
    if name not in known:
        nearest = [other for other in known if other.startswith(name)] or get_close_matches(name, known, n=1)
        hint = f" Did you mean {hyphenated(nearest[0])}?" if nearest else ""
        raise DataError(
            f"There is no method {stated!r} for {counted(axes, 'lifetime')}.{hint} "
            f"Choose from: {', '.join(map(hyphenated, known))}."
        )
    return name


def fit(data: Observations, method: Method) -> Any:
    """A `Curve` for one lifetime, or a `Surface` for several. Any groups are pooled: see `data.groups()`."""
    name = method_name(data, method.method)
    if method.truncation_closed:
        if not data.bounds.keys() & _WINDOW:
            raise DataError("--truncation-closed needs --entry or --right-truncation too.")
        name = "turnbull" if name == "kaplan_meier" and method.method is None else name
    fixed: Mapping[str, Any]
    if name in _ONE_LIFETIME:
        function, fixed = getattr(bivsurv, name), {}
    else:
        function, fixed = bivsurv.ESTIMATORS[name].function, bivsurv.ESTIMATORS[name].options
    options = settings(method, function, name, data.labels)
    for key in fixed.keys() & options.keys():
        raise DataError(f"{hyphenated(name)} sets {flag(key)} itself. Leave that option out.")
    arguments = arrays(data, function, name)
    with data.table.naming(data.rows[:, 0]), working(f"Fitting {hyphenated(name)}"):
        return function(**arguments, **fixed, **options)


def arrays(data: Observations, function: Callable[..., Any], name: str) -> dict[str, Any]:
    """The data arguments that `function` takes."""
    takes = inspect.signature(function).parameters
    single = len(data.labels) == 1
    left = (
        pd.Series(data.left[:, 0], name=data.labels[0])
        if single
        else pd.DataFrame(data.left, columns=data.labels)
    )
    bounds = {role: values[:, 0] if single else values for role, values in data.bounds.items()}
    if "left" in takes:
        arguments = {"left": left, "right": data.right[:, 0] if single else data.right}
        closed = data.closed
        if "closed" in takes:
            arguments["closed"] = closed[:, 0] if single and not isinstance(closed, str) else closed
        elif np.any(closed != "right"):
            raise DataError(
                f"{hyphenated(name)} takes only intervals (left, right]. Use {_for_intervals(data)}."
            )
        if "truncation" in takes and bounds.keys() & _WINDOW:
            arguments["truncation"] = bounds.pop("entry", None), bounds.pop("right_truncation", None)
    else:
        require_right_censored(data, hyphenated(name))
        arguments = {"time": left, "event": data.event[:, 0] if single else data.event}
    if "limits" in takes and takes["limits"].default is inspect.Parameter.empty and "limits" not in bounds:
        raise DataError(
            f"{hyphenated(name)} needs everyone's censoring limits. Name their columns in --limits."
        )
    if data.sampling_weights is not None:
        bounds["sampling_weights"] = data.sampling_weights
    for role in bounds.keys() - takes.keys():
        raise DataError(f"{hyphenated(name)} does not take {flag(role)}.")
    return {**arguments, **bounds, "weights": data.weights}


def _for_intervals(data: Observations) -> str:
    return "bivsurv turnbull" if len(data.labels) == 1 else "bivsurv joint --method interval-npmle"


def require_right_censored(data: Observations, job: str) -> None:
    faults = {
        "needs right-censored times, but there are left-censored ones": np.isneginf(data.left)
        & np.isfinite(data.right),
        "needs right-censored times, but there are intervals": ~(data.event | data.right_censored),
        "takes a censored time to mean T > t, but it means T >= t": data.right_censored & data.holds_left,
    }
    for fault, cells in faults.items():
        if cells.any():
            where = data.table.where(np.unique(data.rows[cells.any(axis=1), 0]))
            raise DataError(f"{job} {fault} on {where}. Use {_for_intervals(data)}.")


def settings(method: Method, function: Callable[..., Any], name: str, labels: list[str]) -> dict[str, Any]:
    """The estimator's options that were given. One that it does not take is an error, never ignored."""
    given = {key: value for key, value in vars(method).items() if value is not None and value is not False}
    given.pop("method", None)
    takes = inspect.signature(function).parameters
    for key in given.keys() - takes.keys():
        others = [flag(other) for other in vars(method) if other in takes]
        hint = f"It takes {', '.join(others)}." if others else "It has no options."
        raise DataError(f"{hyphenated(name)} does not take {flag(key)}. {hint}")
    for key, kind in (("bandwidth", float), ("bins", int)):
        if key in given:
            values = numbers(key, given[key], kind)
            given[key] = values[0] if len(values) == 1 else tuple(values)
    if "truncation_closed" in given:
        given["truncation_closed"] = str(given["truncation_closed"])
    if "survival" in given:
        given["survival"] = given["survival"].replace("-", "_")
    if "path" in given:
        given["path"] = _path(given["path"], labels)
    return given


def _spelling(name: str) -> str:
    """As in the names of columns, case and spacing do not count."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name).casefold())


def _path(text: str, labels: list[str]) -> tuple[int, ...]:
    steps = [_spelling(step) for step in items(text)]
    for names in ([_spelling(label) for label in labels], [str(axis) for axis in range(len(labels))]):
        if sorted(steps) == sorted(names):
            return tuple(map(names.index, steps))
    raise DataError(f"--path lists each lifetime once, such as {','.join(reversed(labels))}, not {text!r}.")
