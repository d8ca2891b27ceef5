"""Turnbull (1972): Table III, and the cases that the paper leaves open."""

from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run, check
from bivsurv.validation.published._shared import SOLVED, SOLVERS, by_hand, decimals, published, recomputed

PAPER = "Turnbull (1972)"
TIMES = [1, 2, 3, 4]
PRINTED_LIMIT = [0.538, 0.295, 0.210, 0.095]
# Recomputed from (4.1) and (5.2); the paper prints three figures of each.
LIMIT = [0.53756781, 0.29459399, 0.20976018, 0.09484575]
COVARIANCE = [7.5942, 3.4224, 2.2796, 0.9137, 5.9767, 3.9809, 1.5957, 5.0484, 2.0235, 2.5755]
PRINTED_COVARIANCE = [7.59, 3.42, 2.28, 0.91, 5.98, 3.98, 1.60, 5.05, 2.02, 2.58]


def _table_three(**options: Any) -> Any:
    return bs.turnbull_grouped(*bs.datasets.load("turnbull_table3").to_numpy().T, **options)


@published("Table III's limit, by both solvers", "TG-1", f"{PAPER}, section 4", decimals(3))
def limit(run: Run) -> None:
    for solver in SOLVERS:
        fit = _table_three(solver=solver, tol=1e-11)
        run.close(fit.sf(TIMES), PRINTED_LIMIT, f"{solver}: as printed")
        run.close(fit.sf(TIMES), LIMIT, f"{solver}: as recomputed", decimals(8))
        run.close(fit.adjusted_deaths, [20.3, 9.3, 2.7, 3.6], f"{solver}: adjusted deaths", decimals(1))


@published("Table III's start and first iterate", "TG-1", f"{PAPER}, section 4", decimals(3))
def iterates(run: Run) -> None:
    steps = _table_three().iterates(1)
    start, first = (steps[steps["step"] == step] for step in (0, 1))
    run.close(start["survival"], [0.613, 0.383, 0.287, 0.144], "start")
    run.close(first["survival"], [0.549, 0.303, 0.214, 0.094], "after one step")
    run.close(first["adjusted_deaths"], [19.9, 9.5, 2.8, 3.8], "adjusted deaths", decimals(1))


@published("Table III's covariance matrix, times 1000", "TG-3", f"{PAPER}, section 6", decimals(4))
def covariance(run: Run) -> None:
    fit = _table_three()
    upper = 1000 * np.asarray(fit.covariance())[np.triu_indices(4)]
    run.close(upper, PRINTED_COVARIANCE, "as printed", decimals(2))
    run.close(upper, COVARIANCE, "as recomputed")
    run.close(1000 * fit.se(TIMES) ** 2, np.take(COVARIANCE, [0, 4, 7, 9]), "squared errors")


@recomputed("Table III as intervals gives the same fit", "TB-1 TB-4", f"{PAPER}, sections 4, 6, 8", SOLVED)
def as_intervals(run: Run) -> None:
    counts = bs.datasets.load("turnbull_table3").to_numpy()[:, 1:].T.ravel()
    left, right = [0, 1, 2, 3, *TIMES, 0, 0, 0, 0], [*TIMES, *[np.inf] * 4, *TIMES]
    for solver in SOLVERS:
        fit = bs.turnbull(left, right, weights=counts, solver=solver, tol=1e-11)
        run.close(fit.sf(TIMES), LIMIT, f"{solver}: survival", decimals(8))
        upper = 1000 * np.asarray(fit.covariance(TIMES))[np.triu_indices(4)]
        run.close(upper, COVARIANCE, f"{solver}: covariance", decimals(4))


@published("Table III's second late entry is 4, not 14", "TG-1", f"{PAPER}, Table III", decimals(3))
def late_entry_misread(run: Run) -> None:
    scanned = reference.turnbull_grouped(TIMES, [12, 6, 2, 3], [3, 2, 0, 3], [2, 14, 2, 5])
    run.known_difference(
        "S(1) to S(4) of Table III",
        source=f"{PAPER}, Table III as scanned",
        ours=_table_three().sf(TIMES),
        right=PRINTED_LIMIT,
        theirs=scanned.sf(TIMES),
        reason="The scan reads 14 late entries in the second period. Only 4 gives the paper's own results.",
    )


@recomputed("A period with no death can take mass", "TG-1 GE-8", f"{PAPER}, section 4, step A", SOLVED)
def start_at_zero(run: Run) -> None:
    # The likelihood is (1 - S1) S1^5 (1 - S2)^5 (S2 - S3) S3; the paper's start ties S2 to S1 for ever.
    table = ([1, 2, 3], [1, 0, 1], [5, 0, 1], [0, 5, 0])
    run.close(bs.turnbull_grouped(*table, solver="em").sf(table[0]), [5 / 6, 2 / 7, 1 / 7], "by EM")
    run.known_difference(
        "S(1) to S(3) for deaths 1, 0, 1, losses 5, 0, 1 and late entries 0, 5, 0",
        source=f"{PAPER}, section 4, from its own start",
        ours=bs.turnbull_grouped(*table).sf(table[0]),
        right=[5 / 6, 2 / 7, 1 / 7],
        theirs=reference.turnbull_grouped(*table).iterates(100)[-1][1],
        theirs_expected=[7 / 13, 7 / 13, 7 / 26],
        reason="That start gives the second period no mass, and the iteration never leaves a zero: "
        "it ends self-consistent, but below the maximum.",
    )


@by_hand("Under truncation the candidates are cut at the limits too", "TB-3", SOLVED)
def truncation(run: Run) -> None:
    # Mass in (1, 2] would lower the third subject's probability, and mass in (0, 1] does not.
    for solver in SOLVERS:
        fit = bs.turnbull([0, 3, 3], [2, 4, 4], truncation=([-np.inf, -np.inf, 1], np.inf), solver=solver)
        run.close(fit.log_likelihood, np.log(1 / 4), f"{solver}: log-likelihood")
        run.close(fit.sf([0, 1, 2, 3, 4]), [1, 0.5, 0.5, 0.5, 0], f"{solver}: survival")


@check(
    "The breast cosmesis data reach their known log-likelihoods",
    requirements=["TB-1"],
    kind="reference",
    reference="values that R's interval package gives for KMsurv::bcdeter",
    tolerance=decimals(9),
)
def breast_cosmesis(run: Run) -> None:
    table = bs.datasets.load("breast_cosmesis")
    for treatment, expected in [(1, -58.060021954), (2, -67.087661719)]:
        arm = table[table["treatment"] == treatment]
        run.close(
            bs.turnbull(arm["left"], arm["right"], tol=1e-12).log_likelihood,
            expected,
            f"treatment {treatment}",
        )
