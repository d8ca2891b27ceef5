"""Korwar and Dahiya's self-consistent estimator."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bivsurv._kernels import korwar_dahiya as kernel
from bivsurv._moved import old_names
from bivsurv.data import checks
from bivsurv.data.arguments import resolved
from bivsurv.data.cells import times_up_to
from bivsurv.data.samples import Lifetimes
from bivsurv.data.sums import suffix_table
from bivsurv.data.types import Floats, Ints
from bivsurv.joint.campbell_foldes import CampbellFoldesSurface
from bivsurv.joint.limits import admitted, advising
from bivsurv.joint.path_product import PathProduct
from bivsurv.results.fit import announce, stopping_rule
from bivsurv.results.surface import Surface
from bivsurv.results.values import Convergence

__getattr__ = old_names(__name__)

# 3,000 times on each axis. A step holds five such tables, which is 360 MB.
MAX_TABLE = 3_001**2
# By default a fit may update this many entries in all, counting a step's overhead as so many entries more.
_DEFAULT_WORK, _OVERHEAD = 1e9, 2000
# Whatever that allows: a large table needs some steps, and a small one that drifts must stop.
_FEWEST_STEPS, _MOST_STEPS = 1_000, 200_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KorwarDahiyaSurface(Surface):
    """The fixed point couples all the values, so unlike other surfaces this one keeps its table."""

    _table: Floats

    def _evaluate(self, cells: Ints) -> Floats:
        return self._table[tuple(times_up_to(cells.T))]


class _Censored(NamedTuple):
    """The subjects censored on one axis, sorted by that time. To the kernel that axis is Y, and the other X."""

    ranks: Ints
    x_seen: Ints
    share: Floats


def _censored_on(axis: int, sample: Lifetimes, ranks: Ints, share: Floats) -> _Censored:
    rows, other = np.flatnonzero(~sample.event[:, axis]), 1 - axis
    rows = rows[ranks[rows, axis].argsort()]
    pairs = np.column_stack((ranks[rows, other], ranks[rows, axis]))
    return _Censored(pairs, sample.event[rows, other].astype(np.uint8), share[rows])


def _observed_beyond(ranks: Ints, share: Floats, shape: tuple[int, ...]) -> Floats:
    """n_{s,t} / n: the share with X > s and Y > t."""
    table = np.zeros(shape)
    np.add.at(table, tuple(ranks.T - 1), share)
    return suffix_table(table).copy()


def _fixed_point(sample: Lifetimes, tol: float, most: int) -> tuple[Floats, Convergence]:
    """Repeat (2.2.2) of Anthonio (1988) from 1. table[a, b] is the estimate once a and b times have passed."""
    shape = tuple(len(times) + 1 for times in sample.times)
    ranks, share = times_up_to(sample.cell), sample.weights / sample.total
    beyond = _observed_beyond(ranks, share, shape)
    x_censored, y_censored = (_censored_on(axis, sample, ranks, share) for axis in range(2))
    table, terms, steps, residual = np.ones(shape), np.ones(shape), 0, 1.0
    transposed, transposed_terms = np.empty((2, *shape[::-1]))
    while steps < most and residual > tol:
        # The third and fourth sums, of those with X censored by s, are the first two of the transposed table.
        kernel.transpose(table, transposed)
        transposed_terms[:] = 0
        kernel.add_terms(transposed, *x_censored, with_quadrants=False, out=transposed_terms)
        kernel.transpose(transposed_terms, terms)
        # The first, second and fifth sums, of those with Y censored by t.
        kernel.add_terms(table, *y_censored, with_quadrants=True, out=terms)
        residual = kernel.accept(beyond, terms, table)
        steps += 1
    converged, change = residual <= tol, terms
    note = "" if converged else f"where the data reach, the last change was {change[beyond > 0].max():.1e}"
    ending = Convergence(converged, steps, residual=residual, solver="fixed point", note=note)
    return np.minimum(table, 1), ending


def korwar_dahiya(
    time: Any,
    event: Any,
    *,
    weights: Any = None,
    tol: float = 1e-9,
    max_iter: int | None = None,
    data: Any = None,
    unit: str | None = None,
) -> Surface:
    """Korwar and Dahiya's extension of Efron's self-consistency equation to pairs.

    If only one lifetime is ever censored, this is the closed form (2.1.2) of Anthonio (1988), which is
    consistent. Otherwise it is the fixed point (2.2.3), iterated from 1 with each ratio kept in [0, 1]; that
    one is biased upwards however large the sample, and is here for comparison. Prefer `dabrowska`.

    Parameters
    ----------
    time, event : array_like, shape (n, 2)
    weights : array_like, optional
        As for `campbell_foldes`.
    tol : float
        The iteration stops when no value changes by more than this.
    max_iter : int, optional
        The most steps to take. A fit that does not settle warns; past the data it can drift for a very long time.
    data, unit
        As for `campbell_foldes`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import bivsurv as bs
    >>> round(bs.korwar_dahiya([[1, 1], [2, 2], [3, 3]], [[1, 1], [1, 0], [1, 1]]).sf(1.5, 2.5), 4)
    0.6667
    """
    time, event, weights = resolved(data, unit, time=time, event=event, weights=weights)
    sample = admitted("korwar_dahiya", time, event, weights)
    size = (len(sample.times[0]) + 1) * (len(sample.times[1]) + 1)
    default_steps = int(np.clip(_DEFAULT_WORK / (size + _OVERHEAD), _FEWEST_STEPS, _MOST_STEPS))
    tolerance, most = stopping_rule(tol, max_iter, default_steps)
    options = {"tol": tol, "max_iter": max_iter}
    common: dict[str, Any] = {
        "_function": korwar_dahiya,
        "sample": sample,
        "options": options,
        "times": sample.times,
    }
    complete = np.asarray(sample.event.all(axis=0))
    if complete.any():
        # (2.1.2) is Campbell and Földes's product, along the path that starts with the uncensored lifetime.
        product = PathProduct(sample, (0, 1) if complete[0] else (1, 0), hazard=False)
        done = Convergence(True, 0, residual=0.0, solver="closed form")
        return CampbellFoldesSurface(**common, convergence=done, _product=product)
    with advising("korwar_dahiya", sample):
        checks.require_size("korwar_dahiya", size, MAX_TABLE, "pairs of distinct times", checks.COARSEN)
    table, convergence = _fixed_point(sample, tolerance, most)
    return KorwarDahiyaSurface(**common, convergence=announce("korwar_dahiya", convergence), _table=table)
