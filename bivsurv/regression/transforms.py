"""formulaic's transforms that learn from the data, for rows that stand for several subjects or for none.

Each works out what it would have learnt from the repeated rows, and leaves the rest to formulaic, which
keeps that in `_state` for predictions.
"""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from bivsurv.data import checks
from bivsurv.data.types import Floats

Transform = Callable[..., Any]


def weighted(weights: Floats) -> dict[str, Transform]:
    """The transforms by name, for rows with these positive frequencies."""
    # Less than two subjects have no spread: such weights are shares of the rows.
    counts = weights if weights.sum() >= 2 else weights / weights.mean()
    rules: dict[str, Any] = {"center": _center, "scale": _scale, "standardize": _standardize, "poly": _poly}
    rules |= {"bs": _basis_spline, "cr": _cubic_spline, "cs": _cubic_spline, "cc": _cubic_spline}
    return {name: _with_rule(name, partial(rule, counts)) for name, rule in rules.items()}


def checked() -> dict[str, Transform]:
    """`poly` for any rows: formulaic's own would take a duration for its raw count."""
    return {"poly": _with_rule("poly", lambda poly, state, x, options: poly(x, **options, _state=state))}


def lenient() -> dict[str, Transform]:
    """The splines for rows of weight 0, which may lie past the bounds: NaN there, and no error."""
    return {name: _with_rule(name, _within_bounds) for name in ("bs", "cr", "cs", "cc")}


def _with_rule(name: str, rule: Transform) -> Transform:
    """`rule` gets formulaic's transform, its state, the values, and all other arguments by name."""
    from formulaic.transforms import TRANSFORMS, stateful_transform

    def transform(values: Any, *args: Any, _state: Any = None, **kwargs: Any) -> Any:
        call = signature(TRANSFORMS[name]).bind(values, *args, **kwargs)
        call.apply_defaults()
        options = {key: value for key, value in list(call.arguments.items())[1:] if key != "_state"}
        return rule(TRANSFORMS[name], _state, checks.as_numbers(f"The argument of {name}", values), options)

    return stateful_transform(transform)


def _center(counts: Floats, _: Transform, state: dict, x: Floats, options: dict) -> Any:
    return _scale(counts, _, state, x, {"center": True, "scale": False, "ddof": 1})


def _standardize(counts: Floats, _: Transform, state: dict, x: Floats, options: dict) -> Any:
    return _scale(counts, _, state, x, {**options, "scale": options["rescale"]})


def _scale(counts: Floats, _: Transform, state: dict, x: Floats, options: dict) -> Any:
    from formulaic.transforms import scale

    centre, spread = options["center"], options["scale"]
    if centre is True:
        centre = counts @ x / counts.sum()
    if spread is True:
        spread = np.sqrt(counts @ (x - centre) ** 2 / (counts.sum() - options["ddof"]))
    return scale(x, center=centre, scale=spread, _state=state)


def _poly(counts: Floats, poly: Transform, state: dict, x: Floats, options: dict) -> Any:
    """The three-term recurrence p[k+1] = (x - alpha[k]) p[k] - (norms2[k] / norms2[k-1]) p[k-1]."""
    alpha, norms2 = {}, {}
    known = ~np.isnan(x)
    at, counts = x[known], counts[known]
    previous, current = np.zeros_like(at), np.ones_like(at)
    for k in range(options["degree"] + 1):
        norms2[k] = counts @ current**2
        alpha[k] = counts @ (at * current**2) / norms2[k]
        ratio = norms2[k] / norms2[k - 1] if k else 0
        previous, current = current, (at - alpha[k]) * current - ratio * previous
    state.update(alpha=alpha, norms2=norms2)
    return poly(x, **options, _state=state)


def _basis_spline(counts: Floats, spline: Transform, state: dict, x: Floats, options: dict) -> Any:
    """With `df`, the inner knots are quantiles."""
    inner = (options["df"] or 0) - options["degree"] - options["include_intercept"]
    used = ~np.isnan(x)
    if options["extrapolation"] != "extend":
        used &= ~_outside(x, options)
    if inner > 0 and options["knots"] is None and used.any():
        knots = _quantiles(x[used], counts[used], np.linspace(0, 1, inner + 2)[1:-1])
        options = {**options, "df": None, "knots": knots.tolist()}
    return spline(x, **options, _state=state)


def _quantiles(x: Floats, counts: Floats, levels: Floats) -> Floats:
    """`np.quantile` of the repeated values: between the two order statistics round (n - 1) p."""
    order = x.argsort()
    ends = counts[order].cumsum()
    rank, fraction = np.divmod(max(ends[-1] - 1, 0) * levels, 1)
    low, high = x[order][np.searchsorted(ends[:-1], [rank, rank + 1], side="right")]
    return low + fraction * (high - low)


def _cubic_spline(counts: Floats, spline: Transform, state: dict, x: Floats, options: dict) -> Any:
    """The knots are quantiles of the distinct values, so only the centring depends on the counts."""
    if isinstance(options["constraints"], str) and options["constraints"] == "center":
        free = {**options, "constraints": None, "df": options["df"] and options["df"] + 1}
        if options["extrapolation"] == "zero":
            free["extrapolation"] = "extend"  # formulaic centres before it sets anything to zero
        basis = np.column_stack(list(spline(x, **free).values()))
        options = {**options, "constraints": counts[None, :] @ basis / counts.sum()}
    return spline(x, **options, _state=state)


def _outside(x: Floats, bounds: dict) -> Any:
    low, high = bounds["lower_bound"], bounds["upper_bound"]
    return (x < (-np.inf if low is None else low)) | (x > (np.inf if high is None else high))


def _within_bounds(spline: Transform, state: dict, x: Floats, options: dict) -> Any:
    if options["extrapolation"] != "raise" or not state:
        return spline(x, **options, _state=state)
    basis = spline(x, **{**options, "extrapolation": "extend"}, _state=state)
    for key in basis:
        basis[key] = np.where(_outside(x, state), np.nan, basis[key])
    return basis
