"""A user's own fit, repeated in R or in the plain reference."""

from bivsurv._moved import old_names

__getattr__ = old_names(__name__)
