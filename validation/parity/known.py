"""Where R gives another answer. Both values are asserted; the right one is worked out by hand."""

from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import ROUNDING, Run, Tolerance, check
from bivsurv.validation.parity import agreement, calls
from bivsurv.validation.parity.agreement import Data
from bivsurv.validation.parity.bridge import RCall
from bivsurv.validation.properties._shared import CERTIFIED, GAP

_INTERVAL2 = RCall(
    ["survival"],
    """
function(left, right, at) {
  fit <- survival::survfit(survival::Surv(left, right, type = "interval2") ~ 1)
  list(survival = summary(fit, times = at, extend = TRUE)$surv)
}""",
)
_PRODLIM_INTERVALS = RCall(
    ["prodlim"],
    """
function(left, right, at) {
  Hist <- prodlim::Hist
  fit <- prodlim::prodlim(Hist(time = list(left, right)) ~ 1, data = data.frame(left, right))
  list(survival = stats::predict(fit, times = at))
}""",
)
_PRINTED_MEDIAN = RCall(
    ["survival"],
    """
function(time, event) {
  fit <- survival::survfit(survival::Surv(time, event) ~ 1)
  list(printed = summary(fit)$table[["median"]], quantile = stats::quantile(fit, 0.5)$quantile)
}""",
)
_DEFAULT_SURVFIT = RCall(
    ["survival"],
    """
function(time, event) list(survival = survival::survfit(survival::Surv(time, event) ~ 1)$surv)""",
)
_THREE_DECIMALS = Tolerance(5e-4, "R's iteration stops early, so its value is pinned to three decimals.")


@check(
    "Two interval-censored samples on which survfit and prodlim miss the maximum",
    requirements=["TB-1", "TB-2"],
    kind="R",
    reference='survival::survfit with type = "interval2"; prodlim::prodlim',
    tolerance=_THREE_DECIMALS,
)
def interval_fits(run: Run) -> None:
    left, right, at = [2, 4, 6, 8, 10], [2, 4, np.nan, 8, np.nan], [2, 4, 8]
    run.close(bs.turnbull(left, right, tol=GAP).sf(at), [0.8, 0.6, 0.3], "Kaplan-Meier's values", CERTIFIED)
    run.known_difference(
        "S at 2, 4 and 8, for 2, 4, 6+, 8, 10+ written as intervals",
        source="survival::survfit",
        ours=bs.turnbull(left, right).sf(at),
        right=[0.8, 0.6, 0.3],
        theirs=run.r(_INTERVAL2, left=left, right=right, at=at)["survival"],
        theirs_expected=[0.787, 0.574, 0.235],
        reason="The data are right-censored, so the maximum is Kaplan-Meier's, as survfit itself gives when "
        "they are written that way.",
    )
    left, right = [3, 4, 4, 4, 2, 2, 2, 2], [3, 4, 4, 4, 4, 4, 4, 4]
    run.known_difference(
        "S(3), for one exact 3, three exact 4 and four of (2, 4]",
        source="prodlim::prodlim",
        ours=bs.turnbull(left, right).sf(3),
        right=3 / 4,
        theirs=run.r(_PRODLIM_INTERVALS, left=left, right=right, at=3)["survival"][0],
        theirs_expected=0.375,
        reason="Each interval holds both 3 and 4, so the likelihood is p (1 − p)³, greatest at p = 1/4.",
    )


@check(
    "Three conventions of survfit that bivsurv does not follow",
    requirements=["KM-3", "KM-4", "GE-5", "GE-9"],
    kind="R",
    reference="survival::survfit",
    tolerance=ROUNDING,
)
def survfit_conventions(run: Run) -> None:
    time, event = [3, 5, 6, 8, 9, 11, 14, 20], [1, 1, 1, 1, 0, 0, 0, 0]
    theirs = run.r(_PRINTED_MEDIAN, time=time, event=event)
    run.known_difference(
        "The median of 3, 5, 6, 8, 9+, 11+, 14+, 20+",
        source="survival::print.survfit",
        ours=bs.kaplan_meier(time, event).quantile(0.5),
        right=theirs["quantile"][0],
        theirs=theirs["printed"][0],
        theirs_expected=8,
        reason="The curve ends flat at 1/2. R's quantile() takes the middle of the flat, as bivsurv does; "
        "its printed summary takes the start.",
    )
    tiny = [1e-9, 2e-9, 3e-9, 4e-9]
    run.known_difference(
        "S after the first of four events at 1e-9, 2e-9, 3e-9 and 4e-9",
        source="survival::survfit",
        ours=bs.kaplan_meier(tiny).sf(tiny[0]),
        right=3 / 4,
        theirs=run.r(_DEFAULT_SURVFIT, time=tiny, event=[1] * 4)["survival"][0],
        theirs_expected=0,
        reason="By default survfit merges times within 1.5e-8 of each other. bivsurv's tie rule is relative, "
        "so the unit of time does not matter. The comparisons of curves turn that off.",
    )
    data: Data = {"time": np.array([1.0, 2, 3]), "event": np.array([0, 1, 1]), "weights": np.ones(3)}
    fit = bs.kaplan_meier(**data)
    transforms: list[Any] = ["log-log", "logit", "arcsine"]
    run.known_difference(
        "The lower log-log, logit and arcsine limits before the first event",
        source="survival::survfit",
        ours=[fit.confidence_interval(1, transform=transform).low for transform in transforms],
        right=[1] * 3,
        theirs=[
            agreement.survfit(run, data, np.ones(1), scale)["low"][0]
            for scale in ("log-log", "logit", "arcsin")
        ],
        theirs_expected=[np.nan] * 3,
        reason="Where S = 1 its error is 0, and bivsurv gives (1, 1) on every scale. R does so on some "
        "scales, and gives NA on these.",
    )


# R's survival::aml, both arms.
_AML: Data = {
    "time": np.array(
        [9.0, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45]
    ),
    "event": np.array([1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1]),
    "weights": np.ones(23),
}


@check(
    "Where a confidence band rises again, R's quantile() misses its first crossing",
    requirements=["KM-4"],
    kind="R",
    reference="survival::quantile.survfit, and the first crossing of survfit's own band",
    tolerance=ROUNDING,
)
def rising_band(run: Run) -> None:
    times = np.unique(_AML["time"])
    theirs = agreement.survfit(run, _AML, times)
    run.close(times[theirs["high"] <= 0.5][0], 45, "the first time at which R's upper limit is below 1/2")
    run.known_difference(
        "The median's upper limit on the aml data",
        source="survival::quantile.survfit",
        ours=bs.kaplan_meier(**_AML).quantile_interval(0.5).high,
        right=45,
        theirs=theirs["unmended"].reshape(3, -1)[2, agreement.SHARES.index(0.5)],
        theirs_expected=48,
        reason="The upper limit of S is 0.458 at 45 and 0.462 at 48. quantile() sorts these as if the band only "
        "fell. R's printed summary has 45.",
    )


@check(
    "Where the curve ends, at 0 or on a flat, R has other conventions",
    requirements=["KM-2", "KM-8", "KM-9", "TB-4", "HP-2"],
    kind="R",
    reference="survival::survfit, and the manual's conventions",
    tolerance=ROUNDING,
)
def curve_ends(run: Run) -> None:
    time = np.array([1.0, 2, 3])
    data: Data = {"time": time, "event": np.ones(3), "weights": np.ones(3)}
    run.known_difference(
        'The error at 3 of events at 1, 2 and 3: by convention="sas", turnbull, turnbull_grouped and hanley_parnes',
        source="survival::survfit",
        ours=[
            bs.kaplan_meier(time, convention="sas").se(3),
            bs.turnbull(time, time).se(3),
            bs.turnbull_grouped(time, [1] * 3, [0] * 3, [0] * 3).se(3),
            bs.hanley_parnes(np.column_stack([time, time]), np.ones((3, 2))).se(3, 3),
        ],
        right=[0] * 4,
        theirs=agreement.survfit(run, data, time)["se"][2],
        theirs_expected=np.nan,
        reason="At S = 0 Greenwood's formula is 0 × ∞, and the binomial error is 0.",
    )
    run.known_difference(
        "The error at 3 of events at 1, 2 and 3, with sampling weights 1, 2 and 3",
        source="survival::survfit with robust = TRUE",
        ours=bs.kaplan_meier(time, sampling_weights=time).se(3),
        right=np.nan,
        theirs=agreement.survfit(run, data | {"sampling_weights": time}, time)["se"][2],
        theirs_expected=0,
        reason="At S = 0 bivsurv gives no error with either kind of weight. R gives none without robust = TRUE.",
    )
    late: Data = {"time": np.array([1.0, 2, 4]), "event": np.ones(3), "entry": np.array([0.0, 0, 3])}
    late["weights"] = np.array([0.1, 0.1, 0.2])
    run.known_difference(
        "The upper limit at 2 of events at 1, 2 and 4, with entry at 0, 0 and 3 and weights 0.1, 0.1 and 0.2",
        source="survival::survfit",
        ours=bs.kaplan_meier(**late).confidence_interval(2).high,
        right=np.nan,
        theirs=agreement.survfit(run, late, np.array([2.0]))["high"][0],
        theirs_expected=1,
        reason="The curve is 0 at 2, where neither has limits. R's rounding leaves 1e-16 there, and limits for it.",
    )
    flat: Data = {"time": np.arange(1.0, 5), "event": np.array([1, 1, 0, 0]), "weights": np.ones(4)}
    run.known_difference(
        'The median of 1, 2, 3+, 4+ by convention="sas"',
        source="survival::quantile.survfit",
        ours=bs.kaplan_meier(**flat, convention="sas").quantile(0.5),
        right=np.nan,
        theirs=agreement.survfit(run, flat, time)["quantile"][agreement.SHARES.index(0.5)],
        theirs_expected=3,
        reason="SAS's rule needs the curve to fall below 1/2.",
    )


@check(
    "Past the end of follow-up, Lin and Ying's formula is 0/0",
    requirements=["LY-1", "GE-10"],
    kind="R",
    reference="the formula, with survival::survfit for the censoring time",
    tolerance=ROUNDING,
)
def after_follow_up(run: Run) -> None:
    data: Data = {
        "time": np.array([[1.0, 1], [2, 2]]),
        "event": np.array([[1, 1], [0, 0]]),
        "weights": np.ones(2),
    }
    run.known_difference(
        "Lin-Ying's S(2, 2), for the pairs (1, 1) and (2+, 2+)",
        source="the formula in R",
        ours=bs.lin_ying(**data).sf(2, 2),
        right=1 / 2,
        theirs=run.r(calls.LIN_YING, **agreement.lifetimes(data), points=[[2, 2]])["survival"][0],
        theirs_expected=np.nan,
        reason="One of the two is known to outlive (2, 2). bivsurv carries on what was known when follow-up ended.",
    )


@check(
    "With fractional weights, prodlim's reverse estimate differs at a tie",
    requirements=["KM-7", "GE-7"],
    kind="R",
    reference="prodlim::prodlim with reverse = TRUE",
    tolerance=ROUNDING,
)
def fractional_reverse(run: Run) -> None:
    data: Data = {"time": [1, 1, 2], "event": [1, 0, 1], "weights": [0.5, 1, 1]}
    run.known_difference(
        "G(1), for 1, 1+ and 2 with weights 1/2, 1 and 1",
        source="prodlim::prodlim",
        ours=bs.kaplan_meier(**data, reverse=True).sf(1),
        right=1 / 2,
        theirs=run.r(calls.PRODLIM, **data, entry=None, reverse=True, at=1)["survival"][0],
        theirs_expected=3 / 5,
        reason="The event leaves first, so 1 of the weight 2 still at risk is censored. prodlim's value is "
        "as if the event's weight were rounded down; with the weights doubled it gives 1/2.",
    )
    doubled = data | {"weights": [1, 2, 2]}
    run.close(run.r(calls.PRODLIM, **doubled, entry=None, reverse=True, at=1)["survival"], 1 / 2, "doubled")


@check(
    "Where nobody is left at risk, mhazard's Dabrowska and Volterra estimates differ",
    requirements=["DA-1", "GE-10"],
    kind="R",
    reference="mhazard::npSurv2",
    tolerance=ROUNDING,
)
def empty_risk_set(run: Run) -> None:
    data: Data = {"time": np.array([[1.0, 3], [2, 1], [3, 1], [1, 2]]), "weights": np.ones(4)}
    data["event"] = np.array([[0, 0], [1, 0], [0, 0], [0, 1]])
    theirs = run.r(calls.MHAZARD, **agreement.lifetimes(data), estimator="dabrowska", points=[[2, 2], [2, 2]])
    run.known_difference(
        "S(2, 2), for the pairs (1+, 3+), (2, 1+), (3+, 1+), (1+, 2)",
        source="mhazard::npSurv2",
        ours=bs.dabrowska(**data).sf(2, 2),
        right=1 / 4,
        theirs=theirs["survival"][0],
        theirs_expected=0,
        reason="Both margins are 1/2 and nobody is at risk at (2, 2), so the data say nothing there. An "
        'empty factor is 1, as in survSpearman; tail="zero" gives 0.',
    )
    run.close(bs.dabrowska(**data, tail="zero").sf(2, 2), theirs["survival"][0], 'tail="zero"')
    data = {"time": np.array([[1.0, 1], [2, 2]]), "event": np.ones((2, 2)), "weights": np.ones(2)}
    theirs = run.r(calls.MHAZARD, **agreement.lifetimes(data), estimator="volterra", points=[[2, 2], [2, 2]])
    run.known_difference(
        "Volterra's S(2, 2), for the uncensored pairs (1, 1) and (2, 2)",
        source="mhazard::npSurv2",
        ours=bs.volterra(**data).sf(2, 2),
        right=0,
        theirs=theirs["survival"][0],
        theirs_expected=-1 / 2,
        reason="Nobody outlives (2, 2), and nothing is censored. mhazard's value lacks the mass of the pair "
        "that empties the risk set.",
    )
