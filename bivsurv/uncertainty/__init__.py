"""Errors and limits. Nothing here knows a fit but through `refit`, its weights and a `Summary`."""
