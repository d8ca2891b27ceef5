"""The model of the coverage study, and a curve's or surface's 95% intervals beside their true values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bivsurv.data.types import Floats
from bivsurv.simulate import Clayton, IndependentCensoring

MODEL = Clayton(theta=2)
CENSORING = IndependentCensoring(mean=3)
SHARES = np.array([0.25, 0.5, 0.75])
QUARTILES = -np.log1p(-SHARES)
MEDIAN = float(QUARTILES[1])
POINTS = QUARTILES[[0, 1, 1]], QUARTILES[[0, 1, 2]]
# Scheduled times are multiples of STEP. STEPS are those nearest to the quartiles, which all lie between two.
STEP, PERIODS = 0.35, 6
STEPS = STEP * np.array([1, 2, 4])
STEP_POINTS = STEPS[[0, 1, 1]], STEPS
# Resamples for limits that are percentiles, and for those that need only a standard error.
RESAMPLES, FEW = 99, 49
Rng = np.random.Generator


class Limits(NamedTuple):
    """An interval for each of a few quantities."""

    low: Any
    high: Any
    truth: Any


class Warp(NamedTuple):
    """An estimate and one resample of it. The study pools their differences, and takes their percentiles."""

    value: Floats
    resampled: Floats
    truth: Floats


Rows = dict[str, Limits | Warp]


@dataclass(frozen=True)
class Truth:
    """The second lifetime, given after < T <= until for the first, and given that it outlives `start`."""

    after: float = 0.0
    until: float = np.inf
    start: float = 0.0

    def sf(self, t: Any) -> Any:
        def within(time: Any) -> Any:
            return MODEL.sf(self.after, time) - (MODEL.sf(self.until, time) if self.until < np.inf else 0)

        return within(np.maximum(t, self.start)) / within(self.start)


@cache
def _summaries(truth: Truth) -> tuple[Floats, Floats]:
    """The quartiles, and the means restricted to the marginal quartiles past the start."""
    from scipy.integrate import quad
    from scipy.optimize import brentq

    quartiles = [brentq(lambda t, p=p: truth.sf(t) - 1 + p, 0, 20) for p in SHARES]
    means = [truth.start + quad(truth.sf, truth.start, truth.start + tau)[0] for tau in QUARTILES]
    return np.array(quartiles), np.array(means)


def of_estimates(found: list[Any], truth: Any) -> Limits:
    return Limits([item.low for item in found], [item.high for item in found], truth)


def of_values(curve: Any, at: Floats = QUARTILES, truth: Truth = Truth(), **how: Any) -> Limits:
    return Limits(*curve.confidence_interval(at, **how), truth.sf(at))  # type: ignore[call-arg]


def of_curve(name: str, curve: Any, truth: Truth = Truth(), **how: Any) -> Rows:
    """Its values, its quartiles and its restricted means. A limit that is not reached is infinite."""
    (quartiles, means), at = _summaries(truth), truth.start + QUARTILES
    low, high = curve.quantile_interval(SHARES, **how)
    return {
        f"{name}: S": of_values(curve, at, truth, **how),
        f"{name}: quantile": Limits(low, np.nan_to_num(high, nan=np.inf), quartiles),
        f"{name}: mean": of_estimates([curve.restricted_mean(tau, **how) for tau in at], means),
    }


def of_surface(fit: Any, at: tuple[Floats, Floats] = POINTS, **how: Any) -> Limits:
    return Limits(*fit.confidence_interval(*at, **how), MODEL.sf(*at))  # type: ignore[call-arg]


def of_slices(name: str, fit: Any, given: float = MEDIAN, **how: Any) -> Rows:
    """A surface's margin, and its curves conditional on each side of a time."""
    return (
        of_curve(f"{name}, margin", fit.marginal(1), **how)
        | of_curve(f"{name}, `after`", fit.conditional(0, after=given), Truth(after=given), **how)
        | of_curve(f"{name}, `until`", fit.conditional(0, until=given), Truth(until=given), **how)
    )


def sharing_resamples(fit: Any, rng: Rng) -> dict[str, Any]:
    """Keywords with which every bootstrap of this fit draws the same resamples. Each is then fitted only once."""
    known: dict[bytes, Any] = {}
    refit: Callable[[Floats], Any] = fit.refit

    def remembered(weights: Floats) -> Any:
        if weights.tobytes() not in known:
            known[weights.tobytes()] = refit(weights)
        return known[weights.tobytes()]

    object.__setattr__(fit, "refit", remembered)
    return {"n_resamples": FEW, "rng": int(rng.integers(2**32))}
