"""Hanley and Parnes (1983): Table 1, the examples of sections 3 and 5, and the diabetic data."""

from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run, Tolerance
from bivsurv.validation.published._shared import (
    SOLVED,
    SOLVERS,
    by_hand,
    by_rank,
    decimals,
    pairs,
    published,
    recomputed,
    rows,
)

PAPER = "Hanley and Parnes (1983)"
DOSES = np.arange(1, 7)
RECOMPUTED = [
    [0.0917, 0.0252, 0.0378, 0.0189, 0, 0.0189],
    [0.0826, 0.0257, 0.0141, 0.0294, 0, 0.0294],
    [0.0321, 0, 0, 0.0235, 0.0173, 0.0190],
    [0.0124, 0, 0.0149, 0.0166, 0, 0.0544],
    [0.0124, 0.0168, 0, 0, 0, 0],
    [0.1359, 0.0671, 0.0325, 0.0295, 0.0186, 0.1233],
]
TABLE_TWO = [
    [0.091, 0.025, 0.038, 0.019, 0, 0.019],
    [0.082, 0.025, 0.014, 0.029, 0, 0.030],
    [0.032, 0, 0, 0.023, 0.017, 0.017],
    [0.012, 0, 0.015, 0.017, 0, 0.050],
    [0.012, 0.015, 0, 0, 0, 0],
    [0.135, 0.068, 0.032, 0.003, 0.019, 0.132],
]


def _table_one(**options: Any) -> Any:
    name = "hanley_parnes_table1"
    return bs.npmle(*pairs(name), weights=bs.datasets.load(name)["count"], **options)


@recomputed("Table 1's maximum, by both solvers", "NP-1", f"{PAPER}, Table 1", decimals(4))
def table_one(run: Run) -> None:
    for solver in SOLVERS:
        fit = _table_one(solver=solver, tol=1e-11)
        run.close(by_rank(fit, DOSES, DOSES), RECOMPUTED, f"{solver}: masses")
        run.close(fit.log_likelihood, -286.20382032, f"{solver}: log-likelihood", decimals(8))
    low, high = _table_one().bounds(DOSES[:5, None], DOSES[:5])
    run.close(low, high, "the maximum is unique", SOLVED)


@published(
    "Table 2 reproduces, but for one misprint",
    "NP-1",
    f"{PAPER}, Table 2",
    Tolerance(0.01, "The paper stopped its EM early, once the squared changes summed to less than 0.001."),
)
def table_two(run: Run) -> None:
    ours, printed = by_rank(_table_one(), DOSES, DOSES), np.array(TABLE_TWO)
    sound = printed != 0.003
    run.close(ours[sound], printed[sound], "the other 35 cells")
    run.close(printed.sum(), 0.971, "the printed table's total", decimals(3))
    run.known_difference(
        "The mass of cell (6, 4)",
        source=f"{PAPER}, Table 2",
        ours=ours[5, 3],
        right=0.0295,
        theirs=printed[5, 3],
        reason="A misprint: with 0.003 the table sums to 0.971.",
        tolerance=decimals(4),
    )


@published("The joint fit keeps the order that separate curves break", "HP-1 NP-1", f"{PAPER}, section 5")
def five_patients(run: Run) -> None:
    time, event = pairs("hanley_parnes_five")
    for fit in (bs.hanley_parnes(time, event), bs.npmle(time, event, tol=1e-12)):
        run.close(np.sort(fit.masses()["mass"]), [1 / 5, 1 / 5, 3 / 5], f"{fit.method}: masses")
        run.at_most(fit.sf(time.ravel(), -np.inf), fit.sf(-np.inf, time.ravel()), f"{fit.method}: S1 <= S2")
    separate = [bs.kaplan_meier(time[:, axis], event[:, axis]).sf(11.8) for axis in (0, 1)]
    run.close(separate, [3 / 5, 8 / 15], "Kaplan-Meier at 11.8")


@published("The joint fit's variance is 4/(18n), against 7/(18n)", "HP-2 KM-2", f"{PAPER}, section 3")
def efficiency(run: Run) -> None:
    # Three equally likely points, each once in full and once followed for one unit of time.
    time, event = rows((1, 3, 1, 1), (2, 1, 1, 1), (3, 2, 1, 1), (1, 1, 1, 0), (1, 1, 0, 1), (1, 1, 0, 0))
    for n in (6, 600):
        weights = np.full(6, n / 6)
        joint = bs.hanley_parnes(time, event, weights=weights)
        alone = bs.kaplan_meier(time[:, 0], event[:, 0], weights=weights)
        run.close([joint.sf(2, -np.inf), alone.sf(2)], 1 / 3, "P(T1 > 2)")
        run.close([18 * n * joint.se(2, -np.inf) ** 2, 18 * n * alone.se(2) ** 2], [4, 7], "18 n variance")


@recomputed("The diabetic data: one maximum by both routes", "HP-1 NP-1", f"{PAPER}, (8)")
def diabetic(run: Run) -> None:
    data, at = pairs("diabetic"), [12, 24, 48]
    for fit in (bs.hanley_parnes(*data), *(bs.npmle(*data, solver=solver, tol=1e-11) for solver in SOLVERS)):
        run.close(fit.log_likelihood, -672.06307851, f"{fit.method}: log-likelihood", decimals(8))
        run.close(fit.sf(at, at), [0.71697, 0.55797, 0.38426], f"{fit.method}: survival", decimals(5))


@by_hand("Where the maximum is not unique, the bounds span every maximiser", "GE-11 NP-1", SOLVED)
def not_unique(run: Run) -> None:
    # Four rays cross at four points; either diagonal pair of them can take 1/2 each.
    data = rows((1, 0, 1, 0), (2, 0, 1, 0), (0, 1, 0, 1), (0, 2, 0, 1))
    for solver in SOLVERS:
        fit = bs.npmle(*data, solver=solver)
        run.close(fit.bounds(1.5, 1.5), [0, 1 / 2], f"{solver}: S(1.5, 1.5)")
        run.close(fit.bounds(1.5, 0), [1 / 2, 1 / 2], f"{solver}: S(1.5, 0)")
        run.close(fit.log_likelihood, 4 * np.log(1 / 2), f"{solver}: log-likelihood")
