"""Simulation studies that take minutes. Each is a command: python -m bivsurv.validation.studies.NAME."""
