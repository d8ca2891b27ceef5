"""Bad data are refused with the argument, the rows and the cure, and the nearest good data are taken."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import bivsurv as bs
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, quiet, refuses, refuses_each, same, warns

NAN, INF = np.nan, np.inf
TIME, EVENT = [[1, 2], [3, 3], [5, 4]], [[1, 1], [0, 0], [1, 1]]
_RECODE = "For another coding pass a comparison"
_ONE_LIFETIME: list[tuple[dict[str, Any], str]] = [
    ({"time": [1, NAN, 3]}, "time is missing (NaN) in row 1."),
    ({"time": [1, None, pd.NA]}, "time is missing (NaN) in rows 1, 2."),
    ({"time": np.ma.masked_array([1, 2], [False, True])}, "time is missing (NaN) in row 1."),
    ({"time": [NAN] * 5}, "rows 0, 1, 2, 3, 4. Fill in"),
    ({"time": [NAN] * 6}, "rows 0, 1, 2, 3, 4 and 1 more."),
    ({"time": [1, INF]}, "time is infinite in row 1."),
    ({"time": []}, "time is empty"),
    ({"time": [1, "12"]}, "time is not a number in row 1 ('12')"),
    ({"time": pd.Series(["1", "12+"])}, "time is not a number in row 1 ('12+')"),
    ({"time": pd.Series(["1", "yes"])}, "time is not a number in row 1 ('yes')"),
    ({"time": [1, 2j]}, "time is not a number in row 1"),
    ({"time": [1, 10**400]}, "time holds a number too large"),
    ({"time": {"a": 1}}, "time must be numbers, not dict"),
    ({"time": pd.to_datetime(["2020-01-01"])}, "time holds dates"),
    ({"time": [[1, 2], [3]]}, "time has rows of unequal length"),
    ({"time": np.ones((3, 2))}, "one value a subject…such as dabrowska."),
    ({"time": np.ones((2, 3))}, "one value a subject…such as campbell_foldes."),
    ({"time": np.ones((2, 30))}, "one value a subject…such as campbell_foldes."),
    ({"time": np.ones((2, 31))}, "Pass one column.$"),
    ({"time": np.ones((2, 1, 1))}, "Pass one column.$"),
    ({"time": [1, 2, 3], "event": [1, 0]}, "event has shape (2,) but time calls for (3,)"),
    ({"time": [1, 2], "event": 1}, "event has shape () but time calls for (2,)"),
    (
        {"time": [1, 2, 3], "event": [1, 2, 2]},
        "neither 0 nor 1 in rows 1, 2 (2.0, 2.0)…coded 1/2…status == 2",
    ),
    ({"time": [1, 0, 1], "event": [2.5, 3, 7]}, "look like times"),
    ({"time": [1, 2, 3, 4], "event": [0, 1, 2, 3]}, "look like times"),
    ({"time": [1, 2, 3], "event": [0, 1, 3]}, _RECODE),
    ({"time": [1, 2], "event": [1, NAN]}, "event is missing (NaN) in row 1."),
    ({"time": [1, 2], "weights": [0, -0.5]}, "weights is negative in row 1 (-0.5)"),
    ({"time": [1, 2], "weights": [1, INF]}, "weights is infinite in row 1."),
    (
        {"time": [1, 2, 3], "weights": [0, 9e-101, 1.1e100]},
        "weights is outside 1e-100 to 1e100 in rows 1, 2 ",
    ),
    ({"time": [1, 2], "weights": [0, 0]}, "weights is 0 in every row"),
    ({"time": [1, 2], "weights": [1]}, "weights has shape (1,)"),
    (
        {"time": [1, 2], "weights": [1, 0], "sampling_weights": [0, 1]},
        "sampling_weights is 0 for every subject",
    ),
    ({"time": [1, 2, 3], "entry": [5, 0, 3], "weights": [0, 1, 1]}, "entry is not before time in row 2"),
    ({"time": [0.1 + 0.2], "entry": [0.3]}, "entry is not before time in row 0"),
    ({"time": [1, 2], "entry": [0, NAN]}, "entry is missing (NaN) in row 1."),
    ({"time": [1, 2], "after": INF}, "after must be one finite time"),
    ({"time": [1, 2], "after": [1]}, "after must be one finite time"),
    ({"time": [1, 2], "after": 2}, "Nobody is known to have outlived after=2."),
    ({"time": [1], "convention": "spss"}, "convention must be one of 'r', 'sas', not 'spss'"),
    ({"time": [1], "reverse": "no"}, "reverse must be True or False"),
    ({"time": [1], "reverse": 2}, "reverse must be True or False"),
]
_INTERVALS: list[tuple[dict[str, Any], str]] = [
    ({"left": [1, 2, 4]}, "left is greater than right in row 2"),
    ({"left": [1, INF, 3]}, "left is inf in row 1. An open end is -inf or missing."),
    ({"right": [1, -INF, 3]}, "right is -inf in row 1. An open end is inf or missing."),
    ({"right": [2, 3]}, "right has shape (2,)"),
    ({"left": np.ones((3, 2))}, "such as interval_npmle."),
    ({"truncation": ([0, 3, 0], None)}, "truncation excludes all of the observed interval in row 1"),
    ({"truncation": 0}, "truncation must be a pair"),
    ({"truncation": (0, 4, 5)}, "truncation must be a pair"),
    ({"truncation": (1, 3)}, "row 0…truncation_closed="),
    ({"truncation": (1, 3), "truncation_closed": "left"}, "row 2…truncation_closed="),
    ({"truncation": (0, 2), "truncation_closed": "both"}, "row 2…correct those rows"),
    ({"truncation_closed": True}, "truncation_closed must be one of"),
    ({"closed": "open"}, "closed must be one of"),
    ({"closed": None}, "closed must be one of"),
    ({"closed": ["both", "left"]}, "closed has shape (2,). Give one value, or one for each of 3 rows.$"),
    ({"closed": [["both"] * 2] * 3}, "closed has shape (3, 2)"),
    ({"closed": [[["both"]]]}, "closed has shape (1, 1, 1)"),
    ({"closed": ["both", None, "lft"]}, "rows 1, 2 (None, 'lft'). Give one of 'right', 'both'"),
    ({"tol": 0}, "tol must lie strictly between 0 and 1"),
    ({"tol": 1}, "tol must lie strictly between 0 and 1"),
    ({"tol": "0.1"}, "tol must lie strictly between 0 and 1"),
    ({"max_iter": 2.5}, "max_iter must be a whole number"),
    ({"max_iter": True}, "max_iter must be a whole number"),
    ({"max_iter": -1}, "max_iter must be a whole number, 0 or more"),
]


@as_stated("Bad times, flags, weights and options of one lifetime are refused")
def one_lifetime(run: Run) -> None:
    for arguments, words in _ONE_LIFETIME:
        refuses(run, partial(bs.kaplan_meier, **arguments), words)
    for weight in (1e-100, 1e100):
        run.close(bs.kaplan_meier([1, 2], weights=[weight] * 2).sf(1), 0.5, f"weights of {weight}")
    flags: list[Any] = [0, 1]
    run.close(bs.kaplan_meier(3, 1).sf([2, 3]), [1, 0], "one subject, as plain numbers")
    run.close(bs.kaplan_meier([1, 2], after=1.5).sf([1.9, 2]), [1, 0], "one subject left")
    run.close(bs.kaplan_meier([1, 2], sampling_weights=[0, 0.5]).sf([1, 2]), [1, 0], "one subject sampled")
    run.close([bs.kaplan_meier([1, 2], [1, 0], reverse=flag).sf(1) for flag in flags], [0.5, 1], "reverse")
    spelled = bs.kaplan_meier(
        pd.Series([" 1", "2.", ".3E1", "+4"]), pd.Series(["Yes", "no", "TRUE", "false"])
    )
    run.close(spelled.sf([1, 2, 3, 4]), [3 / 4, 3 / 4, 3 / 8, 3 / 8], "columns of text")
    run.close(bs.kaplan_meier([1, 2], pd.Series(["1", "0"])).sf(2), 0.5, "flags as digits")


@as_stated("Bad intervals, windows and grouped tables are refused", "GE-12 TB-2")
def intervals(run: Run) -> None:
    exact: dict[str, Any] = {"left": [1, 2, 3], "right": [1, 2, 3]}
    for change, words in _INTERVALS:
        refuses(run, partial(bs.turnbull, **exact | change), words)
    widest = bs.turnbull([1, 2, 3], [1, 2, 3], truncation=(1, 3), truncation_closed="both", max_iter=1)
    run.close(widest.sf([1, 2]), [2 / 3, 1 / 3], "a window that just holds the data")
    blank = warns(run, lambda: bs.turnbull([0, None], [2, None]), "both missing in row 1.")
    run.close([blank.sf(2), blank.n], [0, 2], "a blank row")
    run.close(quiet(run, lambda: bs.turnbull([None, 2], [2, None])).sf(2), 0.5, "one end missing")
    refuses_each(
        run,
        (lambda: bs.turnbull_grouped([1, 2], [1, 1], [0, -1], [0, 0]), "losses is negative in row 1"),
        (lambda: bs.turnbull_grouped([1], [0], [0], [0]), "0 in every row"),
        (lambda: bs.interval_npmle([1, 2], [2, 3]), "or turnbull for one lifetime"),
        (
            lambda: bs.interval_npmle(TIME, TIME, closed=["both"] * 4),
            "each of 3 rows, one for each of 2 lifetimes, or a table of shape (3, 2).",
        ),
    )
    run.close(bs.turnbull_grouped([1], [1], [0], [0]).sf(1), 0, "a table of one subject")


@as_stated("Every joint estimator refuses bad data in the same words")
def several_lifetimes(run: Run) -> None:
    for row in bs.ESTIMATORS.values():
        if row.data != "right-censored":
            continue
        refuses_each(
            run,
            (partial(row.fit, [[1, 2], [NAN, 3], [5, 4]], EVENT), "time is missing (NaN) in row 1."),
            (partial(row.fit, TIME, [[1, 1], [0, 0], [1, 2]]), "event is neither 0 nor 1 in row 2"),
            (partial(row.fit, TIME, EVENT[:2]), "event has shape (2, 2) but time calls for (3, 2)"),
            (partial(row.fit, TIME, EVENT, weights=[1, 1, -1]), "weights is negative in row 2"),
            (partial(row.fit, np.empty((0, 2)), np.empty((0, 2))), "time is empty"),
            (partial(row.fit, [1, 2, 3], [1, 1, 1]), "a column for each…or kaplan_meier for one lifetime"),
        )
    for shape, cure in {(3, 1): "np.column_stack", (2, 31): "Transpose", (2, 2, 2): "Transpose"}.items():
        refuses(run, partial(bs.campbell_foldes, np.ones(shape), None), f"each of 2 to 30 lifetimes.…{cure}")
    most = bs.campbell_foldes(np.repeat([[1], [2]], 30, axis=1), None)
    run.close(most.sf(*[1] * 30), 0.5, "30 lifetimes")
    for width in (0, [1, -1], [1, 1, 1], NAN):
        refuses(
            run,
            partial(bs.tsai_leurgans_crowley, TIME, EVENT, bandwidth=width),
            "bandwidth must be a positive",
        )
    same(run, bs.tsai_leurgans_crowley(TIME, EVENT, bandwidth=0.5).options["bandwidth"], (0.5, 0.5))
    for at in ([], [[1, 2, 3]]):
        refuses(run, partial(bs.compare, TIME, EVENT, at=at), "or of points with 2 coordinates")


@as_stated("Labels that show arguments to be paired wrongly are not passed over", "GE-12 GE-18")
def pairing(run: Run) -> None:
    time, shuffled = pd.Series([1, 2, 3]), pd.Series([1, 0, 0], index=[2, 1, 0])
    left = pd.DataFrame([[0, 0], [1, 1], [1, 1]], columns=["a", "b"])
    for call in (
        lambda: bs.kaplan_meier(time, shuffled),
        lambda: bs.kaplan_meier(time, weights=shuffled),
        lambda: bs.turnbull(time, time, truncation=(shuffled, None)),
        lambda: bs.turnbull_grouped(time, time, time, shuffled),
        lambda: bs.logrank(time, time > 0, shuffled),
        lambda: bs.interval_logrank(time, time, shuffled),
        lambda: bs.interval_npmle(left[:1], left[:1] + 1, closed=pd.Series({"b": "both", "a": "left"})),
    ):
        refuses(run, call, "same row labels in different orders")
    run.close(bs.kaplan_meier(time, shuffled.set_axis([7, 8, 9])).sf(3), 2 / 3, "other labels go by position")
    refuses(run, lambda: bs.npmle((time, time), (time > 0, time > 0)), "time is a list of columns")
    times = pd.DataFrame(TIME, columns=["time_left", "time_right"])
    events = pd.DataFrame(EVENT, columns=["event_left", "event_right"])
    warns(run, lambda: bs.dabrowska(times, events.iloc[:, ::-1]), "time and event are in different orders")
    quiet(run, lambda: bs.dabrowska(times, events))

    # Two rows of two lifetimes. By lifetime, the boxes meet on the first axis alone, so they share no point.
    square = partial(bs.interval_npmle, [[0, 0], [1, 1]], [[1, 1], [2, 2]])
    fit = warns(run, lambda: square(closed=["both", "neither"]), "read by lifetime…(1, 2)…(2, 1)")
    same(run, fit.sample.arguments()["closed"].tolist(), [["both", "neither"]] * 2)
    run.close(fit.log_likelihood, np.log(1 / 4), "boxes apart")
    run.close(quiet(run, lambda: square(closed=["both", "both"])).log_likelihood, 0, "boxes that touch")
    quiet(run, lambda: bs.interval_npmle(left, left + 1, closed=["both", "neither"]))


@as_stated("A test needs a label a row and two groups, and says when no event bears on it", "GE-12 LR-1")
def groups(run: Run) -> None:
    refuses_each(
        run,
        (
            lambda: bs.logrank([1, 2], [1, 1], [1, 2, 3]),
            "group has shape (3,), but needs one label for each of 2",
        ),
        (lambda: bs.logrank([1, 2], [1, 1], [[1, 2], [2, 1]]), "group has shape (2, 2)"),
        (lambda: bs.logrank([1, 2], [1, 1], ["a", None]), "group is missing in row 1."),
        (lambda: bs.logrank([1, 2], [1, 1], ["a", "b"], weights=[0, 1]), "group is 'b' in every row"),
        (lambda: bs.logrank([1, 2], [1, 1], ["a", "b"], weights=[1.5, 1]), "weights must be whole numbers"),
    )
    # At time 1 each group expects half an event, with variance 1/4.
    run.close(
        quiet(run, lambda: bs.logrank([1, 2], [1, 1], [["a"], ["b"]])).statistic, 1, "a column of labels"
    )
    empty = warns(run, lambda: bs.logrank([1, 2], [0, 1], ["a", "b"]), "no degrees of freedom")
    run.close([empty.statistic, empty.df, empty.pvalue], [0, 0, 1], "no information")


@as_stated("A job past a stated limit is refused at once, and the cure names estimators that take the data")
def sizes(run: Run) -> None:
    def diagonal(rows: int, lifetimes: int = 2) -> Any:
        return np.repeat(np.arange(rows, dtype=float)[:, None], lifetimes, axis=1)

    rows = bs.ESTIMATORS["hutson"].max_rows
    run.close(rows, 3000, "hutson's rows")
    advice = "These take the data as they are: "
    few_times = np.column_stack(np.divmod(np.arange(rows + 1), 60))
    curve = bs.kaplan_meier([1, 2])
    refuses_each(
        run,
        (
            lambda: bs.hutson(diagonal(rows + 1), None),
            f"3,000 distinct rows, and this has 3,001. Round the times, so that fewer are distinct. {advice}"
            "dabrowska, campbell_foldes, van_der_laan, hanley_parnes (for discrete times).$",
        ),
        (lambda: bs.hutson(few_times, None), f"{advice}dabrowska, campbell_foldes, van_der_laan, npmle (for"),
        (
            lambda: bs.npmle(diagonal(20_001, 3), None),
            f"distinct. Or take fewer lifetimes at once. {advice}campbell_foldes, hanley_parnes (for discrete times).$",
        ),
        (
            lambda: bs.interval_npmle(diagonal(20_001), diagonal(20_001) + 1),
            "Round left ends down and right ends up, so that each interval keeps its event.$",
        ),
        (lambda: bs.buckley_james(diagonal(10_001), None, np.arange(10_001)), 'imputation="marginal"'),
        (lambda: bs.buckley_james(np.broadcast_to(0.0, 10_000_001), None, [0]), "10,000,000 rows"),
        (lambda: bs.buckley_james([1, 2], None, np.broadcast_to(0.0, (2, 2001))), "2,000 covariates"),
        (
            lambda: bs.buckley_james(
                "y", None, "id", data={"y": range(2002), "id": list(map(str, range(2002)))}
            ),
            "2,000 covariates, and this has 2,001",
        ),
        (
            lambda: bs.bootstrap(curve, lambda fit: fit.sf([1, 2]), n_resamples=50_000_001),
            "100,000,000 values",
        ),
        (lambda: bs.simulate.Cherian().rvs(10**12), "this has 2,000,000,000,000. Draw it in parts."),
        kind=bs.TooLargeError,
    )
    refuses_each(
        run,
        (
            lambda: bs.dabrowska(diagonal(2, 4), None),
            f"at most 3 lifetimes…4 columns…{advice}campbell_foldes,",
        ),
        (lambda: bs.volterra(diagonal(2, 3), None), f"at most 2 lifetimes…{advice}dabrowska,"),
        (lambda: bs.buckley_james(3.0, 1, [[1]]), "only 1 distinct rows for 2 coefficients"),
    )
