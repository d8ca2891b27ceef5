"""What `npmle`, `interval_npmle` and `van_der_laan` return."""

from dataclasses import dataclass

import numpy as np

from bivsurv.data import checks
from bivsurv.data.cells import up_to_time
from bivsurv.data.samples import Boxes
from bivsurv.data.ties import row_order
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError
from bivsurv.joint.likelihood_surface import LikelihoodSurface
from bivsurv.solvers.blas import one_blas_thread
from bivsurv.solvers.candidates import Candidates, Subjects, maximal_intersections, restricted_support
from bivsurv.solvers.maximisers import Maximisers
from bivsurv.uncertainty.summary import Side

_MAX_MASSES = 5_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NpmleSurface(LikelihoodSurface):
    """A `Surface` that also has the covariance of its masses."""

    _boxes: Boxes
    _support: Ints
    _complete: bool

    @property
    def _formula(self) -> str | None:
        return "analytic" if len(self._mass) <= _MAX_MASSES and self._information is not None else None

    @property
    def se_method(self) -> str:
        """What `method="auto"` stands for: "analytic" or "bootstrap"."""
        return super().se_method if self.method == "npmle" else "bootstrap"

    @lazy
    def _subjects(self) -> Subjects:
        return Subjects(self._boxes.low, self._boxes.high)

    def _candidates(self) -> Candidates:
        """Found again when needed: there can be far more than n of them."""
        return (maximal_intersections if self._complete else restricted_support)(self._subjects)

    def _find_maximisers(self) -> tuple[Ints, Ints, Maximisers]:
        candidates, weights = self._candidates(), self._boxes.weights / self.n
        mass, probability = np.zeros(len(candidates.low)), np.empty(len(weights))
        mass[self._support] = self._mass
        _, gap = candidates.tree.em(weights, mass, probability, 0.0, 0)
        # A maximiser has mass only where the derivative is as large as it can be.
        tight = candidates.tree.spread(weights / probability) > 1 - max(1e-7, 1e3 * gap)
        return (
            candidates.low[tight],
            candidates.high[tight],
            Maximisers(self._subjects.holders(candidates.high[tight]), mass[tight]),
        )

    @lazy
    def _information(self) -> tuple[Ints, Floats] | None:
        """The support's upper corners and the covariance of its masses, if no other masses fit as well."""
        if self._fast_twin is not None:
            twin: NpmleSurface = self._fast_twin
            return twin._information
        maximisers = self._maximisers[2]
        matrix = self._subjects.holders(self._high)
        if not Maximisers(matrix, self._mass).independent or maximisers.gain(maximisers.mass == 0) > 1e-9:
            return None
        information = matrix.column_gram(self._boxes.weights / matrix.forward(self._mass) ** 2)
        information += np.tril(information, -1).T
        scale = np.outer(*[information.diagonal() ** -0.5] * 2)
        # The information times the masses is n in every row, which gives the constraint sum(p) = 1 this form.
        with one_blas_thread():
            return self._high, np.linalg.inv(information * scale) * scale - np.outer(
                self._mass, self._mass
            ) / self.n

    def _identified(self) -> tuple[Ints, Floats]:
        checks.require_size(
            "The observed information", len(self._mass), _MAX_MASSES, "masses", "Use the bootstrap."
        )
        if self._information is None:
            raise DataError(
                "Other masses fit these data equally well, so they have no covariance. See bounds(), and use "
                'se(..., method="bootstrap") where the bounds coincide.'
            )
        return self._information

    def covariance(self) -> Floats:
        """The covariance matrix of the rows of `masses()`, from the observed information on the support."""
        corners, matrix = self._identified()
        place = {corner.tobytes(): row for row, corner in enumerate(corners)}
        rows = [place.get(corner.tobytes(), -1) for corner in self._high[row_order(self._high)]]
        return np.pad(matrix, (0, 1))[np.ix_(rows, rows)]

    def _variance(self, cells: Ints, side: Side) -> Floats:
        upper, matrix = self._identified()
        exact: NpmleSurface = self._fast_twin or self
        corners = exact._low if side is Side.LEAST else up_to_time(upper)
        out = np.empty(len(cells))
        for first in range(0, len(cells), 1000):
            beyond = (corners > cells[first : first + 1000, None]).all(axis=2)
            # The two sides have one variance, and the smaller rounds less.
            beyond ^= 2 * beyond.sum(axis=1, keepdims=True) > len(corners)
            out[first : first + 1000] = (beyond @ matrix * beyond).sum(axis=1)
        return np.maximum(out, 0)
