"""Registers the checks, runs them against the numbered requirements, and judges the whole."""
