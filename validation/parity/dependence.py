"""Dependence and conditional curves, against survSpearman and survival."""

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Run, check
from bivsurv.validation.harness.comparison import ERRORS, P_VALUES
from bivsurv.validation.parity import cases
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.bridge import RCall

_EXPANDED = """
  rows <- rep(seq_along(weights), weights); x <- time[rows, ]; d <- event[rows, ]"""
SURV_SPEARMAN = RCall(
    ["survSpearman"],
    "function(time, event, weights, until) {"
    + _EXPANDED
    + """
  found <- survSpearman::survSpearman(x[, 1], x[, 2], d[, 1], d[, 2], tauX = until[1], tauY = until[2])
  list(tie = found$Correlation[["HighestRank"]], exclude = found$Correlation[["Restricted"]])
}""",
)
RESIDUALS = RCall(
    ["survival"],
    "function(time, event, weights) {"
    + _EXPANDED
    + """
  residual <- function(a) residuals(survival::coxph(survival::Surv(x[, a], d[, a]) ~ 1, ties = "breslow"))
  product <- residual(1) * residual(2)
  z <- sum(product) / sqrt(sum(product^2))
  list(statistic = z, pvalue = 2 * pnorm(-abs(z)))
}""",
)
SUBGROUP = RCall(
    ["survival"],
    "function(time, event, weights, after, at) {"
    + _EXPANDED
    + """
  fit <- survival::survfit(survival::Surv(x[, 2], d[, 2]) ~ 1, subset = x[, 1] > after, conf.type = "log-log")
  rows <- summary(fit, times = at)
  list(survival = rows$surv, se = rows$std.err, low = rows$lower, high = rows$upper,
       mean = summary(fit, rmean = max(at))$table[c("rmean", "se(rmean)")])
}""",
)


def _samples() -> list[Data]:
    """The real pairs, and positively dependent ones with ties, weights and a third of the times censored."""
    samples = cases.real_pairs()
    for seed in range(4):
        rng = np.random.default_rng(seed)
        time = rng.integers(1, 6 + 20 * (seed % 2), (40, 2)) + rng.integers(0, 8, (40, 1))
        samples.append(
            {"time": time, "event": rng.integers(0, 3, (40, 2)) > 0, "weights": rng.integers(1, 3, 40)}
        )
    return samples


@check(
    "Spearman's rho of Dabrowska's estimate equals survSpearman's, in both forms and in a chosen region",
    requirements=["DE-2"],
    kind="R",
    reference="survSpearman::survSpearman",
    tolerance=ROUNDING,
)
def spearman(run: Run) -> None:
    for data in _samples():
        fit = bs.dabrowska(**data)
        # Off the observed times, so that it does not matter whether a limit belongs to the region.
        for until in (np.full(2, np.inf), np.quantile(data["time"], 0.7, axis=0).round(2) + 0.005):
            for beyond, expected in run.r(SURV_SPEARMAN, **data, until=until).items():
                ours = fit.spearman_rho(until, beyond=beyond, method="none")  # type: ignore[arg-type]
                run.close(ours.value, expected[0], f"rho, {beyond}")


@check(
    "The test of independence with log-rank scores is that of R's martingale residuals",
    requirements=["DE-4"],
    kind="R",
    reference="survival::coxph, the residuals of each margin's null model",
    tolerance=ROUNDING,
)
def independence(run: Run) -> None:
    for data in _samples():
        ours = bs.campbell_foldes(**data).independence_test(scores="logrank")
        for name, expected in run.r(RESIDUALS, **data).items():
            run.close(getattr(ours, name), expected[0], name, P_VALUES if name == "pvalue" else None)


@check(
    "Campbell-Földes given T1 > s is survfit on that subgroup, and its influence function gives Greenwood's errors",
    requirements=["DE-3", "BS-3"],
    kind="R",
    reference="survival::survfit",
    tolerance=ROUNDING,
)
def conditional(run: Run) -> None:
    for data in _samples():
        after = float(np.quantile(data["time"][:, 0], 0.2, method="lower"))
        seen = data["time"][(data["time"][:, 0] > after) & (data["event"][:, 1] == 1), 1]
        at = np.unique(np.quantile(seen, [0.1, 0.4, 0.7], method="lower"))
        theirs = run.r(SUBGROUP, **data, after=after, at=at)
        curve = bs.campbell_foldes(**data).conditional(0, after=after)
        table, mean = curve.to_frame(at), curve.restricted_mean(at[-1], method="influence")
        for name in ("survival", "se", "low", "high"):
            run.close(table[name], theirs[name], name, ERRORS, at=at)
        run.close([mean.value, mean.se], theirs["mean"], "restricted mean and its error")
