"""Hutson (2016): the three examples, the skin grafts and the kidney data."""

from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.validation.harness.checks import Run, Tolerance
from bivsurv.validation.published._shared import SOLVED, by_rank, decimals, pairs, published, recomputed, rows
from bivsurv.validation.reference.common import Array
from bivsurv.validation.reference.hutson import Constrained
from bivsurv.validation.reference.transport import Transport

PAPER = "Hutson (2016)"
# Each table's cells by rank, in 72nds, and its log-likelihood.
TABLES = {
    1: ({(1, 3): 12, (2, 1): 12, (3, 2): 12, (5, 6): 18, (6, 4): 12, (6, 6): 6}, -9.6519445),
    2: ({(1, 3): 12, (3, 5): 15, (4, 1): 12, (4, 6): 3, (5, 2): 12, (5, 6): 3, (6, 5): 3, (6, 6): 12},
        -9.8988046),
    3: ({(1, 1): 12, (3, 4): 15, (6, 4): 5, (6, 6): 40}, -5.4759560),
}  # fmt: skip
TABLE_FOUR = [0.82, 0.82, 0.73, 0.73, 0.55, 0.45, 0.73, 0.55, 0.45]
TABLE_FIVE = [0.95, 0.92, 0.81, 0.91, 0.85, 0.68, 0.90, 0.77, 0.58]
# From reference.hutson, which takes some seconds on these data.
KIDNEY = [0.943127, 0.916811, 0.81367, 0.910634, 0.817324, 0.640038, 0.882856, 0.716492, 0.507414]


def _complement(fit: Any, first: list[float], second: list[float]) -> Array:
    """What the paper calls S, (8), in the order of its tables."""
    return np.ravel(1 - fit.cdf(np.array(first)[:, None], np.array(second)))


@published("Tables 1, 2 and 3", "HU-1", f"{PAPER}, section 3.1", SOLVED)
def examples(run: Run) -> None:
    for number, (cells, log_likelihood) in TABLES.items():
        time, event = pairs(f"hutson_example{number}")
        fit = bs.hutson(time, event)
        printed = [[cells.get((i, j), 0) / 72 for j in range(1, 7)] for i in range(1, 7)]
        run.close(by_rank(fit, *np.sort(time, axis=0).T), printed, f"Table {number}")
        run.close(fit.log_likelihood, log_likelihood, f"Example {number}: log-likelihood", decimals(7))


@published(
    "Where the examples' text and conventions differ from ours", "HU-1", f"{PAPER}, section 3.1", SOLVED
)
def conventions(run: Run) -> None:
    time, event = pairs("hutson_example2")
    run.known_difference(
        "The ranks of t in Example 2",
        source=f"{PAPER}, section 3.1",
        ours=np.searchsorted(bs.hutson(time, event).times[1], time[:, 1]) + 1,
        right=[4, 6, 5, 1, 2, 3],
        theirs=[4, 6, 5, 1, 3, 2],
        reason="The last two printed ranks are swapped. The paper's Table 2 follows the data.",
    )
    fit = bs.hutson(*pairs("hutson_example1"))
    run.known_difference(
        "S(4.5, 4.1) in Example 1",
        source=f"{PAPER}, (8)",
        ours=fit.sf(4.5, 4.1),
        right=1 / 2,
        theirs=1 - fit.cdf(4.5, 4.1),
        theirs_expected=5 / 6,
        reason="The paper's S is 1 - F, the chance that either lifetime is beyond. Ours is that both are.",
    )
    run.known_difference(
        "P(X > 6.2) in Example 1, where the last time, 6.2, is censored",
        source=f"{PAPER}, (10)",
        ours=fit.sf(6.2, -np.inf),
        right=1 / 4,
        theirs=0,
        reason="The paper puts Kaplan-Meier's leftover mass on the last time. It lies beyond that time.",
    )


@recomputed("Only cells in some subject's region take mass", "HU-1", f"{PAPER}, (16)", decimals(5))
def cells(run: Run) -> None:
    data = rows((1, 2, 1, 1), (2, 5, 0, 1), (3, 3, 1, 1), (4, 4, 0, 0), (5, 1, 1, 0))
    run.close(bs.hutson(*data).log_likelihood, -5.04454, "log-likelihood")
    run.close(
        Constrained(Transport(*data, full_grid=True)).log_likelihood, -5.0106, "without (16)", decimals(4)
    )


@published("The skin grafts and Table 4, with two misprints", "HU-1", f"{PAPER}, section 3.2", decimals(2))
def skin_grafts(run: Run) -> None:
    fit = bs.hutson(*pairs("skin_grafts"))
    run.close(fit.log_likelihood, -26.376848, "log-likelihood", decimals(6))
    days = np.arange(1, 94)
    split = by_rank(fit, days, days)[np.ix_([62, 92], [14, 39])]  # x = 63 or 93, y = 15 or 40
    run.known_difference(
        "The four cells that the two censored grafts share",
        source=f"{PAPER}, section 3.2",
        ours=split.ravel(),
        right=[1 / 22] * 4,
        theirs=[3 / 64, 3 / 704, 3 / 704, 3 / 64],
        reason="Any split whose rows and columns sum to 1/11 is a maximum; we take the one of greatest "
        "entropy. The printed split is one too, once 3/704 is read as 31/704.",
        tolerance=SOLVED,
    )
    ours = _complement(fit, [19.25, 29, 59.25], [15, 21, 28.25])
    run.close(np.delete(ours, 1), np.delete(TABLE_FOUR, 1), "Table 4's other rows")
    run.known_difference(
        "1 - F(19.25, 21)",
        source=f"{PAPER}, Table 4, row 2",
        ours=ours[1],
        right=8 / 11,
        theirs=TABLE_FOUR[1],
        reason="Three of the eleven pairs are seen at or before that point: (16, 11), (18, 21), (19, 13).",
    )


@recomputed(
    "The kidney and diabetic data; Table 5 does not reproduce",
    "HU-1",
    f"{PAPER}, (18), by a general solver",
    Tolerance(0.002, "The general solver that gave the expected log-likelihoods is good to about 0.002."),
)
def real_data(run: Run) -> None:
    run.close(bs.hutson(*pairs("diabetic")).log_likelihood, -672.064, "diabetic: log-likelihood")
    fit = bs.hutson(*pairs("kidney"))
    run.close(fit.log_likelihood, -123.051, "kidney: log-likelihood")
    run.known_difference(
        "1 - F at the kidney data's quartiles",
        source=f"{PAPER}, Table 5",
        ours=_complement(fit, [15, 46, 149], [16, 39, 154]),
        right=KIDNEY,
        theirs=TABLE_FIVE,
        reason="With the event flags of R's survival::kidney, the table is off by up to 0.07. The paper's "
        "own flags are not legible in our copy.",
        tolerance=decimals(6),
    )
