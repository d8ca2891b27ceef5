"""A surface that maximises a likelihood, perhaps as one of many that do."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from bivsurv.data.cells import up_to_time
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.results.mass_surface import MassSurface
from bivsurv.solvers.maximisers import Maximisers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LikelihoodSurface(MassSurface):
    @abstractmethod
    def _find_maximisers(self) -> tuple[Ints, Ints, Maximisers]:
        """The low and high cells of every region that some maximiser might use, and the set on them."""

    @lazy
    def _maximisers(self) -> tuple[Ints, Ints, Maximisers]:
        return self._find_maximisers()

    def _has_one_maximiser(self) -> bool:
        return self._maximisers[2].independent

    def _bounds(self, cells: Ints) -> tuple[Floats, Floats]:
        low, high, maximisers = self._maximisers
        least, most = super()._bounds(cells)
        if maximisers.independent:
            return least, most
        for row, point in enumerate(cells):
            wholly, partly = (low > point).all(axis=1), (up_to_time(high) > point).all(axis=1)
            least[row] -= maximisers.gain(~wholly)
            most[row] += maximisers.gain(partly)
        return np.maximum(least, 0), np.minimum(most, 1)
