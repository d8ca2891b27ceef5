"""Observations and options to a fit."""

import inspect
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any

import pandas as pd

from bivsurv import univariate
from bivsurv.cli.options import Method, flag, items, numbers
from bivsurv.cli.reading import in_file_terms
from bivsurv.cli.running import working
from bivsurv.data.tables.lifetimes import Observations
from bivsurv.data.tables.table import counted, name_key
from bivsurv.errors import DataError

_ONE_LIFETIME = ("kaplan_meier", "turnbull")


def hyphenated(name: str) -> str:
    return name.replace("_", "-")


def _estimators() -> Mapping[str, Any]:
    from bivsurv.joint import ESTIMATORS  # a single curve does without loading them

    return ESTIMATORS


def method_name(data: Observations, stated: str | None) -> str:
    """The estimator that was asked for, or the default for these data."""
    axes = len(data.labels)
    if stated is None:
        if axes == 1:
            return "turnbull" if data.as_intervals or "right_truncation" in data.bounds else "kaplan_meier"
        return "interval_npmle" if data.as_intervals else "dabrowska" if axes == 2 else "campbell_foldes"
    known = list(_ONE_LIFETIME if axes == 1 else _estimators())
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
    if name in _ONE_LIFETIME:
        function, fixed = getattr(univariate, name), {}
    else:
        function, fixed = _estimators()[name].function, _estimators()[name].options
    options = settings(method, function, name, data.labels)
    for key in fixed.keys() & options.keys():
        raise DataError(f"{hyphenated(name)} sets {flag(key)} itself. Leave that option out.")
    arguments = arrays(data, function, name)
    with in_file_terms(data.table, data.rows[:, 0]), working(f"Fitting {hyphenated(name)}"):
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
        if data.closed == "both":
            arguments["closed"] = "both"
        if "truncation" in takes and bounds.keys() & {"entry", "right_truncation"}:
            arguments["truncation"] = bounds.pop("entry", None), bounds.pop("right_truncation", None)
    else:
        require_right_censored(data, hyphenated(name))
        arguments = {"time": left, "event": data.event[:, 0] if single else data.event}
    if "limits" in takes and takes["limits"].default is inspect.Parameter.empty and "limits" not in bounds:
        raise DataError(
            f"{hyphenated(name)} needs everyone's censoring limits. Name their columns in --limits."
        )
    for role in bounds.keys() - takes.keys():
        raise DataError(f"{hyphenated(name)} does not take {flag(role)}.")
    return {**arguments, **bounds, "weights": data.weights}


def require_right_censored(data: Observations, job: str) -> None:
    other = ~(data.event | data.right_censored)
    cure = "bivsurv turnbull" if len(data.labels) == 1 else "bivsurv joint --method interval-npmle"
    if other.any():
        where = data.table.where(data.rows[other.any(axis=1), 0])
        raise DataError(f"{job} needs right-censored times, but there are intervals on {where}. Use {cure}.")
    if data.closed == "both":
        raise DataError(f"{job} takes a censored time to mean T > t, unlike --closed both. Use {cure}.")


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
    if "survival" in given:
        given["survival"] = given["survival"].replace("-", "_")
    if "path" in given:
        given["path"] = _path(given["path"], labels)
    return given


def _path(text: str, labels: list[str]) -> tuple[int, ...]:
    steps = [name_key(step) for step in items(text)]
    for names in ([name_key(label) for label in labels], [str(axis) for axis in range(len(labels))]):
        if sorted(steps) == sorted(names):
            return tuple(map(names.index, steps))
    raise DataError(f"--path lists each lifetime once, such as {','.join(reversed(labels))}, not {text!r}.")
