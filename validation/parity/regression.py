"""One-outcome Buckley-James against rms::bj."""

from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Flags, Floats
from bivsurv.validation.harness.checks import EXACT, Run, Tolerance, check
from bivsurv.validation.parity.bridge import RCall
from bivsurv.validation.reference.buckley_james import impute, limit_cycle

BJ = RCall(
    ["survival", "rms"],
    """
function(y, event, x) {
  control <- list(eps = 1e-14, iter.max = 80, max.cycle = 30)
  utils::capture.output(fit <- suppressWarnings(
    rms::bj(survival::Surv(y, event) ~ x, link = "identity", control = control)))
  list(coef = unname(fit$coefficients), imputed = fit$y.imputed)
}""",
)
TIGHT = Tolerance(
    1e-7, "R stops its iteration at a change of 1e-14 in the sum of squares, whose square root this is."
)
against_bj: dict[str, Any] = {
    "requirements": ["BJ-1"],
    "kind": "R",
    "reference": "rms::bj",
    "tolerance": TIGHT,
}


def _stale_limit(y: Floats, seen: Flags, design: Floats) -> Floats:
    """Where the iteration ends if the row with the largest residual keeps the value it was last given."""
    values = y
    for _ in range(100):
        fitted = design @ np.linalg.lstsq(design, values)[0]
        largest = np.arange(len(y)) == np.argmax(y - fitted)
        values = np.where(largest, values, impute(y, seen, fitted, np.ones(len(y))))
    return np.linalg.lstsq(design, values)[0]


def _differs(run: Run, ours: Floats, cycle: Floats, theirs: Floats, reason: str) -> None:
    """List the first sample of each kind on which R is not at the mean of the plain iteration's cycle."""
    right = cycle.mean(axis=0)
    if np.abs(theirs - right).max() > TIGHT.value and all(
        item.reason != reason for item in run.known_differences
    ):
        what = f"Buckley-James coefficients, where the iteration has a period of {len(cycle)}"
        run.known_difference(what, source="rms::bj", ours=ours, right=right, theirs=theirs, reason=reason)


def _compare(run: Run, y: Floats, seen: Flags, x: Floats) -> str:
    """Returns the kind of case."""
    theirs, fit = run.r(BJ, y=y, event=seen.astype(float), x=x), bs.buckley_james(y, seen, x, tol=1e-11)
    ours, design = fit.coef.to_numpy()[:, 0], np.column_stack([np.ones(len(y)), x])
    cycle = limit_cycle(y, seen, design, np.ones(len(y)), 1e-11, 5000)
    run.close(ours, cycle.mean(axis=0), "the mean of the plain iteration's cycle")
    run.close(fit.convergence.period, len(cycle), "the cycle's length", EXACT)
    largest = np.argmax(y - cycle @ design.T, axis=1)
    if (theirs["imputed"][largest] > y[largest] + 1e-9).any():
        _differs(
            run, ours, cycle, theirs["coef"], "R imputes the row with the largest residual, an event here."
        )
        return "stale"
    if len(cycle) == 1:
        run.close(ours, theirs["coef"], "coefficients")
        run.close(fit.imputed.to_numpy()[:, 0], theirs["imputed"], "imputed values")
        return "fixed point"
    run.at_least(theirs["coef"], cycle.min(axis=0), "R's coefficients against the cycle's least")
    run.at_most(theirs["coef"], cycle.max(axis=0), "R's coefficients against the cycle's greatest")
    reason = "The iteration cycles. Ours is the mean of one cycle, and R's a mean of its last iterates."
    _differs(run, ours, cycle, theirs["coef"], reason)
    return "cycle"


def _tally(run: Run, kinds: list[str]) -> None:
    run.note(
        f"{kinds.count('fixed point')} fixed points and {kinds.count('cycle')} cycles agree. In "
        f"{kinds.count('stale')} more, R imputes the row with the largest residual (see the known differences). "
        "All are compared with the plain iteration."
    )


@check("Coefficients equal rms::bj's, or its answer is within the cycle, on real data", **against_bj)
def real(run: Run) -> None:
    kinds = []
    for name, member, covariates in (
        ("diabetic", "left", ["age", "risk_left"]),
        ("diabetic", "right", ["age", "risk_right"]),
        ("kidney", "first", ["age_first", "sex"]),
        ("kidney", "second", ["age_second", "sex"]),
    ):
        table = bs.datasets.load(name)
        y, seen = (
            np.log(table[f"time_{member}"].to_numpy()).round(6),
            table[f"event_{member}"].to_numpy() == 1,
        )
        kinds.append(_compare(run, y, seen, table[covariates].to_numpy(float)))
    _tally(run, kinds)
    run.holds(kinds.count("stale") < len(kinds), "some of the data sets are compared with R")


@check("Coefficients equal rms::bj's, or its answer is within the cycle, on simulated data", **against_bj)
def simulated(run: Run) -> None:
    kinds = []
    for seed in range(12):
        # The legacy generator's stream is frozen, so the recorded answers outlive NumPy's versions.
        random = np.random.RandomState(seed)
        x = np.column_stack([random.randint(0, 2, 50), random.normal(size=50).round(2)])[:, : 1 + (seed > 2)]
        lifetime, limit = x.sum(axis=1) + random.normal(size=50), random.normal(1.3, 1.5, 50)
        kinds.append(_compare(run, np.minimum(lifetime, limit).round(1 + seed % 3), lifetime <= limit, x))
    _tally(run, kinds)
    run.holds(min(kinds.count("fixed point"), kinds.count("cycle")) >= 3, "both kinds of ending are compared")


@check("A censored row whose residual becomes the largest counts as an event", **against_bj)
def largest_residual(run: Run) -> None:
    y, seen = np.array([2.0, 0, 3, 5, 1, 4, 3, 8]), np.array([1, 1, 1, 0, 0, 0, 1, 1]) == 1
    x = np.arange(8.0)[:, None]
    design = np.column_stack([np.ones(len(y)), x])
    run.known_difference(
        "Buckley-James coefficients when a censored row's residual becomes the largest",
        source="rms::bj",
        ours=bs.buckley_james(y, seen, x, tol=1e-11).coef.to_numpy()[:, 0],
        right=limit_cycle(y, seen, design, np.ones(len(y)), 1e-12, 5000).mean(axis=0),
        theirs=run.r(BJ, y=y, event=seen.astype(float), x=x)["coef"],
        theirs_expected=_stale_limit(y, seen, design),
        reason="Buckley and James treat the largest residual as an event. R's answer is reproduced by leaving "
        "that row at the value imputed in an earlier step, so it depends on the path and does not solve (7).",
    )
