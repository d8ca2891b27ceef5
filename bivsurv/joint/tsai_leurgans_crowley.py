"""Tsai, Leurgans and Crowley's kernel estimator."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bivsurv._kernels import tsai_leurgans_crowley as kernel
from bivsurv._moved import old_names
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import down_to_time, is_time, times_before, times_up_to
from bivsurv.data.life_table import LifeTable, table_of_cells
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import sum_beyond, unsorted
from bivsurv.data.ties import TOLERANCE
from bivsurv.data.types import Floats, Ints, lazy
from bivsurv.errors import DataError
from bivsurv.joint.limits import admitted
from bivsurv.results.surface import Surface

__getattr__ = old_names(__name__)

KERNELS = ("uniform", "epanechnikov")
# The thesis's bandwidth is n to this power.
_BANDWIDTH_RATE = -1 / 5


class _Leaders(NamedTuple):
    """Subjects whose event on one axis came before their other lifetime ended, in order of that event."""

    # The cell of that event, and the first cell in which the other lifetime can lie.
    first: Ints
    second: Ints
    # The subject's part of the fall in the chance of neither event.
    mass: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TsaiLeurgansCrowleySurface(Surface):
    """Equation (6.2.2) of Anthonio (1988): its first term is `_neither`, and the other two are a `_branch`."""

    sample: Lifetimes

    @lazy
    def _first_event(self) -> LifeTable:
        return table_of_cells(self.times[0], self.sample.low.min(axis=1), self.sample.weights)

    @lazy
    def _neither(self) -> Floats:
        """F_3: the chance of neither event, by the number of times passed."""
        return np.append(1.0, self._first_event.survival)

    def _evaluate(self, cells: Ints) -> Floats:
        cells = np.maximum(down_to_time(cells), 0)
        values = self._neither[times_up_to(cells.max(axis=1))]
        for axis in range(2):
            wanted = cells[:, axis] < cells[:, 1 - axis]
            if wanted.any():
                values[wanted] += self._branch(axis, cells[wanted, axis], cells[wanted, 1 - axis])
        return np.clip(values, 0, 1)

    def _branch(self, axis: int, early: Ints, late: Ints) -> Floats:
        """The chance that the event on `axis` is in (early, late], and the other after `late`."""
        leaders = self._leaders(axis)
        # The integral over R: those known to outlast `late`, less those whose first event is after it too.
        points = np.column_stack((leaders.first, leaders.second))
        known = sum_beyond(points, leaders.mass, np.column_stack((early, late)))
        known -= sum_beyond(leaders.first[:, None], leaders.mass, late[:, None])
        return known + self._smoothed(axis, leaders, early, late)

    def _leaders(self, axis: int) -> _Leaders:
        first, second = self.sample.low[:, axis], self.sample.low[:, 1 - axis]
        rows = np.flatnonzero(is_time(first) & (first < second))
        rows = rows[first[rows].argsort()]
        passed = times_before(first[rows])
        mass = self.sample.weights[rows] * self._neither[passed] / self._first_event.at_risk[passed]
        return _Leaders(first[rows], second[rows], mass)

    def _smoothed(self, axis: int, leaders: _Leaders, early: Ints, late: Ints) -> Floats:
        """The integral over Δ: each leader censored before `late`, times its neighbours' chance of lasting."""
        sample, censored = self.sample, ~is_time(leaders.second)
        neighbours = np.flatnonzero(sample.event[:, axis])
        neighbours = neighbours[sample.low[neighbours, 1 - axis].argsort()]
        order, out = early.argsort(), np.empty(len(early))
        levels, level = np.unique(late[order], return_inverse=True)
        kernel.smoothed(
            first=leaders.first[censored],
            first_time=self.times[axis][times_before(leaders.first[censored])],
            second=leaders.second[censored],
            mass=leaders.mass[censored],
            near_time=sample.time[neighbours, axis],
            near_second=sample.low[neighbours, 1 - axis],
            near_weight=sample.weights[neighbours],
            bandwidth=self.options["bandwidth"][axis],
            epanechnikov=self.options["kernel"] == "epanechnikov",
            tie=TOLERANCE,
            levels=levels,
            query_level=level.astype(np.int32),
            query_first=early[order],
            out=out,
        )
        return unsorted(out, order)


def _bandwidths(bandwidth: Any, sample: Lifetimes) -> tuple[float, ...]:
    if bandwidth is None:
        # The standard deviation, in a unit in which no square overflows.
        scale = np.abs(sample.time).max(axis=0, initial=np.finfo(float).tiny)
        centred = sample.time / scale - np.average(sample.time / scale, axis=0, weights=sample.weights)
        spread = scale * np.sqrt(np.average(centred**2, axis=0, weights=sample.weights))
        return tuple(np.where(spread > 0, spread * sample.total**_BANDWIDTH_RATE, 1.0).tolist())
    widths = checks.as_numbers("bandwidth", bandwidth)
    if widths.shape not in ((), (2,)) or not (widths > 0).all():
        raise DataError(f"bandwidth must be a positive time, or one for each lifetime, not {bandwidth!r}.")
    return tuple(np.broadcast_to(widths, 2).tolist())


def tsai_leurgans_crowley(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    bandwidth: Any = None,
    kernel: str = "uniform",
    data: Any = None,
    unit: str | None = None,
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
    data, unit
        As for `campbell_foldes`.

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
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    checks.choose("kernel", kernel, KERNELS)
    sample = admitted("tsai_leurgans_crowley", time, event, weights, shared=True)
    options = {"bandwidth": _bandwidths(bandwidth, sample), "kernel": kernel}
    return TsaiLeurgansCrowleySurface(
        _function=tsai_leurgans_crowley, sample=sample, options=options, times=sample.times
    )
