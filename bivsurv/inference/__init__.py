"""What takes several groups at once: tests that they share one survival function."""

from bivsurv.inference.interval_logrank import interval_logrank
from bivsurv.inference.logrank import logrank
from bivsurv.uncertainty import bootstrap  # Released programs import it from here too.

__all__ = ["bootstrap", "interval_logrank", "logrank"]
