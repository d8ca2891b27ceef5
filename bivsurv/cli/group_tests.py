"""The test that the groups' curves are alike. It is of the curves that are shown, or it is not run."""

import pandas as pd

from bivsurv import DataError, TooLargeError
from bivsurv.cli.document import Section
from bivsurv.cli.options import Method
from bivsurv.cli.reading import keys
from bivsurv.cli.running import warn, working
from bivsurv.files import Observations, compare_groups


def group_tests(data: Observations, method: Method) -> list[Section]:
    """The log-rank test of each lifetime, if there are groups."""
    if data.group is None:
        return []
    ends = str(method.truncation_closed or "right")
    try:
        with working("Testing"):
            tests = compare_groups(data, after=method.after, reverse=method.reverse, truncation_closed=ends)
    except (DataError, TooLargeError) as error:
        warn(f"The groups were not tested. {error}")
        return []
    rows = [
        {**keys(None, label), "chi_square": test.statistic, "df": test.df, "p_value": test.pvalue}
        for label, test in zip(data.labels, tests, strict=True)
    ]
    title = "Log-rank test" + " for intervals" * (data.needs_intervals and not method.reverse)
    title += " that the groups' censoring times are alike" if method.reverse else " that the groups are alike"
    title += "" if method.after is None else f" after {method.after:g}"
    note = "Each lifetime is tested on its own, with no allowance for multiplicity." * (len(rows) > 1)
    return [Section("test", title, pd.DataFrame(rows), note)]
