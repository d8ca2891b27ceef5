"""Linear regression of censored outcomes."""

from bivsurv.regression.estimator import buckley_james

__all__ = ["buckley_james"]
