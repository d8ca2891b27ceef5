"""Lin and Ying's estimator, for one censoring time a subject."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv.data.arguments import resolved
from bivsurv.data.cells import cell_of_time, times_up_to
from bivsurv.data.life_table import table_of_cells
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import sum_beyond
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.limits import admitted
from bivsurv.results.surface import Surface


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinYingSurface(Surface):
    """`_followed[j]` estimates the chance of being uncensored once j times have passed."""

    sample: Lifetimes
    _followed: Floats

    def _evaluate(self, cells: Ints) -> Floats:
        sample, last_time = self.sample, cell_of_time(len(self.times[0]) - 1)
        followed = self._followed[times_up_to(cells.max(axis=1))]
        alive = sum_beyond(sample.cell, sample.weights, cells)
        # From a last time that is censored, the ratio is 0/0: carry on its value at that time.
        ended = followed == 0
        alive[ended] = sum_beyond(sample.low, sample.weights, np.minimum(cells[ended], last_time))
        followed[ended] = self._followed[-2]
        return alive / sample.total / followed


def lin_ying(
    time: Any, event: Any, *, weights: Any = None, data: Any = None, unit: str | None = None
) -> Surface:
    """The share seen beyond (s, t), over the Kaplan-Meier chance of being followed past max(s, t).

    This is Lin and Ying's estimator. It is simple and consistent when one censoring time, independent of the
    lifetimes, ends both of a subject's lifetimes, and refuses other data. It need not be monotone.

    Parameters
    ----------
    time, event : array_like, shape (n, 2)
    weights : array_like, optional
        As for `campbell_foldes`.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.lin_ying([[1, 2], [3, 3], [5, 4]], [[1, 1], [0, 0], [1, 1]]).sf(3.5, 3.5), 4)
    0.6667
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    sample = admitted("lin_ying", time, event, weights, homogeneous="lin_ying")
    censoring = table_of_cells(sample.times[0], sample.low.max(axis=1), sample.weights).reversed()
    return LinYingSurface(
        _function=lin_ying,
        sample=sample,
        options={},
        times=sample.times,
        _followed=np.append(1.0, censoring.survival),
    )
