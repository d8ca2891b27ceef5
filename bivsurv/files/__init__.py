"""From a user's file to lifetimes: the one place that reads input."""

from bivsurv.files.reading import read_table
from bivsurv.files.wide import from_adtte, to_wide

__all__ = ["from_adtte", "read_table", "to_wide"]
