"""A result of every kind, made from `recorded/subjects.csv`, each with the function that reads its values."""

from collections.abc import Callable
from functools import partial
from operator import methodcaller
from typing import NamedTuple

import numpy as np
import pandas as pd

import bivsurv as bs

from . import RECORDED, values
from .values import TIMES, attributes, curve, kaplan_meier, regression, surface

# As for the test vectors, relative to the larger of 1 and the value: rounding, and a solver's stopping rule.
FORMULA, ITERATED = 1e-10, 1e-6


class Case(NamedTuple):
    make: Callable
    read: Callable
    tolerance: float = FORMULA


d = pd.read_csv(RECORDED / "subjects.csv")
one = d["a"], d["seen_a"]
two = d[["a", "b"]], d[["seen_a", "seen_b"]]
three = d[["a", "b", "c"]], d[["seen_a", "seen_b", "seen_c"]]
common = d[["x", "y"]], d[["seen_x", "seen_y"]]
one_censored = d[["true_a", "b"]], d[["seen_a", "seen_b"]].assign(seen_a=1)
visits = d["left_a"], d["right_a"]
two_visits = d[["left_a", "left_b"]], d[["right_a", "right_b"]]
scattered = d["left_c"], d["right_c"]
doubly = (
    np.where(d["a"] < 2, -np.inf, d["a"]),
    np.where(d["a"] < 2, 2, d["a"].where(d["seen_a"] == 1, np.inf)),
)
life_table = [2, 4, 6, 8], [12, 6, 2, 3], [3, 2, 0, 3], [2, 4, 2, 5]
logs = np.log(two[0]), two[1]

CASES = {}


def add(name, read, function, *arguments, tolerance=FORMULA, **options):
    """`function` is a name in `bivsurv`, looked up late so that a lost name fails only its own cases."""
    CASES[name] = Case(lambda: getattr(bs, function)(*arguments, **options), read, tolerance)


def fit(name, read, *arguments, **options):
    """The estimator is the part of `name` before any slash."""
    add(name, read, name.partition("/")[0], *arguments, **options)


def derive(name, read, source, step):
    CASES[name] = Case(lambda: step(CASES[source].make()), read, CASES[source].tolerance)


iterated = partial(fit, tolerance=ITERATED)

fit("kaplan_meier", kaplan_meier, *one)
fit("kaplan_meier/uncensored", kaplan_meier, d["true_a"].tolist())
fit("kaplan_meier/weights", kaplan_meier, *one, weights=d["count"])
fit("kaplan_meier/entry", kaplan_meier, *one, entry=d["entry"])
fit("kaplan_meier/reverse", kaplan_meier, *one, reverse=True)
fit("kaplan_meier/sas", kaplan_meier, *one, convention="sas")
fit("kaplan_meier/tail_nan", kaplan_meier, *one, tail="nan")
fit("kaplan_meier/tail_zero", partial(kaplan_meier, omit={"bounds"}), *one, tail="zero")

iterated("turnbull", curve, *visits)
iterated("turnbull/weights", curve, *visits, weights=d["count"])
iterated("turnbull/doubly_censored", curve, *doubly)
iterated("turnbull/scattered", partial(curve, omit={"limits"}), *scattered)
iterated("turnbull/closed_both", partial(curve, omit={"limits"}), *visits, closed="both")
iterated("turnbull/em", partial(curve, omit={"errors"}), *visits, solver="em")
iterated("turnbull/left_truncated", curve, *visits, truncation=(d["window_low"], None))
iterated("turnbull/truncated", curve, *visits, truncation=(d["window_low"], d["window_high"]))
apart, windows = [1, 2, 2, 5, 6, 6], ([0, 0, 0, 4, 4, 4], [3, 3, 3, 7, 7, 7])
iterated("turnbull/undetermined", values.undetermined, apart, apart, truncation=windows)

iterated("turnbull_grouped", values.grouped, *life_table)
iterated("turnbull_grouped/closed_form", values.grouped, *life_table[:3], [2, 0, 0, 0])
iterated("turnbull_grouped/em", partial(values.grouped, omit={"errors"}), *life_table, solver="em")
for timing in ("end", "joint", "half"):
    iterated(f"turnbull_grouped/{timing}", values.grouped, *life_table, loss_timing=timing)

for name in ("dabrowska", "prentice_cai", "volterra", "campbell_foldes", "burke", "tsai_leurgans_crowley"):
    fit(name, surface, *two)
for name in ("dabrowska", "campbell_foldes", "burke"):
    fit(f"{name}/weights", surface, *two, weights=d["count"])
    fit(f"{name}/three", surface, *three)
for name in ("dabrowska", "campbell_foldes"):
    fit(f"{name}/tail_nan", surface, *two, tail="nan")
    fit(f"{name}/tail_zero", partial(surface, omit={"bounds", "limits"}), *two, tail="zero")
for name in ("campbell_foldes", "burke"):
    fit(f"{name}/hazard_reversed", surface, *two, form="hazard", path=(1, 0))
fit("burke/tail_sum", partial(surface, omit={"distribution", "limits"}), *two, survival="tail_sum")
fit("tsai_leurgans_crowley/epanechnikov", surface, *two, bandwidth=2.0, kernel="epanechnikov")
fit("lin_ying", surface, *common)
fit("hanley_parnes", surface, *common)
fit("reduced_sample", surface, *two, d[["limit_a", "limit_b"]])
fit("korwar_dahiya/closed_form", surface, *one_censored)
iterated("korwar_dahiya/fixed_point", surface, *two)
iterated("npmle", surface, *two)
iterated("npmle/three", surface, *three)
iterated("npmle/em", partial(surface, omit={"errors"}), *common, solver="em")
iterated("interval_npmle", surface, *two_visits)
iterated("interval_npmle/closed_both", partial(surface, omit={"limits"}), *two_visits, closed="both")
iterated("van_der_laan", surface, *two, bins=3)
iterated("hutson", surface, *two)

part = partial(curve, omit={"masses"})
for name in ("dabrowska", "campbell_foldes/hazard_reversed", "burke", "hanley_parnes", "npmle"):
    derive(f"{name}/marginal", part, name, methodcaller("marginal", 1))
    derive(f"{name}/after", part, name, methodcaller("conditional", 0, 2))
derive("dabrowska/between", part, "dabrowska", methodcaller("conditional", "b", 1, 6))
derive(
    "campbell_foldes/three/until",
    part,
    "campbell_foldes/three",
    methodcaller("conditional", 0, until=4, of=2),
)
derive("interval_npmle/marginal", part, "interval_npmle", methodcaller("marginal", 0))

new = pd.DataFrame({"age": [35.0, 50.0, 65.0], "arm": ["B", "A", "B"], "site": [3, 1, 2]})
on_matrix, on_table = partial(regression, new=new[["age", "site"]].to_numpy()), partial(regression, new=new)
matrix, log_a = d[["age", "site"]].to_numpy(), (np.log(d["a"]), d["seen_a"])
iterated("buckley_james/matrix", on_matrix, *(column.to_numpy() for column in log_a), matrix)
iterated("buckley_james/columns", on_table, *log_a, d[["age", "site"]], weights=d["count"])
iterated("buckley_james/formula", on_table, "a", "seen_a", "age * arm + C(site)", data=d)
iterated("buckley_james/stateful", partial(on_table, omit={"errors"}), *log_a, "scale(age) + C(arm)", data=d)
named = d.set_axis([f"s{row}" for row in d.index]).astype({"arm": pd.CategoricalDtype(["B", "A"])})
iterated("buckley_james/named_rows", on_table, "a", "seen_a", "age + arm", data=named)
iterated("buckley_james/joint", partial(on_matrix, omit={"errors"}), *logs, matrix, bins=8)
iterated("buckley_james/marginal", on_matrix, *logs, matrix, imputation="marginal", weighting="ols")
iterated("buckley_james/common_slopes", on_matrix, *logs, matrix, imputation="marginal", common_slopes=True)
iterated("buckley_james/own_formulas", on_table, *logs, ["age", "age + arm"], data=d, imputation="marginal")

add("GroupTest", values.group_test, "logrank", *one, d["arm"])
add("GroupTest/strata", values.group_test, "logrank", *one, d["site"], strata=d["arm"], scores="wilcoxon")
add("GroupTest/entry", values.group_test, "logrank", *one, d["arm"], entry=d["entry"], weights=d["count"])
add("GroupTest/intervals", values.group_test, "interval_logrank", *visits, d["arm"], tolerance=ITERATED)


def resampled(*point, **how):
    return lambda fit: bs.bootstrap(fit, methodcaller("sf", *point), n_resamples=39, rng=1, **how)


derive("Bootstrap", values.bootstrap_with_limits, "kaplan_meier", resampled([2, 4, 6]))
derive("Bootstrap/surface", values.bootstrap, "dabrowska", resampled(2, 4, resample_size=20))

estimate = attributes("value se low high method confidence_level")
derive("Estimate", estimate, "kaplan_meier", methodcaller("restricted_mean", 6, confidence_level=0.9))
derive("Interval", attributes("low high"), "turnbull", methodcaller("bounds", TIMES))
limits = attributes("low high method confidence_level")
derive("ConfidenceInterval", limits, "kaplan_meier", methodcaller("confidence_interval", TIMES, 0.9, "logit"))
derive("Dependence", attributes("value se until method"), "dabrowska", methodcaller("kendall_tau", 6))
derive("IndependenceTest", attributes("statistic pvalue"), "dabrowska", methodcaller("independence_test"))
derive("Diagnostics", values.diagnostics, "dabrowska", methodcaller("diagnostics"))
derive("Convergence", attributes("converged"), "turnbull", lambda fit: fit.convergence)
derive(
    "Convergence/regression",
    attributes("converged period"),
    "buckley_james/matrix",
    lambda fit: fit.convergence,
)

CASES["Estimator"] = Case(lambda: bs.ESTIMATORS["dabrowska"], attributes("name data monotone symmetric"))
CASES["SimulatedSample"] = Case(
    lambda: bs.simulate.draw(5, bs.simulate.Clayton(), bs.simulate.CommonCensoring(), rng=1),
    attributes("time event limits left right lifetimes"),
)
CASES["SimulatedSample/visits"] = Case(
    lambda: bs.simulate.draw(5, bs.simulate.Cherian(), bs.simulate.Visits(), rng=1),
    attributes("left right lifetimes"),
)
