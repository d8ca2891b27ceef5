"""Burke's estimator: weighting by the inverse chance of being uncensored (Anthonio 1988, chapter V)."""

from collections.abc import Sequence
from functools import cached_property, partialmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common import censored_rows, product_limit
from .mass_surfaces import MassSurface
from .regions import Boxes, censored_boxes
from .slices import RegionSlice, Slice
from .surfaces import Surface, refittable


class TailSumMargin(RegionSlice):
    """A margin of F*. Its quantiles and means are those of `cdf`, and so those of the complement's margin."""

    def cdf(self, t: ArrayLike) -> Any:
        """The mass up to t."""
        return self.over(lambda u: self.surface.total - self.value_at(u, "sf"), t, 0, self.surface.total)

    @cached_property
    def complement(self) -> Any:
        """The same margin of (5.3.1)."""
        return self.surface.complement.marginal(self.axis)

    def _of_complement(self, name: str, *at: Any, **how: Any) -> Any:
        if how.get("resamples"):
            how["resamples"] = [curve.complement for curve in how["resamples"]]
        return getattr(self.complement, name)(*at, **how)

    quantile: Any = partialmethod(_of_complement, "quantile")
    quantile_bounds: Any = partialmethod(_of_complement, "quantile_bounds")
    quantile_interval: Any = partialmethod(_of_complement, "quantile_interval")
    restricted_mean: Any = partialmethod(_of_complement, "restricted_mean")
    restricted_mean_bounds: Any = partialmethod(_of_complement, "restricted_mean_bounds")
    restricted_mean_interval: Any = partialmethod(_of_complement, "restricted_mean_interval")


class TailSum(MassSurface):
    """F* of section 5.3: the masses of (5.3.1), without the remainder."""

    def __init__(self, complement: MassSurface) -> None:
        super().__init__(
            complement.boxes, complement.weights, complement.regions, np.append(complement.mass[:-1], 0)
        )
        self.complement, self.total, self.mass_at = complement, self.mass.sum(), complement.mass_at

    def slice(self, axis: int, given: int, after: float, until: float) -> Slice:
        """A conditional curve is scaled to start at 1, and a margin is not."""
        kind = TailSumMargin if after == -np.inf and until == np.inf else RegionSlice
        return kind(self, axis, given, after, until)


@refittable
def burke(
    time: ArrayLike,
    event: ArrayLike,
    *,
    path: Sequence[int] | None = None,
    form: str = "product",
    survival: str = "complement",
    weights: ArrayLike | None = None,
) -> Surface:
    """(5.1.3) and (5.2.2): a fully seen subject has mass w / (N G), G taken just before its times."""
    x, seen, w = censored_rows(time, event, weights)
    mass = np.zeros(len(w))
    for row in np.flatnonzero(seen.all(axis=1)):
        uncensored, kept = 1.0, w
        for axis in path or range(x.shape[1]):
            earlier = x[:, axis] < x[row, axis]
            uncensored *= product_limit(x[:, axis], ~seen[:, axis], kept, earlier, form=form, reverse=True)
            kept = kept * ~earlier
        mass[row] = w[row] / (w.sum() * uncensored)
    points, which = np.unique(x, axis=0, return_inverse=True)
    mass = np.append(np.bincount(which.ravel(), mass), 1 - mass.sum())  # (5.3.1) puts the rest at infinity
    corners = np.vstack([points, np.full(x.shape[1], np.inf)])
    regions = Boxes(np.minimum(corners, x.max(axis=0)), corners, np.isfinite(corners))
    surface = MassSurface(
        censored_boxes(x, seen), w, regions, mass, mass_at=seen & seen.all(axis=1, keepdims=True)
    )
    return surface if survival == "complement" else TailSum(surface)
