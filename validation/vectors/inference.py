"""The vectors of the tests of groups and of the bootstrap."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.cases import Data
from bivsurv.validation.vectors.making import FORMULA, ITERATION, Case, refusals

_SCORES = ("logrank", "wilcoxon")
_LEVEL = 0.7  # at which the limits from twelve replicates lie between two ranks


def _group_tests() -> Iterator[Vector]:
    for name, data in cases.trials().items():
        for scores in _SCORES:
            yield from Case("logrank", name, data, scores=scores).ask("chi_square score score_covariance", [])
    for name, data in cases.interval_trials().items():
        for options in [*({"scores": scores} for scores in _SCORES), {"closed": "both"}]:
            case = Case("interval_logrank", name, data, **options)
            yield from case.ask("chi_square score score_covariance", [], ITERATION)
    for estimator, data in (
        ("logrank", cases.trials()["ties"]),
        ("interval_logrank", cases.interval_trials()["ties"]),
    ):
        yield from refusals(estimator, data)
        case = Case(estimator, "one_group", data | {"group": np.zeros(len(data["group"]))})
        yield from case.vector("chi_square", [], "error", 0, "the rules for input")


def _bootstrap() -> Iterator[Vector]:
    inputs = cases.replicates()
    for case in (
        *(Case("bootstrap", name, data) for name, data in inputs.items()),
        Case("bootstrap", "m_out_of_n", inputs["probabilities"], n=40, resample_size=10, rate=0.25),
    ):
        yield from case.ask("se", [])
        for kind in ("percentile", "basic", "normal"):
            yield from case.ask("limits", [], kind=kind, confidence_level=_LEVEL)
        for transform in () if case.name == "infinite" else ("plain", "arcsine"):
            yield from case.ask("band", [], transform=transform, confidence_level=_LEVEL)
    yield from Case("bootstrap", "too_few_for_the_level", inputs["probabilities"]).ask("limits band", [])


def _refits() -> Iterator[Vector]:
    pairs = {name: cases.several_lifetimes(False)["ties"][name] for name in ("time", "event")}
    fits: list[tuple[str, Data, str, Any, Data]] = [
        ("kaplan_meier", cases.ONE_LIFETIME["ties"], "sf", [3, 6], {}),
        ("kaplan_meier", cases.ONE_LIFETIME["ties"], "quantile", [0.23, 0.47], {}),
        ("turnbull", cases.INTERVALS["ties"], "bounds", [2, 5], {}),
        ("prentice_cai", pairs, "sf", [[2, 2], [3, 2]], {}),
        ("burke", pairs, "cdf", [[3, 3], [4, 5]], {"path": [1, 0]}),
    ]
    for fit, data, statistic, at, options in fits:
        stated = data | {"resamples": cases.resamples(len(next(iter(data.values()))))}
        case = Case("bootstrap", "refits", stated, fit=fit, statistic=statistic, **options)
        tolerance = ITERATION if fit == "turnbull" else FORMULA
        yield from case.ask("se", at, tolerance)
        yield from case.ask("limits", at, tolerance, confidence_level=0.5)


def made() -> Iterator[Vector]:
    yield from _group_tests()
    yield from _bootstrap()
    yield from _refits()
