"""Which estimators tend to the truth. Noise would hide a bias, so each is given a whole population.

Clayton's lifetimes are put on a lattice, and each outcome is a row whose weight is its expected count. What
error is left comes from the lattice, and shrinks with it, or from the estimator, and stays.

On a plain lattice the NPMLE is right, since the ray of a half-censored subject passes through other subjects'
events. With continuous times it passes through none, so here the event of such a subject is moved a little.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

import bivsurv as bs
from bivsurv.data.types import Floats
from bivsurv.joint.table import Estimator
from bivsurv.simulate import Clayton
from bivsurv.validation.harness.checks import EXACT, Run, check

MODEL = Clayton(theta=2)
# The margins' octiles. They are edges of each lattice, where its surface is the model's own.
OCTILES = np.append(-np.log1p(-np.arange(8) / 8), np.inf)
TIMES = OCTILES[[0, 1, 3, 5]]
# Later than any lifetime of a lattice.
END = 10.0
SCHEDULES = (OCTILES[::2], OCTILES[[0, 1, 3, 5, 7, 8]])
# Far more than the rounding that makes a tie, and far less than any bin or bandwidth.
NUDGE = 1e-7
# Cells an axis. An error of the first order in their width falls to a third, and a bias stays whole.
COARSE, FINE, SHRINKS_TO = 8, 24, 0.5
# An error this small need not halve: it is a solver's, or terms of the first order nearly cancel in it.
NEGLIGIBLE = 1e-4

Population = tuple[tuple[Any, ...], Floats]


def _quantile(share: Any) -> Floats:
    return -np.log1p(-np.asarray(share))


def _lattice(cells: int, patterns: Floats, chances: Floats) -> tuple[Floats, Floats, Floats]:
    """Each pair of cells with each pattern of observation: the lifetimes, the patterns and the expected counts."""
    edges, middles = (_quantile((np.arange(cells) + part) / cells) for part in (0, 0.5))
    mass = np.diff(np.diff(MODEL.grid(edges, edges), axis=0, append=0), axis=1, append=0)
    lifetimes = np.tile(list(product(middles, repeat=2)), (len(patterns), 1))
    # The population grows with the lattice, so that default bins and bandwidths narrow as fast as its cells.
    return lifetimes, patterns.repeat(cells**2, axis=0), np.outer(chances, mass).ravel() * cells**5


@cache
def _censored(cells: int, common: bool) -> Population:
    """Half are followed to the end, and the rest to every second edge up to the median."""
    ends = np.append(_quantile(np.arange(2, cells // 2 + 1, 2) / cells), END)
    each = np.where(ends == END, 0.5, 0.5 / (len(ends) - 1))
    chances = (np.diag(each) if common else np.outer(each, each)).ravel()
    pairs = np.array(list(product(ends, repeat=2)))
    lifetimes, limits, counts = _lattice(cells, pairs[chances > 0], chances[chances > 0])
    event = lifetimes <= limits
    on_a_ray = event & ~event[:, ::-1]
    return (np.minimum(lifetimes, limits) + NUDGE * on_a_ray, event, limits), counts


def _visited(cells: int) -> Population:
    """Each lifetime is looked at on the even octiles, or on the odd ones."""
    lifetimes, odd, counts = _lattice(cells, np.array(list(product((0, 1), repeat=2))), np.full(4, 0.25))
    ends = [[visits[visits.searchsorted(lifetimes) + step] for step in (-1, 0)] for visits in SCHEDULES]
    return tuple(np.where(odd, ends[1], ends[0])), counts


def _error(estimator: Estimator, population: Population) -> float:
    """The largest distance from the true surface."""
    arrays, counts = population
    fit = estimator.fit(*arrays[: 3 if estimator.data == "limits" else 2], weights=counts)
    return float(np.abs(fit.grid(TIMES, TIMES) - MODEL.grid(TIMES, TIMES)).max())


def _designs(estimator: Estimator) -> dict[str, Callable[[int], Population]]:
    """The kinds of observation that it takes."""
    if estimator.data == "intervals":
        return {"visits": _visited}
    common = {"common censoring": partial(_censored, common=True)}
    return common | (
        {} if estimator.homogeneous else {"independent censoring": partial(_censored, common=False)}
    )


def _tends_to_the_truth(estimator: Estimator) -> tuple[bool, str]:
    """The one criterion, and the errors that decided it."""
    figures = []
    for title, design in _designs(estimator).items():
        coarse, fine = (_error(estimator, design(cells)) for cells in (COARSE, FINE))
        figures.append(f"{coarse:.6f} then {fine:.6f} with {title}")
        if not fine <= max(SHRINKS_TO * coarse, NEGLIGIBLE):
            return False, figures[-1]
    return True, "; ".join(figures)


@check(
    "On a whole population, the error shrinks with the lattice for each consistent estimator, and for no other",
    requirements=["GE-14"],
    kind="property",
    reference="the true surface of Clayton's model, under common and independent censoring, or visits",
    tolerance=EXACT,
)
def error_shrinks(run: Run) -> None:
    run.note(
        f"The largest error on {COARSE} cells an axis, then on {FINE}. It must halve, or be under {NEGLIGIBLE:g}."
    )
    for name, estimator in bs.ESTIMATORS.items():
        met, figures = _tends_to_the_truth(estimator)
        found = f"{name} {'meets' if met else 'fails'} the criterion: {figures}"
        run.holds(met == estimator.consistent, f"the table agrees that {found}")
        run.note(f"{found}.")
