"""What can repeat a user's test of groups: survdiff, coxph or ictest, and the plain reference."""

from typing import Any

import numpy as np

from bivsurv.errors import DataError, TooLargeError
from bivsurv.validation import reference
from bivsurv.validation.crosschecks.counterpart import Counterpart, NotComparable
from bivsurv.validation.harness.comparison import EXACT, Run, Tolerance
from bivsurv.validation.parity.agreement import SUMS, Data, holds_right_ends
from bivsurv.validation.parity.group_tests import COX_SCORE, ICTEST, SURVDIFF
from bivsurv.validation.reference.common import merge_ties
from bivsurv.validation.reference.likelihood import turnbull_likelihood
from bivsurv.validation.reference.regions import open_ends

# The subjects that each R function takes in some seconds.
_SURVDIFF, _COXPH, _ICTEST = 1_000_000, 2000, 300
# The reference takes rows times event times for right-censored data, and rows times regions squared for intervals.
_OF_TIMES, _OF_INTERVALS, _INTERVAL_ROWS = 2e8, 4e9, 4000
_SCORES = Tolerance(1e-6, "The scores rest on the pooled fit, which each side iterates to.", relative=True)
_P_VALUE = Tolerance(1e-7, "A far tail magnifies the rounding of the statistic.", True, floor=1e-300)
_ITERATED_P = Tolerance(1e-5, "A tail magnifies what the two pooled fits differ by.", True, floor=1e-8)
_COLUMNS = {"statistic": "test.chi_square", "df": "test.df", "pvalue": "test.p_value"}
QUANTITIES = tuple(_COLUMNS.values())


def data_of(test: Any) -> Data:
    """The rows of the test, with tied times merged."""
    if test.arguments is None:
        raise DataError(
            "This test was saved by bivsurv 0.1.0, which did not keep its data. Run the test again."
        )
    data = dict(test.arguments)
    names = ("left", "right") if "left" in data else ("time", "entry")
    times = [data[name] for name in names]
    data.update(zip(names, merge_ties(open_ends(*times) if "left" in data else times), strict=True))
    return data


def function_of(data: Data) -> str:
    """The name of the function that made the test."""
    return "interval_logrank" if "left" in data else "logrank"


def _same(run: Run, test: Any, data: Data, theirs: dict[str, Any]) -> None:
    sums, p_value = (_SCORES, _ITERATED_P) if "left" in data else (SUMS, _P_VALUE)
    for name, expected in theirs.items():
        if expected is not None:
            tolerance = {"df": EXACT, "pvalue": p_value}.get(name, sums)
            run.close(np.ravel(getattr(test, name)), np.ravel(expected), _COLUMNS.get(name, name), tolerance)


def _require_full_rank(test: Any) -> None:
    if test.df < len(test.groups) - 1:
        raise NotComparable(
            "some groups never meet at an event, and R counts the degrees of freedom in another way"
        )


def _with_survdiff(run: Run, test: Any, data: Data, size: int) -> None:
    _require_full_rank(test)
    rows = {name: data[name] for name in ("time", "event", "group")}
    stratum, rho = data.get("strata", 0 * data["group"]), int(data["scores"] == "wilcoxon")
    _same(run, test, data, dict(run.r(SURVDIFF, **rows, stratum=stratum, weights=data["weights"], rho=rho)))


def _with_coxph(run: Run, test: Any, data: Data, size: int) -> None:
    _require_full_rank(test)
    entry = np.maximum(
        data["entry"], data["time"].min() - 1 - np.abs(data["time"]).max()
    )  # R needs it finite
    rows = {name: data[name] for name in ("time", "event", "group")}
    _same(run, test, data, dict(run.r(COX_SCORE, entry=entry, **rows)))


def _with_ictest(run: Run, test: Any, data: Data, size: int) -> None:
    _require_full_rank(test)
    rows = {name: data[name] for name in ("left", "right", "group", "weights")}
    scores = {"logrank": "logrank1", "wilcoxon": "wmw"}[data["scores"]]
    theirs = run.r(ICTEST, **rows, scores=scores, both=data["closed"] == "both")
    _same(run, test, data, {"pvalue": theirs["pvalue"]})


def in_r(data: Data) -> list[Counterpart]:
    """None of them gives every number, so the reference follows."""
    n = data["weights"].sum()
    if "left" in data:
        suits = holds_right_ends(data["closed"]) and n <= _ICTEST and data["left"].min() >= 0
        return [Counterpart("interval::ictest", _with_ictest, False)] if suits else []
    if data["entry"].max() < data["time"].min():
        return [Counterpart("survival::survdiff", _with_survdiff, False)] if n <= _SURVDIFF else []
    # With delayed entry, R's exact likelihood visits every subset of a risk set that is the size of a tie.
    events = data["time"][data["event"]]
    untied = len(np.unique(events)) == len(events) and n == len(data["time"])
    suits = untied and n <= _COXPH and data["scores"] == "logrank" and "strata" not in data
    return [Counterpart("survival::coxph", _with_coxph, False)] if suits else []


def _with_reference(run: Run, test: Any, data: Data, size: int) -> None:
    plain = vars(getattr(reference, function_of(data))(**data))
    _same(run, test, data, {name: value for name, value in plain.items() if name != "groups"})


def in_reference(data: Data) -> Counterpart:
    """The plain implementation, if the data are small enough for it."""
    rows = len(data["weights"])
    if "time" in data:
        fits = rows * len(np.unique(data["time"][data["event"]])) <= _OF_TIMES
    else:
        ends = {name: data[name] for name in ("left", "right", "closed")}
        fits = (
            rows <= _INTERVAL_ROWS
            and rows * len(turnbull_likelihood(**ends).candidates().right) ** 2 <= _OF_INTERVALS
        )
    if not fits:
        raise TooLargeError(
            f"{rows} rows with so many distinct times are too many for the plain reference of the test."
        )
    return Counterpart(f"reference.{function_of(data)}", _with_reference)
