"""From a user's file to lifetimes: the one place that reads input.

`read_table` gives a DataFrame. The commands take two steps, which keep each value's line for their messages:
`parse_table` gives a `Table`, and `lifetimes` reads it by a `Layout` into `Observations`.
"""

from bivsurv.files.groups import compare_groups
from bivsurv.files.layouts import Layout
from bivsurv.files.meanings import read_numbers
from bivsurv.files.missing import with_missing
from bivsurv.files.observations import Observations, each_lifetime, lifetimes
from bivsurv.files.reading import parse_table, read_table
from bivsurv.files.selection import split_table
from bivsurv.files.table import Table
from bivsurv.files.unpacking import read_bytes
from bivsurv.files.wide import from_adtte, to_wide

__all__ = [
    "Layout",
    "Observations",
    "Table",
    "compare_groups",
    "each_lifetime",
    "from_adtte",
    "lifetimes",
    "parse_table",
    "read_bytes",
    "read_numbers",
    "read_table",
    "split_table",
    "to_wide",
    "with_missing",
]
