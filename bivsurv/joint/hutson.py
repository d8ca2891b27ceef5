"""Hutson's maximum likelihood estimate with Kaplan-Meier margins."""

from dataclasses import dataclass
from typing import Any

import numpy as np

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


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HutsonSurface(LikelihoodSurface):
    def _find_maximisers(self) -> tuple[Ints, Ints, Maximisers]:
        # The maximiser of greatest entropy has mass on every cell that any maximiser uses.
        low, high = [self.sample.low], [self.sample.high]
        for axis in range(2):
            lines = np.unique(self._high[:, axis])
            for ends, other in ((low, 0), (high, 2 * len(self.times[1 - axis]))):
                ends.append(np.insert(lines[:, None], 1 - axis, other, axis=1))
        rows = Subjects(np.vstack(low), np.vstack(high))
        return self._low, self._high, Maximisers(rows.holders(self._high), self._mass)


def _margin(sample: Lifetimes, axis: int) -> tuple[Ints, Floats]:
    """The cells with Kaplan-Meier mass, and those masses. What is left over lies past the last time."""
    table = table_of(sample, axis)
    mass = np.append(1.0, table.survival) * np.append(table.events / table.at_risk, 1.0)
    cells = np.append(2 * np.arange(len(table.times)) + 1, 2 * len(table.times)).astype(np.int32)
    return cells[mass > 0], mass[mass > 0]


def hutson(
    time: Any, event: Any, *, weights: Any = None, tol: float = 1e-9, max_iter: int | None = None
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
    rule = stopping_rule(tol, max_iter, 300)
    sample = admitted("hutson", time, event, weights)
    (rows, first), (columns, second) = _margin(sample, 0), _margin(sample, 1)
    starts = (rows.searchsorted(sample.low[:, 0]), columns.searchsorted(sample.low[:, 1]))
    boxes = np.column_stack((*starts, ~sample.event @ np.array([1, 2]))).astype(np.int32)
    table = transport.maximise(boxes, sample.weights, (first, second), *rule)
    row, column = np.divmod(table.matrix.cells, len(columns))
    cells = np.column_stack((rows[row], columns[column]))
    return HutsonSurface(
        _function=hutson,
        sample=sample,
        options={"tol": tol, "max_iter": max_iter},
        log_likelihood=float(sample.weights @ np.log(table.matrix.forward(table.mass)[: len(boxes)])),
        convergence=announce(
            "hutson", Convergence(table.gap <= tol, table.steps, table.gap, solver="interior point")
        ),
        times=sample.times,
        _low=cells,
        _high=cells,
        _mass=table.mass,
    )
