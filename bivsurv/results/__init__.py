"""What every estimator returns."""

from bivsurv.results.curve import Curve
from bivsurv.results.surface import Surface
from bivsurv.results.values import ConfidenceInterval, Convergence, Diagnostics, Estimate, Interval

__all__ = ["ConfidenceInterval", "Convergence", "Curve", "Diagnostics", "Estimate", "Interval", "Surface"]
