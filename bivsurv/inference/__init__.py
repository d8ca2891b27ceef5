"""Errors, intervals and tests."""

from bivsurv.inference.group_tests import interval_logrank, logrank
from bivsurv.uncertainty.resampling import bootstrap

__all__ = ["bootstrap", "interval_logrank", "logrank"]
