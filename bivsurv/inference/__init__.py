"""What takes several groups at once: tests that they share one survival function."""

from bivsurv.inference.group_tests import interval_logrank, logrank
from bivsurv.uncertainty import bootstrap  # Released programs import it from here too.

__all__ = ["bootstrap", "interval_logrank", "logrank"]
