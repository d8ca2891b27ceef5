"""Column names and durations give the fit of the same values as plain numbers."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._shared import by_hand, of_itself

# In weeks. Each subject has one censoring time, `end`, so that every estimator applies.
_TIMES = {
    "first": [1, 2, 3, 5, 4, 6, 2, 7],
    "second": [2, 4, 3, 1, 6, 5, 3, 8],
    "end": [9, 4, 3, 9, 9, 6, 9, 9],
    "after_first": [2, 4, 5, 6, 6, 8, 3, 9],
    "after_second": [3, 5, 5, 2, 8, 7, 4, 9],
}
_OTHERS = {
    "seen_first": [1, 1, 0, 1, 1, 0, 1, 1],
    "seen_second": [1, 0, 0, 1, 1, 1, 1, 1],
    "arm": [0, 1, 0, 1, 0, 1, 1, 0],
    "count": [1, 2, 1, 3, 1, 1, 2, 1],
}
_PAIRS = ["first", "second"], ["seen_first", "seen_second"]
_ARGUMENTS = {
    "right-censored": _PAIRS,
    "limits": (*_PAIRS, "end"),
    "intervals": (_PAIRS[0], ["after_first", "after_second"]),
}
_AT = np.array([1.5, 3.5, 5.5])


def _calls() -> list[tuple[str, Any, Any, Any]]:
    """Each function's name, the function, the columns that it takes, and the numbers that are compared."""
    curve, test = (lambda fit: fit.sf(_AT)), (lambda found: found.score)
    return [
        *(
            (name, row.fit, _ARGUMENTS[row.data], lambda fit: fit.sf(_AT, _AT[::-1]))
            for name, row in bs.ESTIMATORS.items()
        ),
        (
            "compare",
            partial(bs.compare, at=[3.5]),
            _PAIRS,
            lambda table: table.iloc[:, 0].dropna().to_numpy(),
        ),
        ("kaplan_meier", bs.kaplan_meier, ("first", "seen_first"), curve),
        ("turnbull", bs.turnbull, ("first", "after_first"), curve),
        ("turnbull_grouped", bs.turnbull_grouped, ("first", "seen_first", "count", "arm"), curve),
        ("logrank", bs.logrank, ("first", "seen_first", "arm"), test),
        ("interval_logrank", bs.interval_logrank, ("first", "after_first", "arm"), test),
        ("buckley_james", bs.buckley_james, ("first", "seen_first", "arm"), lambda fit: fit.coef.to_numpy()),
    ]


@of_itself(
    "Columns by name, and durations in a unit, give the fit of the plain numbers",
    "GE-12",
    "the same function, on arrays of numbers",
)
def names_and_durations(run: Run) -> None:
    plain = _TIMES | _OTHERS
    data = {name: np.array(weeks) * np.timedelta64(7 * 24, "h") for name, weeks in _TIMES.items()} | _OTHERS
    for name, function, columns, numbers in _calls():
        arrays = [
            plain[own] if isinstance(own, str) else np.c_[plain[own[0]], plain[own[1]]] for own in columns
        ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", bs.AssumptionWarning)  # So few rows look odd to some estimators.
            named = function(*columns, weights="count", data=data, unit="weeks")
            run.close(numbers(named), numbers(function(*arrays, weights=plain["count"])), name)


@by_hand("A year is 365.25 days, and a month a twelfth of it", "GE-12")
def lengths_of_units(run: Run) -> None:
    four_years = np.array([1461], "timedelta64[D]")
    counts = {"seconds": 126_230_400, "minutes": 2_103_840, "hours": 35_064, "days": 1461, "weeks": 1461 / 7}
    for unit, count in (counts | {"months": 48, "years": 4}).items():
        run.close(bs.kaplan_meier(four_years, unit=unit).times / count, [1], unit)
