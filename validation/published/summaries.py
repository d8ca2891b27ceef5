"""Limits, quantiles and means where the data leave something open, on samples small enough to work by hand."""

from statistics import NormalDist
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run, Tolerance, check
from bivsurv.validation.properties._shared import BY_EM, agreement
from bivsurv.validation.properties.influence import DIFFERENCES
from bivsurv.validation.published._shared import SOLVED, SOLVERS, by_hand, decimals, of_itself, pairs, rows
from bivsurv.validation.reference.kaplan_meier import limits as normal_limits

INF = np.inf
Z = NormalDist().inv_cdf(0.975)
SEARCHED = Tolerance(
    3e-8, "A limit found to 1e-9 by a search, of which the deviance changes about 30 times as fast."
)
FEW: dict[str, Any] = {"n_resamples": 10, "rng": 1}


def _schedule(**options: Any) -> Any:
    return bs.turnbull([0, 6, 12], [6, 12, INF], weights=[15, 70, 15], **options)


def _mostly_undetected(**options: Any) -> Any:
    seen = [3, 4, 5, 6, 7, 9]
    return bs.turnbull([-INF] * 14 + seen, [2] * 14 + seen, closed="neither", **options)


def _four_boxes() -> Any:
    """They share no point, so their masses are 0.2, 0.4, 0.3 and 0.1."""
    left, right = [[0, 0], [2, 4], [6, 0], [6, 8]], [[2, 4], [6, 8], [10, 4], [10, 12]]
    return bs.interval_npmle(left, right, weights=[20, 40, 30, 10])


def _log_log(share: float, count: float, z: float) -> float:
    """A binomial share's limit on the log-log scale: the lower one for a negative z."""
    return share ** np.exp(z * np.sqrt((1 - share) / (share * count)) / np.log(share))


@by_hand(
    "Between two visits, the limits hold every median and mean that the data allow", "GE-15 GE-11", SOLVED
)
def visits_on_a_schedule(run: Run) -> None:
    for solver in SOLVERS:
        fit = _schedule(solver=solver)
        run.close(fit.quantile_bounds(0.5), [6, 12], f"{solver}: bounds of the median")
        run.close(fit.quantile_interval(0.5), [6, 12], f"{solver}: limits of the median")
        limits = [_log_log(0.15, 100, -Z), _log_log(0.85, 100, Z)]
        run.close(fit.confidence_interval(9), limits, f"{solver}: limits of S(9)")
        # min(T, 12) is 0, 6, 12 with the masses at their left ends, and 6, 12, 12 at their right ends.
        run.close(fit.restricted_mean_bounds(12), [6, 11.1], f"{solver}: bounds of the mean")
        mean, least, greatest = fit.restricted_mean(12), np.sqrt(0.36 * 0.3), np.sqrt(0.36 * 0.15 * 0.85)
        run.close(
            [mean.value, mean.se, mean.low, mean.high],
            [11.1, greatest, 6 - Z * least, 11.1 + Z * greatest],
            f"{solver}: the mean, its error and limits",
        )


@check(
    "With a visit every 3 months, 95% limits hold the true median and restricted mean",
    requirements=["GE-15"],
    kind="property",
    reference="seeded samples of 400 exponential lifetimes with mean 12",
    tolerance=Tolerance(
        0.0, "The limits allow for a whole period, so they cover far more often than they must."
    ),
)
def coverage_between_visits(run: Run) -> None:
    rng, visits, tau = np.random.default_rng(1), np.arange(0.0, 37, 3), 24
    truth = np.array([12 * np.log(2), 12 * (1 - np.exp(-tau / 12))])
    chances, limits = -np.diff(np.exp(-visits / 12), append=0), []
    for counts in rng.multinomial(400, chances, run.size(60, 1000)):
        fit = bs.turnbull(visits, np.append(visits[1:], INF), weights=counts)
        mean = fit.restricted_mean(tau)
        limits.append([fit.quantile_interval(0.5), (mean.low, mean.high)])
    low, high = np.transpose(limits, (2, 0, 1))
    covered, width = ((low <= truth) & (truth <= high)).mean(axis=0), (high - low).mean(axis=0)
    run.at_least(covered, 0.95, "coverage of the median and the mean")
    run.at_most(width, 9, "mean width, which three periods would exceed")
    run.note(f"Median and mean: coverage {covered.round(3).tolist()}, mean width {width.round(2).tolist()}.")


@by_hand("A median below the limit of detection has no lower limit", "GE-15 GE-11", SOLVED)
def median_below_a_limit(run: Run) -> None:
    for solver in SOLVERS:
        fit = _mostly_undetected(solver=solver)
        run.close(fit.quantile_bounds(0.5), [-INF, 2], f"{solver}: bounds")
        # The upper limit of S is 0.501 from 2, where 6 of 20 are left, and 0.449 from 3.
        run.close(fit.quantile_interval(0.5), [-INF, 3], f"{solver}: limits")
        run.close(fit.restricted_mean_bounds(9), [-INF, 62 / 20], f"{solver}: bounds of the mean")
        run.close(fit.restricted_mean(9).low, -INF, f"{solver}: lower limit of the mean")


@by_hand(
    "With one visit a subject, an estimate of 1 has the likelihood ratio's lower limit", "GE-16", SEARCHED
)
def single_visits(run: Run) -> None:
    visit, had = np.arange(1, 21), np.array([0, 0, 1, 0, 0, 0, 1, 0, 1, 0, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1]) == 1
    for solver in SOLVERS:
        fit = bs.turnbull(np.where(had, 0, visit), np.where(had, visit, INF), solver=solver)
        run.close(
            fit.sf([2, 3, 7, 11, 17]),
            [1, 3 / 4, 1 / 2, 1 / 3, 0],
            f"{solver}: the isotonic estimate",
            BY_EM if solver == "em" else SOLVED,
        )
        for method in ("auto", "likelihood"):
            low, high = limits = fit.confidence_interval(2, method=method)
            run.holds(limits.method == "likelihood", f"{solver}: the limits name their method")
            run.close([low, high], [0.4, 1], f"{solver}: limits", decimals(1))
            # To hold S(2) between 1/3 and 1/2 pools visits 2 to 10: three events, and six without.
            fall = np.log(1 / 4 * (3 / 4) ** 3 * (1 / 2) ** 4) - np.log((1 - low) ** 3 * low**6)
            run.close(2 * fall, Z**2, f"{solver}: deviance at the lower limit")


@agreement("A conditional estimate above 1 has limits with width", "GE-15 DE-3", DIFFERENCES)
def conditional_above_one(run: Run) -> None:
    time, event = pairs("kidney")
    curve, plain = bs.dabrowska(time, event).conditional(1, 30, 150), reference.dabrowska(time, event)
    within = plain.sf([8, -INF], 30) - plain.sf([8, -INF], 150)
    run.close(curve.sf(8), within[0] / within[1], "the estimate")
    run.close([curve.sf(8), curve.se(8)], [1.016, 0.018], "the estimate and its error", decimals(3))
    met = (event[:, 1] == 1) & (time[:, 1] > 30) & (time[:, 1] <= 150)
    known = met & reference.common.known_beyond(time[:, 0], event[:, 0] == 1, 8)
    error = plain.conditional(1, 30, 150).se(8)
    run.close(curve.se(8), error, "the error")
    low = (1 - Z * error) * 0.025 ** (1 / known.sum())
    run.close(curve.confidence_interval(8), [low, 1], "the normal limit times the exact binomial one")


@by_hand(
    "Where a surface or its curves are 0 or 1, the other limit is the exact binomial one", "GE-15", SOLVED
)
def all_or_none(run: Run) -> None:
    time = np.array([[1.0, 2], [2, 1], [3, 4], [4, 3]])
    others = {"right-censored": [time > 0], "limits": [time > 0, time + 9], "intervals": [time]}
    for name, entry in bs.ESTIMATORS.items():
        if not entry.empirical:
            continue
        fit = entry.fit(time, *others[entry.data], weights=[10] * 4)
        for level in (0.95, 0.8):
            how = {"confidence_level": level, **FEW}
            found = [
                ("surface", 40, fit.confidence_interval([0.5, 5], [0.5, 2], **how)),
                ("margin", 40, fit.marginal(1).confidence_interval([0.5, 5], **how)),
                ("conditional", 20, fit.conditional(0, after=2).confidence_interval([2.5, 5], **how)),
            ]
            for what, count, limits in found:
                chance = ((1 - level) / 2) ** (1 / count)
                run.close(limits, [[chance, 0], [1, 1 - chance]], f"{name}, {what}, at level {level}")


@check(
    "The breast cosmesis data have one error by both solvers, and one limit by method and table",
    requirements=["GE-19", "GE-15", "TB-4"],
    kind="reference",
    reference="the observed information, in bivsurv.validation.reference",
    tolerance=SOLVED,
)
def cosmesis(run: Run) -> None:
    data = bs.datasets.load("breast_cosmesis")
    first = data[data["treatment"] == 1]
    plain = reference.turnbull(first["left"], first["right"])
    for solver in SOLVERS:
        error = bs.turnbull(first["left"], first["right"], solver=solver).se(40)
        run.close(error, plain.se(40), f"{solver}: se(40)", SOLVED.relative_above(1e-3))
        run.close(error, 0.0913, f"{solver}: se(40), as quoted", decimals(4))
    # 18.5 is inside the region (18, 19], so the least value and its error are those at 19.
    plain = reference.turnbull(data["left"], data["right"])
    least, error = plain.sf(19), plain.se(19)
    low = normal_limits(least, error, 0.95, "log-log")[0]
    run.close(low, 0.44010, "the normal lower limit at 18.5, as quoted", decimals(5))
    for solver in SOLVERS:
        fit = bs.turnbull(data["left"], data["right"], solver=solver)
        run.close(fit.confidence_interval(18.5, method="analytic").low, low, f"{solver}: by the method")
        run.close(fit.to_frame(18.5, method="analytic")["low"], [low], f"{solver}: in the table")
        default = fit.confidence_interval(18.5).low
        run.close(default, low, f"{solver}: by default, as it is wider than the likelihood ratio's")
        run.close(fit.to_frame(18.5)["low"], [default], f"{solver}: the default, in the table")
        run.at_most(default, least, f"{solver}: the default allows for the least value")


@of_itself(
    "Burke's tail sum has the tau and the distribution function of its own masses",
    "GE-13 BU-2 DE-1",
    "sums over the fit's own masses",
)
def tail_sum(run: Run) -> None:
    fit = bs.burke(*pairs("diabetic"), survival="tail_sum")
    _, s, _, t, mass = fit.masses().to_numpy().T
    first, second = np.sign(s[:, None] - s), np.sign(t[:, None] - t)
    tau = mass @ (first * second) @ mass / np.sqrt((mass @ first**2 @ mass) * (mass @ second**2 @ mass))
    run.close(fit.kendall_tau(method="none").value, tau, "tau-b")
    run.close(tau, 0.180, "tau-b, as quoted", decimals(3))
    for point in (0, 12, 48):
        run.close(fit.cdf(point, point), mass[(s <= point) & (t <= point)].sum(), f"cdf at {point}")
        run.close(fit.marginal(0).cdf(point), mass[s <= point].sum(), f"the margin's cdf at {point}")


@by_hand("A margin's last flat ends with its own follow-up, and not with the other lifetime's", "GE-13")
def flat_margin(run: Run) -> None:
    # The first lifetime's curve is 1/2 from 2 to its last time, 4.
    time, event = rows((1, 100, 1, 1), (2, 2, 1, 1), (3, 3, 0, 0), (4, 4, 0, 0))
    for name in ("hanley_parnes", "dabrowska", "campbell_foldes", "npmle"):
        run.close(bs.ESTIMATORS[name].fit(time, event).marginal(0).quantile(0.5), 3, name)


@by_hand("A tail set to zero lies within the bounds", "GE-11 GE-10 GE-13")
def zero_tail(run: Run) -> None:
    fit = bs.kaplan_meier([1, 2, 3], [1, 0, 0], tail="zero")
    run.close(fit.sf([2, 3, 4]), [2 / 3, 0, 0], "survival")
    run.close(fit.bounds([2, 3, 4]), [[2 / 3, 0, 0], [2 / 3] * 3], "bounds")
    surface = bs.dabrowska(*rows((1, 1, 1, 1), (2, 2, 0, 0), (3, 3, 0, 0)), tail="zero")
    run.close([surface.sf(3, 3), *surface.bounds(3, 3)], [0, 0, 2 / 3], "two lifetimes")


@by_hand("Those who enter first are at risk at that time", "KM-6 GE-13")
def first_entry(run: Run) -> None:
    # The two who enter at 5 count only after it.
    entry, time = [0, 0, 0, 5, 5], [2, 6, 8, 7, 9]
    at, counts = [-1, 0, 1, 5, 6], [0, 3, 3, 2, 4]
    fit = bs.kaplan_meier(time, entry=entry)
    run.close(fit.at_risk(at), counts, "kaplan_meier")
    run.close(fit.to_frame(at)["at_risk"], counts, "its table")
    run.close(bs.turnbull(time, time, truncation=(entry, None)).at_risk(at), counts, "turnbull")


@by_hand("A curve can start after its first entrants have all died", "GE-17", SOLVED)
def after_the_first_entrants(run: Run) -> None:
    entry = [0, 2, 2]
    fits = {"kaplan_meier": bs.kaplan_meier([1, 3, 4], entry=entry, after=2)}
    for solver in SOLVERS:
        fits[solver] = bs.turnbull([0, 2, 3], [1, 3, 4], truncation=(entry, None), after=2, solver=solver)
    for name, fit in fits.items():
        run.close(fit.sf([1, 2, 3, 4]), [1, 1, 1 / 2, 0], f"{name}: survival")
        run.close(fit.se(3), np.sqrt(1 / 8), f"{name}: the binomial error, 0.354")
        run.close(fit.refit([1, 1, 3]).sf(3), 3 / 4, f"{name}: a refit keeps the condition")


@by_hand(
    "The curves of a fit to boxes have the masses, quantiles and means of those boxes",
    "GE-11 GE-13 GE-15",
    SOLVED,
)
def curves_of_boxes(run: Run) -> None:
    fit, later = _four_boxes(), [[0, 4, 3 / 8], [4, 8, 4 / 8], [8, 12, 1 / 8]]
    # The curve, its masses, and the bounds of its median and of its mean to 10.
    cases = {
        "first margin": (fit.marginal(0), [[0, 2, 0.2], [2, 6, 0.4], [6, 10, 0.4]], [2, 6], [3.2, 6.8]),
        "after 2": (fit.conditional(0, after=2), later, [4, 8], [3, 6.75]),
        "until 6": (fit.conditional(0, until=6), [[0, 4, 1 / 3], [4, 8, 2 / 3]], [4, 8], [8 / 3, 20 / 3]),
        # The second box may or may not be past 4. On the three periods the least curve is 1/4, 1/8 and 0, and
        # the greatest 1, 5/8 and 1/4.
        "after 4": (fit.conditional(0, after=4), later, [0, 8], [1.5, 7]),
    }
    for name, (curve, masses, median, mean) in cases.items():
        run.close(curve.masses(), masses, f"{name}: masses")
        run.close(curve.quantile_bounds(0.5), median, f"{name}: bounds of the median")
        run.close(curve.restricted_mean_bounds(10), mean, f"{name}: bounds of the mean")
        (low, high), found = curve.quantile_interval(0.5, **FEW), curve.restricted_mean(10, **FEW)
        run.holds(low <= median[0] and high >= median[1], f"{name}: the median's limits hold its bounds")
        run.holds(found.low < mean[0] and found.high > mean[1], f"{name}: the mean's limits hold its bounds")


@of_itself(
    "A measure of dependence says so if it describes times as grouped by visits",
    "GE-15 DE-1 DE-2 DE-3",
    "the words that its note must have",
)
def grouped_dependence(run: Run) -> None:
    time, event = pairs("kidney")
    exact = [bs.dabrowska(time, event), bs.interval_npmle(time, np.where(event, time, INF))]
    for name in ("kendall_tau", "spearman_rho", "cross_ratio"):
        run.holds(
            "grouped" in getattr(_four_boxes(), name)(method="none").note, f"{name} from visits has a note"
        )
        for fit in exact:
            run.holds(not getattr(fit, name)(method="none").note, f"{name} from exact times has none")


@by_hand("A fit prints a range where the data fix no more", "GE-15 GE-11")
def printed_ranges(run: Run) -> None:
    printed = [
        (_schedule(), "median 6 to 12\n"),
        (_mostly_undetected(), "median below 2\n"),
        (_four_boxes().marginal(0), "median 2 to 6\n"),
        (bs.kaplan_meier([1, 2, 3]), "median 2\n"),
        (bs.kaplan_meier([1, 2, 3], [1, 0, 0]), "median not reached\n"),
    ]
    for fit, words in printed:
        run.holds(words in repr(fit), f"it prints {words.strip()!r}")
