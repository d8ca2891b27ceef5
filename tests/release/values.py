"""What is read from each kind of result. Only what 0.1.0 had right is read.

Left out, here or by a case's `omit`, because 0.1.0 could get them wrong:

- limits, but for Kaplan-Meier's and those at supported points that the data fix, well away from 0 and 1;
- limits for scattered visits, and those of any quantile or restricted mean but Kaplan-Meier's;
- errors of `solver="em"` fits, bounds under `tail="zero"`, and the number at risk at the first entry;
- the masses of marginal and conditional curves, and a quantile on a last flat;
- the cdf, margins and dependence of Burke's `tail_sum`.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

# The visits of the data are at 2, 4, 6 and 8. The first entry is at 0, and the last time is before 20.
TIMES = np.array([0.25, 1, 2, 3.25, 4, 6, 8, 20])
GRID = np.array([0.25, 2, 4, 6, 20])
SHARES = np.array([0.25, 0.4, 0.5])
TAU = 6
# Few resamples: the draws are pinned, not their accuracy.
SEEDED = {"method": "bootstrap", "n_resamples": 4, "rng": 1}


def attributes(names):
    return lambda thing: {name: getattr(thing, name) for name in names.split()}


diagnostics = attributes("negative_mass largest_rise margin_distance exact")


def reweighted(fit):
    return fit.refit(1 + np.arange(len(fit.sample.weights)) % 3)


def _any_fit(fit):
    found = attributes("method n labels options log_likelihood")(fit)
    found["arguments"] = dict.fromkeys(fit.sample.arguments())
    if fit.convergence is not None:
        found["converged"] = fit.convergence.converged
    return found


def _safe_limits(fit, point, supported, how):
    """The limits, with NaN wherever they are not pinned."""
    value, (least, greatest) = fit.sf(*point), fit.bounds(*point)
    safe = supported & (greatest - least < 1e-6) & (abs(value - 0.5) < 0.39)
    return np.where(safe, fit.confidence_interval(*point, **how), np.nan)


def _ways(fit):
    """Errors come from the bootstrap, and from the fit's formula if it has one."""
    return {"bootstrap": SEEDED} | ({} if fit.se_method == "bootstrap" else {"formula": {}})


def _errors(fit, point, supported, omit):
    found = {}
    for name, how in ({} if "errors" in omit else _ways(fit)).items():
        found[name] = {"se": fit.se(*point, **how)}
        if "limits" not in omit:
            found[name]["limits"] = _safe_limits(fit, point, supported, how)
    return found


def curve(fit, omit=()):
    found = _any_fit(fit) | {name: getattr(fit, name)(TIMES) for name in ("sf", "cdf", "at_risk")}
    passed = np.nanmin(fit.sf(fit.times)) < 1 - SHARES - 1e-6
    table = fit.to_frame(TIMES)
    found |= {
        "quantile": np.where(passed, fit.quantile(SHARES), np.nan),
        "refit": reweighted(fit).sf(TIMES),
        "to_frame": table[["time", "survival"]],
        "columns": dict.fromkeys(fit.to_frame()),
    }
    for name, read in (("bounds", lambda: fit.bounds(TIMES)), ("masses", fit.masses)):
        if name not in omit:
            found[name] = read()
    found |= _errors(fit, [TIMES], fit.at_risk(TIMES) > 0, omit)
    for name, how in _ways(fit).items():
        mean = fit.restricted_mean(TAU, **how)
        found["restricted_mean"] = mean.value
        if "errors" not in omit:
            found[name] |= {"restricted_mean": mean.se, "covariance": fit.covariance([2, 4, 6], **how)}
    return found


def kaplan_meier(fit, omit=()):
    scales = (None, "plain", "log", "log-log", "logit", "arcsine")
    return curve(fit, {*omit, "limits"}) | {
        "times": fit.times,
        "to_frame": fit.to_frame(TIMES),
        "limits": {str(scale): fit.confidence_interval(TIMES, 0.9, scale) for scale in scales},
        "quantile": fit.quantile(SHARES),
        "quantile_interval": fit.quantile_interval(SHARES),
        "restricted_mean": attributes("value se low high")(fit.restricted_mean(TAU)),
    }


def grouped(fit, omit=()):
    return curve(fit, omit) | {"adjusted_deaths": fit.adjusted_deaths, "iterates": fit.iterates(2)}


def undetermined(fit):
    """Of many maxima, only what they share."""
    return _any_fit(fit) | {
        "bounds": fit.bounds(TIMES),
        "refit": reweighted(fit).log_likelihood,
        "columns": dict.fromkeys(fit.to_frame()),
    }


def surface(fit, omit=()):
    axis = GRID if fit.ndim == 2 else GRID[1:3]
    point = [column.ravel() for column in np.meshgrid(*[axis] * fit.ndim, indexing="ij")]
    masses = fit.masses()
    # Signed masses fill a whole grid, so they are pinned by their moments: a sum, and one for each end.
    ends = np.arctan(masses[[f"{label}_{end}" for label in fit.labels for end in ("left", "right")]])
    found = _any_fit(fit) | {
        "ndim": fit.ndim,
        "sf": fit.sf(*point),
        "grid": fit.grid(*[[2, 4]] * fit.ndim),
        "supported": fit.supported(*point),
        "masses": dict(ends.mul(masses["mass"], axis=0).sum()) | {"total": masses["mass"].sum()},
        "refit": reweighted(fit).sf(*point),
        "to_frame": fit.to_frame([2, 4]),
        **_errors(fit, point, fit.supported(*point), omit),
    }
    if "bounds" not in omit:
        found["bounds"] = fit.bounds(*point)
    if "distribution" not in omit:
        found["cdf"] = fit.cdf(*point)
        found["margins"] = [fit.marginal(axis).sf(GRID) for axis in range(fit.ndim)]
        found["diagnostics"] = diagnostics(fit.diagnostics())
        found["dependence"] = _dependence(fit, omit)
    return found


def _dependence(fit, omit):
    found = {}
    for name in ("kendall_tau", "spearman_rho", "cross_ratio"):
        measure = getattr(fit, name)
        found[name] = {"value": measure(TAU, axes=(0, 1), method="none").value}
        if fit.se_method == "influence" and fit.convergence is None:
            found[name]["se"] = measure(TAU, axes=(0, 1)).se
    if "errors" not in omit:
        found["kendall_tau"]["bootstrap"] = fit.kendall_tau(TAU, axes=(0, 1), **SEEDED).se
    return found


def regression(fit, new, omit=()):
    found = _any_fit(fit) | {
        name: getattr(fit, name).head(6) for name in ("y", "event", "imputed", "residuals")
    }
    found |= {
        "coef": fit.coef.to_dict(),
        "fitted": fit.fitted.head(6),
        "index": fit.fitted.index[:6],
        "predict": fit.predict(new),
        "refit": reweighted(fit).predict(new),
    }
    if "errors" not in omit:
        found["summary"] = fit.summary(**SEEDED)[["outcome", "term", "coef", "se"]]
    return found


def group_test(test):
    names = "statistic df pvalue groups n score covariance observed expected"
    return attributes(names)(test) | {"to_frame": test.to_frame()}


bootstrap = attributes("value replicates se n_resamples n_failed confidence_level resample_size rate")


def bootstrap_with_limits(run):
    limits = {kind: run.confidence_interval(kind=kind) for kind in ("percentile", "basic", "normal")}
    return bootstrap(run) | limits | {"low": run.low, "high": run.high, "band": run.band()}


def plain(value):
    """As strict JSON. A table is its columns, and 13 digits are well within every tolerance."""
    if isinstance(value, Mapping | pd.DataFrame):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, float):
        return float(f"{value:.13g}") if math.isfinite(value) else str(value)
    return value


def differences(old, new, tolerance, path=""):
    """Where `new` departs from `old`, both being `plain`. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "absent"), tolerance, f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, tolerance, f"{path}[{place}]")
    elif isinstance(old, int | float) and isinstance(new, int | float):
        if abs(new - old) > tolerance * max(1, abs(old)):
            yield f"{path} was {old}, and is {new}"
    elif old != new:
        yield f"{path} was {old!r}, and is {new!r}"
