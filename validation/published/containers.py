"""Arrays and tables of each library, durations, and one lifetime in one object, all give the same curve."""

from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import stats

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, optional, refuses, refuses_each, same, warns
from bivsurv.validation.published._shared import SOLVED, by_hand, of_itself, recomputed

T, E = np.array([7.0, 14, 21, 28, 35, 42]), np.array([1, 0, 1, 1, 0, 1])
# The product-limit estimate at T: 5/6, times 3/4, times 2/3, and 0.
S = [5 / 6, 5 / 6, 5 / 8, 5 / 12, 5 / 12, 0]
D = [timedelta(days=days) for days in T]
COLUMNS: dict[str, Any] = {
    "t1": T,
    "t2": T[::-1].copy(),
    "e1": E,
    "e2": 1 - E,
    "start": T - 10,
    "stop": T + 7,
}
COLUMNS |= {"n": E + 1, "arm": list("ababab"), "site": list("xxxyyy")}
COLUMNS |= {"ends": ["right", "both"] * 3, "both": ["left"] * 6}


def _objects(items: Any) -> Any:
    return np.array(items, dtype=object)


@by_hand("Every kind of array gives the same product-limit curve", "GE-12 KM-1")
def arrays(run: Run) -> None:
    pl = optional(run, "polars")
    wraps: tuple[Any, ...] = (
        tuple,
        lambda values: np.array(values, dtype=np.float32),
        lambda values: np.array(values, dtype=">i4"),
        lambda values: np.repeat(np.array(values, dtype=float), 2)[::2],
        lambda values: [Decimal(value) for value in values],
        lambda values: pd.Series(values, dtype="Int64", index=[9, 7, 5, 3, 1, 0]),
        lambda values: pd.DataFrame({"x": values}),
        pa.array,
        *([pl.Series] if pl else []),
    )
    for wrap in wraps:
        run.close(
            bs.kaplan_meier(wrap(T.tolist()), wrap(E.tolist()), weights=wrap([1] * 6)).sf(T), S, "survival"
        )


@recomputed(
    "Names stand for the columns of a table of any library", "GE-12", "the plain reference, on arrays", SOLVED
)
def names(run: Run) -> None:
    pl, c = optional(run, "polars"), COLUMNS
    curve = reference.kaplan_meier(T, E, entry=c["start"], weights=c["n"], sampling_weights=c["t2"]).sf(T)
    regions = reference.turnbull(T, c["stop"], truncation=(c["start"] - 40, None), closed=c["ends"]).sf(T)
    statistic = reference.logrank(T, E, c["arm"], strata=c["site"]).statistic
    for table in (dict, pd.DataFrame, pa.table, *([pl.DataFrame] if pl else [])):
        data = table(c | {"early": c["start"] - 40})
        fit = bs.kaplan_meier("t1", "e1", entry="start", weights="n", sampling_weights="t2", data=data)
        run.close(fit.sf(T), curve, "kaplan_meier")
        same(run, fit.labels, ("t1",))
        fit = bs.turnbull("t1", "stop", truncation=("early", None), closed="ends", data=data)
        run.close(fit.sf(T), regions, "turnbull")
        run.close(bs.logrank("t1", "e1", "arm", strata="site", data=data).statistic, statistic, "logrank")
        same(run, bs.dabrowska(["t1", "t2"], ["e1", "e2"], data=data).labels, ("t1", "t2"))
        warns(run, partial(bs.dabrowska, ["t1", "t2"], ["e2", "e1"], data=data), "different orders")
        refuses(
            run, partial(bs.turnbull, "t1", "stopp", data=data), "no column 'stopp'. Did you mean 'stop'?"
        )


@as_stated("Text is a column's name, a word for the ends or a row's label, by fixed rules")
def meanings_of_text(run: Run) -> None:
    same(run, bs.turnbull("t1", "stop", closed="both", data=COLUMNS).options["closed"], "both")
    test = partial(bs.logrank, "t1", "e1", data=COLUMNS)
    same(run, test(COLUMNS["arm"]).groups, ("a", "b"))
    same(run, test(["arm", "site"] * 3).groups, ("arm", "site"))
    same(run, test([2, 1] * 3).groups, (1, 2))
    crossed = test(["arm", "site"])
    same(run, crossed.groups, (("a", "x"), ("a", "y"), ("b", "x"), ("b", "y")))
    run.close(crossed.n, [2, 1, 1, 2], "crossed groups")
    # As many distinct columns as rows are still columns.
    two = {"arm": ["a", "b"], "site": ["x", "x"]}
    same(run, bs.logrank([1, 2], [1, 1], ["arm", "site"], data=two).groups, (("a", "x"), ("b", "x")))
    if pl := optional(run, "polars"):
        same(
            run, test("arm", data=pl.DataFrame(COLUMNS).cast({"arm": pl.Enum(["b", "a"])})).groups, ("b", "a")
        )
    wide = {f"c{place}": T for place in range(21)}
    refuses_each(
        run,
        (lambda: bs.turnbull("t1", "stop", closed="open", data=COLUMNS), "closed must be one of"),
        (
            lambda: test(["arm", "site"], data=COLUMNS | {"site": [*"xxxyy", None]}),
            "group is missing in row 5.",
        ),
        (lambda: bs.kaplan_meier("t1"), "time is text…needs data="),
        (lambda: bs.logrank(T, E, "arm"), "group is text…needs data="),
        (lambda: bs.turnbull(T, T, truncation=("start", None)), "truncation[0] is text"),
        (lambda: bs.turnbull(T, T, truncation="t1", data=COLUMNS), "truncation must be a pair"),
        (lambda: bs.kaplan_meier(T, data=T), "data must be a DataFrame or a dict of columns, not ndarray"),
        (lambda: bs.kaplan_meier("zzz", data=wide), "It has 'c0', 'c1', …'c19'.$"),
        (
            lambda: bs.kaplan_meier("t", data=pd.DataFrame([[1, 2]], columns=["t", "t"])),
            "more than one column",
        ),
        (lambda: bs.dabrowska(["a", "b"], None, data={"a": [1], "b": [1, 2]}), "data is not a table"),
    )


@by_hand("Durations in any container are counted in the stated unit, and never as their raw counts", "GE-12")
def durations(run: Run) -> None:
    pl, curve = optional(run, "polars"), bs.kaplan_meier(T, E)
    for values in (
        D,
        np.array(D, "m8[ns]"),
        np.array(D, "m8[D]"),
        _objects(list(np.array(D, "m8[ns]"))),
        pd.Series(D),
        pd.TimedeltaIndex(D),
        pd.Series(D, dtype="duration[ms][pyarrow]"),
        pd.Series(D, dtype="category"),
        pa.array(D),
        pa.chunked_array([D[:2], D[2:]]),
        *([pl.Series(D)] if pl else []),
    ):
        fit = bs.kaplan_meier(values, E, unit="weeks")
        run.close([fit.times, fit.sf(T / 7)], [T / 7, S], type(values).__name__)
        run.close(fit.refit(fit.sample.weights).sf(T / 7), S, "a refit keeps the unit")
        refuses_each(
            run,
            (partial(bs.kaplan_meier, values, E), "time holds durations…unit="),
            (partial(curve.sf, values), "t holds dates or durations"),
            (
                partial(bs.kaplan_meier, values, E, weights=values, unit="days"),
                "weights holds dates or durations",
            ),
            (partial(bs.buckley_james, values, E, values, unit="days"), "X holds dates or durations"),
        )
    for missing in (None, pd.NaT, np.timedelta64("NaT", "s"), np.inf):
        fit = bs.turnbull(D[:2], [D[0], missing], truncation=(timedelta(0), None), unit="days")
        run.close(fit.sf([6, 7, 14]), [1, 0.5, 0.5], f"{missing} is an open end")
    run.close(bs.kaplan_meier(np.array([1, 2], "m8[Y]"), unit="days").times, [365.25, 730.5], "years")
    run.close(bs.kaplan_meier(np.array([1, 7], "m8[M]"), unit="months").times, [1, 7], "months")
    refuses_each(
        run,
        (lambda: bs.kaplan_meier(T, unit="days"), "there are none in time"),
        (lambda: bs.kaplan_meier(D, unit="D"), "unit must be one of"),
        (lambda: bs.kaplan_meier(np.array([1, 2]).view("m8"), unit="days"), "has no unit of its own"),
        (lambda: bs.kaplan_meier(T, entry=timedelta(0)), "entry holds durations…unit="),
        (lambda: bs.turnbull(T, T, truncation=(timedelta(0), None)), "truncation[0] holds durations"),
        (lambda: bs.kaplan_meier(np.array([1], "M8[D]")), "holds dates"),
        (lambda: bs.kaplan_meier(np.ma.array(np.array(D, "m8[D]"), mask=1 - E), unit="days"), "rows 1, 4."),
    )


@by_hand("A table may hold durations beside numbers, and keeps its labels", "GE-12")
def durations_beside_numbers(run: Run) -> None:
    columns, named, unnamed = {"a": D, "b": T + 1}, ("a", "b"), ("T1", "T2")
    rows = [[np.timedelta64(int(days), "D"), days + 1] for days in T]
    tables = [
        (pd.DataFrame(columns), named),
        (pa.table(columns), unnamed),
        (rows, unnamed),
        (_objects(rows), unnamed),
        ([np.array([7, 8], "m8[D]").astype("m8[ns]"), *np.c_[T, T + 1][1:]], unnamed),
    ]
    if pl := optional(run, "polars"):
        tables += [(pl.DataFrame(columns), named), (pl.DataFrame(columns).to_struct(), unnamed)]
        same(run, bs.kaplan_meier(pl.Series("a", D), unit="days").labels, ("a",))
        dates = pl.DataFrame({"a": np.array([1], "M8[D]"), "b": [1.0]})
        refuses(run, lambda: bs.dabrowska(dates, None), "holds dates")
    for table, labels in tables:
        fit = bs.campbell_foldes(table, None, unit="days")
        run.close(fit.times, [T, T + 1], type(table).__name__)
        same(run, fit.labels, labels)
        refuses(run, partial(bs.campbell_foldes, table, None), "time holds durations…unit=")


@by_hand("SciPy's CensoredData is read as intervals (left, right]", "GE-12", SOLVED)
def censored_data(run: Run) -> None:
    right = stats.CensoredData.right_censored(T, 1 - E)
    run.close(bs.kaplan_meier(right).sf(T), S, "kaplan_meier")
    run.close(bs.turnbull(right, truncation=(0, None), closed="right").sf(T), S, "turnbull")
    # At most 1, (1.5, 2], exactly 3 and above 3 share no point, so each has a quarter.
    mixed = stats.CensoredData([3], left=[1], right=[3], interval=[[1.5, 2]])
    regions = [[-np.inf, 1, 0.25], [1.5, 2, 0.25], [3, 3, 0.25], [3, np.inf, 0.25]]
    run.close(bs.turnbull(mixed).masses()[["left", "right", "mass"]], regions, "each kind of censoring")
    refuses_each(
        run,
        (lambda: bs.kaplan_meier(mixed), "only right-censored ones. Use turnbull."),
        (lambda: bs.kaplan_meier(right, weights=np.ones(6)), "order of its rows, so weights"),
        (lambda: bs.turnbull(right, truncation=([0] * 6, None)), "order of its rows, so truncation"),
        (lambda: bs.turnbull(right, closed="ends", data=COLUMNS), "order of its rows, so closed"),
        (lambda: bs.logrank(right, group=COLUMNS["arm"]), "order of its rows, so group"),
    )
    vars(mixed).clear()
    refuses(run, lambda: bs.turnbull(mixed), "version of SciPy")


@of_itself(
    "A structured array stands for times and flags, in either order", "GE-12", "the same call on two arrays"
)
def structured_arrays(run: Run) -> None:
    arm, x = COLUMNS["arm"], [1, 3, 2, 5, 4, 6]
    statistic, coef = bs.logrank(T, E, arm).statistic, bs.buckley_james(T, E, x).coef
    for fields, unit in (
        ([E == 1, T], None),
        ([T.astype(int), E == 1], None),
        ([E == 1, np.array(D, "m8[s]")], "days"),
    ):
        y = np.rec.fromarrays(fields)
        run.close(bs.kaplan_meier(y, unit=unit).sf(T), S, "kaplan_meier")
        run.close(bs.turnbull(y, unit=unit).sf(T), S, "turnbull", SOLVED)
        run.close(bs.logrank(y, group=arm, unit=unit).statistic, statistic, "logrank")
        run.close(bs.buckley_james(y, X=x, unit=unit).coef, coef, "buckley_james")
    y = np.rec.fromarrays([E == 1, T])
    refuses_each(
        run,
        (lambda: bs.turnbull(T), "right is needed"),
        (lambda: bs.logrank(T, group=E), "event is needed"),
        (lambda: bs.logrank(y), "group is needed"),
        (lambda: bs.buckley_james(y), "X is needed"),
        (lambda: bs.logrank(y, E), "Leave out event…by keyword"),
        (lambda: bs.kaplan_meier(np.rec.fromarrays([E, T])), "needs just two fields"),
        (
            lambda: bs.turnbull(np.rec.fromarrays([[True, True], [1, np.nan]])),
            "missing or infinite in row 1.",
        ),
        (
            lambda: bs.turnbull(np.ma.array(y, mask=[(row == 1, row == 2) for row in range(6)])),
            "in rows 1, 2.",
        ),
    )
