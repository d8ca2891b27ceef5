"""The plain regression, made to follow the product wherever a step has several maximisers."""

import warnings
from functools import cache
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.reference.buckley_james import WINDOW, Regression

# The reference's own defaults are those of the paper's first method.
_DEFAULTS: dict[str, Any] = {"imputation": "joint", "weighting": "gls", "tol": 1e-9, "max_iter": None}


def plain_regression(**arguments: Any) -> Regression:
    """The twin of ``bs.buckley_james(**arguments)``. The product is asked only about steps that are not identified."""

    @cache
    def stopped_at(step: int) -> bs.Regression:
        shortened: dict[str, Any] = arguments | {"max_iter": step}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bs.ConvergenceWarning)
            warnings.simplefilter("ignore", bs.AssumptionWarning)
            return bs.buckley_james(**shortened)

    def after(step: int) -> Any:
        fit = stopped_at(step)
        values, ending = np.array([fit.imputed, fit.fitted]), fit.convergence
        if not ending.converged:
            return values
        # A fit that has ended gives the mean of its last steps; all but the newest are known.
        averaged, last = ending.period or WINDOW["joint"], ending.iterations
        return averaged * values - sum(map(after, range(last - averaged + 1, last)))

    return reference.buckley_james(**_DEFAULTS | arguments, choices=after)
