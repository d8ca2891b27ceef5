"""The options of `bootstrap` and of its result, which the rows' own `bootstrap` cells leave at their defaults."""

from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run, check
from bivsurv.validation.matrix.pairs import FORMULA, ITERATED, reweighted, twin
from bivsurv.validation.matrix.samples import Arguments, right_censored, visits

_RESAMPLES = 9  # enough that the limits at these levels lie between ranks, and not at the ends
_LEVEL, _OTHER_LEVEL = 0.5, 0.65
_VALUES = methodcaller("sf", [3.5, 4, 6])
_of_bootstrap = partial(
    check, requirements=["BS-1"], kind="reference", reference="reference.draws and reference.bootstrap"
)


def _both(
    estimator: str, arguments: Arguments, statistic: Any, due_rate: float = 0.5, **options: Any
) -> tuple[Any, Any]:
    """The product's bootstrap with `options`, and the twin's with the rate that those should lead to."""
    fit, m = getattr(bs, estimator)(**arguments), options.get("resample_size")
    found = bs.bootstrap(fit, statistic, n_resamples=_RESAMPLES, confidence_level=_LEVEL, rng=3, **options)
    drawn = reference.draws(fit.sample.weights, _RESAMPLES, 3, m)
    replicates = [statistic(twin(estimator, reweighted(fit, arguments, weights))) for weights in drawn]
    value = statistic(twin(estimator, arguments))
    return found, reference.bootstrap(value, replicates, _LEVEL, fit.n, m, due_rate)


def _compare(run: Run, found: Any, expected: Any, transforms: tuple[str, ...] = ("plain",)) -> None:
    for name in ("value", "replicates", "se", "low", "high"):
        run.close(getattr(found, name), getattr(expected, name), name)
    asked = [methodcaller("confidence_interval", _OTHER_LEVEL, kind=kind) for kind in ("basic", "normal")]
    asked += [
        methodcaller("band", level, transform=to) for to in transforms for level in (None, _OTHER_LEVEL)
    ]
    for limits in asked:
        run.close(np.array(limits(found), float), np.array(limits(expected), float), str(limits))


def _lifetimes() -> Arguments:
    return right_censored(np.random.default_rng(1))


@_of_bootstrap("Resamples, limits and bands, with few and with many subjects a row", tolerance=FORMULA)
def limits_and_bands(run: Run) -> None:
    data = _lifetimes()
    for weight in (1, 20):
        weights = np.full(len(data["time"]), weight)
        _compare(run, *_both("kaplan_meier", data | {"weights": weights}, _VALUES), ("plain", "arcsine"))


@_of_bootstrap(
    "m out of n is rescaled at the rate that is given, or that the visits call for", tolerance=ITERATED
)
def m_out_of_n(run: Run) -> None:
    _compare(run, *_both("kaplan_meier", _lifetimes(), _VALUES, resample_size=12))
    _compare(run, *_both("kaplan_meier", _lifetimes(), _VALUES, 0.25, resample_size=12, rate=0.25))
    rates = []
    for kind in ("scheduled", "scattered", "mixed"):
        data = visits(np.random.default_rng(1), kind=kind) | {"tol": 1e-12}
        rates.append(reference.default_rate(data["left"], data["right"]))
        _compare(run, *_both("turnbull", data, methodcaller("sf", 6), rates[-1], resample_size=10))
    run.holds(rates == [1 / 2, 1 / 3, 1 / 2], "only scattered visits with no exact time have the slower rate")


@_of_bootstrap("A median that some resamples do not reach is left out of limits and bands", tolerance=FORMULA)
def replicates_that_are_missing(run: Run) -> None:
    data = {"time": np.arange(1.0, 13), "event": np.arange(12) < 7}
    found, expected = _both("kaplan_meier", data, methodcaller("quantile", 0.5))
    run.holds(found.n_failed == np.isnan(expected.replicates).sum() > 0, "some fail, and they are counted")
    _compare(run, found, expected)


@_of_bootstrap("An arcsine band reaches the times at which the curve is 1 and 0", tolerance=FORMULA)
def band_at_the_ends(run: Run) -> None:
    data = {"time": np.arange(1.0, 13), "event": np.ones(12, bool)}
    _compare(run, *_both("kaplan_meier", data, methodcaller("sf", [0, 6, 12])), ("arcsine",))
