"""Checks against the papers' tables, their misprints, and small cases worked by hand."""
