"""`refit` against the plain reference's fit of the original inputs with the other weights."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import ROUNDING, Run
from bivsurv.validation.harness.comparison import ERRORS
from bivsurv.validation.properties._shared import (
    CERTIFIED,
    GAP,
    agreement,
    closely,
    entering,
    iterates,
    windowed,
)
from bivsurv.validation.properties.samples import Sample, seeded
from bivsurv.validation.reference.common import Array

ROWS = 20


def _other(weights: Array) -> Array:
    return np.asarray(weights % 4)


def _both(
    sample: Sample, ours: Callable[..., Any], plain: Callable[..., Any], **options: Any
) -> tuple[Any, Any]:
    """A refit, and what it must be.

    A fit sorts and merges its rows. So each distinct row gets a weight of its own, from which alone its other
    weight follows: nothing else is read from the fit.
    """
    rows = np.unique(np.column_stack(list(sample.arrays.values())), axis=0, return_index=True)[1]
    arrays, first = sample.rows(np.sort(rows)).arrays, 1.0 + np.arange(len(rows))
    fit = Sample(arrays, first).fit(ours, **options)
    return fit.refit(_other(fit.sample.weights)), Sample(arrays, _other(first)).fit(plain, **options)


@agreement(
    "A refit of Kaplan-Meier keeps its entry times, sampling weights and options", "GE-7 KM-6 KM-9 GE-17"
)
def kaplan_meier(run: Run) -> None:
    sample = seeded(ROWS, 1, names=("time", "event", "entry"), decimals=3)
    at = sample.grid()[0]
    options: dict[str, Any]
    for options in (
        {},
        {"reverse": True, "tail": "zero"},
        {"convention": "sas", "after": 1.0},
        {"sampling_weights": np.resize([2.5, 0.4, 7], ROWS)},
    ):
        ours, plain = _both(sample, entering, partial(entering, module=reference), **options)
        run.close(ours.sf(at), plain.sf(at), f"sf, {list(options)}", at=at)
        run.close(ours.se(at), plain.se(at), f"se, {list(options)}", ERRORS, at=at)


@agreement(
    "A refit of Turnbull's estimator keeps its windows and kinds of end", "GE-7 TB-2 TB-3 GE-17", CERTIFIED
)
def turnbull(run: Run) -> None:
    rng, whole = np.random.default_rng(0), np.arange(8.0)
    left = rng.integers(0, 6, ROWS)
    right = left + rng.integers(0, 3, ROWS)
    low, high = left - rng.integers(1, 3, ROWS), right + rng.integers(1, 4, ROWS)
    # Untruncated exact times, each twice so that one keeps a weight, make the maximum unique.
    exact, far = np.repeat(whole, 2), np.resize([50, 60], 2 * len(whole))
    ends = {"left": np.r_[exact, left], "right": np.r_[exact, right]}
    sample = Sample(ends | {"low": np.r_[-far, low], "high": np.r_[far, high]})
    fits = windowed(bs.turnbull), windowed(reference.turnbull)
    kinds: dict[str, Any]
    for kinds in ({}, {"closed": "both", "truncation_closed": "left"}):
        ours, plain = _both(sample, fits[0], fits[1], tol=GAP, **kinds)
        run.close(ours.sf(whole), plain.sf(whole), f"sf {kinds}")
        run.close(ours.log_likelihood, plain.log_likelihood, f"log-likelihood {kinds}")
    # Without right truncation, the conditional curve is S(t)/S(s).
    entries = Sample({**sample.arrays, "high": np.full(len(sample), np.inf)})
    ours, plain = _both(entries, partial(fits[0], after=2), fits[1], tol=GAP)
    run.close(ours.sf(whole[2:]), plain.sf(whole[2:]) / plain.sf(2), "after=2")


@agreement("A refit of a life table keeps its timing of the losses", "GE-7 TG-4", CERTIFIED)
def turnbull_grouped(run: Run) -> None:
    times, counts = np.arange(1.0, 5), np.array([[5.0, 6, 7, 9], [3, 2, 4, 10], [1, 8, 11, 13]])
    timing: Any
    for timing in ("start", "half"):
        fit = bs.turnbull_grouped(times, *counts, loss_timing=timing, tol=GAP)
        plain = reference.turnbull_grouped(times, *_other(counts), loss_timing=timing)
        run.close(fit.refit(_other(fit.sample.weights)).sf(times), plain.sf(times), timing)


# Something other than each default, so that a refit that forgets it is seen.
_OPTIONS: dict[str, dict[str, Any]] = {
    "campbell_foldes": {"path": (1, 0), "tail": "zero"},
    "burke": {"path": (1, 0), "survival": "tail_sum"},
    "tsai_leurgans_crowley": {"bandwidth": (0.4, 2.5), "kernel": "epanechnikov"},
    "van_der_laan": {"bins": (2, 3)},
    "interval_npmle": {"closed": "both"},
    "dabrowska": {"tail": "zero"},
    "prentice_cai": {"tail": "nan"},
    "volterra": {"tail": "zero"},
}


@agreement("A refit of each joint estimator keeps its data and options", "GE-7")
def surfaces(run: Run) -> None:
    for name, entry in bs.ESTIMATORS.items():
        names = {"intervals": ("left", "right"), "limits": ("time", "event", "limits")}.get(
            entry.data, ("time", "event")
        )
        sample = seeded(ROWS, names=names, censoring="common" if entry.homogeneous else "independent")
        function = entry.function.__name__
        twin = partial(getattr(reference, function), **entry.options)
        ours, plain = _both(sample, closely(entry), twin, **_OPTIONS.get(function, {}))
        tolerance = CERTIFIED if iterates(entry) else ROUNDING
        if function in ("npmle", "van_der_laan", "interval_npmle"):  # whose maximisers need not be unique
            at = sample.points(8)
            run.close(ours.bounds(*at), plain.bounds(*at), f"{name}: bounds", tolerance)
            run.close(ours.log_likelihood, plain.log_likelihood, f"{name}: log-likelihood", tolerance)
        else:
            at = sample.points(50)
            run.close(ours.sf(*at), plain.sf(*at), name, tolerance)
