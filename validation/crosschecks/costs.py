"""What the plain twins can do in some seconds. The limits are of size, so that a report repeats exactly."""

import math
from typing import Any

from bivsurv.validation.crosschecks.counterpart import NotComparable

# How many rows of a table are compared. A surface's twin works out each point on its own.
CURVE_ROWS, SURFACE_ROWS = 1000, 50
# Distinct rows for a twin's fit, which is of the second order in them or higher.
_ROWS = {
    "kaplan_meier": 4000,
    "turnbull": 4000,
    "hutson": 200,
    "korwar_dahiya": 200,
    "tsai_leurgans_crowley": 300,
}
_OTHER_ROWS = 2000
# Newton's method takes rows times masses squared.
_NEWTON = 2e8
# A surface's twin holds the whole grid of its times; a likelihood's holds it once for each row.
_GRID, _GRID_BY_ROWS = 5e6, 1e8
_ON_GRID = ("dabrowska", "prentice_cai", "volterra")
# Hutson's twin has dense algebra in its cells: up to the first number it is solved, and to the second bounded.
SOLVED_CELLS, _BOUNDED_CELLS = 150, 1000
# The influence function takes two refits for each row.
_INFLUENCE_ROWS = 300
# The diagnostics take every point of the grid, which some twins work out one by one.
_DIAGNOSED = {"lin_ying": 4000, "tsai_leurgans_crowley": 4000}
_OTHER_DIAGNOSED = 100_000
_MARGIN_TIMES = 320  # the twin works out Kaplan-Meier's product anew at each
# A search for one likelihood-ratio limit takes the square of the curve's possible steps, times steps and rows.
_SEARCHING, _MOST_SEARCHES, _MEAN_TIMES = 2e7, 40, 250
_SEARCHED_ROWS = 4000  # however few the steps, each search goes over all the rows some hundreds of times


def _require(size: float, most: float, unit: str, job: str = "") -> None:
    if size > most:
        raise NotComparable(
            f"{size:,.0f} {unit} are too many for {job}the plain reference, which takes {most:,.0f}"
        )


def _grid(fit: Any) -> int:
    return math.prod(len(times) + 1 for times in fit.sample.times)


def require_fit(fit: Any) -> None:
    """Raise `NotComparable` if the twin's fit would take too long. The others below are alike."""
    rows = len(fit.sample.weights)
    _require(rows, _ROWS.get(fit.method, _OTHER_ROWS), "distinct rows")
    if fit.method in _ON_GRID:
        _require(_grid(fit), _GRID, "grid points")
    if fit.log_likelihood is not None:
        if len(fit.labels) > 1:
            _require(_grid(fit), _GRID_BY_ROWS // rows, "grid points")
        if fit.method not in ("hutson", "hanley_parnes"):
            _require(len(fit.masses()), int((_NEWTON / rows) ** 0.5), "masses")


def require_cells(count: int) -> None:
    """For the bounds of Hutson's surface."""
    _require(count, _BOUNDED_CELLS, "cells", "the bounds of ")


def require_influence(fit: Any) -> None:
    """For a surface's errors."""
    _require(len(fit.sample.weights), _INFLUENCE_ROWS, "distinct rows", "the influence function of ")


def require_margins(fit: Any) -> None:
    """For the distance of a surface's margins from Kaplan-Meier's."""
    _require(max(map(len, fit.sample.times)), _MARGIN_TIMES, "distinct times", "the diagnostics of ")


def require_diagnostics(fit: Any) -> None:
    """For a surface's negative mass."""
    _require(_grid(fit), _DIAGNOSED.get(fit.method, _OTHER_DIAGNOSED), "grid points", "the diagnostics of ")


def searches(steps: int, rows: int) -> int:
    """How many rows of a table can have likelihood-ratio limits; 0 if even one is too slow."""
    return min(
        int(_SEARCHING / (steps**2 * (steps + rows / 4))), _MOST_SEARCHES, max(_SEARCHED_ROWS // rows, 1)
    )


def require_mean_search(times: int) -> None:
    """A mean's limits can put mass at every time."""
    _require(times, _MEAN_TIMES, "distinct times", "a mean's likelihood-ratio limits in ")
