"""The surface of a maximum of the likelihood of boxes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .likelihood import Maximum
from .surfaces import Surface


class MaximumSurface(Surface):
    """A maximiser: ``mass`` on each of ``regions``. ``sf`` puts it at the upper corner."""

    def __init__(self, maximum: Maximum) -> None:
        self.maximum, self.likelihood = maximum, maximum.likelihood
        self.regions, self.mass = maximum.regions, maximum.mass
        self.log_likelihood, self.gap, self.converged = maximum.log_likelihood, maximum.gap, maximum.converged
        super().__init__(
            self.likelihood.boxes,
            self.likelihood.weights,
            lambda points: self.mass @ (self.regions.right[:, None] > points).all(axis=2),
            columns=maximum.times,
        )

    def bounds(self, *at: ArrayLike) -> tuple[Any, Any]:
        """The least and greatest value over all maximisers."""
        return self.maximum.bounds(*at)

    def se(self, *at: ArrayLike) -> Any:
        """The standard error from the observed information."""
        return np.asarray(self.maximum.se(*at))[()]
