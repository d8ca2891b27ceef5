"""The test that the groups' curves are alike. It is of the curves that are shown, or it is not run."""

from dataclasses import replace
from typing import Any

import pandas as pd

from bivsurv import DataError, TooLargeError
from bivsurv.cli.document import Section
from bivsurv.cli.options import Method
from bivsurv.cli.reading import keys
from bivsurv.cli.running import warn, working
from bivsurv.files import Observations, compare_groups


def by_lifetime(parts: list[Observations], method: Method) -> dict[str, Any]:
    """The log-rank test of each lifetime, if there are groups."""
    if parts[0].group is None:
        return {}
    ends = str(method.truncation_closed or "right")
    intervals = any(part.needs_intervals for part in parts)  # one kind of test for the whole table
    options: dict[str, Any] = {"after": method.after, "reverse": method.reverse, "truncation_closed": ends}
    found: dict[str, Any] = {}
    for part in parts:
        try:
            with working("Testing"):
                tests = compare_groups(replace(part, as_intervals=intervals), **options)
        except (DataError, TooLargeError) as error:
            which = f" on {part.labels[0]!r}" * (len(parts) > 1)
            warn(f"The groups were not tested{which}. {error}")
        else:
            found.update(zip(part.labels, tests, strict=True))
    return found


def group_tests(parts: list[Observations], method: Method) -> list[Section]:
    """Those tests as a table."""
    rows = [
        {**keys(None, label), "chi_square": test.statistic, "df": test.df, "p_value": test.pvalue}
        for label, test in by_lifetime(parts, method).items()
    ]
    if not rows:
        return []
    intervals = any(part.needs_intervals for part in parts)
    title = "Log-rank test" + " for intervals" * (intervals and not method.reverse)
    title += " that the groups' censoring times are alike" if method.reverse else " that the groups are alike"
    title += "" if method.after is None else f" after {method.after:g}"
    note = "Each lifetime is tested on its own, with no allowance for multiplicity." * (len(rows) > 1)
    return [Section("test", title, pd.DataFrame(rows), note)]
