"""The reduced-sample estimator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data.arguments import resolved
from bivsurv.data.sums import sum_beyond
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.limits import admitted, refuse_for
from bivsurv.results.surface import Surface
from bivsurv.uncertainty.summary import Side


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReducedSampleSurface(Surface):
    """`_limits` holds the cell of each subject's censoring limits."""

    _limits: Ints

    _formula = "analytic"

    def _followed(self, cells: Ints) -> Floats:
        """The weight whose limits are at or beyond each point."""
        return sum_beyond(self._limits + 1, self.sample.weights, cells)

    def _evaluate(self, cells: Ints) -> Floats:
        alive, followed = sum_beyond(self.sample.low, self.sample.weights, cells), self._followed(cells)
        return np.minimum(np.divide(alive, followed, out=np.full(len(cells), np.nan), where=followed > 0), 1)

    def _bounds(self, cells: Ints) -> tuple[Floats, Floats]:
        values = self._evaluate(np.maximum(cells, 0))
        return np.nan_to_num(values, nan=0.0), np.nan_to_num(values, nan=1.0)

    def _variance(self, cells: Ints, side: Side) -> Floats:
        values = self._evaluate(cells)
        return values * (1 - values) / self._followed(cells)


def reduced_sample(
    time: Any, event: Any, limits: Any, *, weights: Any = None, data: Any = None, unit: str | None = None
) -> Surface:
    """The share that outlives a point, among the subjects whose follow-up would have reached it.

    This is equation (1.1.1) of Anthonio (1988). It is unbiased, with a binomial error, if the limits are
    independent of the lifetimes, but needs everyone's limits and need not be monotone. It is NaN where
    nobody's limits reach.

    Parameters
    ----------
    time, event, weights
        As for `campbell_foldes`.
    limits : array_like, shape (n, k) or (n,)
        When each lifetime would have been censored, whether or not the event came first. It may be inf for an
        event.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> bs.reduced_sample([[1, 2], [3, 3], [5, 4]], [[1, 1], [0, 0], [1, 1]], [9, 3, 9]).sf(3.5, 3.5)
    0.5
    """
    time, event, limits, weights = resolved(
        data, unit, time=time, event=event, limits=limits, weights=weights
    )
    if limits is None:
        refuse_for(
            "reduced_sample", "reduced_sample needs everyone's censoring limits.", time, event, weights
        )
    sample = admitted("reduced_sample", time, event, weights, limits=limits)
    return ReducedSampleSurface(
        _function=reduced_sample,
        sample=sample,
        options={},
        times=sample.times,
        _limits=np.asarray(sample.limits),
    )
