"""What the estimators say of themselves: how a fit ended, its defaults, and the sizes at which it refuses."""

from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import bivsurv as bs
from bivsurv.errors import TooLargeError
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._messages import as_stated, quiet, refuses, same, warns
from bivsurv.validation.published._shared import by_hand

INF = np.inf
# Both lifetimes are censored, with 5 distinct times on the first axis and 3 on the second.
PAIRS = (
    np.array([[1, 1], [2, 3], [3, 2], [4, 3], [5, 1], [5, 3]]),
    np.array([[0, 1], [1, 0], [1, 1], [0, 1], [1, 0], [1, 1]]),
)
# Turnbull's (1972) table: periods, deaths, losses and the left-censored.
TABLE = [1, 2, 3, 4], [12, 6, 2, 3], [3, 2, 0, 3], [2, 4, 2, 5]


@as_stated("An iteration reports its solver and its steps, and one step fewer does not converge", "GE-8")
def steps_taken(run: Run) -> None:
    fit: Any
    for fit, solver in [
        (partial(bs.korwar_dahiya, *PAIRS), "fixed point"),
        (partial(bs.turnbull_grouped, *TABLE, loss_timing="half"), "fixed point"),
        (partial(bs.turnbull_grouped, *TABLE, solver="em"), "em"),
    ]:
        ending = quiet(run, fit).convergence
        same(run, (ending.converged, ending.solver, ending.note), (True, solver, ""))
        run.at_most(ending.gap if solver == "em" else ending.residual, 1e-9, "the default tolerance")
        steps = ending.iterations
        same(run, quiet(run, partial(fit, max_iter=steps)).convergence.iterations, steps)
        short = warns(run, partial(fit, max_iter=steps - 1), "", bs.ConvergenceWarning).convergence
        same(run, (short.converged, short.iterations), (False, steps - 1))
    default: Any = bs.turnbull_grouped(*TABLE)
    same(run, default.convergence.solver, "auto")
    # From 1, Korwar and Dahiya's first step gives the share of subjects who may be beyond the point.
    first = warns(run, partial(bs.korwar_dahiya, *PAIRS, max_iter=1), "", bs.ConvergenceWarning)
    run.close(first.sf(3.5, 0), 4 / 6, "the first step")


@by_hand("A closed form is used just where it applies, and takes no steps", "GE-8 TG-1")
def closed_forms(run: Run) -> None:
    ending: Any = bs.korwar_dahiya(PAIRS[0], PAIRS[1] | [1, 0]).convergence
    same(run, (ending.converged, ending.iterations, ending.residual), (True, 0, 0))
    same(run, ending.solver, "closed form")
    ending = bs.turnbull_grouped(*TABLE[:3], [0] * 4).convergence
    same(run, ending.solver, "closed form")
    # It applies unless a loss comes before the period of the last left-censored subject.
    for lost in range(4):
        for late in range(4):
            table = *TABLE[:2], np.eye(4)[lost], np.eye(4)[late]
            ending = bs.turnbull_grouped(*table).convergence
            same(run, (ending.solver, ending.converged), ("auto" if lost < late else "closed form", True))
            run.holds(lost < late or ending.iterations == 0, "a closed form takes no steps")


@by_hand("The grouped iteration is shown for three steps, from the product-limit estimate", "TG-1")
def grouped_steps(run: Run) -> None:
    fit: Any = bs.turnbull_grouped(*TABLE)
    run.close(fit.iterates()["step"], np.repeat(range(4), 4), "steps")
    run.close(fit.iterates().index, np.arange(16), "row labels")
    run.close(fit.iterates(0)["survival"], np.cumprod([19 / 31, 10 / 16, 6 / 8, 3 / 6]), "the start")
    # A fixed point starts there too, unless a period open to the left-censored would have no mass.
    for deaths, late, even in [
        ([2, 1, 0], [1, 1, 0], False),
        ([2, 0, 1], [1, 1, 0], True),
        ([2, 0, 1], [1, 0, 0], False),
    ]:
        fit = bs.turnbull_grouped([1, 2, 3], deaths, [1, 1, 1], late, loss_timing="end", tol=0.9)
        steps = fit.convergence.iterations
        from_start = fit.iterates(steps)["survival"].to_numpy()[-3:]
        same(run, np.allclose(fit.sf([1, 2, 3]), from_start), not even)


@by_hand("The default bandwidth is 1 for a lifetime with no spread, and bins may be 1", "GE-12")
def degenerate_defaults(run: Run) -> None:
    run.close(bs.tsai_leurgans_crowley([[2, 1], [2, 3]], None).options["bandwidth"][0], 1, "bandwidth")
    run.close(bs.van_der_laan([[1, 2], [3, 4]], None, bins=1).sf(2, 3), 1 / 2, "uncensored, in one bin")


@by_hand("Where the truncation leaves no single maximum, every covariance is missing", "TB-5")
def undetermined_covariance(run: Run) -> None:
    call = partial(bs.turnbull, [1, 3], [1, 3], truncation=([0, 2], [2, 4]))
    fit = warns(run, call, "comes apart between 1 and 3", bs.ConvergenceWarning)
    run.close(fit.covariance([0, 1, 2]), np.full((3, 3), np.nan), "covariance")
    run.close(fit.bounds([-INF, 2, 3]), [[1, 0, 0], [1, 1, 0]], "bounds")


@by_hand("With after=, those at risk until then are those who outlive it, and the curve is 1", "TB-3")
def given_survival(run: Run) -> None:
    time = [1, 2, 2, 3, 4]
    fit = bs.turnbull(time, time, after=2)
    run.close(fit.at_risk([-INF, 1, 2, 2.5, 3, 4, 5]), [2, 2, 2, 2, 2, 1, 0], "at risk")
    run.close(bs.turnbull(time, time).at_risk([-INF, 1, 2, 3]), [5, 5, 4, 2], "at risk, with no condition")
    # The likelihood is p q^2 r, with p at 1, q in (2, 3] and r at 5.
    fit = bs.turnbull([1, 2, 1, 5], [1, 4, 3, 5], after=2.5)
    run.close(fit.bounds([2, 2.5, 4]), [[1, 1, 1 / 3], [1, 1, 1]], "the region that holds 2.5 may precede it")


@by_hand("Masses that others could replace have no covariance, even if they alone are independent", "GE-11")
def replaceable_masses(run: Run) -> None:
    # Two strips each way cross in four regions, and any mixture of the two diagonals is a maximum.
    left, right = [[0, 0], [2, 0], [0, 0], [0, 2]], [[1, 3], [3, 3], [3, 1], [3, 3]]
    for weights in ([1, 1, 1, 1], [1, 2, 3, 4]):
        fit = bs.interval_npmle(left, right, weights=weights)
        refuses(run, fit.covariance, "Other masses fit these data equally well")
        first, second = weights[1] / sum(weights[:2]), weights[3] / sum(weights[2:])
        run.at_most(
            np.abs(np.subtract(fit.bounds(1.5, 1.5), [first + second - 1, min(first, second)])),
            1e-7,
            "Fréchet's bounds, to the solver's tolerance",
        )


@as_stated("A size at its limit is taken, and the next is refused (with the limits lowered)")
def sizes_at_their_limits(run: Run) -> None:
    triples = [[1, 1, 1], [2, 2, 2], [2, 3, 3], [2, 3, 4]]
    for limit, size, call, words in [
        ("korwar_dahiya.MAX_TABLE", 6 * 4, lambda: bs.korwar_dahiya(*PAIRS), "pairs of distinct times"),
        ("dabrowska.MAX_TRIPLES", 2 * 3 * 4, lambda: bs.dabrowska(triples, None), "triples of event times"),
        ("npmle_surface._MAX_MASSES", 4, lambda: bs.npmle(triples, None).covariance(), "Use the bootstrap"),
    ]:
        with patch(f"bivsurv.joint.{limit}", size):
            quiet(run, call)
        with patch(f"bivsurv.joint.{limit}", size - 1):
            refuses(run, call, words, TooLargeError)
    for most, method in [(4, "analytic"), (3, "bootstrap")]:
        with patch("bivsurv.joint.npmle_surface._MAX_MASSES", most):
            same(run, bs.npmle(triples, None).se_method, method)
    sampled = bs.kaplan_meier([1, 2, 3], sampling_weights=[1, 2, 3])
    with patch("bivsurv.univariate.kaplan_meier_curve._MAX_SLOPES", 2 * 3):
        same(run, sampled.covariance([1, 2]).shape, (2, 2))
        refuses(run, lambda: sampled.covariance([0, 1, 2]), "Ask for fewer times", TooLargeError)
    # 3,001 times on one axis and 3,000 on the other are the first too many at the true limit.
    rows = np.arange(3001)
    refuses(
        run,
        lambda: bs.korwar_dahiya(np.c_[rows, rows % 3000], np.c_[rows, rows] % 2),
        "9,009,002",
        TooLargeError,
    )


def _advised(time: object, event: object) -> set[str]:
    """The estimators named when `volterra` refuses three lifetimes."""
    try:
        bs.volterra(time, event)
    except bs.DataError as error:
        return {name for name in bs.ESTIMATORS if name in str(error).partition("as they are")[2]}
    raise AssertionError("volterra took three lifetimes")


@as_stated("A refusal names just the estimators that are sure to take the data (with the limits lowered)")
def advice_at_its_limits(run: Run) -> None:
    # Four rows, with 2, 3 and 4 event times: 24 triples, and at most 3 x 4 x 5 = 60 regions.
    time = np.array([[1, 1, 1], [2, 2, 2], [2, 3, 3], [2, 3, 4]])
    everyone = {"dabrowska", "campbell_foldes", "van_der_laan", "npmle", "hanley_parnes"}
    for limit, size, lost in [
        ("MAX_TRIPLES", 24, {"dabrowska"}),
        ("MAX_TILES", 60 * 4, {"npmle"}),
        ("MAX_CANDIDATES", 60 * 3 // 2, {"npmle"}),
        ("MAX_EQUATIONS", 4, {"npmle", "van_der_laan"}),
    ]:
        for most, expected in [(size, everyone), (size - 1, everyone - lost)]:
            with patch(f"bivsurv.joint.limits.{limit}", most):
                same(run, _advised(time, None), expected)
    for most, expected in [(4, everyone), (3, set())]:
        with patch("bivsurv.joint.limits.Limit.rows", return_value=most):
            same(run, _advised(time, None), expected)
    with patch("bivsurv.joint.limits.MAX_TRIPLES", 1):
        refuses(run, lambda: bs.lin_ying(*PAIRS), "as they are: dabrowska")
    # One censoring time serves a subject only if what is censored is its latest time.
    for axis, expected in [(2, everyone), (0, everyone - {"hanley_parnes"})]:
        event = np.ones((4, 3))
        event[3, axis] = 0
        same(run, _advised(time, event), expected)
    same(run, _advised(np.c_[time, time[:, 0]], None), everyone - {"dabrowska"})


@as_stated("The listed properties of each estimator, which choose its other checks, are unchanged", "CO-1")
def listed_properties(run: Run) -> None:
    maxima = {"hanley_parnes", "npmle", "van_der_laan", "hutson", "interval_npmle"}
    paths, weighted = {"campbell_foldes", "campbell_foldes_hazard"}, {"burke", "burke_hazard"}
    proper, every = maxima | {"tsai_leurgans_crowley"}, set(bs.ESTIMATORS)
    for name, expected in {
        "homogeneous": {"lin_ying", "hanley_parnes"},
        "empirical": every - {"campbell_foldes_hazard"},
        "kaplan_meier_margins": {"dabrowska", "prentice_cai", "volterra", "campbell_foldes", "hutson"},
        "monotone": proper | weighted,
        "nonnegative": proper,
        "consistent": every - {"korwar_dahiya", "hanley_parnes", "npmle", "hutson"},
        "rank_based": every - {"tsai_leurgans_crowley", "van_der_laan"},
        "symmetric": every - paths - weighted,
        "likelihood": maxima,
    }.items():
        same(run, {key for key, row in bs.ESTIMATORS.items() if getattr(row, name)}, expected)


@as_stated("A plot has limits unasked only where they are quick (with the size lowered)", "GE-11")
def quick_limits(run: Run) -> None:
    for rows, quick in [(3, True), (2, False)]:
        with patch("bivsurv.univariate.interval_curve._QUICK_ROWS", rows):
            same(run, bs.turnbull([0, 1, 2], [2, 3, 4]).outline.has_quick_limits, quick)
    same(run, bs.turnbull_grouped(*TABLE, loss_timing="half").outline.has_quick_limits, False)
    # The first period starts at 0 only if it ends after 0.
    for start, knots in [(1, [0, 1, 2]), (0, [0, 1]), (-1, [-1, 0])]:
        fit = bs.turnbull_grouped([start, start + 1], [1, 1], [0, 0], [0, 0])
        run.close(fit.outline.knots, knots, "where the curve can change")
