"""The vectors of Buckley-James regression."""

from collections.abc import Iterator

from bivsurv.validation.vectors import Vector, cases
from bivsurv.validation.vectors.cases import Data
from bivsurv.validation.vectors.making import ITERATION, Case, refusals

# `tol` is stated because it decides whether a joint cycle closes before it is averaged as an irregular one.
_RECIPES: list[Data] = [
    {"imputation": "marginal", "weighting": "gls"},
    {"imputation": "marginal", "weighting": "ols", "common_slopes": True},
    {"imputation": "joint", "weighting": "ols", "tol": 1e-9},
    {"imputation": "joint", "weighting": "gls", "tol": 1e-9},
    {"imputation": "joint", "weighting": "gls", "common_slopes": True, "bins": 4, "tol": 1e-9},
]


def _coefficient_errors(case: Case) -> Iterator[Vector]:
    """The bootstrap errors from stated resamples, if the fit to each is identified."""
    counts = cases.resamples(len(case.data["y"]))
    fits = [
        Case(case.estimator, case.name, case.data | {"weights": w}, **case.options).plain() for w in counts
    ]
    if all(fit.identified and fit.converged for fit in fits):
        yield from case.vector("coef_se", counts, case.plain().summary(resamples=fits)[1], ITERATION)


def made() -> Iterator[Vector]:
    for name, data in cases.regressions().items():
        plain = Case("buckley_james", name, data).plain()
        case = Case("buckley_james", name, data, imputation="marginal", weighting="ols")
        yield from case.vector("coef", [], plain.coef.T, ITERATION)
    yield from refusals("buckley_james", cases.regressions()["one_outcome"])
    for name, data in cases.regressions().items():
        case = Case("buckley_james", name, data, imputation="marginal", weighting="ols")
        yield from case.vector("imputed", [], case.plain().imputed.T, ITERATION)
    yield from _coefficient_errors(Case("buckley_james", "one_outcome", cases.regressions()["one_outcome"]))
    for name, data in cases.coupled_regressions().items():
        for options in _RECIPES:
            case = Case("buckley_james", name, data, **options)
            if (plain := case.plain()).identified and plain.converged:
                yield from case.vector("coef", [], plain.coef.T, ITERATION)
                yield from case.vector("imputed", [], plain.imputed.T, ITERATION)
                if name == "own_covariates":
                    yield from _coefficient_errors(case)
