"""Seeded data for the benchmarks. Each function gives an estimator's leading arguments for n rows."""

import tempfile
from typing import Any

import numpy as np
import pandas as pd

from bivsurv.simulate import THESIS_SCHEMES, Cherian, CommonCensoring, DependentCensoring, Visits, draw

Arrays = tuple[Any, ...]
SEED = 1972
_BLOCK = 20_000  # rows written at a time, so that making a file leaves no spare memory to read it in
GRID = np.linspace(0.1, 5.0, 50)


def pairs(n: int) -> Arrays:
    """The thesis's scheme: Cherian (1, 1, 1) lifetimes, censored by Cherian (2, 3, 1)."""
    return limited_pairs(n)[:2]


def limited_pairs(n: int) -> Arrays:
    data = draw(n, censoring=THESIS_SCHEMES[40], rng=SEED)
    return data.time, data.event, data.limits


def homogeneous_pairs(n: int) -> Arrays:
    data = draw(n, censoring=CommonCensoring(mean=5), rng=SEED)
    return data.time, data.event


def censored_pairs(n: int) -> Arrays:
    """Nine times in ten are censored."""
    data = draw(n, censoring=DependentCensoring(Cherian(scale=0.22)), rng=SEED)
    return data.time, data.event


def tied_pairs(n: int) -> Arrays:
    time, event = pairs(n)
    return np.ceil(2 * time), event


def lifetimes(n: int) -> Arrays:
    """The first of the pairs."""
    return tuple(np.ascontiguousarray(column[:, 0]) for column in pairs(n))


def rectangles(n: int, visits: int = 6) -> Arrays:
    """Cherian lifetimes, each seen at its own visits."""
    data = draw(n, censoring=Visits(count=visits, gap=(0.2, 1.4) if visits > 1 else (0.0, 5.0)), rng=SEED)
    return data.left, data.right


def visits(n: int, count: int = 6) -> Arrays:
    """3 x Weibull(1.5), known to lie between two visits; the gaps are uniform on (0.2, 1.4)."""
    rng = np.random.default_rng(SEED)
    lifetime = 3 * rng.weibull(1.5, n)
    gaps = rng.uniform(0.2, 1.4, (n, count)) if count > 1 else rng.uniform(0, 6, (n, 1))
    days = np.column_stack((np.zeros(n), gaps.cumsum(axis=1), np.full(n, np.inf)))
    after = (days < lifetime[:, None]).sum(axis=1)
    return days[np.arange(n), after - 1], days[np.arange(n), after]


def windows(n: int) -> Arrays:
    """The same lifetime, seen exactly inside a window that starts at U(0, 3) and lasts U(0, 4)."""
    rng = np.random.default_rng(SEED)
    lifetime, opens = 3 * rng.weibull(1.5, n), rng.uniform(0, 3, n)
    closes = opens + rng.uniform(0, 4, n)
    seen = np.clip(lifetime, opens, closes)
    return np.where(lifetime <= opens, 0.0, seen), np.where(lifetime > closes, np.inf, seen)


def periods(n: int) -> Arrays:
    """The windows as a life table of ten periods."""
    left, right = windows(n)
    period = np.clip(np.ceil(2 * np.where(np.isinf(right), left, right)), 1, 10).astype(int) - 1
    kinds = (left == right, np.isinf(right), left == 0)
    return np.arange(1, 11) / 2, *(np.bincount(period[kind], minlength=10) for kind in kinds)


def regression(n: int, outcomes: int = 1) -> Arrays:
    """Three normal covariates and normal errors with correlation 0.5; about a third are censored."""
    rng = np.random.default_rng(SEED)
    covariates = rng.normal(size=(n, 3))
    errors = (rng.normal(size=(n, outcomes)) + rng.normal(size=(n, 1))) / np.sqrt(2)
    y = (covariates @ [0.5, -0.5, 0.25])[:, None] + errors
    limits = rng.normal(0.85, 1.5, y.shape)
    observed, event = np.minimum(y, limits), y <= limits
    return (observed[:, 0], event[:, 0], covariates) if outcomes == 1 else (observed, event, covariates)


def clean_csv(n: int) -> Arrays:
    """An open file of 16 columns: an id, four times to 17 digits, their flags, five covariates and two labels."""
    rng, file = np.random.default_rng(SEED), tempfile.NamedTemporaryFile(suffix=".csv")  # noqa: SIM115
    for first in range(0, n, _BLOCK):
        rows = min(_BLOCK, n - first)
        columns: dict[str, Any] = {"id": first + np.arange(rows), "age": rng.integers(20, 90, rows)}
        for j in range(1, 5):
            columns[f"time{j}"], columns[f"event{j}"] = rng.gamma(2, size=rows), rng.integers(0, 2, rows)
            columns[f"x{j}"] = rng.normal(size=rows).round(3)
        columns["arm"] = rng.choice(["placebo", "drug"], rows)
        columns["site"] = rng.choice([f"S{site}" for site in range(40)], rows)
        file.write(pd.DataFrame(columns).to_csv(index=False, header=not first).encode())
    file.flush()
    return (file,)


def wild_weights(n: int) -> Any:
    """From 1e-6 to 1e6, uniform in the logarithm."""
    return 10 ** np.random.default_rng(SEED + 1).uniform(-6, 6, n)
