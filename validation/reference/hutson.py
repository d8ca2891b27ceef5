"""Hutson's (2016) estimator: the solution of the problem in `transport`."""

import numpy as np
from numpy.typing import ArrayLike

from .common import Array
from .likelihood import Likelihood
from .mass_surfaces import TRACE
from .maxima import RegionSurface
from .regions import Boxes
from .surfaces import refittable
from .transport import Transport


class Constrained(RegionSurface):
    """The maximiser of greatest entropy: ``mass`` on ``problem.cells``. A mass below 1e-6 is taken for 0."""

    def __init__(self, problem: Transport) -> None:
        self.problem, cells = problem, problem.cells
        regions = Boxes(np.minimum(cells, problem.x.max(axis=0)), cells, np.isfinite(cells))
        super().__init__(Likelihood(problem.boxes, problem.weights), regions, problem.solve())

    def constraints(self) -> tuple[Array, Array]:
        """The margins are fixed too. The greatest entropy puts mass wherever any maximiser does."""
        return self.mass > TRACE, np.vstack([self.problem.sums, self.inside])


@refittable
def hutson(time: ArrayLike, event: ArrayLike, *, weights: ArrayLike | None = None) -> Constrained:
    """The constrained maximum. The algebra is dense: it serves for some tens of subjects."""
    return Constrained(Transport(time, event, weights=weights))
