"""Hutson's maximum likelihood estimate with Kaplan-Meier margins."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bivsurv.data.arguments import resolved
from bivsurv.data.cells import cell_of_time, last_cell, last_cells
from bivsurv.data.life_table import table_of
from bivsurv.data.samples import Lifetimes
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.likelihood_surface import LikelihoodSurface
from bivsurv.joint.limits import admitted
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.surface import Surface
from bivsurv.results.values import Convergence
from bivsurv.solvers import transport
from bivsurv.solvers.candidates import Subjects
from bivsurv.solvers.maximisers import Maximisers

# The interior-point path takes some tens of steps.
_DEFAULT_STEPS = 300
# A box's kind is the sum of these for its censored lifetimes: it goes on through the later rows, or columns.
_ROWS_ONWARD, _COLUMNS_ONWARD = 1, 2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HutsonSurface(LikelihoodSurface):
    def _find_maximisers(self) -> tuple[Ints, Ints, Maximisers]:
        # The maximiser of greatest entropy has mass on every cell that any maximiser uses.
        # Maximisers agree on each subject's box, and on each row and column: a box across the other axis.
        low, high = [self.sample.low], [self.sample.high]
        for axis in range(2):
            lines = np.unique(self._high[:, axis])
            first = np.zeros((len(lines), 2), dtype=np.int32)
            last = np.tile(last_cells(self.times), (len(lines), 1))
            first[:, axis] = last[:, axis] = lines
            low.append(first)
            high.append(last)
        fixed = Subjects(np.vstack(low), np.vstack(high))
        return self._low, self._high, Maximisers(fixed.holders(self._high), self._mass)


class _Margin(NamedTuple):
    """The cells with Kaplan-Meier mass on one axis, which are the grid's rows or columns; and those masses."""

    cells: Ints
    mass: Floats


def _margin(sample: Lifetimes, axis: int) -> _Margin:
    table = table_of(sample, axis)
    # What is left over lies past the last time.
    cells = np.append(cell_of_time(np.arange(len(table.times))), last_cell(table.times)).astype(np.int32)
    survival_before, hazard = np.append(1.0, table.survival), np.append(table.events / table.at_risk, 1.0)
    mass = survival_before * hazard
    return _Margin(cells[mass > 0], mass[mass > 0])


def _grid_boxes(sample: Lifetimes, rows: _Margin, columns: _Margin) -> Ints:
    """Each subject's region on the grid, as the `hutson` kernel takes it: first row, first column, and kind."""
    first_row = rows.cells.searchsorted(sample.low[:, 0])
    first_column = columns.cells.searchsorted(sample.low[:, 1])
    censored = ~sample.event
    kind = _ROWS_ONWARD * censored[:, 0] + _COLUMNS_ONWARD * censored[:, 1]
    return np.column_stack((first_row, first_column, kind)).astype(np.int32)


def hutson(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    tol: float = 1e-9,
    max_iter: int | None = None,
    data: Any = None,
    unit: str | None = None,
) -> Surface:
    """The most likely distribution whose margins are the two Kaplan-Meier estimates.

    This maximises equation (18) of Hutson (2016) over the cells that lie in some subject's region. Choose it
    when a report needs a proper distribution that agrees with its Kaplan-Meier curves. It assumes independent
    censoring; like `npmle`, it misplaces half-censored subjects when the times are continuous. Of several
    maximisers it gives the one of greatest entropy, which depends on neither the row nor the axis order.

    Parameters
    ----------
    time, event : array_like, shape (n, 2)
    weights : array_like, optional
        As for `campbell_foldes`.
    tol : float
        The fit stops when a duality gap shows its log-likelihood to be within `tol` times n of the maximum.
    max_iter : int, optional
        The most steps to take. A fit that stops short warns; its margins are Kaplan-Meier's all the same.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    Surface
        Its `sf` is P(T1 > s, T2 > t). The paper's "S" is 1 - `cdf`.

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.hutson([[1, 2], [2, 5], [3, 3], [4, 4], [5, 1]], [[1, 1], [0, 1], [1, 1], [0, 0], [1, 0]])
    >>> round(fit.log_likelihood, 5)
    -5.04454
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    tolerance, most = stopping_rule(tol, max_iter, _DEFAULT_STEPS)
    sample = admitted("hutson", time, event, weights)
    rows, columns = _margin(sample, 0), _margin(sample, 1)
    boxes = _grid_boxes(sample, rows, columns)
    table = transport.maximise(boxes, sample.weights, (rows.mass, columns.mass), tolerance, most)
    row, column = np.divmod(table.matrix.cells, len(columns.cells))
    cells = np.column_stack((rows.cells[row], columns.cells[column]))
    probability = table.matrix.forward(table.mass)[: len(boxes)]
    convergence = Convergence(table.gap <= tol, table.steps, table.gap, solver="interior point")
    return HutsonSurface(
        _function=hutson,
        sample=sample,
        options={"tol": tol, "max_iter": max_iter},
        log_likelihood=float(sample.weights @ np.log(probability)),
        convergence=announce("hutson", convergence),
        times=sample.times,
        _low=cells,
        _high=cells,
        _mass=table.mass,
    )
