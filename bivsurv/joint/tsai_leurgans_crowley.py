"""Tsai, Leurgans and Crowley's kernel estimator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv._kernels import tsai_leurgans_crowley as kernel
from bivsurv.data import checks
from bivsurv.data.life_table import LifeTable, table_of_cells
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import sum_beyond, unsorted
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError
from bivsurv.joint.limits import admitted
from bivsurv.results.surface import Surface

KERNELS = ("uniform", "epanechnikov")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothedSurface(Surface):
    sample: Lifetimes

    @lazy
    def _first_event(self) -> LifeTable:
        return table_of_cells(self.times[0], self.sample.low.min(axis=1), self.sample.weights)

    @lazy
    def _neither(self) -> Floats:
        """The chance of neither event, by the number of times passed."""
        return np.append(1.0, self._first_event.survival)

    def _evaluate(self, cells: Ints) -> Floats:
        cells = np.maximum((cells - 1) | 1, 0)
        values = self._neither[(cells.max(axis=1) + 1) >> 1]
        for first in range(2):
            wanted = cells[:, first] < cells[:, 1 - first]
            if wanted.any():
                values[wanted] += self._branch(first, cells[wanted, first], cells[wanted, 1 - first])
        return np.clip(values, 0, 1)

    def _branch(self, first: int, early: Ints, late: Ints) -> Floats:
        """The chance that the event on axis `first` is in (early, late], and the other after `late`."""
        sample = self.sample
        own, other = sample.low[:, first], sample.low[:, 1 - first]
        leads = np.flatnonzero(sample.event[:, first] & (own < other))
        leads = leads[own[leads].argsort()]
        rank = own[leads] >> 1
        mass = sample.weights[leads] * self._neither[rank] / self._first_event.at_risk[rank]
        points = np.column_stack((own[leads], other[leads]))
        known = sum_beyond(points, mass, np.column_stack((early, late)))
        known -= sum_beyond(points[:, :1], mass, late[:, None])

        open_ended = ~sample.event[leads, 1 - first]
        near = np.flatnonzero(sample.event[:, first])
        near = near[other[near].argsort()]
        order, out = early.argsort(), np.empty(len(early))
        levels, level = np.unique(late[order], return_inverse=True)
        kernel.evaluate(
            points[open_ended, 0],
            self.times[0][rank[open_ended]],
            points[open_ended, 1],
            mass[open_ended],
            sample.time[near, first],
            other[near],
            sample.weights[near],
            self.options["bandwidth"][first],
            self.options["kernel"] == "epanechnikov",
            levels,
            level.astype(np.int32),
            early[order],
            out,
        )
        return known + unsorted(out, order)


def _bandwidths(bandwidth: Any, sample: Lifetimes) -> tuple[float, ...]:
    if bandwidth is None:
        scale = np.abs(sample.time).max(axis=0, initial=np.finfo(float).tiny)
        centred = sample.time / scale - np.average(sample.time / scale, axis=0, weights=sample.weights)
        spread = scale * np.sqrt(np.average(centred**2, axis=0, weights=sample.weights))
        return tuple(np.where(spread > 0, spread * sample.total**-0.2, 1.0).tolist())
    widths = checks.as_numbers("bandwidth", bandwidth)
    if widths.shape not in ((), (2,)) or not (widths > 0).all():
        raise DataError(f"bandwidth must be a positive time, or one for each lifetime, not {bandwidth!r}.")
    return tuple(np.broadcast_to(widths, 2).tolist())


def tsai_leurgans_crowley(
    time: Any, event: Any, *, weights: Any = None, bandwidth: Any = None, kernel: str = "uniform"
) -> Surface:
    """The Kaplan-Meier estimate of the first event, continued by smoothed estimates of the second.

    These are equations (6.2.2) and (6.2.3) of Anthonio (1988). A subject censored after its first event gets
    the Kaplan-Meier curve of those whose first event was at about the same time. It is a proper distribution,
    treats the axes alike, and is consistent under independent censoring as the bandwidth shrinks. Both
    lifetimes must be on one scale.

    Parameters
    ----------
    time, event : array_like, shape (n, 2)
    weights : array_like, optional
        As for `campbell_foldes`.
    bandwidth : float or pair of float, optional
        The kernel's half-width, in units of time. By default n^(-1/5) times the standard deviation of each
        axis's observed times; `options` holds what was used.
    kernel : {"uniform", "epanechnikov"}

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> fit = bs.tsai_leurgans_crowley([[1, 2], [1.1, 4], [5, 6]], [[1, 0], [1, 1], [1, 1]], bandwidth=1)
    >>> round(fit.sf(0, 4), 4)
    0.3333
    """
    checks.choose("kernel", kernel, KERNELS)
    sample = admitted("tsai_leurgans_crowley", time, event, weights, shared=True)
    options = {"bandwidth": _bandwidths(bandwidth, sample), "kernel": kernel}
    return SmoothedSurface(
        _function=tsai_leurgans_crowley, sample=sample, options=options, times=sample.times
    )
