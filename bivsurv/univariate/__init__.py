"""Estimators of one lifetime."""

from bivsurv.univariate.kaplan_meier import kaplan_meier
from bivsurv.univariate.turnbull import turnbull
from bivsurv.univariate.turnbull_grouped import turnbull_grouped

__all__ = ["kaplan_meier", "turnbull", "turnbull_grouped"]
