"""Linear regression of censored outcomes."""

from bivsurv.regression.buckley_james import buckley_james

__all__ = ["buckley_james"]
