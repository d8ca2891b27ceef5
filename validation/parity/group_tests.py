"""The tests of groups, against survdiff, coxph and ictest."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.harness.comparison import P_VALUES
from bivsurv.validation.parity.bridge import RCall

SURVDIFF = RCall(
    ["survival"],
    """
function(time, event, group, stratum, weights, rho) {
  rows <- data.frame(time, event, group, stratum)[rep(seq_along(time), weights), ]
  strata <- survival::strata
  test <- survival::survdiff(survival::Surv(time, event) ~ group + strata(stratum), rows, rho = rho)
  observed <- rowSums(as.matrix(test$obs))
  expected <- rowSums(as.matrix(test$exp))
  list(statistic = test$chisq, observed = observed, expected = expected, covariance = test$var, n = c(test$n),
       pvalue = pchisq(test$chisq, sum(expected > 0) - 1, lower.tail = FALSE))
}""",
)
COX_SCORE = RCall(
    ["survival"],
    """
function(entry, time, event, group) {
  fit <- survival::coxph(survival::Surv(entry, time, event) ~ factor(group), ties = "exact")
  list(statistic = fit$score)
}""",
)
ICTEST = RCall(
    ["interval"],
    """
function(left, right, group, weights, scores, both) {
  rows <- rep(seq_along(left), weights)
  left <- left[rows]; right <- right[rows]
  test <- interval::ictest(left, right, factor(group[rows]), scores = scores, method = "pclt",
                           Lin = both | left == right, Rin = is.finite(right),
                           icontrol = interval::icfitControl(epsilon = 1e-10, maxit = 1e6))
  list(pvalue = test$p.value, score = test$U[order(names(test$U))])
}""",
)
ITERATED = Tolerance(
    1e-8, "R iterates to the NPMLE until 1e-10, and a group's score sums up to 100 subjects'."
)


def _trials(count: int, rows: int) -> Iterator[dict[str, Any]]:
    """Tied times in two to four groups and one to three strata, some rows repeated and some absent."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        group = rng.permutation(rows) % (2 + seed % 3)
        yield {
            "time": rng.integers(1, 8 + 10 * (seed % 2), rows) + group,
            "event": rng.integers(0, 4, rows) > 0,
            "group": group,
            "stratum": rng.integers(0, 1 + seed // 2 % 3, rows),
            "weights": rng.integers(0, 4, rows) if seed % 4 else np.ones(rows, dtype=int),
        }


@check(
    "The log-rank and Peto-Peto tests equal survdiff, with k groups, strata, and weights as repeated rows",
    requirements=["LR-1", "GE-7"],
    kind="R",
    reference="survival::survdiff",
    tolerance=ROUNDING,
)
def survdiff(run: Run) -> None:
    eyes = bs.datasets.load("diabetic")
    age = eyes["age"].to_numpy()
    real = {"time": eyes["time_left"].to_numpy(), "event": eyes["event_left"].to_numpy(), "group": age // 20}
    for data in (real | {"stratum": age % 2, "weights": np.ones(len(age))}, *_trials(8, 50)):
        for rho, scores in enumerate(("logrank", "wilcoxon")):
            theirs = run.r(SURVDIFF, **data, rho=rho)
            ours = bs.logrank(
                data["time"],
                data["event"],
                data["group"],
                weights=data["weights"],
                strata=data["stratum"],
                scores=scores,  # type: ignore[arg-type]
            )
            for name, expected in theirs.items():
                run.close(
                    np.ravel(getattr(ours, name)),
                    expected.ravel(),
                    name,
                    P_VALUES if name == "pvalue" else None,
                )


@check(
    "With delayed entry the log-rank test is the score test of Cox's exact partial likelihood",
    requirements=["LR-1", "KM-6"],
    kind="R",
    reference='survival::coxph(ties = "exact")',
    tolerance=ROUNDING,
)
def delayed_entry(run: Run) -> None:
    for data in _trials(4, 24):
        columns = {name: data[name] for name in ("time", "event", "group")}
        columns["entry"] = np.arange(24) % data["time"] // 2
        run.close(bs.logrank(**columns).statistic, run.r(COX_SCORE, **columns)["statistic"][0], "statistic")


def _cosmesis() -> dict[str, Any]:
    table = bs.datasets.load("breast_cosmesis")
    columns = {"left": table["left"], "right": table["right"], "group": table["treatment"]}
    return {name: column.to_numpy(float) for name, column in columns.items()} | {
        "weights": np.ones(len(table))
    }


@check(
    "The tests for intervals equal ictest's, with both scores, k groups, weights and closed intervals",
    requirements=["LR-2", "GE-7"],
    kind="R",
    reference='interval::ictest(method = "pclt")',
    tolerance=ITERATED,
)
def ictest(run: Run) -> None:
    samples = [(_cosmesis(), "right")]
    for data, closed in zip(_trials(3, 30), ("both", "right", "right"), strict=True):
        right = np.where(data["event"], data["time"] + np.arange(30) % 4, np.inf)
        samples.append(
            ({"left": data["time"], "right": right} | {k: data[k] for k in ("group", "weights")}, closed)
        )
    for data, closed in samples:
        for scores, name in (("logrank", "logrank1"), ("wilcoxon", "wmw")):
            theirs = run.r(ICTEST, **data, scores=name, both=closed == "both")
            ours = bs.interval_logrank(**data, closed=closed, scores=scores)  # type: ignore[arg-type]
            run.close(ours.pvalue, theirs["pvalue"][0], f"{scores} p-value", ITERATED.relative_above(1e-300))
            run.close(ours.score, theirs["score"], f"{scores} scores")


@check(
    "The breast cosmesis arms differ with p = 0.0037401715",
    requirements=["LR-2"],
    kind="reference",
    reference="a value quoted from R's interval::ictest on KMsurv::bcdeter",
    tolerance=Tolerance(5e-11, "The value is quoted to ten decimals."),
)
def breast_cosmesis(run: Run) -> None:
    run.close(bs.interval_logrank(**_cosmesis()).pvalue, 0.0037401715, "p-value")
