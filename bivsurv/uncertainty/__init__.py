"""Errors and limits. Nothing here knows a fit but through `refit`, its weights and a `Summary`."""

from bivsurv.uncertainty.resampling import bootstrap

__all__ = ["bootstrap"]
