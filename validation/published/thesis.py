"""Anthonio (1988): the figures, the equations on real data, and where we depart from the text."""

import numpy as np

import bivsurv as bs
from bivsurv.validation import reference
from bivsurv.validation.harness.checks import Run
from bivsurv.validation.published._shared import (
    SOLVED,
    SOLVERS,
    by_hand,
    decimals,
    of_itself,
    pairs,
    published,
    recomputed,
    rows,
)
from bivsurv.validation.reference.common import Array, known_beyond
from bivsurv.validation.reference.korwar_dahiya import korwar_dahiya_step

PAPER = "Anthonio (1988)"
# In sixths, as drawn: x runs to the right and y upwards.
FIGURES = {
    (0, 1): [[0, 0, 0, 0, 0], [4, 3, 4, 2, 0], [4, 3, 4, 2, 0], [6, 6, 4, 2, 0], [6, 6, 4, 2, 0]],
    (1, 0): [[0, 0, 0, 0, 0], [4, 4, 4, 4, 0], [4, 4, 4, 4, 0], [6, 6, 3, 3, 0], [6, 6, 4, 2, 0]],
}
POINTS = ([12, 24, 48, 12], [12, 24, 48, 48])


@published("Both paths give their figure, which is not monotone", "CF-1 GE-3", f"{PAPER}, Figures 4.1.3-4")
def figures(run: Run) -> None:
    for path, sixths in FIGURES.items():
        fit = bs.campbell_foldes(*pairs("thesis_figure"), path=path, tail="zero")
        for at in (np.arange(5), np.arange(5) + 0.5):
            run.close(fit.grid(at, at), np.array(sixths)[::-1].T / 6, f"path {path}")
        run.close(fit.diagnostics().largest_rise, 1 / 6, f"path {path}: the rise from 1/2 to 2/3")


@recomputed(
    "The diabetic data, by both paths and forms, and by Dabrowska's estimator",
    "CF-1 CF-2 DA-1",
    f"{PAPER}, (4.1.8), (4.1.10) and (4.2.19), and by R's mhazard",
    decimals(10),
)
def diabetic(run: Run) -> None:
    data = pairs("diabetic")
    for fit, expected in [
        (bs.campbell_foldes(*data), [0.7270445093, 0.5779614514, 0.3873740955, 0.5002154358]),
        (bs.campbell_foldes(*data, path=(1, 0)), [0.7276002237, 0.5682596548, 0.3857151603, 0.4959194918]),
        (bs.campbell_foldes(*data, form="hazard"), [0.7262339360, 0.5766930245, 0.3847390538, 0.4985674523]),
        (bs.dabrowska(*data), [0.7169678896, 0.5579749555, 0.3842630329, 0.4932825993]),
    ]:
        run.close(fit.sf(*POINTS), expected, f"{fit.method} {fit.options}")


def self_consistent(time: Array, event: Array, weights: Array, table: Array) -> Array:
    """The right side of (1.2.2), over n. The times are 1, 2, ..., and table[i, j] is S(i, j)."""
    i, j = np.indices(table.shape)
    total = np.zeros_like(table)
    for (x, y), seen, weight in zip(time.astype(int), event == 1, weights, strict=True):
        later_x, later_y = np.maximum(i, x), np.maximum(j, y)
        if seen.all():
            share = (x > i) & (y > j)
        elif seen[1]:
            share = (y > j) * (table[later_x, y - 1] - table[later_x, y]) / (table[x, y - 1] - table[x, y])
        elif seen[0]:
            share = (x > i) * (table[x - 1, later_y] - table[x, later_y]) / (table[x - 1, y] - table[x, y])
        else:
            share = table[later_x, later_y] / table[x, y]
        total += weight * np.where(known_beyond(x, seen[0], i) & known_beyond(y, seen[1], j), 1, share)
    return total / weights.sum()


@of_itself(
    "The NPMLE is Campbell's self-consistent estimator",
    "NP-1 GE-8",
    f"its own values, put into {PAPER}, (1.2.2)",
    SOLVED,
)
def campbell(run: Run) -> None:
    time, event = pairs("hanley_parnes_table1")
    weights = bs.datasets.load("hanley_parnes_table1")["count"].to_numpy()
    for solver in SOLVERS:
        table = bs.npmle(time, event, weights=weights, solver=solver).grid(np.arange(7), np.arange(7))
        run.close(table, self_consistent(time, event, weights, table), solver)


@by_hand("Burke's masses can total 4/3, and the complement then turns negative", "BU-1 BU-2 GE-3")
def burke_total(run: Run) -> None:
    # Along (0, 1), the censoring at 2 halves G for both fully seen subjects: each has mass 1/(3 G) = 2/3.
    data = rows((1, 3, 1, 1), (2, 2, 0, 0), (3, 1, 1, 1))
    run.close(bs.burke(*data, survival="tail_sum").sf([0, 2, 0], [0, 0, 2]), [4 / 3, 2 / 3, 2 / 3], "F*")
    run.close(bs.burke(*data).sf([0, 2, 3], [0, 0, 3]), [1, 1 / 3, -1 / 3], "(5.3.1)")


@recomputed("Burke's weights take G just before the point", "BU-1", f"{PAPER}, (5.1.2) and (5.1.3)")
def burke_left_limit(run: Run) -> None:
    time, event = rows((1, 1, 1, 1), (2, 2, 1, 1))
    printed = reference.campbell_foldes(time, 1 - event, tail="zero").sf(2, 2)
    run.known_difference(
        "The censoring survival that weights (2, 2), in the uncensored sample (1, 1), (2, 2)",
        source=f"{PAPER}, (5.1.2)",
        ours=1 / (2 * bs.burke(time, event, survival="tail_sum").sf(1, 1)),
        right=1,
        theirs=printed,
        theirs_expected=0,
        reason="Taken at the point, as printed, it is 0 wherever nobody is seen beyond: an infinite mass.",
    )


def _unbounded(top: Array, bottom: Array) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0)


@recomputed("Korwar and Dahiya's ratios are kept within [0, 1]", "KD-1", f"{PAPER}, (2.2.2)", SOLVED)
def korwar_dahiya_ratios(run: Run) -> None:
    # S(3, 1) = 1/3 and S(1, 2) = 2/3, so a step takes S = S(3, 2) to (3 S + 3 S / 2) / 4 = 9 S / 8.
    # With the first ratio held at 1, S = (1 + 3 S / 2) / 4.
    time, event = rows((3, 3, 1, 0), (4, 1, 1, 0), (2, 2, 1, 1), (1, 4, 0, 1))
    tables = [np.ones((5, 5))]
    for _ in range(60):
        tables.append(korwar_dahiya_step(tables[-1], time, event == 1, np.ones(4), _unbounded))
    run.close(tables[-1][3, 2] / tables[-2][3, 2], 9 / 8, "growth a step, as printed")
    run.known_difference(
        "S(3, 2) for the rows (3, 3+), (4, 1+), (2, 2), (1+, 4)",
        source=f"{PAPER}, (2.2.2), after 60 steps",
        ours=bs.korwar_dahiya(time, event).sf(3, 2),
        right=2 / 5,
        theirs=tables[-1][3, 2],
        reason="As printed, a ratio can exceed 1 and the iteration then grows without bound.",
    )
